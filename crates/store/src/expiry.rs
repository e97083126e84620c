//! Deleting what is past its retention period.

use std::time::Duration;

use crate::{Error, Store};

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

impl Expired<'_> {
    /// `$1` is the time, and `$2` the role. The last statement tells how many went.
    fn statements(self) -> &'static [&'static str] {
        match self {
            Self::Calls(_) => &[
                some!(
                    "DELETE FROM session_entries WHERE session_id IN ",
                    "(SELECT id FROM sessions WHERE retired_at < $1 AND role = $2 ORDER BY retired_at, id"
                ),
                some!(
                    "DELETE FROM sessions WHERE id IN ",
                    "(SELECT id FROM sessions WHERE retired_at < $1 AND role = $2 ORDER BY retired_at, id"
                ),
            ],
            Self::StartedApplications => &[some!(
                "DELETE FROM applications WHERE token_hash IN ",
                "(SELECT token_hash FROM applications WHERE submitted_at IS NULL AND started_at < $1"
            )],
            Self::Leavers => &[
                // Their links stay, without a name, so that a page can say what became of them.
                "UPDATE report_links SET revoked_at = $1, seed = NULL WHERE revoked_at IS NULL AND (centre, uid) IN
                 (SELECT centre, uid FROM registrants WHERE status = 'left' AND status_at < $1)",
                "DELETE FROM registrants WHERE status = 'left' AND status_at < $1",
            ],
            Self::LinkSeeds => &[some!(
                "UPDATE report_links SET seed = NULL WHERE token_hash IN ",
                "(SELECT token_hash FROM report_links WHERE seed IS NOT NULL AND issued_at < $1"
            )],
            Self::MailProofs => &["DELETE FROM mail_proofs WHERE expires_at < $1"],
            Self::StaffSessions => &["DELETE FROM staff_sessions WHERE started_at < $1"],
            Self::Audit => &[some!("DELETE FROM audit WHERE id IN ", "(SELECT id FROM audit WHERE at < $1")],
        }
    }
}

impl Store {
    /// Says how many went. They stay readable in the write-ahead log until [`Self::scrub`].
    pub async fn delete_expired(&self, kind: Expired<'_>, before: i64) -> Result<u64, Error> {
        let mut total = 0;
        loop {
            let (mut transaction, mut count) = (self.pool.begin().await?, 0);
            for statement in kind.statements() {
                let query = sqlx::query(*statement).bind(before);
                let query = if let Expired::Calls(role) = kind { query.bind(role) } else { query };
                count = query.execute(&mut *transaction).await?.rows_affected();
            }
            transaction.commit().await?;
            if count == 0 {
                return Ok(total);
            }
            total += count;
            // SQLite does not queue writers: one that waits looks again after a pause.
            tokio::time::sleep(Duration::from_millis(25)).await;
        }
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
