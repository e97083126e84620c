//! What the NET119 servers share: settings, the rules for addressing and admitting messages, the loop that
//! commits before it acknowledges, the message log, mail, monitoring, and the web server.
//!
//! This crate serves the other `net119` crates. It is not meant to be used directly.
#![doc(hidden)]

mod authority;
mod basics;
mod check;
mod config;
mod datum;
pub mod download;
mod engine;
mod http;
mod limit;
mod mail;
mod message_log;
mod monitor;
mod network;
mod ownership;
mod photos;
mod reload;
mod retention;
mod secrets;
mod sessions;
mod station;
mod step;
mod storage;
mod tasks;
pub mod web;

use std::time::{SystemTime, UNIX_EPOCH};

use net119_protocol::Time;

pub use authority::{Authority, Issued};
pub use basics::{Basics, Opened};
pub use check::{Finding, Findings, Verdict};
pub use config::{AREAS_TO_COME, ConfigFile};
pub use datum::{tokyo_to_wgs84, wgs84_to_tokyo};
pub use engine::{Driver, Engine, Failure, Role, Unavailable};
pub use http::{http_cause, http_client, secure_url};
pub use limit::{Limit, subscriber};
pub use mail::{MailSettings, Postbox, is_mail_address};
pub use message_log::{Direction, MessageLog, side_of as side_of_log, text_of};
pub use monitor::{Alarm, Kind, Metrics, Monitor, MonitorSettings, note_backup};
pub use network::{Network, StompSettings};
pub use photos::{LARGEST_PHOTO, Photos, check_jpeg};
pub use reload::Reloaded;
pub use retention::{Retention, days_before};
pub use secrets::{Mint, hex, new_token, token_hash};
pub use sessions::{Label, Phase, Session, SessionId, Sessions};
pub use station::{Received, Refusal, Station};
pub use step::{Action, FollowUp, Job, Milestone, Post, Step, Ticket, Work};
pub use storage::{Database, Places, Storage, StoreSettings, claim};
pub use tasks::{Running, Stopping};

pub fn now() -> Time {
    let millis = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_millis();
    Time::from_millis(millis.try_into().unwrap_or(i64::MAX))
}
