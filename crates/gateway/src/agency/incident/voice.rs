//! An incident's calls, and who hears whom. The operator hears the vehicle or one organisation, and never the
//! two together: their call is in a room to which no desk has a door (rules 7 and 8).

use net119_protocol::{CallId, CentreId, Method, Request, Service, Status};
use net119_server::Sessions;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{Event, Incident};
use crate::{
    Finding,
    agency::settings::{Branch, Medium},
    logic::{
        Context, Desk, Failure, Invitation, Leg, Legs, Line, News, Party, Purpose, Stage, Step,
        telephone_progress,
    },
    media::{End, Place},
    telephone::Sought,
};

pub const VEHICLE: usize = 0;
/// The operator's seat in their room.
const OPERATOR: usize = 3;
const MOST_ANSWERED: usize = 50;

pub fn leg_of(branch: Branch) -> usize {
    1 + branch as usize
}

fn branch_of(index: usize) -> Option<Branch> {
    Branch::BOTH.get(index.checked_sub(1)?).copied()
}

pub fn answered_name(call_id: &CallId) -> String {
    format!("answered {call_id}")
}

/// An organisation's own call with the vehicle.
#[derive(Serialize, Deserialize)]
pub struct Private {
    pub branch: Branch,
    /// The call in which its console has asked.
    asked_in: Option<CallId>,
}

impl Incident {
    pub(super) fn stage(&self, index: usize) -> Stage {
        self.legs[index].as_ref().map_or(Stage::Closed, Leg::stage)
    }

    fn is_private(&self, index: usize) -> bool {
        self.private.as_ref().is_some_and(|private| index == VEHICLE || index == leg_of(private.branch))
    }

    fn has_sound(&self, index: usize) -> bool {
        self.legs[index].as_ref().is_some_and(|leg| {
            leg.is_live() && !matches!(&leg.party, Party::Desk(desk) if desk.token_hash.is_none())
        })
    }

    /// An organisation comes before the vehicle, which is then on hold.
    pub(super) fn operators_call(&self) -> Option<usize> {
        [leg_of(Branch::Fire), leg_of(Branch::Police), VEHICLE]
            .into_iter()
            .find(|index| self.has_sound(*index) && !self.is_private(*index))
    }

    fn put(&mut self, index: usize, party: Party, context: &Context, step: &mut Step) {
        if let Some(mut earlier) =
            self.legs[index].replace(Leg { party, centre: None, referred_by: None, events_passed: 0 })
        {
            // Its BYE may not have left yet.
            earlier.transmit((&self.id, index), context, step);
            self.lost_names.push(earlier.name());
        }
        self.dialled += 1;
    }

    fn dial(
        &mut self,
        index: usize,
        purpose: Purpose,
        number: &str,
        context: &Context,
        step: &mut Step,
    ) -> Option<()> {
        let (agency, plan) = (context.agency.get(), context.plan.get());
        let agency = Option::as_ref(&agency)?;
        let line = Line::outgoing(
            purpose,
            [agency.number.0.clone(), number.into()],
            (plan.carrier(&agency.carrier)?, None),
            false,
            context,
            step,
        );
        self.put(
            index,
            Party::Line(
                line.inspect_err(|status| tracing::warn!(%status, "the agency cannot place a call"))
                    .ok()?
                    .into(),
            ),
            context,
            step,
        );
        Some(())
    }

    pub(super) fn call_vehicle(&mut self, context: &Context, step: &mut Step) {
        if self.has_sound(VEHICLE) {
            return;
        }
        self.has_vehicle_failed = false;
        let number = self.notification.callback_number.clone();
        if number.and_then(|number| self.dial(VEHICLE, Purpose::Ordinary, &number.0, context, step)).is_none()
        {
            self.on_news(VEHICLE, Some(News::Failed(Failure::Unreachable)), context, step);
        }
    }

