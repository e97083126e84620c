//! Applications that staff have not decided yet.

use crate::{Error, Query, Store, rows::key};

#[derive(Clone, sqlx::FromRow)]
pub struct ApplicationRow {
    pub centre: String,
    pub uid: String,
    pub token_hash: String,
    /// As it was read, or 0 for a row that is not stored yet.
    pub revision: i64,
    pub started_at: i64,
    /// `None` while the applicant has given only a mail address.
    pub submitted_at: Option<i64>,
    pub fields: String,
}

impl ApplicationRow {
    pub(crate) fn put(&self) -> Query<'_> {
        sqlx::query(if self.revision == 0 {
            "INSERT INTO applications (centre, uid, revision, token_hash, started_at, submitted_at, fields)
             VALUES ($1, $2, $3 + 1, $4, $5, $6, $7) ON CONFLICT DO NOTHING"
        } else {
            "UPDATE applications SET revision = $3 + 1, token_hash = $4, started_at = $5, submitted_at = $6,
                 fields = $7
             WHERE centre = $1 AND uid = $2 AND revision = $3"
        })
        .bind(&self.centre)
        .bind(&self.uid)
        .bind(self.revision)
        .bind(&self.token_hash)
        .bind(self.started_at)
        .bind(self.submitted_at)
        .bind(&self.fields)
    }

    pub(crate) fn delete(&self) -> Query<'_> {
        let query = sqlx::query("DELETE FROM applications WHERE centre = $1 AND uid = $2 AND revision = $3");
        query.bind(&self.centre).bind(&self.uid).bind(self.revision)
    }
}

impl Store {
    pub async fn application_by_link(&self, token_hash: &str) -> Result<Option<ApplicationRow>, Error> {
        let query = sqlx::query_as("SELECT * FROM applications WHERE token_hash = $1");
        Ok(query.bind(token_hash).fetch_optional(&self.pool).await?)
    }

    pub async fn submitted_application(
        &self,
        centre: &str,
        uid: &str,
    ) -> Result<Option<ApplicationRow>, Error> {
        let query = sqlx::query_as(
            "SELECT * FROM applications WHERE centre = $1 AND uid = $2 AND submitted_at IS NOT NULL",
        );
        Ok(query.bind(centre).bind(key(uid)).fetch_optional(&self.pool).await?)
    }

    /// The oldest ones.
    pub async fn submitted_applications(
        &self,
        centre: &str,
        most: u32,
    ) -> Result<Vec<ApplicationRow>, Error> {
        let query = sqlx::query_as(
            "SELECT * FROM applications WHERE centre = $1 AND submitted_at IS NOT NULL
             ORDER BY submitted_at LIMIT $2",
        );
        Ok(query.bind(centre).bind(i64::from(most)).fetch_all(&self.pool).await?)
    }

    pub async fn count_submitted_applications(&self, centre: &str) -> Result<i64, Error> {
        let query = sqlx::query_scalar(
            "SELECT COUNT(*) FROM applications WHERE centre = $1 AND submitted_at IS NOT NULL",
        );
        Ok(query.bind(centre).fetch_one(&self.pool).await?)
    }
}
