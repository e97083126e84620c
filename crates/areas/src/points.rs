//! Adds an `area` column to a table of points.

use std::io::Write;
use std::path::Path;

use net119_tables::{Row, Sheet, Table, plain};

use crate::columns::{self, Headings};
use crate::{Error, grid};

const LATITUDE: Headings = &["latitude", "lat", "緯度", "北緯"];
const LONGITUDE: Headings = &["longitude", "lon", "lng", "long", "経度", "東経"];

pub(crate) fn add_area_column<'a>(
    path: &Path,
    locate: impl Fn(f64, f64) -> Option<&'a str>,
    out: impl Write,
) -> Result<(), Error> {
    let is_header = |cells: &[String]| columns::has(cells, LATITUDE) && columns::has(cells, LONGITUDE);
    let table = Table::read(path, "the columns `latitude` and `longitude`", is_header)?;
    let [sheet] = &table.sheets[..] else {
        return Err(Error::new(path.display(), "has points on several sheets; hide or remove all but one"));
    };
    let wanted = [columns::only(sheet, LATITUDE)?, columns::only(sheet, LONGITUDE)?];
    let area = |row: &Row| {
        let written = wanted.map(|column| plain(row.text(column)));
        let position = row.fault.clone().map_or_else(|| position(&written), Err);
        let position = position.map_err(|fix| Error::new(sheet.place_of(row), fix))?;
        Ok(position.and_then(|(latitude, longitude)| locate(latitude, longitude)).unwrap_or_default())
    };
    let areas = sheet.rows.iter().map(area).collect::<Result<Vec<_>, Error>>()?;
    write(sheet, &areas, out).map_err(|cause| {
        Error::new(path.display(), format!("its result cannot be written: {cause}; check the output"))
    })
}

fn write(sheet: &Sheet, areas: &[&str], out: impl Write) -> csv::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(sheet.header.cells.iter().map(String::as_str).chain(["area"]))?;
    for (row, &area) in sheet.rows.iter().zip(areas) {
        writer.write_record(row.cells.iter().map(String::as_str).chain([area]))?;
    }
    Ok(writer.flush()?)
}

fn position([latitude, longitude]: &[String; 2]) -> Result<Option<(f64, f64)>, String> {
    if latitude.is_empty() && longitude.is_empty() {
        return Ok(None);
    }
    let (latitude, longitude) = (degrees("latitude", latitude)?, degrees("longitude", longitude)?);
    grid::snap(latitude, longitude).map_err(|fix| format!("{latitude}, {longitude}: {fix}"))?;
    Ok(Some((latitude, longitude)))
}

fn degrees(column: &str, written: &str) -> Result<f64, String> {
    // Degrees never reach a thousand, so a comma can only be a decimal comma.
    let number = written.trim_end_matches('°').replace(',', ".").parse::<f64>().ok();
    number.filter(|number| number.is_finite()).ok_or_else(|| {
        format!(
            "{column} {written:?} is not a number; write decimal degrees, or leave both coordinates empty"
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_refused, file};

    fn located(text: &str) -> Result<String, Error> {
        let mut out = Vec::new();
        let locate = |latitude, longitude| ((latitude, longitude) == (35.5, 139.5)).then_some("tokyo");
        let result = add_area_column(file(text).path(), locate, &mut out);
        assert!(result.is_ok() || out.is_empty());
        result.map(|()| String::from_utf8(out).unwrap())
    }

    #[test]
    fn cells_are_copied_as_written_and_the_area_is_added() {
        assert_eq!(
            located("名前;経度;緯度\na, b;１３９．５;35,5\nfar;100;10\nnone;;\n").unwrap(),
            "名前,経度,緯度,area\n\"a, b\",１３９．５,\"35,5\",tokyo\nfar,100,10,\nnone,,,\n"
        );
    }

    #[test]
    fn row_that_is_not_a_position_is_refused_with_its_line() {
        for (row, cause) in [
            ("35.5,", "longitude"),
            ("35°30',139.5", "decimal degrees"),
            ("139.5,35.5", "swapped"),
            ("35,5,139,5", "4 cells"),
        ] {
            assert_refused(located(&format!("latitude,longitude\n35.5,139.5\n{row}\n")), &["line 3", cause]);
        }
    }
}
