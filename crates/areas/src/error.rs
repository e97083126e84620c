//! The one error type, and the place in a file that it points to.

use std::fmt::{self, Display};
use std::path::Path;

/// Why a file could not be read or written. The message names the place, the cause and the fix.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Error {
    message: String,
}

impl Error {
    pub(crate) fn new(place: impl Display, cause_and_fix: impl Display) -> Self {
        Self { message: format!("{place}: {cause_and_fix}") }
    }

    pub(crate) fn unreadable(path: &Path, cause: std::io::Error) -> Self {
        Self::new(path.display(), format!("cannot be read: {cause}; check the path and its permissions"))
    }
}

/// A file and a line in it, counted from 1.
pub(crate) struct Line<'a>(pub &'a Path, pub usize);

impl Display for Line<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, line {}", self.0.display(), self.1)
    }
}
