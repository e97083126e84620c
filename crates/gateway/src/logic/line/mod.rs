//! One SIP dialog (RFC 3261). Its transactions are stored with it, so that it outlives the process.

mod incoming;
mod media;
mod outgoing;
mod repeats;
mod session_timer;

use std::sync::Arc;

use net119_protocol::{Cutoff, Time};
use net119_server::Alarm;
use net119_server::SessionId;
use serde::{Deserialize, Serialize};

use super::{
    Context, Notice, Step,
    leg::{Failure, News, Stage},
};
use crate::{
    media::End,
    sip::{
        ALLOWED, Draft, Echo, Message, Method,
        sockets::{Hop, Transport},
        value,
    },
};
use incoming::Incoming;
use media::Media;
use outgoing::Outgoing;
pub use outgoing::Purpose;
use repeats::{Awaited, Repeats};
use session_timer::SessionTimer;

pub fn name(call_id: &str, first_tag: &str) -> String {
    format!("line {call_id} {first_tag}")
}

#[derive(Serialize, Deserialize)]
pub struct Line {
    pub name: String,
    pub carrier: String,
    pub hop: Hop,
    pub stage: Stage,
    pub media: Media,
    dialog: Dialog,
    opening: Opening,
    repeats: Repeats,
    timer: Option<SessionTimer>,
    #[serde(skip)]
    session: Option<Arc<()>>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Opening {
    Incoming(Incoming),
    Outgoing(Outgoing),
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Dialog {
    call_id: String,
    local: String,
    remote: String,
    target: String,
    routes: Vec<String>,
    local_number: u32,
    remote_number: u32,
}

impl Dialog {
    fn retarget(&mut self, message: &Message) {
        if let Some(uri) =
            message.list("Contact").next().map(value::uri).filter(|uri| !uri.is_empty() && !uri.contains(' '))
        {
            self.target =
                if uri.to_ascii_lowercase().starts_with("sip") { uri.into() } else { format!("sip:{uri}") };
        }
    }

    fn request(&self, method: Method, number: u32, via: &str) -> Draft {
        Draft::request(method, &self.target)
            .header("Via", via)
            .header("Max-Forwards", 70)
            .headers("Route", &self.routes)
            .header("To", &self.remote)
            .header("From", &self.local)
            .header("Call-ID", &self.call_id)
            .header("CSeq", format_args!("{number} {method}"))
    }
}

impl Line {
    fn transport(&self) -> &'static str {
        if self.hop.transport == Transport::Udp { "udp" } else { "tcp" }
    }

    fn new_via(&self, context: &Context, step: &mut Step) -> String {
        format!(
            "SIP/2.0/{} {};branch=z9hG4bK{}",
            self.transport().to_uppercase(),
            context.sip.address(),
            step.mint.name()
        )
    }

    fn with_contact(&self, draft: Draft, context: &Context) -> Draft {
        let contact = format!("<sip:{};transport={}>", context.sip.address(), self.transport());
        draft.header("Contact", contact).header("Allow", ALLOWED).header("Supported", "100rel,timer")
    }

    fn send(&self, text: String, step: &mut Step) {
        step.notices.push(Notice::Sip(self.hop, text));
    }

    /// A request with our next number, which is repeated until its response.
    fn ask(
        &mut self,
        method: Method,
        context: &Context,
        step: &mut Step,
        more: impl FnOnce(&Self, Draft) -> Draft,
    ) {
        self.dialog.local_number += 1;
        let (number, via) = (self.dialog.local_number, self.new_via(context, step));
        let text = more(self, self.dialog.request(method, number, &via)).finish();
        self.repeats.start(Awaited::response(number, method), text, step.now);
    }

    /// `code` is for an INVITE of the carrier's that has not been answered.
    pub fn hang_up(&mut self, code: u16, context: &Context, step: &mut Step) {
        match (self.stage, &self.opening) {
            (Stage::Inviting, Opening::Incoming(_)) => self.refuse(code, step),
            (Stage::Inviting, Opening::Outgoing(_)) => self.cancel(step),
            (Stage::Talking, _) => {
                self.stage = Stage::Closed;
                self.ask(Method::Bye, context, step, |_, draft| draft);
            }
            (Stage::Cancelled | Stage::Closed, _) => {}
        }
    }

    fn lose(&mut self, cause: &str, context: &Context, step: &mut Step) -> Option<News> {
        let alarm = Alarm::fault("a telephone call was cut off");
        step.raise(alarm.caused_by(format_args!("{}: {cause}", self.carrier)));
        let is_ours = self.stage == Stage::Inviting && matches!(self.opening, Opening::Outgoing(_));
        self.hang_up(500, context, step);
        Some(if is_ours { News::Failed(Failure::Unreachable) } else { News::Ended(Some(Cutoff::CallerLost)) })
    }

    pub fn on_message(
        &mut self,
        message: &Message,
        hop: Hop,
        context: &Context,
        step: &mut Step,
    ) -> Option<News> {
        let Some(code) = message.code() else {
            return (!message.is_response()).then(|| self.on_request(message, hop, context, step)).flatten();
        };
        let method = message.method()?;
        if method == Method::Invite {
            return self.on_invite_response(message, code, context, step);
        }
        let was_awaited = code >= 200 && self.repeats.end(&Awaited::response(message.number(), method));
        if was_awaited && method == Method::Update && self.stage == Stage::Talking {
            if matches!(code, 408 | 481) {
                return self.lose("the carrier no longer knows it", context, step);
            }
            // Even a refusal shows that the call is still there.
            self.timer.iter_mut().for_each(|timer| timer.restart(step.now));
        }
        None
    }

    fn on_request(
        &mut self,
        request: &Message,
        hop: Hop,
        context: &Context,
        step: &mut Step,
    ) -> Option<News> {
        let (method, number) = (request.method(), request.number());
        if method == Some(Method::Ack) {
            return self.on_ack(request, context, step);
        }
        // After a break or a restart, this is the connection that works.
        if hop.transport == Transport::Tcp && self.hop.transport == Transport::Tcp {
            self.hop.address = hop.address;
        }
        let tag = value::parameter(&self.dialog.local, "tag").unwrap_or_default();
        let (echo, is_in_dialog) = (Echo::of(request, hop.address, tag), request.tag("To") == tag);
        let reply = |code, step: &mut Step| step.notices.push(Notice::Sip(hop, echo.reply(code).finish()));
        match method {
            None => reply(501, step),
            Some(Method::Invite) if request.tag("To").is_empty() => match self.latest_response_to(request) {
                Some(text) => step.notices.push(Notice::Sip(hop, text.into())),
                None => reply(482, step),
            },
            Some(Method::Cancel) if self.latest_response_to(request).is_some() => {
                reply(200, step);
                return (self.stage == Stage::Inviting).then(|| self.on_bye(step)).flatten();
            }
            Some(Method::Cancel) => reply(481, step),
            _ if !is_in_dialog => reply(481, step),
            Some(Method::PRack) => reply(if self.takes_prack(request) { 200 } else { 481 }, step),
            Some(Method::Bye)
                if self.stage != Stage::Closed
                    || self.repeats.has_bye()
                    || number == self.dialog.remote_number =>
            {
                self.dialog.remote_number = number;
                reply(200, step);
                return self.on_bye(step);
            }
            _ if matches!(self.stage, Stage::Cancelled | Stage::Closed) => reply(481, step),
            _ if number < self.dialog.remote_number => reply(500, step),
            Some(Method::Invite | Method::Update) => {
                self.dialog.remote_number = number;
                let (text, is_taken) = self.on_change(request, &echo, context, step.now);
                if is_taken && method == Some(Method::Invite) {
                    self.repeats.start(Awaited::Ack(number), text, step.now);
                } else {
                    step.notices.push(Notice::Sip(hop, text));
                }
            }
            Some(Method::Options) => reply(200, step),
            Some(_) => step.notices.push(Notice::Sip(hop, echo.reply(405).header("Allow", ALLOWED).finish())),
        }
        None
    }

    fn on_bye(&mut self, step: &mut Step) -> Option<News> {
        let before = self.stage;
        match (before, &self.opening) {
            (Stage::Inviting, Opening::Incoming(_)) => self.refuse(487, step),
            (Stage::Cancelled | Stage::Closed, _) => return None,
            _ => (self.stage, self.repeats) = (Stage::Closed, Repeats::default()),
        }
        let was_ours = before == Stage::Inviting && matches!(self.opening, Opening::Outgoing(_));
        Some(if was_ours { News::Failed(Failure::NoAnswer) } else { News::Ended(None) })
    }

    /// It has the answer if our 200 had the offer.
    fn on_ack(&mut self, ack: &Message, context: &Context, step: &mut Step) -> Option<News> {
        self.repeats.end(&Awaited::AckOfRefusal);
        let sdp = self.repeats.end(&Awaited::Ack(ack.number())).then(|| ack.sdp()).flatten();
        let is_unusable =
            self.stage == Stage::Talking && sdp.is_some_and(|sdp| self.media.adopt(sdp, context).is_err());
        is_unusable.then(|| self.lose("its answer has no usable codec", context, step)).flatten()
    }

    /// An UPDATE or a re-INVITE. Gives the response, and whether it is a success.
    fn on_change(&mut self, request: &Message, echo: &Echo, context: &Context, now: Time) -> (String, bool) {
        let has_sdp = request.sdp().is_some() || request.method() == Some(Method::Invite);
        if has_sdp && self.stage == Stage::Inviting {
            return (
                echo.reply(500)
                    .header("Retry-After", 2)
                    .because("the first offer has no answer yet")
                    .finish(),
                false,
            );
        }
        if let Some(Err((code, cause))) = request.sdp().map(|sdp| self.media.adopt(sdp, context)) {
            return (echo.reply(code).because(cause).finish(), false);
        }
        self.dialog.retarget(request);
        let mut draft = self.with_contact(echo.reply(200), context);
        if self.stage == Stage::Talking {
            self.timer = SessionTimer::asked_by(request, self.timer.as_ref(), now);
            draft = SessionTimer::confirm(self.timer.as_ref(), draft);
        }
        (if has_sdp { draft.with_sdp(&self.media.describe(context)) } else { draft.finish() }, true)
    }

    pub fn watch(&mut self, context: &Context, step: &mut Step) -> Option<News> {
        let expired = self.repeats.expire(step.now);
        if !matches!(self.stage, Stage::Inviting | Stage::Talking) {
            return None;
        }
        self.session.get_or_insert_with(|| context.session_with(&self.carrier));
        if self.media.reopen(context).is_err() {
            return self.lose("its RTP port has been taken", context, step);
        }
        if self.stage == Stage::Inviting {
            self.send_answer_if_due(context, step);
            return self.watch_dialling(context, step);
        }
        if expired.iter().any(Awaited::keeps_a_call_alive)
            || self.timer.as_ref().is_some_and(|timer| timer.has_run_out(step.now))
        {
            return self.lose("the carrier has fallen silent", context, step);
        }
        if let Some(interval) = self.timer.as_mut().and_then(|timer| timer.begin_refresh(step.now)) {
            self.ask(Method::Update, context, step, |line, draft| {
                line.with_contact(draft, context).header("Session-Expires", interval)
            });
        }
        None
    }

    pub fn transmit(&mut self, (call, leg): (&SessionId, usize), step: &mut Step) {
        if let Some(number) = self.number_to_look_up() {
            step.notices.push(Notice::LookUp { call: call.clone(), leg, number });
        }
        self.repeats.due(self.hop.transport, step.now).into_iter().for_each(|text| self.send(text, step));
        if matches!(self.stage, Stage::Cancelled | Stage::Closed) {
            self.session = None;
            self.media.close();
        }
    }

    pub fn end(&self, context: &Context) -> Option<End> {
        let plan = context.plan.get();
        let carrier = plan.carrier(&self.carrier).filter(|_| self.stage == Stage::Talking)?;
        Some(self.media.end([&carrier.allow[..], &carrier.media].concat()))
    }

    /// The carrier could not reach us while we were down, so its time starts again.
    pub fn resume(&mut self, now: Time) {
        self.repeats.restart(now);
        self.timer.iter_mut().for_each(|timer| timer.resume(now));
        if let Opening::Outgoing(outgoing) = &mut self.opening {
            outgoing.resume(now);
        }
    }

    pub fn shift(&mut self, millis: i64) {
        self.repeats.shift(millis);
        self.timer.iter_mut().for_each(|timer| timer.shift(millis));
        match &mut self.opening {
            Opening::Incoming(incoming) => incoming.answer_by.iter_mut().for_each(|time| time.shift(millis)),
            Opening::Outgoing(outgoing) => outgoing.due.shift(millis),
        }
    }

    pub fn deadline(&self) -> Option<Time> {
        let own = match (self.stage, &self.opening) {
            (Stage::Inviting, Opening::Incoming(incoming)) => incoming.answer_by,
            (Stage::Inviting, Opening::Outgoing(outgoing)) => Some(outgoing.due),
            (Stage::Talking, _) => self.timer.as_ref().map(SessionTimer::deadline),
            (Stage::Cancelled | Stage::Closed, _) => None,
        };
        own.into_iter().chain(self.repeats.deadline()).min()
    }
}
