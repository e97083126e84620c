//! Small inputs for the tests.

use std::fmt::{Debug, Display};

use tempfile::NamedTempFile;

use crate::{Error, Row, Table, heading_key};

pub fn file(bytes: impl AsRef<[u8]>) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(file.path(), bytes).unwrap();
    file
}

pub fn read(bytes: impl AsRef<[u8]>) -> Result<Table, Error> {
    Table::read(file(bytes).path(), "a code", |cells| cells.iter().any(|cell| heading_key(cell) == "code"))
}

/// The line and the first two cells of each row.
pub fn rows(bytes: impl AsRef<[u8]>) -> Vec<String> {
    let describe = |row: &Row| {
        assert_eq!(row.fault, None);
        format!("{}: {}/{}", row.line, row.text(0), row.text(1))
    };
    read(bytes).unwrap().sheets[0].rows.iter().map(describe).collect()
}

#[track_caller]
pub fn assert_refused<T: Debug>(result: Result<T, impl Display + Debug>, phrases: &[&str]) {
    let message = result.unwrap_err().to_string();
    for phrase in phrases {
        assert!(message.contains(phrase), "{message:?} lacks {phrase:?}");
    }
}
