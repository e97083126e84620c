//! What is being watched, and which alarms stand. It reads no clock.

use std::{collections::BTreeMap, time::Duration};

use net119_protocol::Time;
use serde::Serialize;

use super::Kind;

/// How long something that happened once stays on the board.
const INCIDENT: Duration = Duration::from_secs(10 * 60);
/// Most notices about single calls that may wait for the next look. The diagnostic log has them all.
const MOST_UNTOLD: usize = 512;
/// So that a look which comes a moment early does not put an alarm off until the next.
const SLACK: Duration = Duration::from_millis(250);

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
pub(crate) struct Board {
    watches: BTreeMap<(Kind, String), Watch>,
    /// Notices of the kinds that are told each time, since the last call of [`Self::news`].
    untold: Vec<Entry>,
}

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
        self.watches.entry((kind, subject.into())).or_insert(new)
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
        let has_room = self.untold.len() < MOST_UNTOLD;
        let watch = self.watch(kind, subject, now);
        watch.fades_at = Some(now + INCIDENT);
        if kind.is_told_each_time() && has_room {
            watch.since = now;
            watch.told_at = Some(now);
            let notice = entry((&(kind, subject.into()), watch));
            self.untold.push(notice);
        }
    }

    /// Drops what is no longer watched, such as a centre that has left the directory.
    pub fn retain(&mut self, kind: Kind, is_watched: impl Fn(&str) -> bool) {
        self.watches.retain(|(other, subject), _| *other != kind || is_watched(subject));
    }

    /// What people have not been told yet: alarms raised, alarms cleared, and reminders.
    pub fn news(&mut self, now: Time) -> Vec<Entry> {
        self.watches.retain(|_, watch| watch.told_at.is_none() || watch.fades_at.is_none_or(|at| now < at));
        let mut news = std::mem::take(&mut self.untold);
        for (key, watch) in &mut self.watches {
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
        let mut entries: Vec<_> = self.watches.iter().map(entry).collect();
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
    fn each_person_who_needs_help_gets_a_notice_even_while_the_alarm_stands() {
        let mut board = Board::default();
        let now = Time::from_millis(0);
        board.incident(Kind::Unattended, "agency", "first".into(), now);
        assert_eq!(board.news(now).len(), 1);
        board.incident(Kind::Unattended, "agency", "second".into(), now);
        board.incident(Kind::Unattended, "agency", "third".into(), now);
        let details: Vec<_> = board.news(now).into_iter().map(|entry| entry.detail).collect();
        assert_eq!(details, ["second", "third"]);
        assert_eq!(board.entries().len(), 1);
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
