//! Finds land that two areas both claim.

use std::collections::BTreeMap;
use std::fmt;

use geo::bool_ops::FillRule;
use geo::{Area, BooleanOps, Buffer, Coord, InteriorPoint, LineString, MapCoords, Polygon};
use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree, RTreeObject};

use crate::grid;
use crate::land::{self, Municipality};

/// An overlap that is nowhere this wide is within the error of a phone's position. Simplifying neighbours
/// one by one leaves such slivers all along their borders.
const SLIVER_METRES: f64 = 20.0;
const MOST_LISTED: usize = 20;

/// Where the land of different areas overlaps. Displayed, it is a count and a warning for each of the largest.
#[derive(Debug, Default)]
pub struct Overlaps {
    /// One for each pair of areas, the largest first.
    pub(crate) wide: Vec<Overlap>,
    slivers: usize,
    sliver_square_metres: f64,
}

#[derive(Debug)]
pub(crate) struct Overlap {
    pub areas: [String; 2],
    square_metres: f64,
    /// On the grid, well inside the largest piece.
    pub position: Coord,
}

impl Overlaps {
    /// Overrides are left out, since they are meant to overlap.
    pub(crate) fn between_municipalities(municipalities: &[Municipality]) -> Self {
        Self::between(municipalities, |land| !land.is_override(), |land| !land.is_override())
    }

    /// The overlaps of land that `is_first` picks with land of another area that `is_second` picks.
    pub(crate) fn between(
        municipalities: &[Municipality],
        is_first: impl Fn(&Municipality) -> bool,
        is_second: impl Fn(&Municipality) -> bool,
    ) -> Self {
        let parts = |is_picked: &dyn Fn(&Municipality) -> bool| {
            let picked = municipalities.iter().enumerate().filter(|(_, land)| is_picked(land));
            let polygons =
                picked.flat_map(|(index, land)| land.polygons.iter().map(move |shape| (index, shape)));
            polygons
                .map(|part| GeomWithData::new(land::bounds(&part.1.exterior().0), part))
                .collect::<Vec<_>>()
        };
        let (firsts, mut overlaps) = (RTree::bulk_load(parts(&is_first)), Self::default());
        let mut pieces: BTreeMap<[&str; 2], Vec<(f64, Coord)>> = BTreeMap::new();
        for second in parts(&is_second) {
            for first in firsts.locate_in_envelope_intersecting(second.envelope()) {
                let [one, other] = [first, &second].map(|part| &municipalities[part.data.0]);
                let comes_twice = is_second(one) && is_first(other);
                if one.area == other.area || comes_twice && first.data.0 > second.data.0 {
                    continue;
                }
                let mut areas = [one, other].map(|land| land.area.as_deref().unwrap_or("unserved land"));
                areas.sort_unstable();
                let [a, b] = [first.data.1, second.data.1];
                let (a, b) = (coarse_outside(a, &second.envelope()), coarse_outside(b, &first.envelope()));
                for piece in a.intersection_with_fill_rule(&b, FillRule::NonZero) {
                    match measure(&piece) {
                        (size, Some(position)) => pieces.entry(areas).or_default().push((size, position)),
                        (size, None) => overlaps.add_sliver(size),
                    }
                }
            }
        }
        overlaps.wide.extend(pieces.into_iter().filter_map(|(areas, pieces)| {
            let &(_, position) = pieces.iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
            let square_metres = pieces.iter().map(|(size, _)| size).sum();
            Some(Overlap { areas: areas.map(str::to_owned), square_metres, position })
        }));
        overlaps.wide.sort_by(|a, b| b.square_metres.total_cmp(&a.square_metres));
        overlaps
    }

    fn add_sliver(&mut self, square_metres: f64) {
        // Anything smaller is rounding in the intersection itself.
        if square_metres >= 1.0 {
            self.slivers += 1;
            self.sliver_square_metres += square_metres;
        }
    }
}

/// The same land inside the box, from far fewer vertices: a run that stays beyond one of its sides becomes
/// a straight line. Unlike clipping, this moves no vertex, so shared borders stay shared.
fn coarse_outside(polygon: &Polygon, bounds: &AABB<[f64; 2]>) -> Polygon {
    let ([west, south], [east, north]) = (bounds.lower(), bounds.upper());
    let sides = |&Coord { x, y }: &Coord| {
        u8::from(x < west) | u8::from(x > east) << 1 | u8::from(y < south) << 2 | u8::from(y > north) << 3
    };
    let coarse = |ring: &LineString| {
        let (mut kept, mut run_sides) = (Vec::new(), 0);
        for edge in ring.0.windows(2) {
            run_sides &= sides(&edge[1]);
            if run_sides == 0 {
                kept.push(edge[0]);
                run_sides = sides(&edge[0]) & sides(&edge[1]);
            }
        }
        LineString(kept)
    };
    Polygon::new(coarse(polygon.exterior()), polygon.interiors().iter().map(coarse).collect())
}

