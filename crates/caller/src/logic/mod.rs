//! The Caller without sockets, clock or database: every citizen's session, and which one an input is for.

mod call;
mod callback;
mod chat;
mod contact;
mod delivery;
mod event;
mod leg;
mod phone;
mod redirect;
mod replies;
mod requests;
mod ringing;
mod second_call;

use net119_protocol::{
    Address, CallId, CallInformation, CallMode, CentreId, LiveLocation, Message, Method, Queue, Request,
    Response, Service, Side, Status, Time, Timers,
};
use net119_server::{FollowUp, Received, Role, Session, SessionId, Sessions, Station, Ticket};
use net119_store::{StoredSession, Write};
use serde::{Deserialize, Serialize};

use call::Call;
use callback::CallbackOutcome;
pub use chat::Saying;
pub use contact::Contact;
pub use event::{Callback, Event, Happening, Reason, State, View};
pub use phone::Visit;
use redirect::Redirect;
pub use replies::{Reply, ReplyHints};

/// The notice names the citizen whose view has changed.
pub type Step = net119_server::Step<Address, Mail>;

pub struct Context {
    pub station: Station,
    pub timers: Timers,
    pub centres: Vec<CentreId>,
    /// §5.9: how far a phone must move before the centre is told.
    pub movement_metres: f64,
    /// A photo's URL without its token.
    pub photo_prefix: String,
}

/// A call to be placed.
pub struct Order {
    pub information: CallInformation,
    pub centre: CentreId,
    pub default_centre: CentreId,
    /// The centre whose area has the position, whichever centre is called.
    pub covering_centre: Option<CentreId>,
    /// Whether the citizen has asked for the default centre.
    pub is_default_chosen: bool,
    /// Whether the citizen repeats their latest call.
    pub is_again: bool,
    pub tries_default_after_refusal: bool,
}

impl Order {
    /// Why the default centre gets this call, if the citizen chose it over another. `earlier` is their latest call.
    fn redirect(&self, earlier: Option<&Call>) -> Option<Redirect> {
        let centre =
            self.covering_centre.clone().filter(|centre| self.is_default_chosen && *centre != self.centre)?;
        let has_tried = |call: &&Call| call.legs.iter().any(|leg| leg.centre == centre);
        let reason = earlier.filter(has_tried).and_then(|call| match &call.redirect {
            Some(redirect) => redirect.reason,
            None => call.standing.reason,
        });
        Some(Redirect { centre, reason })
    }
}

/// A mail to a citizen. Its link is made when it is sent, because its three hours start then (§7.6).
#[derive(Clone, Serialize, Deserialize)]
pub struct Mail {
    pub user: Address,
    pub to: String,
    pub language: String,
    pub centre: CentreId,
    pub subject: Subject,
    /// The session that is told whether the mail was sent.
    #[serde(default)]
    session: Option<SessionId>,
    /// The CALLBACK that asked for the mail. It is told of a failure even when its session has gone.
    #[serde(default)]
    callback: Option<Request>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Subject {
    Callback,
    NewMessage,
    Ended,
    Failed,
    ContactLost,
}

/// Why a phone's request was not carried out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Denial {
    NoCall,
    /// §5.12: only a centre ends a call that it has answered.
    AlreadyAnswered,
    /// The same `id` came before with other content.
    IdInUse,
    TooMany,
    Overloaded,
    Bug,
}

pub struct Caller {
    context: Context,
    calls: Sessions<Call>,
}

impl Caller {
    pub fn new(context: Context) -> Self {
        Self { context, calls: Sessions::default() }
    }

    fn latest(&self, user: &Address) -> Option<&Call> {
        self.calls.find(&user.to_string())
    }

    fn change<R>(
        &mut self,
        user: &Address,
        step: &mut Step,
        change: impl FnOnce(&mut Call, &Context, &mut Step) -> Result<R, Denial>,
    ) -> Result<R, Denial> {
        let id = self.latest(user).ok_or(Denial::NoCall)?.id.clone();
        let context = &self.context;
        self.calls
            .update(&id, context, step, |call, step| change(call, context, step))
            .unwrap_or(Err(Denial::Bug))
    }

    pub fn would_join(&self, user: &Address, order: &Order) -> bool {
        let is_practice = order.information.mode == CallMode::Training;
        self.latest(user).is_some_and(|call| {
            let must_make_way = call.is_practice() || call.contact == Contact::Lost;
            call.is_live() && (is_practice || !must_make_way)
        })
    }

    /// Whether one more call may start, if its registrant's centre may have `most_calls`.
    pub fn has_room(&self, Order { information, .. }: &Order, most_calls: usize, step: &Step) -> bool {
        let alike = self.calls.live_at(&information.caller.region, information.mode == CallMode::Training);
        !step.is_overloaded && alike < most_calls
    }

