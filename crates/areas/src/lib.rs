//! Boundary files, and the dispatch centre that covers a point.
//!
//! An [`Import`] reads municipal boundaries and groups them by a [`CentreTable`] into [`Areas`], which a
//! server loads from one saved file and asks about each caller's position. [`Areas::overlaps`] and
//! [`Areas::map`] let the operator check them first.

mod areas;
mod areas_file;
mod bands;
mod boundaries;
mod centre_table;
mod code;
mod columns;
mod grid;
mod import;
mod land;
mod map;
mod names;
mod outline;
mod overlaps;
mod overrides;
mod points;
mod rings;
mod sea;
mod summary;
#[cfg(test)]
mod testing;

pub use areas::{Areas, DEFAULT_SEA_REACH_METRES};
pub use centre_table::CentreTable;
pub use import::Import;
pub use net119_tables::Error;
pub use overlaps::Overlaps;
pub use summary::Summary;
