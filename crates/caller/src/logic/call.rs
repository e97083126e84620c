//! One citizen's session (§4.3.5): its legs, its journal, and the state that follows from them.

use std::{
    collections::{BTreeMap, BTreeSet},
    time::Duration,
};

use net119_protocol::{
    Address, CallId, CallInformation, CallMode, CentreId, Cutoff, Method, Request, Time, Timer,
};
use net119_server::{Alarm, Kind, Label, Phase, Session, SessionId, Sessions};
use serde::{Deserialize, Serialize};

use super::{
    Contact, Context, Event, Happening, Mail, Order, Reason, State, Step, Subject, View,
    callback::PendingCallback,
    event::Standing,
    leg::{Envelope, Leg, Purpose, Stage},
    phone::{Phone, Visit},
    redirect::Redirect,
};

/// A session stays a little longer than its centres may call back and fetch its photos.
const LINGER: Duration = Duration::from_secs(5 * 60);

pub(super) fn dialog_name(region: &CentreId, call_id: &CallId) -> String {
    format!("dialog {region} {call_id}")
}

pub(super) fn photo_name(token: &str) -> String {
    format!("photo {token}")
}

#[derive(Serialize, Deserialize)]
pub(super) struct Call {
    pub id: SessionId,
    pub session_id: CallId,
    pub user: Address,
    pub information: CallInformation,
    pub default_centre: CentreId,
    pub legs: Vec<Leg>,
    pub phone: Phone,
    pub last_chat: Time,
    /// What the citizen said that no centre has confirmed, by `seq`, and whether the phone was told so.
    pub unconfirmed: BTreeMap<u64, bool>,
    /// What the citizen said that a centre most likely has, and for which no proof will come: another provider
    /// has taken it, or a terminal that never confirms chat has written after it.
    #[serde(default)]
    pub presumed_read: BTreeSet<u64>,
    pub photos: Vec<String>,
    /// The centre of the leg that closed last, and why it did.
    pub last_closed: Option<(CentreId, Reason)>,
    pub ended_at: Option<Time>,
    /// What the phone was last told of the contact with its centres.
    #[serde(default)]
    pub contact: Contact,
    #[serde(default)]
    pub redirect: Option<Redirect>,
    /// The centre whose area had the position when the call was placed.
    #[serde(default)]
    pub covering_centre: Option<CentreId>,
    #[serde(default)]
    pub tries_default_after_refusal: bool,
    /// The centre after whose refusal the default centre was tried without a tap.
    #[serde(default)]
    pub refused_by: Option<CentreId>,
    #[serde(default)]
    pub callbacks: Vec<PendingCallback>,
    started_at: Time,
    seq_before: u64,
    pub standing: Standing,
    is_spent: bool,
    #[serde(skip)]
    pub events: Vec<Event>,
    #[serde(skip)]
    pub journal_bytes: usize,
}

impl Call {
    pub fn new(user: Address, order: Order, seq_before: u64, context: &Context, step: &mut Step) -> Self {
        let Order {
            information, centre, default_centre, covering_centre, tries_default_after_refusal, ..
        } = order;
        Self {
            id: Sessions::<Self>::new_id(step),
            session_id: CallId::generate(step.now, &step.mint.name(), &context.station.host),
            phone: Phone::new(&information, context, step.now),
            user,
            information,
            default_centre,
            legs: Vec::new(),
            last_chat: step.now,
            unconfirmed: BTreeMap::new(),
            presumed_read: BTreeSet::new(),
            photos: Vec::new(),
            last_closed: None,
            ended_at: None,
            contact: Contact::Ok,
            redirect: None,
            covering_centre,
            tries_default_after_refusal,
            refused_by: None,
            callbacks: Vec::new(),
            started_at: step.now,
            seq_before,
            standing: Standing { state: State::Calling, centre, talking: Vec::new(), reason: None },
            is_spent: false,
            events: Vec::new(),
            journal_bytes: 0,
        }
    }

