//! One entry of the Via field (§8.12).

use serde::{Deserialize, Serialize};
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

#[derive(Serialize, Deserialize)]
struct Plain<'a> {
    host: &'a str,
    destination: &'a str,
    organization: &'a str,
}

impl Via {
    pub fn new(host: &str, queue: &Queue, provider: &ProviderId) -> Self {
        Self { host: host.to_owned(), destination: queue.path(), organization: provider.to_string() }
    }

    /// Reads what is there; a missing property is empty.
    pub(crate) fn from_value(entry: &Value) -> Self {
        let [host, destination, organization] = ["host", "destination", "organization"]
            .map(|name| entry.get(name).and_then(Value::as_str).unwrap_or_default().into());
        Self { host, destination, organization }.in_usual_form()
    }

    /// The same from an entry's text, and quicker if that is as it should be.
    pub(crate) fn from_text(entry: &str) -> Self {
        match serde_json::from_str::<Plain>(entry).ok().filter(|_| entry.starts_with('{')) {
            Some(Plain { host, destination, organization }) => {
                Self { host: host.into(), destination: destination.into(), organization: organization.into() }
                    .in_usual_form()
            }
            None => Self::from_value(&serde_json::from_str(entry).unwrap_or(Value::Null)),
        }
    }

    fn in_usual_form(mut self) -> Self {
        self.host.make_ascii_lowercase();
        if !self.destination.is_empty() && !self.destination.starts_with(Queue::PATH_PREFIX) {
            self.destination.insert_str(0, Queue::PATH_PREFIX);
        }
        self
    }

    pub(crate) fn to_text(&self) -> String {
        let Self { host, destination, organization } = self;
        serde_json::to_string(&Plain { host, destination, organization }).expect("it is three texts")
    }

    pub(crate) fn to_value(&self) -> Value {
        json!({ "host": self.host, "destination": self.destination, "organization": self.organization })
    }

    /// Whether a response can be sent here at all.
    #[doc(hidden)]
    pub fn is_usable(&self) -> bool {
        [&self.host, &self.destination]
            .iter()
            .all(|text| (1..=255).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_graphic()))
    }
}
