//! Sessions, what was said in them, and the work that they leave to be done.

use std::collections::{BTreeMap, HashMap};

use sqlx::{AnyConnection, Connection};

use crate::{
    Error, Store,
    rows::{Cell, Statement, key},
};

#[derive(Clone)]
pub struct SessionRow {
    pub id: String,
    pub centre: String,
    /// The citizen's `net119:` address.
    pub citizen: String,
    pub is_practice: bool,
    pub started_at: i64,
    pub retired_at: Option<i64>,
    pub state: String,
}

#[derive(Clone, PartialEq, Eq)]
#[cfg_attr(test, derive(Debug))]
pub struct StoredSession {
    pub id: String,
    pub state: String,
    pub entries: Vec<String>,
}

#[derive(Clone, PartialEq, Eq)]
#[cfg_attr(test, derive(Debug))]
pub struct StoredJob {
    pub id: String,
    pub job: String,
}

/// Each can be repeated without harm, so a commit whose fate is unknown can be tried again.
#[derive(Clone)]
pub enum Write {
    Session(SessionRow),
    Entry { session: String, number: i64, entry: String },
    Job(StoredJob),
    JobDone(String),
}

struct Rows<'a> {
    sessions: Vec<[Cell<'a>; 8]>,
    entries: Vec<[Cell<'a>; 3]>,
    jobs: Vec<[Cell<'a>; 3]>,
    done: Vec<[Cell<'a>; 1]>,
}

pub(crate) async fn write_all(
    connection: &mut AnyConnection,
    role: &str,
    writes: impl Iterator<Item = &Write>,
) -> Result<(), Error> {
    for statement in rows_of(role, writes).statements(connection.backend_name() == "PostgreSQL") {
        statement.run(connection).await?;
    }
    Ok(())
}

fn rows_of<'a, 'w: 'a>(role: &'a str, writes: impl Iterator<Item = &'w Write>) -> Rows<'a> {
    let (mut latest, mut entries, mut jobs, mut done) = (BTreeMap::new(), Vec::new(), Vec::new(), Vec::new());
    for write in writes {
        match write {
            Write::Session(row) => drop(latest.insert(&row.id, row)),
            Write::Entry { session, number, entry } => {
                entries.push([Cell::from(&**session), (*number).into(), (&**entry).into()]);
            }
            Write::Job(StoredJob { id, job }) => jobs.push([id, role, job].map(Cell::from)),
            Write::JobDone(id) => done.push([Cell::from(&**id)]),
        }
    }
    let mut sessions = Vec::new();
    for SessionRow { id, centre, citizen, is_practice, started_at, retired_at, state } in latest.into_values()
    {
        let [id, role, centre, state] = [id, role, centre, state].map(Cell::from);
        let (citizen, is_practice) = (Cell::Text(Some(key(citizen).into())), i64::from(*is_practice).into());
        sessions.push([
            id,
            role,
            centre,
            citizen,
            (*started_at).into(),
            Cell::Number(*retired_at),
            state,
            is_practice,
        ]);
    }
    Rows { sessions, entries, jobs, done }
}

impl Rows<'_> {
    fn statements(&self, is_postgres: bool) -> Vec<Statement<'_>> {
        let put = (
            "INSERT INTO sessions (id, role, centre, citizen, started_at, retired_at, state, is_practice) VALUES",
            "ON CONFLICT (id) DO UPDATE SET retired_at = excluded.retired_at, state = excluded.state",
        );
        let once = "ON CONFLICT DO NOTHING";
        let groups = [
            Statement::for_rows(is_postgres, put, &self.sessions),
            Statement::for_rows(
                is_postgres,
                ("INSERT INTO session_entries (session_id, number, entry) VALUES", once),
                &self.entries,
            ),
            Statement::for_rows(is_postgres, ("INSERT INTO outbox (id, role, job) VALUES", once), &self.jobs),
            Statement::for_rows(is_postgres, ("DELETE FROM outbox WHERE id IN (VALUES", ")"), &self.done),
        ];
        groups.into_iter().flatten().collect()
    }
}

impl Store {
    /// Stores all of `writes` for the server of `role`, or none. They are on disk when this returns.
    pub async fn commit(&self, role: &str, writes: impl Iterator<Item = &Write>) -> Result<(), Error> {
        let (rows, mut place) = (rows_of(role, writes), self.for_commits.connection.lock().await);
        // Out of its place meanwhile, so that one that fails or is dropped takes its open transaction with it.
        let mut connection = match place.take() {
            Some(connection) => connection,
            None => self.connection_for_commits().await?,
        };
        let statements = rows.statements(self.is_postgres);
        if let Some(whole) = Statement::as_transaction(&statements).filter(|_| !self.is_postgres) {
            whole.run(&mut connection).await?;
        } else {
            let mut transaction = connection.begin().await?;
            for statement in statements {
                statement.run(&mut transaction).await?;
            }
            transaction.commit().await?;
        }
        *place = Some(connection);
        self.checkpoint_when_due(
            rows.sessions.len() + rows.entries.len() + rows.jobs.len() + rows.done.len(),
        );
        Ok(())
    }

    async fn connection_for_commits(&self) -> Result<AnyConnection, Error> {
        let mut connection = self.pool.acquire().await?.detach();
        if !self.is_postgres {
            // Checkpoints are made in the background instead.
            sqlx::raw_sql("PRAGMA wal_autocheckpoint = 0").execute(&mut connection).await?;
        }
        Ok(connection)
    }

    /// The sessions that are not retired, in the order of their ids.
    pub async fn sessions_in_use(&self, role: &str) -> Result<Vec<StoredSession>, Error> {
        let query = sqlx::query_as(
            "SELECT id, state FROM sessions WHERE role = $1 AND retired_at IS NULL ORDER BY id",
        );
        let rows = query.bind(role).fetch_all(&self.pool).await?;
        // In one query, since a takeover waits for this.
        let query = sqlx::query_as::<_, (String, String)>(
            "SELECT id, entry FROM sessions JOIN session_entries ON session_id = id
             WHERE role = $1 AND retired_at IS NULL ORDER BY id, number",
        );
        let mut journals = HashMap::<_, Vec<_>>::new();
        for (id, entry) in query.bind(role).fetch_all(&self.pool).await? {
            journals.entry(id).or_default().push(entry);
        }
        let whole =
            |(id, state)| StoredSession { entries: journals.remove(&id).unwrap_or_default(), id, state };
        Ok(rows.into_iter().map(whole).collect())
    }

    pub async fn latest_session(&self, role: &str, citizen: &str) -> Result<Option<StoredSession>, Error> {
        let query = sqlx::query_as(
            "SELECT id, state FROM sessions WHERE role = $1 AND citizen = $2 ORDER BY started_at DESC LIMIT 1",
        );
        match query.bind(role).bind(key(citizen)).fetch_optional(&self.pool).await? {
            Some(row) => self.with_entries(row).await.map(Some),
            None => Ok(None),
        }
    }

    /// Up to `most` of a centre's sessions, without practice calls, newest first: those that started at
    /// `since` or later, and before the start and id in `before`.
    pub async fn past_sessions(
        &self,
        role: &str,
        centre: &str,
        since: i64,
        before: (i64, &str),
        most: u16,
    ) -> Result<Vec<(i64, StoredSession)>, Error> {
        let query = sqlx::query_as(
            "SELECT started_at, id, state FROM sessions
             WHERE role = $1 AND centre = $2 AND is_practice = 0 AND started_at >= $3 AND (started_at, id) < ($4, $5)
             ORDER BY started_at DESC, id DESC LIMIT $6",
        );
        let query = query
            .bind(role)
            .bind(centre)
            .bind(since)
            .bind(before.0)
            .bind(key(before.1))
            .bind(i64::from(most));
        let mut sessions = Vec::new();
        for (started_at, id, state) in query.fetch_all(&self.pool).await? {
            sessions.push((started_at, self.with_entries((id, state)).await?));
        }
        Ok(sessions)
    }

    async fn with_entries(&self, (id, state): (String, String)) -> Result<StoredSession, Error> {
        let query =
            sqlx::query_scalar("SELECT entry FROM session_entries WHERE session_id = $1 ORDER BY number");
        let entries = query.bind(&id).fetch_all(&self.pool).await?;
        Ok(StoredSession { id, state, entries })
    }

    /// The jobs that are not done, in the order of their ids.
    pub async fn jobs(&self, role: &str) -> Result<Vec<StoredJob>, Error> {
        let query = sqlx::query_as("SELECT id, job FROM outbox WHERE role = $1 ORDER BY id");
        Ok(query
            .bind(role)
            .fetch_all(&self.pool)
            .await?
            .into_iter()
            .map(|(id, job)| StoredJob { id, job })
            .collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn session(id: &str, started_at: i64, retired_at: Option<i64>, state: &str) -> Write {
        let (centre, citizen) = ("tokyo".into(), "net119:u1@tokyo.caller".into());
        Write::Session(SessionRow {
            id: id.into(),
            centre,
            citizen,
            is_practice: state == "practice",
            started_at,
            retired_at,
            state: state.into(),
        })
    }

    #[tokio::test]
    async fn history_pages_through_calls_of_one_millisecond_and_leaves_out_practice() {
        let (store, _folder) = crate::temporary().await;
        let rows = [("a", 1, ""), ("b", 5, ""), ("c", 5, ""), ("d", 5, "practice"), ("e", 6, "")];
        store
            .commit("callee", rows.map(|(id, at, state)| session(id, at, None, state)).iter())
            .await
            .unwrap();
        let ids = async |centre, since, before| {
            let page = store.past_sessions("callee", centre, since, before, 2).await.unwrap();
            page.into_iter().map(|(_, session)| session.id).collect::<String>()
        };
        assert_eq!(ids("tokyo", 0, (7, "")).await, "ec");
        assert_eq!(ids("tokyo", 0, (5, "c")).await, "ba");
        assert_eq!(ids("tokyo", 2, (5, "c")).await, "b");
        assert_eq!(ids("osaka", 0, (7, "")).await, "");
    }

    /// One write that is refused for ever would hold up every commit after it.
    #[tokio::test]
    async fn no_text_from_outside_is_refused_for_a_nul_or_for_its_length() {
        let (store, _folder) = crate::temporary().await;
        let odd: String = (0..9_000_u32).map(|n| format!("{:x}\0", n.wrapping_mul(2_654_435_761))).collect();
        let Write::Session(row) = session("a", 1, None, "") else { unreachable!() };
        store
            .commit("callee", [Write::Session(SessionRow { citizen: odd.clone(), ..row })].iter())
            .await
            .unwrap();
        assert_eq!(store.latest_session("callee", &odd).await.unwrap().unwrap().id, "a");
        assert_eq!(store.past_sessions("callee", "tokyo", 0, (2, &odd), 9).await.unwrap().len(), 1);
        let row = crate::RegistrantRow { search: odd.clone(), ..crate::RegistrantRow::new("tokyo", "a", 1) };
        store.apply(&[crate::Change::Registrant(row)]).await.unwrap();
        assert_eq!(store.count_registrants("tokyo", (crate::Filter::All, "0\0")).await.unwrap(), 1);
        assert!(store.registrant("tokyo", &odd).await.unwrap().is_none());
        assert!(store.submitted_application("tokyo", &odd).await.unwrap().is_none());
        assert!(store.staff_member(&odd).await.unwrap().is_none());
        assert!(store.audit_trail("tokyo", Some(&odd), Some(&odd), 9).await.unwrap().is_empty());
    }

    #[tokio::test]
    async fn a_commit_that_fails_half_way_stores_nothing_and_does_not_hold_up_the_next() {
        let (store, _folder) = crate::temporary().await;
        let writes = [session("a", 1, None, ""), Write::JobDone("a".into())];
        sqlx::raw_sql("ALTER TABLE outbox RENAME TO away").execute(&store.pool).await.unwrap();
        assert!(store.commit("caller", writes.iter()).await.is_err());
        sqlx::raw_sql("ALTER TABLE away RENAME TO outbox").execute(&store.pool).await.unwrap();
        assert_eq!(store.sessions_in_use("caller").await.unwrap(), []);
        store.commit("caller", writes.iter()).await.unwrap();
        assert_eq!(store.sessions_in_use("caller").await.unwrap().len(), 1);
    }

    #[tokio::test]
    async fn a_repeated_commit_changes_nothing_and_each_role_sees_only_its_own() {
        let (store, _folder) = crate::temporary().await;
        let entry = |number: i64| Write::Entry { session: "a".into(), number, entry: number.to_string() };
        let job = |id: &str| StoredJob { id: id.into(), job: "{}".into() };
        let writes = [
            session("a", 1_800_000_000_000, None, "first"),
            entry(10),
            entry(9),
            session("a", 1_800_000_000_000, None, "second"),
            session("b", 1_800_000_000_001, Some(1_800_000_000_002), "over"),
            Write::Job(job("done")),
            Write::Job(job("open")),
            Write::JobDone("done".into()),
        ];
        for _ in 0..2 {
            store.commit("caller", writes.iter()).await.unwrap();
        }
        let in_use =
            StoredSession { id: "a".into(), state: "second".into(), entries: vec!["9".into(), "10".into()] };
        assert_eq!(store.sessions_in_use("caller").await.unwrap(), [in_use]);
        assert_eq!(store.jobs("caller").await.unwrap(), [job("open")]);
        assert_eq!(store.latest_session("caller", "net119:u1@tokyo.caller").await.unwrap().unwrap().id, "b");
        assert_eq!(
            (store.sessions_in_use("callee").await.unwrap(), store.jobs("callee").await.unwrap()),
            (vec![], vec![])
        );
    }
}
