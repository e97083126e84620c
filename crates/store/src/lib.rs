//! The servers' database, and the only place with SQL.
//!
//! Apart from opening, checking and copying a database, every statement is valid in SQLite and in
//! PostgreSQL. What a session or a registrant holds is JSON that belongs to its server. This crate serves
//! the other `net119` crates, and is not meant to be used directly.
#![doc(hidden)]

mod applications;
mod audit;
mod bulk;
mod changes;
mod checkpoint;
mod expiry;
mod files;
mod import;
mod lease;
mod letters;
mod links;
mod photos;
mod phrases;
mod postgres;
mod registrants;
mod rows;
mod sessions;
mod staff;
mod transfer;
mod upkeep;

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use sqlx::{AnyConnection, AnyPool, any::AnyPoolOptions, migrate::Migrator, sqlite::SqliteConnectOptions};
use tokio::sync::Mutex;

pub use applications::ApplicationRow;
pub use audit::AuditRow;
pub use changes::Change;
pub use expiry::Expired;
pub use files::{create_private_dir, private_file, write_whole};
pub use import::Import;
pub use lease::{History, Lease, LeaseRow};
pub use letters::{LetterRow, ProofRow};
pub use links::{LinkRow, LinkStatus, ValidLink};
pub use photos::PhotoRow;
pub use postgres::Postgres;
pub use registrants::{Filter, RegistrantRow, Status};
pub use sessions::{SessionRow, StoredJob, StoredSession, Write};
pub use staff::{StaffRow, StaffSession};

static MIGRATIONS: Migrator = sqlx::migrate!();

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("the database file cannot be opened: {0}")]
    File(std::io::Error),
    #[error("{0}")]
    Database(sqlx::Error),
    #[error("the database does not fit this release: {0}")]
    Migration(sqlx::migrate::MigrateError),
    #[error("the database is damaged: {0}")]
    Damaged(String),
    #[error("somebody else has changed the same record meanwhile; nothing was stored")]
    Conflict,
    #[error("the database does not answer")]
    Silent,
    #[error("the database cannot be used: {0}")]
    Unfit(String),
    #[error("another server has taken over")]
    Deposed,
}

impl From<tokio::time::error::Elapsed> for Error {
    fn from(_: tokio::time::error::Elapsed) -> Self {
        Self::Silent
    }
}

impl From<sqlx::Error> for Error {
    fn from(cause: sqlx::Error) -> Self {
        Self::Database(cause)
    }
}

type Query<'a> = sqlx::query::Query<'a, sqlx::Any, sqlx::any::AnyArguments>;

#[derive(Clone)]
pub struct Store {
    pool: AnyPool,
    is_postgres: bool,
    for_commits: Arc<ForCommits>,
}

/// What keeps the calls' commits from waiting for other work.
#[derive(Default)]
struct ForCommits {
    /// Kept out of the pool, which asks a connection whether it lives each time that it gets it back.
    connection: Mutex<Option<AnyConnection>>,
    /// The folder of a SQLite file, on which long work takes turns.
    folder: Option<PathBuf>,
    checkpoints: checkpoint::Checkpoints,
}

impl Store {
    /// Opens or creates a SQLite database, and brings it up to this release's format.
    pub async fn open(path: &Path) -> Result<Self, Error> {
        let path = std::path::absolute(path).map_err(Error::File)?;
        path.parent().map(create_private_dir).transpose().map_err(Error::File)?;
        // Closing any handle on a database drops the locks that this process holds on it.
        if !path.exists() {
            private_file().append(true).open(&path).map_err(Error::File)?;
        }
        Self::open_as_is(&path).await?.migrated().await
    }

    pub async fn migrated(self) -> Result<Self, Error> {
        if self.format().await? != newest_format() {
            MIGRATIONS.run(&self.pool).await.map_err(Error::Migration)?;
        }
        Ok(self)
    }

    pub fn is_postgres(&self) -> bool {
        self.is_postgres
    }

