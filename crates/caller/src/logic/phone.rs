//! Whether the phone is there, where it is, and what it has not seen (§4.3.5, §5.9, §5.10).

use std::time::Duration;

use geo::{Distance, Haversine, Point};
use net119_protocol::{
    CallInformation, CallerLocation, CentreId, Content, LiveLocation, Method, Time, Timer,
};
use net119_server::Session;
use serde::{Deserialize, Serialize};

use super::{Context, Denial, Step, Subject, call::Call, leg::Purpose};

/// A script-free page has no connection to watch, and typing on a keypad is slow (§5.10).
const BETWEEN_RELOADS: Duration = Duration::from_secs(90);
/// After a restart, a phone needs a moment to find the server again.
const RECONNECT: Duration = Duration::from_secs(10);

/// A sign of the phone, or of its absence.
#[derive(Clone, Copy)]
pub enum Visit {
    /// It has a socket or a long poll open.
    Waiting,
    /// It has closed the last of those.
    Left,
    Acted,
    /// It has every event up to this `seq`.
    Saw(u64),
    /// It has loaded a script-free page with every event up to this `seq`.
    Reloaded(u64),
}

#[derive(Serialize, Deserialize)]
pub(super) struct Phone {
    #[serde(skip)]
    is_waiting: bool,
    #[serde(skip)]
    present_until: Option<Time>,
    is_online: bool,
    /// The position from which movement is measured, with its accuracy.
    anchor: Option<(f64, f64, f64)>,
    position: Option<LiveLocation>,
    position_number: u32,
    unseen: Option<Unseen>,
    /// One mail of each kind is enough until the phone comes back.
    mailed: Option<Subject>,
}

#[derive(Serialize, Deserialize)]
struct Unseen {
    seq: u64,
    subject: Subject,
    centre: CentreId,
    mail_at: Time,
    /// Whether a dispatcher's message is among what has not been seen.
    #[serde(default)]
    has_message: bool,
}

impl Phone {
    pub fn new(information: &CallInformation, context: &Context, now: Time) -> Self {
        let measured = information.best_location().filter(|place| place.provider.is_measured());
        Self {
            is_waiting: false,
            present_until: Some(now + context.timers.get(Timer::PhoneGone)),
            is_online: true,
            anchor: measured.map(|place| (place.latitude, place.longitude, place.accuracy.unwrap_or(0.0))),
            position: None,
            position_number: 0,
            unseen: None,
            mailed: None,
        }
    }

    pub fn resume(&mut self, now: Time) {
        self.present_until = self.is_online.then(|| now + RECONNECT);
    }

    pub fn shift(&mut self, millis: i64) {
        let mail_at = self.unseen.iter_mut().map(|unseen| &mut unseen.mail_at);
        mail_at.chain(&mut self.present_until).for_each(|time| time.shift(millis));
    }

    pub fn visit(&mut self, visit: Visit, context: &Context, now: Time) {
        let mut stay = context.timers.get(Timer::PhoneGone);
        match visit {
            Visit::Waiting | Visit::Left => self.is_waiting = matches!(visit, Visit::Waiting),
            Visit::Acted => {}
            Visit::Saw(seq) => self.saw(seq),
            Visit::Reloaded(seq) => {
                self.saw(seq);
                stay = BETWEEN_RELOADS;
            }
        }
        self.present_until = self.present_until.max(Some(now + stay));
    }

    fn saw(&mut self, seq: u64) {
        self.unseen.take_if(|unseen| unseen.seq <= seq);
        self.mailed = None;
    }

    /// An open socket proves nothing, as it may be dead. Only the phone's word that it saw `seq` does.
    pub fn expect_to_see(
        &mut self,
        seq: u64,
        subject: Subject,
        centre: CentreId,
        context: &Context,
        now: Time,
    ) {
        if self.mailed != Some(subject) {
            let earlier = self.unseen.as_ref().map(|unseen| unseen.mail_at);
            let mail_at = earlier.unwrap_or(now + context.timers.get(Timer::AwayMail));
            let had_message = self.unseen.as_ref().is_some_and(|unseen| unseen.has_message);
            let has_message = had_message || subject == Subject::NewMessage;
            self.unseen = Some(Unseen { seq, subject, centre, mail_at, has_message });
        }
    }

    /// Drops the mail on `subject` that has not been sent yet, since it is no longer true.
    pub fn withdraw_mail(&mut self, subject: Subject) {
        if let Some(unseen) = self.unseen.take_if(|unseen| unseen.subject == subject) {
            self.unseen = unseen.has_message.then_some(Unseen { subject: Subject::NewMessage, ..unseen });
        }
    }

