//! Telling fire and then police, and trying again until each has been reached (rules 4 and 6).

use std::time::Duration;

use net119_protocol::{CentreId, Time};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{Event, Incident, voice::leg_of};
use crate::{
    agency::{
        items::Items,
        post::{self, Post},
        settings::{Agency, Branch, Medium, Organisation},
    },
    logic::{Context, Failure, Notice, Stage, Step},
};

/// An organisation that has not answered by then counts as busy, so that the other does not wait for it.
const RINGING: Duration = Duration::from_secs(30);
const BETWEEN_TRIES: Duration = Duration::from_secs(5);

#[derive(Serialize, Deserialize)]
pub struct Report {
    pub organisation: CentreId,
    pub is_told: bool,
    pub failures: u32,
    pub data: Data,
    /// Its consoles take no voice, so this try has only the data.
    pub is_without_voice: bool,
    /// When to call, or when to stop ringing.
    call_due: Time,
    post_due: Time,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Data {
    /// It is not this organisation's turn yet.
    Waiting,
    Posting,
    ToBeFaxed,
    /// Or it goes with the call.
    Sent,
}

/// What the police are told about the fire service.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Fire {
    Informed,
    NotYetInformed,
    NotNeeded,
}

impl Report {
    pub fn new(organisation: CentreId, now: Time) -> Self {
        Self {
            organisation,
            is_told: false,
            failures: 0,
            data: Data::Waiting,
            is_without_voice: false,
            call_due: now,
            post_due: now,
        }
    }

    pub fn note_sheet_sent(&mut self) {
        if self.data == Data::ToBeFaxed {
            self.data = Data::Sent;
        }
    }

    pub fn give_up(&mut self) {
        (self.is_told, self.data) = (true, Data::Sent);
    }

    pub fn shift(&mut self, millis: i64) {
        self.call_due.shift(millis);
        self.post_due.shift(millis);
    }
}

impl Incident {
    pub(super) fn is_reported(&self) -> bool {
        self.reports.iter().flatten().all(|report| report.is_told && report.data == Data::Sent)
    }

