//! Invented messages for this crate's tests.

use serde_json::json;

use crate::{CallId, CallInformation, Dialog, Fields, Method, Request, Time, Via, json::envelope};

pub const NOW: Time = Time::from_millis(1_800_000_000_000);

pub fn call_id() -> CallId {
    "call-1.east.example".parse().unwrap()
}

pub fn via() -> Via {
    Via::new("caller.east.example", &"tokyo.caller".parse().unwrap(), &"east".parse().unwrap())
}

pub fn dialog() -> Dialog {
    let (user, centre) = ("net119:user1@tokyo.caller".parse(), "net119:fire@osaka.callee".parse());
    Dialog::calling(call_id(), &user.unwrap(), &centre.unwrap())
}

pub fn information() -> CallInformation {
    serde_json::from_value(json!({
        "mode": "emergency", "is_test": false, "is_secure": true, "rescuee": "caller",
        "service": "ambulance", "language": "ja", "user_agent": "Test",
        "locations": [{ "provider": "gps", "latitude": 34.6873, "longitude": 135.5262, "accuracy": 12 }],
        "caller": {
            "region": "tokyo", "uid": "user1", "email": "ichiro@example.jp",
            "last-modified": "2026-04-01T09:00:00+0900",
            "personal-information": {
                "name": "見本 一郎", "kana": "ミホン　イチロウ", "address": "東京都見本区1-1", "tel": "0300000001",
                "sex": "male", "birthday": "1982-03-04", "location": { "latitude": 35.66, "longitude": 139.75 },
            },
            "emergency-contacts": [{ "name": "見本 花子", "kana": "ミホンハナコ", "relation": "姉", "fax": "0300000002" }],
            "region-information": { "name": "東京指令センター", "tel": "0300000000" },
        },
    }))
    .unwrap()
}

pub fn invite() -> Request {
    dialog().request(Method::Invite, information().invite_fields(&call_id(), None), NOW, &via())
}

/// The text of [`invite`] after a change to its fields.
pub fn invite_with(change: impl FnOnce(&mut Fields)) -> String {
    let mut fields = invite().fields;
    change(&mut fields);
    envelope("request", &fields)
}
