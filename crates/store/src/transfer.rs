//! Copying every table between SQLite and PostgreSQL, for a move, a backup or a restore.

use std::{
    hash::{DefaultHasher, Hash, Hasher},
    path::Path,
    time::Duration,
};

use futures_util::TryStreamExt;
use sqlx::{AnyConnection, AssertSqlSafe, Row, any::AnyRow};

use crate::{
    Error, MIGRATIONS, Store, private_file,
    rows::{Cell, for_rows},
};

const ROWS_IN_MEMORY: usize = 256;
const SYNC_EVERY: Duration = Duration::from_millis(20);

struct Table {
    name: String,
    /// Each with whether it holds numbers.
    columns: Vec<(String, bool)>,
}

/// The number of rows, and a sum of their hashes, which their order does not change.
type Fingerprint = (u64, u64);

impl Table {
    /// From the SQLite side's own schema, so that no later table can be forgotten.
    async fn all_in(sqlite: &Store) -> Result<Vec<Self>, Error> {
        let query = sqlx::query_as::<_, (String, String, String)>(
            "SELECT t.name, c.name, c.type FROM sqlite_schema t, pragma_table_info(t.name) c
             WHERE t.type = 'table' AND t.name NOT LIKE 'sqlite%'
             AND t.name NOT IN ('_sqlx_migrations', 'leases', 'photo_parts') ORDER BY t.name, c.cid",
        );
        let columns = query.fetch_all(&sqlite.pool).await?;
        let quoted = |name: &str| format!("\"{}\"", name.replace('"', "\"\""));
        let table = |columns: &[(String, String, String)]| Self {
            name: quoted(&columns[0].0),
            columns: columns.iter().map(|(_, name, kind)| (quoted(name), kind == "BIGINT")).collect(),
        };
        Ok(columns.chunk_by(|one, next| one.0 == next.0).map(table).collect())
    }

    fn column_list(&self) -> String {
        self.columns.iter().map(|(name, _)| name.as_str()).collect::<Vec<_>>().join(",")
    }

    fn cells(&self, row: &AnyRow) -> Result<Vec<Cell<'static>>, sqlx::Error> {
        let cell = |(index, (_, is_number)): (usize, &(String, bool))| {
            if *is_number {
                row.try_get(index).map(Cell::Number)
            } else {
                row.try_get::<Option<String>, _>(index).map(|text| Cell::Text(text.map(Into::into)))
            }
        };
        self.columns.iter().enumerate().map(cell).collect()
    }

    /// Reads every row, and writes it to `copy` if there is one.
    async fn read(
        &self,
        source: &mut AnyConnection,
        mut copy: Option<&mut AnyConnection>,
    ) -> Result<Fingerprint, Error> {
        let (name, columns) = (&self.name, self.column_list());
        let (insert, select) =
            (format!("INSERT INTO {name} ({columns}) VALUES"), format!("SELECT {columns} FROM {name}"));
        let mut batches = sqlx::query(AssertSqlSafe(select)).fetch(source).try_chunks(ROWS_IN_MEMORY);
        let (mut count, mut sum) = (0, 0_u64);
        while let Some(batch) = batches.try_next().await.map_err(|failure| failure.1)? {
            let rows = batch.iter().map(|row| self.cells(row)).collect::<Result<Vec<_>, _>>()?;
            for row in &rows {
                let mut hasher = DefaultHasher::new();
                row.hash(&mut hasher);
                (count, sum) = (count + 1, sum.wrapping_add(hasher.finish()));
            }
            if let Some(copy) = copy.as_deref_mut() {
                for_rows(copy, (&insert, ""), &rows).await?;
            }
        }
        Ok((count, sum))
    }
}

/// Syncs a file again and again while it is written, and returns only if that fails. One sync of gigabytes at
/// the end could keep the disk from the calls' commit for seconds.
async fn keep_syncing(file: &tokio::fs::File) -> std::io::Error {
    loop {
        tokio::time::sleep(SYNC_EVERY).await;
        if let Err(cause) = file.sync_data().await {
            return cause;
        }
    }
}

impl Store {
    /// Copies all rows as of one instant into a database of the other kind, reads them back, and gives their
    /// number. It must be empty, or hold just these rows from an earlier try. Otherwise it is left as it was.
    pub async fn copy_into(&self, target: &Self) -> Result<u64, Error> {
        let tables = Table::all_in(if self.is_postgres { target } else { self }).await?;
        let (mut from, mut to) = (self.pool.begin().await?, target.pool.begin().await?);
        let on_postgres = if self.is_postgres { &mut from } else { &mut to };
        let settings = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SET LOCAL idle_in_transaction_session_timeout = 0";
        sqlx::raw_sql(settings).execute(&mut **on_postgres).await?;
        let mut is_empty = true;
        for Table { name, .. } in &tables {
            let any_row = sqlx::query(AssertSqlSafe(format!("SELECT 1 FROM {name} LIMIT 1")));
            is_empty &= any_row.fetch_optional(&mut *to).await?.is_none();
        }
        let mut total = 0;
        for table in &tables {
            let original = table.read(&mut from, is_empty.then_some(&mut *to)).await?;
            if table.read(&mut to, None).await? != original {
                return Err(match is_empty {
                    true => Error::Damaged(format!("the copy of {} differs from the original", table.name)),
                    false => Error::Unfit("it is not empty; make a new one for each server".into()),
                });
            }
            total += original.0;
        }
        to.commit().await?;
        Ok(total)
    }

    /// Writes the database as it is at one instant to a new SQLite file, and holds up no writer meanwhile.
    pub async fn copy_to(&self, path: &Path) -> Result<(), Error> {
        let path = std::path::absolute(path).map_err(Error::File)?;
        let file =
            tokio::fs::File::from_std(private_file().create_new(true).open(&path).map_err(Error::File)?);
        if self.is_postgres {
            let copy = Self::open_as_is(&path).await?;
            MIGRATIONS.run_to(self.format().await?, &copy.pool).await.map_err(Error::Migration)?;
            self.copy_into(&copy).await?;
            copy.scrub().await?;
            copy.close().await;
        } else {
            let vacuum = sqlx::query("VACUUM INTO $1").bind(path.to_string_lossy().into_owned());
            tokio::select! {
                copied = vacuum.execute(&self.pool) => copied.map(drop)?,
                cause = keep_syncing(&file) => return Err(Error::File(cause)),
            }
        }
        file.sync_all().await.map_err(Error::File)
    }
}
