//! Makes polygons of rings as files have them: open, collapsed, wound either way, or with holes set apart.

use geo::coordinate_position::{CoordPos, CoordinatePosition};
use geo::{Area, BoundingRect, Intersects, LineString, Polygon, Rect};

/// A polygon from an outline followed by its holes, unless the outline has under three corners.
pub(crate) fn polygon(rings: Vec<LineString>) -> Option<Polygon> {
    let mut rings = rings.into_iter().map(|mut ring| {
        ring.0.dedup();
        ring.close();
        (ring.0.len() >= 4).then_some(ring)
    });
    Some(Polygon::new(rings.next()??, rings.flatten().collect()))
}

/// The outline, then the holes.
pub(crate) fn of(polygon: &Polygon) -> impl Iterator<Item = &LineString> {
    std::iter::once(polygon.exterior()).chain(polygon.interiors())
}

/// Restores the holes of a multipolygon that lists each of its rings as a polygon, as the Meteorological
/// Agency's do. Such a hole lies inside another member and is wound against the largest.
pub(crate) fn restore_holes(polygons: Vec<Polygon>) -> Vec<Polygon> {
    let mut by_size: Vec<_> = polygons.into_iter().map(|polygon| (polygon.signed_area(), polygon)).collect();
    by_size.sort_by(|(a, _), (b, _)| b.abs().total_cmp(&a.abs()));
    let largest_area = by_size.first().map_or(0.0, |(area, _)| *area);
    let mut kept = Vec::new();
    let mut kept_bounds: Vec<Rect> = Vec::new();
    for (area, polygon) in by_size {
        let Some(bounds) = polygon.bounding_rect() else { continue };
        let may_be_hole = area * largest_area < 0.0 && polygon.interiors().is_empty();
        let surrounds =
            |&index: &usize| kept_bounds[index].intersects(&bounds) && lies_inside(&polygon, &kept[index]);
        match may_be_hole.then(|| (0..kept.len()).rfind(surrounds)).flatten() {
            Some(host) => kept[host].interiors_push(polygon.into_inner().0),
            None => {
                kept.push(polygon);
                kept_bounds.push(bounds);
            }
        }
    }
    kept
}

/// By most vertices, since simplifying an outline can leave a corner of its hole sticking out.
fn lies_inside(inner: &Polygon, outer: &Polygon) -> bool {
    let votes = inner.exterior().lines().map(|edge| match outer.coordinate_position(&edge.start) {
        CoordPos::Inside => 1,
        CoordPos::OnBoundary => 0,
        CoordPos::Outside => -1,
    });
    votes.sum::<i64>() > 0
}

/// Winds the outline anticlockwise and the holes clockwise: the index counts windings, and would fill a
/// hole wound like its outline. The sign of the area decides, since it also holds for a ring with a kink.
pub(crate) fn orient(polygon: Polygon) -> Polygon {
    let wind = |ring: LineString, sign: f64| {
        let alone = Polygon::new(ring, Vec::new());
        let is_backwards = alone.signed_area() * sign < 0.0;
        let (mut ring, _) = alone.into_inner();
        if is_backwards {
            ring.0.reverse();
        }
        ring
    };
    let (outline, holes) = polygon.into_inner();
    Polygon::new(wind(outline, 1.0), holes.into_iter().map(|hole| wind(hole, -1.0)).collect())
}
