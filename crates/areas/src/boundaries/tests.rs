use serde_json::{Value, json};

use super::*;
use crate::testing::{assert_refused, collection, feature, square};

fn from_geojson(name: &str, text: &str) -> Result<Boundaries, Error> {
    Boundaries::of(vec![Layer::from_text(name, text)?])
}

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
    let properties =
        [json!({"code": "13102", "N03_007": "13101"}), json!({"N03_007": null, "code": 1101}), json!(null)];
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
    assert_refused(read(-6.0, -35.0), &["far from Japan"]);
}

#[test]
fn tokyo_datum_is_refused_and_jgd2011_is_accepted() {
    let read = |name: &str| {
        let features = [feature("13101", json!([[square(139.0, 35.0, 1.0)]]))];
        let crs = json!({"type": "name", "properties": {"name": name}});
        from_geojson("a", &json!({"type": "FeatureCollection", "crs": crs, "features": features}).to_string())
    };
    assert!(read("urn:ogc:def:crs:EPSG::6668").is_ok());
    assert_refused(read("urn:ogc:def:crs:EPSG::4301"), &["4301", "datum"]);
}

#[test]
fn other_json_is_refused() {
    for text in ["", "[]", "{}", r#"{"type":"Point"}"#, r#"{"type":"FeatureCollection","features":[1]}"#] {
        assert_refused(from_geojson("a", text), &["GeoJSON"]);
    }
}
