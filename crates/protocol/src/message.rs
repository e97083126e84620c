//! The four kinds of message (§6). Each keeps every field that it came with, known or not.

use std::{fmt, str::FromStr};

use serde_json::{Value, json};

use crate::{
    CSeq, CallId, Cutoff, Fields, Malformed, MessageId, Method, Queue, Status, Time, Via,
    ids::serde_as_text,
    json::{envelope, fields_of},
};

/// `Display` gives a message's text on the wire. `Debug` leaves out everything personal.
#[derive(Debug, Clone, PartialEq)]
pub enum Message {
    Request(Request),
    Response(Response),
    Ping(Ping),
    Pong(Pong),
}

impl Message {
    pub fn fields(&self) -> &Fields {
        match self {
            Self::Request(request) => &request.fields,
            Self::Response(response) => &response.fields,
            Self::Ping(Ping { fields }) | Self::Pong(Pong { fields }) => fields,
        }
    }

    /// The Via entries, first sender first.
    pub fn via(&self) -> Vec<Via> {
        via_of(self.fields())
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tag = match self {
            Self::Request(_) => "request",
            Self::Response(_) => "response",
            Self::Ping(_) => "ping",
            Self::Pong(_) => "pong",
        };
        f.write_str(&envelope(tag, self.fields()))
    }
}

fn via_of(fields: &Fields) -> Vec<Via> {
    fields.get("Via").and_then(Value::as_array).into_iter().flatten().map(Via::from_value).collect()
}

#[derive(Clone, PartialEq)]
pub struct Request {
    pub(crate) cseq: CSeq,
    pub(crate) call_id: CallId,
    pub(crate) fields: Fields,
}

impl Request {
    pub fn cseq(&self) -> CSeq {
        self.cseq
    }

    pub fn method(&self) -> Method {
        self.cseq.method
    }

    pub fn call_id(&self) -> &CallId {
        &self.call_id
    }

    pub fn fields(&self) -> &Fields {
        &self.fields
    }

    /// A field's text; `None` if it is missing, empty or not a string.
    pub fn text(&self, name: &str) -> Option<&str> {
        self.fields.get(name)?.as_str().filter(|text| !text.is_empty())
    }

    pub fn date(&self) -> Option<Time> {
        self.text("Date")?.parse().ok()
    }

    /// The two letters of Language (§9.6), also from a tag such as `en-US`.
    pub fn language(&self) -> Option<String> {
        let code = self.text("Language")?.split(['-', '_']).next()?;
        (code.len() == 2 && code.bytes().all(|byte| byte.is_ascii_alphabetic()))
            .then(|| code.to_ascii_lowercase())
    }

    pub fn message_id(&self) -> Option<MessageId> {
        self.text("Message-ID")?.parse().ok()
    }

    /// The fields that are not common to all requests (§6.1).
    pub fn payload(&self) -> Fields {
        let is_header = |name: &str| name == "Date" || ECHOED_HEADERS.contains(&name);
        self.fields.iter().filter(|(name, _)| !is_header(name)).map(|(k, v)| (k.clone(), v.clone())).collect()
    }

    /// The request as a server passes it on, with that server's Via added (§8.12).
    pub fn forwarded(&self, via: &Via) -> Self {
        let mut forwarded = self.clone();
        if let Some(Value::Array(entries)) = forwarded.fields.get_mut("Via") {
            entries.push(via.to_value());
        }
        forwarded
    }

    /// The text of [`Self::forwarded`], without the copy.
    #[doc(hidden)]
    pub fn forwarded_text(&self, via: &Via) -> String {
        struct Replacing<'a>(&'a Fields, Value);
        impl serde::Serialize for Replacing<'_> {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_map(
                    self.0.iter().map(|(name, value)| (name, if name == "Via" { &self.1 } else { value })),
                )
            }
        }
        let earlier = self.fields.get("Via").and_then(Value::as_array).into_iter().flatten().cloned();
        envelope("request", &Replacing(&self.fields, earlier.chain([via.to_value()]).collect()))
    }

    /// The request as if it had been sent in another dialog.
    pub fn in_dialog(mut self, call_id: &CallId) -> Self {
        self.fields.insert("Call-ID".into(), call_id.as_str().into());
        self.call_id = call_id.clone();
        self
    }

    /// The request with a sequence number above `last`, which is its own if that will do.
    pub fn numbered_after(mut self, last: u32) -> Self {
        if self.cseq.number <= last {
            self.cseq.number = last.saturating_add(1);
            self.fields.insert("CSeq".into(), self.cseq.to_string().into());
        }
        self
    }

    pub fn with_body(mut self, body: String) -> Self {
        self.fields.insert("Body".into(), body.into());
        self
    }

    /// The ACK or CANCEL that belongs to this INVITE and has its number (§7.3, §7.4).
    pub fn companion(&self, method: Method, now: Time) -> Self {
        self.with_same_headers(CSeq { number: self.cseq.number, method }, Fields::new(), now)
    }

    /// The request that this one's sender would send after its request number `last`.
    pub fn follower(&self, last: u32, method: Method, payload: Fields, now: Time) -> Self {
        self.with_same_headers(CSeq { number: last.saturating_add(1), method }, payload, now)
    }

    fn with_same_headers(&self, cseq: CSeq, payload: Fields, now: Time) -> Self {
        let mut fields = echo(&self.fields, payload, now);
        fields.insert("CSeq".into(), cseq.to_string().into());
        Self { cseq, call_id: self.call_id.clone(), fields }
    }

    pub fn respond(&self, status: Status, now: Time) -> Response {
        let fields = response_fields(&self.fields, &status, now);
        Response { status, cseq: self.cseq, call_id: self.call_id.clone(), fields }
    }
}

