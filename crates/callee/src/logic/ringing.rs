//! From an INVITE's arrival to its ACK (§4.4.3, §5.5). Every terminal rings, and the first 200 wins.

use std::collections::BTreeMap;

use net119_protocol::{CallId, Cutoff, Method, Status, Time, Timer};
use net119_server::{Alarm, Kind, Session};
use serde::{Deserialize, Serialize};

use super::{
    ConnectionId, Context, Step,
    call::{Call, Ending, Stage},
};

/// The offers are not stored: after a restart the terminals connect, and are rung, anew.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Ringing {
    #[serde(skip)]
    offers: BTreeMap<ConnectionId, Offer>,
    /// Since when no connected terminal has been ringing.
    #[serde(skip)]
    unattended_since: Option<Time>,
    #[serde(skip)]
    next_180: Option<Time>,
    /// By how much the clock has stepped since the INVITE came.
    #[serde(default)]
    shift_millis: i64,
}

impl Ringing {
    pub fn shift(&mut self, millis: i64) {
        self.shift_millis = self.shift_millis.saturating_add(millis);
        self.unattended_since.iter_mut().chain(&mut self.next_180).for_each(|time| time.shift(millis));
        for offer in self.offers.values_mut() {
            if let Offer::Rings { repeated_at: Some(time) } = offer {
                time.shift(millis);
            }
        }
    }
}

enum Offer {
    Sent,
    /// One 180 is enough. But a terminal that has been repeating it (§11.1.2) and stops has hung.
    Rings {
        repeated_at: Option<Time>,
    },
    Declined(Status),
}

impl Call {
    pub fn begin(&mut self, refusal: Option<Status>, context: &Context, step: &mut Step) {
        match refusal {
            Some(status) => self.refuse(status, context, step),
            None if self.is_practice() => self.answer(context, step),
            None => self.respond(self.invite(), Status::TRYING, step),
        }
    }

    /// What a repeated INVITE is told.
    pub fn latest_status(&self) -> Status {
        match &self.stage {
            Stage::Ringing(ringing) if ringing.next_180.is_some() => Status::RINGING,
            _ => self.final_status.clone().unwrap_or(Status::TRYING),
        }
    }

    pub fn ring(&mut self, context: &Context, step: &mut Step) {
        let Stage::Ringing(ringing) = &mut self.stage else { return };
        let mut offers = std::mem::take(&mut ringing.offers);
        offers.retain(|id, _| context.terminals.get(*id).is_some());
        for id in context.terminals_for(&self.centre, self.invite()) {
            offers.entry(id).or_insert_with(|| {
                step.notices.push(self.frame(id, self.invite(), context));
                Offer::Sent
            });
        }
        let patience = context.settings.timers.get(Timer::ContactDoubt);
        let rings = offers.values().any(|offer| match offer {
            Offer::Rings { repeated_at } => repeated_at.is_none_or(|at| step.now < at + patience),
            Offer::Sent | Offer::Declined(_) => false,
        });
        let refusals = offers
            .values()
            .map(|offer| if let Offer::Declined(status) = offer { Some(status) } else { None });
        let refusal = refusals.collect::<Option<Vec<_>>>().and_then(|all| all.first().copied().cloned());

        let Stage::Ringing(ringing) = &mut self.stage else { return };
        ringing.offers = offers;
        ringing.unattended_since = (!rings).then(|| ringing.unattended_since.unwrap_or(step.now));
        // We repeat the 180 ourselves, so that several terminals make one stream of them (§11.1.2).
        let is_180_due = rings && ringing.next_180.is_none_or(|next| next <= step.now);
        if is_180_due || !rings {
            ringing.next_180 = rings.then(|| step.now + context.settings.timers.get(Timer::RingRepeat));
        }
        let is_out_of_time = self.time_limit(context).is_some_and(|limit| limit <= step.now);
        if let Some(status) = refusal.or(is_out_of_time.then_some(Status::TERMINATED)) {
            self.refuse(status, context, step);
        } else if is_180_due {
            self.respond(self.invite(), Status::RINGING, step);
        }
    }

    fn time_limit(&self, context: &Context) -> Option<Time> {
        let Stage::Ringing(ringing) = &self.stage else { return None };
        let timer = |timer| context.settings.timers.get(timer);
        let unattended = ringing.unattended_since.map(|since| since + timer(Timer::FirstRing));
        let mut at_last = self.started_at() + timer(Timer::Ringing);
        at_last.shift(ringing.shift_millis);
        unattended.into_iter().chain([at_last]).min()
    }

