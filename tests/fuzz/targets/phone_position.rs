//! A feature phone's position is on Earth, or is none.
#![no_main]

#[path = "../../../crates/caller/src/datum.rs"]
mod datum;
#[path = "../../../crates/caller/src/web/plain/query.rs"]
mod query;

libfuzzer_sys::fuzz_target!(|text: &str| {
    assert!(query::position_in(text).is_none_or(|position| position.is_on_earth()));
});
