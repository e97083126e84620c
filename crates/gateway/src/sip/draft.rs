//! Writing SIP messages.

use std::{fmt::Display, net::SocketAddr};

use rsipstack::sip::StatusCode;
use serde::{Deserialize, Serialize};

use super::{Message, value};

pub const ALLOWED: &str = "INVITE,ACK,BYE,CANCEL,PRACK,UPDATE,OPTIONS";

/// A message up to its last header so far.
#[must_use]
pub struct Draft(String);

impl Draft {
    pub fn request(method: impl Display, uri: &str) -> Self {
        Self(format!("{method} {uri} SIP/2.0\r\n"))
    }

    /// No value can end its line, wherever it came from.
    pub fn header(mut self, name: &str, value: impl Display) -> Self {
        self.0.extend([name, ": ", &value.to_string().replace(char::is_control, " "), "\r\n"]);
        self
    }

    pub fn headers(self, name: &str, values: impl IntoIterator<Item = impl Display>) -> Self {
        values.into_iter().fold(self, |draft, value| draft.header(name, value))
    }

    /// Says why, for whoever reads the trace.
    pub fn because(self, cause: &str) -> Self {
        self.header("Warning", format_args!("399 net119 \"{cause}\""))
    }

    pub fn finish(self) -> String {
        self.0 + "Content-Length: 0\r\n\r\n"
    }

    pub fn with_body(self, kind: &str, body: &str) -> String {
        self.header("Content-Type", kind).header("Content-Length", body.len()).0 + "\r\n" + body
    }

    pub fn with_sdp(self, sdp: &str) -> String {
        self.with_body("application/sdp", sdp)
    }
}

/// The headers that every response repeats from its request.
#[derive(Serialize, Deserialize)]
pub struct Echo(String);

impl Echo {
    /// `tag` is added to a To that has none.
    pub fn of(request: &Message, source: SocketAddr, tag: &str) -> Self {
        let mut vias = request.list("Via");
        let top = vias.next().map(|via| {
            let parts = value::split(via, ';')
                .map(|part| if part == "rport" { format!("rport={}", source.port()) } else { part.into() });
            format!("{};received={}", parts.collect::<Vec<_>>().join(";"), source.ip().to_canonical())
        });
        let to = request.header("To").map(|to| {
            if request.tag("To").is_empty() && !tag.is_empty() {
                format!("{to};tag={tag}")
            } else {
                to.into()
            }
        });
        let draft = Draft(String::new()).headers("Via", top).headers("Via", vias).headers("To", to);
        let copied = ["From", "Call-ID", "CSeq", "Record-Route"];
        Self(copied.into_iter().fold(draft, |draft, name| draft.headers(name, request.lines(name))).0)
    }

    pub fn reply(&self, code: u16) -> Draft {
        Draft(format!("SIP/2.0 {code} {}\r\n{}", StatusCode::from(code).text(), self.0))
    }
}