    pub fn is_live(&self) -> bool {
        self.legs.iter().any(Leg::is_live)
    }

    pub fn leg_of(&self, call_id: &CallId) -> Option<usize> {
        self.legs.iter().position(|leg| leg.dialog.call_id() == call_id)
    }

    pub fn last_seq(&self) -> u64 {
        self.events.last().map_or(self.seq_before, |event| event.seq)
    }

    pub fn event(&self, seq: u64) -> Option<&Event> {
        self.events.binary_search_by_key(&seq, |event| event.seq).ok().map(|index| &self.events[index])
    }

    pub fn events_after(&self, seq: u64) -> &[Event] {
        &self.events[self.events.partition_point(|event| event.seq <= seq)..]
    }

    pub fn record(&mut self, what: Happening, step: &mut Step) -> u64 {
        self.record_at(what, step.now, step)
    }

    pub fn record_at(&mut self, what: Happening, at: Time, step: &mut Step) -> u64 {
        let seq = self.last_seq() + 1;
        self.events.push(Event { seq, at, what });
        step.notices.push(self.user.clone());
        seq
    }

    pub fn view(&self, after: Option<u64>) -> View {
        // A number that this call has not reached belongs to an earlier call.
        let after = after.filter(|after| *after <= self.last_seq()).unwrap_or(0);
        let is_being_invited = matches!(self.standing.state, State::Calling | State::Ringing);
        let own_leg = self.legs.iter().rfind(|leg| leg.referred_by.is_none());
        View {
            call: self.session_id.to_string(),
            standing: self.standing.clone(),
            started_at: self.started_at,
            ended_at: self.ended_at,
            mode: self.information.mode,
            service: self.information.service,
            rescuee: self.information.rescuee,
            locations: self.present_locations(),
            contact: self.contact,
            default_centre: self.default_centre.clone(),
            refused_by: self.refused_by.clone().filter(|_| is_being_invited),
            called_centre: own_leg.map_or(&self.standing.centre, |leg| &leg.centre).clone(),
            covering_centre: self.covering_centre.clone(),
            callback: self.open_callback(),
            is_secure: self.information.is_secure,
            last_seq: self.last_seq(),
            is_whole: after <= self.seq_before,
            events: self.events_after(after).to_vec(),
        }
    }

    pub fn envelope(&self, context: &Context, now: Time) -> Envelope {
        let via = context.station.via(&self.user.queue);
        Envelope { via, now, date: now, expires: now + context.timers.get(Timer::Idle) }
    }

    /// Queues a mail to the citizen. `callback` is the request that asks for it, if one does.
    pub fn mail(
        &self,
        subject: Subject,
        centre: &CentreId,
        callback: Option<Request>,
        context: &Context,
        step: &mut Step,
    ) {
        let CallInformation { caller, language, .. } = &self.information;
        let (user, to, language) = (self.user.clone(), caller.email.clone(), language.clone());
        let expires = step.now + context.timers.get(Timer::CallbackLink);
        let session = Some(self.id.clone());
        step.errand(Mail { user, to, language, centre: centre.clone(), subject, session, callback }, expires);
    }

    /// Ends a leg. Nothing that waited to be sent on it will be.
    pub fn close(&mut self, index: usize, reason: Reason, step: &mut Step) {
        let leg = &mut self.legs[index];
        if leg.is_live() {
            self.last_closed = Some((leg.centre.clone(), reason));
        }
        leg.was_answered |= leg.is_talking();
        leg.stage = Stage::Closed;
        let unread = leg.contact.close();
        for purpose in leg.transactions.abandon(|_| true) {
            self.settle(index, purpose, false, step);
        }
        for seq in unread {
            // Another centre that has stored it will say what becomes of it.
            if !self.legs.iter().any(|other| other.contact.awaits_receipt(seq)) {
                self.withdraw_delivery(seq, step);
            }
        }
    }

