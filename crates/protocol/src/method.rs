//! The eight methods (§7) and the CSeq field that carries them (§8.2).

use std::{fmt, str::FromStr};

use crate::InvalidValue;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Method {
    Invite,
    Bye,
    Cancel,
    Ack,
    Message,
    Callback,
    Refer,
    Notify,
}

impl Method {
    pub(crate) const ALL: [Self; 8] = [
        Self::Invite,
        Self::Bye,
        Self::Cancel,
        Self::Ack,
        Self::Message,
        Self::Callback,
        Self::Refer,
        Self::Notify,
    ];

    fn name(self) -> &'static str {
        match self {
            Self::Invite => "INVITE",
            Self::Bye => "BYE",
            Self::Cancel => "CANCEL",
            Self::Ack => "ACK",
            Self::Message => "MESSAGE",
            Self::Callback => "CALLBACK",
            Self::Refer => "REFER",
            Self::Notify => "NOTIFY",
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct CSeq {
    pub number: u32,
    pub method: Method,
}

impl CSeq {
    /// The number, and the method's name whether or not it is one of ours.
    pub(crate) fn split(text: &str) -> Option<(u32, &str)> {
        let (number, name) = text.trim().split_once(' ')?;
        Some((number.parse().ok()?, name.trim_start()))
    }
}

impl FromStr for CSeq {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        Self::split(text)
            .and_then(|(number, name)| {
                Some(Self { number, method: Method::ALL.into_iter().find(|method| method.name() == name)? })
            })
            .ok_or(InvalidValue("a 32-bit number, a space and one of the eight methods in capitals"))
    }
}

impl fmt::Display for CSeq {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.number, self.method)
    }
}
