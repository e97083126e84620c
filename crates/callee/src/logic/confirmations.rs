//! Whether the terminal that has a call still reads it: its responses, its refusals and its silence.
//!
//! The standard demands no response to chat, so silence only puts a call in doubt. A refusal is plain, and counts
//! as the loss of the terminal (§4.4.2).

use std::time::Duration;

use net119_protocol::{Content, Method, Receipt, Request, Response, Status, Time, Timer};
use net119_server::{Alarm, FollowUp, Post};

use super::{
    ConnectionId, Context, Step,
    call::{Call, Record},
};

/// Between two tries at a terminal that refuses. It gives a passing fault four more chances before the cut-off.
const RETRY: Duration = Duration::from_secs(3);

/// What is known of the terminal's attention. It is not stored: after a restart the terminal is asked again.
#[derive(Default)]
pub(super) struct Attention {
    /// Since when a message has waited with no sign of life.
    silent_since: Option<Time>,
    refusal: Option<Refusal>,
}

struct Refusal {
    since: Time,
    /// The entry that was refused first.
    entry: usize,
    /// `None` for a terminal that has forgotten the call, since asking again will not help.
    retry_at: Option<Time>,
}

impl Attention {
    pub fn shift(&mut self, millis: i64) {
        let refusal = self
            .refusal
            .iter_mut()
            .flat_map(|refusal| refusal.retry_at.iter_mut().chain([&mut refusal.since]));
        for time in refusal.chain(&mut self.silent_since) {
            time.shift(millis);
        }
    }

    /// The attention of a terminal whose call was in doubt when the server stopped. The doubt goes on.
    pub fn already_in_doubt() -> Self {
        Self { silent_since: Some(Time::from_millis(0)), refusal: None }
    }

    pub fn on_message(&mut self, now: Time) {
        self.silent_since.get_or_insert(now);
    }

    pub fn refused_since(&self) -> Option<Time> {
        self.refusal.as_ref().map(|refusal| refusal.since)
    }

    /// From when the call is in doubt.
    pub fn doubt_at(&self, context: &Context) -> Option<Time> {
        let patience = context.settings.timers.get(Timer::TerminalSilent);
        self.silent_since.map(|since| since + patience).into_iter().chain(self.refused_since()).min()
    }

    pub fn retry_at(&self) -> Option<Time> {
        self.refusal.as_ref()?.retry_at
    }
}

impl Call {
    fn is_chat(&self, entry: usize) -> bool {
        self.request_in(entry).is_some_and(|request| request.method() == Method::Message)
    }

    fn last_confirmed(&self) -> Option<usize> {
        self.owner.as_ref()?.last_confirmed
    }

    /// The owner's newest request in the call. An earlier owner's says nothing of what this one has read.
    fn last_words(&self) -> Option<usize> {
        let owner = self.owner.as_ref()?;
        self.entries.iter().rposition(|entry| match &entry.what {
            Record::FromTerminal { request, terminal } => {
                *terminal == owner.terminal
                    && request.call_id() == self.owners_call_id()
                    && request.method() != Method::Callback
            }
            _ => false,
        })
    }

    fn has_unconfirmed_chat_after(&self, earlier: Option<usize>) -> bool {
        self.unconfirmed.iter().any(|entry| Some(*entry) > earlier && self.is_chat(*entry))
    }

    /// Starts the wait for chat that the terminal has not confirmed. For one that never confirms any, its own
    /// words stand for that.
    pub fn await_unconfirmed(&mut self, now: Time) {
        if self.has_unconfirmed_chat_after(self.last_confirmed().or(self.last_words())) {
            self.attention.on_message(now);
        }
    }

    /// Notes that the terminal has sent something in this call.
    pub fn note_sign_of_life(&mut self, now: Time) {
        // A terminal that has confirmed chat before is expected to confirm this too, and gets a new wait for it.
        let last_confirmed = self.last_confirmed();
        let is_waiting = last_confirmed.is_some() && self.has_unconfirmed_chat_after(last_confirmed);
        self.attention.silent_since = is_waiting.then_some(now);
        self.attention.refusal.take_if(|refusal| refusal.retry_at.is_none());
    }

    /// Whether the terminal never confirms chat, and has shown life since it was last sent any.
    fn is_presumed_to_read(&self) -> bool {
        let is_present = self.owner.as_ref().is_some_and(|owner| owner.connection.is_some());
        // A terminal that returns after the call has ended sends what it wrote while it was away.
        self.is_talking()
            && is_present
            && self.last_confirmed().is_none()
            && self.attention.silent_since.is_none()
    }

