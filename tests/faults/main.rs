//! Real servers, databases and brokers under running calls, while things break. `tests/faults/run` starts it.
#![allow(clippy::unwrap_used)]

mod brokers;
mod databases;
mod kills;
mod limits;
mod noise;
mod outages;
mod pooler;
mod rig;
#[allow(dead_code)]
#[path = "../end_to_end/support/mod.rs"]
mod support;
