//! A dispatcher's note that help has been sent. It is for the centre's own desks and records, and no Caller hears of it.

use net119_protocol::{CallId, CentreId, Time};
use net119_server::Session;
use serde::{Deserialize, Serialize};

use super::{Callee, ConnectionId, Step, call::Call};

/// A mark is set once, and now and then taken back. The limit only bounds a call's stored state.
const MOST_MARKS: usize = 20;

/// One setting or clearing of a call's "dispatched" mark. The latest is in force.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct DispatchMark {
    at: Time,
    terminal: String,
    is_dispatched: bool,
}

/// The content of a console's frame `["dispatched", {"callId": "…", "isDispatched": true}]`.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct MarkRequest {
    call_id: CallId,
    is_dispatched: bool,
}

impl MarkRequest {
    pub fn in_frame(frame: &[u8]) -> Option<Self> {
        #[derive(Deserialize)]
        #[serde(rename_all = "lowercase")]
        enum Tag {
            Dispatched,
        }
        serde_json::from_slice(frame).ok().map(|(Tag::Dispatched, request)| request)
    }
}

impl Callee {
    /// Any terminal of the centre may mark a call that is still in memory. A console learns that the mark is
    /// stored from the call's next frame.
    pub(super) fn on_mark_request(
        &mut self,
        from: ConnectionId,
        centre: &CentreId,
        request: &MarkRequest,
        step: &mut Step,
    ) {
        let call = self.dialog(centre, &request.call_id).filter(|call| !call.is_practice());
        let (Some(call), Some(terminal)) = (call, self.context.terminals.get(from)) else { return };
        let id = call.id.clone();
        let mark = DispatchMark {
            at: step.now,
            terminal: terminal.name.clone(),
            is_dispatched: request.is_dispatched,
        };
        self.update(&id, step, |call, _, _| call.add_dispatch_mark(mark));
    }
}

impl Call {
    /// When two desks set the mark together, the first one's time stands.
    fn add_dispatch_mark(&mut self, mark: DispatchMark) {
        if self.dispatch_marks.last().is_some_and(|last| last.is_dispatched == mark.is_dispatched) {
            return;
        }
        if self.dispatch_marks.len() >= MOST_MARKS {
            // The first stays, since it says when help was first sent.
            self.dispatch_marks.drain(1..3);
        }
        self.dispatch_marks.push(mark);
    }
}
