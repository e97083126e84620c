//! The little of a message that decides where it goes and who may send it.

use std::ops::Range;

use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use crate::{
    Address, CSeq, CentreId, Malformed, Method, Queue, Side, Via, json::NOT_AN_ENVELOPE, parse::UNKNOWN_TAG,
};

/// More servers than any real path has: Caller, two relays and a gateway make four.
const MOST_HOPS: usize = 16;

/// A message seen as a relay sees it. Changing its Via leaves every other byte as it came.
pub struct Route<'a> {
    text: &'a str,
    is_answer: bool,
    method: Option<Method>,
    from: Option<Queue>,
    to: Option<Queue>,
    responder: Option<Queue>,
    via: Vec<Via>,
    via_spans: Vec<Range<usize>>,
    via_form: ViaForm,
}

/// How the Via field was written. Only an array is standard.
enum ViaForm {
    /// An array, at this place in the text.
    Array(Range<usize>),
    /// One entry by itself, at this place in the text.
    Lone(Range<usize>),
    Missing,
}

// A field given twice is an error here, so no two servers can read a message differently.
#[derive(Deserialize)]
struct Head<'a> {
    #[serde(rename = "CSeq", borrow)]
    cseq: Option<&'a RawValue>,
    #[serde(rename = "From", borrow)]
    from: Option<&'a RawValue>,
    #[serde(rename = "To", borrow)]
    to: Option<&'a RawValue>,
    #[serde(rename = "Responded-By", borrow)]
    responder: Option<&'a RawValue>,
    #[serde(rename = "Via", borrow, default, deserialize_with = "even_if_null")]
    via: Option<&'a RawValue>,
}

fn even_if_null<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<&'de RawValue>, D::Error> {
    <&RawValue>::deserialize(deserializer).map(Some)
}

impl<'a> Route<'a> {
    pub fn of(text: &'a str) -> Result<Self, Malformed> {
        let route = Self::with_any_via(text)?;
        match route.via_form {
            ViaForm::Missing => Err(Malformed::new("Via is missing")),
            ViaForm::Lone(_) => Err(Malformed::new("Via must be an array")),
            ViaForm::Array(_) if route.via.last().is_some_and(Via::is_usable) => Ok(route),
            ViaForm::Array(_) => {
                Err(Malformed::new("Via must end in an entry with a host and a destination"))
            }
        }
    }

