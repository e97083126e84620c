//! A carrier's INVITE, up to its final response.

use std::time::Duration;

use net119_protocol::Time;
use serde::{Deserialize, Serialize};

use super::{Awaited, Context, Dialog, Line, Media, Opening, Repeats, SessionTimer, Stage, Step, name};
use crate::{
    plan::Carrier,
    sdp::{Description, Refusal},
    sip::{Echo, Message, Method, sockets::Hop},
};

/// How long an answer waits for the PRACK of its 180. One that never comes must not fail the call.
const PRACK_PATIENCE: Duration = Duration::from_secs(2);

#[derive(Serialize, Deserialize)]
pub struct Incoming {
    pub answer_by: Option<Time>,
    echo: Echo,
    number: u32,
    branch: String,
    /// Of our 180, if the carrier takes it reliably (RFC 3262).
    rseq: Option<u32>,
    /// What a repeat of the INVITE gets.
    latest: String,
}

impl Line {
    pub fn incoming(
        invite: &Message,
        offer: Option<Description>,
        hop: Hop,
        carrier: &Carrier,
        context: &Context,
        step: &mut Step,
    ) -> Result<Self, Refusal> {
        // A reliable 180 would have to carry the offer that the INVITE lacks.
        let is_reliable = invite.lists("Require", "100rel") || (invite.supports("100rel") && offer.is_some());
        let media =
            Media::new(offer.unwrap_or_else(|| Description::blank(true)), step.now.millis(), context)?;
        let (tag, header) = (step.mint.name(), |name| invite.header(name).unwrap_or_default());
        let mut dialog = Dialog {
            call_id: invite.call_id().into(),
            local: format!("{};tag={tag}", header("To")),
            remote: header("From").into(),
            target: format!("sip:{}", hop.address),
            routes: invite.list("Record-Route").map(Into::into).collect(),
            local_number: 0,
            remote_number: invite.number(),
        };
        dialog.retarget(invite);
        let echo = Echo::of(invite, hop.address, &tag);
        let latest = Echo::of(invite, hop.address, "").reply(100).finish();
        let (number, branch) = (invite.number(), invite.branch().into());
        let line = Self {
            name: name(invite.call_id(), invite.tag("From")),
            carrier: carrier.name.clone(),
            hop: Hop { listener: carrier.address.unwrap_or(hop.listener), ..hop },
            stage: Stage::Inviting,
            opening: Opening::Incoming(Incoming {
                answer_by: None,
                echo,
                number,
                branch,
                rseq: is_reliable.then_some(1),
                latest: latest.clone(),
            }),
            repeats: Repeats::default(),
            timer: SessionTimer::asked_by(invite, None, step.now),
            session: None,
            media,
            dialog,
        };
        line.send(latest, step);
        Ok(line)
    }

    fn unanswered(&mut self) -> Option<&mut Incoming> {
        match &mut self.opening {
            Opening::Incoming(incoming) if self.stage == Stage::Inviting => Some(incoming),
            _ => None,
        }
    }

    /// If the request is in the transaction of the first INVITE.
    pub(super) fn latest_response_to(&self, request: &Message) -> Option<&str> {
        let Opening::Incoming(incoming) = &self.opening else { return None };
        (incoming.number == request.number() && incoming.branch == request.branch())
            .then_some(&incoming.latest)
    }

    /// A carrier may try a call that has failed again, under the same Call-ID.
    pub fn is_tried_again_by(&self, message: &Message) -> bool {
        let is_first_invite = !message.is_response()
            && message.method() == Some(Method::Invite)
            && message.tag("To").is_empty();
        is_first_invite && self.stage == Stage::Closed && self.latest_response_to(message).is_none()
    }

    pub(super) fn takes_prack(&mut self, prack: &Message) -> bool {
        let Opening::Incoming(Incoming { rseq: Some(rseq), number, .. }) = &self.opening else {
            return false;
        };
        let named = prack.header("RAck").unwrap_or_default().split_whitespace().take(2).map(str::parse);
        let is_ours = named.eq([Ok(*rseq), Ok(*number)]);
        if is_ours {
            self.repeats.end(&Awaited::Prack);
        }
        is_ours
    }

    pub fn ring(&mut self, context: &Context, step: &mut Step) {
        let Some((draft, rseq)) = self.unanswered().map(|incoming| (incoming.echo.reply(180), incoming.rseq))
        else {
            return;
        };
        let text = self
            .with_contact(draft, context)
            .headers("Require", rseq.map(|_| "100rel"))
            .headers("RSeq", rseq)
            .finish();
        self.respond(text, rseq.map(|_| Awaited::Prack), step);
    }

    pub fn answer(&mut self, now: Time) {
        self.unanswered().into_iter().for_each(|incoming| incoming.answer_by = Some(now + PRACK_PATIENCE));
    }

    pub(super) fn send_answer_if_due(&mut self, context: &Context, step: &mut Step) {
        let awaits_prack = self.repeats.has(&Awaited::Prack);
        let due = self
            .unanswered()
            .filter(|incoming| incoming.answer_by.is_some_and(|by| !awaits_prack || by <= step.now));
        let Some((draft, number)) = due.map(|incoming| (incoming.echo.reply(200), incoming.number)) else {
            return;
        };
        let draft = SessionTimer::confirm(self.timer.as_ref(), self.with_contact(draft, context));
        let text = draft.with_sdp(&self.media.describe(context));
        self.respond(text, Some(Awaited::Ack(number)), step);
        self.timer.iter_mut().for_each(|timer| timer.restart(step.now));
        self.stage = Stage::Talking;
    }

    pub(super) fn refuse(&mut self, code: u16, step: &mut Step) {
        let Some(text) = self.unanswered().map(|incoming| incoming.echo.reply(code).finish()) else { return };
        self.respond(text, Some(Awaited::AckOfRefusal), step);
        self.stage = Stage::Closed;
    }

    fn respond(&mut self, text: String, awaited: Option<Awaited>, step: &mut Step) {
        self.unanswered().into_iter().for_each(|incoming| incoming.latest.clone_from(&text));
        self.repeats.end(&Awaited::Prack);
        match awaited {
            Some(awaited) => self.repeats.start(awaited, text, step.now),
            None => self.send(text, step),
        }
    }
}