    /// Leaves the format alone, since a server of an earlier release may be using the database.
    pub async fn open_as_is(path: &Path) -> Result<Self, Error> {
        let path = std::fs::canonicalize(path).map_err(Error::File)?;
        sqlx::any::install_default_drivers();
        let url = sqlx::ConnectOptions::to_url_lossy(&SqliteConnectOptions::new().filename(&path));
        let pool = AnyPoolOptions::new().max_connections(4).test_before_acquire(false).after_connect(
            |connection, _| {
                Box::pin(async move {
                    // With less than FULL, a power cut can undo a commit that was acknowledged. Without
                    // secure_delete, a deleted row stays readable in the file.
                    let settings =
                        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = ON";
                    sqlx::raw_sql(settings).execute(connection).await.map(drop)
                })
            },
        );
        // A pool tries again for half a minute, and then says only that it has timed out.
        let mut first = <AnyConnection as sqlx::Connection>::connect(url.as_str()).await?;
        sqlx::raw_sql("SELECT COUNT(*) FROM sqlite_schema").execute(&mut first).await?;
        let pool = pool.connect(url.as_str()).await?;
        sqlx::Connection::close(first).await?;
        let for_commits = ForCommits { folder: path.parent().map(Path::to_owned), ..ForCommits::default() };
        Ok(Self { pool, is_postgres: false, for_commits: for_commits.into() })
    }

    /// Returns when the file is no longer in use.
    pub async fn close(self) {
        if let Some(connection) = self.for_commits.connection.lock().await.take() {
            // All that it wrote is committed.
            let _ = sqlx::Connection::close(connection).await;
        }
        self.pool.close().await;
    }
}

fn newest_format() -> i64 {
    MIGRATIONS.iter().map(|migration| migration.version).max().unwrap_or(0)
}

/// On SQLite, or on a new database of the PostgreSQL server whose URL is in `NET119_TEST_POSTGRES`.
#[cfg(test)]
async fn temporary() -> (Store, tempfile::TempDir) {
    let Ok(url) = std::env::var("NET119_TEST_POSTGRES") else { return temporary_file().await };
    let folder = tempfile::tempdir().unwrap();
    let name = folder.path().file_name().unwrap().to_str().unwrap().to_lowercase().replace('.', "");
    let mut server = Postgres::new(&url, None, None).unwrap().connect().await.unwrap();
    sqlx::raw_sql(sqlx::AssertSqlSafe(format!("CREATE DATABASE {name}"))).execute(&mut server).await.unwrap();
    let own = Postgres::new(&url.replace("/postgres?", &format!("/{name}?")), None, None).unwrap();
    (own.open().await.unwrap(), folder)
}

#[cfg(test)]
async fn temporary_file() -> (Store, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    (Store::open(&folder.path().join("消防 #1?/100%.db")).await.unwrap(), folder)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn the_database_is_the_named_file_and_syncs_every_commit() {
        let (store, folder) = temporary_file().await;
        assert!(folder.path().join("消防 #1?/100%.db-wal").exists());
        let synchronous: i64 = sqlx::query_scalar("PRAGMA synchronous").fetch_one(&store.pool).await.unwrap();
        assert_eq!(synchronous, 2);
    }

    #[tokio::test]
    async fn registrants_of_the_first_format_keep_their_links_and_a_revoked_one_stays_out() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("first.db");
        std::fs::write(&path, "").unwrap();
        let first = Store::open_as_is(&path).await.unwrap();
        MIGRATIONS.run_to(1, &first.pool).await.unwrap();
        let rows = "INSERT INTO registrants VALUES ('tokyo', 'in', 'a'), ('tokyo', 'out', 'b');
            INSERT INTO report_links VALUES ('x', 'tokyo', 'in', 5, NULL), ('y', 'tokyo', 'out', 6, 7)";
        sqlx::raw_sql(rows).execute(&first.pool).await.unwrap();
        first.close().await;
        let store = Store::open(&path).await.unwrap();
        assert_eq!(store.link_status("x").await.unwrap(), LinkStatus::Valid("a".into()));
        assert_eq!(store.link_status("y").await.unwrap(), LinkStatus::Revoked);
        let row = async |uid| store.registrant("tokyo", uid).await.unwrap().unwrap();
        assert_eq!((row("in").await.cycle_from, row("out").await.status), (5, Status::Suspended));
    }
}
