//! Whether a centre that has answered can still read the citizen.
//!
//! §6.3 forbids a ping during a call, so the only test is the citizen's own words. They start a wait, and a
//! sign of life from the centre ends it. The wait only changes what the citizen is told: it never hangs up.

use std::time::Duration;

use net119_protocol::{Time, Timer, Timers};
use serde::{Deserialize, Serialize};

/// Between two repeats of a message whose receipt is missing. The first repeat comes well before the doubt.
const BETWEEN_REPEATS: Duration = Duration::from_secs(4);
/// The same when contact is lost or does not depend on it, which can last until the idle timer ends the call.
const BETWEEN_SLOW_REPEATS: Duration = Duration::from_secs(15);
/// After a restart the centre gets this long to respond before contact counts as lost, since the silence was ours.
const GRACE_AFTER_RESTART: Duration = Duration::from_secs(5);

/// How sure it is that the centre reads the citizen, best first.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Contact {
    #[default]
    Ok,
    Doubt,
    /// The citizen is offered other help, and a new call replaces this one.
    Lost,
}

/// One leg's wait for a sign of life.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct ContactWatch {
    /// The state as of the last [`Self::update`].
    pub state: Contact,
    /// Whether the Callee reports what reaches its terminal. Its own 200 is then no sign of life.
    pub has_receipts: bool,
    /// Whether the other end has ever confirmed a message. If it has, the next confirmation is expected too.
    has_confirmed: bool,
    /// The newest event whose message has been confirmed, or 0.
    #[serde(default)]
    newest_confirmed: u64,
    /// The newest event whose message was refused, until that or a later one is confirmed.
    refused: Option<u64>,
    waiting_since: Option<Time>,
    /// The citizen's messages that have been sent and not confirmed, oldest first.
    awaited: Vec<Awaited>,
    /// The messages that the terminal is past, and whose own last receipt is missing. They put nothing in doubt.
    #[serde(default)]
    unsettled: Vec<Awaited>,
    repeat_at: Option<Time>,
    /// Whether the latest request could not be handed over.
    #[serde(skip)]
    pub is_unreachable: bool,
    /// Whether the leg was stored without a watch, so that words may be waiting unwatched.
    #[serde(skip)]
    is_upgraded: bool,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Awaited {
    /// The event that holds the message.
    pub seq: u64,
    /// The number in its CSeq.
    pub number: u32,
    /// Whether the Callee has stored it, so that only its receipt is missing.
    is_stored: bool,
}

impl ContactWatch {
    pub fn for_format_3() -> Self {
        Self { is_upgraded: true, ..Self::default() }
    }

    /// Starts the wait. More words from the citizen never put it off.
    pub fn on_words(&mut self, now: Time) {
        self.waiting_since.get_or_insert(now);
    }

    pub fn on_sent(&mut self, seq: u64, number: u32, now: Time) {
        self.on_words(now);
        self.awaited.push(Awaited { seq, number, is_stored: false });
    }

    pub fn on_stored(&mut self, seq: u64, now: Time) {
        if let Some(awaited) =
            self.awaited.iter_mut().chain(&mut self.unsettled).find(|awaited| awaited.seq == seq)
        {
            awaited.is_stored = true;
            self.repeat_at = self.repeat_at.into_iter().chain([now + BETWEEN_REPEATS]).min();
        }
    }

    pub fn on_refusal(&mut self, seq: u64) {
        self.refused = self.refused.max(Some(seq));
    }

    pub fn is_refused(&self) -> bool {
        self.refused.is_some()
    }

    /// The messages that another provider's Callee has not taken, if it has refused any.
    pub fn refused_messages(&self) -> Vec<Awaited> {
        if self.is_refused() && !self.has_receipts { self.awaited.clone() } else { Vec::new() }
    }

    pub fn awaits(&self, seq: u64) -> bool {
        self.awaited.iter().chain(&self.unsettled).any(|awaited| awaited.seq == seq)
    }

    /// Whether the Callee has stored the message in event `seq`, and its last receipt is still to come.
    pub fn awaits_receipt(&self, seq: u64) -> bool {
        self.stored().any(|stored| stored.seq == seq)
    }

    /// Whether the terminal is already known to be past the message in event `seq`.
    pub fn is_past(&self, seq: u64) -> bool {
        seq <= self.newest_confirmed
    }

    /// Notes that the other end has the message in event `seq`, and so is past every earlier one.
    /// `has_backlog` says that more of the citizen's words have not been sent yet.
    pub fn on_confirmed(&mut self, seq: u64, has_backlog: bool, now: Time) {
        self.has_confirmed = true;
        self.newest_confirmed = self.newest_confirmed.max(seq);
        self.refused.take_if(|refused| *refused <= seq);
        for passed in self.awaited.extract_if(.., |awaited| awaited.seq <= seq) {
            if self.has_receipts {
                self.unsettled.push(passed);
            }
        }
        self.restart_wait(has_backlog, now);
    }

