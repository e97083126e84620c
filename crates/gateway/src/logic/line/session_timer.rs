//! Session timers (RFC 4028), by which each side finds out that the other has gone.

use std::time::Duration;

use net119_protocol::Time;
use serde::{Deserialize, Serialize};

use crate::sip::{Draft, Message, value};

/// As in JJ-90.28's examples.
pub const USUAL_SECONDS: u32 = 300;
/// RFC 4028 allows a 422 for less than 90 s, but an emergency call is not sent back for that.
const FEWEST_SECONDS: u32 = 2;

#[derive(Serialize, Deserialize)]
pub struct SessionTimer {
    seconds: u32,
    we_refresh: bool,
    is_shared: bool,
    since: Time,
    is_refreshing: bool,
}

/// The interval, and who is to refresh.
fn stated(message: &Message) -> Option<(u32, Option<&str>)> {
    let header = message.header("Session-Expires")?;
    Some((
        value::bare(header).parse::<u32>().ok()?.max(FEWEST_SECONDS),
        value::parameter(header, "refresher"),
    ))
}

pub fn least_seconds(message: &Message) -> Option<u32> {
    value::bare(message.header("Min-SE")?).parse().ok()
}

impl SessionTimer {
    /// For a request of the carrier's. Without one, a call whose other end has vanished would never end.
    pub fn asked_by(request: &Message, earlier: Option<&Self>, now: Time) -> Option<Self> {
        let is_shared = request.supports("timer");
        let can_refresh = request.lists("Allow", "UPDATE") || earlier.is_some();
        let (seconds, we_refresh) = match stated(request) {
            Some((seconds, refresher)) => (seconds, !is_shared || refresher == Some("uas")),
            None if can_refresh => (least_seconds(request).unwrap_or(0).max(USUAL_SECONDS), true),
            None => return None,
        };
        Some(Self { seconds, we_refresh, is_shared, since: now, is_refreshing: false })
    }

    /// For the 200 to our INVITE.
    pub fn granted_by(response: &Message, now: Time) -> Self {
        let (seconds, refresher) = stated(response).unwrap_or((USUAL_SECONDS, None));
        Self {
            seconds,
            we_refresh: refresher != Some("uas"),
            is_shared: true,
            since: now,
            is_refreshing: false,
        }
    }

    /// Adds it to a 200 of ours.
    pub fn confirm(timer: Option<&Self>, draft: Draft) -> Draft {
        let Some(Self { seconds, we_refresh, is_shared, .. }) = timer else { return draft };
        let draft = draft.header(
            "Session-Expires",
            format_args!("{seconds};refresher={}", if *we_refresh { "uas" } else { "uac" }),
        );
        draft.headers("Require", is_shared.then_some("timer"))
    }

    pub fn restart(&mut self, now: Time) {
        (self.since, self.is_refreshing) = (now, false);
    }

    pub fn resume(&mut self, now: Time) {
        if !self.we_refresh || self.is_refreshing {
            self.since = now;
        }
    }

    pub fn shift(&mut self, millis: i64) {
        self.since.shift(millis);
    }

    fn is_to_be_refreshed(&self) -> bool {
        self.we_refresh && !self.is_refreshing
    }

    pub fn deadline(&self) -> Time {
        let interval = Duration::from_secs(self.seconds.into());
        // RFC 4028 §10 ends the call a little before the interval does.
        self.since
            + if self.is_to_be_refreshed() {
                interval / 2
            } else {
                interval - Duration::from_secs(32).min(interval / 3)
            }
    }

    pub fn has_run_out(&self, now: Time) -> bool {
        !self.we_refresh && self.deadline() <= now
    }

    /// The Session-Expires of an UPDATE that is due. That UPDATE's own time limit then takes over.
    pub fn begin_refresh(&mut self, now: Time) -> Option<String> {
        (self.is_to_be_refreshed() && self.deadline() <= now).then(|| {
            (self.since, self.is_refreshing) = (now + Duration::from_secs(32), true);
            format!("{};refresher=uac", self.seconds)
        })
    }
}
