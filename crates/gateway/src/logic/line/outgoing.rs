//! An INVITE of ours, up to its final response: a callback, a transfer to another network, or the agency's call.

use std::time::Duration;

use net119_protocol::{Status, Time, Timer};
use serde::{Deserialize, Serialize};

use super::{
    Awaited, Context, Dialog, Failure, Line, Media, News, Opening, Repeats, SessionTimer, Stage, Step, name,
    session_timer::{USUAL_SECONDS, least_seconds},
};
use crate::{
    plan::Carrier,
    sdp::Description,
    sip::{Draft, Message, Method, sockets::Hop},
    telephone::Sought,
};

const LOOK_UP: Duration = Duration::from_millis(1500);
const FIRST_RESPONSE: Duration = Duration::from_secs(8);
/// With the two above, less than a Callee waits for the response to its CALLBACK.
const FIRST_RING: Duration = Duration::from_secs(20);

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Purpose {
    Callback(Sought),
    Emergency { sought: Sought, user_to_user: Option<String> },
    Ordinary,
}

#[derive(Clone, Copy, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Progress {
    New,
    LookingUp,
    Sent,
    Proceeding,
    Ringing,
}

#[derive(Serialize, Deserialize)]
pub struct Outgoing {
    /// When the wait at this stage is over.
    pub due: Time,
    purpose: Purpose,
    /// The centre's, and the one that is called.
    numbers: [String; 2],
    domain: String,
    progress: Progress,
    session_seconds: u32,
    /// The dialog as the INVITE had it, with its Via. CANCEL and the ACK of a refusal repeat them.
    first: Dialog,
    via: String,
    last_rseq: Option<u32>,
    ack: Option<String>,
}

impl Outgoing {
    pub fn resume(&mut self, now: Time) {
        if self.progress >= Progress::Sent {
            self.due = self.due.max(now + FIRST_RESPONSE);
        }
    }

    fn own_headers(&self, draft: Draft, context: &Context) -> Draft {
        let (own, domain) = (&self.numbers[0], &context.sip.domain.0);
        let (draft, display) = match &self.purpose {
            // JJ-90.28 §3.5
            Purpose::Callback(sought) => {
                (draft.header("Priority", "psap-callback"), format!("\"{}\" ", sought.number()))
            }
            // JJ-90.28 §3.6
            Purpose::Emergency { user_to_user, .. } => {
                (draft.headers("User-to-User", user_to_user), String::new())
            }
            Purpose::Ordinary => (draft, String::new()),
        };
        let category = if matches!(self.purpose, Purpose::Ordinary) { "ordinary" } else { "priority" };
        draft
            .header("Privacy", "none")
            .header("P-Asserted-Identity", format_args!("{display}<tel:{own};cpc={category}>"))
            .header("P-Asserted-Identity", format_args!("<sip:{own};cpc={category}@{domain};user=phone>"))
            .header(
                "P-Charging-Vector",
                format_args!(
                    "icid-value={};orig-ioi={domain}",
                    self.first.call_id.split('@').next().unwrap_or_default()
                ),
            )
            .header("Session-Expires", format_args!("{};refresher=uac", self.session_seconds))
            .header("Min-SE", self.session_seconds)
    }
}

impl Line {
    /// A carrier with no `address` is called where its own call came from.
    pub fn outgoing(
        purpose: Purpose,
        numbers: [String; 2],
        (carrier, came_by): (&Carrier, Option<Hop>),
        has_text: bool,
        context: &Context,
        step: &mut Step,
    ) -> Result<Self, Status> {
        let unavailable = |cause| Status::UNAVAILABLE.because(cause);
        if !context.has_room(carrier, matches!(purpose, Purpose::Emergency { .. })) {
            return Err(unavailable("the carrier has no session free"));
        }
        let hop = carrier.hop().or(came_by).ok_or_else(|| unavailable("the carrier has no address"))?;
        let media = Media::new(Description::blank(has_text), step.now.millis(), context)
            .map_err(|(_, cause)| unavailable(cause))?;
        let (tag, domain) = (step.mint.name(), &context.sip.domain.0);
        let (call_id, local) = (
            format!("{}@{domain}", step.mint.token()),
            format!("<sip:{}@{domain};user=phone>;tag={tag}", numbers[0]),
        );
        let looks_up = context.sip.look_up.is_some();
        let outgoing = Outgoing {
            due: if looks_up { step.now + LOOK_UP } else { step.now },
            domain: carrier.domain.0.clone(),
            progress: if looks_up { Progress::New } else { Progress::LookingUp },
            session_seconds: USUAL_SECONDS,
            first: Dialog::default(),
            via: String::new(),
            last_rseq: None,
            ack: None,
            purpose,
            numbers,
        };
        Ok(Self {
            name: name(&call_id, &tag),
            carrier: carrier.name.clone(),
            stage: Stage::Inviting,
            dialog: Dialog { call_id, local, ..Dialog::default() },
            opening: Opening::Outgoing(outgoing),
            repeats: Repeats::default(),
            timer: None,
            session: None,
            hop,
            media,
        })
    }

