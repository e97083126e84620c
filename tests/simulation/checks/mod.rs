//! The judge of a random run. It compares what each person is shown with what the models know to be true.
//!
//! `truth` records what has happened, `watch` holds the rules for every step, and `ledger` accounts for
//! every call and message once the run has settled. A broken rule is a panic that names it.

pub mod ledger;
pub mod truth;
pub mod watch;
