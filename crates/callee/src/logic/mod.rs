//! The Callee without sockets, clock or database: every centre's calls, and which one an input is for.

mod answers;
mod call;
mod confirmations;
mod console;
mod dispatch_marks;
mod from_caller;
mod from_terminal;
mod notices;
mod outcomes;
mod ownership;
mod photos;
mod practice;
mod ringing;
mod takeover;
mod terminals;
mod voice;

use std::{collections::BTreeMap, sync::Arc};

use net119_protocol::{CallId, CentreId, Message, Method, Queue, Request, Side, Status, Time, Timers};
use net119_server::{FollowUp, Post, Received, Role, Session, SessionId, Sessions, Station, Ticket};
use net119_store::{StoredSession, Write};
use serde::{Deserialize, Serialize};

use call::Call;
pub(crate) use console::stored_record;
use dispatch_marks::MarkRequest;
pub use practice::Script;
use terminals::Terminals;
pub use terminals::{ConnectionId, Frame, Payload, Terminal};

pub type Step = net119_server::Step<Frame, PhotoFetch>;

/// A practice costs nobody's time, so it is limited only to bound memory.
const MOST_PRACTICE_CALLS: usize = 1_000;

pub struct Settings {
    pub station: Station,
    pub timers: Timers,
    pub centres: BTreeMap<CentreId, Policy>,
    /// The URL of our copy of a photo, without its token.
    pub photo_prefix: String,
}

/// Which calls a centre takes, and how it plays a practice.
pub struct Policy {
    pub most_calls: usize,
    /// `None` for every language. Japanese is always taken (§9.6).
    pub languages: Option<Vec<String>>,
    pub script: Arc<Script>,
}

pub struct Context {
    settings: Settings,
    terminals: Terminals,
}

/// §5.11: a photo to be copied from the Caller.
#[derive(Clone, Serialize, Deserialize)]
pub struct PhotoFetch {
    pub url: String,
    pub token: String,
    /// The call that is told whether the copy was made.
    #[serde(default)]
    session: Option<SessionId>,
}

pub struct Callee {
    context: Context,
    calls: Sessions<Call>,
}

impl Callee {
    pub fn new(settings: Settings) -> Self {
        Self { context: Context { settings, terminals: Terminals::default() }, calls: Sessions::default() }
    }

    fn update<R>(
        &mut self,
        id: &SessionId,
        step: &mut Step,
        change: impl FnOnce(&mut Call, &Context, &mut Step) -> R,
    ) -> Option<R> {
        let context = &self.context;
        self.calls.update(id, context, step, |call, step| change(call, context, step))
    }

    fn update_centre(
        &mut self,
        centre: &CentreId,
        step: &mut Step,
        change: impl Fn(&mut Call, &Context, &mut Step),
    ) {
        let real_calls = self.calls.of_centre(centre).filter(|call| !call.is_practice());
        for id in real_calls.map(|call| call.id.clone()).collect::<Vec<_>>() {
            self.update(&id, step, &change);
        }
    }

    /// `id` must be higher than that of every earlier connection.
    pub fn connect(&mut self, id: ConnectionId, terminal: Terminal, step: &mut Step) {
        let centre = terminal.centre.clone();
        self.context.terminals.add(id, terminal);
        self.update_centre(&centre, step, |call, context, step| {
            call.introduce_to(id, context, step);
            call.doubt_owner(id, context, step);
            call.dismiss_superseded(id, context, step);
        });
    }

    pub fn disconnect(&mut self, id: ConnectionId, step: &mut Step) {
        if let Some(terminal) = self.context.terminals.remove(id) {
            self.update_centre(&terminal.centre, step, |_, _, _| {});
        }
    }

    /// Takes one frame from a terminal, which can reach only its own centre's calls.
    pub fn on_frame(&mut self, from: ConnectionId, frame: &[u8], step: &mut Step) {
        let Some(centre) = self.context.terminals.get(from).map(|terminal| terminal.centre.clone()) else {
            return;
        };
        if let Some(is_ready) = voice::readiness_in(frame) {
            return self.on_readiness(from, &centre, is_ready, step);
        }
        if let Some(request) = MarkRequest::in_frame(frame) {
            return self.on_mark_request(from, &centre, &request, step);
        }
        let real_call = |call_id| {
            let call = self
                .dialog(&centre, call_id)
                .or_else(|| self.calls.find(&call::alias_name(&centre, call_id)));
            call.filter(|call| !call.is_practice()).map(|call| call.id.clone())
        };
        match &Message::decode(frame).and_then(|text| text.parse()) {
            Ok(Message::Request(request)) if request.method() != Method::Ack => {
                let status = match real_call(request.call_id()) {
                    Some(id) => self
                        .update(&id, step, |call, context, step| {
                            call.on_terminal_request(from, request, context, step)
                        })
                        .unwrap_or(Some(Status::INTERNAL_ERROR)),
                    None if request.method() == Method::Callback => Some(from_terminal::too_late()),
                    None => Some(Status::NO_SUCH_DIALOG),
                };
                step.notices.extend(status.map(|status| Frame::new(from, request.respond(status, step.now))));
            }
            Ok(Message::Response(response)) => {
                if let Some(id) = real_call(response.call_id()) {
                    self.update(&id, step, |call, context, step| {
                        call.on_terminal_response(from, response, context, step)
                    });
                } else if response.cseq().method == Method::Invite && response.status().is_success() {
                    // The call has left memory, and a dispatcher has just answered it.
                    let via = self.context.settings.station.via(&Queue::callee(&centre));
                    step.notices.extend(
                        response.ack_and_bye(&via, step.now).map(|request| Frame::new(from, request)),
                    );
                }
            }
            Ok(Message::Ping(ping)) => {
                step.notices.push(Frame::new(
                    from,
                    Message::Pong(ping.answer(&Queue::callee(&centre), true, step.now)),
                ));
            }
            Ok(_) => {}
            Err(malformed) => step.notices.push(Frame::new(from, malformed.response(step.now))),
        }
    }

