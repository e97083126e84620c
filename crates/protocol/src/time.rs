//! Instants, and the standard's way of writing them (§8.3).

use std::{fmt, ops::Add, str::FromStr, time::Duration};

use jiff::{Timestamp, tz};
use serde::{Deserialize, Serialize};

use crate::InvalidValue;

/// Milliseconds since 1970. It displays as the standard's date in Japan's time, and is stored as a number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Time(i64);

impl Time {
    pub const fn from_millis(millis: i64) -> Self {
        Self(millis)
    }

    pub const fn millis(self) -> i64 {
        self.0
    }

    /// Follows a step of the clock by which it was set.
    pub fn shift(&mut self, millis: i64) {
        self.0 = self.0.saturating_add(millis);
    }

    /// Formats the instant in Japan's time with `strftime` directives.
    pub fn in_japan(self, format: &str) -> String {
        let instant = Timestamp::from_millisecond(self.0).unwrap_or(Timestamp::UNIX_EPOCH);
        tz::offset(9).to_datetime(instant).strftime(format).to_string()
    }

    /// Whether `text` is a date written in the one form that the standard allows.
    pub(crate) fn is_standard(text: &str) -> bool {
        let shape: String = text.chars().map(|c| if c.is_ascii_digit() { '0' } else { c }).collect();
        matches!(shape.strip_prefix("0000-00-00T00:00:00"), Some("+0000" | "-0000"))
            && text.parse::<Self>().is_ok()
    }
}

impl Add<Duration> for Time {
    type Output = Self;

    fn add(self, duration: Duration) -> Self {
        Self(self.0.saturating_add(i64::try_from(duration.as_millis()).unwrap_or(i64::MAX)))
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.in_japan("%Y-%m-%dT%H:%M:%S+0900"))
    }
}

impl FromStr for Time {
    type Err = InvalidValue;

    /// Also takes `+09:00`, `Z` and fractions of a second.
    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        text.parse::<Timestamp>()
            .map(|instant| Self(instant.as_millisecond()))
            .map_err(|_| InvalidValue("a date such as 2026-01-19T09:00:00+0900"))
    }
}

/// For `#[serde(with)]` on fields that travel as the standard's date.
pub(crate) mod as_date {
    use serde::{Deserialize, Deserializer, Serializer, de::Error};

    use super::Time;

    pub fn serialize<S: Serializer>(time: &Time, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(time)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Time, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(D::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_offset_is_read_and_only_0900_is_written() {
        let standard = "2026-01-19T00:00:05+0900";
        assert!(Time::is_standard(standard));
        for other in ["2026-01-19T00:00:05+09:00", "2026-01-18T15:00:05Z", "2026-01-18T15:00:05.250Z"] {
            assert_eq!(other.parse::<Time>().unwrap().to_string(), standard);
            assert!(!Time::is_standard(other));
        }
        assert!(!Time::is_standard("2026-02-30T00:00:05+0900"));
    }
}
