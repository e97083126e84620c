//! The real Caller, Relay and Callee logic of two providers, and a model of a third, together on virtual time.
#![allow(clippy::unwrap_used)]

mod checks;
mod clauses;
mod scenario;
mod seeds;
mod world;

/// A long run spends much of its time allocating, as the servers do.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
