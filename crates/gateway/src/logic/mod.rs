//! The gateway without its clock and database: every call, and which one an input is for. Its one piece of
//! I/O is to open a UDP port, which never waits.

mod call;
mod callback;
mod chat;
mod desk;
mod leg;
mod line;
mod requests;
mod screening;
#[cfg(test)]
mod tests;

use std::{cell::RefCell, collections::HashMap, sync::Arc};

use net119_protocol::{CallId, CentreId, Message, Method, Queue, Request, Side, Status, Time, Timers};
use net119_server::{Received, Role, SessionId, Sessions, Station, Ticket};
use net119_store::{StoredSession, Write};
use net119_transport::Live;

use crate::{
    Finding, Report,
    media::{End, Ports},
    plan::{Carrier, Plan},
    settings::SipSettings,
    sip::{self, sockets::Hop},
};
use call::Call;
use leg::Party;

pub type Step = net119_server::Step<Notice, ()>;

pub enum Notice {
    Sip(Hop, String),
    /// Each end with its leg's number.
    Wire {
        call: SessionId,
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
}

pub struct Context {
    pub id: CentreId,
    pub station: Station,
    pub timers: Timers,
    pub sip: SipSettings,
    pub plan: Live<Plan>,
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
    context: Context,
    calls: Sessions<Call>,
}

impl Gateway {
    pub fn new(context: Context) -> Self {
        Self { context, calls: Sessions::default() }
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

    pub fn on_sip(&mut self, message: &sip::Message, hop: Hop, step: &mut Step) {
        if let Some(flaw) = message.flaw() {
            return screening::refuse_malformed(message, hop, &flaw, step);
        }
        // A dialog is known by its Call-ID and the tag of whoever began it.
        let found = ["From", "To"].into_iter().find_map(|side| {
            let name = line::name(message.call_id(), message.tag(side));
            let call = self.calls.find(&name)?;
            call.legs.iter().enumerate().find_map(|(index, leg)| match &leg.party {
                Party::Line(line) if line.name == name => Some((call.id.clone(), index, line)),
                _ => None,
            })
        });
        let plan = self.context.plan.get();
        let Some((id, index, line)) = found.filter(|(.., line)| !line.is_tried_again_by(message)) else {
            return self.screen(message, hop, step);
        };
        if !plan.carrier(&line.carrier).is_some_and(|carrier| carrier.connects_from(hop.address.ip())) {
            return screening::refuse(message, hop, (481, "this dialog is another carrier's"), step);
        }
        self.update(&id, step, |call, context, step| {
            let Party::Line(line) = &mut call.legs[index].party else { return };
            let news = line.on_message(message, hop, context, step);
            call.on_news(index, news, context, step);
        });
    }

    pub(crate) fn on_report(&mut self, Report { call, leg, finding }: Report, step: &mut Step) {
        self.update(&call, step, |call, context, step| match (finding, &mut call.legs[leg].party) {
            (Finding::Typed(text), _) => call.on_typed(leg, text),
            (Finding::Domain(domain), Party::Line(line)) => line.on_domain(domain, context, step),
            (Finding::Domain(_), Party::Desk(_)) => {}
        });
    }

    /// The call and leg of a dialog, if it is with the speaker's provider.
    fn desk_for(&self, call_id: &CallId, speaker: &CentreId) -> Option<(SessionId, usize)> {
        let call = self.calls.find(&desk::name(call_id))?;
        let (index, desk) = call.desks().find(|(_, desk)| desk.dialog.call_id() == call_id)?;
        self.context.station.is_same_provider(&desk.centre, speaker).then(|| (call.id.clone(), index))
    }

    fn on_request(&mut self, speaker: &CentreId, request: &Request, step: &mut Step) {
        let status = match (request.method(), self.desk_for(request.call_id(), speaker)) {
            (Method::Ack, _) => None,
            (Method::Invite, _) => Some(Status::METHOD_NOT_ALLOWED.because("only a Callee takes INVITE")),
            (Method::Callback, _) => self.call_back(speaker, request, step),
            (_, None) => Some(Status::NO_SUCH_DIALOG),
            (_, Some((id, index))) => self
                .update(&id, step, |call, context, step| call.on_request(index, request, context, step))
                .or(Some(Status::INTERNAL_ERROR)),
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

    fn on_message(&mut self, Received { speaker, message, .. }: Received, step: &mut Step) {
        match message {
            Message::Request(request) => self.on_request(&speaker, &request, step),
            Message::Response(response) => {
                let Some((id, index)) = self.desk_for(response.call_id(), &speaker) else { return };
                self.update(&id, step, |call, context, step| {
                    let Party::Desk(desk) = &mut call.legs[index].party else { return };
                    let news = desk.on_response(&response, context, step);
                    call.on_news(index, news, context, step);
                });
            }
            Message::Ping(_) | Message::Pong(_) => {}
        }
    }

    fn on_hand_over(&mut self, ticket: &Ticket, succeeded: bool, step: &mut Step) {
        let timers = &self.context.timers;
        self.calls.note(&ticket.session, &self.context, step, |call, now| {
            for leg in &mut call.legs {
                if let Party::Desk(desk) = &mut leg.party
                    && *desk.dialog.call_id() == ticket.call_id
                {
                    desk.transactions.on_hand_over(ticket.cseq, succeeded, now, timers);
                }
            }
        });
    }

    fn is_practice(&self, _: &Queue, _: &Message) -> bool {
        false
    }
}
