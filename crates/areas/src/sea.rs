//! What is nearest to a point, in metres: the municipality for a point at sea, and the areas around one.

use std::collections::BTreeMap;
use std::ops::Range;

use geo::{Coord, Distance, Geodesic, LineString};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Line, Rectangle};

use crate::land::{self, Municipality};
use crate::{grid, rings};

/// Indexing stretches of edges keeps the tree small enough to build at every start.
const EDGES_PER_STRETCH: usize = 32;
/// No degree of latitude is shorter, nor a degree of longitude divided by the cosine of its latitude.
const LEAST_METRES_PER_DEGREE: f64 = 110_574.0;
const WGS84_ECCENTRICITY_SQUARED: f64 = 0.006_694_38;

/// An index over the municipalities that it was made from.
pub(crate) struct SeaIndex {
    stretches: RTree<GeomWithData<Rectangle<[f64; 2]>, Stretch>>,
}

struct Stretch {
    municipality: usize,
    polygon: usize,
    /// The outline is ring 0 and the holes follow.
    ring: usize,
    vertices: Range<usize>,
}

impl SeaIndex {
    pub fn new(municipalities: &[Municipality]) -> Self {
        let mut stretches = Vec::new();
        for (municipality, Municipality { polygons, .. }) in municipalities.iter().enumerate() {
            for (polygon, shape) in polygons.iter().enumerate() {
                for (ring, LineString(all)) in rings::of(shape).enumerate() {
                    for start in (0..all.len().saturating_sub(1)).step_by(EDGES_PER_STRETCH) {
                        let vertices = start..all.len().min(start + EDGES_PER_STRETCH + 1);
                        let bounds = land::bounds(&all[vertices.clone()]);
                        stretches.push(GeomWithData::new(
                            bounds,
                            Stretch { municipality, polygon, ring, vertices },
                        ));
                    }
                }
            }
        }
        Self { stretches: RTree::bulk_load(stretches) }
    }

    /// Of municipalities equally near, a served one wins, and then the lowest code.
    pub fn nearest<'a>(
        &self,
        municipalities: &'a [Municipality],
        point: Coord,
        reach_metres: f64,
    ) -> Option<&'a Municipality> {
        let latitude = grid::degrees(point).y();
        let longitude_scale = longitude_scale(latitude);
        let mut best = None;
        // The tree measures in degrees, so its first answer only narrows the search.
        let mut horizon = steps_that_cover(reach_metres, latitude);
        for (candidate, steps_squared) in self.stretches.nearest_neighbor_iter_with_distance_2(point.into()) {
            if steps_squared.sqrt() > horizon {
                break;
            }
            let stretch = &candidate.data;
            let Some(metres) = stretch.metres_from(municipalities, point, longitude_scale) else { continue };
            let claim = (metres, municipalities[stretch.municipality].area.is_none(), stretch.municipality);
            if metres <= reach_metres && best.is_none_or(|best| claim < best) {
                best = Some(claim);
                horizon = steps_that_cover(metres, latitude);
            }
        }
        best.map(|(_, _, municipality)| &municipalities[municipality])
    }

    pub fn nearest_areas<'a>(
        &self,
        municipalities: &'a [Municipality],
        point: Coord,
        holder: Option<&'a str>,
        most: usize,
    ) -> Vec<(&'a str, f64)> {
        let latitude = grid::degrees(point).y();
        let mut found: BTreeMap<&str, f64> = holder.map(|area| (area, 0.0)).into_iter().collect();
        let mut horizon = f64::INFINITY;
        for (candidate, steps_squared) in self.stretches.nearest_neighbor_iter_with_distance_2(point.into()) {
            if steps_squared.sqrt() > horizon {
                break;
            }
            let stretch = &candidate.data;
            let Some(area) = municipalities[stretch.municipality].area.as_deref() else { continue };
            let Some(metres) = stretch.metres_from(municipalities, point, longitude_scale(latitude)) else {
                continue;
            };
            found.entry(area).and_modify(|least| *least = least.min(metres)).or_insert(metres);
            if found.len() >= most {
                horizon =
                    horizon.min(steps_that_cover(found.values().copied().fold(0.0, f64::max), latitude));
            }
        }
        let mut areas: Vec<_> = found.into_iter().collect();
        areas.sort_by(|(_, a), (_, b)| a.total_cmp(b));
        areas.truncate(most);
        areas
    }
}

