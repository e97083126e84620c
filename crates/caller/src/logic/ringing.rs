//! From INVITE to its answer, its failure or the fall-back to the default centre (§4.3.4, §5.7, §7.3).

use net119_protocol::{
    Address, CallId, CentreId, Content, Cutoff, Dialog, MessageId, Method, Queue, RECEIPTS, Referral,
    Response, Status, Time, Timer, Transactions,
};
use net119_server::{FollowUp, Session};

use super::{
    Context, Denial, Reason, Step,
    call::Call,
    contact::ContactWatch,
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
        let mut fields = self.information.invite_fields(&self.session_id, referral.as_ref());
        // A practice reaches no terminal.
        if !self.is_practice() {
            fields.insert(RECEIPTS.into(), true.into());
        }
        if let Some(redirect) = self.redirect.as_ref().filter(|_| referral.is_none()) {
            fields.extend(redirect.fields(self.covering_centre.as_ref(), context));
        }
        let invite = dialog.request(Method::Invite, fields, now, &envelope.via);
        let progress = Progress { since: now, quiet_since: now, has_arrived: false, has_rung: false };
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
            contact: ContactWatch::default(),
            was_answered: false,
            long_memo: referral.filter(|referral| !referral.is_whole()).map(|referral| referral.memo),
            overtaken_answers: Vec::new(),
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

    fn give_up_at(&self, index: usize, progress: &Progress, context: &Context) -> Time {
        let timer = |timer| context.timers.get(timer);
        let can_fall_back_now = !progress.has_arrived && self.can_fall_back(index);
        let wait = timer(if can_fall_back_now { Timer::HandOver } else { Timer::NoResponse });
        // The Callee ends the ringing itself, so this is only for a Callee that has gone wrong.
        let at_last = progress.since + timer(Timer::Ringing) + timer(Timer::NoResponse);
        at_last.min(progress.quiet_since + wait)
    }

    /// When a leg that is being invited is given up, or is no longer shown as ringing.
    pub fn ringing_deadline(&self, index: usize, context: &Context) -> Option<Time> {
        let Stage::Inviting(progress) = &self.legs[index].stage else { return None };
        let lapses_at =
            progress.has_rung.then(|| progress.quiet_since + context.timers.get(Timer::ContactDoubt));
        lapses_at.into_iter().chain([self.give_up_at(index, progress, context)]).min()
    }

    pub fn watch_ringing(&mut self, context: &Context, step: &mut Step) {
        for index in 0..self.legs.len() {
            if let Stage::Inviting(progress) = &mut self.legs[index].stage {
                progress.has_rung &=
                    step.now < progress.quiet_since + context.timers.get(Timer::ContactDoubt);
            }
            let Stage::Inviting(progress) = &self.legs[index].stage else { continue };
            if step.now < self.give_up_at(index, progress, context) {
                continue;
            }
            if progress.has_rung {
                self.give_up(index, Reason::NoAnswer, context, step);
                self.report_to_referrer(index, &Status::TERMINATED, context, step.now);
                self.fall_back_after_refusal(index, Reason::NoAnswer, context, step);
                continue;
            }
            self.give_up(index, Reason::Unreachable, context, step);
            self.report_to_referrer(index, &Status::UNAVAILABLE.because("no response"), context, step.now);
            if self.can_fall_back(index) {
                self.fall_back(Reason::Unreachable, context, step);
            }
        }
    }

    pub fn on_response(&mut self, index: usize, response: &Response, context: &Context, step: &mut Step) {
        let leg = &mut self.legs[index];
        if let Some((message_id, receipt)) = response.receipt() {
            return self.on_receipt(index, &message_id, receipt, step);
        }
        leg.contact.has_receipts |= response.promises_receipts();
        let status = response.status();
        if let Some(&Purpose::Chat(seq)) = leg.transactions.note(response.cseq()) {
            self.on_chat_response(index, seq, response, context, step);
        } else {
            let purpose = leg.transactions.on_response(response, step.now, &context.timers);
            match (response.cseq().method, purpose) {
                (Method::Invite, _) if status.is_success() => return self.on_answer(index, context, step),
                (Method::Invite, _) => return self.on_progress(index, status, context, step),
                (Method::Cancel, _) | (_, None) => return,
                // Counted from its arrival, or a delayed report would be followed too closely.
                (_, Some(Purpose::Position)) => {
                    leg.position_not_before = step.now + context.timers.get(Timer::Movement);
                }
                (_, Some(_)) => {}
            }
            if !leg.contact.has_receipts {
                self.note_sign_of_life(index, step.now);
            }
        }
        if status.code() == Status::NO_SUCH_DIALOG.code() && self.legs[index].is_talking() {
            self.close(index, Reason::Lost, step);
        }
    }

    fn on_progress(&mut self, index: usize, status: &Status, context: &Context, step: &mut Step) {
        let leg = &mut self.legs[index];
        match (&mut leg.stage, status.is_final()) {
            (Stage::Inviting(progress), false) => {
                let rings = status.code() == Status::RINGING.code();
                let is_news = rings && !progress.has_rung;
                progress.has_arrived = true;
                if rings {
                    progress.has_rung = true;
                    progress.quiet_since = step.now;
                }
                // While the referrer cannot be reached, one waiting 180 says as much as fifty.
                let is_clear =
                    leg.referred_by.is_some_and(|by| self.legs[by].transactions.is_clear_for(Method::Notify));
                if is_news || is_clear {
                    self.report_to_referrer(index, status, context, step.now);
                }
            }
            (Stage::Inviting(_), true) => self.on_refusal(index, status, context, step),
            // The CANCEL was lost or overtook its INVITE, or a repeat of a refused INVITE rings after all.
            (Stage::Cancelled | Stage::Closed, false) if !leg.was_answered => {
                leg.send_cancel(step.now, &context.timers);
            }
            (Stage::Cancelled, true) => self.close(index, Reason::Cancelled, step),
            _ => {}
        }
    }

    /// Ends a leg whose centre has refused the INVITE.
    pub fn on_refusal(&mut self, index: usize, status: &Status, context: &Context, step: &mut Step) {
        let reason = Reason::of_refusal(status);
        self.close(index, reason, step);
        self.report_to_referrer(index, status, context, step.now);
        // In a disaster, passing a busy centre's calls on would only move the load.
        if !matches!(status.code(), 486 | 600) {
            self.fall_back_after_refusal(index, reason, context, step);
        }
    }

    /// Every 200 gets an ACK (§5.5), and one that comes after the leg has failed gets a BYE as well (§7.3).
    pub fn on_answer(&mut self, index: usize, context: &Context, step: &mut Step) {
        let envelope = self.envelope(context, step.now);
        let leg = &mut self.legs[index];
        let ack = leg.ack.companion(Method::Ack, step.now);
        step.post(context.station.post(&leg.queue(), ack.to_string(), FollowUp::None));
        leg.transactions.abandon(|method| matches!(method, Method::Invite | Method::Cancel));
        let is_first = !std::mem::replace(&mut leg.was_answered, true);
        match leg.stage {
            Stage::Inviting(_) => {
                leg.stage = Stage::Talking;
                self.last_chat = step.now;
                self.send_long_memo(index, context, step);
                self.report_to_referrer(index, &Status::OK, context, step.now);
                self.publish(context, step);
            }
            Stage::Cancelled | Stage::Closed if is_first => {
                leg.stage = Stage::Closed;
                let cutoff = Cutoff::fields(Some(Cutoff::Cancelled));
                leg.send(Method::Bye, cutoff, Purpose::Other, &envelope);
            }
            Stage::Talking | Stage::Cancelled | Stage::Closed => {}
        }
    }

    /// Sends the whole of a transfer's memo in the referring centre's name. The citizen does not see it.
    fn send_long_memo(&mut self, index: usize, context: &Context, step: &mut Step) {
        let leg = &mut self.legs[index];
        let Some((memo, referrer)) = leg.long_memo.take().zip(leg.referred_by) else { return };
        let id = MessageId::named(&Queue::callee(&self.legs[referrer].centre), &step.mint.name());
        let mut payload = Content::Text { body: format!("【申し送り】{memo}"), options: Vec::new() }.fields();
        payload.insert("Message-ID".into(), id.as_str().into());
        let envelope = self.envelope(context, step.now);
        self.legs[index].send(Method::Message, payload, Purpose::Other, &envelope);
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
