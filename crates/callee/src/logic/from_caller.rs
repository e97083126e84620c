//! What the Caller sends in a dialog. Its chat is acknowledged once stored, so a terminal's short
//! absence holds nothing up.

use net119_protocol::{Content, Cutoff, Identity, Method, Request, Response, Status, Timer};
use net119_server::{Alarm, Session};

use super::{
    Context, PhotoFetch, Step,
    call::{Call, Ending, Record, Stage},
};

pub(super) fn call_id_in_use() -> Status {
    Status::BAD_REQUEST.because("this Call-ID is in use")
}

impl Call {
    /// The response, unless it has been sent already or needs none.
    pub fn on_caller_request(
        &mut self,
        request: &Request,
        context: &Context,
        step: &mut Step,
    ) -> Option<Status> {
        let identity = request.identity();
        let is_repeat = self.entries.iter().any(
            |entry| matches!(entry.what, Record::FromCaller { identity: known, .. } if known == identity),
        );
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
            // A 481 would end the dialog at the Caller before the dispatcher's last words have reached it.
            let has_last_words = self.to_caller.has(Method::Message);
            return if has_last_words { Status::TERMINATED } else { Status::NO_SUCH_DIALOG };
        }
        if self.is_full() {
            return Status::UNAVAILABLE.because("this call has too many messages");
        }
        let mut passed = request.clone().in_dialog(self.dialog.call_id());
        let content = request.content();
        if let Some(Content::Photo { url, .. }) = content.clone().filter(|_| !self.is_practice()) {
            if !context.settings.station.directory.get().lists_url(&self.region, &url) {
                step.raise(Alarm::fault("a photo's host is not in the directory").caused_by(&self.region));
                return Status::BAD_REQUEST
                    .because("a photo must be at an https host that is listed for its provider");
            }
            // A terminal may be able to reach no host but ours (§4.1).
            let token = step.mint.token();
            passed = passed.with_body(format!("{}{token}.jpg", context.settings.photo_prefix));
            step.errand(
                PhotoFetch { url, token },
                step.now + context.settings.timers.get(Timer::CallbackWindow),
            );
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
        let Some(entry) = self.to_caller.on_response(response, step.now, &context.settings.timers) else {
            return;
        };
        let status = response.status();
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