    /// Places a call, or joins the one that the citizen has (§4.3.5). A real call ends a practice, and a call
    /// that has lost contact.
    pub fn place(&mut self, order: Order, step: &mut Step) {
        let caller = &order.information.caller;
        let user = Address::of_user(&caller.uid, &caller.region);
        if self.would_join(&user, &order) {
            if order.information.mode == CallMode::Emergency {
                // A failure here is a bug, which has raised its own alarm.
                let _ = self.change(&user, step, |call, context, step| {
                    call.add_details(order.information, context, step);
                    Ok(())
                });
            }
            return;
        }
        // There may be no call to end.
        let replaces_call = self.change(&user, step, |call, context, step| {
            if call.is_practice() {
                return call.cancel(context, step).map(|()| false);
            }
            let is_live = call.is_live();
            if is_live {
                call.make_way(context, step);
            }
            Ok(is_live)
        });
        let context = &self.context;
        let earlier = self.latest(&user);
        let last_seq = earlier.map_or(0, Call::last_seq);
        let failed = earlier.filter(|call| call.has_lately_failed(context, step.now));
        let continued = failed.filter(|_| order.is_again || replaces_call == Ok(true));
        let is_callback = order.information.service == Service::Callback;
        let continued = continued.or(earlier.filter(|_| is_callback));
        let unread = continued.map(|call| call.unread_words(&order.information)).unwrap_or_default();
        let redirect = order.redirect(failed);
        let centre = order.centre.clone();
        let mut call = Call::new(user, order, last_seq, context, step);
        call.redirect = redirect;
        self.calls.start(call, context, step, |call, step| {
            call.invite(&centre, None, context, step);
            call.publish(context, step);
            call.repeat_words(unread, step);
        });
    }

    pub fn cancel(&mut self, user: &Address, step: &mut Step) -> Result<(), Denial> {
        self.change(user, step, Call::cancel)
    }

    /// Gives the event's `seq`, which is the same for a repeat.
    pub fn say(
        &mut self,
        user: &Address,
        id: String,
        saying: Saying,
        step: &mut Step,
    ) -> Result<u64, Denial> {
        self.reply(user, id, saying, &ReplyHints::default(), step)
    }

    /// As [`Self::say`], for a phone that says what its message replies to.
    pub fn reply(
        &mut self,
        user: &Address,
        id: String,
        saying: Saying,
        hints: &ReplyHints,
        step: &mut Step,
    ) -> Result<u64, Denial> {
        self.change(user, step, |call, context, step| call.say(id, saying, hints, context, step))
    }

    pub fn report_position(
        &mut self,
        user: &Address,
        position: LiveLocation,
        step: &mut Step,
    ) -> Result<(), Denial> {
        self.change(user, step, |call, context, step| call.report_position(position, context, step.now))
    }

    pub fn visit(&mut self, user: &Address, visit: Visit, step: &mut Step) {
        // Without a call there is nobody to tell.
        let Some(call) = self.latest(user) else { return };
        let id = call.id.clone();
        let context = &self.context;
        if call.phone.is_up_to_date() {
            // Each frame to a phone brings two visits, and storing the call for them would be most of their cost.
            self.calls.note(&id, context, step, |call, now| call.phone.visit(visit, context, now));
        } else {
            self.calls.update(&id, context, step, |call, step| call.phone.visit(visit, context, step.now));
        }
    }

    /// `None` if the citizen's latest call, if any, is only in the store.
    pub fn view(&self, user: &Address, after: Option<u64>) -> Option<View> {
        self.latest(user).map(|call| call.view(after))
    }

    /// An event of the citizen's latest call.
    pub fn event(&self, user: &Address, seq: u64) -> Option<&Event> {
        self.latest(user)?.event(seq)
    }

    /// A view without events.
    pub fn summary(&self, user: &Address) -> Option<View> {
        self.latest(user).map(|call| call.view(Some(call.last_seq())))
    }

    pub fn stored_view(stored: &StoredSession, after: Option<u64>, now: Time) -> Option<View> {
        Call::from_stored(stored, now).ok().map(|call| call.view(after))
    }

    /// Whether a photo's call is still recent enough for it to be fetched (§5.11).
    pub fn offers_photo(&self, token: &str) -> bool {
        self.calls.find(&call::photo_name(token)).is_some()
    }

    fn with_dialog(&self, queue: &Queue, call_id: &CallId) -> Option<&Call> {
        self.calls.find(&call::dialog_name(&queue.centre, call_id))
    }

    /// The session and leg of a dialog, if it is with the speaker's provider.
    fn leg_for(&self, queue: &Queue, call_id: &CallId, speaker: &CentreId) -> Option<(SessionId, usize)> {
        let call = self.with_dialog(queue, call_id)?;
        let leg = call.leg_of(call_id)?;
        self.context.station.is_same_provider(&call.legs[leg].centre, speaker).then(|| (call.id.clone(), leg))
    }

