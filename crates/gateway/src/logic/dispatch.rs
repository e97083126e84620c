//! Takes an input to its leg, whether that is a telephone call's or a vehicle incident's.

use net119_protocol::{CallId, CentreId, Method, Request, Response, Status};
use net119_server::{Session, SessionId, Sessions, Ticket};

use super::{
    Context, Notice, Step, desk,
    leg::{Failure, Leg, News, Party, Stage},
    line, screening,
};
use crate::{
    Finding, Report,
    sip::{Message, sockets::Hop},
};

/// A session that has legs.
pub trait Legs: Session<Context = Context, Notice = Notice, Errand = ()> {
    fn legs(&self) -> impl Iterator<Item = (usize, &Leg)>;
    fn party(&mut self, index: usize) -> Option<&mut Party>;
    fn on_news(&mut self, index: usize, news: Option<News>, context: &Context, step: &mut Step);
    /// A centre's new request other than BYE, in a call that it has answered.
    fn on_request(&mut self, index: usize, request: &Request, context: &Context, step: &mut Step) -> Status;
    fn on_finding(&mut self, index: usize, finding: Finding, context: &Context, step: &mut Step);
}

fn find<'a, S: Legs>(all: &'a Sessions<S>, name: &str) -> Option<(SessionId, usize, &'a Party)> {
    let session = all.find(name)?;
    let (index, leg) = session.legs().find(|(_, leg)| leg.name() == name)?;
    Some((session.label().id.clone(), index, &leg.party))
}

/// `None` if the message is in no dialog here.
pub fn sip<S: Legs>(
    all: &mut Sessions<S>,
    message: &Message,
    hop: Hop,
    context: &Context,
    step: &mut Step,
) -> Option<()> {
    // A dialog is known by its Call-ID and the tag of whoever began it.
    let found = ["From", "To"]
        .into_iter()
        .find_map(|side| find(all, &line::name(message.call_id(), message.tag(side))));
    let (id, index, Party::Line(line)) = found? else { return None };
    if line.is_tried_again_by(message) {
        return None;
    }
    if !context
        .plan
        .get()
        .carrier(&line.carrier)
        .is_some_and(|carrier| carrier.connects_from(hop.address.ip()))
    {
        screening::refuse(message, hop, (481, "this dialog is another carrier's"), step);
        return Some(());
    }
    all.update(&id, context, step, |session, step| {
        let Some(Party::Line(line)) = session.party(index) else { return };
        let news = line.on_message(message, hop, context, step);
        session.on_news(index, news, context, step);
    });
    Some(())
}

pub fn report<S: Legs>(
    all: &mut Sessions<S>,
    Report { call, leg, finding }: Report,
    context: &Context,
    step: &mut Step,
) {
    all.update(&call, context, step, |session, step| match (finding, session.party(leg)) {
        (Finding::Domain(domain), Some(Party::Line(line))) => line.on_domain(domain, context, step),
        (finding, _) => session.on_finding(leg, finding, context, step),
    });
}

/// The session and leg of a dialog, if it is with the speaker's provider.
fn desk_for<S: Legs>(
    all: &Sessions<S>,
    call_id: &CallId,
    speaker: &CentreId,
    context: &Context,
) -> Option<(SessionId, usize)> {
    let (id, index, Party::Desk(desk)) = find(all, &desk::name(call_id))? else { return None };
    context.station.is_same_provider(&desk.centre, speaker).then_some((id, index))
}

pub fn response<S: Legs>(
    all: &mut Sessions<S>,
    speaker: &CentreId,
    response: &Response,
    context: &Context,
    step: &mut Step,
) {
    let Some((id, index)) = desk_for(all, response.call_id(), speaker, context) else { return };
    all.update(&id, context, step, |session, step| {
        let Some(Party::Desk(desk)) = session.party(index) else { return };
        let news = desk.on_response(response, context, step);
        session.on_news(index, news, context, step);
    });
}

/// `None` if the request is in no dialog here.
pub fn request<S: Legs>(
    all: &mut Sessions<S>,
    speaker: &CentreId,
    request: &Request,
    context: &Context,
    step: &mut Step,
) -> Option<Status> {
    let (id, index) = desk_for(all, request.call_id(), speaker, context)?;
    all.update(&id, context, step, |session, step| take_request(session, index, request, context, step))
        .or(Some(Status::INTERNAL_ERROR))
}

fn take_request(
    session: &mut impl Legs,
    index: usize,
    request: &Request,
    context: &Context,
    step: &mut Step,
) -> Status {
    let (Some(Party::Desk(desk)), identities) = (session.party(index), request.identities()) else {
        return Status::NO_SUCH_DIALOG;
    };
    if let Some((_, status)) = desk.taken.iter().find(|(taken, _)| identities.contains(taken)) {
        return status.clone();
    }
    let news = match (request.method(), desk.stage) {
        (Method::Bye, Stage::Closed) if !desk.transactions.has(Method::Bye) => return Status::NO_SUCH_DIALOG,
        (Method::Bye, stage) => {
            desk.close();
            match stage {
                Stage::Inviting => Some(News::Failed(Failure::NoAnswer)),
                Stage::Talking => Some(News::Ended(request.cutoff())),
                Stage::Cancelled | Stage::Closed => None,
            }
        }
        // A centre that speaks has answered, whatever became of its 200.
        (Method::Message | Method::Refer, Stage::Inviting | Stage::Cancelled) => {
            desk.on_answer(context, step)
        }
        _ => None,
    };
    let is_talking = desk.stage == Stage::Talking;
    session.on_news(index, news, context, step);
    let status = match request.method() {
        Method::Bye => Status::OK,
        _ if is_talking => session.on_request(index, request, context, step),
        _ => Status::NO_SUCH_DIALOG,
    };
    if let (Some(Party::Desk(desk)), true) = (session.party(index), status.is_success()) {
        desk.taken.push((request.exact_identity(), status.clone()));
    }
    status
}

pub fn hand_over<S: Legs>(
    all: &mut Sessions<S>,
    ticket: &Ticket,
    succeeded: bool,
    context: &Context,
    step: &mut Step,
) {
    let Some((id, index, _)) = find(all, &desk::name(&ticket.call_id)) else { return };
    all.note(&id, context, step, |session, now| {
        if let Some(Party::Desk(desk)) = session.party(index) {
            desk.transactions.on_hand_over(ticket.cseq, succeeded, now, &context.timers);
        }
    });
}
