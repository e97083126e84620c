//! Files and folders that hold personal data, which other accounts on the host must not read.

#[cfg(unix)]
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::{
    fs::{DirBuilder, OpenOptions},
    io,
    path::Path,
};

pub fn create_private_dir(path: &Path) -> io::Result<()> {
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    builder.mode(0o700);
    builder.recursive(true).create(path)
}

/// Options that create a file for its owner alone.
pub fn private_file() -> OpenOptions {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    options.mode(0o600);
    options.create(true).write(true).truncate(false);
    options
}

/// A reader finds the whole file or none of it.
pub fn write_whole(path: &Path, text: &str) -> io::Result<()> {
    let part = path.with_extension("part");
    let write = || {
        path.parent().map(create_private_dir).transpose()?;
        let mut file = private_file().truncate(true).open(&part)?;
        io::Write::write_all(&mut file, text.as_bytes())?;
        file.sync_all()?;
        std::fs::rename(&part, path)
    };
    write().map_err(|cause| {
        io::Error::new(cause.kind(), format!("{} cannot be written: {cause}", path.display()))
    })
}
