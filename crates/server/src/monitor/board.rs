//! What is being watched, and which alarms stand. It reads no clock.

use std::{collections::BTreeMap, time::Duration};

use net119_protocol::Time;
use serde::Serialize;

/// How long something that happened once stays on the board.
const INCIDENT: Duration = Duration::from_secs(10 * 60);
const HOUR: Duration = Duration::from_secs(60 * 60);
/// So that a look which comes a moment early does not put an alarm off until the next.
const SLACK: Duration = Duration::from_millis(250);

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    NoTerminal,
    Unattended,
    PeerDown,
    Database,
    Broker,
    Takeover,
    NoStandby,
    Mail,
    Certificate,
    NoAreas,
    Reload,
    Retention,
    Backup,
    Webhook,
    HandOver,
    Fault,
    Test,
}

impl Kind {
    /// The name in metrics and webhooks, and what to do about it.
    pub(crate) fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::NoTerminal => ("no_terminal", "No call can ring there. Have the centre open its console."),
            Self::Unattended => ("unattended", "Someone may be hurt. Call the agency's operators now."),
            Self::PeerDown => {
                ("peer_down", "Run `net119 check`, and call the other provider if the host is theirs.")
            }
            Self::Database => (
                "database",
                "Calls go on from memory. Mend the database or its disk, and do not restart the server.",
            ),
            Self::Broker => {
                ("broker", "No message reaches this server. Start the broker, or run `net119 check`.")
            }
            Self::Takeover => ("takeover", "Calls have gone on. Find out what became of the other server."),
            Self::NoStandby => ("no_standby", "Calls go on, but nothing could take over. Start the standby."),
            Self::Mail => ("mail", "Callbacks do not arrive. Run `net119 check`."),
            Self::Certificate => ("certificate", "Renew it, and reload the server."),
            Self::NoAreas => ("no_areas", "Run `net119 areas import`, and reload the server."),
            Self::Reload => ("reload", "Mend the file, and reload again before the next restart."),
            Self::Retention => {
                ("retention", "Personal data is outliving its period. Check the disk and its permissions.")
            }
            Self::Backup => ("backup", "Read `journalctl -u net119-backup`, or run `net119 backup`."),
            Self::Webhook => ("webhook", "Check monitor.webhook and its receiver."),
            Self::HandOver => ("hand_over", "A call's message needed another try. Run `net119 check`."),
            Self::Fault => ("fault", "Read the server's log around that time."),
            Self::Test => ("test", "Nothing is wrong."),
        }
    }

    fn reminder(self) -> Duration {
        if matches!(self, Self::Certificate | Self::NoAreas | Self::Reload | Self::Retention | Self::Backup) {
            HOUR * 24
        } else {
            HOUR
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum State {
    Raised,
    /// Bad, but not yet for long enough.
    Doubtful,
    Clear,
}

#[derive(Clone, Serialize)]
pub(crate) struct Entry {
    pub kind: &'static str,
    pub subject: String,
    pub state: State,
    pub since: String,
    pub detail: String,
    pub advice: &'static str,
}

struct Watch {
    state: State,
    since: Time,
    detail: String,
    good_since: Option<Time>,
    /// When people were last told that it is raised.
    told_at: Option<Time>,
    fades_at: Option<Time>,
}

#[derive(Default)]
pub(crate) struct Board(BTreeMap<(Kind, String), Watch>);

impl Board {
    fn watch(&mut self, kind: Kind, subject: &str, now: Time) -> &mut Watch {
        let new = Watch {
            state: State::Clear,
            since: now,
            detail: String::new(),
            good_since: None,
            told_at: None,
            fades_at: None,
        };
        self.0.entry((kind, subject.into())).or_insert(new)
    }

    /// An alarm is raised after `patience` of bad looks, and cleared after a sixth of that of good ones,
    /// so that a line which comes and goes does not send a mail each time.
    pub fn observe(
        &mut self,
        kind: Kind,
        subject: &str,
        look: Result<(), String>,
        patience: Duration,
        now: Time,
    ) {
        let watch = self.watch(kind, subject, now);
        match look {
            Ok(()) => {
                let good_since = *watch.good_since.get_or_insert(now);
                if watch.state == State::Doubtful
                    || watch.state == State::Raised && good_since + patience / 6 <= now + SLACK
                {
                    (watch.state, watch.since, watch.detail) = (State::Clear, good_since, String::new());
                }
            }
            Err(detail) => {
                if watch.state == State::Clear {
                    (watch.state, watch.since) = (State::Doubtful, now);
                }
                if watch.since + patience <= now + SLACK {
                    watch.state = State::Raised;
                }
                (watch.detail, watch.good_since) = (detail, None);
            }
        }
    }

    pub fn incident(&mut self, kind: Kind, subject: &str, detail: String, now: Time) {
        self.observe(kind, subject, Err(detail), Duration::ZERO, now);
        self.watch(kind, subject, now).fades_at = Some(now + INCIDENT);
    }

    /// Drops what is no longer watched, such as a centre that has left the directory.
    pub fn retain(&mut self, kind: Kind, is_watched: impl Fn(&str) -> bool) {
        self.0.retain(|(other, subject), _| *other != kind || is_watched(subject));
    }

    /// What people have not been told yet: alarms raised, alarms cleared, and reminders.
    pub fn news(&mut self, now: Time) -> Vec<Entry> {
        self.0.retain(|_, watch| watch.told_at.is_none() || watch.fades_at.is_none_or(|at| now < at));
        let mut news = Vec::new();
        for (key, watch) in &mut self.0 {
            let is_raised = watch.state == State::Raised;
            let is_due = watch.told_at.map_or(is_raised, |at| !is_raised || at + key.0.reminder() <= now);
            if is_due {
                watch.told_at = is_raised.then_some(now);
                news.push(entry((key, watch)));
            }
        }
        news
    }

    /// The worst first.
    pub fn entries(&self) -> Vec<Entry> {
        let mut entries: Vec<_> = self.0.iter().map(entry).collect();
        entries.sort_by_key(|entry| entry.state);
        entries
    }
}

fn entry(((kind, subject), watch): (&(Kind, String), &Watch)) -> Entry {
    let (kind, advice) = kind.words();
    let Watch { state, since, detail, .. } = watch;
    Entry {
        kind,
        subject: subject.clone(),
        state: *state,
        since: since.to_string(),
        detail: detail.clone(),
        advice,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One look every 10 s, `x` for a bad one. Gives the seconds at which there was news.
    fn news_of(looks: &str) -> Vec<(i64, State)> {
        let (mut board, mut told) = (Board::default(), Vec::new());
        for (seconds, look) in (0..).step_by(10).zip(looks.chars()) {
            let (now, look) =
                (Time::from_millis(seconds * 1000), if look == 'x' { Err("gone".into()) } else { Ok(()) });
            board.observe(Kind::NoTerminal, "tokyo", look, Duration::from_secs(60), now);
            told.extend(board.news(now).iter().map(|entry| (seconds, entry.state)));
        }
        told
    }

    #[test]
    fn a_minute_without_a_terminal_raises_one_alarm_and_less_raises_none() {
        assert_eq!(news_of("xxxxxx.xxxxxx."), []);
        assert_eq!(news_of("xxxxxxxxx..."), [(60, State::Raised), (100, State::Clear)]);
    }

    #[test]
    fn one_good_look_does_not_clear_an_alarm_and_a_standing_one_is_repeated_hourly() {
        assert_eq!(news_of("xxxxxxx.x.x.x"), [(60, State::Raised)]);
        assert_eq!(news_of(&"x".repeat(400)), [(60, State::Raised), (3660, State::Raised)]);
    }

    #[test]
    fn an_incident_is_told_once_however_often_it_recurs_and_fades_ten_minutes_after_the_last() {
        let (mut board, at) = (Board::default(), |minutes: i64| Time::from_millis(minutes * 60_000));
        let told = [0, 1, 5].map(|minute| {
            board.incident(Kind::Fault, "a bug", String::new(), at(minute));
            board.news(at(minute)).len()
        });
        assert_eq!(told, [1, 0, 0]);
        assert_eq!((board.news(at(14)).len(), board.entries().len()), (0, 1));
        assert_eq!((board.news(at(15)).len(), board.entries().len()), (0, 0));
    }
}
