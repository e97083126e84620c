//! Keeping a practice call's personal data out of logs and records (§5.15).
//!
//! Our own practice INVITE has none, but another provider's may, and people type their address in chat.

use serde_json::Value;

use crate::{Fields, Request};

/// Every other field is left out, known or not.
const IMPERSONAL: [&str; 17] = [
    "Status",
    "CSeq",
    "To",
    "From",
    "Call-ID",
    "Date",
    "Via",
    "Session-ID",
    "Call-Mode",
    "Call-Test",
    "Secure-Call",
    "Rescuee",
    "Request-Service",
    "Language",
    "Message-ID",
    "Content-Type",
    "Refer-To",
];

fn blank(fields: &mut Fields) {
    for (_, value) in fields.iter_mut().filter(|(name, _)| !IMPERSONAL.contains(&name.as_str())) {
        *value = "(practice)".into();
    }
}

/// A message's envelope with only the fields that say nothing about the person.
pub fn without_personal_data(mut envelope: Value) -> Value {
    envelope.as_array_mut().into_iter().flatten().filter_map(Value::as_object_mut).for_each(blank);
    envelope
}

/// Whether a text that may not even parse looks like a practice INVITE.
pub fn says_practice(text: &str) -> bool {
    let value = text
        .split_once("\"Call-Mode\"")
        .map(|(_, rest)| rest.trim_start_matches([':', ' ', '\t', '\r', '\n']));
    value.is_some_and(|value| value.starts_with("\"training\""))
}

impl Request {
    /// Whether this INVITE is a practice call. In doubt it is a real one.
    pub fn is_practice(&self) -> bool {
        self.text("Call-Mode") == Some("training")
    }

    pub fn without_personal_data(mut self) -> Self {
        blank(&mut self.fields);
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples;

    #[test]
    fn details_that_another_provider_left_in_a_practice_invite_are_blanked() {
        let text = samples::invite_with(|fields| {
            fields["Call-Mode"] = "training".into();
            fields.insert("X-Name".into(), "見本".into());
        });
        assert!(says_practice(&text[..text.len() - 9]) && !says_practice(&samples::invite().to_string()));
        let logged = without_personal_data(serde_json::from_str(&text).unwrap()).to_string();
        assert!(!logged.contains("見本") && !logged.contains("34.68"), "{logged}");
        assert!(logged.parse::<Request>().unwrap().is_practice());
    }
}
