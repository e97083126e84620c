//! Finds the header and the rows of a CSV file or a workbook.

use std::path::Path;

use crate::{Archive, Error, cell, delimited, text, workbook};

const MOST_MEBIBYTES: u64 = 64;
/// A hundred thousand registrants, with every column.
const MOST_CELLS: usize = 10_000_000;
/// Leaves room for a title and notes above the header.
const HEADER_SEARCH_ROWS: usize = 30;
const COMPOUND_FILE_MARK: &[u8] = b"\xd0\xcf\x11\xe0";

/// A CSV file, which is one sheet, or a workbook.
#[derive(Debug)]
pub struct Table {
    /// The sheets that have the header. Never empty.
    pub sheets: Vec<Sheet>,
    /// A line for each sheet that holds something and was not read.
    pub warnings: Vec<String>,
}

#[derive(Debug)]
pub struct Sheet {
    /// The file and, in a workbook, the sheet: the start of a message.
    pub place: String,
    /// The row right above the header, which may name groups of columns.
    pub above: Option<Row>,
    pub header: Row,
    /// Without blank lines and repeats of the header.
    pub rows: Vec<Row>,
}

#[derive(Debug)]
pub struct Row {
    /// The line of a CSV file or the row of a sheet, counted from 1.
    pub line: usize,
    /// As written, and exactly as many as the header has.
    pub cells: Vec<String>,
    /// Why the cells cannot be trusted to stand under their headings, and the fix.
    pub fault: Option<String>,
    pub(crate) is_csv: bool,
}

impl Table {
    /// Reads a file by its content, whatever its name. The header is the first row of a sheet for which
    /// `is_header` holds. `wanted` tells a user what such a row has, as in "the columns `a` and `b`".
    pub fn read(path: &Path, wanted: &str, is_header: impl Fn(&[String]) -> bool) -> Result<Self, Error> {
        let (bytes, file) = (text::read_bytes(path, MOST_MEBIBYTES)?, path.display());
        let mut table = Self { sheets: Vec::new(), warnings: Vec::new() };
        if bytes.starts_with(COMPOUND_FILE_MARK) {
            let fix = "is an old .xls workbook, or has a password; save it as xlsx or CSV without one";
            return Err(Error::new(file, fix));
        } else if Archive::is_one(&bytes) {
            for found in workbook::sheets(&bytes, MOST_CELLS).map_err(|fix| Error::new(&file, fix))? {
                let place = format!("{file}, sheet {}", found.name);
                match Sheet::find(&place, found.rows.into_iter(), &is_header)? {
                    Some(sheet) if !found.is_hidden => table.sheets.push(sheet),
                    Some(_) => table.warnings.push(format!("{place}: not read, because it is hidden")),
                    None => table.warnings.push(format!("{place}: not read, for lack of {wanted}")),
                }
            }
        } else {
            let text = text::decode(&bytes).map_err(|fix| Error::new(&file, fix))?;
            if text.trim().is_empty() {
                return Err(Error::new(file, "is empty; save it again"));
            }
            let sheet = delimited::readings(&text)
                .find_map(|rows| Sheet::find(&file.to_string(), rows, &is_header).transpose());
            table.sheets.extend(sheet.transpose()?);
        }
        if table.sheets.is_empty() {
            return Err(Error::new(file, format!("has no header with {wanted}; add one above the rows")));
        }
        Ok(table)
    }
}

impl Sheet {
    /// The place of a row, for the start of a message.
    pub fn place_of(&self, row: &Row) -> String {
        format!("{}, {} {}", self.place, if row.is_csv { "line" } else { "row" }, row.line)
    }

    fn find(
        place: &str,
        mut rows: impl Iterator<Item = Row>,
        is_header: impl Fn(&[String]) -> bool,
    ) -> Result<Option<Self>, Error> {
        let mut above: Option<Row> = None;
        let header = rows.by_ref().take(HEADER_SEARCH_ROWS).find_map(|row| {
            if is_header(&row.cells) {
                return Some(row);
            }
            above = Some(row);
            None
        });
        let Some(header) = header else { return Ok(None) };
        let width = header.cells.len();
        let above = above.filter(|row| row.line + 1 == header.line).map(|row| row.fitted(width));
        let mut sheet = Self { place: place.to_owned(), above, header, rows: Vec::new() };
        if let Some(fault) = &sheet.header.fault {
            return Err(Error::new(sheet.place_of(&sheet.header), fault));
        }
        for row in rows.map(|row| row.fitted(width)).filter(|row| row.cells != sheet.header.cells) {
            if sheet.rows.len() * width >= MOST_CELLS {
                return Err(Error::new(place, format!("has more than {MOST_CELLS} cells; split it")));
            }
            sheet.rows.push(row);
        }
        Ok(Some(sheet))
    }
}

impl Row {
    /// A cell's text, without the marks that keep a CSV cell from being a formula or a number.
    pub fn text(&self, column: usize) -> &str {
        let cell = self.cells.get(column).map_or("", String::as_str);
        if self.is_csv { cell::unguarded(cell) } else { cell }
    }

    fn fitted(mut self, width: usize) -> Self {
        if self.cells.iter().skip(width).any(|cell| !cell.trim().is_empty()) {
            let count = self.cells.len();
            self.fault.get_or_insert(format!(
                "has {count} cells under a header of {width}; quote cells that hold a separator"
            ));
        }
        self.cells.resize(width, String::new());
        self
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{assert_refused, read, rows};

    #[test]
    fn header_is_found_under_a_title_whatever_the_delimiter_case_and_width() {
        for delimiter in [",", ";", "\t", "|"] {
            let text =
                "一覧\r\n\r\n Centre ,ＣＯＤＥ\r\n\r\ntokyo,13,\r\n　\r\nosaka\r\n".replace(',', delimiter);
            assert_eq!(rows(text), ["5: tokyo/13", "7: osaka/"]);
        }
    }

    #[test]
    fn header_that_is_repeated_on_each_page_is_no_row() {
        assert_eq!(rows("code,centre\n13,tokyo\ncode,centre\n27,osaka"), ["2: 13/tokyo", "4: 27/osaka"]);
    }

    #[test]
    fn file_that_is_no_table_is_refused_with_the_cause() {
        assert_refused(read("13,tokyo\n"), &["no header", "a code"]);
        assert_refused(read("\u{feff}\n"), &["is empty"]);
        assert_refused(read(b"\xd0\xcf\x11\xe0\xa1\xb1"), &[".xls", "password"]);
    }

    #[test]
    fn row_that_could_be_misread_has_a_fault() {
        for (lines, cause) in [
            ("13,101,tokyo,a\n", "4 cells"),
            ("13,tokyo,\"a\n27,osaka,b\n", "never closed"),
            ("13,tokyo,\"a\n27,osaka,\"b\n", "never closed"),
        ] {
            let table = read(format!("code,centre,note\n{lines}")).unwrap();
            assert!(table.sheets[0].rows[0].fault.as_ref().unwrap().contains(cause), "{lines}");
        }
        assert_eq!(rows("code,note\n13,\"a \"\"b\"\"\nc\"\n=\"01\","), ["2: 13/a \"b\"\nc", "4: 01/"]);
    }
}
