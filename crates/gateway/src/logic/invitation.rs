//! What the gateway tells a centre, in TS-1022's own fields.

use net119_protocol::{Address, CallId, CallMode, Fields, Rescuee, Service, Status};
use serde_json::{Value, json};

use super::Context;
use crate::sip::value::as_dialled;

pub fn address(context: &Context) -> Address {
    Address::of_user(&"telephone".parse().expect("it has only letters"), &context.id)
}

/// A NOTIFY's fields for how a call to a telephone goes.
pub fn telephone_progress(status: &Status) -> Fields {
    [("Content-Type", json!("message/vnd.net119.x-telephone")), ("Body", json!(status))]
        .map(|(name, value)| (name.into(), value))
        .into_iter()
        .collect()
}

pub struct Invitation<'a> {
    pub session_id: &'a CallId,
    pub service: Service,
    pub is_test: bool,
    pub number: Option<&'a str>,
    pub locations: Vec<Value>,
}

impl Invitation<'_> {
    /// Nothing is made up: what we have not been told is empty, though §10 wants it.
    pub fn fields(&self, context: &Context) -> Fields {
        let person = json!({ "name": "", "kana": "", "address": "", "tel": as_dialled(self.number.unwrap_or_default()), "fax": "" });
        let caller = json!({
            "region": context.id, "uid": address(context).user, "email": "",
            "personal-information": person, "emergency-contacts": [],
        });
        let fields = [
            ("Session-ID", json!(self.session_id)),
            ("Call-Mode", json!(CallMode::Emergency)),
            ("Call-Test", json!(u8::from(self.is_test))),
            ("Secure-Call", json!(true)),
            ("Rescuee", json!(Rescuee::Caller)),
            ("Request-Service", json!(self.service)),
            ("Language", json!("ja")),
            ("Locations", json!(self.locations)),
            ("User-Agent", json!("net119-gateway")),
            ("Caller", caller),
        ];
        fields.into_iter().map(|(name, value)| (name.into(), value)).collect()
    }
}
