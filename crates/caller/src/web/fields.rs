//! The fields of a phone's JSON, read for what they plainly mean, whatever their JSON type or letter case.

use std::collections::HashMap;

use axum::{body::Bytes, extract::rejection::BytesRejection};
use net119_protocol::parse_json;
use serde_json::{Map, Value, value::RawValue};
use unicode_normalization::UnicodeNormalization;

use super::Problem;

/// A JSON object. A field that is `null` counts as not given.
#[derive(Default)]
pub(super) struct Fields(Map<String, Value>);

impl Fields {
    /// Reads a request's body. An empty body has no fields.
    pub fn parse(body: Result<Bytes, BytesRejection>) -> Result<Self, Problem> {
        let body = body?;
        let text = str::from_utf8(&body).map_err(|_| Problem::bad_request("the body is not UTF-8"))?;
        let text = text.trim_start_matches('\u{feff}').trim();
        if text.is_empty() {
            return Ok(Self::default());
        }
        let mut object = match parse_json(text).map_err(Problem::bad_request)? {
            Value::Object(object) => object,
            Value::Null => Map::new(),
            _ => return Err(Problem::bad_request("the body must be a JSON object")),
        };
        // A number is kept as it was written, since a message of `38.50` or of 20 digits must not change.
        let as_written: HashMap<String, &RawValue> = serde_json::from_str(text).unwrap_or_default();
        for (name, written) in as_written {
            if let Some(value) = object.get_mut(&name).filter(|value| value.is_number()) {
                *value = written.get().into();
            }
        }
        Ok(Self(object))
    }

    /// `None` if `value` is not an object.
    pub fn of(value: &Value) -> Option<Self> {
        value.as_object().cloned().map(Self)
    }

    pub fn get(&self, name: &str) -> Option<&Value> {
        let found = self.0.iter().find(|(key, value)| key.eq_ignore_ascii_case(name) && !value.is_null());
        found.map(|(_, value)| value)
    }

    /// A string as it is, and any other value as its JSON.
    pub fn text(&self, name: &str) -> Option<String> {
        self.get(name).map(|value| value.as_str().map_or_else(|| value.to_string(), str::to_owned))
    }

    /// One of a fixed set of words: in lower case, half-width, and with `-` between its parts. `None` if
    /// it is blank.
    pub fn word(&self, name: &str) -> Option<String> {
        let half_width: String = self.text(name)?.nfkc().collect();
        Some(half_width.trim().to_lowercase().replace(['_', ' '], "-")).filter(|word| !word.is_empty())
    }

    pub fn number(&self, name: &str) -> Option<f64> {
        self.word(name)?.parse().ok()
    }
}