/// What a response repeats from its request, unchanged (§6.2).
const ECHOED_HEADERS: [&str; 5] = ["CSeq", "To", "From", "Call-ID", "Via"];

fn echo(request: &Fields, mut fields: Fields, now: Time) -> Fields {
    for name in ECHOED_HEADERS {
        let empty = || if name == "Via" { json!([]) } else { json!("") };
        fields.insert(
            name.into(),
            request.get(name).filter(|value| !value.is_null()).cloned().unwrap_or_else(empty),
        );
    }
    fields.insert("Date".into(), now.to_string().into());
    fields
}

pub(crate) fn response_fields(request: &Fields, status: &Status, now: Time) -> Fields {
    let mut fields = Fields::with_capacity(ECHOED_HEADERS.len() + 2);
    fields.insert("Status".into(), status.to_string().into());
    echo(request, fields, now)
}

impl fmt::Display for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&envelope("request", &self.fields))
    }
}

impl fmt::Debug for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} in {}", self.cseq, self.call_id)
    }
}

impl FromStr for Request {
    type Err = Malformed;

    fn from_str(text: &str) -> Result<Self, Malformed> {
        match text.parse()? {
            Message::Request(request) => Ok(request),
            _ => Err(Malformed::new("not a request")),
        }
    }
}

// Stored as it travels, so the stored form is as stable as the standard.
serde_as_text!(Request);

#[derive(Clone, PartialEq)]
pub struct Response {
    pub(crate) status: Status,
    pub(crate) cseq: CSeq,
    pub(crate) call_id: CallId,
    pub(crate) fields: Fields,
}

impl Response {
    pub fn status(&self) -> &Status {
        &self.status
    }

    pub fn cseq(&self) -> CSeq {
        self.cseq
    }

    pub fn call_id(&self) -> &CallId {
        &self.call_id
    }
}

impl Response {
    /// The ACK and the BYE for a 200 to an INVITE that we no longer know, so that whoever answered is not left
    /// in a call with nobody. `via` replaces the response's own.
    #[doc(hidden)]
    pub fn ack_and_bye(&self, via: &Via, now: Time) -> [Request; 2] {
        let mut fields = echo(&self.fields, Fields::new(), now);
        fields.insert("Via".into(), json!([via.to_value()]));
        let invite = Request { cseq: self.cseq, call_id: self.call_id.clone(), fields };
        let cutoff = Cutoff::fields(Some(Cutoff::Cancelled));
        [invite.companion(Method::Ack, now), invite.follower(self.cseq.number, Method::Bye, cutoff, now)]
    }
}

impl fmt::Display for Response {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&envelope("response", &self.fields))
    }
}

impl fmt::Debug for Response {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} to {} in {}", self.status.code(), self.cseq, self.call_id)
    }
}

/// A Caller's question whether a centre can take calls (§6.3).
#[derive(Debug, Clone, PartialEq)]
pub struct Ping {
    pub(crate) fields: Fields,
}

impl Ping {
    pub fn new(destination: &Queue, via: &Via, now: Time) -> Self {
        let fields = json!({ "Destination": destination, "Date": now.to_string(), "Via": [via.to_value()] });
        Self { fields: fields_of(fields) }
    }

    pub fn answer(&self, responder: &Queue, has_terminal: bool, now: Time) -> Pong {
        Pong {
            fields: fields_of(json!({
                "Responded-By": responder,
                "Status": if has_terminal { "available" } else { "unavailable" },
                "Date": now.to_string(),
                "Via": self.fields.get("Via"),
            })),
        }
    }
}

/// The answer to a [`Ping`] (§6.4).
#[derive(Debug, Clone, PartialEq)]
pub struct Pong {
    pub(crate) fields: Fields,
}

impl Pong {
    pub fn has_terminal(&self) -> bool {
        self.fields.get("Status").is_some_and(|status| status == "available")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::{self, NOW};

    #[test]
    fn a_response_repeats_the_headers_of_its_request_unchanged() {
        let via = json!([{ "host": "A.example", "destination": "tokyo.caller", "x-sender": 7 }]);
        let request: Request = samples::invite_with(|fields| fields["Via"] = via).parse().unwrap();
        let response = request.respond(Status::RINGING, NOW);
        for name in ECHOED_HEADERS {
            assert_eq!(response.fields[name], request.fields[name]);
        }
        assert_eq!(response.fields["Status"], "180 Ringing");
    }

    #[test]
    fn ack_and_cancel_have_the_number_of_their_invite() {
        let invite: Request =
            samples::invite_with(|fields| fields["CSeq"] = json!("7 INVITE")).parse().unwrap();
        assert_eq!(invite.companion(Method::Ack, NOW).fields["CSeq"], "7 ACK");
        assert_eq!(invite.companion(Method::Cancel, NOW).fields["CSeq"], "7 CANCEL");
    }

    #[test]
    fn debug_output_holds_nothing_personal() {
        let message = Message::Request(samples::invite());
        assert!(message.to_string().contains("見本"));
        assert_eq!(format!("{message:?}"), "Request(1 INVITE in call-1.east.example)");
    }
}
