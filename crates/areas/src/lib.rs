//! Boundary files, and the dispatch centre that covers a point.
//!
//! An [`Import`] reads municipal boundaries and groups them by a [`CentreTable`] into [`Areas`], which a
//! server loads from one saved file and asks about each caller's position.

mod areas;
mod areas_file;
mod boundaries;
mod centre_table;
mod code;
mod error;
mod grid;
mod import;
mod land;
mod outline;
mod points;
mod rings;
mod sea;
mod summary;
mod table;
#[cfg(test)]
mod testing;
mod text;

pub use areas::{Areas, DEFAULT_SEA_REACH_METRES};
pub use centre_table::CentreTable;
pub use error::Error;
pub use import::Import;
pub use summary::Summary;
