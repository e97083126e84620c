//! The audit trail.

use crate::{
    Error, Store,
    rows::{Cell, key},
};

#[derive(sqlx::FromRow)]
pub struct AuditRow {
    /// Later entries sort after earlier ones.
    pub id: String,
    pub at: i64,
    pub centre: String,
    pub actor: String,
    pub address: String,
    pub action: String,
    /// Empty for what is about no registrant, such as a login.
    pub uid: String,
    pub note: String,
}

impl AuditRow {
    /// In the order of the table's columns.
    pub(crate) fn cells(&self) -> Vec<Cell<'_>> {
        let Self { id, at, centre, actor, address, action, uid, note } = self;
        let mut cells = vec![id.as_str().into(), (*at).into()];
        cells.extend([centre, actor, address, action, uid, note].map(|text| Cell::from(text.as_str())));
        cells
    }
}

impl Store {
    /// Newest first, from the entry before the id `before`, if there is one.
    pub async fn audit_trail(
        &self,
        centre: &str,
        uid: Option<&str>,
        before: Option<&str>,
        most: u32,
    ) -> Result<Vec<AuditRow>, Error> {
        let query = sqlx::query_as(match uid {
            Some(_) => {
                "SELECT * FROM audit WHERE centre = $1 AND id < $2 AND uid = $4 ORDER BY id DESC LIMIT $3"
            }
            None => "SELECT * FROM audit WHERE centre = $1 AND id < $2 ORDER BY id DESC LIMIT $3",
        });
        // Every id starts with a digit.
        let query = query.bind(centre).bind(key(before.unwrap_or("z"))).bind(i64::from(most));
        Ok(uid.into_iter().fold(query, |query, uid| query.bind(key(uid))).fetch_all(&self.pool).await?)
    }
}
