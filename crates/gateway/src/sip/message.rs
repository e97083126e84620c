//! A SIP message that has come, and what is wrong with it.

use memchr::memmem;
use rsipstack::sip::{Headers, Method, SipMessage, parser::parse_message};

use super::value;

pub struct Message {
    first_line: String,
    headers: Headers,
    /// All that came after the headers.
    rest: Vec<u8>,
}

impl Message {
    /// Anything with a first line can be read, since even a bad request needs its headers for a 400.
    pub fn read(bytes: &[u8]) -> Option<Self> {
        let bytes = bytes.trim_ascii_start();
        let (head, rest) =
            memmem::find(bytes, b"\r\n\r\n").map_or((bytes, &[][..]), |at| (&bytes[..at], &bytes[at + 4..]));
        let head = String::from_utf8_lossy(head);
        let (first_line, lines) = head.split_once('\n')?;
        // The library gives up on all of a message whose first line it cannot read.
        let headers = match parse_message(format!("SIP/2.0 200 OK\r\n{lines}\r\n\r\n").as_bytes()).ok()? {
            SipMessage::Response(response) => response.headers,
            SipMessage::Request(request) => request.headers,
        };
        Some(Self { first_line: first_line.trim().into(), headers, rest: rest.into() })
    }

    fn word(&self, index: usize) -> &str {
        self.first_line.split_whitespace().nth(index).unwrap_or_default()
    }

    pub fn is_response(&self) -> bool {
        self.first_line.starts_with("SIP/")
    }

    pub fn code(&self) -> Option<u16> {
        self.word(1).parse().ok().filter(|code| self.is_response() && (100..700).contains(code))
    }

    pub fn request_uri(&self) -> &str {
        self.word(1)
    }

    /// A request's own, or that of the request which a response is for.
    pub fn method(&self) -> Option<Method> {
        if self.is_response() { self.cseq()?.1 } else { self.word(0) }.parse().ok()
    }

    /// By the long name, which also finds the compact one.
    pub fn lines<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        let is_named = move |found: &str| {
            found.eq_ignore_ascii_case(name)
                || COMPACT.iter().any(|(long, short)| *long == name && found.eq_ignore_ascii_case(short))
        };
        self.headers.iter().filter(move |header| is_named(header.name())).map(|header| header.value())
    }

    pub fn header<'a>(&'a self, name: &'a str) -> Option<&'a str> {
        self.lines(name).next()
    }

    /// The entries of a header that is a list, from all its lines.
    pub fn list<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        self.lines(name).flat_map(|line| value::split(line, ',')).filter(|entry| !entry.is_empty())
    }

    pub fn lists(&self, name: &str, wanted: &str) -> bool {
        self.list(name).any(|entry| entry.eq_ignore_ascii_case(wanted))
    }

    pub fn supports(&self, extension: &str) -> bool {
        self.lists("Supported", extension) || self.lists("Require", extension)
    }

    pub fn call_id(&self) -> &str {
        self.header("Call-ID").unwrap_or_default()
    }

    /// Of From or To.
    pub fn tag<'a>(&'a self, name: &'a str) -> &'a str {
        self.header(name).and_then(|address| value::parameter(address, "tag")).unwrap_or_default()
    }

    pub fn branch(&self) -> &str {
        self.list("Via").next().and_then(|via| value::parameter(via, "branch")).unwrap_or_default()
    }

    fn cseq(&self) -> Option<(u32, &str)> {
        let (number, method) = self.header("CSeq")?.split_once([' ', '\t'])?;
        Some((number.parse().ok()?, method.trim()))
    }

    pub fn number(&self) -> u32 {
        self.cseq().map_or(0, |(number, _)| number)
    }

    /// `None` if it is not a number.
    pub fn stated_length(&self, when_missing: usize) -> Option<usize> {
        self.header("Content-Length").map_or(Some(when_missing), |length| length.parse().ok())
    }

    fn body(&self) -> Option<&[u8]> {
        self.rest.get(..self.stated_length(self.rest.len())?)
    }

    /// The session description, which may be one part of several.
    pub fn sdp(&self) -> Option<&[u8]> {
        let (body, kind) = (self.body().filter(|body| !body.is_empty())?, self.header("Content-Type"));
        if !kind.is_some_and(|kind| kind.to_ascii_lowercase().starts_with("multipart/")) {
            return Some(body);
        }
        let part = &body[memmem::find(body, b"\nv=0")? + 1..];
        Some(memmem::find(part, b"\n--").map_or(part, |end| &part[..=end]))
    }

    /// Why it cannot be acted on.
    pub fn flaw(&self) -> Option<String> {
        let is_request = !self.is_response();
        let missing = ["Via", "From", "To", "Call-ID", "CSeq"]
            .into_iter()
            .find(|name| self.header(name).is_none_or(str::is_empty));
        let has_control =
            |text: &str| text.contains(|letter: char| letter.is_ascii_control() && letter != '\t');
        Some(
            if is_request
                && (self.word(2) != "SIP/2.0" || !self.word(3).is_empty() || !self.word(1).contains(':'))
            {
                "the first line must be a method, a URI and SIP/2.0".into()
            } else if let Some(name) = missing {
                format!("{name} is missing")
            } else if self.cseq().is_none_or(|(_, method)| is_request && method != self.word(0)) {
                "CSeq must be a number and the method".into()
            } else if self.body().is_none() {
                "Content-Length is not the length of the body".into()
            } else if self.headers.iter().any(|header| has_control(header.value())) {
                "a header has a control character".into()
            } else {
                return None;
            },
        )
    }
}

