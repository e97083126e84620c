//! Reads the features of a GeoJSON text as polygons with municipality codes.

use std::path::Path;

use geo::{LineString, Polygon};
use geojson::{Geometry, GeometryValue, PolygonType};
use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Map, Value};

use crate::code::Code;
use crate::error::Error;
use crate::{grid, rings, text};

const CODE_PROPERTIES: [&str; 2] = ["N03_007", "code"];
/// WGS 84, JGD2000 and JGD2011, with or without heights. The old Tokyo Datum is some 400 m away from them.
const ACCEPTED_CRS: [&str; 7] = ["CRS84", "4326", "4979", "4612", "6667", "6668", "6697"];

/// What one boundary file holds.
#[derive(Debug, Default)]
pub(crate) struct Boundaries {
    /// Land without a code is kept, so that it is not mistaken for sea.
    pub polygons: Vec<(Option<Code>, Polygon)>,
    pub warnings: Vec<String>,
}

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
struct Feature {
    properties: Option<Map<String, Value>>,
    geometry: Option<Geometry>,
}

pub(crate) fn from_geojson(source_name: &str, text: &str) -> Result<Boundaries, Error> {
    let text = text.trim_start_matches('\u{feff}');
    let refuse = |fix: String| Error::new(source_name, fix);
    let features = features(text).map_err(refuse)?;
    let file_code = code_in_file_name(source_name);
    let mut polygons = Vec::new();
    let (mut without_polygon, mut without_code) = (Vec::new(), Vec::new());
    let place = |index: usize| {
        let offset = features[index].as_ptr().addr() - text.as_ptr().addr();
        format!("feature {} (line {})", index + 1, text::line_at(text.as_bytes(), offset))
    };
    for (index, source) in features.iter().enumerate() {
        let (code, parts) = read_feature(source, file_code)
            .map_err(|fix| Error::new(format!("{source_name}, {}", place(index)), fix))?;
        if parts.is_empty() {
            without_polygon.push(index);
        } else if code.is_none() {
            without_code.push(index);
        }
        polygons.extend(parts.into_iter().map(|polygon| (code, rings::orient(polygon))));
    }
    if polygons.is_empty() {
        return Err(refuse("has no polygons; give boundaries as Polygon or MultiPolygon features".into()));
    }
    if polygons.iter().all(|(code, _)| code.is_none()) {
        let fix = "no feature has a municipality code; put it in the property `N03_007` or `code`, or name the \
                   file after it, as in 27141.geojson";
        return Err(refuse(fix.into()));
    }
    let warning = |(indexes, what): (Vec<usize>, &str)| {
        Some(format!("{source_name}: {what}: {}, starting with {}", indexes.len(), place(*indexes.first()?)))
    };
    let warnings = [
        (without_polygon, "features skipped for having no polygon"),
        (without_code, "features kept as unserved land for having no municipality code"),
    ];
    Ok(Boundaries { polygons, warnings: warnings.into_iter().filter_map(warning).collect() })
}

/// The text of each feature, as a slice of `text`.
fn features(text: &str) -> Result<Vec<&str>, String> {
    let document: Document = serde_json::from_str(text)
        .map_err(|cause| format!("is not GeoJSON: {cause}; download or export it again as GeoJSON"))?;
    if let Some(name) = document.crs.as_ref().and_then(|crs| crs["properties"]["name"].as_str())
        && !ACCEPTED_CRS.iter().any(|accepted| name.rsplit([':', '/']).next() == Some(accepted))
    {
        return Err(format!(
            "its crs {name:?} is projected or on another datum; export it as EPSG:6668 or EPSG:4326"
        ));
    }
    match document.kind.as_str() {
        "FeatureCollection" => Ok(document.features.into_iter().map(RawValue::get).collect()),
        "Feature" => Ok(vec![text]),
        other => Err(format!("has the type {other:?}; export it as a GeoJSON FeatureCollection")),
    }
}

fn read_feature(source: &str, file_code: Option<Code>) -> Result<(Option<Code>, Vec<Polygon>), String> {
    let feature: Feature = serde_json::from_str(source).map_err(|cause| {
        format!("is not GeoJSON: {cause} of the feature; correct it or export the file again")
    })?;
    let code = match feature.properties.as_ref().and_then(written_code) {
        Some(written) => Code::of_feature(&written),
        None => file_code,
    };
    Ok((code, feature.geometry.as_ref().map_or(Ok(Vec::new()), polygons)?))
}

