//! The real binaries, over real TLS, on loopback.
#![cfg(test)]

#[cfg(target_os = "linux")]
mod answers;
mod bench;
mod calls;
#[cfg(unix)]
mod certificates;
mod commands;
mod conformance_page;
mod dialling;
mod dispatch_marks;
mod feature_phones;
mod floods;
mod gateway;
#[cfg(unix)]
mod guide;
mod imports;
#[cfg(unix)]
mod lost_contact;
mod mail;
#[cfg(unix)]
mod monitoring;
mod odd_peers;
mod permissions;
mod phones;
mod photos;
mod probe;
mod providers;
mod records;
mod registration;
mod released_calls;
mod released_data;
#[path = "../surface/0.1.0/rust_items.rs"]
#[rustfmt::skip]
mod released_rust_items;
mod set_up;
#[cfg(unix)]
mod signals;
mod support;
mod terminals;
mod vehicles;
