//! What a centre can ask in a call: MESSAGE, BYE and REFER.

use net119_protocol::{CentreId, Method, Referral, Request, Status};

use super::{
    Context, Step,
    call::Call,
    leg::{Failure, Leg, News, Party, Stage},
    line::{Line, Purpose},
};

const MOST_LEGS: usize = 16;

impl Call {
    pub fn on_request(
        &mut self,
        index: usize,
        request: &Request,
        context: &Context,
        step: &mut Step,
    ) -> Status {
        let Party::Desk(desk) = &mut self.legs[index].party else { return Status::NO_SUCH_DIALOG };
        let (identity, centre) = (request.identity(), desk.centre.clone());
        if let Some((_, status)) = desk.taken.iter().find(|(taken, _)| *taken == identity) {
            return status.clone();
        }
        let news = match (request.method(), desk.stage) {
            (Method::Bye, Stage::Closed) if !desk.transactions.has(Method::Bye) => {
                return Status::NO_SUCH_DIALOG;
            }
            (Method::Bye, stage) => {
                desk.close();
                Some(if stage == Stage::Inviting {
                    News::Failed(Failure::NoAnswer)
                } else {
                    News::Ended(request.cutoff())
                })
            }
            // A centre that speaks has answered, whatever became of its 200.
            (Method::Message | Method::Refer, Stage::Inviting | Stage::Cancelled) => {
                desk.on_answer(context, step)
            }
            _ => None,
        };
        self.on_news(index, news, context, step);
        let status = match request.method() {
            Method::Bye => Status::OK,
            _ if self.legs[index].stage() != Stage::Talking => Status::NO_SUCH_DIALOG,
            Method::Message => self.hear(index, request),
            Method::Refer => self
                .transfer(index, centre, request, context, step)
                .map_or_else(|refusal| refusal, |()| Status::ACCEPTED),
            _ => Status::METHOD_NOT_ALLOWED.because("a Caller takes MESSAGE, REFER, BYE and CALLBACK"),
        };
        if let (Party::Desk(desk), true) = (&mut self.legs[index].party, status.is_success()) {
            desk.taken.push((identity, status.clone()));
        }
        status
    }

    /// All three talk until the first centre hangs up, as in TS-1022 §4.3.6.
    fn transfer(
        &mut self,
        index: usize,
        by: CentreId,
        request: &Request,
        context: &Context,
        step: &mut Step,
    ) -> Result<(), Status> {
        let plan = context.plan.get();
        let target = request.text("Refer-To").and_then(|id| plan.centre(&id.trim().parse().ok()?));
        let target = target.ok_or_else(|| {
            Status::NOT_FOUND.because("that centre takes no telephone calls from this gateway")
        })?;
        if self.legs.iter().any(|leg| leg.is_live() && leg.centre.as_ref() == Some(&target.id)) {
            return Err(Status::BUSY_HERE.because("that centre is already in this call"));
        }
        if self.legs.len() >= MOST_LEGS {
            return Err(Status::UNAVAILABLE.because("this call has been transferred too often"));
        }
        let Some(carrier) = target.carrier.as_ref().and_then(|name| plan.carrier(name)) else {
            let memo = request.text("Refer-Memo").unwrap_or_default().into();
            self.ring(&target.id, Some((index, Referral { by, memo })), context, step);
            return Ok(());
        };
        let own_number = plan.centre(&by).map(|centre| centre.number.0.clone()).unwrap_or_default();
        let purpose = Purpose::Transfer {
            sought: self.telephone.sought,
            user_to_user: self.telephone.user_to_user(by.as_str()),
        };
        let has_text = self.citizen().media.remote.text.is_some();
        let line = Line::outgoing(
            purpose,
            [own_number, target.number.0.clone()],
            (carrier, None),
            has_text,
            context,
            step,
        )?;
        let (party, centre) = (Party::Line(line.into()), Some(target.id.clone()));
        self.legs.push(Leg { party, centre, referred_by: Some(index), events_passed: 0 });
        Ok(())
    }
}
