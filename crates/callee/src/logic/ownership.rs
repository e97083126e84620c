//! Which connection has an answered call, and how a terminal gets its call back after a break (§4.4.2).

use net119_protocol::{CallId, Content, Identity, Method, Request, Time};
use net119_server::Session;
use serde::{Deserialize, Serialize};

use super::{
    ConnectionId, Context, Frame, Payload, Step,
    answers::with_question,
    call::{Call, Record},
};

#[derive(Serialize, Deserialize)]
pub(super) struct Owner {
    pub terminal: String,
    /// Outcomes that came while the connection that had asked was gone.
    pub unreported: Vec<usize>,
    /// The Call-ID of its dialog, if it is a vendor's terminal that has taken the call over.
    #[serde(default)]
    pub alias: Option<CallId>,
    /// The newest entry of chat that it has confirmed. The standard does not say that it must confirm any.
    #[serde(default)]
    pub last_confirmed: Option<usize>,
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

    pub fn may_succeed(&self, id: ConnectionId, context: &Context) -> bool {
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

    /// Makes the terminal at `id` the owner, after its answer.
    pub fn begin_ownership(
        &mut self,
        id: ConnectionId,
        alias: Option<CallId>,
        context: &Context,
        step: &mut Step,
    ) {
        let Some(terminal) = context.terminals.get(id) else { return };
        self.owner = Some(Owner {
            terminal: terminal.name.clone(),
            unreported: Vec::new(),
            alias,
            last_confirmed: None,
            connection: None,
            successor_after: context.terminals.newest,
            lost_since: None,
        });
        self.give_to(id, context, step);
    }

    /// Makes `id` the owner's connection, and sends it all that the terminal has not confirmed.
    fn give_to(&mut self, id: ConnectionId, context: &Context, step: &mut Step) {
        let Some(owner) = &mut self.owner else { return };
        (owner.connection, owner.lost_since) = (Some(id), None);
        for entry in std::mem::take(&mut owner.unreported) {
            step.notices.extend(self.outcome_frame(id, entry, step.now));
        }
        self.send_unconfirmed(context, step);
        self.await_unconfirmed(step.now);
    }

    /// Takes the call from a connection that does not know it. Only a newer one can have it back.
    pub fn take_from(&mut self, id: ConnectionId) {
        if let Some(owner) = &mut self.owner {
            owner.connection = None;
            owner.successor_after = owner.successor_after.max(id);
        }
    }

    /// An answer is sent again with its question, since the dispatcher may have asked another while it was missing.
    pub fn send_unconfirmed(&self, context: &Context, step: &mut Step) {
        for request in self.unconfirmed.iter().filter_map(|entry| self.as_owner_gets(*entry)) {
            let quoted = with_question(&request);
            step.notices.extend(self.frame_for_owner(quoted.as_ref().unwrap_or(&request), context));
        }
    }

    fn send_to_owner(&self, entry: usize, context: &Context, step: &mut Step) {
        let request = self.as_owner_gets(entry);
        step.notices.extend(request.and_then(|request| self.frame_for_owner(&request, context)));
    }

    /// Asks a returning terminal whether it knows the call, by repeating the phone's presence. One that has been
    /// restarted responds 481, and would otherwise be found out only by the citizen's next words.
    fn ask_returning_terminal(&mut self, context: &Context, step: &mut Step) {
        if !self.is_talking() || !self.unconfirmed.is_empty() || self.ack_wait.is_some() || self.is_full() {
            return;
        }
        let presence = self.caller_requests().rev().find_map(|(_, request)| match request.content() {
            Some(presence @ Content::Presence { .. }) => Some(presence),
            _ => None,
        });
        let payload = presence.unwrap_or(Content::Presence { is_online: true }).automatic_fields();
        let question = self.invite().follower(self.last_number(), Method::Notify, payload, step.now);
        self.pass_to_terminal(question.identity(), question, context, step);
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
            self.ask_returning_terminal(context, step);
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
        if request.method() == Method::Message && self.is_talking() {
            self.attention.on_message(step.now);
        }
        let entry = self.record(Record::FromCaller { request, identity }, step.now);
        self.unconfirmed.push(entry);
        self.send_to_owner(entry, context, step);
    }

    pub fn frame_for_owner(&self, request: &Request, context: &Context) -> Option<Frame> {
        Some(self.frame(self.owner.as_ref()?.connection?, request, context))
    }
}
