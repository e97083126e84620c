//! A rough border of a centre's area, by which staff can still place a home on a map that has no tiles.

use net119_protocol::CentreId;

use super::Geography;

/// Latitude and longitude.
type Point = [f64; 2];

/// The cells along each side of the grid. One is then about five pixels wide on the staff's map.
const CELLS: usize = 64;

/// Short lines between the points of a grid over `extent` that are in the area and those that are not
/// (marching squares). They come from the test that warns of a home outside, so the two agree to within a cell.
pub(super) fn trace(geography: &dyn Geography, centre: &CentreId, extent: [Point; 2]) -> Vec<[Point; 2]> {
    let [from, to] = extent;
    // The grid reaches one cell beyond the extent, so that the border closes.
    let degrees = |axis: usize, cells: f64| {
        let exact = from[axis] + (to[axis] - from[axis]) * (cells - 1.0) / (CELLS - 2) as f64;
        (exact * 1e5).round() / 1e5
    };
    let is_outside =
        |row, column| geography.is_outside(centre, degrees(0, row as f64), degrees(1, column as f64));
    let grid: Vec<Vec<bool>> =
        (0..=CELLS).map(|row| (0..=CELLS).map(|column| is_outside(row, column)).collect()).collect();
    let mut lines = Vec::new();
    for row in 0..CELLS {
        for column in 0..CELLS {
            let corners = [[row, column], [row, column + 1], [row + 1, column + 1], [row + 1, column]];
            let crossings: Vec<Point> = (0..4)
                .map(|side| (corners[side], corners[(side + 1) % 4]))
                .filter(|(one, other)| grid[one[0]][one[1]] != grid[other[0]][other[1]])
                .map(|(one, other)| [0, 1].map(|axis| degrees(axis, (one[axis] + other[axis]) as f64 / 2.0)))
                .collect();
            lines.extend(crossings.chunks_exact(2).map(|ends| [ends[0], ends[1]]));
        }
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    /// An area with a radius of one degree around 35°N 135°E.
    struct Disc;

    impl Geography for Disc {
        fn extent(&self, _: &CentreId) -> Option<[Point; 2]> {
            Some([[34.0, 134.0], [36.0, 136.0]])
        }

        fn is_outside(&self, _: &CentreId, latitude: f64, longitude: f64) -> bool {
            (latitude - 35.0).hypot(longitude - 135.0) > 1.0
        }
    }

    #[test]
    fn border_is_closed_and_within_a_cell_of_the_true_one() {
        let centre = "osaka".parse().unwrap();
        let ends = trace(&Disc, &centre, Disc.extent(&centre).unwrap()).concat();
        assert!(ends.len() > 400);
        for end in &ends {
            assert!(((end[0] - 35.0).hypot(end[1] - 135.0) - 1.0).abs() < 2.0 / CELLS as f64, "{end:?}");
            assert_eq!(ends.iter().filter(|other| *other == end).count(), 2, "{end:?}");
        }
    }
}
