//! The JSON in which a phone is told of its call.

use net119_server::now;
use serde_json::{Value, json};

use super::App;
use crate::{
    access::Access,
    logic::{Event, Happening, Saying, State as CallState, View},
    texts::Texts,
};

impl App {
    pub(super) fn describe(&self, access: &Access, view: Option<&View>) -> Value {
        let Some(view) = view else {
            return json!({ "state": "idle", "centre": null, "events": [], "now": now() });
        };
        let standing = &view.standing;
        let texts = Texts::of(&access.registrant.details.language);
        let advice = (standing.state == CallState::Failed)
            .then(|| texts.get("failed.title") + " " + &texts.get("failed.instead"));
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
            "call": view.call,
            "mode": view.mode,
            "service": view.service,
            "endedAt": view.ended_at,
            "now": now(),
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
            Happening::Said { id, saying: Saying::Text(body), .. } => {
                json!({ "type": "message", "from": "me", "body": body, "options": [], "id": id })
            }
            Happening::Said { id, saying: Saying::Photo(token), .. } => {
                json!({ "type": "photo", "from": "me", "url": format!("/photos/{token}.jpg"), "id": id })
            }
            Happening::Heard { centre, body, options, .. } => json!({
                "type": "message",
                "from": centre,
                "body": body,
                "options": options,
                "centreName": directory.centre_name(centre),
            }),
            Happening::Reached { of } => json!({ "type": "reached", "of": of }),
            Happening::Contact(contact) => json!({ "type": "contact", "contact": contact }),
            Happening::Delivery { of, is_delivered } => {
                json!({ "type": "delivery", "of": of, "delivered": is_delivered })
            }
        };
        (event["seq"], event["at"]) = (json!(seq), json!(at));
        event
    }
}
