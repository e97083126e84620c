//! Another desk's taking over of a call that is in doubt.
//!
//! The centre's other terminals ring again, and the first 200 wins. Our console has the call's record already. A
//! vendor's terminal gets a new dialog under an alias of the Call-ID, since it may remember the old one as
//! cancelled, and after its answer the whole chat, as after a transfer (§5.13).

use std::{borrow::Cow, collections::BTreeMap, time::Duration};

use net119_protocol::{CallId, Content, Cutoff, Fields, MessageId, Method, Queue, Request, Status, Time};
use net119_server::{Alarm, Kind};
use serde::{Deserialize, Serialize};

use super::{
    ConnectionId, Context, Step,
    call::{Call, Record},
    notices::ToCitizen,
    ownership::Owner,
};

/// Each doubt has a new alias. Past this many the last is used again, which bounds the call's state.
const MOST_ALIASES: usize = 64;
/// How long a terminal may be disconnected before the others ring. A reload or a short break takes less, and it
/// leaves the others 10 of the 15 s after which the call is cut off (§4.4.2).
const SHORT_BREAK: Duration = Duration::from_secs(5);

/// A call's doubt, from its start until a terminal shows life.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Doubt {
    alias: Option<CallId>,
    /// The connections that have been rung, each with whether it still rings. After a restart all are rung anew.
    #[serde(skip)]
    offers: BTreeMap<ConnectionId, bool>,
}

/// The dialog of a terminal from which the call has been taken over, until it has responded to its BYE.
#[derive(Serialize, Deserialize)]
pub(super) struct Superseded {
    terminal: String,
    call_id: CallId,
}

impl Call {
    /// A request in the dialog named `alias`. Its number is one more than `number_before`.
    fn in_alias(
        &self,
        alias: &CallId,
        number_before: usize,
        method: Method,
        payload: Fields,
        date: Time,
    ) -> Request {
        let number_before = number_before.try_into().unwrap_or(u32::MAX);
        self.invite().follower(number_before, method, payload, date).in_dialog(alias)
    }