/// The piece's square metres and, unless it is a sliver, a position in its widest part.
fn measure(piece: &Polygon) -> (f64, Option<Coord>) {
    let origin = piece.exterior().0.first().copied().unwrap_or_default();
    let scale = grid::metres_per_step(origin);
    let flat =
        piece.map_coords(|at| Coord { x: (at.x - origin.x) * scale.x, y: (at.y - origin.y) * scale.y });
    let (size, radius) = (flat.unsigned_area(), SLIVER_METRES / 2.0);
    let core = (size > std::f64::consts::PI * radius * radius).then(|| flat.buffer(-radius));
    let inside = core.and_then(|core| core.interior_point());
    (size, inside.map(|at| origin + Coord { x: at.x() / scale.x, y: at.y() / scale.y }))
}

fn size(square_metres: f64) -> String {
    if square_metres < 1e5 {
        format!("{square_metres:.0} m²")
    } else {
        format!("{:.2} km²", square_metres / 1e6)
    }
}

impl Overlap {
    pub fn extent(&self) -> String {
        let (longitude, latitude) = grid::degrees(self.position).x_y();
        format!("{} around {latitude:.5}, {longitude:.5}", size(self.square_metres))
    }
}

impl fmt::Display for Overlap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} and {} overlap by {}", self.areas[0], self.areas[1], self.extent())
    }
}

impl fmt::Display for Overlaps {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "overlaps: {}", self.wide.len())?;
        if self.slivers > 0 {
            let total = size(self.sliver_square_metres);
            write!(f, "\nslivers under {SLIVER_METRES} m wide: {}, {total} in all", self.slivers)?;
        }
        let (listed, rest) = self.wide.split_at(self.wide.len().min(MOST_LISTED));
        listed.iter().try_for_each(|overlap| write!(f, "\nwarning: {overlap}"))?;
        if !rest.is_empty() {
            let total = size(rest.iter().map(|overlap| overlap.square_metres).sum());
            write!(f, "\nwarning: {} smaller overlaps, {total} in all; the map marks each", rest.len())?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use crate::testing::{feature, import, square};

    fn report(other: Value, table: Option<&str>) -> String {
        let with_hole = json!([[square(135.0, 35.0, 0.1), square(135.01, 35.01, 0.01)]]);
        import(&[feature("27202", with_hole), feature("27203", json!([[other]]))], table)
            .0
            .overlaps()
            .to_string()
    }

    #[test]
    fn neighbours_enclaves_and_one_centres_own_land_do_not_overlap() {
        assert_eq!(report(json!(square(135.1, 35.05, 0.1)), None), "overlaps: 0");
        assert_eq!(report(json!(square(135.01, 35.01, 0.01)), None), "overlaps: 0");
        assert_eq!(report(json!(square(135.05, 35.05, 0.01)), Some("27,osaka")), "overlaps: 0");
    }

    #[test]
    fn overlap_is_given_once_with_its_size_and_a_position() {
        assert_eq!(
            report(json!(square(135.05, 35.05, 0.01)), Some("27202,city")),
            "overlaps: 1\nwarning: city and unserved land overlap by 1.01 km² around 35.05500, 135.05500"
        );
    }

    #[test]
    fn overlap_with_no_vertex_inside_the_other_is_found() {
        let band = json!([[134.9, 35.05], [135.2, 35.05], [135.2, 35.06], [134.9, 35.06]]);
        assert!(report(band, None).contains("27202 and 27203 overlap by 10.12 km²"));
    }

    #[test]
    fn long_sliver_is_only_counted_and_a_wider_strip_is_listed() {
        let sliver = report(json!(square(135.0998, 35.0, 0.1)), None);
        assert_eq!(sliver, "overlaps: 0\nslivers under 20 m wide: 1, 0.20 km² in all");
        assert!(report(json!(square(135.0997, 35.0, 0.1)), None).starts_with("overlaps: 1\nwarning"));
    }
}
