//! A centre's call back to the citizen (JJ-90.28 §3.5). It is a new call, in which the centre is rung as soon as
//! the telephone rings. Only then is the CALLBACK answered, so a dispatcher learns of a telephone that is off.

use net119_protocol::{CentreId, Request, Status, Timer};
use net119_server::SessionId;
use serde::{Deserialize, Serialize};

use super::{
    Context, Gateway, Step,
    call::Call,
    chat::Event,
    desk,
    leg::News,
    line::{Line, Purpose},
};

#[derive(Serialize, Deserialize)]
pub struct Callback {
    pub request: Request,
    of: SessionId,
    centre: CentreId,
    status: Option<Status>,
}

fn by_request(request: &Request) -> String {
    format!("callback {:?}", request.identity())
}

fn by_call(call: &SessionId) -> String {
    format!("callback of {call}")
}

impl Callback {
    pub fn names(&self) -> [String; 2] {
        [by_request(&self.request), by_call(&self.of)]
    }
}

impl Gateway {
    /// The response, unless it must wait for the carrier's.
    pub(super) fn call_back(
        &mut self,
        centre: &CentreId,
        request: &Request,
        step: &mut Step,
    ) -> Option<Status> {
        if let Some(earlier) = self.calls.find(&by_request(request)).and_then(|call| call.callback.as_ref()) {
            return earlier.status.clone();
        }
        let call = match self.callback_for(centre, request, step) {
            Ok(call) => call,
            Err(refusal) => return Some(refusal),
        };
        self.calls.start(call, &self.context, step, |_, _| {});
        None
    }

    fn callback_for(&self, centre: &CentreId, request: &Request, step: &mut Step) -> Result<Call, Status> {
        let (context, plan) = (&self.context, self.context.plan.get());
        let window = context.timers.get(Timer::CallbackWindow);
        let earlier = self.calls.find(&desk::name(request.call_id())).filter(|call| {
            call.desks().any(|(_, desk)| desk.centre == *centre)
                && call.ended_at.is_none_or(|at| step.now <= at + window)
        });
        let earlier = earlier
            .ok_or_else(|| Status::NOT_FOUND.because("this centre had no such call in the last hour"))?;
        let number = earlier.telephone.callback_number();
        let number =
            number.ok_or_else(|| Status::NOT_FOUND.because("this telephone cannot be called back"))?;
        if self
            .calls
            .find(&by_call(&earlier.id))
            .into_iter()
            .chain([earlier])
            .any(|call| call.ended_at.is_none())
        {
            return Err(Status::BUSY_HERE.because("the citizen is in a call with a centre"));
        }
        let way = plan.carrier(&earlier.citizen().carrier).zip(plan.centre(centre));
        let (carrier, own) =
            way.ok_or_else(|| Status::UNAVAILABLE.because("the carrier or the centre is no longer listed"))?;
        let (purpose, numbers) =
            (Purpose::Callback(earlier.telephone.sought), [own.number.0.clone(), number.into()]);
        let (came_by, has_text) =
            (Some(earlier.citizen().hop), earlier.citizen().media.remote.text.is_some());
        let line = Line::outgoing(purpose, numbers, (carrier, came_by), has_text, context, step)?;
        let mut call = Call::new(line, earlier.telephone.clone(), centre, earlier.is_test, context, step);
        call.callback = Some(Callback {
            request: request.clone(),
            of: earlier.id.clone(),
            centre: centre.clone(),
            status: None,
        });
        Ok(call)
    }
}

impl Call {
    /// Responds to the CALLBACK, if that is still to do. Gives the centre that has asked.
    pub fn conclude_callback(&mut self, news: News, step: &mut Step) -> Option<CentreId> {
        let callback = self.callback.as_mut().filter(|callback| callback.status.is_none())?;
        let status = news.progress().filter(Status::is_final).unwrap_or(Status::OK);
        step.respond(&callback.request, callback.status.insert(status).clone());
        Some(callback.centre.clone())
    }

    pub fn on_callback_news(&mut self, news: News, context: &Context, step: &mut Step) {
        self.events.extend(news.progress().map(|status| Event::Progress { status }));
        match (self.conclude_callback(news, step), news) {
            (_, News::Failed(_)) => self.hang_up(None, context, step),
            (Some(centre), _) => self.ring(&centre, None, context, step),
            (None, _) => {}
        }
    }
}