    pub(super) fn number_to_look_up(&mut self) -> Option<String> {
        let Opening::Outgoing(outgoing @ Outgoing { progress: Progress::New, .. }) = &mut self.opening else {
            return None;
        };
        outgoing.progress = Progress::LookingUp;
        Some(outgoing.numbers[1].clone())
    }

    /// JJ-90.28 §3.2.2, §3.3. A network that is not listed, or has no room, is reached through the usual carrier.
    pub fn on_domain(&mut self, domain: Option<String>, context: &Context, step: &mut Step) {
        let Opening::Outgoing(outgoing @ Outgoing { progress: Progress::LookingUp, .. }) = &mut self.opening
        else {
            return;
        };
        outgoing.due = step.now;
        let (Some(domain), plan) = (domain, context.plan.get()) else { return };
        let is_emergency = matches!(outgoing.purpose, Purpose::Emergency { .. });
        let direct = plan
            .carriers
            .iter()
            .find(|carrier| carrier.domain.0 == domain && context.has_room(carrier, is_emergency));
        if let Some((carrier, hop)) = direct.and_then(|carrier| Some((carrier, carrier.hop()?))) {
            (self.carrier, self.hop, self.session) = (carrier.name.clone(), hop, None);
        }
        outgoing.domain = domain;
    }

    fn dial(&mut self, context: &Context, step: &mut Step) {
        let (via, sdp) = (self.new_via(context, step), self.media.describe(context));
        let Opening::Outgoing(outgoing) = &mut self.opening else { return };
        let (dialog, number, domain) = (&mut self.dialog, &outgoing.numbers[1], &outgoing.domain);
        (dialog.target, dialog.remote, dialog.routes) = match &outgoing.purpose {
            Purpose::Callback(_) | Purpose::Ordinary => (
                format!("sip:{number};npdi@{domain};user=phone"),
                format!("<sip:{number}@{domain};user=phone>"),
                Vec::new(),
            ),
            Purpose::Emergency { sought, .. } => (
                sought.urn().into(),
                format!("<{}>", sought.urn()),
                vec![format!("<sip:{number}@{domain};user=phone;lr>")],
            ),
        };
        dialog.local_number += 1;
        (outgoing.first, outgoing.via) = (dialog.clone(), via);
        (outgoing.progress, outgoing.due) = (Progress::Sent, step.now + FIRST_RESPONSE);
        let number = dialog.local_number;
        let draft = outgoing.own_headers(dialog.request(Method::Invite, number, &outgoing.via), context);
        self.repeats.start(
            Awaited::response(number, Method::Invite),
            self.with_contact(draft, context).with_sdp(&sdp),
            step.now,
        );
    }

    pub(super) fn watch_dialling(&mut self, context: &Context, step: &mut Step) -> Option<News> {
        let Opening::Outgoing(Outgoing { due, progress, .. }) = self.opening else { return None };
        if step.now < due {
            return None;
        }
        if progress < Progress::Sent {
            self.dial(context, step);
            return None;
        }
        self.cancel(step);
        Some(News::Failed(if progress == Progress::Ringing {
            Failure::NoAnswer
        } else {
            Failure::Unreachable
        }))
    }

    /// RFC 3261 §9.1: the CANCEL itself waits for a provisional response.
    pub(super) fn cancel(&mut self, step: &mut Step) {
        let Opening::Outgoing(Outgoing { first, via, progress, .. }) = &self.opening else { return };
        self.stage = Stage::Cancelled;
        self.repeats.end(&Awaited::response(first.local_number, Method::Invite));
        if *progress >= Progress::Proceeding {
            let cancel = first.request(Method::Cancel, first.local_number, via).finish();
            self.repeats.start(Awaited::response(first.local_number, Method::Cancel), cancel, step.now);
        }
    }

