//! GeoJSON (RFC 7946), with the `crs` member of its older form.

use geo::{LineString, Polygon};
use geojson::{Geometry, GeometryValue, PolygonType};
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::feature::{Feature, Properties, Spots, vertex};
use super::topojson;
use crate::{Error, rings};

/// WGS 84, JGD2000 and JGD2011, with or without heights. The old Tokyo Datum is some 400 m away from them.
const ACCEPTED_CRS: [&str; 7] = ["CRS84", "4326", "4979", "4612", "6667", "6668", "6697"];

/// Features stay unparsed, so that only one is in memory as a tree and an error can name it.
#[derive(Deserialize)]
#[serde(expecting = "a GeoJSON object")]
struct Document<'a> {
    #[serde(rename = "type")]
    kind: String,
    crs: Option<Value>,
    #[serde(borrow, default)]
    features: Vec<&'a RawValue>,
}

#[derive(Deserialize)]
#[serde(expecting = "a GeoJSON feature")]
struct Written {
    properties: Option<Properties>,
    geometry: Option<Geometry>,
}

/// Also takes TopoJSON, which only its `type` tells apart.
pub(super) fn features(name: &str, text: &str) -> Result<Vec<Feature>, Error> {
    let refuse = |fix: String| Err(Error::new(name, fix));
    let document: Document = match serde_json::from_str(text) {
        Ok(document) => document,
        Err(cause) => {
            let formats = "GeoJSON, TopoJSON, KML, a Shapefile or a ZIP of them";
            return refuse(format!("is not {formats}: {cause}; download or export it again"));
        }
    };
    if let Some(crs) = document.crs.as_ref().and_then(|crs| crs["properties"]["name"].as_str())
        && !ACCEPTED_CRS.iter().any(|accepted| crs.rsplit([':', '/']).next() == Some(accepted))
    {
        return refuse(format!(
            "its crs {crs:?} is projected or on another datum; export it as EPSG:6668 or EPSG:4326"
        ));
    }
    let (sources, is_bare_geometry) = match document.kind.as_str() {
        "FeatureCollection" => (document.features.into_iter().map(RawValue::get).collect(), false),
        "Feature" => (vec![text], false),
        "Polygon" | "MultiPolygon" | "GeometryCollection" => (vec![text], true),
        "Topology" => return topojson::features(name, text),
        other => return refuse(format!("has the type {other:?}; export it as a GeoJSON FeatureCollection")),
    };
    let mut spots = Spots::new(text);
    let feature = |source: &str| {
        let spot = spots.next_at(source.as_ptr().addr() - text.as_ptr().addr());
        let written = if is_bare_geometry {
            serde_json::from_str(source).map(|geometry| Written { properties: None, geometry })
        } else {
            serde_json::from_str(source)
        };
        let Written { properties, geometry } = written.map_err(|cause| {
            spot.error(
                name,
                format!("is not GeoJSON: {cause} of the feature; correct it or export the file again"),
            )
        })?;
        let polygons =
            geometry.as_ref().map_or(Ok(Vec::new()), polygons).map_err(|fix| spot.error(name, fix))?;
        Ok(Feature::new(spot, &properties.unwrap_or_default(), polygons))
    };
    sources.into_iter().map(feature).collect()
}

fn polygons(geometry: &Geometry) -> Result<Vec<Polygon>, String> {
    let each =
        |members: &[PolygonType]| members.iter().filter_map(|rings| polygon(rings).transpose()).collect();
    match &geometry.value {
        GeometryValue::Polygon { coordinates } => each(std::slice::from_ref(coordinates)),
        GeometryValue::MultiPolygon { coordinates } => each(coordinates).map(rings::restore_holes),
        GeometryValue::GeometryCollection { geometries } => {
            Ok(geometries.iter().map(polygons).collect::<Result<Vec<_>, _>>()?.concat())
        }
        _ => Ok(Vec::new()),
    }
}

fn polygon(rings: &PolygonType) -> Result<Option<Polygon>, String> {
    let rings = rings.iter().map(|ring| {
        ring.iter().map(|position| vertex(position.as_slice())).collect::<Result<LineString, _>>()
    });
    Ok(rings::polygon(rings.collect::<Result<_, _>>()?))
}