    /// The INVITE of the call's own dialog, or of an alias.
    pub fn invite_in(&self, call_id: &CallId) -> Cow<'_, Request> {
        if call_id == self.dialog.call_id() {
            return Cow::Borrowed(self.invite());
        }
        let mut payload = self.invite().payload();
        payload.insert("X-Takeover-Of".into(), self.dialog.call_id().as_str().into());
        Cow::Owned(self.in_alias(call_id, 0, Method::Invite, payload, self.started_at()))
    }

    /// The Call-ID under which the owner knows the call.
    pub fn owners_call_id(&self) -> &CallId {
        self.owner.as_ref().and_then(|owner| owner.alias.as_ref()).unwrap_or(self.dialog.call_id())
    }

    /// The request in `entry` as the owner gets it. Under an alias, the entry's place in the record is its number.
    pub fn as_owner_gets(&self, entry: usize) -> Option<Cow<'_, Request>> {
        let request = self.request_in(entry)?;
        let Some(alias) = self.owner.as_ref().and_then(|owner| owner.alias.as_ref()) else {
            return Some(Cow::Borrowed(request));
        };
        let mut payload = request.payload();
        if matches!(self.entries[entry].what, Record::FromTerminal { .. }) {
            // Only the Message-ID tells the earlier dispatcher's words from the citizen's (§8.6).
            let id = MessageId::named(&Queue::callee(&self.centre), &format!("earlier{entry}"));
            payload.insert("Message-ID".into(), id.as_str().into());
            payload.shift_remove("Options");
        }
        let date = request.date().unwrap_or(self.entries[entry].at);
        Some(Cow::Owned(self.in_alias(alias, entry, request.method(), payload, date)))
    }

    /// A BYE in the Caller's name, for a terminal whose dialog has ended without one.
    pub fn bye_in(&self, call_id: &CallId, cutoff: Cutoff, now: Time) -> Request {
        let payload = Cutoff::fields(Some(cutoff));
        if call_id == self.dialog.call_id() {
            return self.invite().follower(self.last_number(), Method::Bye, payload, now);
        }
        self.in_alias(call_id, self.entries.len(), Method::Bye, payload, now)
    }

    /// When the call falls into doubt. A voice call never does, since its sound shows whether anyone is there.
    pub fn doubt_at(&self, context: &Context) -> Option<Time> {
        let has_other_terminal = context.terminals.of_centre(&self.centre).next().is_some();
        let lost_since =
            self.owner.as_ref().and_then(|owner| owner.lost_since).filter(|_| has_other_terminal);
        let reasons = [self.attention.doubt_at(context), lost_since.map(|since| since + SHORT_BREAK)];
        reasons.into_iter().flatten().min().filter(|_| self.is_talking() && self.invite().voice().is_none())
    }

    /// Starts or ends the doubt, and rings each terminal that has not been rung in it.
    pub fn watch_doubt(&mut self, context: &Context, step: &mut Step) {
        if self.doubt_at(context).is_none_or(|at| step.now < at) {
            return self.end_doubt(None, context, step);
        }
        let mut doubt = match self.doubt.take() {
            Some(doubt) => doubt,
            None => self.begin_doubt(context, step),
        };
        let centre = self.centre.clone();
        for (id, terminal) in context.terminals.of_centre(&centre) {
            if self.is_owned_by(id) || doubt.offers.contains_key(&id) {
                continue;
            }
            if !terminal.is_console && doubt.alias.is_none() {
                doubt.alias = Some(self.new_alias(context, step));
            }
            doubt.offers.insert(id, true);
            let invite = self.invite_in(self.offered_call_id(&doubt, id, context));
            step.notices.push(self.frame(id, &invite, context));
        }
        self.doubt = Some(doubt);
    }

    fn begin_doubt(&mut self, context: &Context, step: &mut Step) -> Doubt {
        let detail = format!(
            "the terminal is gone, or does not confirm the citizen's chat, in {}",
            self.dialog.call_id()
        );
        step.raise(Alarm::new(Kind::ContactLost, &self.centre, detail));
        // Our own Caller knows from the missing receipts, and has its page say so.
        if !self.invite().asks_for_receipts() {
            self.tell_citizen(ToCitizen::NobodyResponds, context, step);
        }
        Doubt::default()
    }

    fn new_alias(&mut self, context: &Context, step: &mut Step) -> CallId {
        if let Some(last) = self.aliases.last().filter(|_| self.aliases.len() >= MOST_ALIASES) {
            return last.clone();
        }
        let alias = CallId::generate(step.now, &step.mint.name(), &context.settings.station.host);
        self.aliases.push(alias.clone());
        alias
    }

    fn offered_call_id<'a>(&'a self, doubt: &'a Doubt, to: ConnectionId, context: &Context) -> &'a CallId {
        let is_console = context.terminals.get(to).is_some_and(|terminal| terminal.is_console);
        doubt.alias.as_ref().filter(|_| !is_console).unwrap_or(self.dialog.call_id())
    }

    /// Stops every terminal's ringing but the winner's.
    fn end_doubt(&mut self, winner: Option<ConnectionId>, context: &Context, step: &mut Step) {
        let Some(doubt) = self.doubt.take() else { return };
        for (id, rings) in &doubt.offers {
            if *rings && Some(*id) != winner && context.terminals.get(*id).is_some() {
                let invite = self.invite_in(self.offered_call_id(&doubt, *id, context));
                step.notices.push(self.frame(*id, &invite.companion(Method::Cancel, step.now), context));
            }
        }
    }

    /// Whether `call_id` has been offered to the connection `to` in the present doubt.
    pub fn is_offered(&self, to: ConnectionId, call_id: &CallId, context: &Context) -> bool {
        self.doubt.as_ref().is_some_and(|doubt| {
            doubt.offers.contains_key(&to) && self.offered_call_id(doubt, to, context) == call_id
        })
    }

    /// Takes a terminal's response to an offer for which [`Self::is_offered`] holds.
    pub fn on_takeover_response(
        &mut self,
        from: ConnectionId,
        call_id: &CallId,
        status: &Status,
        context: &Context,
        step: &mut Step,
    ) {
        if !status.is_success() {
            if let Some(doubt) = &mut self.doubt {
                doubt.offers.insert(from, !status.is_final());
            }
            return;
        }
        self.end_doubt(Some(from), context, step);
        let bye = self.bye_in(self.owners_call_id(), Cutoff::AnsweredElsewhere, step.now);
        // The earlier terminal may be back on a new connection while its old one is not yet known to be dead.
        for (id, terminal) in context.terminals.of_centre(&self.centre) {
            let may_be_back =
                !terminal.is_console && bye.call_id() != call_id && self.may_succeed(id, context);
            if self.is_owned_by(id) || may_be_back {
                step.notices.push(self.frame(id, &bye, context));
            }
        }
        if let Some(Owner { terminal, .. }) = self.owner.take() {
            // Consoles pass one dialog on among themselves, and learn from the call's record who has it.
            if bye.call_id() != call_id {
                self.superseded.push(Superseded { terminal, call_id: bye.call_id().clone() });
            }
        }
        self.superseded.retain(|earlier| earlier.call_id != *call_id);
        let ack = self.invite_in(call_id).companion(Method::Ack, step.now);
        step.notices.push(self.frame(from, &ack, context));
        let alias = (call_id != self.dialog.call_id()).then(|| call_id.clone());
        if alias.is_some() {
            self.unconfirmed = (1..self.entries.len()).filter(|entry| self.is_replayed(*entry)).collect();
        } else {
            self.unconfirmed.retain(|entry| matches!(self.entries[*entry].what, Record::FromCaller { .. }));
        }
        self.attention = Default::default();
        self.begin_ownership(from, alias, context, step);
        // The new dispatcher has not read anything yet, whatever the earlier one said last.
        if !self.unconfirmed.is_empty() {
            self.attention.on_message(step.now);
        }
    }

    /// Repeats the BYE of a take-over to a terminal that has just connected, since it may have missed it.
    pub fn dismiss_superseded(&self, id: ConnectionId, context: &Context, step: &mut Step) {
        let Some(terminal) = context.terminals.get(id).filter(|terminal| !terminal.is_console) else {
            return;
        };
        for earlier in self.superseded.iter().filter(|earlier| earlier.terminal == terminal.name) {
            let bye = self.bye_in(&earlier.call_id, Cutoff::AnsweredElsewhere, step.now);
            step.notices.push(self.frame(id, &bye, context));
        }
    }

    /// Notes that a terminal has had its BYE. A refusal does not count: it may be from another window of its token.
    pub fn on_bye_confirmed(&mut self, from: ConnectionId, call_id: &CallId, context: &Context) {
        // A desk that has answered too late gets a BYE under the same Call-ID.
        let name = context.terminals.get(from).map(|terminal| &terminal.name);
        self.superseded.retain(|earlier| earlier.call_id != *call_id || Some(&earlier.terminal) != name);
    }

    /// Whether a terminal that has none of the call needs this entry: the chat, the moves and the phone's presence.
    fn is_replayed(&self, entry: usize) -> bool {
        let Some(request) = self.request_in(entry) else { return false };
        match request.method() {
            Method::Message => self.outcome_of(entry).is_none_or(Status::is_success),
            Method::Notify => !matches!(request.content(), Some(Content::ReferProgress(_))),
            _ => false,
        }
    }
}
