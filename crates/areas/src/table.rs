//! Finds the header and the rows of a CSV file as a spreadsheet saves it.

use std::path::Path;

use csv::{ReaderBuilder, StringRecord};

use crate::error::{Error, Line};
use crate::text;

const DELIMITERS: [u8; 4] = *b",\t;|";
/// Leaves room for a title and notes above the header.
const HEADER_SEARCH_ROWS: usize = 20;

/// The headings of one column in lower case, without spaces or `_`. Messages use the first.
pub(crate) type Headings = &'static [&'static str];

/// A table from which two columns are wanted.
pub(crate) struct Table {
    pub header: StringRecord,
    pub rows: Vec<Row>,
}

pub(crate) struct Row {
    pub line: usize,
    /// As written, and exactly as many as the header has.
    pub cells: StringRecord,
    /// The wanted columns, as [`text::plain`] values.
    pub wanted: [String; 2],
}

impl Table {
    pub fn read(path: &Path, wanted: [Headings; 2]) -> Result<Self, Error> {
        let text = text::read(path)?;
        let is_header =
            |cells: &StringRecord| wanted.iter().all(|headings| !columns(cells, headings).is_empty());
        let found = DELIMITERS.into_iter().find_map(|delimiter| {
            let mut records = records(&text, delimiter);
            let header = records.by_ref().take(HEADER_SEARCH_ROWS).find(|record| is_header(&record.cells))?;
            Some((header, records))
        });
        let Some((header, records)) = found else {
            let [first, second] = wanted.map(|headings| headings[0]);
            let fix =
                format!("has no header with the columns `{first}` and `{second}`; add one above the rows");
            return Err(Error::new(path.display(), fix));
        };
        let only_column = |headings: Headings| match columns(&header.cells, headings)[..] {
            [column] => Ok(column),
            _ => {
                let fix = format!("more than one column means `{}`; rename all but one", headings[0]);
                Err(Error::new(Line(path, header.line), fix))
            }
        };
        let wanted_columns = [only_column(wanted[0])?, only_column(wanted[1])?];
        let rows = records
            .filter(|record| !record.source.trim_matches([' ', '\n', '\u{3000}']).is_empty())
            .map(|record| record.into_row(path, header.cells.len(), wanted_columns))
            .collect::<Result<_, _>>()?;
        Ok(Self { header: header.cells, rows })
    }
}

fn columns(header: &StringRecord, headings: Headings) -> Vec<usize> {
    let matches = |cell: &str| {
        let heading = text::plain(cell).to_lowercase().replace([' ', '\n', '_', '-'], "");
        headings.contains(&heading.as_str())
    };
    (0..header.len()).filter(|&column| matches(&header[column])).collect()
}

struct Record<'a> {
    line: usize,
    source: &'a str,
    cells: StringRecord,
}

impl Record<'_> {
    fn into_row(self, path: &Path, width: usize, wanted_columns: [usize; 2]) -> Result<Row, Error> {
        let Self { line, source, mut cells } = self;
        // The CSV reader would take the following rows for the rest of the cell.
        if source.matches('"').count() % 2 == 1 && cells.iter().any(|cell| cell.contains('\n')) {
            return Err(Error::new(Line(path, line), "a quotation mark is never closed; close or remove it"));
        }
        if cells.iter().skip(width).any(|cell| !cell.trim().is_empty()) {
            let fix = format!(
                "has {} cells under a header of {width}; quote cells that hold a separator",
                cells.len()
            );
            return Err(Error::new(Line(path, line), fix));
        }
        cells.truncate(width);
        cells.extend(std::iter::repeat_n("", width - cells.len()));
        let wanted = wanted_columns.map(|column| text::plain(&cells[column]));
        Ok(Row { line, cells, wanted })
    }
}

fn records(text: &str, delimiter: u8) -> impl Iterator<Item = Record<'_>> {
    let mut reader = ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    std::iter::from_fn(move || {
        let start = reader.position().clone();
        let mut cells = StringRecord::new();
        // A flexible reader of valid UTF-8 in memory has no way to fail.
        reader.read_record(&mut cells).ok().filter(|&more| more)?;
        let source = text.get(start.byte() as usize..reader.position().byte() as usize).unwrap_or_default();
        let blank_lines = source.bytes().take_while(|&byte| byte == b'\n').count();
        Some(Record { line: start.line() as usize + blank_lines, source, cells })
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_refused, file};

    fn read(text: &str) -> Result<Vec<(usize, [String; 2])>, Error> {
        let table = Table::read(file(text).path(), [&["code"], &["centre"]])?;
        Ok(table.rows.into_iter().map(|row| (row.line, row.wanted)).collect())
    }

    #[test]
    fn header_is_found_under_a_title_whatever_the_delimiter_case_and_width() {
        for delimiter in [",", ";", "\t"] {
            let text = "一覧\r\n\r\n Centre ,ＣＯＤＥ\r\n\r\n tokyo ,１３,\r\n".replace(',', delimiter);
            assert_eq!(read(&text).unwrap(), [(5, ["13".into(), "tokyo".into()])]);
        }
    }

    #[test]
    fn table_that_could_be_misread_is_refused() {
        assert_refused(read("13,tokyo\n"), &["no header", "`code`"]);
        assert_refused(read("code,centre,Code\n"), &["line 1", "more than one"]);
        assert_refused(read("code,centre\n13,101,tokyo\n"), &["line 2", "3 cells"]);
        assert_refused(read("code,centre,note\n13,tokyo,\"a\n27,osaka,b\n"), &["line 2", "never closed"]);
    }
}
