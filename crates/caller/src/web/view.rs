//! The JSON in which a phone is told of its call.

use std::time::Duration;

use net119_protocol::{CallMode, CallerLocation, CentreId, Service, Timer, Timers};
use net119_server::now;
use serde_json::{Value, json};

use super::App;
use crate::{
    access::Access,
    dialling::memos_of,
    logic::{Contact, Event, Happening, Reason, Reply, Saying, State as CallState, View},
    texts::Texts,
};

/// After this much ringing the citizen is urged to find other help meanwhile. The page has the same number.
const LONG_RINGING: Duration = Duration::from_secs(30);

/// The key of the text that says what has gone wrong, if the citizen should look for other help.
pub(super) fn trouble_key(view: &View) -> Option<&'static str> {
    match view.standing.state {
        CallState::Failed => Some("failed.title"),
        CallState::Ended if view.standing.reason == Some(Reason::Lost) => Some("reason.lost"),
        CallState::Talking if view.contact == Contact::Lost => Some("contact.lost.advice"),
        CallState::Calling | CallState::Ringing if view.refused_by.is_some() => Some("refused.advice"),
        CallState::Calling | CallState::Ringing if view.started_at + LONG_RINGING <= now() => {
            Some("state.long")
        }
        _ => None,
    }
}

/// The centre that waits to be called back. Its request lasts as long as the link in its mail.
pub(super) fn open_callback(view: &View) -> Option<&CentreId> {
    let callback = view.callback.as_ref()?;
    (now() < callback.at + Timers::default().get(Timer::CallbackLink)).then_some(&callback.centre)
}

pub(super) fn chosen_place(view: &View) -> Option<&CallerLocation> {
    view.locations.iter().find(|place| !place.provider.is_measured())
}

pub(super) fn best_fix(view: &View) -> Option<&CallerLocation> {
    view.locations.iter().find(|place| place.provider.is_measured())
}

fn describe_fix(CallerLocation { provider, latitude, longitude, accuracy, .. }: &CallerLocation) -> Value {
    json!({ "provider": provider, "latitude": latitude, "longitude": longitude, "accuracy": accuracy })
}

/// Without its memo, so that a phone can send it back with `again` and keep the call's memos.
fn describe_place(CallerLocation { provider, latitude, longitude, name, .. }: &CallerLocation) -> Value {
    json!({ "provider": provider, "latitude": latitude, "longitude": longitude, "name": name })
}

impl App {
    /// Why the call has gone to another centre than the one for the place that the citizen meant, if it has.
    pub(super) fn detour(&self, view: &View) -> Option<&'static str> {
        if view.mode == CallMode::Training || view.service == Service::Callback {
            return None;
        }
        let called = Some(&view.called_centre);
        let is_by_position = view.covering_centre.as_ref() == called;
        match chosen_place(view) {
            Some(place) if self.dialler.get().centre_at(place).as_ref() == called => None,
            Some(_) if is_by_position => Some("measured"),
            // Before an operator has imported any boundaries, nothing is known of areas.
            _ if is_by_position || view.locations.is_empty() || !self.dialler.get().has_areas() => None,
            _ => Some("default"),
        }
    }

    pub(super) fn describe(&self, access: &Access, view: Option<&View>) -> Value {
        let Some(view) = view else {
            return json!({ "state": "idle", "centre": null, "events": [], "now": now() });
        };
        let standing = &view.standing;
        let texts = Texts::of(&access.registrant.details.language);
        let advice = trouble_key(view).map(|key| texts.get(key) + " " + &texts.get("failed.instead"));
        let directory = self.directory.get();
        let centre = directory.centre(&standing.centre);
        json!({
            "state": standing.state,
            "centre": standing.centre,
            "events": view.events.iter().map(|event| self.describe_event(event)).collect::<Value>(),
            "reason": standing.reason,
            "advice": advice,
            "centreName": directory.centre_name(&standing.centre),
            "centreTel": centre.map(|centre| &centre.tel),
            "centreFax": centre.map(|centre| &centre.fax),
            "talking": standing.talking.iter().map(|id| directory.centre_name(id)).collect::<Value>(),
            "contact": view.contact,
            "defaultCentre": self.describe_centre(&view.default_centre),
            "refusedBy": view.refused_by.as_ref().map(|centre| self.describe_centre(centre)),
            "call": view.call,
            "mode": view.mode,
            "service": view.service,
            "rescuee": view.rescuee,
            "chosenPlace": chosen_place(view).map(describe_place),
            "fix": best_fix(view).map(describe_fix),
            "memos": view.is_whole.then(|| memos_of(view)),
            "detour": self.detour(view).map(|why| json!({ "why": why, "centreName": directory.centre_name(&view.called_centre) })),
            "callback": open_callback(view).map(|centre| self.describe_centre(centre)),
            "startedAt": view.started_at,
            "endedAt": view.ended_at,
            "now": now(),
        })
    }

    fn describe_centre(&self, id: &CentreId) -> Value {
        let directory = self.directory.get();
        let centre = directory.centre(id);
        json!({
            "id": id,
            "name": directory.centre_name(id),
            "tel": centre.map(|centre| &centre.tel),
            "fax": centre.map(|centre| &centre.fax),
        })
    }

    fn describe_event(&self, Event { seq, at, what }: &Event) -> Value {
        let directory = self.directory.get();
        let mut event = match what {
            Happening::Standing(standing) => json!({
                "type": "state",
                "state": standing.state,
                "centre": standing.centre,
                "centreName": directory.centre_name(&standing.centre),
                "reason": standing.reason,
            }),
            Happening::Said { id, saying: Saying::Text(body), reply, .. } => {
                let mut said =
                    json!({ "type": "message", "from": "me", "body": body, "options": [], "id": id });
                if let Reply::Answer { seq, question, .. } = reply {
                    said["answers"] = json!(seq);
                    said["question"] = json!(question);
                }
                said
            }
            Happening::Said { id, saying: Saying::Photo(token), .. } => {
                json!({ "type": "photo", "from": "me", "url": format!("/photos/{token}.jpg"), "id": id })
            }
            Happening::Heard { centre, body, options, is_automatic, .. } => json!({
                "type": "message",
                "from": centre,
                "body": body,
                "options": options,
                "centreName": directory.centre_name(centre),
                "automatic": is_automatic,
            }),
            Happening::Delivery { of, is_delivered } => {
                json!({ "type": "delivery", "of": of, "delivered": is_delivered })
            }
            Happening::Reached { of } => json!({ "type": "reached", "of": of }),
            Happening::Contact(contact) => json!({ "type": "contact", "contact": contact }),
            Happening::CalledBack { centre } => {
                json!({ "type": "callback", "centre": centre, "centreName": directory.centre_name(centre) })
            }
        };
        (event["seq"], event["at"]) = (json!(seq), json!(at));
        event
    }
}
