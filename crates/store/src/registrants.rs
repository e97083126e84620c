//! Registrants. The migration explains each column.

use crate::{
    Error, LinkRow, Query, Store,
    rows::{Cell, for_rows, key},
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Active,
    Suspended,
    Left,
}

impl Status {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Active => "active",
            Self::Suspended => "suspended",
            Self::Left => "left",
        }
    }
}

impl TryFrom<String> for Status {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let known = [Self::Active, Self::Suspended, Self::Left];
        known.into_iter().find(|status| status.as_str() == text).ok_or("an unknown status")
    }
}

#[derive(Clone, sqlx::FromRow)]
pub struct RegistrantRow {
    pub centre: String,
    pub uid: String,
    /// As it was read, or 0 for a row that is not stored yet.
    pub revision: i64,
    pub details: String,
    pub search: String,
    pub person: String,
    #[sqlx(try_from = "String")]
    pub status: Status,
    pub status_at: i64,
    pub informed_at: Option<i64>,
    pub cycle_from: i64,
    pub confirmed_at: Option<i64>,
    pub unanswered_since: Option<i64>,
    pub mail_failed_at: Option<i64>,
}

impl RegistrantRow {
    pub fn new(centre: &str, uid: &str, now: i64) -> Self {
        Self {
            centre: centre.into(),
            uid: uid.into(),
            revision: 0,
            details: String::new(),
            search: String::new(),
            person: String::new(),
            status: Status::Active,
            status_at: now,
            informed_at: None,
            cycle_from: now,
            confirmed_at: None,
            unanswered_since: None,
            mail_failed_at: None,
        }
    }

    pub(crate) fn put(&self) -> Query<'_> {
        sqlx::query(if self.revision == 0 {
            "INSERT INTO registrants (centre, uid, revision, details, search, person, status, status_at,
                 informed_at, cycle_from, confirmed_at, unanswered_since, mail_failed_at)
             VALUES ($1, $2, $3 + 1, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13) ON CONFLICT DO NOTHING"
        } else {
            "UPDATE registrants SET revision = $3 + 1, details = $4, search = $5, person = $6, status = $7,
                 status_at = $8, informed_at = $9, cycle_from = $10, confirmed_at = $11,
                 unanswered_since = $12, mail_failed_at = $13
             WHERE centre = $1 AND uid = $2 AND revision = $3"
        })
        .bind(&self.centre)
        .bind(&self.uid)
        .bind(self.revision)
        .bind(&self.details)
        .bind(key(&self.search))
        .bind(key(&self.person))
        .bind(self.status.as_str())
        .bind(self.status_at)
        .bind(self.informed_at)
        .bind(self.cycle_from)
        .bind(self.confirmed_at)
        .bind(self.unanswered_since)
        .bind(self.mail_failed_at)
    }
}

#[derive(Clone, Copy)]
pub enum Filter {
    All,
    With(Status),
    /// Active, and a mail has failed or a confirmation has been unanswered since before this time.
    Unreachable(i64),
    /// Active, and their link has been neither mailed nor printed.
    Uninformed,
}

/// `$1` is the centre, `$2` the pattern, `$3` the filter's name and `$4` its time.
macro_rules! matching {
    ($start:literal, $end:literal) => {
        concat!(
            $start,
            r" FROM current_registrants WHERE centre = $1 AND search LIKE $2 ESCAPE '\' AND ($3 = 'all' OR $3 = status
               OR status = 'active' AND ($3 = 'uninformed' AND informed_at IS NULL
               OR $3 = 'unreachable' AND (mail_failed_at IS NOT NULL OR unanswered_since < $4))) ",
            $end
        )
    };
}

impl Filter {
    fn arguments(self, text: &str) -> (String, &'static str, i64) {
        let pattern = format!("%{}%", key(text).replace('\\', r"\\").replace('%', r"\%").replace('_', r"\_"));
        match self {
            Self::All => (pattern, "all", 0),
            Self::With(status) => (pattern, status.as_str(), 0),
            Self::Unreachable(asked_before) => (pattern, "unreachable", asked_before),
            Self::Uninformed => (pattern, "uninformed", 0),
        }
    }
}

