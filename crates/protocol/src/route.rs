//! The little of a message that decides where it goes and who may send it.

use std::ops::Range;

use serde::Deserialize;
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
    #[serde(rename = "Via", borrow)]
    via: Option<&'a RawValue>,
}

impl<'a> Route<'a> {
    pub fn of(text: &'a str) -> Result<Self, Malformed> {
        let (tag, head): (String, Head<'a>) = serde_json::from_str(text).map_err(explain)?;
        let is_answer = match tag.as_str() {
            "request" | "ping" => false,
            "response" | "pong" => true,
            _ => return Err(Malformed::new(UNKNOWN_TAG)),
        };
        let entries = head.via.ok_or_else(|| Malformed::new("Via is missing"))?;
        let entries: Vec<&RawValue> =
            serde_json::from_str(entries.get()).map_err(|_| Malformed::new("Via must be an array"))?;
        if entries.len() > MOST_HOPS {
            return Err(Malformed::new(format!("Via has more than {MOST_HOPS} entries")));
        }
        let via: Vec<Via> = entries.iter().map(|entry| Via::from_text(entry.get())).collect();
        if !via.last().is_some_and(Via::is_usable) {
            return Err(Malformed::new("Via must end in an entry with a host and a destination"));
        }
        let span = |entry: &&RawValue| {
            // A borrowed raw value is a slice of `text`.
            let start = entry.get().as_ptr().addr() - text.as_ptr().addr();
            start..start + entry.get().len()
        };
        let string = |field: Option<&RawValue>| serde_json::from_str::<String>(field?.get()).ok();
        Ok(Self {
            text,
            is_answer,
            method: string(head.cseq).and_then(|cseq| cseq.parse::<CSeq>().ok()).map(|cseq| cseq.method),
            from: string(head.from).and_then(|uri| Address::queue_in(&uri)),
            to: string(head.to).and_then(|uri| Address::queue_in(&uri)),
            responder: string(head.responder).and_then(|queue| queue.parse().ok()),
            via,
            via_spans: entries.iter().map(span).collect(),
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

    /// The message with `via` added at the end.
    pub fn with_via(&self, via: &Via) -> String {
        let end = self.via_spans.last().map_or(0, |span| span.end);
        [&self.text[..end], ",", &via.to_text(), &self.text[end..]].concat()
    }

    /// The message without its last Via, and the entry that is then last. `None` if none can be answered.
    pub fn without_last_via(&self) -> Option<(String, &Via)> {
        let ([.., kept, removed], [.., next, _]) = (self.via_spans.as_slice(), self.via.as_slice()) else {
            return None;
        };
        next.is_usable().then(|| ([&self.text[..kept.end], &self.text[removed.end..]].concat(), next))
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
    fn a_routing_field_given_twice_is_refused() {
        let error = Route::of(r#"["request",{"From":"a","From":"b"}]"#).err().unwrap();
        assert!(error.to_string().starts_with("duplicate field `From`"), "{error}");
    }

    #[test]
    fn a_refusal_does_not_quote_the_message() {
        assert_eq!(Route::of(r#"["request","見本一郎"]"#).err().unwrap().to_string(), NOT_AN_ENVELOPE);
    }
}
