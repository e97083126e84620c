//! A centre's REFER.

use net119_protocol::{CentreId, Referral, Request, Status};

use super::{Context, Leg, Line, Party, Purpose, Step, call::Call};

const MOST_LEGS: usize = 16;

impl Call {
    /// All three talk until the first centre hangs up, as in TS-1022 §4.3.6.
    pub fn transfer(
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
        let purpose = Purpose::Emergency {
            sought: self.telephone.sought,
            user_to_user: Some(self.telephone.user_to_user(by.as_str())),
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
