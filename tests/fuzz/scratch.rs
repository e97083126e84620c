//! A file for the parsers that take a path.

use std::{path::PathBuf, sync::LazyLock};

pub fn file_with(bytes: &[u8]) -> PathBuf {
    static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());
    let path = FOLDER.path().join("27141");
    std::fs::write(&path, bytes).unwrap();
    path
}
