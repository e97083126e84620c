//! The Caller's responses to a terminal's requests, and their way back to that terminal.

use net119_protocol::{Method, Status, Time};

use super::{
    ConnectionId, Context, Frame, Step,
    call::{Call, Record},
};

impl Call {
    /// The latest outcome of the terminal's request in `entry`. A callback can fail after it was acknowledged.
    pub fn outcome_of(&self, entry: usize) -> Option<&Status> {
        self.entries[entry..].iter().rev().find_map(|later| match &later.what {
            Record::Outcome { of, status } if *of == entry => Some(status),
            _ => None,
        })
    }

    pub fn outcome_frame(&self, to: ConnectionId, entry: usize, now: Time) -> Option<Frame> {
        Some(Frame::new(to, self.request_in(entry)?.respond(self.outcome_of(entry)?.clone(), now)))
    }

    /// Tells the terminal how its request in `entry` has ended.
    pub fn report_outcome(&mut self, entry: usize, status: Status, context: &Context, step: &mut Step) {
        self.record(Record::Outcome { of: entry, status }, step.now);
        let asker = self.askers.remove(&entry).filter(|id| context.terminals.get(*id).is_some());
        match (asker.or_else(|| self.owner.as_ref()?.connection), &mut self.owner) {
            (Some(id), _) => step.notices.extend(self.outcome_frame(id, entry, step.now)),
            (None, Some(owner)) => owner.unreported.push(entry),
            (None, None) => {}
        }
    }

    /// Passes on a Caller's second response to the latest CALLBACK, which says that its mail has failed after all.
    pub fn report_late_callback_failure(&mut self, status: &Status, context: &Context, step: &mut Step) {
        let latest = self.entries.iter().enumerate().rev().find_map(|(index, entry)| match &entry.what {
            Record::FromTerminal { request, terminal } if request.method() == Method::Callback => {
                Some((index, terminal))
            }
            _ => None,
        });
        let Some((entry, name)) = latest else { return };
        if !self.outcome_of(entry).is_some_and(Status::is_success) {
            return;
        }
        let asker =
            context.terminals.of_centre(&self.centre).filter(|(_, terminal)| terminal.name == *name).last();
        self.askers.extend(asker.map(|(id, _)| (entry, id)));
        self.report_outcome(entry, status.clone(), context, step);
    }
}