    /// Notes that no further receipt will come for the message in event `seq`.
    pub fn on_last_receipt(&mut self, seq: u64) {
        self.unsettled.retain(|unsettled| unsettled.seq != seq);
        if self.next_to_repeat().is_none() {
            self.repeat_at = None;
        }
    }

    /// Stops waiting for a message that will not be confirmed.
    pub fn forget(&mut self, seq: u64, has_backlog: bool) {
        self.awaited.retain(|awaited| awaited.seq != seq);
        if self.awaited.is_empty() && !has_backlog {
            self.waiting_since = None;
        }
        self.on_last_receipt(seq);
    }

    /// Notes anything else that comes from the centre. The standard demands no response to chat, so this must
    /// be enough for a peer or a terminal that never gives one.
    pub fn on_sign_of_life(&mut self, has_backlog: bool, now: Time) {
        // Our own Callee always responds, and any host takes a message. If not, the way there is cut, whatever
        // comes the other way.
        let is_unheard = has_backlog || self.awaited.iter().any(|awaited| !awaited.is_stored);
        if (self.has_receipts || self.is_unreachable) && is_unheard {
            return;
        }
        // Our own Callee says in a receipt which messages came before its terminal's words.
        if !self.has_confirmed && !self.is_refused() && !self.has_receipts {
            self.awaited.clear();
        }
        self.restart_wait(has_backlog, now);
    }

    fn restart_wait(&mut self, has_backlog: bool, now: Time) {
        self.waiting_since = (has_backlog || !self.awaited.is_empty()).then_some(now);
        if self.next_to_repeat().is_none() {
            self.repeat_at = None;
        }
    }

    fn stored(&self) -> impl Iterator<Item = &Awaited> {
        self.awaited.iter().chain(&self.unsettled).filter(|awaited| awaited.is_stored)
    }

    fn next_to_repeat(&self) -> Option<Awaited> {
        self.stored().next().copied()
    }

    /// Ends the watch, and gives the messages that a Callee has stored and no terminal has confirmed.
    pub fn close(&mut self) -> Vec<u64> {
        let unread = self.stored().map(|awaited| awaited.seq).collect();
        *self = Self::default();
        unread
    }

    /// Brings `state` up to date, and says whether it has changed.
    pub fn update(&mut self, now: Time, timers: &Timers) -> bool {
        let has_waited = |timer| self.waiting_since.is_some_and(|since| since + timers.get(timer) <= now);
        let state = if self.is_refused() || has_waited(Timer::ContactLost) {
            Contact::Lost
        } else if has_waited(Timer::ContactDoubt) {
            Contact::Doubt
        } else {
            Contact::Ok
        };
        std::mem::replace(&mut self.state, state) != state
    }

    /// The message to send again now. A receipt is sent once, and a repeat asks for one that was lost.
    pub fn take_repeat(&mut self, now: Time) -> Option<Awaited> {
        self.repeat_at.take_if(|at| *at <= now)?;
        let oldest = self.next_to_repeat()?;
        let is_urgent = self.state != Contact::Lost && !self.awaited.is_empty();
        self.repeat_at = Some(now + if is_urgent { BETWEEN_REPEATS } else { BETWEEN_SLOW_REPEATS });
        // One message that never gets its receipt must not keep the others from asking for theirs.
        if self.unsettled.first().is_some_and(|first| first.seq == oldest.seq) {
            self.unsettled.rotate_left(1);
        }
        Some(oldest)
    }

    pub fn deadline(&self, timers: &Timers) -> Option<Time> {
        let wait = match self.state {
            Contact::Ok => Some(timers.get(Timer::ContactDoubt).min(timers.get(Timer::ContactLost))),
            Contact::Doubt => Some(timers.get(Timer::ContactLost)),
            Contact::Lost => None,
        };
        let change_at = self.waiting_since.zip(wait).map(|(since, wait)| since + wait);
        change_at.into_iter().chain(self.repeat_at).min()
    }

    /// Goes on after a restart. `has_unconfirmed` says that some of the citizen's words have reached no centre.
    pub fn resume(&mut self, has_unconfirmed: bool, now: Time) {
        if std::mem::take(&mut self.is_upgraded) && has_unconfirmed {
            self.on_words(now);
        }
        if self.state == Contact::Lost {
            return;
        }
        let longest_wait = Timers::default().get(Timer::ContactLost) - GRACE_AFTER_RESTART;
        let mut earliest = now;
        earliest.shift(-i64::try_from(longest_wait.as_millis()).unwrap_or(0));
        self.waiting_since = self.waiting_since.map(|since| since.max(earliest));
    }

    pub fn shift(&mut self, millis: i64) {
        for time in self.waiting_since.iter_mut().chain(&mut self.repeat_at) {
            time.shift(millis);
        }
    }
}