    pub(super) fn call_organisation(
        &mut self,
        branch: Branch,
        context: &Context,
        step: &mut Step,
    ) -> Option<()> {
        let (agency, index) = (context.agency.get(), leg_of(branch));
        let (reader, agency) = (self.organisation(branch, &agency)?, Option::as_ref(&agency)?);
        if reader.data != Medium::Console {
            // Rule 5
            let sought = if branch == Branch::Fire { Sought::Fire } else { Sought::Police };
            let purpose = if reader.ordinary_line {
                Purpose::Ordinary
            } else {
                Purpose::Emergency { sought, user_to_user: None }
            };
            return self.dial(index, purpose, &reader.number.as_ref()?.0, context, step);
        }
        let (told, private) =
            (&self.notification, self.private.as_ref().filter(|private| private.branch == branch));
        let number = told.callback_number.as_ref().map(|number| &*number.0);
        let place = told.position.map(|point| {
            let (latitude, longitude) = (point.latitude, point.longitude);
            json!({ "provider": "gps", "latitude": latitude, "longitude": longitude, "accuracy": point.accuracy, "name": "", "memo": "" })
        });
        let service = if private.is_some() { Service::Callback } else { Service::Unknown };
        let invitation = Invitation {
            session_id: &self.session_id,
            service,
            is_test: false,
            number,
            locations: place.into_iter().collect(),
        };
        let mut fields = invitation.fields(context);
        let telephone = json!({
            "carrier": agency.name, "sought": "vehicle", "standing": if number.is_some() { "number" } else { "anonymous" },
            "number": number, "can-call-back": number.is_some(), "has-text": false,
            "callback-of": private.and_then(|private| private.asked_in.as_ref()),
        });
        let vehicle = json!({ "rows": self.items(agency, Some(reader)).rows(), "track": told.track, "remark": self.remark(branch) });
        fields.extend([("X-Telephone".into(), telephone), ("X-Vehicle".into(), vehicle)]);
        let has_sound = private.is_some() || !self.reports[branch as usize].as_ref()?.is_without_voice;
        let desk = Desk::new(&reader.id, fields, has_sound.then_some(&self.id), context, step);
        self.put(index, Party::Desk(desk.into()), context, step);
        Some(())
    }

    /// The rest of the incident learns of it as if the other side had hung up.
    pub(super) fn hang_up(&mut self, index: usize, context: &Context, step: &mut Step) {
        let Some(leg) = self.legs[index].as_mut().filter(|leg| leg.is_live()) else { return };
        let news =
            if leg.stage() == Stage::Inviting { News::Failed(Failure::NoAnswer) } else { News::Ended(None) };
        leg.hang_up(Failure::NoAnswer, None, context, step);
        self.on_news(index, Some(news), context, step);
    }

    pub(super) fn stop_ringing(&mut self, branch: Branch, context: &Context, step: &mut Step) {
        if self.stage(leg_of(branch)) == Stage::Inviting {
            self.hang_up(leg_of(branch), context, step);
        }
    }

