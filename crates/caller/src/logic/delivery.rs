//! What becomes of the citizen's messages: responses, receipts and silence, and what the phone is told of them.

use net119_protocol::{MessageId, Method, Receipt, Request, Response, Status, Time};
use net119_server::{Alarm, FollowUp, Kind, Session};

use super::{Contact, Context, Happening, Saying, Step, Subject, call::Call, contact::Awaited, leg::Purpose};

/// Whether the same request may be taken later. §11.3 advises against simply repeating any other 4xx.
fn may_pass(refusal: &Status) -> bool {
    matches!(refusal.code(), 408 | 480 | 486 | 500 | 502..600)
}

impl Call {
    fn saying(&self, seq: u64) -> Option<&Saying> {
        match &self.event(seq)?.what {
            Happening::Said { saying, .. } => Some(saying),
            _ => None,
        }
    }

    /// Whether words of the citizen's have not been sent on this leg yet.
    fn has_backlog(&self, index: usize) -> bool {
        let unsent = self.events.iter().skip(self.legs[index].events_passed);
        unsent.into_iter().any(|event| matches!(event.what, Happening::Said { .. }))
    }

    pub fn note_sign_of_life(&mut self, index: usize, now: Time) {
        let has_backlog = self.has_backlog(index);
        self.legs[index].contact.on_sign_of_life(has_backlog, now);
    }

    /// Offers a centre that has just written the messages that it has refused. Its words show that it lives, and
    /// only taking a message shows that it can read.
    pub fn offer_refused_again(&mut self, index: usize, context: &Context, now: Time) {
        if self.legs[index].transactions.has(Method::Message) {
            return;
        }
        let expires = self.envelope(context, now).expires;
        for refused in self.legs[index].contact.refused_messages() {
            if let Some(repeat) = self.repeat_of(refused, index, context) {
                self.legs[index].transactions.start(repeat, Purpose::Chat(refused.seq), now, expires);
            }
        }
    }

    /// A message that has been sent on a leg, as it was sent.
    fn repeat_of(&self, sent: Awaited, index: usize, context: &Context) -> Option<Request> {
        let (payload, date) = self.chat_fields(self.event(sent.seq)?, index, context)?;
        Some(self.legs[index].ack.follower(sent.number - 1, Method::Message, payload, date))
    }

    /// Takes a response to the MESSAGE that carries event `seq`.
    pub fn on_chat_response(
        &mut self,
        index: usize,
        seq: u64,
        response: &Response,
        context: &Context,
        step: &mut Step,
    ) {
        let status = response.status();
        let has_backlog = self.has_backlog(index);
        let is_photo = matches!(self.saying(seq), Some(Saying::Photo(_)));
        let is_citizens = self.saying(seq).is_some();
        let leg = &mut self.legs[index];
        // After a refusal that may pass, the request stays and is sent again as if nothing had come.
        if !may_pass(status) {
            leg.transactions.on_response(response, step.now, &context.timers);
        }
        let contact = &mut leg.contact;
        if !status.is_final() {
            if !contact.has_receipts {
                contact.on_sign_of_life(has_backlog, step.now);
            }
            return;
        }
        // Our own Callee says 487 when the dispatcher has hung up, and its BYE is on the way.
        let is_ending = contact.has_receipts && status.code() == Status::TERMINATED.code();
        match (status.is_success(), contact.has_receipts) {
            // Its last receipt has overtaken this response, and has said more.
            (true, true) if is_citizens && !contact.awaits(seq) => return,
            (true, true) => contact.on_stored(seq, step.now),
            (true, false) => {
                contact.on_confirmed(seq, has_backlog, step.now);
                if is_citizens {
                    self.presumed_read.insert(seq);
                }
            }
            // A centre that takes no photos can still read.
            (false, _) if is_photo && !may_pass(status) => contact.forget(seq, has_backlog),
            (false, _) if is_citizens && !is_ending => contact.on_refusal(seq),
            (false, _) => {}
        }
        // A photo that one centre could not fetch stays given up until another is known to have it.
        if is_photo
            && contact.has_receipts
            && self.unconfirmed.get(&seq) == Some(&true)
            && status.is_success()
        {
            return;
        }
        if may_pass(status) {
            self.report_delivery(seq, false, step);
        } else {
            self.settle(index, Purpose::Chat(seq), status.is_success(), step);
        }
    }