    /// Whether the phone is there and has seen everything, so that a visit changes nothing that is stored.
    pub fn is_up_to_date(&self) -> bool {
        self.is_online && self.unseen.is_none() && self.mailed.is_none()
    }

    /// Whether the phone has not been back since it was last mailed.
    pub fn is_away(&self) -> bool {
        self.mailed.is_some()
    }

    pub fn deadline(&self, is_in_call: bool) -> Option<Time> {
        let gone_at = self.present_until.filter(|_| is_in_call && self.is_online && !self.is_waiting);
        gone_at.into_iter().chain(self.unseen.as_ref().map(|unseen| unseen.mail_at)).min()
    }
}

impl Call {
    pub fn watch_phone(&mut self, context: &Context, step: &mut Step) {
        if self.is_live() {
            self.phone.is_online = self.phone.is_waiting || self.phone.present_until > Some(step.now);
        }
        if let Some(unseen) = self.phone.unseen.take_if(|unseen| unseen.mail_at <= step.now)
            && !self.is_practice()
        {
            self.phone.mailed = Some(unseen.subject);
            self.mail(unseen.subject, &unseen.centre, None, context, step);
        }
    }

    pub fn report_position(
        &mut self,
        position: LiveLocation,
        context: &Context,
        now: Time,
    ) -> Result<(), Denial> {
        if !self.is_live() {
            return Err(Denial::NoCall);
        }
        self.phone.visit(Visit::Acted, context, now);
        self.note_position(position, context);
        Ok(())
    }

    /// Queues a fix for the centres if it shows a move, or is much better than the last.
    pub fn note_position(&mut self, position: LiveLocation, context: &Context) {
        if !position.is_plausible() || self.is_practice() {
            return;
        }
        let LiveLocation { latitude, longitude, accuracy, .. } = position;
        let is_waiting =
            self.legs.iter().any(|leg| leg.is_talking() && leg.told_position < self.phone.position_number);
        let is_news = self.phone.anchor.is_none_or(|(from_latitude, from_longitude, old_accuracy)| {
            let from = Point::new(from_longitude, from_latitude);
            let shift = Haversine.distance(from, Point::new(longitude, latitude));
            // A shift inside either fix's own error may be nothing but that error.
            let has_moved = shift >= context.movement_metres && shift > accuracy.max(old_accuracy);
            let is_much_better = old_accuracy - 2.0 * accuracy >= context.movement_metres;
            // A report that still waits is brought up to date by any fix that is as good.
            has_moved || is_much_better || (is_waiting && accuracy <= old_accuracy)
        });
        if is_news {
            self.phone.anchor = Some((latitude, longitude, accuracy));
            self.phone.position = Some(position);
            self.phone.position_number += 1;
        }
    }

    /// The call's places, with the newest fix in place of the first ones. It keeps their memo.
    pub fn present_locations(&self) -> Vec<CallerLocation> {
        let Some(fix) = &self.phone.position else { return self.information.locations.clone() };
        let (measured, mut locations): (Vec<_>, Vec<_>) =
            self.information.locations.iter().cloned().partition(|place| place.provider.is_measured());
        let memo = measured.into_iter().map(|place| place.memo).find(|memo| !memo.is_empty());
        let newest = CallerLocation {
            provider: fix.provider,
            latitude: fix.latitude,
            longitude: fix.longitude,
            accuracy: Some(fix.accuracy),
            name: String::new(),
            memo: memo.unwrap_or_default(),
        };
        locations.insert(0, newest);
        locations
    }

    pub fn position_due(&self, index: usize) -> Option<Time> {
        let leg = &self.legs[index];
        let is_owed = leg.is_talking() && leg.told_position < self.phone.position_number;
        (is_owed && leg.transactions.is_clear_for(Method::Notify)).then_some(leg.position_not_before)
    }

    /// Each leg is sent the present state when it is free, so a slow link gets no stale reports.
    pub fn pass_on_whereabouts(&mut self, index: usize, context: &Context, now: Time) {
        let is_position_due = self.position_due(index).is_some_and(|due| due <= now);
        let envelope = self.envelope(context, now);
        let (leg, phone) = (&mut self.legs[index], &self.phone);
        if leg.told_online != phone.is_online && leg.transactions.is_clear_for(Method::Notify) {
            leg.told_online = phone.is_online;
            let presence = Content::Presence { is_online: phone.is_online };
            leg.send(Method::Notify, presence.fields(), Purpose::Other, &envelope);
        } else if let Some(position) = phone.position.clone().filter(|_| is_position_due) {
            leg.told_position = phone.position_number;
            leg.position_not_before = now + context.timers.get(Timer::Movement);
            leg.send(Method::Notify, Content::Location(position).fields(), Purpose::Position, &envelope);
        }
    }
}
