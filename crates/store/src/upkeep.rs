//! Checking, copying and scrubbing the database file.

use std::path::Path;

use sqlx::migrate::MigrateError;

use crate::{Error, MIGRATIONS, Store, private_file};

impl Store {
    /// A real, synced write.
    pub async fn heartbeat(&self, role: &str, now: i64) -> Result<(), Error> {
        let query = sqlx::query(
            "INSERT INTO heartbeats (role, at) VALUES ($1, $2) ON CONFLICT (role) DO UPDATE SET at = excluded.at",
        );
        Ok(query.bind(role).bind(now).execute(&self.pool).await.map(drop)?)
    }

    pub async fn last_heartbeat(&self, role: &str) -> Result<Option<i64>, Error> {
        let query = sqlx::query_scalar("SELECT at FROM heartbeats WHERE role = $1");
        Ok(query.bind(role).fetch_optional(&self.pool).await?)
    }

    /// Reads every page, and makes sure that this release can open the database and write to it.
    pub async fn check(&self) -> Result<(), Error> {
        let verdict: String = sqlx::query_scalar("PRAGMA quick_check(1)").fetch_one(&self.pool).await?;
        if verdict != "ok" {
            return Err(Error::Damaged(verdict));
        }
        let newest =
            sqlx::query_scalar("SELECT MAX(version) FROM _sqlx_migrations").fetch_one(&self.pool).await?;
        if !MIGRATIONS.version_exists(newest) {
            return Err(Error::Migration(MigrateError::VersionMissing(newest)));
        }
        let mut transaction = self.pool.begin().await?;
        sqlx::query("UPDATE _sqlx_migrations SET success = success").execute(&mut *transaction).await?;
        Ok(transaction.rollback().await?)
    }

    /// Writes the database as it is at one instant to a new file, and holds up no writer meanwhile.
    pub async fn copy_to(&self, path: &Path) -> Result<(), Error> {
        let path = std::path::absolute(path).map_err(Error::File)?;
        let file = private_file().create_new(true).open(&path).map_err(Error::File)?;
        sqlx::query("VACUUM INTO $1").bind(path.to_string_lossy().into_owned()).execute(&self.pool).await?;
        file.sync_all().map_err(Error::File)
    }

    /// Empties the write-ahead log, which holds earlier states of rows. Says whether it could: it gives way
    /// at once to a long reader such as a backup, since calls cannot commit while it waits.
    pub async fn scrub(&self) -> Result<bool, Error> {
        let mut connection = self.pool.acquire().await?;
        connection.close_on_drop();
        sqlx::query("PRAGMA busy_timeout = 100").execute(&mut *connection).await?;
        let query = sqlx::query_scalar::<_, i64>("PRAGMA wal_checkpoint(TRUNCATE)");
        Ok(query.fetch_one(&mut *connection).await? == 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_damaged_file_a_foreign_one_and_a_later_releases_are_each_named() {
        let (store, folder) = crate::temporary().await;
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
