//! What a centre can ask of a session: MESSAGE, BYE and REFER.

use net119_protocol::{CentreId, Cutoff, Method, Request, Status, WHOLE_MEMO};
use net119_server::Session;

use super::{Context, Reason, Step, call::Call, leg::Stage};

const MOST_LEGS: usize = 16;

impl Call {
    pub fn on_request(
        &mut self,
        index: usize,
        request: &Request,
        context: &Context,
        step: &mut Step,
    ) -> Status {
        // A repeat is no sign of life: it shows that our response has not been heard.
        if let Some(status) = self.earlier_status(index, request) {
            return status;
        }
        // A centre that speaks has answered, whatever became of its 200. The same cannot be said of a BYE.
        let has_answered = matches!(request.method(), Method::Message | Method::Refer);
        if has_answered && !self.legs[index].is_talking() && !self.legs[index].was_answered {
            self.on_answer(index, context, step);
        }
        let is_talking = self.legs[index].is_talking();
        if is_talking && !request.is_automatic() {
            self.note_sign_of_life(index, step.now);
            self.offer_refused_again(index, context, step.now);
        }
        let status = match request.method() {
            Method::Bye => self.on_bye(index, request, context, step),
            Method::Message if is_talking => self.hear(index, request, context, step),
            Method::Refer if is_talking => self.transfer(index, request, context, step),
            _ if is_talking => {
                Status::METHOD_NOT_ALLOWED.because("a Caller takes MESSAGE, REFER, BYE and CALLBACK")
            }
            _ => Status::NO_SUCH_DIALOG,
        };
        self.remember(index, request, status)
    }

    /// The status that `request` got when it first came, if it is a repeat.
    pub fn earlier_status(&self, index: usize, request: &Request) -> Option<Status> {
        let identities = request.identities();
        let earlier = self.legs[index].taken.iter().find(|(taken, _)| identities.contains(taken));
        earlier.map(|(_, status)| status.clone())
    }

    pub fn remember(&mut self, index: usize, request: &Request, status: Status) -> Status {
        if status.is_success() {
            self.legs[index].taken.push((request.exact_identity(), status.clone()));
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
                self.on_refusal(index, &Status::TERMINATED, context, step);
                return Status::OK;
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
        let memo = request.text(WHOLE_MEMO).or(request.text("Refer-Memo")).unwrap_or_default().to_owned();
        self.invite(&target, Some((index, memo)), context, step);
        Status::ACCEPTED
    }
}
