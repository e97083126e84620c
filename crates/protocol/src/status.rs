//! Response codes (§8.11, §11).

use std::{borrow::Cow, fmt, str::FromStr};

use crate::{InvalidValue, ids::serde_as_text};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Status {
    code: u16,
    reason: Cow<'static, str>,
}

impl Status {
    pub const TRYING: Self = Self::known(100, "Trying");
    pub const RINGING: Self = Self::known(180, "Ringing");
    pub const OK: Self = Self::known(200, "OK");
    pub const ACCEPTED: Self = Self::known(202, "Accepted");
    pub const BAD_REQUEST: Self = Self::known(400, "Bad Request");
    pub const NOT_FOUND: Self = Self::known(404, "Not Found");
    pub const METHOD_NOT_ALLOWED: Self = Self::known(405, "Method Not Allowed");
    pub const NO_SUCH_DIALOG: Self = Self::known(481, "Call/Transaction Does Not Exist");
    pub const BUSY_HERE: Self = Self::known(486, "Busy Here");
    pub const TERMINATED: Self = Self::known(487, "Request Terminated");
    pub const NOT_ACCEPTABLE_HERE: Self = Self::known(488, "Not Acceptable Here");
    pub const INTERNAL_ERROR: Self = Self::known(500, "Server Internal Error");
    pub const NOT_IMPLEMENTED: Self = Self::known(501, "Not Implemented");
    pub const UNAVAILABLE: Self = Self::known(503, "Service Unavailable");

    const fn known(code: u16, reason: &'static str) -> Self {
        Self { code, reason: Cow::Borrowed(reason) }
    }

    /// Adds the cause to the reason phrase, as §11.3.1 asks.
    pub fn because(self, cause: impl fmt::Display) -> Self {
        Self { code: self.code, reason: format!("{} ({cause})", self.reason).into() }
    }

    pub fn code(&self) -> u16 {
        self.code
    }

    pub fn is_final(&self) -> bool {
        self.code >= 200
    }

    pub fn is_success(&self) -> bool {
        (200..300).contains(&self.code)
    }

    /// Whether the standard uses this code anywhere.
    pub(crate) fn is_standard(&self) -> bool {
        matches!(self.code, 100 | 180 | 200 | 202 | 400 | 404 | 405 | 481 | 486..=488 | 500 | 501 | 503)
    }
}

impl FromStr for Status {
    type Err = InvalidValue;

    /// Takes any code; its class says what it means.
    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        let (digits, reason) = text.split_once(' ').unwrap_or((text, ""));
        match digits.parse() {
            Ok(code @ 100..700) if digits.len() == 3 => Ok(Self { code, reason: reason.to_owned().into() }),
            _ => Err(InvalidValue("a code from 100 to 699, a space and a phrase")),
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.code, self.reason)
    }
}

serde_as_text!(Status);
