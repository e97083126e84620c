//! Splits CSV text into rows.

use csv::{ReaderBuilder, StringRecord};

use crate::Row;

const DELIMITERS: [u8; 4] = *b",\t;|";
/// One more than a spreadsheet has, so that a longer row is still seen to be too long.
const MOST_COLUMNS: usize = 16_385;

/// The text's rows by each delimiter in turn. The right reading is the one that has the header.
pub(crate) fn readings(text: &str) -> impl Iterator<Item = impl Iterator<Item = Row>> {
    DELIMITERS.into_iter().map(|delimiter| {
        rows(text, delimiter).filter(|row| !matches!(&row.cells[..], [only] if only.trim().is_empty()))
    })
}

fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let mut reader = ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let mut record = StringRecord::new();
    std::iter::from_fn(move || {
        let start = reader.position().clone();
        // A flexible reader of valid UTF-8 in memory has no way to fail.
        reader.read_record(&mut record).ok().filter(|&more| more)?;
        let source = text.get(start.byte() as usize..reader.position().byte() as usize).unwrap_or_default();
        let blank_lines = source.bytes().take_while(|&byte| byte == b'\n').count();
        // After a stray quotation mark, the reader takes the following rows for the rest of the cell.
        let is_well_quoted = |cell: &str| source.contains(&format!("\"{}\"", cell.replace('"', "\"\"")));
        let cells: Vec<_> = record.iter().take(MOST_COLUMNS).map(str::to_owned).collect();
        let swallows_rows = cells.iter().any(|cell| cell.contains('\n') && !is_well_quoted(cell));
        Some(Row {
            line: start.line() as usize + blank_lines,
            cells,
            fault: swallows_rows.then(|| "a quotation mark is never closed; close or remove it".into()),
            is_csv: true,
        })
    })
}
