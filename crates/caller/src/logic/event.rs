//! A session's journal, which is also all that the phone is shown.

use net119_protocol::{CallMode, CallerLocation, CentreId, MessageId, Rescuee, Service, Status, Time};
use serde::{Deserialize, Serialize};

use super::{Contact, Reply, Saying};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum State {
    Calling,
    Ringing,
    Talking,
    Ended,
    Failed,
}

/// Why a call is over.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Reason {
    HungUp,
    Cancelled,
    Idle,
    /// It was answered, and then cut off without the dispatcher's word.
    Lost,
    Busy,
    Language,
    NoAnswer,
    Unreachable,
    Refused,
}

impl Reason {
    pub(super) fn of_refusal(status: &Status) -> Self {
        match status.code() {
            486 | 503 | 600 => Self::Busy,
            408 | 480 | 487 => Self::NoAnswer,
            488 => Self::Language,
            _ => Self::Refused,
        }
    }

    pub(super) fn state(self) -> State {
        match self {
            Self::HungUp | Self::Cancelled | Self::Idle | Self::Lost => State::Ended,
            Self::Busy | Self::Language | Self::NoAnswer | Self::Unreachable | Self::Refused => State::Failed,
        }
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Standing {
    pub state: State,
    /// The centre that answered last, or else the one that was tried last.
    pub centre: CentreId,
    /// Every centre that is in the chat.
    pub talking: Vec<CentreId>,
    pub reason: Option<Reason>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Event {
    /// Rises by one with each event, and goes on from the citizen's last call if that was recent.
    pub seq: u64,
    pub at: Time,
    pub what: Happening,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Happening {
    Standing(Standing),
    /// The citizen said something. `id` is the phone's name for it.
    Said {
        id: String,
        message_id: MessageId,
        saying: Saying,
        #[serde(default, skip_serializing_if = "Reply::is_plain")]
        reply: Reply,
    },
    /// A centre said something.
    Heard {
        leg: usize,
        centre: CentreId,
        message_id: MessageId,
        date: Time,
        body: String,
        options: Vec<String>,
        /// Whether the centre's server wrote it, and no dispatcher.
        #[serde(default)]
        is_automatic: bool,
    },
    /// Whether what the citizen said in event `of` has reached a centre's server. It can change, both ways.
    Delivery {
        of: u64,
        is_delivered: bool,
    },
    /// What the citizen said in event `of` is known to have reached a terminal.
    Reached {
        of: u64,
    },
    Contact(Contact),
    /// A centre has asked the citizen to call it back.
    CalledBack {
        centre: CentreId,
    },
}

/// A centre's request to be called back, which no call has followed yet.
pub struct Callback {
    pub centre: CentreId,
    pub at: Time,
}

/// A call as its phone may know it.
pub struct View {
    /// The Session-ID.
    pub call: String,
    pub standing: Standing,
    pub started_at: Time,
    pub ended_at: Option<Time>,
    pub mode: CallMode,
    pub service: Service,
    pub rescuee: Rescuee,
    /// The call's places, with the newest fix.
    pub locations: Vec<CallerLocation>,
    pub contact: Contact,
    pub default_centre: CentreId,
    /// The centre that has refused the call, while the default centre is being tried in its place.
    pub refused_by: Option<CentreId>,
    /// The centre that the citizen's own call went to last. A transfer does not change it.
    pub called_centre: CentreId,
    /// The centre whose area had the position when the call was placed.
    pub covering_centre: Option<CentreId>,
    pub callback: Option<Callback>,
    pub is_secure: bool,
    pub last_seq: u64,
    /// Whether `events` starts at the call's first event.
    pub is_whole: bool,
    pub events: Vec<Event>,
}

impl View {
    pub fn is_live(&self) -> bool {
        self.ended_at.is_none()
    }
}