fn written_code(properties: &Map<String, Value>) -> Option<String> {
    CODE_PROPERTIES.iter().find_map(|wanted| {
        let written = match properties.iter().find(|(name, _)| name.trim().eq_ignore_ascii_case(wanted))?.1 {
            Value::Null => return None,
            Value::String(written) => text::plain(written),
            other => other.to_string(),
        };
        (!written.is_empty()).then_some(written)
    })
}

/// The one word of five or six digits in the name. Shorter and longer numbers are years and dates.
fn code_in_file_name(source_name: &str) -> Option<Code> {
    let stem = text::plain(Path::new(source_name).file_stem()?.to_str()?);
    let words = stem.split(|c: char| !c.is_ascii_alphanumeric());
    let mut codes = words.filter(|word| matches!(word.len(), 5 | 6)).filter_map(Code::of_feature);
    // N03's own names hold a date such as 190101, which may pass for a code with its check digit.
    codes.next().filter(|_| codes.next().is_none() && !stem.starts_with("N03-"))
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
    let vertex = |position: &geojson::Position| match *position.as_slice() {
        [longitude, latitude, ..] => grid::snap(latitude, longitude)
            .map_err(|fix| format!("position [{longitude}, {latitude}]: {fix}")),
        _ => Err("a position has under two numbers; write [longitude, latitude]".to_owned()),
    };
    let rings = rings.iter().map(|ring| ring.iter().map(vertex).collect::<Result<LineString, _>>());
    Ok(rings::polygon(rings.collect::<Result<_, _>>()?))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::testing::{assert_refused, collection, feature, square};

    fn codes(source_name: &str, properties: &[Value]) -> Result<Vec<Option<u32>>, Error> {
        let with = |properties: &Value| {
            let mut feature = feature("", json!([[square(135.0, 35.0, 1.0)]]));
            feature["properties"] = properties.clone();
            feature
        };
        let boundaries =
            from_geojson(source_name, &collection(&properties.iter().map(with).collect::<Vec<_>>()))?;
        Ok(boundaries.polygons.iter().map(|(code, _)| code.map(Code::number)).collect())
    }

    #[test]
    fn code_comes_from_n03_007_then_code_then_the_file_name() {
        let properties = [
            json!({"code": "13102", "N03_007": "13101"}),
            json!({"N03_007": null, "code": 1101}),
            json!(null),
        ];
        assert_eq!(codes("in/27141_堺区.json", &properties).unwrap(), [Some(13101), Some(1101), Some(27141)]);
    }

    #[test]
    fn land_without_a_code_is_kept_unless_the_file_has_no_code_at_all() {
        assert_eq!(
            codes("a", &[json!({"code": "hoppo"}), json!({"code": "1310100"})]).unwrap(),
            [None, Some(13101)]
        );
        assert_refused(codes("N03-13_131016.json", &[json!({})]), &["N03_007"]);
    }

    #[test]
    fn feature_without_a_polygon_is_skipped_with_a_warning() {
        let features = [
            feature("13101", json!([[[[139, 35, 10], [140, 35, 10], [140, 36, 10]]]])),
            json!({"type": "Feature", "geometry": null}),
            feature("13102", json!([[[[139, 35], [139, 35], [140, 35], [139, 35]]]])),
        ];
        let boundaries = from_geojson("a", &collection(&features)).unwrap();
        assert_eq!(boundaries.polygons.len(), 1);
        assert_eq!(
            boundaries.warnings,
            ["a: features skipped for having no polygon: 2, starting with feature 2 (line 1)"]
        );
    }

    #[test]
    fn swapped_or_projected_coordinates_are_refused_as_such() {
        let read = |x, y| from_geojson("a", &collection(&[feature("13101", json!([[square(x, y, 1.0)]]))]));
        assert_refused(read(35.0, 139.0), &["a, feature 1 (line 1)", "swapped"]);
        assert_refused(read(-6000.0, -35000.0), &["projected"]);
    }

    #[test]
    fn tokyo_datum_is_refused_and_jgd2011_is_accepted() {
        let read = |name: &str| {
            let features = [feature("13101", json!([[square(139.0, 35.0, 1.0)]]))];
            let crs = json!({"type": "name", "properties": {"name": name}});
            from_geojson(
                "a",
                &json!({"type": "FeatureCollection", "crs": crs, "features": features}).to_string(),
            )
        };
        assert!(read("urn:ogc:def:crs:EPSG::6668").is_ok());
        assert_refused(read("urn:ogc:def:crs:EPSG::4301"), &["4301", "datum"]);
    }

    #[test]
    fn other_json_is_refused() {
        for text in
            ["", "[]", "{}", r#"{"type":"Topology"}"#, r#"{"type":"FeatureCollection","features":[1]}"#]
        {
            assert_refused(from_geojson("a", text), &["GeoJSON"]);
        }
    }
}
