//! Puts the release's rows into an installation, as if its server had stopped a moment ago.

use std::{fs, path::PathBuf};

use serde::Deserialize;
use serde_json::Value;
use sqlx::{Connection, SqliteConnection, sqlite::SqliteConnectOptions};

use crate::support::{installation::Installation, repository};

/// A stored number that is this close to the time of storing is a time, in milliseconds since 1970.
const DAY_MILLIS: u64 = 24 * 60 * 60 * 1000;

/// One line of `caller.jsonl` or `callee.jsonl`: a session's row, its journal and its jobs.
#[derive(Deserialize)]
pub struct StoredCall {
    pub name: String,
    stored_at: i64,
    pub id: String,
    centre: String,
    citizen: String,
    is_practice: bool,
    started_at: i64,
    retired_at: Option<i64>,
    state: Value,
    entries: Vec<Value>,
    jobs: Vec<Value>,
    /// What the other parties need to go on with the call. No server has stored it.
    pub remembered: Value,
}

pub fn fixture(name: &str) -> PathBuf {
    repository().join("tests/fixtures/format-3").join(name)
}

pub fn read_fixture(name: &str) -> String {
    fs::read_to_string(fixture(name)).unwrap()
}

pub fn parse_calls(lines: &str) -> Vec<StoredCall> {
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// The links, keys and logins that belong to the backups.
pub fn secrets() -> Value {
    serde_json::from_str(&read_fixture("backups/secrets.json")).unwrap()
}

/// The JSON text of `value`, with each of its times moved from `then` to `now`.
fn moved(value: &Value, then: i64, now: i64) -> String {
    fn move_times(value: &mut Value, then: i64, now: i64) {
        match value {
            Value::Array(items) => {
                for item in items {
                    move_times(item, then, now);
                }
            }
            Value::Object(fields) => {
                for field in fields.values_mut() {
                    move_times(field, then, now);
                }
            }
            _ => {
                if let Some(time) = value.as_i64().filter(|time| time.abs_diff(then) < DAY_MILLIS) {
                    *value = (time - then + now).into();
                }
            }
        }
    }
    let mut value = value.clone();
    move_times(&mut value, then, now);
    value.to_string()
}

/// A copy of the database in one of the release's backups, still in the release's format.
pub struct ReleasedDatabase {
    role: &'static str,
    connection: SqliteConnection,
}

impl ReleasedDatabase {
    /// Replaces the database of a provider's `role`, which is `caller` or `callee`.
    pub async fn install(site: &Installation, provider: &str, role: &'static str) -> Self {
        let folder = site.path(&format!("{provider}/{role}"));
        fs::remove_dir_all(&folder).unwrap();
        fs::create_dir_all(folder.join("photos")).unwrap();
        let file = folder.join(format!("{role}.db"));
        fs::copy(fixture(&format!("backups/{role}/database.db")), &file).unwrap();
        site.write(&format!("{provider}/link-keys.txt"), secrets()["link_keys"].as_str().unwrap());
        let options = SqliteConnectOptions::new().filename(file).pragma("synchronous", "OFF");
        let mut database = Self { role, connection: SqliteConnection::connect_with(&options).await.unwrap() };
        database.move_registration_to_now().await;
        database
    }

    /// Otherwise its applications and mailed links would have expired by the day of the test.
    async fn move_registration_to_now(&mut self) {
        let age = net119_server::now().millis() - secrets()["made_at"].as_i64().unwrap();
        for statement in [
            "UPDATE registrants SET status_at = status_at + $1, cycle_from = cycle_from + $1",
            "UPDATE report_links SET issued_at = issued_at + $1",
            "UPDATE applications SET started_at = started_at + $1, submitted_at = submitted_at + $1",
            "UPDATE mail_proofs SET expires_at = expires_at + $1",
            "UPDATE letters SET due_at = due_at + $1",
        ] {
            sqlx::query(statement).bind(age).execute(&mut self.connection).await.unwrap();
        }
    }

    pub async fn insert(&mut self, call: &StoredCall) {
        let now = net119_server::now().millis();
        let age = now - call.stored_at;
        let session = sqlx::query("INSERT INTO sessions VALUES ($1, $2, $3, $4, $5, $6, $7, $8)")
            .bind(&call.id)
            .bind(self.role)
            .bind(&call.centre)
            .bind(&call.citizen)
            .bind(call.is_practice)
            .bind(call.started_at + age)
            .bind(call.retired_at.map(|time| time + age))
            .bind(moved(&call.state, call.stored_at, now));
        session.execute(&mut self.connection).await.unwrap();
        for (number, entry) in (0_i64..).zip(&call.entries) {
            let row = sqlx::query("INSERT INTO session_entries VALUES ($1, $2, $3)")
                .bind(&call.id)
                .bind(number)
                .bind(moved(entry, call.stored_at, now));
            row.execute(&mut self.connection).await.unwrap();
        }
        for job in &call.jobs {
            let row = sqlx::query("INSERT INTO outbox VALUES ($1, $2, $3)")
                .bind(job["id"].as_str())
                .bind(self.role)
                .bind(moved(job, call.stored_at, now));
            row.execute(&mut self.connection).await.unwrap();
        }
    }

    /// The JSON of each of registration's mails that wait.
    pub async fn letters(&mut self) -> Vec<Value> {
        let query = sqlx::query_scalar::<_, String>("SELECT letter FROM letters");
        let letters = query.fetch_all(&mut self.connection).await.unwrap();
        letters.iter().map(|letter| serde_json::from_str(letter).unwrap()).collect()
    }

    pub async fn close(self) {
        self.connection.close().await.unwrap();
    }
}

/// A server skips what it cannot read, and says so only in its log.
#[track_caller]
pub fn assert_all_was_read(site: &Installation, server: &str) {
    let output = site.output(server);
    assert!(!output.contains("cannot be read"), "{output}");
}
