//! Registration (TS-1022 §4.3.1, §4.3.2): who may call, and how they come to have a link.
//!
//! A Caller mounts [`web::routes`] and runs the [`Office`]'s mail and housekeeping. Nothing here touches a
//! call. This crate serves the other `net119` crates, and is not meant to be used directly.
#![doc(hidden)]

mod accounts;
mod batch;
mod housekeeping;
mod import;
mod keys;
mod letters;
mod office;
mod operator;
mod registrant;
#[cfg(test)]
mod testing;
mod texts;
pub mod web;

pub use accounts::{Account, one_time_code};
pub use import::{ImportOptions, Imported};
pub use keys::LinkKeys;
pub use office::{CentrePolicy, Office, RegistrationSettings};
pub use registrant::Registrant;

/// The path under which every report URL is.
pub const LINK_PATH: &str = "/u";
