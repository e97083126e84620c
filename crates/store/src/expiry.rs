//! Deleting what is past its retention period.

use crate::{Error, Query, Store};

/// A kind of row that goes when its time is before a given one.
#[derive(Clone, Copy)]
pub enum Expired<'a> {
    /// A role's calls with all that was said, by when their last timer ran out.
    Calls(&'a str),
    /// Applications that never got further than a mail address.
    StartedApplications,
    /// Registrants who have left, by when they did.
    Leavers,
    LinkSeeds,
    MailProofs,
    StaffSessions,
    Audit,
}

/// Each pass is one short transaction, so that no call's commit waits for long.
macro_rules! some {
    ($($sql:literal),+) => { concat!($($sql),+, " LIMIT 200)") };
}

impl<'a> Expired<'a> {
    fn query(self, sql: &'static str, before: i64) -> Query<'a> {
        let query = sqlx::query(sql).bind(before);
        if let Self::Calls(role) = self { query.bind(role) } else { query }
    }

    /// Finds a row if [`Self::statements`] have any to work on.
    fn search(self) -> &'static str {
        match self {
            Self::Calls(_) => "SELECT 1 FROM sessions WHERE retired_at < $1 AND role = $2 LIMIT 1",
            Self::StartedApplications => {
                "SELECT 1 FROM applications WHERE submitted_at IS NULL AND started_at < $1 LIMIT 1"
            }
            Self::Leavers => "SELECT 1 FROM registrants WHERE status = 'left' AND status_at < $1 LIMIT 1",
            Self::LinkSeeds => "SELECT 1 FROM report_links WHERE seed IS NOT NULL AND issued_at < $1 LIMIT 1",
            Self::MailProofs => "SELECT 1 FROM mail_proofs WHERE expires_at < $1 LIMIT 1",
            Self::StaffSessions => "SELECT 1 FROM staff_sessions WHERE started_at < $1 LIMIT 1",
            Self::Audit => "SELECT 1 FROM audit WHERE at < $1 LIMIT 1",
        }
    }

    /// `$1` is the time, and `$2` the role. The last statement tells how many went. Each is bounded.
    fn statements(self) -> &'static [&'static str] {
        match self {
            // One call can have 20,000 entries, so it may take many passes to lose them all.
            Self::Calls(_) => &[
                some!(
                    "DELETE FROM session_entries WHERE (session_id, number) IN ",
                    "(SELECT session_id, number FROM session_entries WHERE session_id IN ",
                    "(SELECT id FROM sessions WHERE retired_at < $1 AND role = $2 ORDER BY retired_at LIMIT 50)"
                ),
                "DELETE FROM sessions WHERE id IN
                 (SELECT id FROM sessions WHERE retired_at < $1 AND role = $2 ORDER BY retired_at LIMIT 50)
                 AND NOT EXISTS (SELECT 1 FROM session_entries WHERE session_id = sessions.id)",
            ],
            Self::StartedApplications => &[some!(
                "DELETE FROM applications WHERE token_hash IN ",
                "(SELECT token_hash FROM applications WHERE submitted_at IS NULL AND started_at < $1"
            )],
            Self::Leavers => &[
                // Their links stay, without a name, so that a page can say what became of them.
                some!(
                    "UPDATE report_links SET revoked_at = $1, seed = NULL WHERE revoked_at IS NULL AND (centre, uid) IN ",
                    "(SELECT centre, uid FROM registrants WHERE status = 'left' AND status_at < $1 ORDER BY status_at, centre, uid"
                ),
                some!(
                    "DELETE FROM registrants WHERE (centre, uid) IN ",
                    "(SELECT centre, uid FROM registrants WHERE status = 'left' AND status_at < $1 ORDER BY status_at, centre, uid"
                ),
            ],
            Self::LinkSeeds => &[some!(
                "UPDATE report_links SET seed = NULL WHERE token_hash IN ",
                "(SELECT token_hash FROM report_links WHERE seed IS NOT NULL AND issued_at < $1"
            )],
            Self::MailProofs => &[some!(
                "DELETE FROM mail_proofs WHERE token_hash IN ",
                "(SELECT token_hash FROM mail_proofs WHERE expires_at < $1"
            )],
            Self::StaffSessions => &[some!(
                "DELETE FROM staff_sessions WHERE token_hash IN ",
                "(SELECT token_hash FROM staff_sessions WHERE started_at < $1"
            )],
            Self::Audit => &[some!("DELETE FROM audit WHERE id IN ", "(SELECT id FROM audit WHERE at < $1")],
        }
    }
}

impl Store {
    /// Says how many went. They stay readable in the write-ahead log until [`Self::scrub`].
    pub async fn delete_expired(&self, kind: Expired<'_>, before: i64) -> Result<u64, Error> {
        let mut total = 0;
        while self.has_expired(kind, before).await? {
            total += self.slice(self.delete_some(kind, before)).await?;
        }
        Ok(total)
    }

