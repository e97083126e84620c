//! Registration's mail, and the links in it that prove an address.

use crate::{Error, Store};

#[derive(Clone, sqlx::FromRow)]
pub struct LetterRow {
    pub id: String,
    pub centre: String,
    pub due_at: i64,
    pub letter: String,
}

#[derive(Clone, sqlx::FromRow)]
pub struct ProofRow {
    pub token_hash: String,
    pub centre: String,
    pub uid: String,
    pub email: String,
    pub expires_at: i64,
}

impl Store {
    /// The one that has been due for longest.
    pub async fn due_letter(&self, now: i64) -> Result<Option<LetterRow>, Error> {
        let query = sqlx::query_as("SELECT * FROM letters WHERE due_at <= $1 ORDER BY due_at, id LIMIT 1");
        Ok(query.bind(now).fetch_optional(&self.pool).await?)
    }

    pub async fn count_letters(&self) -> Result<i64, Error> {
        Ok(sqlx::query_scalar("SELECT COUNT(*) FROM letters").fetch_one(&self.pool).await?)
    }

    pub async fn proof(&self, token_hash: &str, now: i64) -> Result<Option<ProofRow>, Error> {
        let query = sqlx::query_as(
            "SELECT * FROM mail_proofs WHERE token_hash = $1 AND expires_at > $2 AND NOT EXISTS (
                 SELECT 1 FROM imported_registrants
                 WHERE centre = mail_proofs.centre AND uid = mail_proofs.uid AND drops_proofs = 1)",
        );
        Ok(query.bind(token_hash).bind(now).fetch_optional(&self.pool).await?)
    }
}
