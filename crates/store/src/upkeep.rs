//! Checking the database.

use sqlx::migrate::MigrateError;

use crate::{Error, MIGRATIONS, Query, Store};

pub(crate) fn beat(role: &str, now: i64) -> Query<'static> {
    let put =
        "INSERT INTO heartbeats (role, at) VALUES ($1, $2) ON CONFLICT (role) DO UPDATE SET at = excluded.at";
    sqlx::query(put).bind(role).bind(now)
}

impl Store {
    /// A real, synced write.
    pub async fn heartbeat(&self, role: &str, now: i64) -> Result<(), Error> {
        Ok(beat(role, now).execute(&self.pool).await.map(drop)?)
    }

    pub async fn last_heartbeat(&self, role: &str) -> Result<Option<i64>, Error> {
        let query = sqlx::query_scalar("SELECT at FROM heartbeats WHERE role = $1");
        Ok(query.bind(role).fetch_optional(&self.pool).await?)
    }

    /// The number of its last migration, or 0 if it has no tables. Fails on a later release's.
    pub async fn format(&self) -> Result<i64, Error> {
        let count = sqlx::query_scalar::<_, i64>(match self.is_postgres {
            true => "SELECT COUNT(to_regclass('_sqlx_migrations'))",
            false => "SELECT COUNT(*) FROM sqlite_schema WHERE name = '_sqlx_migrations'",
        });
        if count.fetch_one(&self.pool).await? == 0 {
            return Ok(0);
        }
        let query = sqlx::query_scalar("SELECT COALESCE(MAX(version), 0) FROM _sqlx_migrations");
        match query.fetch_one(&self.pool).await? {
            known if known == 0 || MIGRATIONS.version_exists(known) => Ok(known),
            later => Err(Error::Migration(MigrateError::VersionMissing(later))),
        }
    }

    /// Makes sure that this release can open the database and write to it. Reads every page of a SQLite file.
    pub async fn check(&self) -> Result<(), Error> {
        if self.is_postgres {
            let fsync: String =
                sqlx::query_scalar("SELECT current_setting('fsync')").fetch_one(&self.pool).await?;
            if fsync != "on" {
                return Err(Error::Unfit("its server has fsync off, so a power cut loses commits".into()));
            }
        } else {
            let verdict: String = sqlx::query_scalar("PRAGMA quick_check(1)").fetch_one(&self.pool).await?;
            if verdict != "ok" {
                return Err(Error::Damaged(verdict));
            }
        }
        let write = match self.format().await? {
            0 if self.is_postgres => "CREATE TABLE net119_check (id BIGINT)",
            _ => "UPDATE _sqlx_migrations SET success = success",
        };
        let mut transaction = self.pool.begin().await?;
        sqlx::query(write).execute(&mut *transaction).await?;
        Ok(transaction.rollback().await?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_damaged_file_a_foreign_one_and_a_later_releases_are_each_named() {
        let (store, folder) = crate::temporary_file().await;
        store.check().await.unwrap();
        let copy = folder.path().join("copy.db");
        store.copy_to(&copy).await.unwrap();
        let mut bytes = std::fs::read(&copy).unwrap();
        let last_page = bytes.len() - 4096;
        bytes[last_page..].fill(0xff);
        for (bytes, cause) in [(bytes, "damaged"), (vec![b'x'; 5000], "not a database")] {
            let path = folder.path().join(cause.replace(' ', "-"));
            std::fs::write(&path, bytes).unwrap();
            let refusal =
                async { Store::open_as_is(&path).await?.check().await }.await.unwrap_err().to_string();
            assert!(refusal.contains(cause), "{refusal}");
        }
        sqlx::query("UPDATE _sqlx_migrations SET version = 999 WHERE version = 1")
            .execute(&store.pool)
            .await
            .unwrap();
        assert!(matches!(store.check().await, Err(Error::Migration(_))));
    }
}
