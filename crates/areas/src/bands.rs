//! One polygon's edges by horizontal band, so that a point meets only a few of them. geo's interval tree
//! gives the same answers, in several times as long.

use geo::coordinate_position::CoordPos;
use geo::{Coord, Polygon};

use crate::rings;

/// Where an edge starts and ends, on the grid.
type Edge = [[i64; 2]; 2];

pub(crate) struct Bands {
    south: f64,
    per_step: f64,
    /// Where each band's edges begin, and then where the last one's end.
    starts: Vec<usize>,
    /// In each band the easternmost first.
    edges: Vec<Edge>,
}

impl Bands {
    pub fn new(polygon: &Polygon) -> Self {
        let lines = || rings::of(polygon).flat_map(|ring| ring.lines());
        let (south, north) = lines().fold((f64::MAX, f64::MIN), |(south, north), line| {
            (south.min(line.start.y), north.max(line.start.y))
        });
        // As many as put an edge into two on average, whatever the shape.
        let climb = lines().map(|line| line.dy().abs()).sum::<f64>().max(1.0);
        let mut bands =
            Self { south, per_step: lines().count() as f64 / climb, starts: Vec::new(), edges: Vec::new() };
        let mut listed = Vec::new();
        for line in lines() {
            let [first, last] =
                [line.start.y.min(line.end.y), line.start.y.max(line.end.y)].map(|y| bands.number(y));
            let edge = [line.start, line.end].map(|end| [end.x as i64, end.y as i64]);
            listed.extend((first..=last).map(|band| (band, edge)));
        }
        listed.sort_unstable_by_key(|(band, [start, end])| (*band, -start[0].max(end[0])));
        bands.starts = (0..=bands.number(north) + 1)
            .map(|band| listed.partition_point(|(own, _)| *own < band))
            .collect();
        bands.edges = listed.into_iter().map(|(_, edge)| edge).collect();
        bands
    }

    fn number(&self, y: f64) -> usize {
        ((y - self.south) * self.per_step) as usize
    }

    /// By the winding number of a ray to the east, in exact whole numbers.
    pub fn position(&self, point: Coord) -> CoordPos {
        let Some(&[first, end, ..]) = self.starts.get(self.number(point.y)..) else {
            return CoordPos::Outside;
        };
        let (x, y, mut winding) = (point.x as i64, point.y as i64, 0);
        for &[[x1, y1], [x2, y2]] in &self.edges[first..end] {
            if x1.max(x2) < x {
                break;
            }
            if (y1.min(y2)..=y1.max(y2)).contains(&y) {
                let side =
                    i128::from(x2 - x1) * i128::from(y - y1) - i128::from(y2 - y1) * i128::from(x - x1);
                if side == 0 && x1.min(x2) <= x {
                    return CoordPos::OnBoundary;
                }
                winding += i32::from(y < y2 && side > 0) - i32::from(y < y1 && side < 0);
            }
        }
        if winding == 0 { CoordPos::Outside } else { CoordPos::Inside }
    }
}

#[cfg(test)]
mod tests {
    use geo::coordinate_position::CoordinatePosition;
    use proptest::prelude::*;

    use super::*;

    proptest! {
        /// On so small a grid many points are on an edge, and many rings cross themselves.
        #[test]
        fn every_point_is_where_geo_says(corners in prop::collection::vec((0..9_u8, 0..9_u8), 3..12)) {
            let ring: Vec<_> = corners.into_iter().map(|(x, y)| (f64::from(x), f64::from(y))).collect();
            let polygon = Polygon::new(ring.into(), Vec::new());
            let bands = Bands::new(&polygon);
            for point in (0..121).map(|n| Coord { x: f64::from(n % 11 - 1), y: f64::from(n / 11 - 1) }) {
                prop_assert_eq!(bands.position(point), polygon.coordinate_position(&point));
            }
        }
    }
}
