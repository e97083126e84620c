//! TopoJSON, in which rings are lists of shared arcs.

use std::collections::BTreeMap;

use geo::{Coord, LineString, Polygon};
use serde::Deserialize;
use serde_json::Value;

use super::feature::{Feature, Properties, Spot, vertex};
use crate::{Error, rings};

/// An arc has two sides in each layer. Without a limit, a small file could ask for any amount of memory.
const MOST_USES_OF_THE_ARCS: usize = 16;

#[derive(Deserialize)]
struct Topology {
    transform: Option<Transform>,
    arcs: Vec<Vec<Vec<f64>>>,
    objects: BTreeMap<String, Object>,
}

#[derive(Deserialize)]
struct Transform {
    scale: [f64; 2],
    translate: [f64; 2],
}

#[derive(Deserialize)]
struct Object {
    #[serde(rename = "type")]
    kind: Option<String>,
    properties: Option<Properties>,
    /// Nested as deeply as the type asks.
    #[serde(default)]
    arcs: Value,
    #[serde(default)]
    geometries: Vec<Object>,
}

struct Arcs {
    lines: Vec<Vec<Coord>>,
    vertices_left: usize,
}

pub(super) fn features(name: &str, text: &str) -> Result<Vec<Feature>, Error> {
    let Topology { transform, arcs, objects } = serde_json::from_str(text).map_err(|cause| {
        Error::new(name, format!("is not TopoJSON: {cause}; download or export it again"))
    })?;
    let lines = arcs.into_iter().map(|arc| line(arc, transform.as_ref()));
    let lines: Vec<_> = lines.collect::<Result<_, _>>().map_err(|fix| Error::new(name, fix))?;
    let vertices_left = MOST_USES_OF_THE_ARCS * lines.iter().map(Vec::len).sum::<usize>();
    let mut arcs = Arcs { lines, vertices_left };
    let members = objects.values().flat_map(|object| match object.kind.as_deref() {
        Some("GeometryCollection") => &object.geometries,
        _ => std::slice::from_ref(object),
    });
    let feature = |(object, number): (&Object, usize)| {
        let spot = Spot { number, line: None };
        let polygons = arcs.polygons(object).map_err(|fix| spot.error(name, fix))?;
        Ok(Feature::new(spot, object.properties.as_ref().unwrap_or(&Properties::new()), polygons))
    };
    members.zip(1..).map(feature).collect()
}

/// With a transform, each position is a whole number of steps from the one before.
fn line(arc: Vec<Vec<f64>>, transform: Option<&Transform>) -> Result<Vec<Coord>, String> {
    let mut sum = [0.0; 2];
    let absolute = |mut position: Vec<f64>| {
        if let Some(Transform { scale, translate }) = transform {
            for (axis, number) in position.iter_mut().take(2).enumerate() {
                sum[axis] += *number;
                *number = sum[axis] * scale[axis] + translate[axis];
            }
        }
        vertex(&position)
    };
    arc.into_iter().map(absolute).collect()
}

impl Arcs {
    fn polygons(&mut self, object: &Object) -> Result<Vec<Polygon>, String> {
        let members: Result<Vec<Vec<Vec<i64>>>, _> = match object.kind.as_deref() {
            Some("Polygon") => Deserialize::deserialize(&object.arcs).map(|only| vec![only]),
            Some("MultiPolygon") => Deserialize::deserialize(&object.arcs),
            Some("LineString" | "MultiLineString") => return Ok(Vec::new()),
            _ if !object.arcs.is_null() => {
                return Err("has arcs but no type that TopoJSON knows; export it again".into());
            }
            _ => {
                let parts = object.geometries.iter().map(|part| self.polygons(part));
                return Ok(parts.collect::<Result<Vec<_>, _>>()?.concat());
            }
        };
        let mut polygons = Vec::new();
        for member in members.map_err(|cause| format!("is not TopoJSON: {cause}; export it again"))? {
            polygons
                .extend(rings::polygon(member.iter().map(|ring| self.ring(ring)).collect::<Result<_, _>>()?));
        }
        Ok(rings::restore_holes(polygons))
    }

    fn ring(&mut self, indexes: &[i64]) -> Result<LineString, String> {
        let mut ring = Vec::new();
        for &index in indexes {
            // The complement of an arc's index stands for that arc backwards.
            let line = usize::try_from(index.max(!index)).ok().and_then(|index| self.lines.get(index));
            let line =
                line.ok_or_else(|| format!("uses arc {index}, which the file lacks; export it again"))?;
            self.vertices_left = self
                .vertices_left
                .checked_sub(line.len())
                .ok_or("uses its arcs too often; export one layer")?;
            let start = ring.len();
            ring.extend(line);
            if index < 0 {
                ring[start..].reverse();
            }
        }
        Ok(LineString(ring))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::testing::{assert_refused, feature, import, square};

    fn topology(west: Value) -> Value {
        json!({
            "type": "Topology",
            "transform": {"scale": [0.5, 0.25], "translate": [135, 35]},
            "arcs": [[[2, 0], [0, 4]], [[2, 4], [-2, 0], [0, -4], [2, 0]], [[2, 0], [2, 0], [0, 4], [-2, 0]]],
            "objects": {"layer": {"type": "GeometryCollection", "geometries": [
                {"type": "Polygon", "arcs": [west], "properties": {"N03_007": "27141"}},
                {"type": "MultiPolygon", "arcs": [[[2, -1]]], "properties": {"N03_007": "27142"}},
                {"type": null},
            ]}},
        })
    }

    #[test]
    fn quantised_and_reversed_arcs_give_the_same_land_as_geojson() {
        let (areas, _) = import(&[topology(json!([1, 0]))], None);
        let (plain, _) = import(&[feature("27142", json!([[square(136.0, 35.0, 1.0)]]))], None);
        assert_eq!(areas.outline("27142"), plain.outline("27142"));
        assert_eq!(areas.locate(35.9, 135.1, 0.0), Some("27141"));
    }

    #[test]
    fn polygon_with_a_misspelt_type_is_refused_and_not_skipped() {
        let text = topology(json!([1, 0])).to_string().replace("\"Polygon", "\"polygon");
        assert_refused(features("a", &text), &["feature 1", "no type"]);
    }

    #[test]
    fn missing_or_endlessly_repeated_arc_is_refused() {
        for (ring, cause) in
            [(json!([3]), "arc 3"), (json!([i64::MIN]), "lacks"), (json!(vec![1; 99]), "often")]
        {
            assert_refused(features("a", &topology(ring).to_string()), &["a, feature 1", cause]);
        }
    }
}
