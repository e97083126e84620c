//! An area's border, without the lines between its own municipalities, and as overrides change it.

use std::collections::HashSet;

use geo::bool_ops::FillRule;
use geo::{BooleanOps, BoundingRect, Intersects, Line, LineString, MultiPolygon, Polygon, Simplify};

use crate::land::Municipality;
use crate::{grid, rings};

const TOLERANCE_DEGREES: f64 = 1e-4;

pub(crate) fn of(municipalities: &[Municipality], name: &str) -> Vec<Vec<[f64; 2]>> {
    let polygons = |is_own: bool, is_override: bool| -> Vec<&Polygon> {
        let members = municipalities.iter().filter(|member| {
            (member.area.as_deref() == Some(name)) == is_own && member.is_override() == is_override
        });
        members.flat_map(|member| &member.polygons).collect()
    };
    let (land, gained, mut lost) = (polygons(true, false), polygons(true, true), polygons(false, true));
    let boxes: Vec<_> = land.iter().filter_map(|polygon| polygon.bounding_rect()).collect();
    lost.retain(|drawn| {
        drawn.bounding_rect().is_some_and(|drawn| boxes.iter().any(|own| own.intersects(&drawn)))
    });
    if gained.is_empty() && lost.is_empty() {
        return border(&land);
    }
    let [land, gained, lost] =
        [land, gained, lost].map(|set| set.into_iter().cloned().collect::<MultiPolygon>());
    let kept = land.difference_with_fill_rule(&lost, FillRule::NonZero);
    border(&kept.union_with_fill_rule(&gained, FillRule::NonZero).iter().collect::<Vec<_>>())
}

/// Every outline is wound alike, so two neighbours run along their common border in opposite directions.
fn border(polygons: &[&Polygon]) -> Vec<Vec<[f64; 2]>> {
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

    use crate::Areas;
    use crate::testing::{feature, import, import_with_overrides, square};

    fn length(areas: &Areas, name: &str) -> f64 {
        let lines = areas.outline(name);
        let edges = lines.iter().flat_map(|line| line.windows(2));
        edges.map(|edge| (edge[0][0] - edge[1][0]).hypot(edge[0][1] - edge[1][1])).sum()
    }

    fn wards() -> [serde_json::Value; 2] {
        [("27141", 135.0), ("27142", 136.0)]
            .map(|(code, west)| feature(code, json!([[square(west, 35.0, 1.0)]])))
    }

    #[test]
    fn a_border_between_two_wards_is_drawn_only_when_they_have_different_centres() {
        assert_eq!(length(&import(&wards(), Some("27141,sakai\n27142,sakai")).0, "sakai"), 6.0);
        assert_eq!(length(&import(&wards(), Some("27141,sakai\n27142,osaka")).0, "sakai"), 4.0);
    }

    #[test]
    fn override_moves_the_border_of_both_centres() {
        let drawn = [("sakai", square(135.75, 35.25, 0.5))];
        let (areas, _) = import_with_overrides(&wards(), Some("27141,sakai\n27142,osaka"), &drawn).unwrap();
        assert_eq!([length(&areas, "sakai"), length(&areas, "osaka")], [4.5, 4.5]);
    }
}
