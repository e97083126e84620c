//! The real binaries, over real TLS, on loopback.
#![cfg(test)]

mod calls;
mod commands;
mod conformance_page;
mod feature_phones;
mod mail;
mod phones;
mod photos;
mod providers;
mod support;
mod terminals;
