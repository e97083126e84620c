//! Deciding whether a text is a message that a server can act on.

use std::{borrow::Cow, fmt, str::FromStr};

use serde_json::Value;

use crate::{
    CSeq, Fields, InvalidValue, Message, MessageId, Method, Ping, Pong, Request, Response, Route, Status,
    Time,
    coerce::coerce_types,
    json::{envelope, open_envelope},
    message::response_fields,
};

/// Why a message cannot be used. The reason never quotes the message.
pub struct Malformed {
    reason: String,
    status: Status,
    request: Option<Box<Fields>>,
}

impl Malformed {
    pub(crate) fn new(reason: impl Into<String>) -> Self {
        Self { reason: reason.into(), status: Status::BAD_REQUEST, request: None }
    }

    /// Whether the text was at least a request, so that a response to it means something.
    pub fn is_request(&self) -> bool {
        self.request.is_some()
    }

    /// The text of a 400 or 501 that gives the reason and repeats the headers that could be read.
    pub fn response(&self, now: Time) -> String {
        let status = self.status.clone().because(&self.reason);
        envelope(
            "response",
            &response_fields(self.request.as_deref().unwrap_or(&Fields::new()), &status, now),
        )
    }
}

impl fmt::Display for Malformed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.reason)
    }
}

impl fmt::Debug for Malformed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Malformed {}

pub(crate) const UNKNOWN_TAG: &str = "the tag must be request, response, ping or pong";

impl Message {
    /// The text in `bytes`. Only an INVITE is taken in a wrong encoding: a garbled name must not stop a
    /// call, whereas garbled chat would be acknowledged and unreadable.
    pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Malformed> {
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        let text = str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Cow::Borrowed);
        if matches!(text, Cow::Owned(_)) && !Route::of(&text).is_ok_and(|route| route.is_invite()) {
            return Err(Malformed::new("the message is not UTF-8"));
        }
        Ok(text)
    }
}

impl FromStr for Message {
    type Err = Malformed;

    fn from_str(text: &str) -> Result<Self, Malformed> {
        let (tag, mut fields) = open_envelope(text).map_err(Malformed::new)?;
        coerce_types(&mut fields);
        match tag.as_str() {
            "request" => request(fields).map(Self::Request),
            "response" => response(fields).map(Self::Response),
            "ping" => require_via(&fields).map(|()| Self::Ping(Ping { fields })),
            "pong" => require_via(&fields).map(|()| Self::Pong(Pong { fields })),
            _ => Err(Malformed::new(UNKNOWN_TAG)),
        }
    }
}

fn request(fields: Fields) -> Result<Request, Malformed> {
    let checked = cseq(&fields).and_then(|cseq| {
        let call_id = parsed(&fields, "Call-ID")?;
        require_via(&fields)?;
        for name in needed_texts(cseq.method) {
            text(&fields, name)?;
        }
        match cseq.method {
            Method::Message => drop(parsed::<MessageId>(&fields, "Message-ID")?),
            Method::Notify => drop(present(&fields, "Body")?),
            _ => {}
        }
        Ok((cseq, call_id))
    });
    match checked {
        Ok((cseq, call_id)) => Ok(Request { cseq, call_id, fields }),
        Err(malformed) => Err(Malformed { request: Some(Box::new(fields)), ..malformed }),
    }
}

fn needed_texts(method: Method) -> &'static [&'static str] {
    match method {
        // An INVITE that can be answered rings, even undated.
        Method::Invite => &["To", "From"],
        Method::Message => &["To", "From", "Date", "Content-Type", "Body"],
        Method::Notify => &["To", "From", "Date", "Content-Type"],
        Method::Refer => &["To", "From", "Date", "Refer-To"],
        Method::Ack | Method::Cancel | Method::Bye | Method::Callback => &["To", "From", "Date"],
    }
}

fn response(fields: Fields) -> Result<Response, Malformed> {
    let (status, cseq, call_id) = (parsed(&fields, "Status")?, cseq(&fields)?, parsed(&fields, "Call-ID")?);
    Ok(Response { status, cseq, call_id, fields })
}

fn cseq(fields: &Fields) -> Result<CSeq, Malformed> {
    parsed(fields, "CSeq").map_err(|malformed| match text(fields, "CSeq").ok().and_then(CSeq::split) {
        Some(_) => Malformed { status: Status::NOT_IMPLEMENTED, ..malformed },
        None => malformed,
    })
}

fn require_via(fields: &Fields) -> Result<(), Malformed> {
    present(fields, "Via")?.as_array().map(drop).ok_or_else(|| Malformed::new("Via must be an array"))
}

fn present<'a>(fields: &'a Fields, name: &str) -> Result<&'a Value, Malformed> {
    fields
        .get(name)
        .filter(|value| !value.is_null())
        .ok_or_else(|| Malformed::new(format!("{name} is missing")))
}

fn text<'a>(fields: &'a Fields, name: &str) -> Result<&'a str, Malformed> {
    present(fields, name)?.as_str().ok_or_else(|| Malformed::new(format!("{name} must be a string")))
}

fn parsed<T: FromStr<Err = InvalidValue>>(fields: &Fields, name: &str) -> Result<T, Malformed> {
    text(fields, name)?.parse().map_err(|invalid| Malformed::new(format!("{name} {invalid}")))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::samples::{self, NOW};

    fn status_for(text: &str) -> String {
        let response = text.parse::<Message>().unwrap_err().response(NOW);
        serde_json::from_str::<Value>(&response).unwrap()[1]["Status"].as_str().unwrap().to_owned()
    }

    #[test]
    fn a_missing_header_gets_400_with_its_name() {
        for name in ["CSeq", "To", "From", "Call-ID", "Via"] {
            let text = samples::invite_with(|fields| drop(fields.remove(name)));
            assert_eq!(status_for(&text), format!("400 Bad Request ({name} is missing)"));
        }
    }

    #[test]
    fn an_unknown_method_gets_501() {
        for cseq in ["1 OPTIONS", "1 invite"] {
            assert!(
                status_for(&samples::invite_with(|fields| fields["CSeq"] = json!(cseq))).starts_with("501 ")
            );
        }
        let too_large = samples::invite_with(|fields| fields["CSeq"] = json!("4294967296 INVITE"));
        assert!(status_for(&too_large).starts_with("400 "));
    }

    #[test]
    fn an_invite_is_taken_whatever_is_wrong_with_its_details() {
        let text = samples::invite_with(|fields| {
            fields.remove("Date");
            fields["Call-ID"] = json!("not_standard@example");
            fields["Caller"] = json!(null);
            fields["Locations"] = json!("here");
            fields.insert("X-Unknown".into(), json!({ "kept": true }));
        });
        assert_eq!(text.parse::<Message>().unwrap().to_string(), text);
    }

    #[test]
    fn only_an_invite_is_taken_in_a_wrong_encoding() {
        let garbled =
            |text: String| text.bytes().map(|b| if b == 0xE8 { 0xFF } else { b }).collect::<Vec<_>>();
        assert!(Message::decode(&garbled(samples::invite().to_string())).unwrap().contains('\u{fffd}'));
        let chat = samples::invite_with(|fields| fields["CSeq"] = json!("2 MESSAGE"));
        assert_eq!(Message::decode(&garbled(chat)).unwrap_err().to_string(), "the message is not UTF-8");
    }
}
