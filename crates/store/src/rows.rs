//! Many rows in one statement, since each statement is a round trip to PostgreSQL.

use std::borrow::Cow;

use sqlx::{AnyConnection, AssertSqlSafe};

use crate::Error;

/// Few sizes, so that every statement stays prepared.
const ROWS_AT_ONCE: [usize; 3] = [64, 8, 1];
/// PostgreSQL refuses a key of over 2,704 bytes in an index.
const LONGEST_KEY: usize = 2_000;

#[derive(Hash)]
pub(crate) enum Cell<'a> {
    Number(Option<i64>),
    Text(Option<Cow<'a, str>>),
}

impl From<i64> for Cell<'_> {
    fn from(number: i64) -> Self {
        Self::Number(Some(number))
    }
}

impl<'a> From<&'a str> for Cell<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(Some(text.into()))
    }
}

/// Outside text as both databases can look it up and index it: PostgreSQL takes no NUL.
pub(crate) fn key(text: &str) -> String {
    let mut key = text[..text.floor_char_boundary(LONGEST_KEY)].replace('\0', "\u{fffd}");
    key.truncate(key.floor_char_boundary(LONGEST_KEY));
    key
}

/// Runs `start ($1, $2), ($3, $4) end` for all the rows. `start` and `end` must be our own words.
pub(crate) async fn for_rows<'a>(
    connection: &mut AnyConnection,
    (start, end): (&str, &str),
    mut rows: &[impl AsRef<[Cell<'a>]>],
) -> Result<(), Error> {
    while let Some(size) = ROWS_AT_ONCE.into_iter().find(|size| *size <= rows.len()) {
        let (chunk, rest) = rows.split_at(size);
        let width = chunk[0].as_ref().len();
        let blanks =
            |row| (1..=width).map(|cell| format!("${}", row * width + cell)).collect::<Vec<_>>().join(",");
        let tuples: Vec<_> = (0..size).map(blanks).collect();
        let mut query = sqlx::query(AssertSqlSafe(format!("{start} ({}) {end}", tuples.join("),("))));
        for row in chunk {
            for cell in row.as_ref() {
                query = match cell {
                    Cell::Number(number) => query.bind(*number),
                    Cell::Text(text) => query.bind(text.as_deref()),
                };
            }
        }
        query.execute(&mut *connection).await?;
        rows = rest;
    }
    Ok(())
}