    /// As [`Self::of`], but Via may be missing, empty, of another JSON type or unusable. A server can still
    /// answer such a message, since its directory says where the sender lives.
    #[doc(hidden)]
    pub fn with_any_via(text: &'a str) -> Result<Self, Malformed> {
        let (tag, head): (String, Head<'a>) = serde_json::from_str(text).map_err(explain)?;
        let is_answer = match tag.as_str() {
            "request" | "ping" => false,
            "response" | "pong" => true,
            _ => return Err(Malformed::new(UNKNOWN_TAG)),
        };
        let span = |value: &RawValue| {
            // A borrowed raw value is a slice of `text`.
            let start = value.get().as_ptr().addr() - text.as_ptr().addr();
            start..start + value.get().len()
        };
        let (via_form, entries) = match head.via {
            None => (ViaForm::Missing, Vec::new()),
            Some(field) => match serde_json::from_str::<Vec<&RawValue>>(field.get()) {
                Ok(entries) => (ViaForm::Array(span(field)), entries),
                Err(_) => (ViaForm::Lone(span(field)), vec![field]),
            },
        };
        if entries.len() > MOST_HOPS {
            return Err(Malformed::new(format!("Via has more than {MOST_HOPS} entries")));
        }
        // serde also reads a struct from an array.
        if !text.trim_end().trim_end_matches(']').trim_end().ends_with('}') {
            return Err(Malformed::new(NOT_AN_ENVELOPE));
        }
        let via: Vec<Via> = entries.iter().map(|entry| Via::from_text(entry.get())).collect();
        let string = |field: Option<&RawValue>| serde_json::from_str::<String>(field?.get()).ok();
        Ok(Self {
            text,
            is_answer,
            method: string(head.cseq).and_then(|cseq| cseq.parse::<CSeq>().ok()).map(|cseq| cseq.method),
            from: string(head.from).and_then(|uri| Address::queue_in(&uri)),
            to: string(head.to).and_then(|uri| Address::queue_in(&uri)),
            responder: string(head.responder).and_then(|queue| queue.parse().ok()),
            via,
            via_spans: entries.into_iter().map(span).collect(),
            via_form,
        })
    }

    /// A response or a pong, which follows Via; otherwise it goes by its queue's name.
    pub fn is_answer(&self) -> bool {
        self.is_answer
    }

    pub(crate) fn is_invite(&self) -> bool {
        !self.is_answer && self.method == Some(Method::Invite)
    }

    /// The Via entries, first sender first. There is at least one, and the last can be answered.
    pub fn via(&self) -> &[Via] {
        &self.via
    }

    /// The centre for which the message speaks.
    pub fn speaker(&self) -> Option<CentreId> {
        // The standard's own CALLBACK has From and To the wrong way round.
        let swapped = self.method == Some(Method::Callback)
            && self.from.as_ref().is_some_and(|from| from.side == Side::Caller);
        let (sender, recipient) = if swapped { (&self.to, &self.from) } else { (&self.from, &self.to) };
        let queue = if self.is_answer {
            recipient.clone().or_else(|| self.responder.clone())
        } else {
            sender.clone().or_else(|| self.via.first()?.destination.parse().ok())
        };
        queue.map(|queue| queue.centre)
    }

    /// Whether Via is an array, as the standard has it.
    #[doc(hidden)]
    pub fn has_via_array(&self) -> bool {
        matches!(self.via_form, ViaForm::Array(_))
    }

    /// The queue that To names.
    #[doc(hidden)]
    pub fn recipient(&self) -> Option<&Queue> {
        self.to.as_ref()
    }

    /// The method in CSeq. A ping and a pong have none.
    #[doc(hidden)]
    pub fn method(&self) -> Option<Method> {
        self.method
    }

    /// The text of an extension property (§8.12.4) of the first Via entry.
    #[doc(hidden)]
    pub fn first_via_property(&self, name: &str) -> Option<String> {
        let entry = crate::parse_json(&self.text[self.via_spans.first()?.clone()]).ok()?;
        Some(entry.get(name)?.as_str()?.to_owned())
    }

    /// The message with `via` added at the end.
    pub fn with_via(&self, via: &Via) -> String {
        let text = self.text;
        let entry = via.to_text();
        match (&self.via_form, self.via_spans.last()) {
            (ViaForm::Array(_), Some(last)) => [&text[..last.end], ",", &entry, &text[last.end..]].concat(),
            (ViaForm::Array(array), None) => {
                [&text[..array.start], "[", &entry, "]", &text[array.end..]].concat()
            }
            (ViaForm::Lone(lone), _) => {
                [&text[..lone.start], "[", &text[lone.clone()], ",", &entry, "]", &text[lone.end..]].concat()
            }
            (ViaForm::Missing, _) => {
                // The tag is one of four words, so the first brace opens the fields.
                let (tag, fields) = text.split_once('{').unwrap_or((text, ""));
                let comma = if fields.trim_start().starts_with('}') { "" } else { "," };
                [tag, r#"{"Via":["#, &entry, "]", comma, fields].concat()
            }
        }
    }

    /// The message without its last Via, even if that leaves no entry that can be answered.
    #[doc(hidden)]
    pub fn text_without_last_via(&self) -> String {
        let text = self.text;
        match (self.via_spans.as_slice(), &self.via_form) {
            ([.., kept, removed], _) => [&text[..kept.end], &text[removed.end..]].concat(),
            (_, ViaForm::Array(field) | ViaForm::Lone(field)) => {
                [&text[..field.start], "[]", &text[field.end..]].concat()
            }
            (_, ViaForm::Missing) => text.to_owned(),
        }
    }

    /// The message without its last Via, and the entry that is then last. `None` if none can be answered.
    pub fn without_last_via(&self) -> Option<(String, &Via)> {
        let [.., next, _] = self.via.as_slice() else { return None };
        next.is_usable().then(|| (self.text_without_last_via(), next))
    }
}

/// serde's own words may quote the message, which may be personal.
fn explain(error: serde_json::Error) -> Malformed {
    let words = error.to_string();
    Malformed::new(if !error.is_data() {
        format!("broken JSON: {words}")
    } else if words.starts_with("duplicate field") {
        words
    } else {
        NOT_AN_ENVELOPE.to_owned()
    })
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::samples;

    #[test]
    fn adding_and_removing_a_via_leaves_every_other_byte() {
        let text = r#"[ "request", { "X": 1.50e1, "Via": [ {"host":"a.example", "destination":"tokyo.caller"} ] } ]"#;
        let forwarded = Route::of(text).unwrap().with_via(&samples::via());
        let route = Route::of(&forwarded).unwrap();
        assert_eq!(route.via()[1], samples::via());
        let (returned, next) = route.without_last_via().unwrap();
        assert_eq!((returned.as_str(), next.destination.as_str()), (text, "/queue/tokyo.caller"));
    }

    #[test]
    fn a_callback_speaks_for_the_centre_whichever_way_round_it_is_addressed() {
        let (user, centre) = ("net119:user1@tokyo.caller", "net119:fire@sakai.callee");
        for (from, to) in [(user, centre), (centre, user)] {
            for (tag, speaker) in [("request", "sakai"), ("response", "tokyo")] {
                let via = samples::via().to_value();
                let text =
                    json!([tag, { "CSeq": "1 CALLBACK", "From": from, "To": to, "Via": [via] }]).to_string();
                assert_eq!(Route::of(&text).unwrap().speaker().unwrap().as_str(), speaker);
            }
        }
    }

    #[test]
    fn a_via_can_be_added_and_removed_however_the_field_was_written() {
        let ours = samples::via().to_value();
        for (fields, earlier) in [
            (json!({}), json!([])),
            (json!({ "X": 1 }), json!([])),
            (json!({ "Via": [] }), json!([])),
            (json!({ "Via": null }), json!([null])),
            (json!({ "Via": "a.example" }), json!(["a.example"])),
            (json!({ "Via": { "host": 7 } }), json!([{ "host": 7 }])),
        ] {
            let text = json!(["request", fields]).to_string();
            assert!(Route::of(&text).is_err());
            let forwarded = Route::with_any_via(&text).unwrap().with_via(&samples::via());
            let via_of = |text: &str| crate::parse_json(text).unwrap()[1]["Via"].take();
            assert_eq!(via_of(&forwarded).as_array().unwrap().last(), Some(&ours));
            assert_eq!(via_of(&Route::of(&forwarded).unwrap().text_without_last_via()), earlier);
        }
    }

    #[test]
    fn a_routing_field_given_twice_is_refused() {
        let error = Route::of(r#"["request",{"From":"a","From":"b"}]"#).err().unwrap();
        assert!(error.to_string().starts_with("duplicate field `From`"), "{error}");
    }

    #[test]
    fn a_refusal_does_not_quote_the_message() {
        assert_eq!(Route::of(r#"["request","見本一郎"]"#).err().unwrap().to_string(), NOT_AN_ENVELOPE);
    }
}
