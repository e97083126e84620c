//! The error for a file that cannot be read or written.

use std::fmt::Display;

/// Why a file could not be read or written. The message names the place, the cause and the fix.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    message: String,
}

impl Error {
    pub fn new(place: impl Display, cause_and_fix: impl Display) -> Self {
        Self { message: format!("{place}: {cause_and_fix}") }
    }

    /// Fails with all of `errors`, a line each, unless there are none.
    pub fn if_any(errors: &[Self]) -> Result<(), Self> {
        let lines: Vec<_> = errors.iter().map(|error| error.message.as_str()).collect();
        if lines.is_empty() { Ok(()) } else { Err(Self { message: lines.join("\n") }) }
    }
}
