//! From INVITE to its answer, its failure or the fall-back to the default centre (§4.3.4, §5.7, §7.3).

use net119_protocol::{
    Address, CallId, CentreId, Content, Cutoff, Dialog, Method, Referral, Response, Service, Status, Time,
    Timer, Transactions,
};
use net119_server::{FollowUp, Session};

use super::{
    Context, Denial, Reason, Step,
    call::Call,
    leg::{Leg, Progress, Purpose, Stage},
};

impl Call {
    /// Adds a leg. A transfer names the leg that asked for it, and that centre's memo.
    pub fn invite(
        &mut self,
        centre: &CentreId,
        transfer: Option<(usize, String)>,
        context: &Context,
        step: &mut Step,
    ) {
        // Never the Session-ID, though §8.10 allows it. A Callee may take chat under that for a replay
        // (§5.13), and so put a late message of an ended dialog into a later one, out of order.
        let call_id = CallId::generate(step.now, &step.mint.name(), &context.station.host);
        let referred_by = transfer.as_ref().map(|(leg, _)| *leg);
        let referral = transfer.map(|(leg, memo)| Referral { by: self.legs[leg].centre.clone(), memo });
        let (envelope, now) = (self.envelope(context, step.now), step.now);
        let mut dialog = Dialog::calling(call_id, &self.user, &Address::of_centre(centre));
        let fields = self.information.invite_fields(&self.session_id, referral.as_ref());
        let invite = dialog.request(Method::Invite, fields, now, &envelope.via);
        let progress =
            Progress { since: now, quiet_since: now, has_arrived: false, has_rung: false, is_cut_off: false };
        let mut leg = Leg {
            centre: centre.clone(),
            dialog,
            ack: invite.companion(Method::Ack, now),
            stage: Stage::Inviting(progress),
            referred_by,
            transactions: Transactions::default(),
            taken: Vec::new(),
            events_passed: 0,
            callbacks: 0,
            told_online: true,
            told_position: 0,
            position_not_before: now,
        };
        leg.transactions.start(invite, Purpose::Other, now, envelope.expires);
        self.legs.push(leg);
    }

    pub fn cancel(&mut self, context: &Context, step: &mut Step) -> Result<(), Denial> {
        if self.legs.iter().any(Leg::is_talking) && !self.is_practice() {
            return Err(Denial::AlreadyAnswered);
        }
        self.hang_up(Reason::Cancelled, None, context, step);
        Ok(())
    }

    /// Stops inviting. The CANCEL goes even if the INVITE seems not to have arrived: a timeout is not a no.
    pub fn give_up(&mut self, index: usize, reason: Reason, context: &Context, step: &mut Step) {
        self.close(index, reason, step);
        self.legs[index].stage = Stage::Cancelled;
        self.legs[index].send_cancel(step.now, &context.timers);
    }

    fn can_fall_back(&self, index: usize) -> bool {
        index == 0 && self.legs[0].centre != self.default_centre && !self.is_practice()
    }

    pub fn give_up_at(&self, index: usize, context: &Context) -> Option<Time> {
        let Stage::Inviting(progress) = &self.legs[index].stage else { return None };
        let timer = |timer| context.timers.get(timer);
        // The Callee ends the ringing itself, so this is only for a Callee that has gone wrong.
        let at_last = progress.since + timer(Timer::Ringing) + timer(Timer::NoResponse);
        Some(at_last.min(if !progress.has_arrived && self.can_fall_back(index) {
            progress.quiet_since + timer(Timer::HandOver)
        } else if !progress.has_rung || progress.is_cut_off {
            progress.quiet_since + timer(Timer::NoResponse)
        } else {
            at_last
        }))
    }

    pub fn watch_ringing(&mut self, context: &Context, step: &mut Step) {
        for index in 0..self.legs.len() {
            let is_due = self.give_up_at(index, context).is_some_and(|at| at <= step.now);
            let (true, Stage::Inviting(progress)) = (is_due, &self.legs[index].stage) else { continue };
            if progress.has_rung && !progress.is_cut_off {
                self.give_up(index, Reason::NoAnswer, context, step);
                self.report_to_referrer(index, &Status::TERMINATED, context, step.now);
                continue;
            }
            self.give_up(index, Reason::Unreachable, context, step);
            self.report_to_referrer(index, &Status::UNAVAILABLE.because("no response"), context, step.now);
            if self.can_fall_back(index) {
                tracing::warn!(centre = %self.legs[index].centre, "no response; trying the default centre");
                // The default centre has asked for no callback, so to it this is a new call.
                if self.information.service == Service::Callback {
                    self.information.service = Service::Unknown;
                }
                self.invite(&self.default_centre.clone(), None, context, step);
            }
        }
    }