    pub(super) fn on_invite_response(
        &mut self,
        response: &Message,
        code: u16,
        context: &Context,
        step: &mut Step,
    ) -> Option<News> {
        let Opening::Outgoing(outgoing) = &mut self.opening else { return None };
        let number = outgoing.first.local_number;
        if response.number() != number || outgoing.progress < Progress::Sent {
            return None;
        }
        self.repeats.end(&Awaited::response(number, Method::Invite));
        if let Some(ack) = outgoing.ack.clone() {
            (code >= 200).then(|| self.send(ack, step));
            return None;
        }
        if !response.tag("To").is_empty() {
            self.dialog.remote = response.header("To")?.into();
            self.dialog.routes = response.list("Record-Route").map(Into::into).collect();
            self.dialog.routes.reverse();
            self.dialog.retarget(response);
        }
        match code {
            ..200 => self.on_provisional(response, code, context, step),
            200..300 => self.on_answer(response, context, step),
            _ => self.on_refusal(response, code, context, step),
        }
    }

    fn on_provisional(
        &mut self,
        response: &Message,
        code: u16,
        context: &Context,
        step: &mut Step,
    ) -> Option<News> {
        let Opening::Outgoing(outgoing) = &mut self.opening else { return None };
        let (before, number) = (outgoing.progress, outgoing.first.local_number);
        let (reached, wait) = if code == 100 {
            (Progress::Proceeding, FIRST_RING)
        } else {
            (Progress::Ringing, context.timers.get(Timer::Ringing))
        };
        if reached > before {
            (outgoing.progress, outgoing.due) = (reached, step.now + wait);
        }
        let rseq = response
            .header("RSeq")
            .and_then(|rseq| rseq.parse::<u32>().ok())
            .filter(|_| response.lists("Require", "100rel"));
        if let Some(rseq) = rseq.filter(|rseq| outgoing.last_rseq.replace(*rseq) != Some(*rseq)) {
            self.ask(Method::PRack, context, step, |_, draft| {
                draft.header("RAck", format_args!("{rseq} {number} INVITE"))
            });
        }
        if self.stage == Stage::Cancelled {
            (before == Progress::Sent).then(|| self.cancel(step));
            return None;
        }
        // The 200 need not repeat this answer. If it is unusable, that shows then.
        let _ = response.sdp().map(|sdp| self.media.adopt(sdp, context));
        (reached == Progress::Ringing && before < reached).then_some(News::Rings)
    }

    fn on_answer(&mut self, response: &Message, context: &Context, step: &mut Step) -> Option<News> {
        let ack = self.dialog.request(Method::Ack, response.number(), &self.new_via(context, step)).finish();
        self.acknowledge(ack, step);
        let was_wanted = std::mem::replace(&mut self.stage, Stage::Talking) == Stage::Inviting;
        let is_usable = was_wanted && response.sdp().is_none_or(|sdp| self.media.adopt(sdp, context).is_ok());
        let has_address = [self.media.remote.audio, self.media.remote.text]
            .iter()
            .flatten()
            .any(|stream| stream.address.is_some());
        if is_usable && has_address {
            self.timer = Some(SessionTimer::granted_by(response, step.now));
            return Some(News::Answered);
        }
        self.hang_up(488, context, step);
        was_wanted.then_some(News::Failed(Failure::Unreachable))
    }

    fn on_refusal(
        &mut self,
        response: &Message,
        code: u16,
        context: &Context,
        step: &mut Step,
    ) -> Option<News> {
        let Opening::Outgoing(outgoing) = &mut self.opening else { return None };
        let first = Dialog { remote: response.header("To")?.into(), ..outgoing.first.clone() };
        let ack = first.request(Method::Ack, first.local_number, &outgoing.via).finish();
        let is_first_try = outgoing.session_seconds == USUAL_SECONDS && self.stage == Stage::Inviting;
        if let Some(seconds) =
            least_seconds(response).filter(|seconds| code == 422 && is_first_try && *seconds > USUAL_SECONDS)
        {
            outgoing.session_seconds = seconds;
            self.send(ack, step);
            self.dial(context, step);
            return None;
        }
        self.acknowledge(ack, step);
        (std::mem::replace(&mut self.stage, Stage::Closed) == Stage::Inviting)
            .then(|| News::Failed(Failure::of(code)))
    }

    /// It is sent again for each repeat of its response.
    fn acknowledge(&mut self, ack: String, step: &mut Step) {
        if let Opening::Outgoing(outgoing) = &mut self.opening {
            outgoing.ack = Some(ack.clone());
        }
        self.send(ack, step);
    }
}
