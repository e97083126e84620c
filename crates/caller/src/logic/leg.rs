//! One dialog of a session. A fall-back or a transfer adds another.

use net119_protocol::{
    CSeq, CentreId, Dialog, Fields, Identity, Method, Queue, Request, Status, Time, Timer, Timers,
    Transactions, Via,
};
use serde::{Deserialize, Serialize};

use super::contact::ContactWatch;

#[derive(Serialize, Deserialize)]
pub(super) struct Leg {
    pub centre: CentreId,
    pub dialog: Dialog,
    /// It has the INVITE's headers, which a CANCEL needs too.
    pub ack: Request,
    pub stage: Stage,
    /// The leg whose centre asked for this one, and is told how it goes.
    pub referred_by: Option<usize>,
    pub transactions: Transactions<Purpose>,
    /// The requests taken from the centre, with the status that a repeat gets again.
    pub taken: Vec<(Identity, Status)>,
    /// How many of the session's events have been passed on. A new leg starts at 0, which is the replay.
    pub events_passed: usize,
    pub callbacks: u8,
    pub told_online: bool,
    pub told_position: u32,
    pub position_not_before: Time,
    #[serde(default = "ContactWatch::for_format_3")]
    pub contact: ContactWatch,
    /// Whether the centre's answer has been dealt with. If it comes after the leg has closed, it needs a BYE.
    #[serde(default)]
    pub was_answered: bool,
    /// A transfer's memo that was too long for the INVITE. It follows the answer as a message.
    #[serde(default)]
    pub long_memo: Option<String>,
    /// The answers that were sent with their questions because this centre had written while they waited, by `seq`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub overtaken_answers: Vec<u64>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Stage {
    Inviting(Progress),
    /// We have given up, but the centre may not know yet.
    Cancelled,
    Talking,
    Closed,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Progress {
    pub since: Time,
    /// The last 180, or the start. No other response shows that a centre rings.
    pub quiet_since: Time,
    pub has_arrived: bool,
    /// Whether a 180 has come lately.
    pub has_rung: bool,
}

/// What a request is for, as far as its response matters.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Purpose {
    /// To pass on the event with this `seq`.
    Chat(u64),
    Position,
    Other,
}

impl Leg {
    pub fn is_live(&self) -> bool {
        matches!(self.stage, Stage::Inviting(_) | Stage::Talking)
    }

    pub fn is_talking(&self) -> bool {
        matches!(self.stage, Stage::Talking)
    }

    pub fn queue(&self) -> Queue {
        Queue::callee(&self.centre)
    }

    /// Starts a request that is worth delivering for as long as a call can stand idle, and gives its CSeq.
    pub fn send(&mut self, method: Method, payload: Fields, purpose: Purpose, envelope: &Envelope) -> CSeq {
        let request = self.dialog.request(method, payload, envelope.date, &envelope.via);
        let cseq = request.cseq();
        self.transactions.start(request, purpose, envelope.now, envelope.expires);
        cseq
    }

    /// Whether the next chat message may be sent.
    pub fn is_clear_for_chat(&self) -> bool {
        // Our own Callee always responds, so there the order need never give way to a lack of responses.
        let keeps_order = self.contact.has_receipts && !self.contact.is_refused();
        self.transactions.is_clear_for(Method::Message)
            && !(keeps_order && self.transactions.has(Method::Message))
    }

    pub fn send_cancel(&mut self, now: Time, timers: &Timers) {
        if !self.transactions.has(Method::Cancel) {
            let cancel = self.ack.companion(Method::Cancel, now);
            self.transactions.start(cancel, Purpose::Other, now, now + timers.get(Timer::Ringing));
        }
    }

    pub fn shift(&mut self, millis: i64) {
        self.transactions.shift(millis);
        self.position_not_before.shift(millis);
        self.contact.shift(millis);
        if let Stage::Inviting(Progress { since, quiet_since, .. }) = &mut self.stage {
            since.shift(millis);
            quiet_since.shift(millis);
        }
    }

    pub fn on_hand_over(&mut self, cseq: CSeq, succeeded: bool, now: Time, timers: &Timers) {
        self.transactions.on_hand_over(cseq, succeeded, now, timers);
        self.contact.is_unreachable = !succeeded;
        if let Stage::Inviting(progress) = &mut self.stage {
            progress.has_arrived |= succeeded;
        }
    }
}

/// What every new request of a session needs.
#[derive(Clone)]
pub(super) struct Envelope {
    pub via: Via,
    pub now: Time,
    pub date: Time,
    pub expires: Time,
}