/// Those that the library may leave as they came.
const COMPACT: [(&str, &str); 2] = [("Session-Expires", "x"), ("Supported", "k")];

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const BYE: &str = "BYE sip:a@b SIP/2.0\r\nv: SIP/2.0/UDP [2001:db8::1]:5060;branch=z9hG4bK1\r\nf: <sip:c@d>;tag=1\r\n\
                       t: <sip:a@b>\r\n ;tag=2\r\ni: x@y\r\nCSeq: 2 BYE\r\nk: timer\r\nx: 90\r\nl: 0\r\n\r\n";

    #[test]
    fn compact_and_folded_headers_are_read() {
        let message = Message::read(BYE.as_bytes()).unwrap();
        assert_eq!((message.flaw(), message.method(), message.number()), (None, Some(Method::Bye), 2));
        assert_eq!(
            (message.branch(), message.tag("From"), message.tag("To"), message.call_id()),
            ("z9hG4bK1", "1", "2", "x@y")
        );
        assert_eq!((message.supports("timer"), message.header("Session-Expires")), (true, Some("90")));
    }

    #[test]
    fn a_flaw_is_named() {
        for (old, new, named) in [
            (" SIP/2.0\r\n", "\r\n", "first line"),
            ("i: x@y\r\n", "", "Call-ID"),
            ("2 BYE", "two BYE", "CSeq"),
            ("2 BYE", "2 ACK", "CSeq"),
            ("l: 0", "l: 9", "Content-Length"),
            ("l: 0", "l: -1", "Content-Length"),
            ("x@y", "x\ry", "control"),
        ] {
            let flaw = Message::read(BYE.replacen(old, new, 1).as_bytes()).unwrap().flaw();
            assert!(flaw.as_ref().is_some_and(|flaw| flaw.contains(named)), "{new:?}: {flaw:?}");
        }
    }

    proptest! {
        #[test]
        fn whatever_is_put_into_a_request_its_response_has_only_whole_lines(at in 0..BYE.len(), junk in "(?s).{0,12}") {
            let Some(message) = Message::read([&BYE[..at], &junk, &BYE[at..]].concat().as_bytes()) else { return Ok(()) };
            let _ = (message.flaw(), message.sdp(), message.lines("From").filter_map(value::number_in).count());
            let response = crate::sip::Echo::of(&message, ([127, 0, 0, 1], 5060).into(), "t").reply(400).finish();
            prop_assert!(!response.replace("\r\n", "").contains(['\r', '\n']));
            prop_assert_eq!(response.find("\r\n\r\n"), Some(response.len() - 4));
        }
    }
}
