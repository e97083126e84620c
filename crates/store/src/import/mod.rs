//! Storing a large import whole or not at all, without any long transaction.
//!
//! An import claims the one row of `imports`, fills the staged tables slice by slice, and then becomes
//! complete by one small write. From that instant readers see its registrants through the view
//! `current_registrants`, while they are moved into the main tables, again in slices. Whoever finds an import
//! whose process has died finishes the move if it was complete, and deletes its rows if it was not.

mod staging;
#[cfg(test)]
mod tests;

use std::{convert::Infallible, time::Duration};

use sqlx::{Any, AnyConnection, Transaction, query, query_as, query_scalar};
use tokio::time::{Instant, sleep};

use crate::{Change, Error, Store};

/// A slice of this many holds SQLite's write lock for some milliseconds.
const REGISTRANTS_PER_SLICE: usize = 64;
const BEAT_EVERY: Duration = Duration::from_secs(1);
/// An import whose beat has stood still for this long is taken to be dead.
const LAPSE: Duration = Duration::from_secs(if cfg!(test) { 1 } else { 10 });
const LOOK_EVERY: Duration = Duration::from_millis(200);

const STAGING: &str = "staging";
const COMPLETE: &str = "complete";

/// The right to import, which one process has at a time.
pub struct Import {
    store: Store,
    id: String,
}

async fn state_of(connection: &mut AnyConnection, id: &str) -> Result<Option<String>, Error> {
    Ok(query_scalar("SELECT state FROM imports WHERE id = $1").bind(id).fetch_optional(connection).await?)
}

impl Store {
    /// Begins a transaction beside which nobody else changes a registrant or an import.
    pub(crate) async fn begin_registration(&self) -> Result<Transaction<'static, Any>, Error> {
        if !self.is_postgres {
            return Ok(self.pool.begin_with("BEGIN IMMEDIATE").await?);
        }
        let mut transaction = self.pool.begin().await?;
        sqlx::raw_sql("SELECT 1 FROM pg_advisory_xact_lock(119)").execute(&mut *transaction).await?;
        Ok(transaction)
    }

    /// Waits until no other import is under way. `id` must never have been used before.
    pub async fn begin_import(&self, id: &str) -> Result<Import, Error> {
        loop {
            self.await_import().await?;
            let claim = query("INSERT INTO imports VALUES (0, $1, 'staging', 0) ON CONFLICT DO NOTHING");
            if claim.bind(id).execute(&self.pool).await?.rows_affected() > 0 {
                return Ok(Import { store: self.clone(), id: id.into() });
            }
        }
    }

    /// Returns when no import is under way. One whose process has died is finished or undone here.
    pub async fn await_import(&self) -> Result<(), Error> {
        let mut last_seen = None;
        let mut still_since = Instant::now();
        loop {
            let look = query_as::<_, (String, i64)>("SELECT id, beat FROM imports");
            let Some(seen) = look.fetch_optional(&self.pool).await? else { return Ok(()) };
            if last_seen.as_ref() != Some(&seen) {
                last_seen = Some(seen);
                still_since = Instant::now();
            } else if still_since.elapsed() >= LAPSE {
                Import { store: self.clone(), id: seen.0 }.close().await?;
            }
            sleep(LOOK_EVERY).await;
        }
    }
}

impl Import {
    /// Runs `work`, and meanwhile shows other processes that this one lives.
    pub async fn keep_alive_during<T>(&self, work: impl Future<Output = T>) -> T {
        tokio::select! {
            outcome = work => outcome,
            never = self.beat() => match never {},
        }
    }

    async fn beat(&self) -> Infallible {
        loop {
            sleep(BEAT_EVERY).await;
            // If this keeps failing, the import is taken to be dead, and its next step says so.
            let beat = query("UPDATE imports SET beat = beat + 1 WHERE id = $1").bind(&self.id);
            let _ = beat.execute(&self.store.pool).await;
        }
    }

    /// Stages the changes of each registrant, one list each. Nothing of them counts yet.
    pub async fn stage(&self, registrants: &[Vec<Change>]) -> Result<(), Error> {
        let firsts = (0..).step_by(REGISTRANTS_PER_SLICE);
        for (first, some) in firsts.zip(registrants.chunks(REGISTRANTS_PER_SLICE)) {
            let rows = staging::Rows::of(first, some)?;
            let slice = async {
                let mut transaction = self.begin_staging().await?;
                rows.insert(&mut transaction).await?;
                if staging::is_outdated(&mut transaction, first).await? {
                    return Err(Error::Conflict);
                }
                Ok(transaction.commit().await?)
            };
            self.store.slice(slice).await?;
        }
        Ok(())
    }

    /// Makes all that is staged count, unless somebody has changed one of its registrants.
    pub async fn complete(&self) -> Result<(), Error> {
        let mut transaction = self.begin_staging().await?;
        query("UPDATE imports SET state = 'complete'").execute(&mut *transaction).await?;
        Ok(transaction.commit().await?)
    }

    async fn begin_staging(&self) -> Result<Transaction<'static, Any>, Error> {
        let mut transaction = self.store.begin_registration().await?;
        match state_of(&mut transaction, &self.id).await?.as_deref() {
            Some(STAGING) => Ok(transaction),
            _ => Err(Error::Conflict),
        }
    }

    /// Moves the staged rows into the main tables if the import is complete, and deletes them if it is not.
    /// Then the next import can begin.
    pub async fn close(&self) -> Result<(), Error> {
        while self.store.slice(self.close_some()).await? {}
        Ok(())
    }

    /// Says whether there is more to do.
    async fn close_some(&self) -> Result<bool, Error> {
        let mut transaction = self.store.begin_registration().await?;
        let Some(state) = state_of(&mut transaction, &self.id).await? else { return Ok(false) };
        let lowest = query_scalar::<_, i64>("SELECT number FROM staged_registrants ORDER BY number LIMIT 1");
        let Some(first) = lowest.fetch_optional(&mut *transaction).await? else {
            query("DELETE FROM imports").execute(&mut *transaction).await?;
            transaction.commit().await?;
            return Ok(false);
        };
        let numbers = first..first + REGISTRANTS_PER_SLICE as i64;
        if state == COMPLETE {
            staging::move_into_place(&mut transaction, numbers).await?;
        } else {
            // Its process may only have been frozen, and must not go on with rows missing.
            query("UPDATE imports SET state = 'abandoned'").execute(&mut *transaction).await?;
            staging::delete(&mut transaction, numbers).await?;
        }
        transaction.commit().await?;
        Ok(true)
    }
}

/// Puts `changes` in order with an import that is under way, before they are applied in the same transaction.
///
/// They come after a complete import, whose rows for their registrants are therefore moved first. They win
/// over one that is still staging, which must then start again.
pub(crate) async fn make_way_for(connection: &mut AnyConnection, changes: &[Change]) -> Result<(), Error> {
    let state =
        query_scalar::<_, String>("SELECT state FROM imports").fetch_optional(&mut *connection).await?;
    for change in changes {
        match (state.as_deref(), change) {
            (Some(STAGING), Change::Registrant(row)) if staging::clashes_with(connection, row).await? => {
                query("UPDATE imports SET state = 'overtaken'").execute(&mut *connection).await?;
            }
            (Some(COMPLETE), _) => {
                if let Some((centre, uid)) = change.registrant()
                    && let Some(number) = staging::number_of(connection, centre, uid).await?
                {
                    staging::move_into_place(connection, number..number + 1).await?;
                }
            }
            _ => {}
        }
    }
    Ok(())
}
