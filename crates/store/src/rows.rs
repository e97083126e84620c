//! Many rows in one statement, since each statement is a round trip to PostgreSQL.

use std::borrow::Cow;

use sqlx::{AnyConnection, AssertSqlSafe};

use crate::{Error, Query};

/// Few sizes, so that every statement stays prepared.
const ROWS_AT_ONCE: [usize; 3] = [64, 8, 1];
const MOST_JOINED: usize = 7;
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

/// The smallest number of rows from `count` on that needs no statement for a remainder.
pub(crate) fn rounded_up(count: usize) -> usize {
    let [large, medium, _] = ROWS_AT_ONCE;
    match count {
        0 | 1 => count,
        _ if count <= medium => medium,
        _ => count.next_multiple_of(large),
    }
}

/// SQL with its arguments. `start` and `end` must be our own words.
pub(crate) struct Statement<'a> {
    sql: String,
    cells: Vec<&'a Cell<'a>>,
}

impl<'a> Statement<'a> {
    /// `start ($1, $2), ($3, $4) end`, as often as it takes for all the rows.
    pub fn for_rows(
        is_postgres: bool,
        (start, end): (&str, &str),
        mut rows: &'a [impl AsRef<[Cell<'a>]>],
    ) -> Vec<Self> {
        let mut statements = Vec::new();
        while let Some(size) = ROWS_AT_ONCE.into_iter().find(|size| *size <= rows.len()) {
            let (chunk, rest) = rows.split_at(size);
            let (cells, width): (Vec<_>, _) =
                (chunk.iter().flat_map(AsRef::as_ref).collect(), chunk[0].as_ref().len());
            let mut sql = format!("{start} (");
            for number in 1..=cells.len() {
                // SQLite searches all the numbered blanks for each one.
                if is_postgres {
                    sql += &format!("${number}")
                } else {
                    sql.push('?')
                }
                sql += if number == cells.len() {
                    ") "
                } else if number % width == 0 {
                    "),("
                } else {
                    ","
                };
            }
            statements.push(Self { sql: sql + end, cells });
            rows = rest;
        }
        statements
    }

    /// For SQLite, which is then asked once and not for each statement. `None` if they are so many that this
    /// text would seldom be met again, and would have to be prepared each time.
    pub fn as_transaction(statements: &[Self]) -> Option<Self> {
        let (texts, cells) =
            (statements.iter().map(|one| &*one.sql), statements.iter().flat_map(|one| one.cells.clone()));
        let sql = || ["BEGIN"].into_iter().chain(texts).chain(["COMMIT"]).collect::<Vec<_>>().join(";");
        (statements.len() <= MOST_JOINED).then(|| Self { sql: sql(), cells: cells.collect() })
    }

    pub fn into_query(self) -> Query<'a> {
        self.cells.into_iter().fold(sqlx::query(AssertSqlSafe(self.sql)), |query, cell| match cell {
            Cell::Number(number) => query.bind(*number),
            Cell::Text(text) => query.bind(text.as_deref()),
        })
    }

    pub async fn run(self, connection: &mut AnyConnection) -> Result<(), Error> {
        Ok(self.into_query().execute(connection).await.map(drop)?)
    }
}

pub(crate) async fn for_rows<'a>(
    connection: &mut AnyConnection,
    words: (&str, &str),
    rows: &'a [impl AsRef<[Cell<'a>]>],
) -> Result<(), Error> {
    for statement in Statement::for_rows(connection.backend_name() == "PostgreSQL", words, rows) {
        statement.run(connection).await?;
    }
    Ok(())
}
