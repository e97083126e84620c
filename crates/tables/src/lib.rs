//! Text files, CSV and xlsx as people save them.
//!
//! [`decode`] turns any text file into a string. [`Table::read`] finds the header and the rows of a CSV
//! file or a workbook, and [`write()`] saves either.

mod archive;
mod cell;
mod delimited;
mod error;
mod output;
mod table;
#[cfg(test)]
mod testing;
mod text;
mod workbook;

pub use archive::Archive;
pub use cell::{heading_key, plain};
pub use error::Error;
pub use output::write;
pub use table::{Row, Sheet, Table};
pub use text::{NotText, decode, read_bytes};
