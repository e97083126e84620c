//! What the Caller sends in a dialog. Its chat is acknowledged once stored, so a terminal's short
//! absence holds nothing up.

use std::time::Duration;

use net119_protocol::{Content, Cutoff, Identity, Method, Request, Response, Status};
use net119_server::{Alarm, Kind, Session};

use super::{
    Context, Step,
    answers::with_question,
    call::{Call, Ending, Record, Stage},
};

/// A call that is cancelled sooner than this was most likely placed by mistake. It is still listed as missed, but
/// wakes no operator.
const MISTAKEN_TAP: Duration = Duration::from_secs(5);

pub(super) fn call_id_in_use() -> Status {
    Status::BAD_REQUEST.because("this Call-ID is in use")
}

impl Call {
    pub fn on_caller_request(&mut self, request: &Request, context: &Context, step: &mut Step) {
        let earlier = self.earlier_from_caller(request);
        if let Some(status) = self.status_for(request, earlier.is_some(), context, step) {
            self.respond(request, status, step);
        }
        // The Caller repeats a message whose receipt it has not had.
        if let Some(entry) = earlier {
            self.send_receipt(entry, step);
        }
    }

    /// The entry of the request that this one repeats.
    fn earlier_from_caller(&self, request: &Request) -> Option<usize> {
        let identities = request.identities();
        // §5.13's replay has another Call-ID and restarts CSeq, but keeps each message's Message-ID and Date.
        let is_replay = request.call_id() != self.dialog.call_id();
        let is_same_chat = |earlier: &Request| {
            ["Message-ID", "Date", "Body"].iter().all(|name| earlier.text(name) == request.text(name))
        };
        self.entries.iter().position(|entry| match &entry.what {
            Record::FromCaller { request: earlier, identity } => {
                identities.contains(identity) || (is_replay && is_same_chat(earlier))
            }
            _ => false,
        })
    }

    /// The response, unless it has been sent already or needs none.
    fn status_for(
        &mut self,
        request: &Request,
        is_repeat: bool,
        context: &Context,
        step: &mut Step,
    ) -> Option<Status> {
        let identity = request.exact_identity();
        let is_ringing = matches!(self.stage, Stage::Ringing(_));
        Some(match request.method() {
            Method::Invite if request.cseq() == self.invite().cseq() => self.latest_status(),
            // §7.1: there is no re-INVITE.
            Method::Invite => call_id_in_use(),
            Method::Ack => {
                self.on_ack(request, context, step);
                return None;
            }
            Method::Cancel if request.cseq().number != self.invite().cseq().number => Status::NO_SUCH_DIALOG,
            // §7.2 forbids a BYE this early, but what it means is plain.
            Method::Cancel | Method::Bye if is_ringing => {
                step.respond(request, Status::OK);
                if self.is_text_call() && self.started_at() + MISTAKEN_TAP <= step.now {
                    let detail = format!("{} was cancelled, unanswered", self.dialog.call_id());
                    step.raise(Alarm::new(Kind::MissedCall, &self.centre, detail));
                }
                self.conclude(Ending::Cancelled, Status::TERMINATED, context, step);
                return None;
            }
            Method::Cancel => Status::OK,
            Method::Refer | Method::Callback => {
                Status::METHOD_NOT_ALLOWED.because("only a Caller takes this method")
            }
            _ if is_repeat => Status::OK,
            Method::Bye => self.on_bye(request, identity, context, step),
            Method::Message | Method::Notify => self.on_content(request, identity, context, step),
        })
    }

    fn on_ack(&mut self, ack: &Request, context: &Context, step: &mut Step) {
        if self.ack_wait.take().is_some() {
            step.notices.extend(self.frame_for_owner(ack, context));
        }
    }

    /// A Caller that speaks has had our 200, whatever became of its ACK.
    fn assume_ack(&mut self, context: &Context, step: &mut Step) {
        if self.ack_wait.is_some() {
            self.on_ack(&self.invite().companion(Method::Ack, step.now), context, step);
        }
    }

    fn on_bye(&mut self, bye: &Request, identity: Identity, context: &Context, step: &mut Step) -> Status {
        if !self.is_talking() {
            let has_crossed_ours = self.to_caller.has(Method::Bye);
            return if has_crossed_ours { Status::OK } else { Status::NO_SUCH_DIALOG };
        }
        self.assume_ack(context, step);
        self.drop_waiting(context, step);
        self.pass_to_terminal(identity, bye.clone(), context, step);
        if let Some(cutoff) = bye.cutoff() {
            self.raise_cutoff(cutoff, step);
        }
        self.end(bye.cutoff().map_or(Ending::CallerHungUp, Ending::Cutoff), step.now);
        Status::OK
    }

    fn drop_waiting(&mut self, context: &Context, step: &mut Step) {
        for entry in self.to_caller.abandon(|method| method != Method::Callback).into_iter().flatten() {
            self.report_outcome(entry, Status::TERMINATED, context, step);
        }
    }

    fn on_content(
        &mut self,
        request: &Request,
        identity: Identity,
        context: &Context,
        step: &mut Step,
    ) -> Status {
        if !self.is_live() {
            if matches!(self.stage, Stage::Over { ending: Ending::HungUp, .. }) && self.is_text_call() {
                self.tell_of_late_words(with_question(request).as_ref().unwrap_or(request), context, step);
            }
            // A 481 would end the dialog at the Caller before the dispatcher's last words have reached it.
            let has_last_words = self.to_caller.has(Method::Message);
            return if has_last_words { Status::TERMINATED } else { Status::NO_SUCH_DIALOG };
        }
        if self.is_full() {
            return Status::UNAVAILABLE.because("this call has too many messages");
        }
        let mut passed = self.in_reading_order(request.clone().in_dialog(self.dialog.call_id()));
        let content = request.content();
        if let Some(Content::Photo { url, .. }) = content.clone().filter(|_| !self.is_practice()) {
            passed = match self.take_photo(passed, url, context, step) {
                Ok(passed) => passed,
                Err(status) => return status,
            };
        }
        self.assume_ack(context, step);
        if request.method() == Method::Message || matches!(content, Some(Content::Photo { .. })) {
            self.last_chat = step.now;
            self.hear_reply(context, step.now);
        }
        self.pass_to_terminal(identity, passed, context, step);
        Status::OK
    }

    pub fn on_caller_response(&mut self, response: &Response, context: &Context, step: &mut Step) {
        let status = response.status();
        let Some(entry) = self.to_caller.on_response(response, step.now, &context.settings.timers) else {
            if response.cseq().method == Method::Callback && status.code() >= 500 {
                self.report_late_callback_failure(status, context, step);
            }
            return;
        };
        if let Some(entry) = entry {
            self.report_outcome(entry, status.clone(), context, step);
        }
        if response.cseq().method == Method::Callback || !self.is_talking() {
            return;
        }
        if status.code() == Status::NO_SUCH_DIALOG.code() {
            self.drop_waiting(context, step);
            self.cut_off(Cutoff::CallerLost, context, step);
        } else if status.is_success() {
            self.assume_ack(context, step);
        }
    }
}
