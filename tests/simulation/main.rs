//! The real Caller, Relay and Callee logic of two providers, together on virtual time.
#![allow(clippy::unwrap_used)]

mod clauses;
mod ledger;
mod seeds;
mod world;
