//! Small inputs for the tests.

use std::fmt::Debug;

use serde_json::{Value, json};
use tempfile::NamedTempFile;

use crate::{Areas, CentreTable, Error, Import, Summary};

pub fn file(bytes: impl AsRef<[u8]>) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(file.path(), bytes).unwrap();
    file
}

/// An anticlockwise ring, in degrees.
pub fn square(west: f64, south: f64, side: f64) -> Vec<[f64; 2]> {
    let (east, north) = (west + side, south + side);
    vec![[west, south], [east, south], [east, north], [west, north], [west, south]]
}

pub fn feature(code: &str, multipolygon: Value) -> Value {
    let geometry = json!({"type": "MultiPolygon", "coordinates": multipolygon});
    json!({"type": "Feature", "properties": {"N03_007": code}, "geometry": geometry})
}

pub fn collection(features: &[Value]) -> String {
    json!({"type": "FeatureCollection", "features": features}).to_string()
}

pub fn centre_table(rows: &str) -> Result<CentreTable, Error> {
    CentreTable::read(file(format!("code,centre\n{rows}\n")).path())
}

/// Imports each feature as a file of its own.
pub fn import(features: &[Value], centre_rows: Option<&str>) -> (Areas, Summary) {
    import_with_overrides(features, centre_rows, &[]).unwrap()
}

pub fn import_with_overrides(
    features: &[Value],
    centre_rows: Option<&str>,
    overrides: &[(&str, Vec<[f64; 2]>)],
) -> Result<(Areas, Summary), Error> {
    let mut import = Import::default();
    for feature in features {
        import.add_file(file(feature.to_string()).path())?;
    }
    for (centre, ring) in overrides {
        import.add_override(
            centre,
            file(json!({"type": "Polygon", "coordinates": [ring]}).to_string()).path(),
        )?;
    }
    import.finish(centre_rows.map(centre_table).transpose()?.as_ref())
}

#[track_caller]
pub fn assert_refused<T: Debug>(result: Result<T, Error>, phrases: &[&str]) {
    let message = result.unwrap_err().to_string();
    assert!(phrases.iter().all(|phrase| message.contains(phrase)), "{message:?} lacks one of {phrases:?}");
}
