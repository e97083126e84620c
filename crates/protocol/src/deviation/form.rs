//! The forms that a field's value can be required to have.

use std::str::FromStr;

use serde_json::Value;

use super::Findings;
use crate::{CallId, InvalidValue, MessageId, Queue, Time};

pub(super) struct Field {
    pub name: &'static str,
    pub clause: &'static str,
    pub need: Need,
    pub form: Form,
}

#[derive(PartialEq)]
pub(super) enum Need {
    Value,
    /// The field must be there, but may be empty.
    Presence,
    Nothing,
}

/// A rule that spans several properties of one object.
type Rule = fn(&Value, &str, &mut Findings);

pub(super) enum Form {
    Anything,
    AnyText,
    AtMost(usize),
    Text(fn(&str) -> Result<(), InvalidValue>),
    OneOf(&'static [&'static str]),
    Between(f64, f64),
    Flag,
    Boolean,
    List(&'static Form),
    Object(&'static [Field], Rule),
}

impl Form {
    pub fn check(&self, value: &Value, clause: &'static str, path: &str, findings: &mut Findings) {
        let mut require = |holds: bool, form: &dyn std::fmt::Display| {
            if !holds {
                findings.add(clause, path, format!("must be {form}"));
            }
        };
        match (self, value) {
            (Self::Anything, _) | (Self::AnyText, Value::String(_)) => {}
            (Self::AtMost(most), Value::String(text)) => {
                require(text.chars().count() <= *most, &format!("at most {most} characters"));
            }
            (Self::Text(check), Value::String(text)) => {
                check(text).unwrap_or_else(|invalid| require(false, &invalid.0));
            }
            (Self::AnyText | Self::AtMost(_) | Self::Text(_), _) => require(false, &"a string"),
            (Self::OneOf(words), _) => require(words.iter().any(|word| value == word), &words.join(" or ")),
            (Self::Between(least, most), _) => require(
                value.as_f64().is_some_and(|number| (*least..=*most).contains(&number)),
                &format!("a number from {least} to {most}"),
            ),
            (Self::Flag, _) => require(value == 0 || value == 1, &"the number 0 or 1"),
            (Self::Boolean, _) => require(value.is_boolean(), &"true or false"),
            (Self::List(form), Value::Array(items)) => {
                for (index, item) in items.iter().enumerate() {
                    form.check(item, clause, &format!("{path}[{index}]"), findings);
                }
            }
            (Self::List(_), _) => require(false, &"an array"),
            (Self::Object(fields, rule), Value::Object(_)) => {
                check_fields(fields, value, path, findings);
                rule(value, path, findings);
            }
            (Self::Object(..), _) => require(false, &"an object"),
        }
    }
}

pub(super) fn join(path: &str, name: &str) -> String {
    if path.is_empty() { name.to_owned() } else { format!("{path}.{name}") }
}

pub(super) fn check_fields(fields: &[Field], object: &Value, path: &str, findings: &mut Findings) {
    for field in fields {
        let path = join(path, field.name);
        match object.get(field.name) {
            None => findings.add_if(field.need != Need::Nothing, field.clause, &path, "is missing"),
            Some(Value::Null) => findings.add("6", &path, "must be empty or left out, not null"),
            Some(value) if value == "" && field.need == Need::Value => {
                findings.add(field.clause, &path, "is empty")
            }
            Some(value) if value == "" && matches!(field.form, Form::Text(_)) => {}
            Some(value) => field.form.check(value, field.clause, &path, findings),
        }
    }
}

fn holds(condition: bool, form: &'static str) -> Result<(), InvalidValue> {
    if condition { Ok(()) } else { Err(InvalidValue(form)) }
}

pub(super) fn parses<T: FromStr<Err = InvalidValue>>(text: &str) -> Result<(), InvalidValue> {
    text.parse::<T>().map(drop)
}

pub(super) fn call_id(text: &str) -> Result<(), InvalidValue> {
    let is_standard = text.parse().is_ok_and(|id: CallId| id.is_standard());
    holds(is_standard, "2 to 64 letters and digits, with - and . allowed between them")
}

pub(super) fn message_id(text: &str) -> Result<(), InvalidValue> {
    let is_standard = text.parse().is_ok_and(|id: MessageId| id.author().is_some());
    holds(is_standard, "caller or callee, a centre, and letters or digits, joined by -")
}

pub(super) fn date(text: &str) -> Result<(), InvalidValue> {
    holds(Time::is_standard(text), "written like 2026-01-19T09:00:00+0900")
}

pub(super) fn day(text: &str) -> Result<(), InvalidValue> {
    holds(Time::is_standard(&format!("{text}T00:00:00+0900")), "a real day, written like 1982-01-19")
}

pub(super) fn queue_path(text: &str) -> Result<(), InvalidValue> {
    holds(text.starts_with(Queue::PATH_PREFIX), "a path that starts with /queue/")
}

fn is_host_name(text: &str) -> bool {
    text.split('.').all(|label| {
        (1..=63).contains(&label.len())
            && label.trim_matches('-') == label
            && label.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
    })
}

pub(super) fn host(text: &str) -> Result<(), InvalidValue> {
    holds(is_host_name(text), "a host name or an IPv4 address")
}

pub(super) fn language(text: &str) -> Result<(), InvalidValue> {
    holds(
        text.len() == 2 && text.bytes().all(|byte| byte.is_ascii_lowercase()),
        "an ISO 639-1 code, such as ja",
    )
}

pub(super) fn phone_number(text: &str) -> Result<(), InvalidValue> {
    holds(
        text.len() <= 15 && text.bytes().all(|byte| byte.is_ascii_digit()),
        "at most 15 digits, with no hyphens",
    )
}

pub(super) fn kana(text: &str) -> Result<(), InvalidValue> {
    let is_kana = |c| matches!(c, 'ァ'..='ヾ' | '　' | ' ');
    holds(text.chars().count() <= 30 && text.chars().all(is_kana), "at most 30 full-width katakana")
}

pub(super) fn one_line_memo(text: &str) -> Result<(), InvalidValue> {
    let fits = text.chars().count() <= crate::Referral::LONGEST_MEMO;
    holds(fits && !text.contains(['\r', '\n']), "one line of at most 128 characters")
}

pub(super) fn https_url(text: &str) -> Result<(), InvalidValue> {
    holds(text.starts_with("https://"), "an https URL")
}

/// RFC 5321, without the quoted strings and address literals that no carrier issues.
pub(super) fn mail_address(text: &str) -> Result<(), InvalidValue> {
    let (local, domain) = text.split_once('@').unwrap_or_default();
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || ".!#$%&'*+-/=?^_`{|}~".contains(c);
    let fits = text.len() <= 254 && (1..=64).contains(&local.len());
    holds(
        fits && local.chars().all(is_allowed) && is_host_name(domain),
        "a mail address such as name@example.jp",
    )?;
    holds(
        !local.split('.').any(str::is_empty),
        "free of two dots in a row, a dot at the start and a dot before the @ (RFC 5321): \
         change the address in the carrier's mail settings, or use another one",
    )
}
