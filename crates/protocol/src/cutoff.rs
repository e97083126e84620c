//! Why a server, and not a person, sent a BYE.
//!
//! The standard's BYE gives no reason, yet "help is coming" and "we lost the dispatcher" must not look
//! alike. The reason travels in an extra field, which other implementations ignore (§6).

use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::{Fields, Request};

const FIELD: &str = "X-Cutoff";

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Cutoff {
    Idle,
    TerminalLost,
    CallerLost,
    /// The Caller had given up before the answer reached it.
    Cancelled,
    AnsweredElsewhere,
    ServerError,
    /// The centre had stopped responding, and the citizen has placed a new call.
    CalledAgain,
}

impl Cutoff {
    /// A BYE's own fields.
    pub fn fields(cutoff: Option<Self>) -> Fields {
        cutoff.into_iter().map(|cutoff| (FIELD.to_owned(), json!(cutoff))).collect()
    }
}

impl Request {
    pub fn cutoff(&self) -> Option<Cutoff> {
        Cutoff::deserialize(self.fields.get(FIELD)?).ok()
    }
}
