//! Calls, jobs and mails as the release stored them, each carried on by today's servers.
//!
//! The rows go into a database that the release has made, so they pass through every later migration. The other
//! side of each call is the demo's guest provider, which knows only the standard.

mod callee;
mod caller;
mod letters;
mod peer;
mod stored;
mod variants;
