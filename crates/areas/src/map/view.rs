//! Which part of the land a panel of the map shows, and polygons as its paths.

use geo::{BoundingRect, Coord, Intersects, LineString, MultiPoint, Point, Polygon, Rect, Simplify};

use super::Part;
use crate::{grid, rings};

/// In units of the drawing, to which every vertex is rounded. That bounds the size of the file.
pub(super) const WIDTH: f64 = 4800.0;
const TALLEST: f64 = 4800.0;
const MARGIN: f64 = 120.0;
/// The share of the served land that a close-up shows, and how much larger it must show it to be of use.
const CLOSE_UP_SHARE: f64 = 0.8;
const CLOSE_UP_ZOOM: f64 = 3.0;

pub(super) struct View {
    pub height: f64,
    /// On the grid.
    centre: Coord,
    /// Units for each step of the grid.
    scale: Coord,
}

impl View {
    /// All the served land, after a close-up where far islands would leave most of it too small to see.
    pub fn all(parts: &[Part]) -> Vec<Self> {
        let served = parts.iter().filter(|part| part.land.area.is_some());
        let mut boxes: Vec<_> =
            served.filter_map(|part| Some((part.shape.bounding_rect()?, part.size))).collect();
        let Some(whole) = Self::around(&boxes) else { return Vec::new() };
        let total: f64 = boxes.iter().map(|(_, size)| size).sum();
        let middle =
            boxes.iter().fold(Coord::zero(), |sum, (bounds, size)| sum + bounds.center() * (size / total));
        let distance = |bounds: &Rect| (bounds.center().x - middle.x).hypot(bounds.center().y - middle.y);
        boxes.sort_by(|a, b| distance(&a.0).total_cmp(&distance(&b.0)));
        let mut wanted = total * CLOSE_UP_SHARE;
        boxes.retain(|(_, size)| {
            wanted -= size;
            wanted + size > 0.0
        });
        let close_up = Self::around(&boxes).filter(|view| view.scale.y > whole.scale.y * CLOSE_UP_ZOOM);
        close_up.into_iter().chain([whole]).collect()
    }

    fn around(boxes: &[(Rect, f64)]) -> Option<Self> {
        let corners = boxes.iter().flat_map(|(bounds, _)| [bounds.min(), bounds.max()]);
        let bounds = corners.map(Point).collect::<MultiPoint>().bounding_rect()?;
        let metres = grid::metres_per_step(bounds.center());
        let (width, height) = ((bounds.width() * metres.x).max(1.0), (bounds.height() * metres.y).max(1.0));
        let units_per_metre = ((WIDTH - 2.0 * MARGIN) / width).min((TALLEST - 2.0 * MARGIN) / height);
        let height = (height * units_per_metre + 2.0 * MARGIN).round();
        Some(Self { height, centre: bounds.center(), scale: metres * units_per_metre })
    }

    pub fn project(&self, at: Coord) -> Coord {
        let Coord { x, y } = at - self.centre;
        Coord {
            x: (WIDTH / 2.0 + x * self.scale.x).round(),
            y: (self.height / 2.0 - y * self.scale.y).round(),
        }
    }

    pub fn length(&self, steps: f64) -> f64 {
        steps * self.scale.x
    }

    /// The path's data, unless the polygon is out of sight or too small to see.
    pub fn path(&self, polygon: &Polygon) -> Option<String> {
        let bounds = polygon.bounding_rect()?;
        let frame = Rect::new((0.0, 0.0), (WIDTH, self.height));
        if !frame.intersects(&Rect::new(self.project(bounds.min()), self.project(bounds.max()))) {
            return None;
        }
        let mut data = String::new();
        for ring in rings::of(polygon) {
            let mut vertices: Vec<_> = ring.coords().map(|&at| self.project(at)).collect();
            vertices.dedup();
            let line = LineString(vertices).simplify(1.0);
            let [first, _, _, _, ..] = line.0[..] else { continue };
            data += &format!("M{} {}l", first.x, first.y);
            data.extend(line.lines().map(|edge| format!("{} {} ", edge.dx(), edge.dy())));
            data.push('z');
        }
        (!data.is_empty()).then_some(data)
    }
}
