//! One entry of the Via field (§8.12).

use serde_json::{Value, json};

use crate::{ProviderId, Queue};

/// Where one server wants the responses to a request.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Via {
    pub host: String,
    /// A queue's path, always with `/queue/`.
    pub destination: String,
    pub organization: String,
}

impl Via {
    pub fn new(host: &str, queue: &Queue, provider: &ProviderId) -> Self {
        Self { host: host.to_owned(), destination: queue.path(), organization: provider.to_string() }
    }

    /// Reads what is there; a missing property is empty.
    pub(crate) fn from_value(entry: &Value) -> Self {
        let text = |name| entry.get(name).and_then(Value::as_str).unwrap_or_default();
        let destination = match text("destination") {
            path if path.is_empty() || path.starts_with(Queue::PATH_PREFIX) => path.to_owned(),
            name => format!("{}{name}", Queue::PATH_PREFIX),
        };
        Self {
            host: text("host").to_ascii_lowercase(),
            destination,
            organization: text("organization").into(),
        }
    }

    pub(crate) fn to_value(&self) -> Value {
        json!({ "host": self.host, "destination": self.destination, "organization": self.organization })
    }

    /// Whether a response can be sent here at all.
    pub(crate) fn is_usable(&self) -> bool {
        [&self.host, &self.destination]
            .iter()
            .all(|text| (1..=255).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_graphic()))
    }
}
