//! One telephone call. Its first leg is the citizen's, and each other is a centre's.

use std::time::Duration;

use net119_protocol::{
    CallId, CentreId, Content, Cutoff, Fields, LONGEST_VOICE_CALL, Method, Referral, Request, Service,
    Status, Time, Timer,
};
use net119_server::{Alarm, Label, Phase, Session, SessionId, Sessions};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{
    Context, Desk, Failure, Invitation, Leg, Legs, Line, News, Notice, Party, Stage, Step, Wiring,
    callback::Callback, chat::Event,
};
use crate::{Finding, media::Place, telephone::Telephone};

/// A call stays a little longer than it can be called back.
const LINGER: Duration = Duration::from_secs(5 * 60);

#[derive(Serialize, Deserialize)]
pub struct Call {
    pub id: SessionId,
    pub telephone: Telephone,
    pub is_test: bool,
    pub legs: Vec<Leg>,
    pub callback: Option<Callback>,
    pub ended_at: Option<Time>,
    session_id: CallId,
    first_centre: CentreId,
    started_at: Time,
    cut_off_at: Time,
    /// What the citizen's carrier is told if no centre answers.
    failure: Option<Failure>,
    was_answered: bool,
    is_spent: bool,
    #[serde(skip)]
    pub events: Vec<Event>,
    #[serde(skip)]
    pub journal_bytes: usize,
    #[serde(skip)]
    wiring: Wiring,
}

impl Call {
    pub fn new(
        line: Line,
        telephone: Telephone,
        centre: &CentreId,
        is_test: bool,
        context: &Context,
        step: &mut Step,
    ) -> Self {
        Self {
            id: Sessions::<Self>::new_id(step),
            telephone,
            is_test,
            legs: vec![Leg {
                party: Party::Line(line.into()),
                centre: None,
                referred_by: None,
                events_passed: 0,
            }],
            callback: None,
            ended_at: None,
            session_id: CallId::generate(step.now, &step.mint.name(), &context.station.host),
            first_centre: centre.clone(),
            started_at: step.now,
            cut_off_at: step.now + LONGEST_VOICE_CALL,
            failure: None,
            was_answered: false,
            is_spent: false,
            events: Vec::new(),
            journal_bytes: 0,
            wiring: Wiring::default(),
        }
    }

    pub fn citizen(&self) -> &Line {
        match &self.legs[0].party {
            Party::Line(line) => line,
            Party::Desk(_) => unreachable!("a call is made with its citizen's line"),
        }
    }

    pub fn desks(&self) -> impl Iterator<Item = (usize, &Desk)> {
        self.legs.iter().enumerate().filter_map(|(index, leg)| match &leg.party {
            Party::Desk(desk) => Some((index, &**desk)),
            Party::Line(_) => None,
        })
    }

    /// Rings a centre's terminals. A transfer names the leg that asked for it.
    pub fn ring(
        &mut self,
        centre: &CentreId,
        transfer: Option<(usize, Referral)>,
        context: &Context,
        step: &mut Step,
    ) {
        let (mut fields, sound_of) =
            (self.invite_fields(context), self.citizen().media.remote.audio.map(|_| &self.id));
        fields.extend(transfer.iter().flat_map(|(_, referral)| referral.fields()));
        let party = Party::Desk(Desk::new(centre, fields, sound_of, context, step).into());
        self.legs.push(Leg {
            party,
            centre: Some(centre.clone()),
            referred_by: transfer.map(|(leg, _)| leg),
            events_passed: 0,
        });
    }

    fn invite_fields(&self, context: &Context) -> Fields {
        let (plan, mut telephone) = (context.plan.get(), json!(self.telephone));
        let distant = plan.centres.iter().filter(|centre| centre.carrier.is_some());
        telephone["can-call-back"] = self.telephone.callback_number().is_some().into();
        telephone["has-text"] = self.citizen().media.remote.text.is_some().into();
        telephone["callback-of"] = json!(self.callback.as_ref().map(|callback| callback.request.call_id()));
        telephone["distant-centres"] =
            distant.map(|centre| json!({ "id": centre.id, "name": centre.name.as_deref().unwrap_or(centre.id.as_str()) })).collect();
        let service =
            if self.callback.is_some() { Service::Callback } else { self.telephone.sought.service() };
        let (session_id, number) = (&self.session_id, self.telephone.number.as_deref());
        let mut fields =
            Invitation { session_id, service, is_test: self.is_test, number, locations: Vec::new() }
                .fields(context);
        fields.insert("X-Telephone".into(), telephone);
        fields
    }

    /// Ends every leg that is still live.
    pub fn hang_up(&mut self, cutoff: Option<Cutoff>, context: &Context, step: &mut Step) {
        for index in 0..self.legs.len() {
            self.pass_on_chat(index, true, context, step);
            self.legs[index].hang_up(self.failure.unwrap_or(Failure::Unreachable), cutoff, context, step);
        }
        self.conclude_callback(News::Failed(Failure::Unreachable), step);
        self.ended_at.get_or_insert(step.now);
    }

    fn spent_at(&self, context: &Context) -> Option<Time> {
        self.ended_at.map(|ended_at| ended_at + context.timers.get(Timer::CallbackWindow) + LINGER)
    }
}

