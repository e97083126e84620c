//! Reads the cells of an xlsx workbook as text.

use std::{collections::BTreeMap, io::Cursor};

use calamine::{DataRef, Dimensions, Reader, SheetType, SheetVisible, Xlsx, XlsxError};

use crate::{Archive, Row};

const MOST_UNPACKED_MEBIBYTES: u64 = 256;
/// Stands for a formula that the saving program did not work out, in the style of a spreadsheet's errors.
const NO_RESULT: &str = "#UNCALCULATED!";

pub(crate) struct Worksheet {
    pub name: String,
    pub is_hidden: bool,
    /// The rows that hold something, all of one width.
    pub rows: Vec<Row>,
}

/// The cells that hold something, by row and column from 0.
type Cells = BTreeMap<(u32, u32), String>;

enum Failure {
    Damaged(XlsxError),
    TooLarge,
}

impl From<XlsxError> for Failure {
    fn from(cause: XlsxError) -> Self {
        Self::Damaged(cause)
    }
}

/// How much more may be read. One shared string or merged range can fill any number of cells.
struct Allowance {
    cells: usize,
    bytes: usize,
}

/// The sheets that hold something, or what is wrong and the fix.
pub(crate) fn sheets(bytes: &[u8], most_cells: usize) -> Result<Vec<Worksheet>, String> {
    // calamine unpacks without a limit, and stops before it comes to a member's checksum.
    let mut archive = Archive::open(bytes, MOST_UNPACKED_MEBIBYTES)?;
    let names = archive.names()?;
    (0..names.len()).try_for_each(|index| archive.unpack(index).map(drop))?;
    if !names.iter().any(|name| name.to_lowercase().ends_with("workbook.xml")) {
        return Err("is not an xlsx workbook; unpack it, or save it as xlsx or CSV".into());
    }
    let allowance = Allowance { cells: most_cells, bytes: (MOST_UNPACKED_MEBIBYTES << 20) as usize };
    let cause = match std::panic::catch_unwind(|| read(bytes, allowance)) {
        Ok(Ok(sheets)) => return Ok(sheets),
        Ok(Err(Failure::TooLarge)) => return Err("has too many cells or too much text; split it".into()),
        Ok(Err(Failure::Damaged(cause))) => cause.to_string(),
        Err(_) => "its contents make no sense".into(),
    };
    Err(format!("is a damaged workbook: {cause}; save it again as xlsx or CSV"))
}

fn read(bytes: &[u8], mut allowance: Allowance) -> Result<Vec<Worksheet>, Failure> {
    let mut workbook = Xlsx::new(Cursor::new(bytes))?;
    let mut sheets = Vec::new();
    for sheet in workbook.sheets_metadata().to_vec() {
        if sheet.typ != SheetType::WorkSheet {
            continue;
        }
        let merged = workbook.merge_cells_by_sheet_name(&sheet.name)?;
        // Cell by cell, because calamine's ranges allocate the whole rectangle between the farthest cells.
        let (mut reader, mut cells) = (workbook.worksheet_cells_reader(&sheet.name)?, Cells::new());
        while let Some(cell) = reader.next_cell_with_formula_metadata()? {
            let text = match cell.value {
                DataRef::Empty if cell.formula.is_some() => NO_RESULT.into(),
                value => text_of(value),
            };
            if !text.trim().is_empty() {
                allowance.spend(1, text.len())?;
                cells.insert(cell.pos, text);
            }
        }
        fill_merged_rows(&mut cells, &merged, &mut allowance)?;
        if !cells.is_empty() {
            let (is_hidden, rows) = (sheet.visible != SheetVisible::Visible, rows(cells, &mut allowance)?);
            sheets.push(Worksheet { name: sheet.name, is_hidden, rows });
        }
    }
    Ok(sheets)
}

fn text_of(value: DataRef) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text,
        DataRef::SharedString(text) => text.to_owned(),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(is_true) => is_true.to_string(),
        DataRef::Error(error) => error.to_string(),
        DataRef::DateTime(time) => match time.to_ymd_hms_milli() {
            (year, month, day, 0, 0, ..) => format!("{year}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, ..) => {
                format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}")
            }
        },
    }
}

/// A cell merged over several rows is stored in the first, and meant for all.
fn fill_merged_rows(
    cells: &mut Cells,
    merged: &[Dimensions],
    allowance: &mut Allowance,
) -> Result<(), Failure> {
    for range in merged {
        let Some(text) = cells.get(&range.start).cloned() else { continue };
        for row in (range.start.0..=range.end.0).skip(1) {
            allowance.spend(1, text.len())?;
            cells.insert((row, range.start.1), text.clone());
        }
    }
    Ok(())
}

