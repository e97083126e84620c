//! One vehicle's emergency, from its notification until the rescue services know.

mod actions;
mod reports;
mod view;
mod voice;

use std::time::Duration;

use net119_protocol::{CallId, CentreId, Identity, Time};
use net119_server::{Alarm, Kind, Label, Phase, Session, SessionId, Sessions};
use serde::{Deserialize, Serialize};

use super::{notification::Notification, settings::Branch};
use crate::{
    logic::{Context, Leg, Notice, Step, Wiring},
    media::Place,
};
pub use actions::Action;
use reports::Report;
use voice::Private;

/// For so long after its end, an organisation can still be connected to the vehicle.
const STAY: Duration = Duration::from_secs(24 * 3600);
/// For an incident that has been picked up, and has then stood still.
const REMINDER: Duration = Duration::from_secs(180);
const MOST_EVENTS: usize = 500;
/// It tells an incident's row in the store from a call's.
const ID_ENDING: &str = "-vehicle";

/// The record. It never has anything that was said.
#[derive(Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Event {
    Notified { at: Time, source: String, notification: Box<Notification> },
    Acted { at: Time, desk: String, action: Action },
    Told { at: Time, branch: Branch },
    NotReached { at: Time, branch: Branch },
    AskedForVehicle { at: Time, branch: Branch },
}

#[derive(Serialize, Deserialize)]
pub struct Incident {
    pub id: SessionId,
    pub operator: Option<String>,
    key: String,
    gateway: CentreId,
    session_id: CallId,
    received_at: Time,
    notification: Notification,
    cause: Option<String>,
    /// By branch. Both are `None` until the operator decides, and after a false alarm.
    reports: [Option<Report>; 2],
    /// The vehicle's, and then by branch. A new call takes the place of the last.
    legs: [Option<Leg>; 3],
    dialled: usize,
    has_vehicle_failed: bool,
    private: Option<Private>,
    /// The calls that consoles have answered, any of which can ask for the vehicle.
    answered: Vec<(CallId, Branch)>,
    last_callback: Option<Identity>,
    alarm_at: Time,
    closed_at: Option<Time>,
    is_spent: bool,
    #[serde(skip)]
    events: Vec<Event>,
    #[serde(skip)]
    lost_names: Vec<String>,
    #[serde(skip)]
    wiring: [Wiring; Place::ALL.len()],
}

impl Incident {
    pub fn is_id(id: &str) -> bool {
        id.ends_with(ID_ENDING)
    }

    pub fn name_of(id: &str) -> String {
        format!("incident {id}")
    }

    /// Gives the incident, and whether it is new. `None` if there is no room for it.
    pub fn take(
        all: &mut Sessions<Self>,
        source: String,
        notification: Notification,
        context: &Context,
        step: &mut Step,
    ) -> Option<(SessionId, bool)> {
        let (key, at) = (notification.key(&source), step.now);
        let event = Event::Notified { at, source, notification: notification.clone().into() };
        if let Some(earlier) = all.find(&key).filter(|earlier| {
            earlier.closed_at.is_none() || notification.is_of_the_same_time(&earlier.notification)
        }) {
            let (id, updated) = (earlier.id.clone(), earlier.notification.updated_by(notification));
            return all.update(&id, context, step, |incident, _| {
                if std::mem::replace(&mut incident.notification, updated) != incident.notification {
                    incident.record(event);
                }
                (incident.id.clone(), false)
            });
        }
        let (id, alarm_after) = (
            SessionId::from(format!("{}{ID_ENDING}", Sessions::<Self>::new_id(step))),
            Option::as_ref(&context.agency.get())?.alarm_after(),
        );
        let incident = Self {
            id: id.clone(),
            operator: None,
            gateway: context.id.clone(),
            session_id: CallId::generate(at, &step.mint.name(), &context.station.host),
            received_at: at,
            cause: None,
            reports: [None, None],
            legs: [None, None, None],
            dialled: 0,
            has_vehicle_failed: false,
            private: None,
            answered: Vec::new(),
            last_callback: None,
            alarm_at: at + alarm_after,
            closed_at: None,
            is_spent: false,
            events: vec![event],
            lost_names: Vec::new(),
            wiring: Default::default(),
            key,
            notification,
        };
        all.start(incident, context, step, |_, _| {});
        Some((id, true))
    }

