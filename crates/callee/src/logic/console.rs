//! The extra frames for our own console: every call of its centre, whoever has it, as it changes.
//!
//! The console draws from these alone, so a reloaded page and one that never left show the same.

use net119_protocol::Time;
use net119_server::Session;
use net119_store::StoredSession;
use serde_json::{Value, json};

use super::{
    ConnectionId, Context, Frame, Payload, Step,
    call::{Call, Entry, Record, Stage},
};

/// What the consoles have been sent.
#[derive(Default)]
pub(super) struct Shown {
    entries: usize,
    summary: Value,
    owner: Option<ConnectionId>,
}

/// A call from the store, in the form in which a console is sent it.
pub(crate) fn stored_record(stored: &StoredSession, now: Time) -> serde_json::Result<Value> {
    Call::from_stored(stored, now).map(|call| call.record_from(0))
}

impl Call {
    pub fn introduce_to(&self, id: ConnectionId, context: &Context, step: &mut Step) {
        if context.terminals.get(id).is_some_and(|terminal| terminal.is_console) {
            step.notices.push(self.console_frame(id, 0));
        }
    }

    pub fn show(&mut self, context: &Context, step: &mut Step) {
        let mut consoles =
            context.terminals.of_centre(&self.centre).filter(|(_, terminal)| terminal.is_console).peekable();
        if consoles.peek().is_none() || self.is_practice() {
            return;
        }
        let owner = self.owner.as_ref().and_then(|owner| owner.connection);
        let summary = self.summary();
        if (self.shown.entries, &self.shown.summary, self.shown.owner)
            != (self.entries.len(), &summary, owner)
        {
            step.notices.extend(consoles.map(|(id, _)| self.console_frame(id, self.shown.entries)));
            self.shown = Shown { entries: self.entries.len(), summary, owner };
        }
    }

    fn summary(&self) -> Value {
        let (stage, ended_at, ending) = match &self.stage {
            Stage::Ringing(_) => ("ringing", None, None),
            Stage::Talking => ("talking", None, None),
            Stage::Over { at, ending } => ("over", Some(at), Some(ending)),
        };
        json!({
            "id": self.id,
            "callId": self.dialog.call_id(),
            "stage": stage,
            "answeredAt": self.answered_at,
            "dispatchMarks": self.dispatch_marks,
            "endedAt": ended_at,
            "ending": ending,
            "terminal": self.owner.as_ref().map(|owner| &owner.terminal),
            "isInDoubt": self.doubt.is_some(),
            "isConfirmed": self.owner.is_some() && self.ack_wait.is_none(),
        })
    }

    /// The call with its entries from `first` on.
    fn record_from(&self, first: usize) -> Value {
        let mut record = self.summary();
        record["first"] = first.into();
        record["entries"] = self.entries[first..].iter().map(Entry::for_console).collect();
        record
    }

    fn console_frame(&self, to: ConnectionId, first: usize) -> Frame {
        let mut record = self.record_from(first);
        record["isYours"] = self.is_owned_by(to).into();
        Frame { to, payload: Payload::Extra(json!(["call", record]).to_string()) }
    }
}

impl Entry {
    fn for_console(&self) -> Value {
        let at = self.at;
        match &self.what {
            Record::FromCaller { request, .. } => {
                json!({ "at": at, "kind": "caller", "fields": request.fields() })
            }
            Record::FromTerminal { request, .. } => {
                json!({ "at": at, "kind": "terminal", "fields": request.fields() })
            }
            Record::Outcome { of, status } => {
                json!({ "at": at, "kind": "outcome", "of": of, "status": status })
            }
        }
    }
}