    /// Takes our own Callee's word on what has become of a message at its terminal.
    pub fn on_receipt(&mut self, index: usize, id: &MessageId, receipt: Receipt, step: &mut Step) {
        let is_named = |what: &Happening| match what {
            Happening::Said { message_id, .. } | Happening::Heard { message_id, .. } => message_id == id,
            _ => false,
        };
        let Some(seq) = self.events.iter().rfind(|event| is_named(&event.what)).map(|event| event.seq) else {
            return;
        };
        let has_backlog = self.has_backlog(index);
        let contact = &mut self.legs[index].contact;
        match receipt {
            Receipt::Refused if !contact.awaits(seq) => return,
            // The terminal has confirmed a later message since, and the Callee is still trying this one.
            Receipt::Refused if contact.is_past(seq) => {}
            Receipt::Refused => contact.on_refusal(seq),
            Receipt::PhotoFailed => contact.forget(seq, has_backlog),
            // A receipt that comes again says nothing of the messages that have been sent since.
            Receipt::LinkOnly if contact.is_past(seq) => {}
            Receipt::LinkOnly => contact.on_confirmed(seq, has_backlog, step.now),
            Receipt::Reached | Receipt::Presumed => {
                if !contact.is_past(seq) {
                    contact.on_confirmed(seq, has_backlog, step.now);
                }
                contact.on_last_receipt(seq);
            }
        }
        match receipt {
            Receipt::Reached if self.saying(seq).is_some() && !self.has_reached(seq) => {
                self.report_delivery(seq, true, step);
                self.record(Happening::Reached { of: seq }, step);
            }
            Receipt::Refused | Receipt::PhotoFailed => self.withdraw_delivery(seq, step),
            Receipt::Presumed if self.saying(seq).is_some() => {
                self.presumed_read.insert(seq);
                self.report_delivery(seq, true, step);
            }
            Receipt::Reached | Receipt::Presumed | Receipt::LinkOnly => {}
        }
    }

    fn has_reached(&self, seq: u64) -> bool {
        let later = self.events.iter().rev().take_while(|event| event.seq > seq);
        later.into_iter().any(|event| matches!(event.what, Happening::Reached { of } if of == seq))
    }

    /// Tells the phone that a message has got no further than the centre's server.
    pub fn withdraw_delivery(&mut self, seq: u64, step: &mut Step) {
        if self.saying(seq).is_some() && !self.has_reached(seq) && !self.presumed_read.contains(&seq) {
            self.unconfirmed.entry(seq).or_insert(false);
            self.report_delivery(seq, false, step);
        }
    }

    /// Notes the end of a request on a leg.
    pub fn settle(&mut self, index: usize, purpose: Purpose, succeeded: bool, step: &mut Step) {
        let Purpose::Chat(seq) = purpose else { return };
        let leg = &self.legs[index];
        if !succeeded && leg.is_talking() {
            step.raise(Alarm::fault("a centre has not taken a chat message").caused_by(&leg.centre));
        }
        self.report_delivery(seq, succeeded, step);
    }

    /// One centre's 200 is enough, even after another's refusal.
    pub fn report_delivery(&mut self, seq: u64, is_delivered: bool, step: &mut Step) {
        let is_news = if is_delivered {
            self.unconfirmed.remove(&seq).is_some()
        } else {
            self.unconfirmed.get_mut(&seq).is_some_and(|was_told| !std::mem::replace(was_told, true))
        };
        if is_news {
            self.record(Happening::Delivery { of: seq, is_delivered }, step);
        }
    }

    /// Follows one talking leg's contact: raises the alarm, and sends again what may have been lost.
    pub fn watch_contact(&mut self, index: usize, context: &Context, step: &mut Step) {
        let is_practice = self.is_practice();
        let leg = &mut self.legs[index];
        if leg.contact.update(step.now, &context.timers) {
            match leg.contact.state {
                // The pauses between tries have grown long, and the centre is back.
                Contact::Ok => leg.transactions.restart(step.now),
                Contact::Lost if !is_practice => {
                    let cause = if leg.contact.is_refused() { "refuses" } else { "does not respond to" };
                    let detail = format!("the centre {cause} the citizen's chat in {}", leg.dialog.call_id());
                    step.raise(Alarm::new(Kind::ContactLost, &leg.centre, detail));
                }
                Contact::Doubt | Contact::Lost => {}
            }
        }
        if let Some(awaited) = leg.contact.take_repeat(step.now)
            && let Some(repeat) = self.repeat_of(awaited, index, context)
        {
            let leg = &self.legs[index];
            step.post(context.station.post(&leg.queue(), repeat.to_string(), FollowUp::None));
        }
    }

    /// Tells the phone of a change in contact. In a three-way chat, one centre that reads is enough.
    pub fn publish_contact(&mut self, context: &Context, step: &mut Step) {
        let talking = self.legs.iter().filter(|leg| leg.is_talking());
        let best = talking.min_by_key(|leg| leg.contact.state);
        let contact = best.map_or(Contact::Ok, |leg| leg.contact.state);
        let centre = best.map(|leg| leg.centre.clone());
        let before = std::mem::replace(&mut self.contact, contact);
        if before == contact || !self.is_live() {
            return;
        }
        let seq = self.record(Happening::Contact(contact), step);
        match centre.filter(|_| contact == Contact::Lost) {
            Some(centre) => self.phone.expect_to_see(seq, Subject::ContactLost, centre, context, step.now),
            None => self.phone.withdraw_mail(Subject::ContactLost),
        }
    }
}
