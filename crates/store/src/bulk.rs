//! Long work, such as an import or the deleting of old records, done in slices that leave room for calls.
//!
//! SQLite has one write lock and does not queue writers: one that finds the lock taken sleeps for about as
//! long as it has waited so far, and looks again. So each slice is followed by a pause as long as itself, in
//! which every writer that was waiting looks again. The slices of all our processes take turns, so that one's
//! slice cannot fill another's pause. On PostgreSQL the pause only spares the disk.

use std::{
    fs::{File, TryLockError},
    time::Duration,
};

use tokio::time::{Instant, sleep};

use crate::{Change, Error, Store};

/// How many of registration's changes make one slice.
const CHANGES_PER_SLICE: usize = 128;
/// The time between two turns, in which other work that waits for a turn gets it.
const BETWEEN_TURNS: Duration = Duration::from_millis(1);
/// SQLite looks again at least every 100 ms, so a longer pause would help no writer.
const LONGEST_PAUSE: Duration = Duration::from_millis(250);

impl Store {
    /// Runs one short transaction of a long piece of work, and returns when the next may begin.
    pub(crate) async fn slice<T>(&self, work: impl Future<Output = Result<T, Error>>) -> Result<T, Error> {
        let turn = self.wait_for_turn().await;
        let began = Instant::now();
        let outcome = work.await;
        sleep(began.elapsed().min(LONGEST_PAUSE)).await;
        drop(turn);
        sleep(BETWEEN_TURNS).await;
        outcome
    }

    /// The turn is a lock on the SQLite file's folder. A lock file would belong to whichever account made
    /// it first. Where a folder cannot be locked, work goes ahead without turns.
    async fn wait_for_turn(&self) -> Option<File> {
        let folder = File::open(self.for_commits.folder.as_deref()?).ok()?;
        tokio::task::spawn_blocking(move || folder.lock().ok().map(|()| folder)).await.ok()?
    }

    /// Whether one of our own processes is in a slice of long work on this SQLite file.
    pub fn is_in_bulk_work(&self) -> bool {
        let folder = self.for_commits.folder.as_deref().and_then(|path| File::open(path).ok());
        folder.is_some_and(|folder| matches!(folder.try_lock_shared(), Err(TryLockError::WouldBlock)))
    }

    /// Stores many changes that do not depend on each other. After a failure, some of them are stored.
    pub async fn apply_in_slices(&self, changes: &[Change]) -> Result<(), Error> {
        for some in changes.chunks(CHANGES_PER_SLICE) {
            self.slice(self.apply(some)).await?;
        }
        Ok(())
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_slice_shows_as_our_own_work_to_another_store_and_keeps_that_ones_slices_out() {
        let (store, folder) = crate::temporary_file().await;
        let other = Store::open(&folder.path().join("消防 #1?/100%.db")).await.unwrap();
        assert!(!other.is_in_bulk_work());
        let during = store.slice(async {
            let rival = tokio::time::timeout(Duration::from_millis(50), other.slice(async { Ok(()) })).await;
            Ok((other.is_in_bulk_work(), rival.is_ok()))
        });
        assert_eq!(during.await.unwrap(), (true, false));
        other.slice(async { Ok(()) }).await.unwrap();
        assert!(!store.is_in_bulk_work());
    }
}
