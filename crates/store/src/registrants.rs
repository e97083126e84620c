//! Registrants and their report links.

use crate::{Error, Store};

#[derive(Clone, PartialEq, Eq)]
#[cfg_attr(test, derive(Debug))]
pub struct StoredRegistrant {
    pub centre: String,
    pub uid: String,
    pub details: String,
}

#[derive(PartialEq, Eq)]
#[cfg_attr(test, derive(Debug))]
pub enum LinkStatus {
    Valid(StoredRegistrant),
    Revoked,
    Unknown,
}

const REVOKE: &str =
    "UPDATE report_links SET revoked_at = $3 WHERE centre = $1 AND uid = $2 AND revoked_at IS NULL";

impl Store {
    /// Adds or replaces a registrant, and makes `token_hash` their only valid link.
    pub async fn register(
        &self,
        registrant: &StoredRegistrant,
        token_hash: &str,
        now: i64,
    ) -> Result<(), Error> {
        let StoredRegistrant { centre, uid, details } = registrant;
        let about_them = |sql: &'static str| sqlx::query(sql).bind(centre).bind(uid);
        let mut transaction = self.pool.begin().await?;
        about_them(
            "INSERT INTO registrants (centre, uid, details) VALUES ($1, $2, $3)
             ON CONFLICT (centre, uid) DO UPDATE SET details = excluded.details",
        )
        .bind(details)
        .execute(&mut *transaction)
        .await?;
        about_them(REVOKE).bind(now).execute(&mut *transaction).await?;
        about_them("INSERT INTO report_links (centre, uid, token_hash, issued_at) VALUES ($1, $2, $3, $4)")
            .bind(token_hash)
            .bind(now)
            .execute(&mut *transaction)
            .await?;
        Ok(transaction.commit().await?)
    }

    /// Says whether the registrant had a valid link.
    pub async fn revoke(&self, centre: &str, uid: &str, now: i64) -> Result<bool, Error> {
        Ok(sqlx::query(REVOKE).bind(centre).bind(uid).bind(now).execute(&self.pool).await?.rows_affected()
            > 0)
    }

    pub async fn link_status(&self, token_hash: &str) -> Result<LinkStatus, Error> {
        let query = sqlx::query_as(
            "SELECT centre, uid, details, revoked_at FROM report_links JOIN registrants USING (centre, uid)
             WHERE token_hash = $1",
        );
        Ok(status(query.bind(token_hash).fetch_optional(&self.pool).await?))
    }

    /// The status of the registrant's best link that had been issued by `issued_by`.
    pub async fn registrant_status(
        &self,
        centre: &str,
        uid: &str,
        issued_by: i64,
    ) -> Result<LinkStatus, Error> {
        let query = sqlx::query_as(
            "SELECT centre, uid, details, revoked_at FROM report_links JOIN registrants USING (centre, uid)
             WHERE centre = $1 AND uid = $2 AND issued_at <= $3 ORDER BY revoked_at NULLS FIRST LIMIT 1",
        );
        Ok(status(query.bind(centre).bind(uid).bind(issued_by).fetch_optional(&self.pool).await?))
    }
}

fn status(row: Option<(String, String, String, Option<i64>)>) -> LinkStatus {
    match row {
        Some((centre, uid, details, None)) => LinkStatus::Valid(StoredRegistrant { centre, uid, details }),
        Some(_) => LinkStatus::Revoked,
        None => LinkStatus::Unknown,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_new_link_revokes_the_old_one_and_a_revoked_link_is_not_an_unknown_one() {
        let (store, _folder) = crate::temporary().await;
        let registrant = StoredRegistrant { centre: "tokyo".into(), uid: "u1".into(), details: "{}".into() };
        store.register(&registrant, "old", 1).await.unwrap();
        store.register(&registrant, "new", 2).await.unwrap();
        assert_eq!(store.link_status("old").await.unwrap(), LinkStatus::Revoked);
        assert_eq!(store.link_status("new").await.unwrap(), LinkStatus::Valid(registrant.clone()));
        assert_eq!(store.link_status("' OR 1=1 --").await.unwrap(), LinkStatus::Unknown);
        assert_eq!(store.registrant_status("tokyo", "u1", 1).await.unwrap(), LinkStatus::Revoked);
        assert_eq!(store.registrant_status("tokyo", "u1", 2).await.unwrap(), LinkStatus::Valid(registrant));

        assert!(store.revoke("tokyo", "u1", 3).await.unwrap());
        assert!(!store.revoke("tokyo", "u1", 4).await.unwrap());
        assert_eq!(store.link_status("new").await.unwrap(), LinkStatus::Revoked);
    }
}