    /// Past the limit the state is still right, and only the history is short.
    fn record(&mut self, event: Event) {
        if self.events.len() < MOST_EVENTS {
            self.events.push(event);
        }
    }

    fn is_passed_on(&self) -> bool {
        self.reports.iter().any(Option::is_some)
    }

    fn has_live_leg(&self) -> bool {
        self.legs.iter().flatten().any(Leg::is_live)
    }

    /// Rule 2. Someone who stays on the line with the vehicle when all have been told is no cause for alarm.
    fn trouble(&self) -> Option<&'static str> {
        match (self.closed_at, &self.operator, self.is_passed_on()) {
            (Some(_), ..) => None,
            (None, None, _) => Some("no operator has picked a vehicle's call up"),
            (None, Some(_), false) => {
                Some("a vehicle's call has been picked up, and nothing has been decided")
            }
            (None, Some(_), true) => {
                (!self.is_reported()).then_some("fire or police have not been told of a vehicle's call")
            }
        }
    }
}

impl Session for Incident {
    type Context = Context;
    type Entry = Event;
    type Notice = Notice;
    type Errand = ();

    fn label(&self) -> Label<'_> {
        let citizen =
            self.notification.callback_number.as_ref().map(|number| number.0.clone()).unwrap_or_default();
        Label { id: &self.id, centre: &self.gateway, citizen, started_at: self.received_at }
    }

    fn names(&self) -> Vec<String> {
        let answered = self.answered.iter().map(|(call_id, _)| voice::answered_name(call_id));
        self.legs
            .iter()
            .flatten()
            .map(Leg::name)
            .chain(answered)
            .chain([self.key.clone(), Self::name_of(&self.id)])
            .collect()
    }

    fn name_count(&self) -> usize {
        1 + self.dialled + self.answered.len()
    }

    fn take_lost_names(&mut self) -> Vec<String> {
        std::mem::take(&mut self.lost_names)
    }

    fn is_practice(&self) -> bool {
        false
    }

    fn phase(&self) -> (Phase, &CallId) {
        let phase = match (self.closed_at, &self.operator) {
            (Some(_), _) if !self.has_live_leg() => Phase::Ended,
            (_, Some(_)) => Phase::Talking,
            (_, None) => Phase::Ringing,
        };
        (phase, &self.session_id)
    }

    fn journal(&self) -> &[Event] {
        &self.events
    }

    fn resume(&mut self, journal: Vec<Event>, now: Time) {
        self.events = journal;
        self.legs.iter_mut().flatten().for_each(|leg| leg.resume(now));
    }

    fn shift(&mut self, millis: i64) {
        self.closed_at.iter_mut().chain([&mut self.alarm_at]).for_each(|time| time.shift(millis));
        self.reports.iter_mut().flatten().for_each(|report| report.shift(millis));
        self.legs.iter_mut().flatten().for_each(|leg| leg.shift(millis));
    }

    fn note_size(&mut self, _: usize) {}

    fn advance(&mut self, context: &Context, step: &mut Step) {
        self.watch_legs(context, step);
        self.pursue_reports(context, step);
        // A call that has just been made sends its INVITE when it is first watched.
        self.watch_legs(context, step);
        self.wire(context, step);
        for (index, leg) in self.legs.iter_mut().enumerate() {
            leg.iter_mut().for_each(|leg| leg.transmit((&self.id, index), context, step));
        }
        if self.is_passed_on() && self.is_reported() && !self.has_live_leg() {
            self.closed_at.get_or_insert(step.now);
        }
        if self.alarm_at <= step.now {
            if let Some(trouble) = self.trouble() {
                step.raise(Alarm::new(
                    Kind::Unattended,
                    "agency",
                    format_args!("{trouble} (incident {})", self.id),
                ));
            }
            self.alarm_at = step.now + REMINDER;
        }
        self.is_spent = self.closed_at.is_some_and(|at| at + STAY <= step.now);
    }

    /// The incident stays, and its alarm calls someone to it.
    fn abort(&mut self, context: &Context, step: &mut Step) {
        self.private = None;
        (0..self.legs.len()).for_each(|index| self.hang_up(index, context, step));
    }

    fn deadline(&self, context: &Context) -> Option<Time> {
        let own = self.closed_at.map_or(self.alarm_at, |at| at + STAY);
        let legs = self.legs.iter().flatten().filter_map(Leg::deadline);
        legs.chain(self.report_deadline(context)).chain([own]).min().filter(|_| !self.is_spent)
    }
}
