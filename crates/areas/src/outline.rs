//! An area's border, without the lines between its own municipalities.

use std::collections::HashSet;

use geo::{Line, LineString, Polygon, Simplify};

use crate::{grid, rings};

const TOLERANCE_DEGREES: f64 = 1e-4;

/// Every outline is wound alike, so two neighbours run along their common border in opposite directions.
pub(crate) fn of(polygons: &[&Polygon]) -> Vec<Vec<[f64; 2]>> {
    let all_rings = || polygons.iter().flat_map(|polygon| rings::of(polygon));
    let key = |Line { start, end }: Line| [start.x, start.y, end.x, end.y].map(|steps| steps as i64);
    let edges: HashSet<_> = all_rings().flat_map(LineString::lines).map(key).collect();
    let mut lines = Vec::new();
    for ring in all_rings() {
        let ring_edges: Vec<_> = ring.lines().collect();
        for run in ring_edges.split(|edge| edges.contains(&key(Line::new(edge.end, edge.start)))) {
            let Some(first) = run.first() else { continue };
            let vertices = std::iter::once(first.start).chain(run.iter().map(|edge| edge.end));
            let line = vertices.map(grid::degrees).collect::<LineString>().simplify(TOLERANCE_DEGREES);
            lines.push(
                line.coords().map(|at| [at.y, at.x].map(|degrees| (degrees * 1e5).round() / 1e5)).collect(),
            );
        }
    }
    lines
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::{feature, import, square};

    #[test]
    fn a_border_between_two_wards_is_drawn_only_when_they_have_different_centres() {
        let wards = [("27141", 135.0), ("27142", 136.0)]
            .map(|(code, west)| feature(code, json!([[square(west, 35.0, 1.0)]])));
        let length = |table| -> f64 {
            let lines = import(&wards, Some(table)).0.outline("sakai");
            let edges = lines.iter().flat_map(|line| line.windows(2));
            edges.map(|edge| (edge[0][0] - edge[1][0]).hypot(edge[0][1] - edge[1][1])).sum()
        };
        assert_eq!(length("27141,sakai\n27142,sakai"), 6.0);
        assert_eq!(length("27141,sakai\n27142,osaka"), 4.0);
    }
}