    /// Ends every live leg from our side.
    pub fn hang_up(&mut self, reason: Reason, cutoff: Option<Cutoff>, context: &Context, step: &mut Step) {
        let envelope = self.envelope(context, step.now);
        for index in 0..self.legs.len() {
            if self.legs[index].is_talking() {
                self.close(index, reason, step);
                self.legs[index].send(Method::Bye, Cutoff::fields(cutoff), Purpose::Other, &envelope);
            } else if self.legs[index].is_live() {
                self.give_up(index, reason, context, step);
            }
        }
    }

    /// Ends a call that has lost contact, to make way for the citizen's new one.
    pub fn make_way(&mut self, context: &Context, step: &mut Step) {
        self.hang_up(Reason::Lost, Some(Cutoff::CalledAgain), context, step);
        self.publish(context, step);
        // The citizen is on the page, which from now on shows the new call.
        self.phone.visit(Visit::Saw(self.last_seq()), context, step.now);
    }

    fn idle_at(&self, context: &Context) -> Option<Time> {
        self.legs.iter().any(Leg::is_talking).then(|| self.last_chat + context.timers.get(Timer::Idle))
    }

    fn spent_at(&self, context: &Context) -> Option<Time> {
        self.ended_at.map(|ended_at| ended_at + context.timers.get(Timer::CallbackWindow) + LINGER)
    }

    fn transmit(&mut self, index: usize, context: &Context, step: &mut Step) {
        let leg = &mut self.legs[index];
        let due = leg.transactions.poll(step.now);
        for request in &due.to_send {
            step.post(context.station.request(&leg.queue(), request, &self.id));
        }
        for purpose in due.expired {
            self.settle(index, purpose, false, step);
        }
    }

    fn present_standing(&self) -> Option<Standing> {
        let talking: Vec<_> =
            self.legs.iter().filter(|leg| leg.is_talking()).map(|leg| leg.centre.clone()).collect();
        let inviting = self.legs.iter().rev().find_map(|leg| match &leg.stage {
            Stage::Inviting(progress) => Some((leg, progress.has_rung)),
            _ => None,
        });
        let (state, centre, reason) = match (talking.last(), inviting) {
            (Some(centre), _) => (State::Talking, centre, None),
            (None, Some((leg, true))) => (State::Ringing, &leg.centre, None),
            (None, Some((leg, false))) => (State::Calling, &leg.centre, None),
            (None, None) => {
                self.last_closed.as_ref().map(|(centre, why)| (why.state(), centre, Some(*why)))?
            }
        };
        Some(Standing { state, centre: centre.clone(), talking, reason })
    }

    /// Tells the phone of a change in the call's state.
    pub fn publish(&mut self, context: &Context, step: &mut Step) {
        let Some(standing) = self.present_standing() else { return };
        if standing == self.standing && !self.events.is_empty() {
            return;
        }
        self.standing = standing.clone();
        let Some(reason) = standing.reason else {
            self.record(Happening::Standing(standing), step);
            return;
        };
        self.ended_at = Some(step.now);
        for seq in self.unconfirmed.keys().copied().collect::<Vec<_>>() {
            self.report_delivery(seq, false, step);
        }
        let (subject, alarm) = match (standing.state, reason) {
            (State::Failed, _) => (Subject::Failed, Some((Kind::MissedCall, "no centre has answered"))),
            (_, Reason::Lost) => (Subject::ContactLost, Some((Kind::CallCutOff, "no dispatcher has ended"))),
            _ => (Subject::Ended, None),
        };
        if let Some((kind, what)) = alarm.filter(|_| !self.is_practice()) {
            step.raise(Alarm::new(kind, &standing.centre, format_args!("{what} {}", self.phase().1)));
        }
        let (centre, seq) = (standing.centre.clone(), self.record(Happening::Standing(standing), step));
        if reason != Reason::Cancelled {
            self.phone.expect_to_see(seq, subject, centre, context, step.now);
        }
    }
}

