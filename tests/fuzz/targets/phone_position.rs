//! A feature phone's position is on Earth, or is none.
#![no_main]

// The parser wants one function of that crate, which is not worth building whole.
extern crate self as net119_server;
pub use datum::tokyo_to_wgs84;

#[path = "../../../crates/server/src/datum.rs"]
#[expect(dead_code)]
mod datum;
#[path = "../../../crates/caller/src/dialling/positions.rs"]
#[expect(dead_code)]
mod dialling;
#[path = "../../../crates/caller/src/web/plain/query.rs"]
mod query;

libfuzzer_sys::fuzz_target!(|text: &str| {
    assert!(query::position_in(text).is_none_or(|position| position.is_on_earth()));
});
