//! A citizen's second call: it joins the first and adds its details, or follows it and takes over its unread words.

use net119_protocol::{CallInformation, CallerLocation, LiveLocation, Rescuee, Service, Time, Timer};
use net119_server::Session;

use super::{Context, Event, Happening, Reason, Reply, Saying, State, Step, call::Call};

/// How the chat message starts that passes a joining call's details on. Every centre reads Japanese (§9.6).
const HEADING: &str = "【追加の通報】";

fn describe_place(place: &CallerLocation) -> String {
    let name = match place.name.as_str() {
        "" => "地図で指定",
        CallerLocation::HOME => "自宅",
        name => name,
    };
    format!("場所：{name}（{:.6}, {:.6}）", place.latitude, place.longitude)
}

impl Call {
    /// Passes on whatever a call that joins this one says and this one has not said.
    pub fn add_details(&mut self, second: CallInformation, context: &Context, step: &mut Step) {
        let mut lines = Vec::new();
        let known = &mut self.information;
        let is_new_patient = second.service == Service::Ambulance && second.rescuee != known.rescuee;
        if second.service != known.service || is_new_patient {
            let service = match (second.service, second.rescuee) {
                (Service::Ambulance, Rescuee::Caller) => Some("救急（本人）"),
                (Service::Ambulance, Rescuee::ThirdParty) => Some("救急（本人以外）"),
                (Service::Fire, _) => Some("火事"),
                (Service::Unknown | Service::Callback, _) => None,
            };
            if let Some(service) = service {
                lines.push(format!("種別：{service}"));
                known.service = second.service;
                known.rescuee = second.rescuee;
            }
        }
        let is_known = |place: &CallerLocation| {
            let spot = |place: &CallerLocation| (place.provider, place.latitude, place.longitude);
            known.locations.iter().any(|earlier| spot(earlier) == spot(place))
        };
        let is_newly_chosen = |place: &&CallerLocation| {
            place.is_plausible() && !place.provider.is_measured() && !is_known(place)
        };
        let chosen: Vec<_> = second.locations.iter().filter(is_newly_chosen).cloned().collect();
        lines.extend(chosen.iter().map(describe_place));
        for memo in second.locations.iter().map(|place| &place.memo).filter(|memo| !memo.is_empty()) {
            if !known.locations.iter().any(|earlier| earlier.memo == *memo) {
                lines.push(format!("メモ：{memo}"));
            }
        }
        // A later INVITE, as for a transfer, names the place that the citizen chose last.
        if !chosen.is_empty() {
            known.locations.retain(|place| place.provider.is_measured());
            known.locations.extend(chosen);
        }
        if let Some(fix) = second.best_location().filter(|place| place.provider.is_measured()) {
            let CallerLocation { provider, latitude, longitude, accuracy, .. } = *fix;
            let accuracy = accuracy.unwrap_or(0.0);
            let position = LiveLocation { provider, latitude, longitude, accuracy, date: step.now };
            self.note_position(position, context);
        }
        if lines.is_empty() {
            return;
        }
        let saying = Saying::Text(format!("{HEADING}\n{}", lines.join("\n")));
        // A phone repeats a request that had no response, and the dispatcher should read it once.
        let last_said = self.events.iter().rev().find_map(|event| match &event.what {
            Happening::Said { saying, .. } => Some(saying),
            _ => None,
        });
        if last_said != Some(&saying) && !self.is_full_for_phone() {
            self.add_saying(format!("details-{}", step.mint.name()), saying, Reply::Plain, step.now, step);
        }
    }

    /// Whether this call has lately ended without help, so that a call made `again` continues it.
    pub fn has_lately_failed(&self, context: &Context, now: Time) -> bool {
        let has_failed = self.standing.state == State::Failed || self.standing.reason == Some(Reason::Lost);
        has_failed && self.ended_at.is_some_and(|at| now < at + context.timers.get(Timer::Idle))
    }

    /// The citizen's messages that no centre is known to have, for a new call with `information`.
    pub fn unread_words(&self, information: &CallInformation) -> Vec<Event> {
        // §13.1: what was said under encryption is not carried on without it.
        let would_leak = self.information.is_secure && !information.is_secure;
        if would_leak || self.is_practice() || information.mode != self.information.mode {
            return Vec::new();
        }
        self.unconfirmed.keys().filter_map(|seq| self.event(*seq)).cloned().collect()
    }

    /// Says an earlier call's words again, with the times at which they were written.
    pub fn repeat_words(&mut self, words: Vec<Event>, step: &mut Step) {
        for event in words {
            if let Happening::Said { id, saying, reply, .. } = event.what {
                self.add_saying(id, saying, reply, event.at, step);
            }
        }
    }
}
