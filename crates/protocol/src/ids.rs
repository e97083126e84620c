//! Identifiers (§8), each a type that can only hold a usable value.

use std::{fmt, str::FromStr, sync::Arc};

use crate::Time;

/// A text that is not what its field needs. It never quotes the text, which may be personal.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("must be {0}")]
pub struct InvalidValue(pub(crate) &'static str);

/// Stores a type as the text that its `Display` and `FromStr` agree on.
macro_rules! serde_as_text {
    ($name:ident) => {
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
            }
        }
    };
}
pub(crate) use serde_as_text;

macro_rules! identifier {
    ($(#[$doc:meta])* $name:ident, $is_valid:expr, $form:literal) => {
        $(#[$doc])*
        #[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(Arc<str>);

        impl $name {
            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl FromStr for $name {
            type Err = InvalidValue;

            fn from_str(text: &str) -> Result<Self, InvalidValue> {
                if $is_valid(text) { Ok(Self(text.into())) } else { Err(InvalidValue($form)) }
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(&self.0)
            }
        }

        serde_as_text!($name);
    };
}

/// The grammar that most identifiers share: letters and digits, with `inner` allowed between them.
fn is_word(text: &str, lengths: std::ops::RangeInclusive<usize>, inner: &[u8]) -> bool {
    let bytes = text.as_bytes();
    lengths.contains(&bytes.len())
        && [bytes.first(), bytes.last()].iter().flatten().all(|end| end.is_ascii_alphanumeric())
        && bytes.iter().all(|byte| byte.is_ascii_alphanumeric() || inner.contains(byte))
}

/// Another provider's identifier is only compared and echoed, so any short printable text will do.
fn is_usable(text: &str) -> bool {
    (1..=256).contains(&text.len()) && !text.contains(char::is_control)
}

identifier!(
    /// A dispatch centre: the standard's Fire-ID (§8.5).
    CentreId,
    |text| is_word(text, 2..=15, b"_"),
    "2 to 15 letters and digits, with _ allowed between them"
);
identifier!(
    /// A registrant, unique within their centre (§8.5).
    UserId,
    |text| is_word(text, 1..=15, b""),
    "1 to 15 letters and digits"
);
identifier!(
    /// A provider: the `organization` of a Via (§8.12.3).
    ProviderId,
    |text| is_word(text, 2..=10, b"-"),
    "2 to 10 letters and digits, with - allowed between them"
);
identifier!(
    /// A Call-ID or Session-ID (§8.1, §8.10).
    CallId,
    is_usable,
    "1 to 256 printable characters"
);
identifier!(
    /// A chat message, unique within its session (§8.6).
    MessageId,
    is_usable,
    "1 to 256 printable characters"
);

impl CallId {
    const LONGEST: usize = 64;

    /// Makes a Call-ID that ends in as much of `host` as fits (§8.1). `unique` is at most 20 letters,
    /// digits and hyphens.
    pub fn generate(now: Time, unique: &str, host: &str) -> Self {
        let own_part = format!("{}-{unique}", now.in_japan("%Y%m%d-%H%M%S"));
        let mut domains = std::iter::successors(Some(host), |name| Some(name.split_once('.')?.1));
        match domains.find(|domain| own_part.len() + 1 + domain.len() <= Self::LONGEST) {
            Some(domain) => Self(format!("{own_part}.{domain}").into()),
            None => Self(own_part.into()),
        }
    }

    pub(crate) fn is_standard(&self) -> bool {
        is_word(&self.0, 2..=Self::LONGEST, b"-.")
    }
}

impl MessageId {
    /// The `number`th message that `author` writes in a session.
    pub fn numbered(author: &Queue, number: u64) -> Self {
        Self::named(author, &format!("{number:04}"))
    }

    /// `unique` is letters and digits.
    pub fn named(author: &Queue, unique: &str) -> Self {
        Self(format!("{}-{}-{unique}", author.side, author.centre).into())
    }

    /// Who wrote the message, if the identifier has the standard's form.
    pub fn author(&self) -> Option<Queue> {
        let (side, rest) = self.0.split_once('-')?;
        let (centre, unique) = rest.split_once('-')?;
        is_word(unique, 1..=usize::MAX, b"").then_some(())?;
        Some(Queue { centre: centre.parse().ok()?, side: side.parse().ok()? })
    }
}

/// One of the two logical servers that every centre has (§4.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Side {
    Caller,
    Callee,
}

impl Side {
    fn name(self) -> &'static str {
        match self {
            Self::Caller => "caller",
            Self::Callee => "callee",
        }
    }

    pub fn other(self) -> Self {
        match self {
            Self::Caller => Self::Callee,
            Self::Callee => Self::Caller,
        }
    }
}

impl FromStr for Side {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        match text {
            "caller" => Ok(Self::Caller),
            "callee" => Ok(Self::Callee),
            _ => Err(InvalidValue("caller or callee")),
        }
    }
}

impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// A message queue, such as `osaka.callee` (§12.1). It parses with or without `/queue/`.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Queue {
    pub centre: CentreId,
    pub side: Side,
}

impl Queue {
    pub const PATH_PREFIX: &str = "/queue/";

    pub fn caller(centre: &CentreId) -> Self {
        Self { centre: centre.clone(), side: Side::Caller }
    }

    pub fn callee(centre: &CentreId) -> Self {
        Self { centre: centre.clone(), side: Side::Callee }
    }

    /// The STOMP destination.
    pub fn path(&self) -> String {
        [Self::PATH_PREFIX, self.centre.as_str(), ".", self.side.name()].concat()
    }
}

impl FromStr for Queue {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        let name = text.strip_prefix(Self::PATH_PREFIX).unwrap_or(text);
        name.split_once('.')
            .and_then(|(centre, side)| Some(Self { centre: centre.parse().ok()?, side: side.parse().ok()? }))
            .ok_or(InvalidValue("<centre>.caller or <centre>.callee"))
    }
}

impl fmt::Display for Queue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.centre, self.side)
    }
}

serde_as_text!(Queue);

/// The URI in From and To (§8.5).
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Address {
    pub user: UserId,
    pub queue: Queue,
}

impl Address {
    const CENTRE_USER: &str = "fire";

    pub fn of_user(user: &UserId, centre: &CentreId) -> Self {
        Self { user: user.clone(), queue: Queue::caller(centre) }
    }

    pub fn of_centre(centre: &CentreId) -> Self {
        Self { user: UserId(Self::CENTRE_USER.into()), queue: Queue::callee(centre) }
    }

    /// The queue that a URI names, however odd its user part is.
    pub(crate) fn queue_in(uri: &str) -> Option<Queue> {
        uri.rsplit_once('@')?.1.parse().ok()
    }
}

impl FromStr for Address {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        text.strip_prefix("net119:")
            .and_then(|rest| rest.split_once('@'))
            .filter(|(_, queue)| !queue.starts_with('/'))
            .and_then(|(user, queue)| Some(Self { user: user.parse().ok()?, queue: queue.parse().ok()? }))
            .filter(|address| {
                address.queue.side == Side::Caller || address.user.as_str() == Self::CENTRE_USER
            })
            .ok_or(InvalidValue("net119:<user>@<centre>.caller or net119:fire@<centre>.callee"))
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "net119:{}@{}", self.user, self.queue)
    }
}

serde_as_text!(Address);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn identifiers_follow_their_grammars() {
        for (text, valid) in [("osaka", true), ("a_b", true), ("a", false), ("_ab", false), ("a-b", false)] {
            assert_eq!(text.parse::<CentreId>().is_ok(), valid, "{text}");
        }
        assert!("a23456789012345".parse::<UserId>().is_ok());
        assert!("a234567890123456".parse::<UserId>().is_err());
        assert!("em-call".parse::<ProviderId>().is_ok());
        assert!("a2345678901".parse::<ProviderId>().is_err());
        assert!("net119:user1@osaka.callee".parse::<Address>().is_err());
    }

    #[test]
    fn a_queue_is_the_same_with_and_without_its_path_prefix() {
        let queue: Queue = "tokyo.caller".parse().unwrap();
        assert_eq!("/queue/tokyo.caller".parse(), Ok(queue.clone()));
        assert_eq!(queue.path(), "/queue/tokyo.caller");
    }

    #[test]
    fn a_generated_call_id_keeps_the_domain_of_a_long_host() {
        let host = "a-very-long-machine-name.in-a-long-data-centre.example.jp";
        let id = CallId::generate(Time::from_millis(0), "0123456789ab-1", host);
        assert_eq!(id.as_str(), "19700101-090000-0123456789ab-1.in-a-long-data-centre.example.jp");
        assert!(id.is_standard());
    }

    #[test]
    fn a_message_id_names_its_author() {
        let author: Queue = "north_osaka.callee".parse().unwrap();
        let id = MessageId::numbered(&author, 7);
        assert_eq!((id.as_str(), id.author()), ("callee-north_osaka-0007", Some(author)));
        assert_eq!("callee-osaka-1-2".parse::<MessageId>().unwrap().author(), None);
    }
}
