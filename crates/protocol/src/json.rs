//! The JSON envelope (§6): writing it strictly and reading it tolerantly.

use std::io;

use serde::Serialize;
use serde_json::{Value, ser::Formatter};

/// A message's fields by name, in the order in which they came.
pub type Fields = serde_json::Map<String, Value>;

/// Compact JSON whose numbers never have an exponent (§10.1).
struct PlainDecimals;

impl Formatter for PlainDecimals {
    fn write_f64<W: ?Sized + io::Write>(&mut self, writer: &mut W, value: f64) -> io::Result<()> {
        write!(writer, "{value}")
    }
}

pub(crate) fn envelope(tag: &str, fields: &impl Serialize) -> String {
    let mut bytes = Vec::with_capacity(512);
    (tag, fields)
        .serialize(&mut serde_json::Serializer::with_formatter(&mut bytes, PlainDecimals))
        .expect("JSON values always serialise, and a Vec takes every write");
    String::from_utf8(bytes).expect("serde_json writes UTF-8")
}

/// The fields of a `json!({…})` literal.
pub(crate) fn fields_of(object: Value) -> Fields {
    match object {
        Value::Object(fields) => fields,
        _ => Fields::new(),
    }
}

pub(crate) const NOT_AN_ENVELOPE: &str = "a message must be an array of a tag and an object";

/// Reads JSON as other languages write it. The error gives a position and quotes nothing.
pub fn parse_json(text: &str) -> Result<Value, String> {
    serde_json::from_str(text)
        .or_else(|error| serde_json::from_str(&mend_surrogates(text)).map_err(|_| error))
        .map_err(|error| format!("broken JSON: {error}"))
}

/// Splits a message into its tag and its fields.
pub(crate) fn open_envelope(text: &str) -> Result<(String, Fields), String> {
    let value = parse_json(text)?;
    let Value::Array(parts) = value else { return Err(NOT_AN_ENVELOPE.into()) };
    match <[Value; 2]>::try_from(parts) {
        Ok([Value::String(tag), Value::Object(fields)]) => Ok((tag, fields)),
        _ => Err(NOT_AN_ENVELOPE.into()),
    }
}

/// Replaces each half of a surrogate pair that stands alone. Java and JavaScript leave one when they
/// cut a name or a memo to its limit in the middle of a rare kanji or an emoji.
fn mend_surrogates(text: &str) -> String {
    let unit_at = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let mut mended = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(backslash) = rest.find('\\') {
        mended.push_str(&rest[..backslash]);
        rest = &rest[backslash..];
        let (length, replacement) = match (unit_at(rest), rest.get(6..).and_then(unit_at)) {
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => (12, None),
            (Some(0xD800..0xE000), _) => (6, Some("\\ufffd")),
            _ if rest.starts_with("\\\\") => (2, None),
            _ => (1, None),
        };
        mended.push_str(replacement.unwrap_or(&rest[..length]));
        rest = &rest[length..];
    }
    mended + rest
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn tiny_coordinates_are_written_without_an_exponent() {
        let fields = fields_of(json!({ "latitude": 1e-7, "accuracy": 50.0 }));
        assert_eq!(envelope("request", &fields), r#"["request",{"latitude":0.0000001,"accuracy":50}]"#);
    }

    #[test]
    fn half_a_surrogate_pair_costs_one_character_and_not_the_message() {
        let (_, fields) =
            open_envelope(r#"["request",{"a":"\ud842\udfb7\\ud842 \ud842","b":"\udfb7"}]"#).unwrap();
        assert_eq!(Value::Object(fields), json!({ "a": "𠮷\\ud842 \u{fffd}", "b": "\u{fffd}" }));
    }
}