    fn on_request(&mut self, queue: &Queue, speaker: &CentreId, request: &Request, step: &mut Step) {
        let context = &self.context;
        let status = match request.method() {
            Method::Ack => return,
            Method::Invite => Some(Status::METHOD_NOT_ALLOWED.because("only a Callee takes INVITE")),
            Method::Callback => return self.on_callback(queue, speaker, request, step),
            _ => match self.leg_for(queue, request.call_id(), speaker) {
                Some((id, leg)) => self
                    .calls
                    .update(&id, context, step, |call, step| call.on_request(leg, request, context, step)),
                None => Some(Status::NO_SUCH_DIALOG),
            },
        };
        step.respond(request, status.unwrap_or(Status::INTERNAL_ERROR));
    }

    fn on_callback(&mut self, queue: &Queue, speaker: &CentreId, request: &Request, step: &mut Step) {
        let context = &self.context;
        let Some(call) = self.with_dialog(queue, request.call_id()) else {
            return step.respond(request, Status::NOT_FOUND.because(callback::NO_RECENT_CALL));
        };
        let (id, user) = (call.id.clone(), call.user.clone());
        let outcome = self
            .calls
            .update(&id, context, step, |call, step| call.call_back(speaker, request, context, step));
        match outcome.unwrap_or(CallbackOutcome::Respond(Status::INTERNAL_ERROR)) {
            CallbackOutcome::Respond(status) => step.respond(request, status),
            CallbackOutcome::StillMailing => {}
            CallbackOutcome::Mailing => {
                // An open page follows the citizen's latest call, which need not be the one that is called back.
                // A failure here is a bug, which has raised its own alarm.
                let _ = self.change(&user, step, |call, _, step| {
                    Ok(call.record(Happening::CalledBack { centre: speaker.clone() }, step))
                });
            }
        }
    }

    fn on_response(&mut self, queue: &Queue, speaker: &CentreId, response: &Response, step: &mut Step) {
        if let Some((id, leg)) = self.leg_for(queue, response.call_id(), speaker) {
            let context = &self.context;
            self.calls
                .update(&id, context, step, |call, step| call.on_response(leg, response, context, step));
        } else if response.cseq().method == Method::Invite
            && response.status().is_success()
            && self.with_dialog(queue, response.call_id()).is_none()
        {
            // The call has left memory, or was lost with a database, and a dispatcher has just answered it.
            let station = &self.context.station;
            for request in response.ack_and_bye(&station.via(queue), step.now) {
                step.post(station.post(&Queue::callee(speaker), request.to_string(), FollowUp::None));
            }
        }
    }
}

impl Role for Caller {
    const SIDE: Side = Side::Caller;
    type Notice = Address;
    type Errand = Mail;

    fn queues(&self) -> Vec<Queue> {
        self.context.centres.iter().map(Queue::caller).collect()
    }

    fn restore(&mut self, stored: &StoredSession, now: Time) -> Result<(), serde_json::Error> {
        self.calls.restore(stored, now)
    }

    fn rewrite(&mut self, shift_millis: i64, writes: &mut Vec<Write>) {
        self.calls.rewrite(shift_millis, writes);
    }

    fn calls_in_progress(&self) -> usize {
        self.calls.in_progress()
    }

    fn deadline(&self) -> Option<Time> {
        self.calls.deadline()
    }

    fn on_time(&mut self, step: &mut Step) {
        self.calls.on_time(&self.context, step);
    }

    fn on_message(&mut self, Received { queue, speaker, message }: Received, step: &mut Step) {
        match &message {
            Message::Request(request) => self.on_request(&queue, &speaker, request, step),
            Message::Response(response) => self.on_response(&queue, &speaker, response, step),
            // §6.3: pings go from a Caller to a Callee, and pongs are for the watchdog.
            Message::Ping(_) | Message::Pong(_) => {}
        }
    }

    fn on_hand_over(&mut self, ticket: &Ticket, succeeded: bool, step: &mut Step) {
        let timers = &self.context.timers;
        self.calls.note(&ticket.session, &self.context, step, |call, now| {
            if let Some(leg) = call.leg_of(&ticket.call_id) {
                call.legs[leg].on_hand_over(ticket.cseq, succeeded, now, timers);
            }
        });
    }

    fn on_errand_result(&mut self, mail: &Mail, succeeded: bool, step: &mut Step) {
        if let Some(request) = mail.callback.as_ref().filter(|_| !succeeded) {
            step.respond(request, callback::mail_refused());
        }
        if let Some(id) = &mail.session {
            let context = &self.context;
            self.calls
                .update(id, context, step, |call, step| call.on_mail_result(mail, succeeded, context, step));
        }
    }

    fn is_practice(&self, queue: &Queue, message: &Message) -> bool {
        matches!(message, Message::Request(request) if self.with_dialog(queue, request.call_id()).is_some_and(Call::is_practice))
    }
}