    pub(super) fn organisation<'a>(
        &self,
        branch: Branch,
        agency: &'a Option<Agency>,
    ) -> Option<&'a Organisation> {
        agency.as_ref()?.organisation(branch, self.reports[branch as usize].as_ref()?.organisation.as_str())
    }

    pub(super) fn fire(&self) -> Fire {
        match &self.reports[Branch::Fire as usize] {
            None => Fire::NotNeeded,
            Some(report) if report.is_told => Fire::Informed,
            Some(_) => Fire::NotYetInformed,
        }
    }

    /// What an organisation must know besides the items.
    pub(super) fn remark(&self, branch: Branch) -> Option<&'static str> {
        (branch == Branch::Police).then(|| match self.fire() {
            Fire::Informed => "消防には連絡済みです。",
            Fire::NotYetInformed => "消防にはまだ連絡できていません。引き続き連絡します。",
            Fire::NotNeeded => "消防の対応は不要と判断し、消防には連絡していません。",
        })
    }

    pub(super) fn items<'a>(&'a self, agency: &'a Agency, reader: Option<&Organisation>) -> Items<'a> {
        let form = reader.map(|reader| (reader.datum, reader.notation)).unwrap_or_default();
        Items {
            notification: &self.notification,
            received_at: self.received_at,
            cause: self.cause.as_deref(),
            agency,
            form,
        }
    }

    pub(super) fn pursue_reports(&mut self, context: &Context, step: &mut Step) {
        for branch in Branch::BOTH {
            if self.ringing_until(branch).is_some_and(|until| until <= step.now) {
                self.hang_up(leg_of(branch), context, step);
            }
            self.send_data(branch, context, step);
        }
        if let Some((_, branch)) = self.next_call(context).filter(|(due, _)| *due <= step.now) {
            self.reports[branch as usize].iter_mut().for_each(|report| report.call_due = step.now + RINGING);
            if self.call_organisation(branch, context, step).is_none() {
                self.on_not_reached(branch, Failure::Unreachable, step.now);
                self.pursue_reports(context, step);
            }
        }
    }

    fn send_data(&mut self, branch: Branch, context: &Context, step: &mut Step) -> Option<()> {
        let fire = self.reports[Branch::Fire as usize].as_ref();
        let is_its_turn = branch == Branch::Fire || fire.is_none_or(|fire| fire.is_told || fire.failures > 0);
        let agency = context.agency.get();
        let reader = self.organisation(branch, &agency);
        let report = self.reports[branch as usize].as_mut()?;
        if report.data == Data::Waiting && is_its_turn {
            report.data = match reader.map(|reader| reader.data) {
                Some(Medium::Post) => Data::Posting,
                Some(Medium::Console) => Data::Sent,
                Some(Medium::Sheet) | None => Data::ToBeFaxed,
            };
        }
        if report.data != Data::Posting || step.now < report.post_due {
            return None;
        }
        // For when no outcome comes, as after a restart.
        report.post_due = step.now + post::LONGEST + BETWEEN_TRIES;
        let reader = reader?;
        let body = json!({
            "incident": self.id,
            "organisation": reader.id,
            "fire": (branch == Branch::Police).then(|| self.fire()),
            "datum": reader.datum,
            "notation": reader.notation,
            "items": self.items(Option::as_ref(&agency)?, Some(reader)).to_json(),
        });
        let post = Post { url: reader.url.clone()?, secret: reader.secret.clone()?, body: body.to_string() };
        step.notices.push(Notice::Post {
            call: self.id.clone(),
            leg: leg_of(branch),
            to: reader.id.clone(),
            post,
        });
        Some(())
    }

    /// For an organisation that takes no call, the post alone is the telling.
    pub(super) fn on_posted(
        &mut self,
        branch: Branch,
        to: &CentreId,
        has_arrived: bool,
        context: &Context,
        now: Time,
    ) {
        let is_all =
            self.organisation(branch, &context.agency.get()).is_some_and(|reader| !reader.can_be_called());
        let report = self.reports[branch as usize].as_mut();
        let Some(report) = report.filter(|report| report.data == Data::Posting && report.organisation == *to)
        else {
            return;
        };
        (report.data, report.post_due) =
            (if has_arrived { Data::Sent } else { Data::Posting }, now + BETWEEN_TRIES);
        match (is_all, has_arrived) {
            (true, true) => self.on_told(branch, now),
            (true, false) => self.on_not_reached(branch, Failure::Unreachable, now),
            (false, _) => {}
        }
    }

    pub(super) fn on_told(&mut self, branch: Branch, at: Time) {
        self.reports[branch as usize].iter_mut().for_each(|report| report.is_told = true);
        self.record(Event::Told { at, branch });
    }

    pub(super) fn on_not_reached(&mut self, branch: Branch, failure: Failure, at: Time) {
        let Some(report) = self.reports[branch as usize].as_mut().filter(|report| !report.is_told) else {
            return;
        };
        report.is_without_voice = failure == Failure::NoVoice && !report.is_without_voice;
        if report.is_without_voice {
            report.call_due = at;
            return;
        }
        (report.failures, report.call_due) = (report.failures + 1, at + BETWEEN_TRIES);
        if report.failures == 1 {
            self.record(Event::NotReached { at, branch });
        }
    }

    fn ringing_until(&self, branch: Branch) -> Option<Time> {
        let report = self.reports[branch as usize].as_ref().filter(|report| !report.is_told)?;
        (self.stage(leg_of(branch)) == Stage::Inviting).then_some(report.call_due)
    }

    /// The operator speaks to one organisation at a time, and the one that has waited longer is next.
    fn next_call(&self, context: &Context) -> Option<(Time, Branch)> {
        let agency = context.agency.get();
        let is_operator_free = self.operators_call().is_none_or(|index| index == super::voice::VEHICLE);
        let waiting = Branch::BOTH.into_iter().filter_map(|branch| {
            let report = self.reports[branch as usize]
                .as_ref()
                .filter(|report| !report.is_told && report.data != Data::Waiting)?;
            let can_be_called = self.organisation(branch, &agency).is_none_or(Organisation::can_be_called);
            let is_free = is_operator_free || report.is_without_voice;
            // Fire's second ring, without voice, is still its first try.
            let due = if report.is_without_voice { self.received_at } else { report.call_due };
            (can_be_called && is_free && self.ringing_until(branch).is_none()).then_some((due, branch))
        });
        waiting.min_by_key(|(due, _)| *due)
    }

    pub(super) fn report_deadline(&self, context: &Context) -> Option<Time> {
        let posts = self
            .reports
            .iter()
            .flatten()
            .filter(|report| report.data == Data::Posting)
            .map(|report| report.post_due);
        let ringing = Branch::BOTH.into_iter().filter_map(|branch| self.ringing_until(branch));
        posts.chain(ringing).chain(self.next_call(context).map(|(due, _)| due)).min()
    }
}
