//! A centre's CALLBACK (§7.6), and telling a centre what has become of a mail to the citizen.
//!
//! The dialog has usually ended, so the response to CALLBACK is the only way to tell the dispatcher. It therefore
//! waits a few seconds for the mail server. A failure that comes later is sent as a second response.

use std::time::Duration;

use net119_protocol::{CentreId, MessageId, Method, Request, Status, Time, Timer, automatic_message};
use net119_server::{Alarm, Session};
use serde::{Deserialize, Serialize};

use super::{Callback, Context, Happening, Mail, Step, Subject, call::Call, leg::Purpose};

pub(super) const NO_RECENT_CALL: &str = "this centre had no such call in the last hour";
/// Each is a mail, and the citizen's carrier may block a sender of too many.
const MOST_CALLBACKS: u8 = 20;
/// A mail that has not left after this long is of little use to a dispatcher who waits for the call.
const LONGEST_DELAY: Duration = Duration::from_secs(60);
const MAIL_FAILED: &str =
    "【自動通知】通報者は新しいメッセージをまだ見ていません。お知らせのメールも送れませんでした。";

/// A CALLBACK whose mail the mail server has not taken yet.
#[derive(Serialize, Deserialize)]
pub(super) struct PendingCallback {
    leg: usize,
    request: Request,
    is_acknowledged: bool,
    /// When to acknowledge it, and after that when to say that the mail is late.
    pub due_at: Time,
}

/// What has become of a CALLBACK.
pub(super) enum CallbackOutcome {
    Respond(Status),
    /// It is new, and its response waits for the mail.
    Mailing,
    /// It repeats one whose response still waits.
    StillMailing,
}

pub(super) fn mail_refused() -> Status {
    Status::INTERNAL_ERROR.because("the mail to the citizen could not be sent")
}

impl Call {
    /// Takes a CALLBACK. A centre that only rang has taken part too, so that it can return a missed call.
    pub fn call_back(
        &mut self,
        centre: &CentreId,
        request: &Request,
        context: &Context,
        step: &mut Step,
    ) -> CallbackOutcome {
        let not_found = CallbackOutcome::Respond(Status::NOT_FOUND.because(NO_RECENT_CALL));
        let leg = self.legs.iter().rposition(|leg| leg.centre == *centre);
        let Some(index) = leg.filter(|_| !self.is_practice()) else { return not_found };
        if let Some(status) = self.earlier_status(index, request) {
            return CallbackOutcome::Respond(status);
        }
        if self.pending_callback(request).is_some() {
            return CallbackOutcome::StillMailing;
        }
        let window = context.timers.get(Timer::CallbackWindow);
        if self.ended_at.is_some_and(|ended_at| ended_at + window < step.now) {
            return not_found;
        }
        if self.legs[index].callbacks >= MOST_CALLBACKS {
            let status = Status::UNAVAILABLE.because("this call has been called back too often");
            return CallbackOutcome::Respond(status);
        }
        self.legs[index].callbacks += 1;
        self.mail(Subject::Callback, centre, Some(request.clone()), context, step);
        self.callbacks.push(PendingCallback {
            leg: index,
            request: request.clone(),
            is_acknowledged: false,
            due_at: step.now + context.timers.get(Timer::CallbackMail),
        });
        CallbackOutcome::Mailing
    }

    /// The last callback since this call ended. While a call lasts, the citizen is already where it would lead.
    pub fn open_callback(&self) -> Option<Callback> {
        self.ended_at?;
        let since_the_end =
            self.events.iter().rev().take_while(|event| !matches!(event.what, Happening::Standing(_)));
        since_the_end.into_iter().find_map(|event| match &event.what {
            Happening::CalledBack { centre } => Some(Callback { centre: centre.clone(), at: event.at }),
            _ => None,
        })
    }

    fn pending_callback(&self, request: &Request) -> Option<usize> {
        self.callbacks.iter().position(|pending| pending.request.identity() == request.identity())
    }

    fn acknowledge(&mut self, pending: &PendingCallback, step: &mut Step) {
        if !pending.is_acknowledged {
            let status = self.remember(pending.leg, &pending.request, Status::OK);
            step.respond(&pending.request, status);
        }
    }

    pub fn watch_callbacks(&mut self, step: &mut Step) {
        let due: Vec<_> = self.callbacks.extract_if(.., |pending| pending.due_at <= step.now).collect();
        for pending in due {
            if pending.is_acknowledged {
                let status = Status::UNAVAILABLE.because("the mail to the citizen has not left yet");
                step.respond(&pending.request, status);
                step.raise(Alarm::fault("a callback's mail is late").caused_by(pending.request.call_id()));
            } else {
                self.acknowledge(&pending, step);
                let due_at = step.now + LONGEST_DELAY;
                self.callbacks.push(PendingCallback { is_acknowledged: true, due_at, ..pending });
            }
        }
    }

    /// Notes that the mail server has taken a mail, or that the mail was given up.
    pub fn on_mail_result(&mut self, mail: &Mail, succeeded: bool, context: &Context, step: &mut Step) {
        if let Some(request) = &mail.callback {
            let pending = self.pending_callback(request).map(|position| self.callbacks.remove(position));
            if !succeeded {
                // A repeat of the request must not get the earlier 200 again.
                let identity = request.identity();
                for leg in &mut self.legs {
                    leg.taken.retain(|(taken, _)| *taken != identity);
                }
            } else if let Some(pending) = pending {
                self.acknowledge(&pending, step);
            }
        } else if !succeeded && mail.subject == Subject::NewMessage && self.phone.is_away() {
            let envelope = self.envelope(context, step.now);
            let id = MessageId::named(&self.user.queue, &step.mint.name());
            for leg in self.legs.iter_mut().filter(|leg| leg.is_talking()) {
                leg.send(Method::Message, automatic_message(&id, MAIL_FAILED), Purpose::Other, &envelope);
            }
        }
    }
}
