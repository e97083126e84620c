//! What a centre can ask of a session: MESSAGE, BYE, REFER and CALLBACK.

use net119_protocol::{CentreId, Cutoff, Identity, Method, Request, Status, Timer};
use net119_server::Session;

use super::{Context, Reason, Step, Subject, call::Call, leg::Stage};

pub(super) const NO_RECENT_CALL: &str = "this centre had no such call in the last hour";
const MOST_LEGS: usize = 16;
/// Each is a mail, and the citizen's carrier may block a sender of too many.
const MOST_CALLBACKS: u8 = 20;

impl Call {
    pub fn on_request(
        &mut self,
        index: usize,
        request: &Request,
        context: &Context,
        step: &mut Step,
    ) -> Status {
        let identity = request.identity();
        if let Some(status) = self.earlier_status(index, identity) {
            return status;
        }
        // A centre that speaks has answered, whatever became of its 200. The same cannot be said of a BYE.
        let has_answered = matches!(request.method(), Method::Message | Method::Refer);
        if has_answered && matches!(self.legs[index].stage, Stage::Inviting(_) | Stage::Cancelled) {
            self.on_answer(index, context, step);
        }
        let is_talking = self.legs[index].is_talking();
        let status = match request.method() {
            Method::Bye => self.on_bye(index, request, context, step),
            Method::Message if is_talking => self.hear(index, request, context, step),
            Method::Refer if is_talking => self.transfer(index, request, context, step),
            _ if is_talking => {
                Status::METHOD_NOT_ALLOWED.because("a Caller takes MESSAGE, REFER, BYE and CALLBACK")
            }
            _ => Status::NO_SUCH_DIALOG,
        };
        self.remember(index, identity, status)
    }

    fn earlier_status(&self, index: usize, identity: Identity) -> Option<Status> {
        self.legs[index].taken.iter().find(|(taken, _)| *taken == identity).map(|(_, status)| status.clone())
    }

    fn remember(&mut self, index: usize, identity: Identity, status: Status) -> Status {
        if status.is_success() {
            self.legs[index].taken.push((identity, status.clone()));
        }
        status
    }

    fn on_bye(&mut self, index: usize, request: &Request, context: &Context, step: &mut Step) -> Status {
        let leg = &self.legs[index];
        let reason = match (&leg.stage, request.cutoff()) {
            (Stage::Closed, _) if !leg.transactions.has(Method::Bye) => {
                return Status::NO_SUCH_DIALOG;
            }
            // Nobody has read anything, so the citizen must hear that the call failed.
            (Stage::Inviting(_), _) => {
                self.report_to_referrer(index, &Status::TERMINATED, context, step.now);
                Reason::NoAnswer
            }
            (_, None) => Reason::HungUp,
            (_, Some(Cutoff::Idle)) => Reason::Idle,
            (_, Some(_)) => Reason::Lost,
        };
        self.close(index, reason, step);
        Status::OK
    }

    /// §4.3.6, §7.7
    fn transfer(&mut self, index: usize, request: &Request, context: &Context, step: &mut Step) -> Status {
        if !self.information.is_secure {
            return Status::METHOD_NOT_ALLOWED.because("an unencrypted call cannot be transferred");
        }
        if self.is_practice() {
            return Status::METHOD_NOT_ALLOWED.because("a practice call cannot be transferred");
        }
        let target = request.text("Refer-To").and_then(|id| id.trim().parse::<CentreId>().ok());
        let Some(target) = target.filter(|target| context.station.directory.get().centre(target).is_some())
        else {
            return Status::NOT_FOUND.because("Refer-To names no known centre");
        };
        if self.legs.iter().any(|leg| leg.is_live() && leg.centre == target) {
            return Status::BUSY_HERE.because("that centre is already in this call");
        }
        if self.legs.len() >= MOST_LEGS {
            return Status::UNAVAILABLE.because("this call has been transferred too often");
        }
        let memo = request.text("Refer-Memo").unwrap_or_default().to_owned();
        self.invite(&target, Some((index, memo)), context, step);
        Status::ACCEPTED
    }

    /// §7.6. A centre that only rang has taken part too, so that it can return a missed call.
    pub fn call_back(
        &mut self,
        centre: &CentreId,
        request: &Request,
        context: &Context,
        step: &mut Step,
    ) -> Status {
        let Some(index) =
            self.legs.iter().rposition(|leg| leg.centre == *centre).filter(|_| !self.is_practice())
        else {
            return Status::NOT_FOUND.because(NO_RECENT_CALL);
        };
        let identity = request.identity();
        if let Some(status) = self.earlier_status(index, identity) {
            return status;
        }
        if self
            .ended_at
            .is_some_and(|ended_at| ended_at + context.timers.get(Timer::CallbackWindow) < step.now)
        {
            return Status::NOT_FOUND.because(NO_RECENT_CALL);
        }
        if self.legs[index].callbacks >= MOST_CALLBACKS {
            return Status::UNAVAILABLE.because("this call has been called back too often");
        }
        self.legs[index].callbacks += 1;
        self.mail(Subject::Callback, centre, context, step);
        self.remember(index, identity, Status::OK)
    }
}