impl Stretch {
    /// Picks the nearest spot on a flat map that is true to scale at `point`, then measures on the ellipsoid.
    fn metres_from(
        &self,
        municipalities: &[Municipality],
        point: Coord,
        longitude_scale: f64,
    ) -> Option<f64> {
        let ring = rings::of(&municipalities[self.municipality].polygons[self.polygon]).nth(self.ring)?;
        let on_map = |vertex: Coord| [(vertex.x - point.x) * longitude_scale, vertex.y - point.y];
        let length_squared = |[x, y]: &[f64; 2]| x * x + y * y;
        let [x, y] = ring.0[self.vertices.clone()]
            .windows(2)
            .map(|edge| Line::new(on_map(edge[0]), on_map(edge[1])).nearest_point(&[0.0, 0.0]))
            .min_by(|a, b| length_squared(a).total_cmp(&length_squared(b)))?;
        // Back on the grid, a vertex that two municipalities share gives both exactly the same distance.
        let spot = point + Coord { x: (x / longitude_scale).round(), y: y.round() };
        Some(Geodesic.distance(grid::degrees(point), grid::degrees(spot)))
    }
}

/// The length of a degree of longitude over that of a degree of latitude.
fn longitude_scale(latitude: f64) -> f64 {
    let (sin, cos) = latitude.to_radians().sin_cos();
    cos * (1.0 - WGS84_ECCENTRICITY_SQUARED * sin * sin) / (1.0 - WGS84_ECCENTRICITY_SQUARED)
}

/// A distance on the grid beyond which nothing is within `metres` of a point at `latitude`.
fn steps_that_cover(metres: f64, latitude: f64) -> f64 {
    let degrees = metres / LEAST_METRES_PER_DEGREE;
    let furthest_latitude = (latitude.abs() + degrees).min(90.0);
    degrees / furthest_latitude.to_radians().cos() * grid::STEPS_PER_DEGREE
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::Areas;
    use crate::testing::{feature, import, square};

    /// From 43°N 141°E, 01101 is 0.10° (11,109 m) north and 01102 is 0.12° (9,785 m) east.
    fn two_islands(table: Option<&str>) -> Areas {
        let north = feature("01101", json!([[square(140.99, 43.1, 0.02)]]));
        let east = feature("01102", json!([[square(141.12, 42.95, 0.1)]]));
        import(&[north, east], table).0
    }

    #[test]
    fn nearest_is_measured_in_metres_to_the_edge_and_not_in_degrees() {
        assert_eq!(two_islands(None).locate(43.0, 141.0, 30_000.0), Some("01102"));
        assert_eq!(two_islands(None).locate(43.0, 141.0, f64::INFINITY), Some("01102"));
    }

    #[test]
    fn neighbours_are_listed_by_metres_after_the_area_that_holds_the_point() {
        let areas = two_islands(None);
        let listed = |latitude, longitude, most| -> Vec<_> {
            areas
                .nearest(latitude, longitude, most)
                .into_iter()
                .map(|(area, metres)| (area, metres.round()))
                .collect()
        };
        assert_eq!(listed(43.0, 141.0, 9), [("01102", 9_785.0), ("01101", 11_109.0)]);
        assert_eq!(listed(43.0, 141.0, 1), [("01102", 9_785.0)]);
        assert_eq!(listed(43.11, 141.0, 1), [("01101", 0.0)]);
    }

    #[test]
    fn sea_beyond_the_reach_has_no_area() {
        let areas = two_islands(None);
        assert_eq!(areas.locate(43.0, 141.0, 9_786.0), Some("01102"));
        for reach in [9_784.0, 0.0, -1.0, f64::NAN] {
            assert_eq!(areas.locate(43.0, 141.0, reach), None);
        }
    }

    #[test]
    fn unserved_land_and_its_sea_do_not_go_to_a_served_neighbour() {
        let areas = two_islands(Some("01101,north"));
        assert_eq!(areas.locate(43.0, 141.15, 30_000.0), None);
        assert_eq!(areas.locate(43.0, 141.0, 30_000.0), None);
    }

    #[test]
    fn served_area_wins_off_a_cape_that_it_shares() {
        let features = [
            feature("13101", json!([[[[139.3, 35.1], [139.3, 35.4], [139.1, 35.4]]]])),
            feature("13102", json!([[[[139.3, 35.1], [139.7, 35.4], [139.3, 35.4]]]])),
        ];
        for table in ["13101,served", "13102,served"] {
            assert_eq!(import(&features, Some(table)).0.locate(35.03, 139.31, 30_000.0), Some("served"));
        }
    }

    #[test]
    fn position_that_is_not_on_earth_has_no_area() {
        for (latitude, longitude) in [(f64::NAN, 141.0), (43.0, f64::INFINITY), (141.0, 43.0), (43.0, 501.0)]
        {
            assert_eq!(two_islands(None).locate(latitude, longitude, f64::INFINITY), None);
        }
    }
}