    fn dialog(&self, centre: &CentreId, call_id: &CallId) -> Option<&Call> {
        self.calls.find(&call::dialog_name(centre, call_id))
    }

    /// The dialog of a message from a Caller, if it is with the speaker's provider.
    fn dialog_with(
        &self,
        speaker: &CentreId,
        centre: &CentreId,
        call_id: &CallId,
        method: Method,
    ) -> Option<SessionId> {
        let is_theirs = |call: &&Call| self.context.settings.station.is_same_provider(&call.region, speaker);
        let exact = self.dialog(centre, call_id).filter(is_theirs);
        // §5.13's example replays chat under the first dialog's Call-ID, which is the Session-ID.
        let by_session = self.calls.find(&call::session_name(centre, speaker, call_id));
        let replayed = by_session.filter(|call| method == Method::Message && call.is_live());
        exact.filter(|call| call.is_live()).or(replayed).or(exact).map(|call| call.id.clone())
    }

    fn on_request(&mut self, centre: &CentreId, speaker: &CentreId, request: Request, step: &mut Step) {
        let status = match self.dialog_with(speaker, centre, request.call_id(), request.method()) {
            Some(id) => self
                .update(&id, step, |call, context, step| call.on_caller_request(&request, context, step))
                .map_or(Some(Status::INTERNAL_ERROR), |()| None),
            None if request.method() != Method::Invite => Some(Status::NO_SUCH_DIALOG),
            None if self.dialog(centre, request.call_id()).is_some() => Some(from_caller::call_id_in_use()),
            None => return self.on_invite(centre, speaker, request, step),
        };
        if let Some(status) = status.filter(|_| request.method() != Method::Ack) {
            step.respond(&request, status);
        }
    }

    fn on_invite(&mut self, centre: &CentreId, region: &CentreId, invite: Request, step: &mut Step) {
        let overload = step.is_overloaded.then(|| Status::UNAVAILABLE.because("this server is overloaded"));
        let refusal = self.refusal(centre, region, &invite, step).or(overload);
        if let Some(status) = refusal.clone().filter(|_| invite.is_practice()) {
            return step.respond(&invite, status);
        }
        // A refused call is kept too, so that the centre sees it and can call back.
        let (call, context) = (Call::new(centre, region, invite, step), &self.context);
        self.calls.start(call, context, step, |call, step| call.begin(refusal, context, step));
    }

    fn refusal(
        &self,
        centre: &CentreId,
        region: &CentreId,
        invite: &Request,
        step: &mut Step,
    ) -> Option<Status> {
        let Some(policy) = self.context.settings.centres.get(centre) else { return Some(Status::NOT_FOUND) };
        let alike = self.calls.live_at(centre, invite.is_practice());
        if alike >= if invite.is_practice() { MOST_PRACTICE_CALLS } else { policy.most_calls } {
            return Some(Status::BUSY_HERE);
        }
        if let Some(refusal) = self.context.voice_refusal(centre, region, invite, step) {
            return Some(refusal);
        }
        // §9.6: nor may a centre refuse the language of its own registrant.
        let language = invite.language().filter(|language| language != "ja" && region != centre)?;
        let is_unspoken = policy.languages.as_ref().is_some_and(|spoken| !spoken.contains(&language));
        (is_unspoken && !invite.is_practice()).then(|| Status::NOT_ACCEPTABLE_HERE.because("Language"))
    }
}

impl Role for Callee {
    const SIDE: Side = Side::Callee;
    type Notice = Frame;
    type Errand = PhotoFetch;

    fn queues(&self) -> Vec<Queue> {
        self.context.settings.centres.keys().map(Queue::callee).collect()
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
        match message {
            Message::Request(request) => self.on_request(&queue.centre, &speaker, request, step),
            Message::Response(response) => {
                let is_theirs =
                    |call: &&Call| self.context.settings.station.is_same_provider(&call.region, &speaker);
                if let Some(id) = self
                    .dialog(&queue.centre, response.call_id())
                    .filter(is_theirs)
                    .map(|call| call.id.clone())
                {
                    self.update(&id, step, |call, context, step| {
                        call.on_caller_response(&response, context, step)
                    });
                }
            }
            Message::Ping(ping) => {
                let has_terminal = self.context.terminals.of_centre(&queue.centre).next().is_some();
                let pong = Message::Pong(ping.answer(&queue, has_terminal, step.now));
                step.post(Post::back(&pong.via(), pong.to_string(), FollowUp::None));
            }
            Message::Pong(_) => {}
        }
    }

    fn on_hand_over(&mut self, ticket: &Ticket, succeeded: bool, step: &mut Step) {
        let timers = &self.context.settings.timers;
        self.calls.note(&ticket.session, &self.context, step, |call, now| {
            call.to_caller.on_hand_over(ticket.cseq, succeeded, now, timers);
        });
    }

    fn on_errand_result(&mut self, photo: &PhotoFetch, succeeded: bool, step: &mut Step) {
        if let Some(id) = &photo.session {
            self.update(id, step, |call, context, step| {
                call.on_photo_result(&photo.token, succeeded, context, step)
            });
        }
    }

    fn is_practice(&self, queue: &Queue, message: &Message) -> bool {
        let Message::Request(request) = message else { return false };
        match request.method() {
            Method::Invite => request.is_practice(),
            _ => self.dialog(&queue.centre, request.call_id()).is_some_and(Call::is_practice),
        }
    }
}
