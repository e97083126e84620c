//! Which of several servers owns a role's calls. Each commit shows its fencing token, so that a former owner
//! can store nothing.

use std::{
    sync::atomic::{AtomicI64, Ordering::SeqCst},
    time::Duration,
};

use sqlx::{AnyConnection, Connection};
use tokio::{sync::Mutex, time::timeout};

use crate::{Error, Postgres, Store, Write, sessions::write_all, upkeep::beat};

const ONE_STATEMENT: Duration = Duration::from_secs(2);
const PER_WRITE: Duration = Duration::from_millis(2);
const ONE_COMMIT: Duration = Duration::from_secs(5);

#[derive(Debug, Clone, PartialEq, Eq, sqlx::FromRow)]
pub struct LeaseRow {
    pub host: String,
    pub token: i64,
    pub holder: String,
    pub beat: i64,
    pub clock: i64,
}

/// Whether the database still has all that the owner has committed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum History {
    Whole,
    /// As after a failover to a replica that was behind.
    Rewound,
}

/// One server's part in the contest for a role.
///
/// It has connections of its own, so that no other work can hold the lease up. Each is taken out of its
/// place while in use, so one that fails or hangs is never used again.
pub struct Lease {
    source: Source,
    role: String,
    host: String,
    holder: String,
    token: AtomicI64,
    commits: AtomicI64,
    for_beats: Mutex<Option<AnyConnection>>,
    for_commits: Mutex<Option<AnyConnection>>,
}

pub(crate) enum Source {
    Postgres(Postgres),
    #[cfg(test)]
    Pool(Store),
}

impl Source {
    async fn connection(&self, place: &mut Option<AnyConnection>) -> Result<AnyConnection, Error> {
        match (place.take(), self) {
            (Some(connection), _) => Ok(connection),
            (None, Self::Postgres(postgres)) => postgres.connect().await,
            #[cfg(test)]
            (None, Self::Pool(store)) => Ok(store.pool.acquire().await?.detach()),
        }
    }
}

impl Lease {
    /// `holder` is this process's name, which no other may ever have. Also gives a store in that name.
    pub fn new(postgres: &Postgres, role: &str, host: &str, holder: &str) -> Result<(Self, Store), Error> {
        let postgres = postgres.named(holder);
        Ok((Self::on(Source::Postgres(postgres.clone()), role, host, holder), postgres.lazy()?))
    }

    fn on(source: Source, role: &str, host: &str, holder: &str) -> Self {
        let (token, commits, for_beats, for_commits) = Default::default();
        let (role, host, holder) = (role.into(), host.into(), holder.into());
        Self { source, role, host, holder, token, commits, for_beats, for_commits }
    }

    /// 0 until it has been taken.
    pub fn token(&self) -> i64 {
        self.token.load(SeqCst)
    }

    pub fn is_free_in(&self, row: &LeaseRow) -> bool {
        // It is ours if the answer to our taking it was lost.
        row.holder.is_empty() || row.holder == self.holder
    }

    /// The name of the heartbeat that a standby writes.
    pub fn standby_row(&self) -> String {
        format!("{} standby", self.role)
    }

    /// It writes too, since an owner's silence means nothing while nobody can write.
    pub async fn look(&self, now: i64) -> Result<LeaseRow, Error> {
        let mut place = self.for_beats.lock().await;
        let looking = async {
            let mut connection = self.source.connection(&mut place).await?;
            beat(&self.standby_row(), now).execute(&mut connection).await?;
            loop {
                let query =
                    sqlx::query_as("SELECT host, token, holder, beat, clock FROM leases WHERE role = $1");
                if let Some(row) = query.bind(&self.role).fetch_optional(&mut connection).await? {
                    *place = Some(connection);
                    return Ok(row);
                }
                let first =
                    sqlx::query("INSERT INTO leases VALUES ($1, $2, 0, '', 0, 0, 0) ON CONFLICT DO NOTHING");
                first.bind(&self.role).bind(&self.host).execute(&mut connection).await?;
            }
        };
        timeout(ONE_STATEMENT, looking).await?
    }

    /// Says whether it is ours now. It is not if anybody has touched it since it was `seen`.
    pub async fn take(&self, seen: &LeaseRow, now: i64) -> Result<bool, Error> {
        let mut place = self.for_beats.lock().await;
        let taking = async {
            let mut connection = self.source.connection(&mut place).await?;
            // An owner that has frozen in mid-commit holds locks on the lease and on calls.
            if connection.backend_name() == "PostgreSQL" && !self.is_free_in(seen) {
                let eviction = sqlx::query(
                    "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = $1
                     AND usename = current_user AND (SELECT beat FROM leases WHERE role = $2) = $3",
                );
                eviction.bind(&seen.holder).bind(&self.role).bind(seen.beat).execute(&mut connection).await?;
            }
            let query = sqlx::query_as(
                "UPDATE leases SET token = token + 1, beat = beat + 1, holder = $2, host = $3, clock = $4
                 WHERE role = $1 AND token = $5 AND beat = $6 RETURNING token, commits",
            );
            let query = query.bind(&self.role).bind(&self.holder).bind(&self.host).bind(now);
            let taken = query.bind(seen.token).bind(seen.beat).fetch_optional(&mut connection).await?;
            *place = Some(connection);
            let Some((token, commits)) = taken else { return Ok(false) };
            self.token.store(token, SeqCst);
            self.commits.store(commits, SeqCst);
            Ok(true)
        };
        timeout(ONE_STATEMENT, taking).await?
    }