impl Store {
    /// Many times quicker than [`Self::apply`], for new registrants who need no audit entry: the benchmark's.
    pub async fn add_in_bulk(&self, people: &[(RegistrantRow, LinkRow)]) -> Result<(), Error> {
        let (mut registrants, mut links) = (Vec::new(), Vec::new());
        for (RegistrantRow { centre, uid, details, search, person, cycle_from, .. }, link) in people {
            let texts = [centre, uid, details, search, person].map(|text| Cell::from(text.as_str()));
            registrants.push(Vec::from_iter(texts.into_iter().chain([(*cycle_from).into()])));
            links.push([
                Cell::from(&*link.token_hash),
                (&**centre).into(),
                (&**uid).into(),
                link.issued_at.into(),
            ]);
        }
        let mut transaction = self.pool.begin().await?;
        let insert = "INSERT INTO registrants (centre, uid, details, search, person, cycle_from) VALUES";
        for_rows(&mut transaction, (insert, ""), &registrants).await?;
        let insert = "INSERT INTO report_links (token_hash, centre, uid, issued_at) VALUES";
        for_rows(&mut transaction, (insert, ""), &links).await?;
        Ok(transaction.commit().await?)
    }

    pub async fn registrant(&self, centre: &str, uid: &str) -> Result<Option<RegistrantRow>, Error> {
        let query = sqlx::query_as("SELECT * FROM current_registrants WHERE centre = $1 AND uid = $2");
        Ok(query.bind(centre).bind(key(uid)).fetch_optional(&self.pool).await?)
    }

    pub async fn same_person(&self, centre: &str, person: &str) -> Result<Vec<RegistrantRow>, Error> {
        let query = sqlx::query_as("SELECT * FROM current_registrants WHERE centre = $1 AND person = $2");
        let mut rows: Vec<RegistrantRow> = query.bind(centre).bind(key(person)).fetch_all(&self.pool).await?;
        // With ORDER BY, SQLite would read all of the centre's registrants, by their key.
        rows.sort_by(|one, other| one.uid.cmp(&other.uid));
        Ok(rows)
    }

    /// A page of those whose `search` holds `text`, in its order.
    pub async fn registrants(
        &self,
        centre: &str,
        (filter, text): (Filter, &str),
        skip: u32,
        most: u32,
    ) -> Result<Vec<RegistrantRow>, Error> {
        let (pattern, name, time) = filter.arguments(text);
        let query = sqlx::query_as(matching!("SELECT *", "ORDER BY search, uid LIMIT $5 OFFSET $6"));
        let query = query.bind(centre).bind(pattern).bind(name).bind(time);
        Ok(query.bind(i64::from(most)).bind(i64::from(skip)).fetch_all(&self.pool).await?)
    }

    pub async fn count_registrants(
        &self,
        centre: &str,
        (filter, text): (Filter, &str),
    ) -> Result<i64, Error> {
        let (pattern, name, time) = filter.arguments(text);
        let query = sqlx::query_scalar(matching!("SELECT COUNT(*)", ""));
        Ok(query.bind(centre).bind(pattern).bind(name).bind(time).fetch_one(&self.pool).await?)
    }

    /// Some of the active registrants whose yearly cycle began before `before`.
    pub async fn due_to_confirm(
        &self,
        centre: &str,
        before: i64,
        most: u32,
    ) -> Result<Vec<RegistrantRow>, Error> {
        let query = sqlx::query_as(
            "SELECT * FROM current_registrants WHERE centre = $1 AND status = 'active' AND cycle_from < $2
             ORDER BY cycle_from LIMIT $3",
        );
        Ok(query.bind(centre).bind(before).bind(i64::from(most)).fetch_all(&self.pool).await?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Change;

    #[tokio::test]
    async fn a_search_keeps_to_its_centre_and_filter_and_takes_wildcards_as_text() {
        let (store, _folder) = crate::temporary().await;
        let row = |centre, uid: &str, search: &str| RegistrantRow {
            search: search.into(),
            informed_at: Some(1),
            ..RegistrantRow::new(centre, uid, 1)
        };
        let rows = [
            RegistrantRow { unanswered_since: Some(10), ..row("tokyo", "a", "100%") },
            RegistrantRow { mail_failed_at: Some(99), ..row("tokyo", "b", "1000") },
            RegistrantRow { status: Status::Left, mail_failed_at: Some(1), ..row("tokyo", "c", "2") },
            RegistrantRow { unanswered_since: Some(30), informed_at: None, ..row("tokyo", "d", "3") },
            row("osaka", "e", "100%"),
        ];
        store.apply(&rows.map(Change::Registrant)).await.unwrap();
        for (filter, text, wanted) in [
            (Filter::All, "", "abcd"),
            (Filter::All, "0%", "a"),
            (Filter::All, "1_0", ""),
            (Filter::With(Status::Left), "", "c"),
            (Filter::Unreachable(20), "", "ab"),
            (Filter::Uninformed, "", "d"),
        ] {
            let found = store.registrants("tokyo", (filter, text), 0, 9).await.unwrap();
            assert_eq!(found.into_iter().map(|row| row.uid).collect::<String>(), wanted);
            assert_eq!(store.count_registrants("tokyo", (filter, text)).await.unwrap(), wanted.len() as i64);
        }
    }
}
