//! What is wrong with a typed value, for the person who typed it.

/// A mistake in one field. Neither text repeats the value, which is personal data.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{field}: {english}")]
pub struct Mistake {
    /// A key of [`Fields`](crate::Fields).
    pub field: String,
    pub english: String,
    /// One or two short, plain sentences: many deaf people read Japanese as a second language.
    pub japanese: String,
}

/// A mistake, before it is known which field it is in.
#[derive(Debug)]
pub(crate) struct Problem {
    pub english: String,
    japanese: String,
}

pub(crate) type Checked<T> = Result<T, Problem>;

impl Problem {
    pub fn new(english: impl Into<String>, japanese: impl Into<String>) -> Self {
        Self { english: english.into(), japanese: japanese.into() }
    }

    pub fn missing() -> Self {
        Self::new("This is required.", "入力してください。")
    }

    pub fn in_field(self, field: &str) -> Mistake {
        Mistake { field: field.to_owned(), english: self.english, japanese: self.japanese }
    }
}

pub(crate) fn refuse<T>(english: &str, japanese: &str) -> Checked<T> {
    Err(Problem::new(english, japanese))
}