    /// Gives the count of commits, with `added`. The highest token wins, also where a failover has brought
    /// an earlier owner's row back.
    async fn fence(&self, connection: &mut AnyConnection, added: i64, now: i64) -> Result<i64, Error> {
        let query = sqlx::query_scalar(
            "UPDATE leases SET token = $2, holder = $3, beat = beat + 1, commits = commits + $4, clock = $5
             WHERE role = $1 AND (token < $2 OR token = $2 AND holder = $3) RETURNING commits",
        );
        let query = query.bind(&self.role).bind(self.token()).bind(&self.holder).bind(added).bind(now);
        query.fetch_optional(connection).await?.ok_or(Error::Deposed)
    }

    pub async fn renew(&self, now: i64) -> Result<History, Error> {
        let (mut place, known) = (self.for_beats.lock().await, self.commits.load(SeqCst));
        let renewing = async {
            let mut connection = self.source.connection(&mut place).await?;
            let commits = self.fence(&mut connection, 0, now).await?;
            *place = Some(connection);
            Ok(if commits < known { History::Rewound } else { History::Whole })
        };
        timeout(ONE_STATEMENT, renewing).await?
    }

    /// As [`Store::commit`], if the lease is still ours.
    pub async fn commit(&self, writes: &[Write], now: i64) -> Result<History, Error> {
        let mut place = self.for_commits.lock().await;
        let committing = async {
            let mut connection = self.source.connection(&mut place).await?;
            let mut transaction = connection.begin().await?;
            write_all(&mut transaction, &self.role, writes.iter()).await?;
            // Last, so that the lease can be renewed during a long commit.
            let commits = self.fence(&mut transaction, 1, now).await?;
            transaction.commit().await?;
            *place = Some(connection);
            Ok(if commits <= self.commits.swap(commits, SeqCst) { History::Rewound } else { History::Whole })
        };
        timeout(ONE_COMMIT + PER_WRITE * writes.len().try_into().unwrap_or(u32::MAX), committing).await?
    }

    /// Lets a standby take over at once.
    pub async fn release(&self) -> Result<(), Error> {
        let mut place = self.for_commits.lock().await;
        let releasing = async {
            let mut connection = self.source.connection(&mut place).await?;
            let query = sqlx::query("UPDATE leases SET holder = '' WHERE role = $1 AND holder = $2");
            Ok(query.bind(&self.role).bind(&self.holder).execute(&mut connection).await.map(drop)?)
        };
        timeout(ONE_STATEMENT, releasing).await?
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::StoredJob;

    async fn rivals() -> (Store, [Lease; 2], tempfile::TempDir) {
        let (store, folder) = crate::temporary().await;
        let leases = ["a", "b"].map(|name| Lease::on(Source::Pool(store.clone()), "callee", "west", name));
        (store, leases, folder)
    }

    async fn seize(lease: &Lease) {
        assert!(lease.take(&lease.look(0).await.unwrap(), 0).await.unwrap());
    }

    fn job(id: &str) -> [Write; 1] {
        [Write::Job(StoredJob { id: id.into(), job: String::new() })]
    }

    #[tokio::test]
    async fn a_lease_that_was_renewed_cannot_be_taken_and_a_former_owner_stores_nothing() {
        let (store, [first, second], _folder) = rivals().await;
        seize(&first).await;
        let seen = second.look(0).await.unwrap();
        assert_eq!(first.commit(&job("early"), 0).await.unwrap(), History::Whole);
        assert!(!second.is_free_in(&seen) && !second.take(&seen, 0).await.unwrap());
        seize(&second).await;
        assert!(matches!(first.commit(&job("late"), 0).await, Err(Error::Deposed)));
        assert!(matches!(first.renew(0).await, Err(Error::Deposed)));
        first.release().await.unwrap();
        assert_eq!(second.renew(0).await.unwrap(), History::Whole);
        assert_eq!(
            store.jobs("callee").await.unwrap().into_iter().map(|job| job.id).collect::<String>(),
            "early"
        );
        second.release().await.unwrap();
        assert!(first.is_free_in(&first.look(0).await.unwrap()));
    }

    #[tokio::test]
    async fn an_owner_keeps_its_lease_over_a_failover_that_loses_commits_and_is_told_of_the_loss() {
        let (store, [first, second], _folder) = rivals().await;
        seize(&first).await;
        seize(&second).await;
        second.commit(&job("lost"), 0).await.unwrap();
        let rewinding = "UPDATE leases SET token = 1, holder = 'a', commits = 0";
        sqlx::query(rewinding).execute(&store.pool).await.unwrap();
        assert_eq!(second.renew(0).await.unwrap(), History::Rewound);
        assert_eq!(second.commit(&job("lost"), 0).await.unwrap(), History::Rewound);
        assert_eq!(second.renew(0).await.unwrap(), History::Whole);
        assert!(matches!(first.renew(0).await, Err(Error::Deposed)));
    }
}
