//! The gateway without its clock and database: every call, and which one an input is for. Its one piece of
//! I/O is to open a UDP port, which never waits.

mod call;
mod callback;
mod chat;
mod desk;
mod dispatch;
mod invitation;
mod leg;
mod line;
mod screening;
#[cfg(test)]
mod tests;
mod transfer;

use std::{cell::RefCell, collections::HashMap, sync::Arc};

use net119_protocol::{CentreId, Message, Method, Queue, Request, Side, Status, Time, Timers};
use net119_server::{Received, Role, SessionId, Sessions, Station, Ticket};
use net119_store::{StoredSession, Write};
use net119_transport::Live;

use crate::{
    Report,
    agency::{incident::Incident, post::Post, settings::Agency},
    media::{End, Place, Ports},
    plan::{Carrier, Plan},
    settings::SipSettings,
    sip::{self, sockets::Hop},
};
use call::Call;
pub use desk::Desk;
pub use dispatch::Legs;
pub use invitation::{Invitation, telephone_progress};
pub use leg::{Failure, Leg, News, Party, Stage, Wiring};
pub use line::{Line, Purpose};

pub type Step = net119_server::Step<Notice, ()>;

pub enum Notice {
    Sip(Hop, String),
    /// Each end with its leg's number.
    Wire {
        call: SessionId,
        place: Place,
        ends: Vec<(usize, End)>,
    },
    Type {
        call: SessionId,
        leg: usize,
        text: String,
    },
    LookUp {
        call: SessionId,
        leg: usize,
        number: String,
    },
    Post {
        call: SessionId,
        leg: usize,
        to: CentreId,
        post: Post,
    },
}

pub struct Context {
    pub id: CentreId,
    pub station: Station,
    pub timers: Timers,
    pub sip: SipSettings,
    pub plan: Live<Plan>,
    pub agency: Live<Option<Agency>>,
    pub ports: Ports,
    /// The URL of a call's sound, without the call and its token.
    pub voice_prefix: String,
    /// By carrier. Each SIP session in progress holds a clone.
    pub sessions: RefCell<HashMap<String, Arc<()>>>,
}

impl Context {
    fn session_with(&self, carrier: &str) -> Arc<()> {
        self.sessions.borrow_mut().entry(carrier.into()).or_default().clone()
    }

    /// TR-1065 §3.6: the reserved sessions are a part of the whole.
    fn has_room(&self, carrier: &Carrier, is_emergency: bool) -> bool {
        let in_progress =
            self.sessions.borrow().get(&carrier.name).map_or(0, |count| Arc::strong_count(count) - 1);
        in_progress + if is_emergency { 0 } else { carrier.reserved_sessions } < carrier.most_sessions
    }
}

pub struct Gateway {
    pub context: Context,
    pub incidents: Sessions<Incident>,
    calls: Sessions<Call>,
}

impl Gateway {
    pub fn new(context: Context) -> Self {
        Self { context, incidents: Sessions::default(), calls: Sessions::default() }
    }

    pub fn on_sip(&mut self, message: &sip::Message, hop: Hop, step: &mut Step) {
        if let Some(flaw) = message.flaw() {
            return screening::refuse_malformed(message, hop, &flaw, step);
        }
        dispatch::sip(&mut self.calls, message, hop, &self.context, step)
            .or_else(|| dispatch::sip(&mut self.incidents, message, hop, &self.context, step))
            .unwrap_or_else(|| self.screen(message, hop, step));
    }

    pub(crate) fn on_report(&mut self, report: Report, step: &mut Step) {
        if Incident::is_id(&report.call) {
            dispatch::report(&mut self.incidents, report, &self.context, step);
        } else {
            dispatch::report(&mut self.calls, report, &self.context, step);
        }
    }

    fn on_request(&mut self, speaker: &CentreId, request: &Request, step: &mut Step) {
        let status = match request.method() {
            Method::Ack => None,
            Method::Invite => Some(Status::METHOD_NOT_ALLOWED.because("only a Callee takes INVITE")),
            Method::Callback => {
                Incident::call_back(&mut self.incidents, speaker, request, &self.context, step)
                    .or_else(|| self.call_back(speaker, request, step))
            }
            _ => dispatch::request(&mut self.calls, speaker, request, &self.context, step)
                .or_else(|| dispatch::request(&mut self.incidents, speaker, request, &self.context, step))
                .or(Some(Status::NO_SUCH_DIALOG)),
        };
        status.into_iter().for_each(|status| step.respond(request, status));
    }
}

impl Role for Gateway {
    const SIDE: Side = Side::Caller;
    type Notice = Notice;
    type Errand = ();

    fn queues(&self) -> Vec<Queue> {
        vec![Queue::caller(&self.context.id)]
    }

    fn restore(&mut self, stored: &StoredSession, now: Time) -> Result<(), serde_json::Error> {
        if Incident::is_id(&stored.id) {
            self.incidents.restore(stored, now)
        } else {
            self.calls.restore(stored, now)
        }
    }

    fn rewrite(&mut self, shift_millis: i64, writes: &mut Vec<Write>) {
        self.calls.rewrite(shift_millis, writes);
        self.incidents.rewrite(shift_millis, writes);
    }

    fn calls_in_progress(&self) -> usize {
        self.calls.in_progress() + self.incidents.in_progress()
    }

    fn deadline(&self) -> Option<Time> {
        self.calls.deadline().into_iter().chain(self.incidents.deadline()).min()
    }

    fn on_time(&mut self, step: &mut Step) {
        self.calls.on_time(&self.context, step);
        self.incidents.on_time(&self.context, step);
    }

    fn on_message(&mut self, Received { speaker, message, .. }: Received, step: &mut Step) {
        match message {
            Message::Request(request) => self.on_request(&speaker, &request, step),
            Message::Response(response) => {
                dispatch::response(&mut self.calls, &speaker, &response, &self.context, step);
                dispatch::response(&mut self.incidents, &speaker, &response, &self.context, step);
            }
            Message::Ping(_) | Message::Pong(_) => {}
        }
    }

    fn on_hand_over(&mut self, ticket: &Ticket, succeeded: bool, step: &mut Step) {
        dispatch::hand_over(&mut self.calls, ticket, succeeded, &self.context, step);
        dispatch::hand_over(&mut self.incidents, ticket, succeeded, &self.context, step);
    }

    fn is_practice(&self, _: &Queue, _: &Message) -> bool {
        false
    }
}
