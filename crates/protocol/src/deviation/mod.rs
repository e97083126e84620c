//! Every way in which a message departs from the standard, whether or not a server would mind.

mod form;
mod rules;
mod tables;

use std::fmt;

use serde_json::Value;

use crate::{CallerInformation, CallerLocation, json::open_envelope};
use form::Form;

/// One departure from the standard. It names the field and never quotes its value.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Deviation {
    pub clause: &'static str,
    /// The field's path, such as `Locations[0].memo`.
    pub field: String,
    pub problem: String,
}

impl fmt::Display for Deviation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "§{} {}: {}", self.clause, self.field, self.problem)
    }
}

#[derive(Default)]
struct Findings(Vec<Deviation>);

impl Findings {
    fn add(&mut self, clause: &'static str, field: &str, problem: impl fmt::Display) {
        self.0.push(Deviation { clause, field: field.to_owned(), problem: problem.to_string() });
    }

    fn add_if(&mut self, is_wrong: bool, clause: &'static str, field: &str, problem: &str) {
        if is_wrong {
            self.add(clause, field, problem);
        }
    }
}

/// Checks a message's text against §6 to §11. Unknown fields are no deviation (§6).
pub fn deviations(text: &str) -> Vec<Deviation> {
    let mut findings = Findings::default();
    match open_envelope(text) {
        Ok((tag, fields)) => rules::check_message(&tag, &Value::Object(fields), &mut findings),
        Err(problem) => findings.add("6", "message", problem),
    }
    rules::check_notation(text, &mut findings);
    findings.0
}

fn deviations_of(form: &Form, clause: &'static str, name: &str, value: Value) -> Vec<Deviation> {
    let mut findings = Findings::default();
    form.check(&value, clause, name, &mut findings);
    findings.0
}

impl CallerInformation {
    /// What would be wrong with these details in an INVITE.
    pub fn deviations(&self) -> Vec<Deviation> {
        deviations_of(&tables::CALLER_INFORMATION, "10.2", "", serde_json::json!(self))
    }
}

impl CallerLocation {
    /// What would be wrong with this place in an INVITE.
    pub fn deviations(&self) -> Vec<Deviation> {
        deviations_of(&tables::CALLER_LOCATION, "10.1", "", serde_json::json!(self))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::samples;

    fn found_after_setting(pointer: &str, value: Value) -> Vec<String> {
        let mut message: Value = serde_json::from_str(&samples::invite().to_string()).unwrap();
        *message[1].pointer_mut(pointer).unwrap() = value;
        deviations(&message.to_string())
            .iter()
            .map(|found| format!("{} {}", found.clause, found.field))
            .collect()
    }

    #[test]
    fn each_wrong_field_is_named_with_its_clause() {
        assert_eq!(deviations(&samples::invite().to_string()), []);
        let person = |name| format!("/Caller/personal-information/{name}");
        for (pointer, value, expected) in [
            ("/Call-ID".into(), json!("a_b"), "8.1 Call-ID"),
            ("/Date".into(), json!("2026-01-19T00:00:05Z"), "8.3 Date"),
            ("/To".into(), json!("net119:fire@osaka.caller"), "8.5 To"),
            ("/Via/0/destination".into(), json!("tokyo.caller"), "8.12.2 Via[0].destination"),
            ("/Via/0/organization".into(), json!("much-too-long"), "8.12.3 Via[0].organization"),
            ("/Call-Test".into(), json!("0"), "9.3 Call-Test"),
            ("/Secure-Call".into(), json!(1), "9.4 Secure-Call"),
            ("/Language".into(), json!("jpn"), "9.6 Language"),
            ("/Locations".into(), json!(null), "6 Locations"),
            ("/Request-Service".into(), json!("fire"), "10.2 Caller.emergency-contacts"),
            ("/Locations/0/latitude".into(), json!(135.5), "10.1 Locations[0].latitude"),
            ("/Locations/0/latitude".into(), json!(1e-7), "10.1 latitude"),
            ("/Locations/0/memo".into(), json!("あ".repeat(65)), "10.1 Locations[0].memo"),
            ("/Caller/email".into(), json!("a..b@example.jp"), "10.2 Caller.email"),
            ("/Caller/uid".into(), json!("other"), "8.4 From"),
            (person("kana"), json!("ﾐﾎﾝ"), "10.3 Caller.personal-information.kana"),
            (person("tel"), json!("03-0000"), "10.3 Caller.personal-information.tel"),
            (person("birthday"), json!("1982-02-30"), "10.3 Caller.personal-information.birthday"),
            ("/Caller/emergency-contacts/0/fax".into(), json!(""), "10.5 Caller.emergency-contacts[0]"),
            ("/Caller/region-information/tel".into(), json!(""), "10.6 Caller.region-information.tel"),
        ] {
            assert_eq!(found_after_setting(&pointer, value), [expected]);
        }
    }

    #[test]
    fn a_limit_counts_characters_and_not_bytes() {
        assert_eq!(found_after_setting("/Locations/0/memo", json!("𠮷".repeat(64))), [""; 0]);
    }
}
