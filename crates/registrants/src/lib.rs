//! What a registrant is (TS-1022 §10.2–§10.5), and how typed values become one.
//!
//! A web form and a row of a table both give [`Fields`], which [`Details::from_fields`] normalises and
//! checks. Nothing here knows a store, a network or a clock.

mod birthday;
mod choices;
mod columns;
mod details;
mod fields;
mod headings;
mod mail;
mod mistake;
mod phone;
mod position;
mod table;
#[cfg(test)]
mod testing;
mod text;

pub use details::{Details, MOST_CONTACTS, MOST_PLACES, Place};
pub use fields::Fields;
pub use mail::mail_address;
pub use mistake::Mistake;
pub use table::{Row, Table, TableError, read_table, write_table};
pub use text::search_key;
