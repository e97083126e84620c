//! Every timer of a call, in one table.

use std::{collections::BTreeMap, time::Duration};

use serde::{Deserialize, Deserializer, de::Error};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Timer {
    /// §4.4.3: from an INVITE's arrival to a terminal's first response.
    FirstRing,
    /// §4.4.3: from an INVITE's arrival to its answer.
    Ringing,
    /// §11.1.2: between two 180s.
    RingRepeat,
    /// §4.4.2: how long a call waits for its terminal to come back.
    TerminalLost,
    /// §4.3.5, §4.4.2: how long a call lasts without chat.
    Idle,
    /// §5.9: the least time between two reports of movement.
    Movement,
    /// §7.6: how long after a call its centres may call back.
    CallbackWindow,
    /// §7.6: how long a callback link works.
    CallbackLink,
    /// §4.3.4: how long an INVITE may take to reach the other side's queue.
    HandOver,
    /// §4.3.4: how long the Caller waits for a sign of ringing. The Callee may wait 15 s for a terminal.
    NoResponse,
    /// §5.5: between two 200s that wait for their ACK.
    AnswerRepeat,
    /// How long a 200 waits for its ACK, and a CANCEL or CALLBACK for its response.
    Transaction,
    /// From a failed hand-over to the next try.
    Retry,
    /// From a hand-over to the first retransmission. It doubles each time.
    Retransmit,
    /// §5.10: how long a phone may be gone before the centre is told.
    PhoneGone,
    /// §4.3.5: how long news may stay unseen before the citizen gets a mail.
    AwayMail,
    /// §5.15: how long the scripted dispatcher takes to reply.
    PracticePause,
    /// §5.15: how long the scripted dispatcher waits for an answer.
    PracticePatience,
    /// From the citizen's words, with no sign of life from the centre, until contact is in doubt.
    ContactDoubt,
    /// From the citizen's words, with no sign of life from the centre, until other help is offered.
    ContactLost,
    /// How long a terminal may be silent after a message before the centre's other terminals ring.
    TerminalSilent,
    /// How long the response to CALLBACK waits for the mail server.
    CallbackMail,
    /// How long the copy of a photo may be missing before both people are told.
    PhotoWait,
}

enum Seconds {
    FixedByStandard(u64),
    Default(u64),
}

impl Timer {
    fn seconds(self) -> Seconds {
        use Seconds::{Default, FixedByStandard};
        match self {
            Self::FirstRing | Self::TerminalLost => FixedByStandard(15),
            Self::Ringing => FixedByStandard(150),
            Self::RingRepeat => FixedByStandard(3),
            Self::Idle => FixedByStandard(30 * 60),
            Self::Movement => FixedByStandard(5),
            Self::CallbackWindow => FixedByStandard(60 * 60),
            Self::CallbackLink => FixedByStandard(3 * 60 * 60),
            Self::HandOver => Default(3),
            Self::NoResponse => Default(17),
            Self::AnswerRepeat | Self::Retry | Self::PracticePause => Default(1),
            Self::Transaction => Default(32),
            Self::Retransmit => Default(2),
            Self::PhoneGone => Default(5),
            Self::AwayMail => Default(30),
            Self::PracticePatience => Default(120),
            Self::ContactDoubt => Default(10),
            Self::ContactLost => Default(32),
            Self::TerminalSilent => Default(15),
            Self::CallbackMail => Default(4),
            Self::PhotoWait => Default(20),
        }
    }
}

/// The length of each timer. Those that the standard leaves open can be set, in seconds.
#[derive(Debug, Clone, Default)]
pub struct Timers(BTreeMap<Timer, Duration>);

impl Timers {
    pub fn get(&self, timer: Timer) -> Duration {
        let (Seconds::FixedByStandard(seconds) | Seconds::Default(seconds)) = timer.seconds();
        self.0.get(&timer).copied().unwrap_or(Duration::from_secs(seconds))
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(try_from = "Timer")]
struct Adjustable(Timer);

impl TryFrom<Timer> for Adjustable {
    type Error = String;

    fn try_from(timer: Timer) -> Result<Self, String> {
        match timer.seconds() {
            Seconds::FixedByStandard(seconds) => Err(format!("the standard fixes this timer at {seconds} s")),
            Seconds::Default(_) => Ok(Self(timer)),
        }
    }
}

struct Length(Duration);

impl<'de> Deserialize<'de> for Length {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match f64::deserialize(deserializer)? {
            seconds @ 0.01..=3600.0 => Ok(Self(Duration::from_secs_f64(seconds))),
            _ => Err(D::Error::custom("must be between 0.01 and 3600 seconds")),
        }
    }
}

impl<'de> Deserialize<'de> for Timers {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let settings = BTreeMap::<Adjustable, Length>::deserialize(deserializer)?;
        Ok(Self(settings.into_iter().map(|(timer, length)| (timer.0, length.0)).collect()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_timers_that_the_standard_leaves_open_can_be_set() {
        let timers: Timers = serde_json::from_str(r#"{"hand_over": 0.5}"#).unwrap();
        assert_eq!(timers.get(Timer::HandOver), Duration::from_millis(500));
        let error = serde_json::from_str::<Timers>(r#"{"ringing": 10}"#).unwrap_err();
        assert!(error.to_string().contains("fixes this timer at 150 s"), "{error}");
        assert!(serde_json::from_str::<Timers>(r#"{"retry": -1}"#).is_err());
    }
}