impl Session for Call {
    type Context = Context;
    type Entry = Event;
    type Notice = Address;
    type Errand = Mail;

    fn label(&self) -> Label<'_> {
        let (centre, citizen) = (&self.user.queue.centre, self.user.to_string());
        Label { id: &self.id, centre, citizen, started_at: self.started_at }
    }

    fn names(&self) -> Vec<String> {
        let dialogs = self.legs.iter().map(|leg| dialog_name(&self.user.queue.centre, leg.dialog.call_id()));
        dialogs
            .chain(self.photos.iter().map(|token| photo_name(token)))
            .chain([self.user.to_string()])
            .collect()
    }

    fn name_count(&self) -> usize {
        self.legs.len() + self.photos.len() + 1
    }

    fn is_practice(&self) -> bool {
        self.information.mode == CallMode::Training
    }

    fn phase(&self) -> (Phase, &CallId) {
        let phase = match self.standing.state {
            State::Calling | State::Ringing => Phase::Ringing,
            State::Talking => Phase::Talking,
            State::Ended => Phase::Ended,
            State::Failed => Phase::Failed,
        };
        (phase, self.legs.first().map_or(&self.session_id, |leg| leg.dialog.call_id()))
    }

    fn journal(&self) -> &[Event] {
        &self.events
    }

    fn resume(&mut self, journal: Vec<Event>, now: Time) {
        self.events = journal;
        self.phone.resume(now);
        for leg in &mut self.legs {
            leg.transactions.restart(now);
            leg.contact.resume(leg.is_talking() && !self.unconfirmed.is_empty(), now);
            if let Stage::Inviting(progress) = &mut leg.stage {
                progress.quiet_since = now;
            }
        }
    }

    fn shift(&mut self, millis: i64) {
        self.phone.shift(millis);
        self.legs.iter_mut().for_each(|leg| leg.shift(millis));
        for pending in &mut self.callbacks {
            pending.due_at.shift(millis);
        }
        self.ended_at.iter_mut().chain([&mut self.last_chat]).for_each(|time| time.shift(millis));
    }

    fn note_size(&mut self, bytes: usize) {
        self.journal_bytes = bytes;
    }

    fn advance(&mut self, context: &Context, step: &mut Step) {
        self.watch_ringing(context, step);
        if self.idle_at(context).is_some_and(|idle_at| idle_at <= step.now) {
            self.hang_up(Reason::Idle, Some(Cutoff::Idle), context, step);
        }
        self.publish(context, step);
        self.watch_phone(context, step);
        self.watch_callbacks(step);
        for index in 0..self.legs.len() {
            self.transmit(index, context, step);
            if self.legs[index].is_talking() {
                self.pass_on_chat(index, context, step.now);
                self.pass_on_whereabouts(index, context, step.now);
                self.watch_contact(index, context, step);
                self.transmit(index, context, step);
            }
        }
        self.publish_contact(context, step);
        self.is_spent = self.spent_at(context).is_some_and(|spent_at| spent_at <= step.now);
    }

    fn abort(&mut self, context: &Context, step: &mut Step) {
        let reason = if self.standing.state == State::Talking { Reason::Lost } else { Reason::Refused };
        self.last_closed.get_or_insert((self.standing.centre.clone(), reason));
        self.hang_up(reason, Some(Cutoff::ServerError), context, step);
    }

    fn deadline(&self, context: &Context) -> Option<Time> {
        let legs = (0..self.legs.len()).flat_map(|index| {
            [
                self.legs[index].transactions.deadline(),
                self.ringing_deadline(index, context),
                self.legs[index].contact.deadline(&context.timers).filter(|_| self.legs[index].is_talking()),
                self.position_due(index),
            ]
        });
        let own = [self.idle_at(context), self.phone.deadline(self.is_live()), self.spent_at(context)];
        let callbacks = self.callbacks.iter().map(|pending| pending.due_at);
        legs.chain(own).flatten().chain(callbacks).min().filter(|_| !self.is_spent)
    }
}
