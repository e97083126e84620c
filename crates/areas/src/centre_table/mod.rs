//! The operator's table of which centre serves which municipality.

mod assignment;
mod reading;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use net119_tables::{Sheet, Table, plain};

use crate::Error;
use crate::code::Code;
use crate::columns::{self, Headings};
pub(crate) use assignment::Assignment;
use reading::Reading;

const CODE: Headings = &[
    "code",
    "n03007",
    "コード",
    "団体コード",
    "市区町村コード",
    "市町村コード",
    "自治体コード",
    "行政区域コード",
    "全国地方公共団体コード",
];
const CENTRE: Headings = &["centre", "center", "センター", "指令センター", "消防指令センター"];
/// Stands in for a missing centre column, so that a public list can be checked and drawn as it is.
const HEADQUARTERS: Headings = &["fireheadquarters", "消防本部", "消防本部名"];
const NAME: Headings =
    &["municipality", "市区町村名", "市区町村名漢字", "市区町村", "市町村名", "市町村", "自治体名", "団体名"];

/// Which centre serves each municipality, designated city or prefecture.
#[derive(Debug)]
#[non_exhaustive]
pub struct CentreTable {
    path: PathBuf,
    rows: Vec<Row>,
    warnings: Vec<String>,
}

#[derive(Debug)]
struct Row {
    place: String,
    code: Reading,
    /// The municipality's, or empty.
    name: String,
    centre: String,
}

impl CentreTable {
    /// Reads a CSV file, or every sheet of a workbook, with the columns `code` and `centre`.
    pub fn read(path: &Path) -> Result<CentreTable, Error> {
        let is_header = |cells: &[String]| {
            columns::has(cells, CODE) && (columns::has(cells, CENTRE) || columns::has(cells, HEADQUARTERS))
        };
        let Table { sheets, warnings } = Table::read(path, "the columns `code` and `centre`", is_header)?;
        let (mut table, mut errors) =
            (Self { path: path.to_owned(), rows: Vec::new(), warnings }, Vec::new());
        for sheet in &sheets {
            table.add_sheet(sheet, &mut errors)?;
        }
        by_code(table.rows.iter().filter_map(|row| Some((row.code.certain()?, row))), &mut errors);
        Error::if_any(&errors).map(|()| table)
    }

    fn add_sheet(&mut self, sheet: &Sheet, errors: &mut Vec<Error>) -> Result<(), Error> {
        let has_ids = columns::has(&sheet.header.cells, CENTRE);
        if !has_ids {
            let fix = "the areas are named after fire headquarters, but a server needs centre ids; \
                       add a column `centre`";
            self.warnings.push(format!("{}: {fix}", sheet.place));
        }
        let codes = columns::only(sheet, CODE)?;
        let centres = columns::only(sheet, if has_ids { CENTRE } else { HEADQUARTERS })?;
        let names = columns::all(&sheet.header.cells, NAME).next();
        let readings: Vec<_> =
            sheet.rows.iter().filter_map(|row| Reading::of(&plain(row.text(codes)))).collect();
        let settle = Reading::settle_by_the_others(&readings);
        let mut without_centre = Vec::new();
        for row in &sheet.rows {
            let (place, code, centre) =
                (sheet.place_of(row), plain(row.text(codes)), plain(row.text(centres)));
            if let Some(fault) = &row.fault {
                errors.push(Error::new(place, fault));
            } else if centre.is_empty() {
                without_centre.extend((!code.is_empty()).then_some(row.line));
            } else if let Some(Err(fix)) = has_ids.then(|| check_centre_id(&centre)) {
                errors.push(Error::new(place, fix));
            } else if let Some(code) = Reading::of(&code).map(&settle) {
                let name = names.map(|column| plain(row.text(column))).unwrap_or_default();
                self.rows.push(Row { place, code, name, centre });
            } else {
                let fix = format!(
                    "{code:?} is not a code; write two digits for a prefecture, five for a municipality, \
                     or six ending in the right check digit"
                );
                errors.push(Error::new(place, fix));
            }
        }
        if let Some(first) = without_centre.first() {
            let (place, count) = (&sheet.place, without_centre.len());
            self.warnings.push(format!(
                "{place}: rows skipped for having no centre: {count}, starting with line {first}"
            ));
        }
        Ok(())
    }
}

/// The first row for each code. A later one that gives it to another centre is an error.
fn by_code<'a>(
    rows: impl IntoIterator<Item = (Code, &'a Row)>,
    errors: &mut Vec<Error>,
) -> BTreeMap<Code, &'a Row> {
    let mut by_code = BTreeMap::new();
    for (code, row) in rows {
        let first = *by_code.entry(code).or_insert(row);
        if first.centre != row.centre {
            let fix = format!(
                "code {code} is given to `{}` here and to `{}` in {}; correct one of them",
                row.centre, first.centre, first.place
            );
            errors.push(Error::new(&row.place, fix));
        }
    }
    by_code
}

pub(crate) fn check_centre_id(id: &str) -> Result<(), String> {
    let is_id = (2..=15).contains(&id.len())
        && id.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_'))
        && id.trim_matches('_') == id;
    let fix = "use 2 to 15 of a-z, 0-9 and _, with no _ at either end";
    if is_id { Ok(()) } else { Err(format!("{id:?} is not a centre id; {fix}")) }
}
