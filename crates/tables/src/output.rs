//! Writes tables whose every cell stays text, and replaces files in one step.

use std::{error, fs::File, io, io::Write, path::Path};

use csv::{Terminator, WriterBuilder};
use rust_xlsxwriter::{Format, Workbook};

use crate::{Error, cell};

type Bytes = Result<Vec<u8>, Box<dyn error::Error>>;

/// Saves the rows, of which the first is the header, as CSV or xlsx by the path's extension. Only the
/// file's owner can read it.
pub fn write(path: &Path, rows: &[Vec<String>]) -> Result<(), Error> {
    let bytes = match path.extension().map(|extension| extension.to_ascii_lowercase()) {
        Some(extension) if extension == "csv" => csv(rows),
        Some(extension) if extension == "xlsx" => xlsx(rows),
        _ => return Err(Error::new(path.display(), "has no known format; end its name with .csv or .xlsx")),
    };
    let bytes = bytes.map_err(|cause| Error::new(path.display(), format!("cannot be written: {cause}")))?;
    replace_file(path, |file| file.write_all(&bytes))
}

/// Puts a file in place once all of it is on disk, so that a reader finds the old one or the new one.
fn replace_file(path: &Path, fill: impl FnOnce(&mut File) -> io::Result<()>) -> Result<(), Error> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let replace = || -> io::Result<()> {
        let mut draft = tempfile::NamedTempFile::new_in(folder)?;
        fill(draft.as_file_mut())?;
        draft.as_file().sync_all()?;
        draft.persist(path)?;
        Ok(())
    };
    replace().map_err(|cause| {
        Error::new(
            path.display(),
            format!("cannot be written: {cause}; check the folder and its permissions"),
        )
    })
}

fn csv(rows: &[Vec<String>]) -> Bytes {
    // Without the mark, Excel reads the file as CP932.
    let mark = Vec::from("\u{feff}");
    let mut writer = WriterBuilder::new().terminator(Terminator::CRLF).from_writer(mark);
    for row in rows {
        writer.write_record(row.iter().map(|text| cell::guarded(text).into_owned()))?;
    }
    Ok(writer.into_inner()?)
}

fn xlsx(rows: &[Vec<String>]) -> Bytes {
    let (mut workbook, as_text) = (Workbook::new(), Format::new().set_num_format("@"));
    let sheet = workbook.add_worksheet();
    // Whole columns are text, so that a number typed in later keeps its leading zero.
    for column in 0..rows.first().map_or(0, Vec::len) {
        sheet.set_column_format(column.try_into()?, &as_text)?;
    }
    for (line, row) in rows.iter().enumerate() {
        for (column, text) in row.iter().enumerate().filter(|(_, text)| !text.is_empty()) {
            sheet.write_string_with_format(line.try_into()?, column.try_into()?, text, &as_text)?;
        }
    }
    sheet.set_freeze_panes(1, 0)?.autofit();
    Ok(workbook.save_to_buffer()?)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_refused, read};

    fn written(name: &str, texts: &[&str]) -> Vec<u8> {
        let folder = tempfile::tempdir().unwrap();
        let rows = ["code"].iter().chain(texts).map(|&text| vec![text.to_owned(), "x".into()]);
        write(&folder.path().join(name), &rows.collect::<Vec<_>>()).unwrap();
        std::fs::read(folder.path().join(name)).unwrap()
    }

    #[test]
    fn what_is_written_reads_back_the_same() {
        let texts =
            ["007", "=1+1", "'=1", "'t", "=\"a\"", "-", " @a ", "a,\"b\"\nc", "𠮷髙", "_x000D_", "1E5", ""];
        for name in ["a.csv", "a.XLSX"] {
            let table = read(written(name, &texts)).unwrap();
            assert_eq!(table.sheets[0].rows.iter().map(|row| row.text(0)).collect::<Vec<_>>(), texts);
        }
    }

    #[test]
    fn csv_has_a_mark_and_crlf_and_no_formula() {
        let expected = "\u{feff}code,x\r\n'=A1,x\r\n'\t+1,x\r\n'＠a,x\r\n";
        assert_eq!(written("a.csv", &["=A1", "\t+1", "＠a"]), expected.as_bytes());
    }

    #[test]
    fn failed_write_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.txt");
        std::fs::write(&path, "old").unwrap();
        assert_refused(write(&path, &[]), &[".csv or .xlsx"]);
        assert_refused(replace_file(&path, |_| Err(io::Error::other("disk full"))), &["disk full"]);
        assert_eq!(std::fs::read(&path).unwrap(), b"old");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }

    #[cfg(unix)]
    #[test]
    fn only_the_owner_can_read_a_table() {
        use std::os::unix::fs::PermissionsExt;
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.csv");
        std::fs::write(&path, "old").unwrap();
        write(&path, &[]).unwrap();
        assert_eq!(path.metadata().unwrap().permissions().mode() & 0o077, 0);
    }
}
