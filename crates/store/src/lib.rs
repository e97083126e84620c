//! The servers' database, and the only place with SQL.
//!
//! Every statement is valid in SQLite and in PostgreSQL. What a session or a registrant holds is JSON
//! that belongs to its server. This crate serves the other `net119` crates, and is not meant to be used
//! directly.
#![doc(hidden)]

mod files;
mod phrases;
mod registrants;
mod sessions;

use std::path::Path;

use sqlx::{AnyPool, any::AnyPoolOptions, sqlite::SqliteConnectOptions};

pub use files::{create_private_dir, private_file};
pub use registrants::{LinkStatus, StoredRegistrant};
pub use sessions::{SessionRow, StoredJob, StoredSession, Write};

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("the database file cannot be made: {0}")]
    File(#[from] std::io::Error),
    #[error("{0}")]
    Database(#[from] sqlx::Error),
    #[error("the database does not fit this release: {0}")]
    Migration(#[from] sqlx::migrate::MigrateError),
}

#[derive(Clone)]
pub struct Store {
    pool: AnyPool,
}

impl Store {
    /// Opens or creates a SQLite database, and brings it up to this release's format.
    pub async fn open(path: &Path) -> Result<Self, Error> {
        let path = std::path::absolute(path)?;
        path.parent().map(create_private_dir).transpose()?;
        // Closing any handle on a database drops the locks that this process holds on it.
        if !path.exists() {
            private_file().append(true).open(&path)?;
        }
        sqlx::any::install_default_drivers();
        let url = sqlx::ConnectOptions::to_url_lossy(&SqliteConnectOptions::new().filename(&path));
        let pool = AnyPoolOptions::new()
            .max_connections(4)
            .test_before_acquire(false)
            .after_connect(|connection, _| {
                Box::pin(async move {
                    // With less than FULL, a power cut can undo a commit that was acknowledged.
                    let settings = "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL";
                    sqlx::raw_sql(settings).execute(connection).await.map(drop)
                })
            })
            .connect(url.as_str())
            .await?;
        sqlx::migrate!("../../migrations").run(&pool).await?;
        Ok(Self { pool })
    }
}

#[cfg(test)]
async fn temporary() -> (Store, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    (Store::open(&folder.path().join("消防 #1?/100%.db")).await.unwrap(), folder)
}

#[cfg(test)]
mod tests {
    #[tokio::test]
    async fn the_database_is_the_named_file_and_syncs_every_commit() {
        let (store, folder) = super::temporary().await;
        assert!(folder.path().join("消防 #1?/100%.db-wal").exists());
        let synchronous: i64 = sqlx::query_scalar("PRAGMA synchronous").fetch_one(&store.pool).await.unwrap();
        assert_eq!(synchronous, 2);
    }
}
