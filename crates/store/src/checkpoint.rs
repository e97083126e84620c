//! Copying SQLite's write-ahead log into the database file, away from the calls' commit.
//!
//! SQLite would do it inside whichever commit finds the log long. After a backup, which lets the log grow for
//! as long as it reads, that commit could take seconds.

use std::{
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
    time::Duration,
};

use sqlx::AnyConnection;
use tokio::sync::Mutex;

use crate::{Error, Store};

/// At two to four pages a write, this is about SQLite's own interval of 1,000 pages.
const WRITES_BETWEEN_CHECKPOINTS: usize = 400;
/// A log of more pages than this (32 MiB) is made to start again from its beginning.
const LONG_LOG: i64 = 8_000;
/// How often a scrub tries to find the log unused.
const SCRUB_TRIES: usize = 5;
const BETWEEN_SCRUB_TRIES: Duration = Duration::from_millis(50);

#[derive(Default)]
pub(crate) struct Checkpoints {
    writes_since_last: AtomicUsize,
    running: Mutex<()>,
}

/// Copies what it can without any writer's waiting. Gives the log's length in pages, if all of it was copied.
async fn copy_log(connection: &mut AnyConnection) -> Result<Option<i64>, Error> {
    let query = sqlx::query_as::<_, (i64, i64, i64)>("PRAGMA wal_checkpoint(PASSIVE)");
    let (busy, pages, copied) = query.fetch_one(connection).await?;
    Ok((busy == 0 && pages == copied).then_some(pages))
}

impl Store {
    /// Counts a commit's writes, and starts a checkpoint in the background when one is due.
    pub(crate) fn checkpoint_when_due(&self, writes: usize) {
        let count = &self.for_commits.checkpoints.writes_since_last;
        if !self.is_postgres && count.fetch_add(writes, Relaxed) + writes >= WRITES_BETWEEN_CHECKPOINTS {
            count.store(0, Relaxed);
            let store = self.clone();
            // A checkpoint that fails loses nothing, and a failing disk shows in the commits.
            tokio::spawn(async move { store.checkpoint().await.is_ok() });
        }
    }

    async fn checkpoint(&self) -> Result<(), Error> {
        let Ok(_running) = self.for_commits.checkpoints.running.try_lock() else { return Ok(()) };
        let mut connection = self.pool.acquire().await?;
        if copy_log(&mut connection).await?.is_some_and(|pages| pages > LONG_LOG) {
            // The log starts again only when a commit finds all of it copied, which under steady load none
            // does. Each pass leaves less to copy, so commits wait only for the last few pages.
            copy_log(&mut connection).await?;
            let _no_commits = self.for_commits.connection.lock().await;
            copy_log(&mut connection).await?;
        }
        Ok(())
    }

    /// Empties the write-ahead log, which holds earlier states of rows. Says whether it could: it gives way
    /// to a long reader such as a backup. PostgreSQL is left to its own vacuum.
    pub async fn scrub(&self) -> Result<bool, Error> {
        if self.is_postgres {
            return Ok(true);
        }
        let _running = self.for_commits.checkpoints.running.lock().await;
        let mut connection = self.pool.acquire().await?;
        connection.close_on_drop();
        sqlx::query("PRAGMA busy_timeout = 20").execute(&mut *connection).await?;
        for _ in 0..SCRUB_TRIES {
            // Emptying the log keeps writers out, so the copying is done before it.
            if copy_log(&mut connection).await?.is_some() {
                let query = sqlx::query_scalar::<_, i64>("PRAGMA wal_checkpoint(TRUNCATE)");
                if self.slice(async { Ok(query.fetch_one(&mut *connection).await?) }).await? == 0 {
                    return Ok(true);
                }
            }
            tokio::time::sleep(BETWEEN_SCRUB_TRIES).await;
        }
        Ok(false)
    }
}

#[cfg(test)]
mod tests {
    use crate::Write;

    fn entry(number: i64, kibibytes: usize) -> Write {
        Write::Entry { session: "a".into(), number, entry: "x".repeat(kibibytes << 10) }
    }

    #[tokio::test]
    async fn a_commit_never_copies_the_log_itself_and_a_checkpoint_lets_the_log_start_again() {
        let (store, folder) = crate::temporary_file().await;
        let mebibytes =
            |name: &str| folder.path().join("消防 #1?").join(name).metadata().unwrap().len() >> 20;
        store.commit("caller", [entry(0, 40 << 10)].iter()).await.unwrap();
        assert_eq!(mebibytes("100%.db"), 0);
        store.checkpoint().await.unwrap();
        store.commit("caller", [entry(1, 5 << 10)].iter()).await.unwrap();
        assert_eq!(mebibytes("100%.db"), 40);
        assert_eq!(mebibytes("100%.db-wal"), 40);
    }

    #[tokio::test]
    async fn a_scrub_gives_way_to_a_reader() {
        let (store, _folder) = crate::temporary_file().await;
        let mut reader = store.pool.begin().await.unwrap();
        sqlx::query("SELECT * FROM sessions").execute(&mut *reader).await.unwrap();
        store.commit("caller", [entry(0, 1)].iter()).await.unwrap();
        assert!(!store.scrub().await.unwrap());
        reader.rollback().await.unwrap();
        assert!(store.scrub().await.unwrap());
    }
}