    /// Looks without the write lock, since finding nothing can mean reading a whole table.
    async fn has_expired(&self, kind: Expired<'_>, before: i64) -> Result<bool, Error> {
        Ok(kind.query(kind.search(), before).fetch_optional(&self.pool).await?.is_some())
    }

    async fn delete_some(&self, kind: Expired<'_>, before: i64) -> Result<u64, Error> {
        let mut transaction = self.begin_registration().await?;
        let mut count = 0;
        for statement in kind.statements() {
            count = kind.query(statement, before).execute(&mut *transaction).await?.rows_affected();
        }
        transaction.commit().await?;
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Change, LinkRow, LinkStatus, RegistrantRow, SessionRow, Status, Write};

    fn on_disk(folder: &tempfile::TempDir) -> String {
        let files = std::fs::read_dir(folder.path().join("消防 #1?")).unwrap();
        files
            .map(|file| String::from_utf8_lossy(&std::fs::read(file.unwrap().path()).unwrap()).into_owned())
            .collect()
    }

    #[tokio::test]
    async fn an_expired_call_leaves_no_byte_on_disk_and_one_in_use_or_of_another_role_stays() {
        let (store, folder) = crate::temporary().await;
        let call = |id: String, retired_at, word: &str| {
            let (centre, citizen, state) = ("tokyo".into(), word.into(), word.repeat(500));
            let row = SessionRow {
                id: id.clone(),
                centre,
                citizen,
                is_practice: false,
                started_at: 1,
                retired_at,
                state,
            };
            [Write::Session(row), Write::Entry { session: id, number: 0, entry: word.into() }]
        };
        let old = (0..250).flat_map(|number| call(number.to_string(), Some(9), "long-ago"));
        let writes: Vec<_> =
            old.chain(call("b".into(), Some(10), "lately")).chain(call("c".into(), None, "live")).collect();
        store.commit("caller", writes.iter()).await.unwrap();
        store.commit("callee", call("d".into(), Some(1), "theirs").iter()).await.unwrap();
        assert!(store.is_postgres || on_disk(&folder).contains("long-ago"));
        assert_eq!(store.delete_expired(Expired::Calls("caller"), 10).await.unwrap(), 250);
        assert!(store.scrub().await.unwrap());
        assert!(store.is_postgres || !on_disk(&folder).contains("long-ago"));
        let entries = sqlx::query_scalar::<_, i64>("SELECT COUNT(*) FROM session_entries");
        assert_eq!(entries.fetch_one(&store.pool).await.unwrap(), 3);
        for (role, word) in [("caller", "lately"), ("caller", "live"), ("callee", "theirs")] {
            assert_eq!(store.latest_session(role, word).await.unwrap().unwrap().entries, [word]);
        }
    }

    #[tokio::test]
    async fn a_long_call_is_deleted_in_several_passes_and_leaves_no_entry_behind() {
        let (store, _folder) = crate::temporary().await;
        let mut writes = vec![Write::Session(SessionRow {
            id: "long".into(),
            centre: "tokyo".into(),
            citizen: String::new(),
            is_practice: false,
            started_at: 1,
            retired_at: Some(1),
            state: String::new(),
        })];
        writes.extend((0..500).map(|number| Write::Entry {
            session: "long".into(),
            number,
            entry: "x".into(),
        }));
        store.commit("caller", writes.iter()).await.unwrap();
        let entries = async || {
            let count = sqlx::query_scalar::<_, i64>("SELECT COUNT(*) FROM session_entries");
            count.fetch_one(&store.pool).await.unwrap()
        };
        assert_eq!(store.delete_some(Expired::Calls("caller"), 2).await.unwrap(), 0);
        assert_eq!(entries().await, 300);
        assert_eq!(store.delete_expired(Expired::Calls("caller"), 2).await.unwrap(), 1);
        assert_eq!(entries().await, 0);
    }

    #[tokio::test]
    async fn only_those_who_have_left_are_erased_and_their_link_stays_dead_if_the_uid_returns() {
        let (store, _folder) = crate::temporary().await;
        let row =
            |uid, status| Change::Registrant(RegistrantRow { status, ..RegistrantRow::new("tokyo", uid, 1) });
        let link = LinkRow {
            token_hash: "x".into(),
            centre: "tokyo".into(),
            uid: "a".into(),
            issued_at: 1,
            seed: None,
        };
        let rows = [
            row("a", Status::Left),
            row("b", Status::Suspended),
            row("c", Status::Active),
            Change::Link(link),
        ];
        store.apply(&rows).await.unwrap();
        assert_eq!(store.delete_expired(Expired::Leavers, 1).await.unwrap(), 0);
        assert_eq!(store.delete_expired(Expired::Leavers, 2).await.unwrap(), 1);
        assert_eq!(store.link_status("x").await.unwrap(), LinkStatus::Revoked);
        store.apply(&[row("a", Status::Active)]).await.unwrap();
        assert_eq!(store.link_status("x").await.unwrap(), LinkStatus::Revoked);
    }
}
