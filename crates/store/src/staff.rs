//! The accounts of a centre's staff, and who is logged in.

use crate::{Error, Query, Store, rows::key};

#[derive(Clone, sqlx::FromRow)]
pub struct StaffRow {
    pub name: String,
    pub centre: String,
    /// As it was read, or 0 for a row that is not stored yet.
    pub revision: i64,
    pub password_hash: Option<String>,
    pub totp_secret: String,
    /// The period of the last code that was taken. No code of it or before it is taken again.
    pub totp_step: i64,
    pub failures: i64,
    pub locked_until: i64,
    pub invitation: Option<String>,
    pub invited_at: i64,
}

#[derive(sqlx::FromRow)]
pub struct StaffSession {
    pub name: String,
    pub centre: String,
    pub started_at: i64,
    pub seen_at: i64,
}

impl StaffRow {
    pub(crate) fn put(&self) -> Query<'_> {
        sqlx::query(if self.revision == 0 {
            "INSERT INTO staff (name, revision, centre, password_hash, totp_secret, totp_step, failures,
                 locked_until, invitation, invited_at)
             VALUES ($1, $2 + 1, $3, $4, $5, $6, $7, $8, $9, $10) ON CONFLICT DO NOTHING"
        } else {
            "UPDATE staff SET revision = $2 + 1, centre = $3, password_hash = $4, totp_secret = $5,
                 totp_step = $6, failures = $7, locked_until = $8, invitation = $9, invited_at = $10
             WHERE name = $1 AND revision = $2"
        })
        .bind(&self.name)
        .bind(self.revision)
        .bind(&self.centre)
        .bind(&self.password_hash)
        .bind(&self.totp_secret)
        .bind(self.totp_step)
        .bind(self.failures)
        .bind(self.locked_until)
        .bind(&self.invitation)
        .bind(self.invited_at)
    }
}

impl Store {
    pub async fn staff_member(&self, name: &str) -> Result<Option<StaffRow>, Error> {
        Ok(sqlx::query_as("SELECT * FROM staff WHERE name = $1")
            .bind(key(name))
            .fetch_optional(&self.pool)
            .await?)
    }

    pub async fn invited_staff_member(&self, token_hash: &str) -> Result<Option<StaffRow>, Error> {
        let query = sqlx::query_as("SELECT * FROM staff WHERE invitation = $1");
        Ok(query.bind(token_hash).fetch_optional(&self.pool).await?)
    }

    pub async fn all_staff(&self) -> Result<Vec<StaffRow>, Error> {
        Ok(sqlx::query_as("SELECT * FROM staff ORDER BY centre, name").fetch_all(&self.pool).await?)
    }

    pub async fn staff_session(&self, token_hash: &str) -> Result<Option<StaffSession>, Error> {
        let query = sqlx::query_as(
            "SELECT name, centre, started_at, seen_at FROM staff_sessions JOIN staff USING (name)
             WHERE token_hash = $1",
        );
        Ok(query.bind(token_hash).fetch_optional(&self.pool).await?)
    }
}
