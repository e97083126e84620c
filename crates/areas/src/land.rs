//! Which municipality holds a point.

use std::sync::OnceLock;

use geo::coordinate_position::CoordPos;
use geo::{Area, Coord, Polygon};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, Envelope, RTree, RTreeObject};

use crate::bands::Bands;
use crate::code::Code;

/// All the land that has one code, or that has none, or that one centre has drawn for itself.
pub(crate) struct Municipality {
    pub code: Option<Code>,
    /// `None` if the boundaries gave none, or the areas file is of a version without names.
    pub name: Option<String>,
    /// `None` where no centre serves it.
    pub area: Option<String>,
    /// On the grid, with outlines anticlockwise and holes clockwise.
    pub polygons: Vec<Polygon>,
}

impl Municipality {
    /// Whether this is a centre's own drawing, which wins wherever it lies.
    pub fn is_override(&self) -> bool {
        self.code.is_none() && self.area.is_some()
    }
}

/// An index over the municipalities that it was made from.
pub(crate) struct LandIndex {
    /// In order of precedence: overrides first, then smaller first, then served first, then by code.
    parts: Vec<Part>,
    bounds: RTree<Candidate>,
    /// A grid over all the land. Each cell lists the parts whose boxes touch it, from its first use on.
    cells: Vec<OnceLock<Box<[Candidate]>>>,
    across: usize,
    south_west: [f64; 2],
    cell_size: [f64; 2],
}

type Candidate = GeomWithData<Rectangle<[f64; 2]>, usize>;

struct Part {
    municipality: usize,
    polygon: usize,
    /// Built on first use: for all Japan these would take most of a server's start and memory.
    edges: OnceLock<Bands>,
}

impl LandIndex {
    pub fn new(municipalities: &[Municipality]) -> Self {
        let mut ranked = Vec::new();
        for (municipality, land) in municipalities.iter().enumerate() {
            for (polygon, shape) in land.polygons.iter().enumerate() {
                let precedence = (!land.is_override(), shape.unsigned_area() as u128, land.area.is_none());
                ranked.push((precedence, municipality, polygon));
            }
        }
        ranked.sort_unstable();
        let parts: Vec<_> = ranked
            .into_iter()
            .map(|(_, municipality, polygon)| Part { municipality, polygon, edges: OnceLock::new() })
            .collect();
        let bounds = parts
            .iter()
            .enumerate()
            .map(|(rank, part)| GeomWithData::new(bounds(&part.shape(municipalities).exterior().0), rank));
        let bounds = RTree::bulk_load(bounds.collect());
        let (whole, across) = (bounds.root().envelope(), 2 * parts.len().isqrt());
        let cell_size =
            [0, 1].map(|axis| ((whole.upper()[axis] - whole.lower()[axis]) / across as f64).floor() + 1.0);
        Self {
            cells: vec![OnceLock::new(); across * across],
            across,
            south_west: whole.lower(),
            cell_size,
            bounds,
            parts,
        }
    }

    /// In order of precedence.
    fn candidates(&self, point: [f64; 2]) -> Option<&[Candidate]> {
        let cell = [0, 1].map(|axis| ((point[axis] - self.south_west[axis]) / self.cell_size[axis]) as usize);
        cell.iter().all(|number| *number < self.across).then_some(())?;
        Some(self.cells[cell[1] * self.across + cell[0]].get_or_init(|| {
            // A little wider, against rounding.
            let corner = |offset| {
                [0, 1].map(|axis| self.south_west[axis] + (cell[axis] as f64 + offset) * self.cell_size[axis])
            };
            let area = AABB::from_corners(corner(-0.001), corner(1.001));
            let mut candidates: Vec<_> = self.bounds.locate_in_envelope_intersecting(area).copied().collect();
            candidates.sort_unstable_by_key(|candidate| candidate.data);
            candidates.into()
        }))
    }

    pub fn holder<'a>(&self, municipalities: &'a [Municipality], point: Coord) -> Option<&'a Municipality> {
        self.holder_among(municipalities, point, |_| true)
    }

    /// The holder of the point, as if there were only the land for which `counts` is true.
    pub fn holder_among<'a>(
        &self,
        municipalities: &'a [Municipality],
        point: Coord,
        counts: impl Fn(&Municipality) -> bool,
    ) -> Option<&'a Municipality> {
        let (mut giving_way, place) = (None, point.into());
        for candidate in
            self.candidates(place)?.iter().filter(|candidate| candidate.envelope().contains_point(&place))
        {
            let part = &self.parts[candidate.data];
            let municipality = &municipalities[part.municipality];
            if !counts(municipality) {
                continue;
            }
            match part.edges.get_or_init(|| Bands::new(part.shape(municipalities))).position(point) {
                CoordPos::Outside => {}
                // Unserved land gives up its border to any other polygon that has the point.
                CoordPos::OnBoundary if municipality.area.is_none() => {
                    giving_way = giving_way.or(Some(municipality))
                }
                _ => return Some(municipality),
            }
        }
        giving_way
    }
}

