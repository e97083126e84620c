//! Values of another JSON type than the standard's, turned into the right one where the meaning is plain.
//!
//! PHP and JavaScript write the text "119" as a number, and some libraries write a list of one as its element.

use serde_json::Value;

use crate::{Fields, Time, parse_json};

const TEXT_FIELDS: [&str; 7] =
    ["Status", "Call-ID", "Session-ID", "Message-ID", "Refer-To", "Referred-By", "Refer-Memo"];
/// A Unix time above this is in milliseconds. As seconds it would lie after the year 5000.
const FIRST_TIME_IN_MILLIS: i64 = 100_000_000_000;

/// Corrects the types of a message's own fields. An INVITE's details stay as they came.
pub(crate) fn coerce_types(fields: &mut Fields) {
    for name in TEXT_FIELDS {
        if let Some(value) = fields.get_mut(name).filter(|value| value.is_number()) {
            *value = value.to_string().into();
        }
    }
    if let Some(via) = fields.get_mut("Via").filter(|via| via.is_object()) {
        *via = Value::Array(vec![via.take()]);
    }
    if let Some(date) = fields.get_mut("Date")
        && let Some(number) = date.as_i64()
    {
        let millis = if number < FIRST_TIME_IN_MILLIS { number.saturating_mul(1000) } else { number };
        *date = Time::from_millis(millis).to_string().into();
    }
    if let Some(options) = fields.get_mut("Options") {
        *options = texts_in(options.take()).into();
    }
    let content_type = fields.get("Content-Type").and_then(Value::as_str).unwrap_or_default();
    let content_type = content_type.trim_start().to_ascii_lowercase();
    let Some(body) = fields.get_mut("Body").filter(|body| !body.is_null()) else { return };
    if content_type.starts_with(crate::content::LOCATION) {
        coerce_location(body);
    } else if !body.is_string() && (content_type.starts_with("text/") || body.is_number()) {
        *body = texts_in(body.take()).join("\n").into();
    }
}

/// The value as a list of texts. What is no text is kept as its JSON, so that nothing is dropped.
fn texts_in(value: Value) -> Vec<String> {
    let items = match value {
        Value::Array(items) => items,
        Value::String(text) if text.is_empty() => Vec::new(),
        // PHP writes a list with a gap in its keys as an object.
        Value::Object(items) if items.keys().all(|key| key.parse::<u32>().is_ok()) => {
            items.into_iter().map(|(_, item)| item).collect()
        }
        one => vec![one],
    };
    let as_text = |item| match item {
        Value::Null => None,
        Value::String(text) => Some(text),
        other => Some(other.to_string()),
    };
    items.into_iter().filter_map(as_text).collect()
}

/// A position may come as JSON inside a string, and its numbers as strings.
fn coerce_location(body: &mut Value) {
    if let Some(Ok(inner @ Value::Object(_))) = body.as_str().map(parse_json) {
        *body = inner;
    }
    for name in ["latitude", "longitude", "accuracy"] {
        if let Some(value) = body.get_mut(name)
            && let Some(Ok(number)) = value.as_str().map(|text| text.trim().parse())
        {
            *value = Value::Number(number);
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::json::fields_of;

    fn coerced(fields: Value) -> Value {
        let mut fields = fields_of(fields);
        coerce_types(&mut fields);
        Value::Object(fields)
    }

    #[test]
    fn every_option_is_kept_whatever_its_type() {
        for (given, expected) in [
            (json!([1, "2階", true, null]), json!(["1", "2階", "true"])),
            (json!("はい"), json!(["はい"])),
            (json!({ "0": "はい", "2": "いいえ" }), json!(["はい", "いいえ"])),
            (json!([{ "label": "はい" }]), json!([r#"{"label":"はい"}"#])),
            (json!(""), json!([])),
        ] {
            assert_eq!(coerced(json!({ "Options": given }))["Options"], expected);
        }
    }

    #[test]
    fn numbers_become_the_texts_that_they_stand_for() {
        let given = json!({
            "Status": 200, "Message-ID": 7, "Content-Type": "text/plain", "Body": 201,
            "Date": 1_768_780_800, "Via": { "host": "a" },
        });
        let expected = json!({
            "Status": "200", "Message-ID": "7", "Content-Type": "text/plain", "Body": "201",
            "Date": "2026-01-19T09:00:00+0900", "Via": [{ "host": "a" }],
        });
        assert_eq!(coerced(given), expected);
    }

    #[test]
    fn a_position_written_as_text_becomes_numbers() {
        let body = r#"{"latitude":"34.5","longitude":135.5,"accuracy":"near"}"#;
        let fields = coerced(json!({ "Content-Type": "message/vnd.net119.location", "Body": body }));
        assert_eq!(fields["Body"], json!({ "latitude": 34.5, "longitude": 135.5, "accuracy": "near" }));
    }
}