    pub fn on_response(&mut self, index: usize, response: &Response, context: &Context, step: &mut Step) {
        let status = response.status();
        let purpose = self.legs[index].transactions.on_response(response, step.now, &context.timers);
        match (response.cseq().method, purpose) {
            (Method::Invite, _) if status.is_success() => self.on_answer(index, context, step),
            (Method::Invite, _) => self.on_progress(index, status, context, step),
            (_, Some(purpose)) => {
                if matches!(purpose, Purpose::Position) {
                    // Counted from its arrival, or a delayed report would be followed too closely.
                    self.legs[index].position_not_before = step.now + context.timers.get(Timer::Movement);
                }
                self.settle(index, purpose, status.is_success(), step);
                if status.code() == Status::NO_SUCH_DIALOG.code() && self.legs[index].is_talking() {
                    self.close(index, Reason::Lost, step);
                }
            }
            (_, None) => {}
        }
    }

    fn on_progress(&mut self, index: usize, status: &Status, context: &Context, step: &mut Step) {
        let leg = &mut self.legs[index];
        match (&mut leg.stage, status.is_final()) {
            (Stage::Inviting(progress), false) => {
                let is_news = status.code() > 100 && !progress.has_rung;
                progress.has_rung |= is_news;
                (progress.quiet_since, progress.has_arrived, progress.is_cut_off) = (step.now, true, false);
                // While the referrer cannot be reached, one waiting 180 says as much as fifty.
                let is_clear =
                    leg.referred_by.is_some_and(|by| self.legs[by].transactions.is_clear_for(Method::Notify));
                if is_news || is_clear {
                    self.report_to_referrer(index, status, context, step.now);
                }
            }
            (Stage::Inviting(_), true) => {
                self.close(index, Reason::of_refusal(status), step);
                self.report_to_referrer(index, status, context, step.now);
            }
            // The CANCEL was lost, or overtook its INVITE.
            (Stage::Cancelled, false) => leg.send_cancel(step.now, &context.timers),
            (Stage::Cancelled, true) => self.close(index, Reason::Cancelled, step),
            (Stage::Talking | Stage::Closed, _) => {}
        }
    }

    /// Every 200 gets an ACK (§5.5), and one that comes after our CANCEL gets a BYE as well (§7.3).
    pub fn on_answer(&mut self, index: usize, context: &Context, step: &mut Step) {
        let envelope = self.envelope(context, step.now);
        let leg = &mut self.legs[index];
        let ack = leg.ack.companion(Method::Ack, step.now);
        step.post(context.station.post(&leg.queue(), ack.to_string(), FollowUp::None));
        leg.transactions.abandon(|method| matches!(method, Method::Invite | Method::Cancel));
        match leg.stage {
            Stage::Inviting(_) => {
                leg.stage = Stage::Talking;
                self.last_chat = step.now;
                self.report_to_referrer(index, &Status::OK, context, step.now);
                self.publish(context, step);
            }
            Stage::Cancelled => {
                leg.stage = Stage::Closed;
                let cutoff = Cutoff::fields(Some(Cutoff::Cancelled));
                leg.send(Method::Bye, cutoff, Purpose::Other, &envelope);
            }
            Stage::Talking | Stage::Closed => {}
        }
    }

    /// §7.8.3
    pub fn report_to_referrer(&mut self, index: usize, status: &Status, context: &Context, now: Time) {
        let envelope = self.envelope(context, now);
        if let Some(referrer) =
            self.legs[index].referred_by.filter(|referrer| self.legs[*referrer].is_talking())
        {
            let progress = Content::ReferProgress(status.clone()).fields();
            self.legs[referrer].send(Method::Notify, progress, Purpose::Other, &envelope);
        }
    }
}
