//! Report links.

use std::collections::HashMap;

use crate::{
    Error, Store,
    rows::{Cell, Statement, rounded_up},
};

#[derive(sqlx::FromRow)]
pub struct LinkRow {
    pub token_hash: String,
    pub centre: String,
    pub uid: String,
    pub issued_at: i64,
    pub seed: Option<String>,
}

#[derive(sqlx::FromRow)]
pub struct ValidLink {
    pub token_hash: String,
    pub centre: String,
    pub uid: String,
    pub issued_at: i64,
    pub details: String,
}

#[derive(Clone, PartialEq, Eq)]
#[cfg_attr(test, derive(Debug))]
pub enum LinkStatus {
    /// With the registrant's details.
    Valid(String),
    /// Also the link of a registrant who is suspended, has left or has been erased.
    Revoked,
    Unknown,
}

/// A query of links with their registrants. The details are those of a complete import, if it has changed them.
macro_rules! links_with_details {
    ($columns:literal, $condition:literal) => {
        concat!(
            "SELECT ",
            $columns,
            ", COALESCE((SELECT details FROM imported_registrants
                 WHERE centre = report_links.centre AND uid = report_links.uid), details) AS details
             FROM report_links LEFT JOIN registrants USING (centre, uid) WHERE ",
            $condition
        )
    };
}

impl Store {
    pub async fn link_status(&self, token_hash: &str) -> Result<LinkStatus, Error> {
        let query = sqlx::query_as(links_with_details!("status, revoked_at", "token_hash = $1"));
        Ok(status(query.bind(token_hash).fetch_optional(&self.pool).await?))
    }

    /// The status of many links, at a small part of the cost of asking for each. Unknown ones are left out.
    pub async fn link_statuses(&self, token_hashes: &[&str]) -> Result<HashMap<String, LinkStatus>, Error> {
        // Repeats fill up the last statement, since one long statement costs less than several short ones.
        let filled = token_hashes.iter().cycle().take(rounded_up(token_hashes.len()));
        let rows: Vec<_> = filled.map(|hash| [Cell::from(*hash)]).collect();
        let select = links_with_details!("token_hash, status, revoked_at", "token_hash IN (VALUES");
        let mut connection = self.pool.acquire().await?;
        let mut statuses = HashMap::new();
        for statement in Statement::for_rows(self.is_postgres, (select, ")"), &rows) {
            for row in statement.into_query().fetch_all(&mut *connection).await? {
                let (hash, registrant_status, revoked_at, details) = sqlx::FromRow::from_row(&row)?;
                statuses.insert(hash, status(Some((registrant_status, revoked_at, details))));
            }
        }
        Ok(statuses)
    }

    /// The status of the registrant's best link that had been issued by `issued_by`.
    pub async fn registrant_status(
        &self,
        centre: &str,
        uid: &str,
        issued_by: i64,
    ) -> Result<LinkStatus, Error> {
        let query = sqlx::query_as(links_with_details!(
            "status, revoked_at",
            "centre = $1 AND uid = $2 AND issued_at <= $3 ORDER BY revoked_at NULLS FIRST LIMIT 1"
        ));
        Ok(status(query.bind(centre).bind(uid).bind(issued_by).fetch_optional(&self.pool).await?))
    }

    /// In the order of their hashes, from the one that follows `after`.
    pub async fn valid_links(&self, after: &str, most: u32) -> Result<Vec<ValidLink>, Error> {
        let query = sqlx::query_as(
            "SELECT token_hash, centre, uid, issued_at, details FROM report_links JOIN registrants USING (centre, uid)
             WHERE token_hash > $1 AND revoked_at IS NULL AND status = 'active' ORDER BY token_hash LIMIT $2",
        );
        Ok(query.bind(after).bind(i64::from(most)).fetch_all(&self.pool).await?)
    }

    /// The registrant's link that has not been revoked. One that an import has yet to move works from the
    /// first change to its registrant, and handing a link out is such a change.
    pub async fn present_link(&self, centre: &str, uid: &str) -> Result<Option<LinkRow>, Error> {
        let query = sqlx::query_as(
            "SELECT 0 AS age, token_hash, centre, uid, issued_at, seed FROM staged_links
             WHERE number = (SELECT number FROM imported_registrants WHERE centre = $1 AND uid = $2)
             UNION ALL SELECT 1, token_hash, centre, uid, issued_at, seed FROM report_links
             WHERE centre = $1 AND uid = $2 AND revoked_at IS NULL ORDER BY age LIMIT 1",
        );
        Ok(query.bind(centre).bind(uid).fetch_optional(&self.pool).await?)
    }
}

fn status(row: Option<(Option<String>, Option<i64>, Option<String>)>) -> LinkStatus {
    match row {
        Some((Some(status), None, Some(details))) if status == "active" => LinkStatus::Valid(details),
        Some(_) => LinkStatus::Revoked,
        None => LinkStatus::Unknown,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Change, RegistrantRow, Status};

    #[tokio::test]
    async fn a_new_link_revokes_the_old_one_and_a_revoked_link_is_not_an_unknown_one() {
        let (store, _folder) = crate::temporary().await;
        let row = RegistrantRow { details: "{}".into(), ..RegistrantRow::new("tokyo", "u1", 1) };
        let link = |hash: &str, issued_at| {
            let (centre, uid) = ("tokyo".into(), "u1".into());
            Change::Link(LinkRow { token_hash: hash.into(), centre, uid, issued_at, seed: None })
        };
        store.apply(&[Change::Registrant(row.clone()), link("old", 1), link("new", 2)]).await.unwrap();
        let valid = LinkStatus::Valid("{}".into());
        assert_eq!(store.link_status("old").await.unwrap(), LinkStatus::Revoked);
        assert_eq!(store.link_status("new").await.unwrap(), valid);
        assert_eq!(store.link_status("' OR 1=1 --").await.unwrap(), LinkStatus::Unknown);
        let guesses: Vec<_> = (0..100).map(|number| number.to_string()).collect();
        let asked: Vec<_> = guesses.iter().map(String::as_str).chain(["old", "new", "new"]).collect();
        let known = [("old".into(), LinkStatus::Revoked), ("new".into(), valid.clone())];
        assert_eq!(store.link_statuses(&asked).await.unwrap(), known.into());
        assert_eq!(store.registrant_status("tokyo", "u1", 1).await.unwrap(), LinkStatus::Revoked);
        assert_eq!(store.registrant_status("tokyo", "u1", 2).await.unwrap(), valid);

        assert!(matches!(&store.valid_links("", 9).await.unwrap()[..], [only] if only.token_hash == "new"));

        let suspended = RegistrantRow { status: Status::Suspended, revision: 1, ..row };
        store.apply(&[Change::Registrant(suspended)]).await.unwrap();
        assert!(store.valid_links("", 9).await.unwrap().is_empty());
        assert_eq!(store.link_status("new").await.unwrap(), LinkStatus::Revoked);
        assert_eq!(store.registrant_status("tokyo", "u1", 2).await.unwrap(), LinkStatus::Revoked);
    }
}
