//! TTC TS-1022 (NET119): messages, identifiers, transactions and dialogs.
//!
//! Nothing here does I/O or reads a clock. Parsing is tolerant: it asks only for what is needed to
//! route and answer a message. [`deviations`] lists everything else that is wrong with one.

mod answer;
mod coerce;
mod content;
mod cutoff;
mod data;
mod deviation;
mod dialog;
mod extensions;
mod ids;
mod invite;
mod json;
mod message;
mod method;
mod parse;
mod practice;
#[cfg(test)]
mod properties;
mod route;
#[cfg(test)]
mod samples;
mod status;
mod time;
mod timer;
mod transaction;
mod via;
mod voice;

#[doc(hidden)]
pub use answer::{Answer, quotation};
pub use content::{Content, PhotoType, with_ruby, without_ruby};
pub use cutoff::Cutoff;
pub use data::{
    CallerInformation, CallerLocation, EmergencyContact, HomeLocation, LiveLocation, PersonalInformation,
    Positioning, RegionInformation, Sex,
};
pub use deviation::{Deviation, deviations};
pub use dialog::Dialog;
#[doc(hidden)]
pub use extensions::{RECEIPTS, Receipt, WHOLE_MEMO, automatic_message};
pub use ids::{Address, CallId, CentreId, InvalidValue, MessageId, ProviderId, Queue, Side, UserId};
pub use invite::{CallInformation, CallMode, Referral, Rescuee, Service};
pub use json::{Fields, parse_json};
pub use message::{Message, Ping, Pong, Request, Response};
pub use method::{CSeq, Method};
pub use parse::Malformed;
pub use practice::{says_practice, without_personal_data};
pub use route::Route;
pub use status::Status;
pub use time::Time;
pub use timer::{Timer, Timers};
pub use transaction::{Due, Identity, Transactions};
pub use via::Via;
#[doc(hidden)]
pub use voice::{LONGEST_VOICE_CALL, VOICE};
