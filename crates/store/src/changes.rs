//! Registration's writes. A change, its audit entry and the mail that it causes are stored together.

use sqlx::query;

use crate::{
    ApplicationRow, AuditRow, Error, LetterRow, LinkRow, ProofRow, Query, RegistrantRow, StaffRow, Store,
    rows::for_rows,
};

pub enum Change {
    Registrant(RegistrantRow),
    /// Becomes the registrant's only link.
    Link(LinkRow),
    RevokeLinks {
        centre: String,
        uid: String,
        at: i64,
    },
    Application(ApplicationRow),
    CloseApplication(ApplicationRow),
    Proof(ProofRow),
    /// All of a registrant's but the one with the hash `kept`.
    DropProofs {
        centre: String,
        uid: String,
        kept: String,
    },
    Letter(LetterRow),
    LetterDone(String),
    Audit(AuditRow),
    Staff(StaffRow),
    /// Also ends their sessions.
    RemoveStaff(String),
    StartSession {
        token_hash: String,
        name: String,
        at: i64,
    },
    TouchSession {
        token_hash: String,
        at: i64,
    },
    EndSession(String),
    EndSessionsOf(String),
}

fn revoke<'a>(centre: &'a str, uid: &'a str, at: i64) -> Query<'a> {
    query("UPDATE report_links SET revoked_at = $3, seed = NULL WHERE centre = $1 AND uid = $2 AND revoked_at IS NULL")
        .bind(centre)
        .bind(uid)
        .bind(at)
}

fn end_sessions(name: &str) -> Query<'_> {
    query("DELETE FROM staff_sessions WHERE name = $1").bind(name)
}

impl Change {
    /// Whether it holds only if the row still has the revision that was read.
    fn is_guarded(&self) -> bool {
        matches!(
            self,
            Self::Registrant(_) | Self::Application(_) | Self::CloseApplication(_) | Self::Staff(_)
        )
    }

    /// The centre and uid of the registrant whose row, links or proofs it changes.
    pub(crate) fn registrant(&self) -> Option<(&str, &str)> {
        match self {
            Self::Registrant(RegistrantRow { centre, uid, .. })
            | Self::Link(LinkRow { centre, uid, .. })
            | Self::RevokeLinks { centre, uid, .. }
            | Self::Proof(ProofRow { centre, uid, .. })
            | Self::DropProofs { centre, uid, .. } => Some((centre, uid)),
            _ => None,
        }
    }

    fn queries(&self) -> Vec<Query<'_>> {
        match self {
            Self::Registrant(row) => vec![row.put()],
            Self::Link(LinkRow { token_hash, centre, uid, issued_at, seed }) => {
                let insert = "INSERT INTO report_links (token_hash, centre, uid, issued_at, seed) VALUES ($1, $2, $3, $4, $5)";
                let insert = query(insert).bind(token_hash).bind(centre).bind(uid).bind(issued_at).bind(seed);
                vec![revoke(centre, uid, *issued_at), insert]
            }
            Self::RevokeLinks { centre, uid, at } => vec![revoke(centre, uid, *at)],
            Self::Application(row) => vec![row.put()],
            Self::CloseApplication(row) => vec![row.delete()],
            Self::Proof(ProofRow { token_hash, centre, uid, email, expires_at }) => {
                let insert = "INSERT INTO mail_proofs (token_hash, centre, uid, email, expires_at) VALUES ($1, $2, $3, $4, $5)";
                vec![query(insert).bind(token_hash).bind(centre).bind(uid).bind(email).bind(expires_at)]
            }
            Self::DropProofs { centre, uid, kept } => {
                let delete = "DELETE FROM mail_proofs WHERE centre = $1 AND uid = $2 AND token_hash <> $3";
                vec![query(delete).bind(centre).bind(uid).bind(kept)]
            }
            Self::Letter(LetterRow { id, centre, due_at, letter }) => {
                let put = "INSERT INTO letters (id, centre, due_at, letter) VALUES ($1, $2, $3, $4)
                           ON CONFLICT (id) DO UPDATE SET due_at = excluded.due_at";
                vec![query(put).bind(id).bind(centre).bind(due_at).bind(letter)]
            }
            Self::LetterDone(id) => vec![query("DELETE FROM letters WHERE id = $1").bind(id)],
            // An export has one for each registrant, so `apply` stores many in one statement.
            Self::Audit(_) => Vec::new(),
            Self::Staff(row) => vec![row.put()],
            Self::RemoveStaff(name) => {
                vec![query("DELETE FROM staff WHERE name = $1").bind(name), end_sessions(name)]
            }
            Self::StartSession { token_hash, name, at } => {
                let insert = "INSERT INTO staff_sessions (token_hash, name, started_at, seen_at) VALUES ($1, $2, $3, $3)";
                vec![query(insert).bind(token_hash).bind(name).bind(at)]
            }
            Self::TouchSession { token_hash, at } => {
                vec![
                    query("UPDATE staff_sessions SET seen_at = $2 WHERE token_hash = $1")
                        .bind(token_hash)
                        .bind(at),
                ]
            }
            Self::EndSession(hash) => {
                vec![query("DELETE FROM staff_sessions WHERE token_hash = $1").bind(hash)]
            }
            Self::EndSessionsOf(name) => vec![end_sessions(name)],
        }
    }
}

impl Store {
    /// Stores all of `changes`, or none.
    pub async fn apply(&self, changes: &[Change]) -> Result<(), Error> {
        let mut transaction = if changes.iter().any(|change| change.registrant().is_some()) {
            let mut transaction = self.begin_registration().await?;
            crate::import::make_way_for(&mut transaction, changes).await?;
            transaction
        } else {
            self.pool.begin().await?
        };
        let mut audit = Vec::new();
        for change in changes {
            if let Change::Audit(row) = change {
                audit.push(row.cells());
            }
            for query in change.queries() {
                if query.execute(&mut *transaction).await?.rows_affected() == 0 && change.is_guarded() {
                    return Err(Error::Conflict);
                }
            }
        }
        let insert = "INSERT INTO audit (id, at, centre, actor, address, action, uid, note) VALUES";
        for_rows(&mut transaction, (insert, ""), &audit).await?;
        Ok(transaction.commit().await?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn the_second_of_two_editors_is_refused_and_none_of_their_changes_is_stored() {
        let (store, _folder) = crate::temporary().await;
        let row = |uid, revision| {
            Change::Registrant(RegistrantRow { revision, ..RegistrantRow::new("tokyo", uid, 1) })
        };
        store.apply(&[row("a", 0), row("a", 1)]).await.unwrap();
        for stale in [0, 1] {
            assert!(matches!(store.apply(&[row("b", 0), row("a", stale)]).await, Err(Error::Conflict)));
        }
        assert!(store.registrant("tokyo", "b").await.unwrap().is_none());
    }
}
