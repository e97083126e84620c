//! What the NET119 servers share: settings, the rules for addressing and admitting messages, the loop that
//! commits before it acknowledges, the message log, and the web server.
//!
//! This crate serves the other `net119` crates. It is not meant to be used directly.
#![doc(hidden)]

mod config;
mod engine;
mod message_log;
mod photos;
mod secrets;
mod sessions;
mod settings;
mod station;
mod step;
mod tasks;
pub mod web;

use std::time::{SystemTime, UNIX_EPOCH};

use net119_protocol::Time;

pub use config::ConfigFile;
pub use engine::{Driver, Engine, Failure, Role, Unavailable};
pub use message_log::{Direction, MessageLog};
pub use photos::{LARGEST_PHOTO, Photos, check_jpeg};
pub use secrets::{Mint, hex, new_token, token_hash};
pub use sessions::{Label, Session, SessionId, Sessions};
pub use settings::{Network, StompSettings, StoreSettings};
pub use station::{Received, Refusal, Station};
pub use step::{Action, FollowUp, Job, Post, Step, Ticket, Work};
pub use tasks::Running;

pub fn now() -> Time {
    let millis = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_millis();
    Time::from_millis(millis.try_into().unwrap_or(i64::MAX))
}
