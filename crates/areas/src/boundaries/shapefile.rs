//! Shapefiles: shapes in a `.shp`, their properties in a `.dbf`, and their coordinate system in a `.prj`.

use std::io::Cursor;

use geo::{LineString, Polygon};
use net119_tables::heading_key;
use serde_json::Value;
use shapefile::dbase::encoding::{DynEncoding, EncodingRs};
use shapefile::dbase::{self, FieldValue, Record};
use shapefile::record::traits::HasXY;
use shapefile::{PolygonRing, Shape, ShapeReader};

use super::Layer;
use super::feature::{Feature, Properties, Spot, vertex};
use crate::{Error, rings};

pub(super) const MARK: &[u8] = &9994_u32.to_be_bytes();
/// The files that go with a `.shp`.
pub(super) const COMPANIONS: [&str; 4] = ["shx", "dbf", "prj", "cpg"];
/// Parts of the names that programs give JGD2000, its successors and WGS 84.
const ACCEPTED_DATUMS: [&str; 5] =
    ["jgd20", "japanesegeodeticdatum20", "wgs84", "wgs1984", "worldgeodeticsystem1984"];

/// `companion` gives the bytes of the file beside the `.shp` that has an extension, if there is one.
pub(super) fn layer(
    name: &str,
    shp: &[u8],
    mut companion: impl FnMut(&str) -> Result<Option<Vec<u8>>, Error>,
) -> Result<Layer, Error> {
    let refuse = |fix: String| Error::new(name, fix);
    let (shx, dbf, prj) = (companion("shx")?, companion("dbf")?, companion("prj")?);
    prj.as_deref().map(check_coordinate_system).transpose().map_err(refuse)?;
    let dbf =
        dbf.ok_or_else(|| refuse("has no .dbf file beside it; copy all the Shapefile's files".into()))?;
    // The libraries trust some of the lengths and offsets in a file.
    let contents = std::panic::catch_unwind(|| Ok((shapes(shp, shx.as_deref())?, records(&dbf)?)));
    let (shapes, records) = contents
        .unwrap_or_else(|_| Err("its contents make no sense".to_owned()))
        .map_err(|cause| refuse(format!("is a damaged Shapefile: {cause}; download or export it again")))?;
    // dbase leaves deleted records out, which would give every later shape its neighbour's code.
    if shapes.len() != records.len() {
        let (shapes, records) = (shapes.len(), records.len());
        return Err(refuse(format!(
            "has {shapes} shapes but {records} records in its .dbf; export it again"
        )));
    }
    let feature = |((shape, record), number)| {
        let spot = Spot { number, line: None };
        let polygons = match shape {
            Shape::Polygon(shape) => polygons(shape.rings()),
            Shape::PolygonM(shape) => polygons(shape.rings()),
            Shape::PolygonZ(shape) => polygons(shape.rings()),
            _ => Ok(Vec::new()),
        };
        Ok(Feature::new(spot, &properties(record), polygons.map_err(|fix| spot.error(name, fix))?))
    };
    let features = shapes.into_iter().zip(records).zip(1..).map(feature);
    let mut layer = Layer::new(name, features.collect::<Result<_, Error>>()?)?;
    if prj.is_none() {
        let risk = "on the old Tokyo Datum every border would be some 400 m off";
        layer.warnings.push(format!("{name}: has no .prj file, and is taken to be on JGD2011; {risk}"));
    }
    Ok(layer)
}

fn check_coordinate_system(prj: &[u8]) -> Result<(), String> {
    let text = net119_tables::decode(prj).map_err(|fix| format!("its .prj, {fix}"))?.to_uppercase();
    // Only the datum's own name counts: the Tokyo Datum's description may mention WGS 84.
    let datum = text.split_once("DATUM[").or_else(|| text.split_once("ENSEMBLE["));
    let datum = heading_key(datum.and_then(|(_, rest)| rest.split('"').nth(1)).unwrap_or_default());
    let cause = if text.contains("PROJCS[") || text.contains("PROJCRS[") {
        "says that it is projected"
    } else if !ACCEPTED_DATUMS.iter().any(|accepted| datum.contains(accepted)) {
        "names a datum other than JGD2011, JGD2000 or WGS 84"
    } else {
        return Ok(());
    };
    Err(format!("its .prj {cause}; export it as EPSG:6668 or EPSG:4326"))
}

fn shapes(shp: &[u8], shx: Option<&[u8]>) -> Result<Vec<Shape>, String> {
    let reader = match shx {
        Some(shx) => ShapeReader::with_shx(Cursor::new(shp), Cursor::new(shx)),
        None => ShapeReader::new(Cursor::new(shp)),
    };
    reader.and_then(ShapeReader::read).map_err(|cause| cause.to_string())
}

/// A `.cpg` is often missing or wrong, so the encodings are tried in turn. Codes read the same in all.
fn records(dbf: &[u8]) -> Result<Vec<Record>, String> {
    let read = |encoding: DynEncoding| {
        dbase::ReaderBuilder::new().with_encoding(encoding).build(Cursor::new(dbf))?.read()
    };
    read(dbase::Unicode.into())
        .or_else(|_| read(EncodingRs::from(encoding_rs::SHIFT_JIS).into()))
        .or_else(|_| read(dbase::UnicodeLossy.into()))
        .map_err(|cause| format!("in its .dbf, {cause}"))
}

fn properties(record: Record) -> Properties {
    let value = |field| match field {
        FieldValue::Character(text) => text.into(),
        FieldValue::Numeric(number) => number.into(),
        FieldValue::Float(number) => number.into(),
        FieldValue::Double(number) => number.into(),
        FieldValue::Integer(number) => number.into(),
        _ => Value::Null,
    };
    record.into_iter().map(|(name, field)| (name, value(field))).collect()
}

/// A shape lists its rings in any order, and only their winding tells a hole from an outline.
fn polygons<P: HasXY>(all: &[PolygonRing<P>]) -> Result<Vec<Polygon>, String> {
    let mut polygons = Vec::new();
    for ring in all {
        let vertices = ring.points().iter().map(|point| vertex(&[point.x(), point.y()]));
        polygons.extend(rings::polygon(vec![vertices.collect::<Result<LineString, _>>()?]));
    }
    Ok(rings::restore_holes(polygons))
}
