//! The imported areas, as a server uses them.

use std::collections::BTreeSet;
use std::fmt;
use std::io::Write;
use std::path::Path;

use crate::land::{LandIndex, Municipality};
use crate::sea::SeaIndex;
use crate::{Error, Overlaps, areas_file, grid, map, outline, points};

/// How far offshore a point still goes to the nearest area, unless the operator sets another distance.
pub const DEFAULT_SEA_REACH_METRES: f64 = 30_000.0;

/// Municipal boundaries, each with the area that it belongs to, indexed for look-up.
#[non_exhaustive]
pub struct Areas {
    municipalities: Vec<Municipality>,
    land: LandIndex,
    sea: SeaIndex,
}

impl Areas {
    pub(crate) fn new(municipalities: Vec<Municipality>) -> Self {
        Self { land: LandIndex::new(&municipalities), sea: SeaIndex::new(&municipalities), municipalities }
    }

    pub(crate) fn municipalities(&self) -> &[Municipality] {
        &self.municipalities
    }

    /// Opens a file that [`Areas::save`] wrote, in this release or an earlier one.
    pub fn load(path: &Path) -> Result<Areas, Error> {
        areas_file::read(path).map(Self::new)
    }

    /// Replaces `path` in one step: a reader finds the old file or the new one, never a part.
    pub fn save(&self, path: &Path) -> Result<(), Error> {
        areas_file::write(path, &self.municipalities).map_err(|cause| {
            Error::new(
                path.display(),
                format!("cannot be written: {cause}; check the folder, its permissions and its space"),
            )
        })
    }

    /// The distinct area names, sorted.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let names = self.municipalities.iter().filter_map(|municipality| municipality.area.as_deref());
        names.collect::<BTreeSet<_>>().into_iter()
    }

    /// The area that holds the point or, at sea, the nearest one within `sea_reach_metres`.
    ///
    /// `None` on land that no centre serves, on sea whose nearest land no centre serves, beyond the reach,
    /// and for a position that is NaN or out of range.
    pub fn locate(&self, latitude: f64, longitude: f64, sea_reach_metres: f64) -> Option<&str> {
        let point = grid::snap(latitude, longitude).ok()?;
        let municipality = match self.land.holder(&self.municipalities, point) {
            None if sea_reach_metres > 0.0 => self.sea.nearest(&self.municipalities, point, sea_reach_metres),
            holder => holder,
        };
        municipality?.area.as_deref()
    }

    /// The name of the municipality that holds the point, whichever centre serves it.
    ///
    /// `None` at sea, and where the boundaries or an older areas file give no name.
    pub fn municipality_at(&self, latitude: f64, longitude: f64) -> Option<&str> {
        let point = grid::snap(latitude, longitude).ok()?;
        self.land.holder_among(&self.municipalities, point, |land| !land.is_override())?.name.as_deref()
    }

    /// Up to `most` areas, nearest first, each with its distance in metres. That is 0 for the area that
    /// holds the point.
    pub fn nearest(&self, latitude: f64, longitude: f64, most: usize) -> Vec<(&str, f64)> {
        let Ok(point) = grid::snap(latitude, longitude) else { return Vec::new() };
        let holder = self.land.holder(&self.municipalities, point).and_then(|holder| holder.area.as_deref());
        self.sea.nearest_areas(&self.municipalities, point, holder, most)
    }

    /// An area's border for drawing, true to about 10 m, as lines of `[latitude, longitude]`.
    pub fn outline(&self, name: &str) -> Vec<Vec<[f64; 2]>> {
        outline::of(&self.municipalities, name)
    }

    /// Where the land of different areas overlaps. For all Japan this takes seconds.
    pub fn overlaps(&self) -> Overlaps {
        Overlaps::between_municipalities(&self.municipalities)
    }

    /// An SVG map of the areas, with a legend and a mark on each of the overlaps.
    pub fn map(&self, overlaps: &Overlaps) -> String {
        map::draw(self, overlaps)
    }

    /// Copies the table to `out` as CSV, with an `area` column added, from its `latitude` and `longitude` columns.
    ///
    /// The area is empty where [`Areas::locate`] finds none and where both coordinates are empty. Any other
    /// row that is not a position on Earth is an error, and then nothing is written.
    pub fn locate_csv(&self, points: &Path, sea_reach_metres: f64, out: impl Write) -> Result<(), Error> {
        points::add_area_column(
            points,
            |latitude, longitude| self.locate(latitude, longitude, sea_reach_metres),
            out,
        )
    }
}

impl fmt::Debug for Areas {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Areas").field("municipalities", &self.municipalities.len()).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn areas_and_errors_can_be_shared_between_threads() {
        fn shareable<T: Send + Sync>() {}
        shareable::<(Areas, Error)>();
    }
}
