//! One telephone call. Its first leg is the citizen's, and each other is a centre's.

use std::time::Duration;

use net119_protocol::{
    CallId, CallMode, CentreId, Content, Cutoff, Fields, LONGEST_VOICE_CALL, Method, Referral, Rescuee,
    Service, Time, Timer, VOICE,
};
use net119_server::{Label, Phase, Session, SessionId, Sessions, token_hash};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{
    Context, Notice, Step,
    callback::Callback,
    chat::Event,
    desk::{self, Desk},
    leg::{Failure, Leg, News, Party, Stage},
    line::Line,
};
use crate::{media::End, telephone::Telephone};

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
    wired: Vec<(usize, End)>,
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
            wired: Vec::new(),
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
        let (token, mut fields) = (step.mint.token(), self.invite_fields(context));
        if self.citizen().media.remote.audio.is_some() {
            fields.insert(VOICE.into(), format!("{}{}/{token}", context.voice_prefix, self.id).into());
        }
        fields.extend(transfer.iter().flat_map(|(_, referral)| referral.fields()));
        let party = Party::Desk(Desk::new(centre, fields, token_hash(&token), context, step).into());
        self.legs.push(Leg {
            party,
            centre: Some(centre.clone()),
            referred_by: transfer.map(|(leg, _)| leg),
            events_passed: 0,
        });
    }

    /// Nothing is made up: what a carrier does not tell us is empty, though §10 wants it.
    fn invite_fields(&self, context: &Context) -> Fields {
        let (plan, mut telephone) = (context.plan.get(), json!(self.telephone));
        let distant = plan.centres.iter().filter(|centre| centre.carrier.is_some());
        telephone["can-call-back"] = self.telephone.callback_number().is_some().into();
        telephone["has-text"] = self.citizen().media.remote.text.is_some().into();
        telephone["callback-of"] = json!(self.callback.as_ref().map(|callback| callback.request.call_id()));
        telephone["distant-centres"] =
            distant.map(|centre| json!({ "id": centre.id, "name": centre.name.as_deref().unwrap_or(centre.id.as_str()) })).collect();
        let tel =
            self.telephone.number.as_deref().unwrap_or_default().replace("+81", "0").replace('+', "010");
        let fields = [
            ("Session-ID", json!(self.session_id)),
            ("Call-Mode", json!(CallMode::Emergency)),
            ("Call-Test", json!(u8::from(self.is_test))),
            ("Secure-Call", json!(true)),
            ("Rescuee", json!(Rescuee::Caller)),
            (
                "Request-Service",
                json!(if self.callback.is_some() {
                    Service::Callback
                } else {
                    self.telephone.sought.service()
                }),
            ),
            ("Language", json!("ja")),
            ("Locations", json!([])),
            ("User-Agent", json!("net119-gateway")),
            (
                "Caller",
                json!({
                    "region": context.id,
                    "uid": desk::address(context).user,
                    "email": "",
                    "personal-information": { "name": "", "kana": "", "address": "", "tel": tel, "fax": "" },
                    "emergency-contacts": [],
                }),
            ),
            ("X-Telephone", telephone),
        ];
        fields.into_iter().map(|(name, value)| (name.into(), value)).collect()
    }

    pub fn on_news(&mut self, index: usize, news: Option<News>, context: &Context, step: &mut Step) {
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
                tracing::error!(centre = %self.first_centre, code = failure.sip_code(), "ALARM: no centre has taken a telephone call");
                self.failure = Some(failure);
            }
            self.hang_up(None, context, step);
        }
    }

    /// Ends every leg that is still live.
    pub fn hang_up(&mut self, cutoff: Option<Cutoff>, context: &Context, step: &mut Step) {
        let code = self.failure.unwrap_or(Failure::Unreachable).sip_code();
        for index in 0..self.legs.len() {
            self.pass_on_chat(index, true, context, step);
            match &mut self.legs[index].party {
                Party::Desk(desk) => desk.hang_up(cutoff, context, step.now),
                Party::Line(line) => line.hang_up(code, context, step),
            }
        }
        self.conclude_callback(News::Failed(Failure::Unreachable), step);
        self.ended_at.get_or_insert(step.now);
    }

    fn wire(&mut self, context: &Context, step: &mut Step) {
        let ends =
            self.legs.iter().enumerate().filter(|(_, leg)| leg.is_live()).filter_map(|(index, leg)| {
                let end = match &leg.party {
                    Party::Line(line) => line.end(context)?,
                    Party::Desk(desk) => End::Desk {
                        token_hash: desk.token_hash.clone(),
                        is_answered: desk.stage == Stage::Talking
                            && self.citizen().media.remote.audio.is_some(),
                    },
                };
                Some((index, end))
            });
        let ends: Vec<_> = ends.collect();
        if ends != self.wired {
            self.wired.clone_from(&ends);
            step.notices.push(Notice::Wire { call: self.id.clone(), ends });
        }
    }

    fn spent_at(&self, context: &Context) -> Option<Time> {
        self.ended_at.map(|ended_at| ended_at + context.timers.get(Timer::CallbackWindow) + LINGER)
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
        let dialogs = self.legs.iter().map(|leg| match &leg.party {
            Party::Desk(desk) => desk::name(desk.dialog.call_id()),
            Party::Line(line) => line.name.clone(),
        });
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
        self.legs.iter_mut().for_each(|leg| match &mut leg.party {
            Party::Desk(desk) => desk.resume(now),
            Party::Line(line) => line.resume(now),
        });
    }

    fn shift(&mut self, millis: i64) {
        self.ended_at.iter_mut().chain([&mut self.cut_off_at]).for_each(|time| time.shift(millis));
        self.legs.iter_mut().for_each(|leg| match &mut leg.party {
            Party::Desk(desk) => {
                desk.transactions.shift(millis);
                desk.give_up_at.shift(millis);
            }
            Party::Line(line) => line.shift(millis),
        });
    }

    fn note_size(&mut self, bytes: usize) {
        self.journal_bytes = bytes;
    }

    fn advance(&mut self, context: &Context, step: &mut Step) {
        if self.ended_at.is_none() && self.cut_off_at <= step.now {
            self.hang_up(Some(Cutoff::Idle), context, step);
        }
        for index in 0..self.legs.len() {
            let news = match &mut self.legs[index].party {
                Party::Desk(desk) => desk.watch(context, step.now),
                Party::Line(line) => line.watch(context, step),
            };
            self.on_news(index, news, context, step);
        }
        self.wire(context, step);
        for index in 0..self.legs.len() {
            self.pass_on_chat(index, false, context, step);
            match &mut self.legs[index].party {
                Party::Desk(desk) => desk.transmit(&self.id, context, step),
                Party::Line(line) => line.transmit((&self.id, index), step),
            }
        }
        self.is_spent = self.spent_at(context).is_some_and(|spent_at| spent_at <= step.now);
    }

    fn abort(&mut self, context: &Context, step: &mut Step) {
        self.hang_up(Some(Cutoff::ServerError), context, step);
    }

    fn deadline(&self, context: &Context) -> Option<Time> {
        let legs = self.legs.iter().filter_map(|leg| match &leg.party {
            Party::Desk(desk) => desk.deadline(),
            Party::Line(line) => line.deadline(),
        });
        legs.chain([self.spent_at(context).unwrap_or(self.cut_off_at)]).min().filter(|_| !self.is_spent)
    }
}
