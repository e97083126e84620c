//! Which connection has an answered call, and how a terminal gets its call back after a break (§4.4.2).

use net119_protocol::{Identity, Method, Request, Response, Status, Time};
use net119_server::{Alarm, Session};
use serde::{Deserialize, Serialize};

use super::{
    ConnectionId, Context, Frame, Payload, Step,
    call::{Call, Record},
};

#[derive(Serialize, Deserialize)]
pub(super) struct Owner {
    pub terminal: String,
    /// Outcomes that came while the connection that had asked was gone.
    unreported: Vec<usize>,
    #[serde(skip)]
    pub connection: Option<ConnectionId>,
    /// Several windows may share one token. Those that were open at the answer are not the one that
    /// answered, so only a connection newer than this can be it, come back.
    #[serde(skip)]
    successor_after: ConnectionId,
    /// Not stored, so that the 15 s do not run while no server is there to come back to.
    #[serde(skip)]
    pub lost_since: Option<Time>,
}

impl Call {
    pub fn is_owned_by(&self, id: ConnectionId) -> bool {
        self.owner.as_ref().is_some_and(|owner| owner.connection == Some(id))
    }

    fn may_succeed(&self, id: ConnectionId, context: &Context) -> bool {
        let name = context.terminals.get(id).map(|terminal| &terminal.name);
        self.owner.as_ref().is_some_and(|owner| id > owner.successor_after && Some(&owner.terminal) == name)
    }

    /// Whether `id` may act in this call. A terminal can be back before its old connection is found dead.
    pub fn claim(&mut self, id: ConnectionId, context: &Context, step: &mut Step) -> bool {
        if !self.is_owned_by(id) && self.may_succeed(id, context) {
            self.give_to(id, context, step);
        }
        self.is_owned_by(id)
    }

    /// A new connection with the owner's token hints that the old one has died without a word.
    pub fn doubt_owner(&self, newcomer: ConnectionId, context: &Context, step: &mut Step) {
        if self.is_talking() && self.may_succeed(newcomer, context) {
            let owner = self.owner.as_ref().and_then(|owner| owner.connection);
            step.notices.extend(owner.map(|to| Frame { to, payload: Payload::Probe }));
        }
    }

    /// Makes `id` the owner, and sends it all that the terminal has not confirmed.
    pub fn give_to(&mut self, id: ConnectionId, context: &Context, step: &mut Step) {
        let Some(terminal) = context.terminals.get(id) else { return };
        let owner = self.owner.get_or_insert_with(|| Owner {
            terminal: terminal.name.clone(),
            unreported: Vec::new(),
            connection: None,
            successor_after: context.terminals.newest,
            lost_since: None,
        });
        (owner.connection, owner.lost_since) = (Some(id), None);
        for entry in std::mem::take(&mut owner.unreported) {
            step.notices.extend(self.outcome_frame(id, entry, step.now));
        }
        let missed = self.unconfirmed.iter().filter_map(|entry| self.request_in(*entry));
        step.notices.extend(missed.map(|request| self.frame(id, request, context)));
    }

    pub fn follow_owner(&mut self, context: &Context, step: &mut Step) {
        let Some(owner) = &mut self.owner else { return };
        if owner.connection.is_some_and(|id| context.terminals.get(id).is_some()) {
            return;
        }
        owner.connection = None;
        owner.lost_since.get_or_insert(step.now);
        let connections = context.terminals.of_centre(&self.centre).map(|(id, _)| id);
        if let Some(successor) = connections.filter(|id| self.may_succeed(*id, context)).min() {
            self.give_to(successor, context, step);
        }
    }

    /// Records a Caller's request, and keeps it for the terminal until that has responded to it.
    pub fn pass_to_terminal(
        &mut self,
        identity: Identity,
        request: Request,
        context: &Context,
        step: &mut Step,
    ) {
        if self.is_practice() {
            self.record(Record::FromCaller { request: request.without_personal_data(), identity }, step.now);
            return;
        }
        // Other Callers reuse numbers, and a terminal may drop a known number as a repeat (§8.2).
        let request = request.numbered_after(self.last_number());
        step.notices.extend(self.frame_for_owner(&request, context));
        let entry = self.record(Record::FromCaller { request, identity }, step.now);
        self.unconfirmed.push(entry);
    }

    pub fn frame_for_owner(&self, request: &Request, context: &Context) -> Option<Frame> {
        Some(self.frame(self.owner.as_ref()?.connection?, request, context))
    }

    pub fn on_terminal_response(
        &mut self,
        from: ConnectionId,
        response: &Response,
        context: &Context,
        step: &mut Step,
    ) {
        let (cseq, status) = (response.cseq(), response.status());
        if cseq.method == Method::Invite {
            return self.on_offer_response(from, status, context, step);
        }
        let is_for = |entry: &usize| self.request_in(*entry).is_some_and(|request| request.cseq() == cseq);
        let Some(position) = self.unconfirmed.iter().position(is_for) else { return };
        if !status.is_final() || !self.is_owned_by(from) {
            return;
        }
        if status.code() == Status::NO_SUCH_DIALOG.code() && self.is_talking() {
            // It has forgotten the call, or is another window. To the call, its terminal is still lost.
            if let Some(owner) = &mut self.owner {
                (owner.connection, owner.successor_after) = (None, owner.successor_after.max(from));
            }
            return;
        }
        if !status.is_success() && cseq.method == Method::Message {
            step.raise(Alarm::fault("a terminal has refused a chat message").caused_by(&self.centre));
        }
        self.unconfirmed.remove(position);
    }

    pub fn outcome_of(&self, entry: usize) -> Option<&Status> {
        self.entries[entry..].iter().find_map(|later| match &later.what {
            Record::Outcome { of, status } if *of == entry => Some(status),
            _ => None,
        })
    }

    fn outcome_frame(&self, to: ConnectionId, entry: usize, now: Time) -> Option<Frame> {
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
}