impl Legs for Call {
    fn legs(&self) -> impl Iterator<Item = (usize, &Leg)> {
        self.legs.iter().enumerate()
    }

    fn party(&mut self, index: usize) -> Option<&mut Party> {
        Some(&mut self.legs.get_mut(index)?.party)
    }

    fn on_news(&mut self, index: usize, news: Option<News>, context: &Context, step: &mut Step) {
        let Some(news) = news else { return };
        let referrer = self.legs[index].referred_by;
        match (news, &mut self.legs[referrer.unwrap_or(0)].party) {
            (News::Ended(cutoff), _) if index == 0 => self.hang_up(cutoff, context, step),
            (_, _) if index == 0 => self.on_callback_news(news, context, step),
            // TS-1022 §7.8.3
            (_, Party::Desk(referrer)) => {
                if let Some(status) = news.progress().filter(|_| referrer.stage == Stage::Talking) {
                    referrer.send(Method::Notify, Content::ReferProgress(status).fields(), context, step.now);
                }
            }
            (News::Rings, Party::Line(citizen)) => citizen.ring(context, step),
            (News::Answered, Party::Line(citizen)) => {
                self.was_answered = true;
                citizen.answer(step.now);
            }
            (News::Failed(_) | News::Ended(_), Party::Line(_)) => {}
        }
        if index > 0 && self.legs[0].is_live() && !self.legs[1..].iter().any(Leg::is_live) {
            if let News::Failed(failure) = news {
                let alarm = Alarm::fault("no centre has taken a telephone call");
                step.raise(alarm.caused_by(format_args!("{} at {}", failure.sip_code(), self.first_centre)));
                self.failure = Some(failure);
            }
            self.hang_up(None, context, step);
        }
    }

    fn on_request(&mut self, index: usize, request: &Request, context: &Context, step: &mut Step) -> Status {
        match (request.method(), self.legs[index].centre.clone()) {
            (Method::Message, _) => self.hear(index, request),
            (Method::Refer, Some(by)) => {
                self.transfer(index, by, request, context, step).err().unwrap_or(Status::ACCEPTED)
            }
            _ => Status::METHOD_NOT_ALLOWED.because("a Caller takes MESSAGE, REFER, BYE and CALLBACK"),
        }
    }

    fn on_finding(&mut self, index: usize, finding: Finding, _: &Context, step: &mut Step) {
        if let Finding::Typed(text) = finding {
            self.on_typed(index, text, step);
        }
    }
}

impl Session for Call {
    type Context = Context;
    type Entry = Event;
    type Notice = Notice;
    type Errand = ();

    fn label(&self) -> Label<'_> {
        let citizen = self.telephone.number.clone().unwrap_or_default();
        Label { id: &self.id, centre: &self.first_centre, citizen, started_at: self.started_at }
    }

    fn names(&self) -> Vec<String> {
        let dialogs = self.legs.iter().map(Leg::name);
        dialogs.chain(self.callback.iter().flat_map(Callback::names)).collect()
    }

    fn name_count(&self) -> usize {
        self.legs.len()
    }

    fn is_practice(&self) -> bool {
        false
    }

    fn phase(&self) -> (Phase, &CallId) {
        let phase = match (self.ended_at, self.was_answered) {
            (None, false) => Phase::Ringing,
            (None, true) => Phase::Talking,
            (Some(_), false) if self.failure.is_some() => Phase::Failed,
            (Some(_), _) => Phase::Ended,
        };
        (phase, self.desks().next().map_or(&self.session_id, |(_, desk)| desk.dialog.call_id()))
    }

    fn journal(&self) -> &[Event] {
        &self.events
    }

    fn resume(&mut self, journal: Vec<Event>, now: Time) {
        self.events = journal;
        self.legs.iter_mut().for_each(|leg| leg.resume(now));
    }

    fn shift(&mut self, millis: i64) {
        self.ended_at.iter_mut().chain([&mut self.cut_off_at]).for_each(|time| time.shift(millis));
        self.legs.iter_mut().for_each(|leg| leg.shift(millis));
    }

    fn note_size(&mut self, bytes: usize) {
        self.journal_bytes = bytes;
    }

    fn advance(&mut self, context: &Context, step: &mut Step) {
        if self.ended_at.is_none() && self.cut_off_at <= step.now {
            self.hang_up(Some(Cutoff::Idle), context, step);
        }
        for index in 0..self.legs.len() {
            let news = self.legs[index].watch(context, step);
            self.on_news(index, news, context, step);
        }
        let ends = self.legs().filter_map(|(index, leg)| Some((index, leg.end(context)?))).collect();
        self.wiring.change(&self.id, Place::Open, ends, step);
        for index in 0..self.legs.len() {
            self.pass_on_chat(index, false, context, step);
            self.legs[index].transmit((&self.id, index), context, step);
        }
        self.is_spent = self.spent_at(context).is_some_and(|spent_at| spent_at <= step.now);
    }

    fn abort(&mut self, context: &Context, step: &mut Step) {
        self.hang_up(Some(Cutoff::ServerError), context, step);
    }

    fn deadline(&self, context: &Context) -> Option<Time> {
        let legs = self.legs.iter().filter_map(Leg::deadline);
        legs.chain([self.spent_at(context).unwrap_or(self.cut_off_at)]).min().filter(|_| !self.is_spent)
    }
}