impl Part {
    fn shape<'a>(&self, municipalities: &'a [Municipality]) -> &'a Polygon {
        &municipalities[self.municipality].polygons[self.polygon]
    }
}

/// The box around one or more vertices.
pub(crate) fn bounds(vertices: &[Coord]) -> Rectangle<[f64; 2]> {
    let (mut low, mut high) = ([f64::MAX; 2], [f64::MIN; 2]);
    for vertex in vertices {
        low = [low[0].min(vertex.x), low[1].min(vertex.y)];
        high = [high[0].max(vertex.x), high[1].max(vertex.y)];
    }
    AABB::from_corners(low, high).into()
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use crate::testing::{feature, import, square};

    /// The area on land, which must not depend on the order of the files.
    fn area(features: &[Value], table: Option<&str>, latitude: f64, longitude: f64) -> Option<String> {
        let reversed: Vec<_> = features.iter().rev().cloned().collect();
        let [forwards, backwards] = [features, &reversed]
            .map(|files| import(files, table).0.locate(latitude, longitude, 0.0).map(str::to_owned));
        assert_eq!(forwards, backwards);
        forwards
    }

    fn reversed(mut ring: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
        ring.reverse();
        ring
    }

    #[test]
    fn hole_is_outside_however_it_is_wound_or_listed() {
        let (outline, hole) = (square(135.0, 35.0, 3.0), square(136.0, 36.0, 1.0));
        for coordinates in [
            json!([[outline, hole]]),
            json!([[reversed(outline.clone()), hole]]),
            json!([[hole], [reversed(outline.clone())]]),
        ] {
            let features = [feature("27140", coordinates)];
            assert_eq!(area(&features, None, 36.5, 136.5), None);
            assert_eq!(area(&features, None, 36.0, 136.5).unwrap(), "27140");
            assert_eq!(area(&features, None, 35.5, 136.5).unwrap(), "27140");
        }
    }

    #[test]
    fn hole_listed_apart_is_a_hole_even_if_a_corner_sticks_out() {
        let hole = [[136.0, 36.0], [138.1, 36.5], [136.0, 37.0]];
        let features = [feature("26214", json!([[reversed(square(135.0, 35.0, 3.0))], [hole]]))];
        assert_eq!(area(&features, None, 36.5, 136.5), None);
    }

    #[test]
    fn island_wound_the_other_way_is_not_a_hole() {
        let (outline, lake, island) =
            (square(130.0, 30.0, 5.0), square(131.0, 31.0, 3.0), square(132.0, 32.0, 1.0));
        let features = [feature("27140", json!([[outline, lake], [reversed(island)]]))];
        assert_eq!(area(&features, None, 32.5, 132.5).unwrap(), "27140");
    }

    #[test]
    fn enclave_without_a_hole_wins_but_gives_up_its_border_if_unserved() {
        let features = [
            feature("27140", json!([[square(135.0, 35.0, 3.0)]])),
            feature("27222", json!([[square(136.0, 36.0, 1.0)]])),
        ];
        assert_eq!(area(&features, None, 36.5, 136.5).unwrap(), "27222");
        assert_eq!(area(&features, Some("27140,sakai"), 36.5, 136.5), None);
        assert_eq!(area(&features, Some("27140,sakai"), 36.0, 136.5).unwrap(), "sakai");
    }

    #[test]
    fn shared_border_has_one_owner_and_a_served_one_if_there_is_one() {
        let features = [
            feature("13101", json!([[[[139.1, 35.1], [139.7, 35.4], [139.1, 35.4]]]])),
            feature("13102", json!([[[[139.1, 35.1], [139.7, 35.1], [139.7, 35.4]]]])),
        ];
        for (latitude, longitude) in [(35.1, 139.1), (35.2, 139.3), (35.4, 139.7)] {
            assert!(area(&features, None, latitude, longitude).is_some());
            for table in ["13101,served", "13102,served"] {
                assert_eq!(area(&features, Some(table), latitude, longitude).unwrap(), "served");
            }
        }
    }

    #[test]
    fn every_vertex_is_on_its_border_however_many_decimals_it_has() {
        let ring = [[135.45899577193745, 34.583431828816], [135.4689, 34.59342591937], [135.4489, 34.59]];
        for [longitude, latitude] in ring {
            assert!(area(&[feature("27141", json!([[ring]]))], None, latitude, longitude).is_some());
        }
    }

    #[test]
    fn ring_that_crosses_itself_keeps_both_loops() {
        let features = [feature("13101", json!([[[[139, 35], [141, 37], [141, 35], [139, 37]]]]))];
        assert!(area(&features, None, 36.0, 139.2).is_some());
        assert!(area(&features, None, 36.0, 140.8).is_some());
    }
}