    pub fn ring_deadline(&self, context: &Context) -> Option<Time> {
        let Stage::Ringing(ringing) = &self.stage else { return None };
        ringing.next_180.into_iter().chain(self.time_limit(context)).min()
    }

    pub fn refuse(&mut self, status: Status, context: &Context, step: &mut Step) {
        tracing::warn!(centre = %self.centre, code = status.code(), "a call was missed");
        if self.is_text_call() {
            let detail = format!("{} was not answered, and got {}", self.dialog.call_id(), status.code());
            step.raise(Alarm::new(Kind::MissedCall, &self.centre, detail));
        }
        self.conclude(Ending::Missed(status.code()), status, context, step);
    }

    /// Ends a call that has not been answered.
    pub fn conclude(&mut self, ending: Ending, status: Status, context: &Context, step: &mut Step) {
        self.stop_ringing(None, context, step);
        self.end(ending, step.now);
        step.respond(self.invite(), status.clone());
        self.final_status = Some(status);
    }

    fn stop_ringing(&self, winner: Option<ConnectionId>, context: &Context, step: &mut Step) {
        let Stage::Ringing(ringing) = &self.stage else { return };
        let cancel = self.invite().companion(Method::Cancel, step.now);
        for (id, offer) in &ringing.offers {
            if Some(*id) != winner && !matches!(offer, Offer::Declined(_)) {
                step.notices.push(self.frame(*id, &cancel, context));
            }
        }
    }

    fn answer(&mut self, context: &Context, step: &Step) {
        self.stage = Stage::Talking;
        self.final_status = Some(Status::OK);
        self.answered_at.get_or_insert(step.now);
        self.last_chat = step.now;
        self.ack_wait = Some((step.now, step.now + context.settings.timers.get(Timer::Transaction)));
    }

    pub fn repeat_answer(&mut self, context: &Context, step: &mut Step) {
        if let Some((repeat_at, _)) = self.ack_wait.as_mut().filter(|(repeat_at, _)| *repeat_at <= step.now) {
            *repeat_at = step.now + context.settings.timers.get(Timer::AnswerRepeat);
            self.respond(self.invite(), Status::OK, step);
        }
    }

    /// A terminal's response to the INVITE.
    pub fn on_offer_response(
        &mut self,
        from: ConnectionId,
        call_id: &CallId,
        status: &Status,
        context: &Context,
        step: &mut Step,
    ) {
        if self.is_offered(from, call_id, context) {
            return self.on_takeover_response(from, call_id, status, context, step);
        }
        let is_owner = self.is_owned_by(from) && call_id == self.owners_call_id();
        let is_voice = self.invite().voice().is_some();
        match &mut self.stage {
            // A console sees every call of its centre, also one that it could not hear.
            Stage::Ringing(ringing) if is_voice && !ringing.offers.contains_key(&from) => {}
            Stage::Ringing(_) if status.is_success() => {
                self.stop_ringing(Some(from), context, step);
                self.answer(context, step);
                self.begin_ownership(from, None, context, step);
            }
            Stage::Ringing(ringing) => {
                let offer = match status.code() {
                    100 => return,
                    101..200 => {
                        let has_rung = matches!(ringing.offers.get(&from), Some(Offer::Rings { .. }));
                        let is_repeat = has_rung && status.code() == Status::RINGING.code();
                        Offer::Rings { repeated_at: is_repeat.then_some(step.now) }
                    }
                    400..600 => Offer::Declined(status.clone()),
                    // §11.5 forbids 6xx, and there is no 3xx.
                    _ => Offer::Declined(Status::TERMINATED),
                };
                ringing.offers.insert(from, offer);
            }
            _ if status.is_success() => self.on_late_answer(from, call_id, context, step),
            // It has missed the CANCEL, or has not seen that its own answer was taken.
            _ if !status.is_final() && !is_owner => {
                step.notices.push(self.frame(
                    from,
                    &self.invite_in(call_id).companion(Method::Cancel, step.now),
                    context,
                ));
            }
            _ => {}
        }
    }

    fn on_late_answer(&mut self, from: ConnectionId, call_id: &CallId, context: &Context, step: &mut Step) {
        let is_owner = call_id == self.owners_call_id() && self.claim(from, context, step);
        if !is_owner || self.ack_wait.is_none() {
            step.notices.push(self.frame(
                from,
                &self.invite_in(call_id).companion(Method::Ack, step.now),
                context,
            ));
        }
        if !is_owner {
            let cutoff = if self.owner.is_some() && self.is_live() {
                Cutoff::AnsweredElsewhere
            } else {
                Cutoff::Cancelled
            };
            step.notices.push(self.frame(from, &self.bye_in(call_id, cutoff, step.now), context));
        }
    }
}
