use std::io::{Cursor, Write};

use ::shapefile::dbase::encoding::EncodingRs;
use ::shapefile::dbase::{FieldValue, Record, TableWriterBuilder};
use ::shapefile::{Point, Polygon, PolygonRing, ShapeWriter, Writer};
use serde_json::json;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::*;
use crate::testing::{assert_refused, feature, file, square};
use crate::{Areas, CentreTable, Import, Summary};

type Files = Vec<(&'static str, Vec<u8>)>;

const JGD2011: &str =
    r#"GEOGCS["GCS_JGD_2011",DATUM["D_JGD_2011",SPHEROID["GRS_1980",6378137.0,298.257222101]]]"#;

/// In CP932: 27202 with its hole listed after an island, and 27203 apart.
fn shapefile() -> Files {
    let ring = |west, south, side| square(west, south, side).iter().map(|&[x, y]| Point::new(x, y)).collect();
    let (mut shp, mut shx, mut dbf) = (Cursor::new(vec![]), Cursor::new(vec![]), Cursor::new(vec![]));
    let table = TableWriterBuilder::with_encoding(EncodingRs::from(encoding_rs::SHIFT_JIS))
        .add_character_field("N03_004".try_into().unwrap(), 20)
        .add_character_field("N03_007".try_into().unwrap(), 5);
    let mut writer = Writer::new(ShapeWriter::with_shx(&mut shp, &mut shx), table.build_with_dest(&mut dbf));
    let with_hole = vec![
        PolygonRing::Outer(ring(135.0, 35.0, 3.0)),
        PolygonRing::Outer(ring(139.0, 35.0, 1.0)),
        PolygonRing::Inner(ring(136.0, 36.0, 1.0)),
    ];
    let apart = vec![PolygonRing::Outer(ring(130.0, 35.0, 1.0))];
    for (name, code, rings) in [("見本市", "27202", with_hole), ("例市", "27203", apart)] {
        let mut record = Record::default();
        record.insert("N03_004".into(), FieldValue::Character(Some(name.into())));
        record.insert("N03_007".into(), FieldValue::Character(Some(code.into())));
        writer.write_shape_and_record(&Polygon::with_rings(rings), &record).unwrap();
    }
    drop(writer);
    let [shp, shx, dbf] = [shp, shx, dbf].map(Cursor::into_inner);
    vec![("n.shp", shp), ("n.shx", shx), ("n.DBF", dbf), ("n.prj", JGD2011.into())]
}

fn zipped(files: &Files) -> Files {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        writer.start_file(format!("folder/{name}"), SimpleFileOptions::default()).unwrap();
        writer.write_all(bytes).unwrap();
    }
    vec![("n.zip", writer.finish().unwrap().into_inner())]
}

/// Imports every file of a folder, as `folder/*` would.
fn import(files: &Files, table: Option<&CentreTable>) -> Result<(Areas, Summary), Error> {
    let (folder, mut import) = (tempfile::tempdir().unwrap(), Import::default());
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    files.iter().try_for_each(|(name, _)| import.add_file(&folder.path().join(name)))?;
    import.finish(table)
}

#[test]
fn shapefile_gives_codes_holes_and_names_whether_loose_or_zipped() {
    for files in [shapefile(), zipped(&shapefile())] {
        let (areas, summary) = import(&files, None).unwrap();
        let found = [(35.5, 135.5), (36.5, 136.5), (35.5, 139.5), (35.5, 130.5)];
        let expected = [Some("27202"), None, Some("27202"), Some("27203")];
        assert_eq!(found.map(|(north, east)| areas.locate(north, east, 0.0)), expected);
        assert!(summary.to_string().starts_with("files: 1\n") && !summary.to_string().contains("warning"));
        let table = CentreTable::read(file("code,市町村名,centre\n27202,例市,aa").path()).unwrap();
        assert_refused(import(&files, Some(&table)), &["27202 is 見本市"]);
    }
}

#[test]
fn prj_must_say_degrees_on_a_modern_datum() {
    let mut files = shapefile();
    let tokyo = r#"GEOGCS["Tokyo",DATUM["Tokyo",TOWGS84[-146.4,507.3,680.5]]]"#;
    for (prj, cause) in [(format!("PROJCS[\"IX\",{JGD2011}]"), "projected"), (tokyo.into(), "datum")] {
        files[3].1 = prj.into();
        assert_refused(import(&files, None), &[".prj", cause]);
    }
    files.pop();
    assert!(import(&files, None).unwrap().1.to_string().contains("has no .prj"));
    files.pop();
    assert_refused(import(&files, None), &["no .dbf"]);
    assert_refused(import(&shapefile().split_off(1), None), &["no .shp"]);
}

#[test]
fn deleted_record_does_not_shift_the_codes() {
    let mut files = shapefile();
    let dbf = &mut files[2].1;
    let first_record = usize::from(u16::from_le_bytes([dbf[8], dbf[9]]));
    dbf[first_record] = b'*';
    assert_refused(import(&files, None), &["2 shapes but 1 records"]);
}

#[test]
fn cut_shapefile_is_refused_and_a_garbled_one_does_not_panic() {
    for part in 0..3 {
        // A .dbf ends with a byte that means nothing.
        for offset in 0..shapefile()[part].1.len() - 1 {
            let (mut cut, mut garbled) = (shapefile(), shapefile());
            cut[part].1.truncate(offset);
            assert!(import(&cut, None).is_err(), "{part} {offset}");
            garbled[part].1[offset] ^= 0x7f;
            let _ = import(&garbled, None);
        }
    }
}

#[test]
fn archive_is_read_once_whatever_formats_it_repeats_its_data_in() {
    let other = |code| feature(code, json!([[square(141.0, 40.0, 1.0)]])).to_string().into_bytes();
    let mut files = shapefile();
    files.extend([
        ("n.geojson", other("27204")),
        ("n_prefecture.geojson", other("27000")),
        ("n.xml", "<Dataset/>".into()),
        ("._n.shp", vec![0]),
        ("more.json", other("28201")),
    ]);
    let (areas, summary) = import(&zipped(&files), None).unwrap();
    assert_eq!(areas.names().collect::<Vec<_>>(), ["27202", "27203", "28201"]);
    assert!(summary.to_string().ends_with("again: folder/n.geojson, folder/n_prefecture.geojson"));
}

#[test]
fn archive_that_cannot_be_read_whole_is_refused() {
    assert_refused(import(&zipped(&vec![("n.xml", vec![])]), None), &["holds no Shapefile"]);
    assert_refused(import(&zipped(&zipped(&shapefile())), None), &["another archive, folder/n.zip"]);
}