fn rows(cells: Cells, allowance: &mut Allowance) -> Result<Vec<Row>, Failure> {
    let width = cells.keys().map(|&(_, column)| column as usize + 1).max().unwrap_or(0);
    allowance.cells += cells.len();
    let mut rows: Vec<Row> = Vec::new();
    for ((row, column), text) in cells {
        let line = row as usize + 1;
        if rows.last().is_none_or(|last| last.line != line) {
            allowance.spend(width, 0)?;
            rows.push(Row { line, cells: vec![String::new(); width], fault: None, is_csv: false });
        }
        if let Some(last) = rows.last_mut() {
            last.cells[column as usize] = text;
        }
    }
    Ok(rows)
}

impl Allowance {
    fn spend(&mut self, cells: usize, bytes: usize) -> Result<(), Failure> {
        self.cells = self.cells.checked_sub(cells).ok_or(Failure::TooLarge)?;
        self.bytes = self.bytes.checked_sub(bytes).ok_or(Failure::TooLarge)?;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use rust_xlsxwriter::{ExcelDateTime, Format, Workbook, Worksheet};

    use crate::testing::{assert_refused, read, rows};

    fn add_sheet<'a>(workbook: &'a mut Workbook, name: &str) -> &'a mut Worksheet {
        workbook.add_worksheet().set_name(name).unwrap().write_row(1, 0, ["Co\nde", "value"]).unwrap()
    }

    #[test]
    fn numbers_dates_and_merged_cells_become_text() {
        let mut workbook = Workbook::new();
        let sheet = add_sheet(&mut workbook, "a");
        sheet.merge_range(2, 0, 3, 0, "both", &Format::new()).unwrap();
        sheet.write(2, 1, 9_000_000_003_f64).unwrap().write(3, 1, 35.660174).unwrap();
        let day = ExcelDateTime::from_ymd(1945, 8, 3).unwrap();
        let era = Format::new().set_num_format("[$-411]ggge\"年\"m\"月\"d\"日\"");
        sheet.write_with_format(5, 1, &day, &era).unwrap();
        let expected = ["3: both/9000000003", "4: both/35.660174", "6: /1945-08-03"];
        assert_eq!(rows(workbook.save_to_buffer().unwrap()), expected);
    }

    #[test]
    fn every_sheet_is_read_or_named_in_a_warning() {
        let mut workbook = Workbook::new();
        workbook.add_worksheet().set_name("cover").unwrap().write(0, 0, "title").unwrap();
        add_sheet(&mut workbook, "cities");
        add_sheet(&mut workbook, "old").set_hidden(true);
        add_sheet(&mut workbook, "wards");
        workbook.add_worksheet();
        let table = read(workbook.save_to_buffer().unwrap()).unwrap();
        let [cities, wards] = &table.sheets[..] else { panic!("{table:?}") };
        assert!(cities.place.ends_with("cities") && wards.place_of(&wards.header).ends_with("wards, row 2"));
        let [cover, old] = &table.warnings[..] else { panic!("{table:?}") };
        assert!(cover.contains("cover: not read") && old.contains("old: not read, because it is hidden"));
    }

    #[test]
    fn far_cells_cannot_take_all_memory() {
        let mut workbook = Workbook::new();
        let sheet = add_sheet(&mut workbook, "a");
        sheet.write(1_000_000, 16_000, "far").unwrap();
        assert_eq!(read(workbook.save_to_buffer().unwrap()).unwrap().sheets[0].rows.len(), 1);
        workbook.worksheet_from_index(0).unwrap().write_column(2, 0, 0..1000).unwrap();
        assert_refused(read(workbook.save_to_buffer().unwrap()), &["too many cells"]);
    }

    #[test]
    fn damaged_workbook_is_refused_or_read_rightly() {
        let mut workbook = Workbook::new();
        add_sheet(&mut workbook, "a").write_row(2, 0, ["13", "tokyo"]).unwrap();
        let bytes = workbook.save_to_buffer().unwrap();
        for offset in (4..bytes.len()).step_by(23) {
            assert_refused(read(&bytes[..offset]), &["cannot be unpacked"]);
            let mut damaged = bytes.clone();
            damaged[offset] ^= 0x55;
            if let Ok(table) = read(damaged) {
                assert_eq!(table.sheets[0].rows[0].cells, ["13", "tokyo"], "{offset}");
            }
        }
    }
}