    /// The organisation is called first if it is not on the line, so that it learns how the vehicle's call goes.
    pub(super) fn connect(
        &mut self,
        branch: Branch,
        asked_in: Option<CallId>,
        context: &Context,
        step: &mut Step,
    ) -> Result<(), &'static str> {
        let (index, report) = (leg_of(branch), self.reports[branch as usize].as_ref());
        let can_be_called =
            self.organisation(branch, &context.agency.get()).is_some_and(|reader| reader.can_be_called());
        match () {
            () if !can_be_called || !report.is_some_and(|report| report.is_told) => {
                return Err("この機関とはまだ通話していません。");
            }
            () if self.notification.callback_number.is_none() => return Err("車両の電話番号がありません。"),
            () if self.private.is_some() => return Err("車両は救援機関と通話中です。"),
            () if !self.has_sound(index) => self.hang_up(index, context, step),
            () => {}
        }
        self.private = Some(Private { branch, asked_in });
        if self.stage(index) == Stage::Talking {
            self.call_vehicle(context, step);
        } else if self.call_organisation(branch, context, step).is_none() {
            self.private = None;
            return Err("回線に空きがありません。");
        }
        Ok(())
    }

    /// A console's CALLBACK, if it is for an incident.
    pub fn call_back(
        all: &mut Sessions<Self>,
        centre: &CentreId,
        request: &Request,
        context: &Context,
        step: &mut Step,
    ) -> Option<Status> {
        let incident = all.find(&answered_name(request.call_id()))?;
        let (id, (_, branch)) = (
            incident.id.clone(),
            incident.answered.iter().find(|(call_id, _)| call_id == request.call_id())?.clone(),
        );
        incident.reports[branch as usize].as_ref().filter(|report| report.organisation == *centre)?;
        all.update(&id, context, step, |incident, step| {
            if incident.last_callback != Some(request.identity()) {
                if let Err(cause) = incident.connect(branch, Some(request.call_id().clone()), context, step) {
                    return Status::BUSY_HERE.because(cause);
                }
                incident.last_callback = Some(request.identity());
                incident.record(Event::AskedForVehicle { at: step.now, branch });
            }
            Status::OK
        })
    }

    fn on_private_news(&mut self, own: usize, index: usize, news: News, context: &Context, step: &mut Step) {
        if let (VEHICLE, Some(status), Some(Leg { party: Party::Desk(desk), .. })) =
            (index, news.progress(), &mut self.legs[own])
            && desk.stage == Stage::Talking
        {
            desk.send(Method::Notify, telephone_progress(&status), context, step.now);
        }
        match news {
            News::Answered if index == own => self.call_vehicle(context, step),
            News::Rings | News::Answered => {}
            // Nothing has been said, so the vehicle goes back to the operator.
            News::Failed(_) if index == own => self.private = None,
            // Both go, so that no last word of theirs reaches the operator.
            News::Failed(_) | News::Ended(_) => {
                self.private = None;
                [VEHICLE, own].into_iter().for_each(|index| self.hang_up(index, context, step));
            }
        }
    }

    pub(super) fn watch_legs(&mut self, context: &Context, step: &mut Step) {
        for index in 0..self.legs.len() {
            let news = self.legs[index].as_mut().and_then(|leg| leg.watch(context, step));
            self.on_news(index, news, context, step);
        }
    }

    pub(super) fn wire(&mut self, context: &Context, step: &mut Step) {
        let place_of = |index| match self.operators_call() {
            _ if self.is_private(index) => Place::Private,
            Some(heard) if heard == index => Place::Open,
            _ => Place::Hold,
        };
        let ends = Place::ALL.map(|place| {
            let here = (0..self.legs.len()).filter(|index| place_of(*index) == place);
            let ends = here.filter_map(|index| Some((index, self.legs[index].as_ref()?.end(context)?)));
            let operator = (place == Place::Open && self.operators_call().is_some())
                .then(|| (OPERATOR, End::Operator { name: self.operator.clone().unwrap_or_default() }));
            ends.chain(operator).collect()
        });
        for ((place, ends), wiring) in Place::ALL.into_iter().zip(ends).zip(&mut self.wiring) {
            wiring.change(&self.id, place, ends, step);
        }
    }
}

impl Legs for Incident {
    fn legs(&self) -> impl Iterator<Item = (usize, &Leg)> {
        self.legs.iter().enumerate().filter_map(|(index, leg)| Some((index, leg.as_ref()?)))
    }

    fn party(&mut self, index: usize) -> Option<&mut Party> {
        Some(&mut self.legs.get_mut(index)?.as_mut()?.party)
    }

    fn on_news(&mut self, index: usize, news: Option<News>, context: &Context, step: &mut Step) {
        let Some(news) = news else { return };
        self.has_vehicle_failed |= index == VEHICLE && matches!(news, News::Failed(_));
        if let (News::Answered, Some(branch), Some(Leg { party: Party::Desk(desk), .. })) =
            (news, branch_of(index), &self.legs[index])
            && self.answered.len() < MOST_ANSWERED
        {
            self.answered.push((desk.dialog.call_id().clone(), branch));
        }
        match (self.private.as_ref().filter(|_| self.is_private(index)), branch_of(index), news) {
            (Some(private), ..) => self.on_private_news(leg_of(private.branch), index, news, context, step),
            (None, Some(branch), News::Answered) => self.on_told(branch, step.now),
            (None, Some(branch), News::Failed(failure)) => self.on_not_reached(branch, failure, step.now),
            _ => {}
        }
    }

    fn on_request(&mut self, _: usize, _: &Request, _: &Context, _: &mut Step) -> Status {
        Status::METHOD_NOT_ALLOWED
            .because("a vehicle's call takes no chat or transfer; ask the agency's operator")
    }

    /// No text is offered in these calls, and none would be kept.
    fn on_finding(&mut self, index: usize, finding: Finding, context: &Context, step: &mut Step) {
        if let (Finding::Posted { to, has_arrived }, Some(branch)) = (finding, branch_of(index)) {
            self.on_posted(branch, &to, has_arrived, context, step.now);
        }
    }
}