    /// Notes a request of the terminal. Only we know what it had been sent by then, so we tell the Caller.
    pub fn note_request(&mut self, step: &mut Step) {
        let was_silent = self.attention.silent_since.is_some();
        self.note_sign_of_life(step.now);
        if was_silent && self.is_presumed_to_read() {
            let last_words = self.last_words();
            for entry in self.unconfirmed.iter().filter(|entry| Some(**entry) > last_words) {
                self.send_receipt(*entry, step);
            }
        }
    }

    /// Takes a terminal's response to anything but the INVITE.
    pub fn on_confirmation(&mut self, from: ConnectionId, response: &Response, step: &mut Step) {
        let is_for = |entry: &usize| {
            self.as_owner_gets(*entry).is_some_and(|request| {
                request.cseq() == response.cseq() && request.call_id() == response.call_id()
            })
        };
        let Some(position) = self.unconfirmed.iter().position(is_for) else { return };
        let (entry, status) = (self.unconfirmed[position], response.status());
        if !status.is_final() || !self.is_owned_by(from) {
            return;
        }
        let is_photo =
            matches!(self.request_in(entry).and_then(Request::content), Some(Content::Photo { .. }));
        let has_forgotten = status.code() == Status::NO_SUCH_DIALOG.code();
        // A terminal that takes no photos, or no notifications, can still read the citizen.
        let lacks_feature = is_photo
            && !status.is_success()
            && !has_forgotten
            && (status.code() < 500 || status.code() == 501);
        let refuses_chat = self.is_chat(entry) && !status.is_success() && !lacks_feature;
        if refuses_chat && self.attention.refusal.is_none() && !has_forgotten && self.is_talking() {
            step.raise(Alarm::fault("a terminal has refused a chat message").caused_by(&self.centre));
        }
        // People who can still speak to each other are not cut off over a text.
        if (refuses_chat && self.invite().voice().is_none()) || (has_forgotten && self.is_talking()) {
            return self.on_terminal_refusal(from, entry, has_forgotten, step);
        }
        self.unconfirmed.remove(position);
        if lacks_feature {
            self.on_photo_refused(entry, step.now);
        }
        let is_chat = self.is_chat(entry);
        if let Some(owner) = self.owner.as_mut().filter(|_| is_chat) {
            owner.last_confirmed = owner.last_confirmed.max(Some(entry));
        }
        self.attention.refusal.take_if(|refusal| refusal.entry == entry);
        // A response to a mere notification does not excuse a terminal from the chat that it has left waiting.
        if is_chat || !self.has_unconfirmed_chat_after(self.last_confirmed()) {
            self.note_sign_of_life(step.now);
        } else {
            self.attention.refusal.take_if(|refusal| refusal.retry_at.is_none());
        }
        self.send_receipt(entry, step);
    }

    /// The request stays unconfirmed, for another try or another terminal.
    fn on_terminal_refusal(
        &mut self,
        from: ConnectionId,
        entry: usize,
        has_forgotten: bool,
        step: &mut Step,
    ) {
        if !self.is_talking() {
            return;
        }
        let refusal =
            self.attention.refusal.get_or_insert(Refusal { since: step.now, entry, retry_at: None });
        refusal.retry_at = (!has_forgotten).then(|| step.now + RETRY);
        if has_forgotten {
            // It may be another window with the same token, and the real one may still come back.
            self.take_from(from);
        }
        self.send_receipt(entry, step);
    }

    pub fn retry_refused(&mut self, context: &Context, step: &mut Step) {
        let is_talking = self.is_talking();
        let Some(refusal) = self.attention.refusal.as_mut().filter(|_| is_talking) else { return };
        if refusal.retry_at.is_some_and(|at| at <= step.now) {
            refusal.retry_at = Some(step.now + RETRY);
            self.send_unconfirmed(context, step);
        }
    }

    /// Tells our own Caller what has become of the message in `entry`, if anything is known.
    pub fn send_receipt(&self, entry: usize, step: &mut Step) {
        let Some(Record::FromCaller { request, .. }) = self.entries.get(entry).map(|entry| &entry.what)
        else {
            return;
        };
        if !self.invite().asks_for_receipts() || !self.is_chat(entry) || request.is_automatic() {
            return;
        }
        let receipt = match (self.unconfirmed.contains(&entry), self.missing_photo_receipt(entry)) {
            (true, _) if self.attention.refusal.is_some() => Receipt::Refused,
            (true, missing) if self.is_presumed_to_read() => missing.unwrap_or(Receipt::Presumed),
            // Not even a photo's failure is reported, since any receipt would end the Caller's wait for the terminal.
            (true, _) => return,
            (false, missing) => missing.unwrap_or(Receipt::Reached),
        };
        // One try is enough, since a Caller that misses a receipt repeats its message.
        step.post(Post { follow_up: FollowUp::None, ..Post::response(request.receipt(receipt, step.now)) });
    }
}
