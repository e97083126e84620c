//! The statements that fill, check and empty the staged tables.

use std::ops::Range;

use sqlx::{AnyConnection, query, query_scalar};

use crate::{
    Change, Error, LetterRow, LinkRow, ProofRow, RegistrantRow,
    rows::{Cell, for_rows, key},
};

/// The rows that some registrants' changes make in each staged table, in the order of its columns.
#[derive(Default)]
pub(super) struct Rows<'a> {
    registrants: Vec<Vec<Cell<'a>>>,
    links: Vec<Vec<Cell<'a>>>,
    proofs: Vec<Vec<Cell<'a>>>,
    letters: Vec<Vec<Cell<'a>>>,
    audit: Vec<Vec<Cell<'a>>>,
}

fn text(text: &str) -> Cell<'_> {
    text.into()
}

fn registrant_cells(number: i64, row: &RegistrantRow, drops_proofs: bool) -> Vec<Cell<'_>> {
    vec![
        number.into(),
        text(&row.centre),
        text(&row.uid),
        (row.revision + 1).into(),
        text(&row.details),
        Cell::Text(Some(key(&row.search).into())),
        Cell::Text(Some(key(&row.person).into())),
        text(row.status.as_str()),
        row.status_at.into(),
        Cell::Number(row.informed_at),
        row.cycle_from.into(),
        Cell::Number(row.confirmed_at),
        Cell::Number(row.unanswered_since),
        Cell::Number(row.mail_failed_at),
        i64::from(drops_proofs).into(),
    ]
}

impl<'a> Rows<'a> {
    /// The registrants are numbered from `first`. Each one's changes end with their own row.
    pub fn of(first: i64, registrants: &'a [Vec<Change>]) -> Result<Self, Error> {
        let mut rows = Self::default();
        for (number, changes) in (first..).zip(registrants) {
            let Some((Change::Registrant(row), effects)) = changes.split_last() else {
                return Err(Error::Unfit("an import has changes that belong to no registrant".into()));
            };
            let drops_proofs = effects.iter().any(|change| matches!(change, Change::DropProofs { .. }));
            rows.registrants.push(registrant_cells(number, row, drops_proofs));
            for effect in effects {
                rows.add(number.into(), effect)?;
            }
        }
        Ok(rows)
    }

    fn add(&mut self, number: Cell<'a>, change: &'a Change) -> Result<(), Error> {
        match change {
            Change::Link(LinkRow { token_hash, centre, uid, issued_at, seed }) => {
                let seed = Cell::Text(seed.as_deref().map(Into::into));
                self.links.push(vec![
                    number,
                    text(token_hash),
                    text(centre),
                    text(uid),
                    (*issued_at).into(),
                    seed,
                ]);
            }
            Change::Proof(ProofRow { token_hash, centre, uid, email, expires_at }) => {
                let expires_at = (*expires_at).into();
                self.proofs.push(vec![
                    number,
                    text(token_hash),
                    text(centre),
                    text(uid),
                    text(email),
                    expires_at,
                ]);
            }
            Change::Letter(LetterRow { id, centre, due_at, letter }) => {
                self.letters.push(vec![number, text(id), text(centre), (*due_at).into(), text(letter)]);
            }
            Change::Audit(row) => self.audit.push([number].into_iter().chain(row.cells()).collect()),
            Change::DropProofs { kept, .. } if kept.is_empty() => {}
            _ => return Err(Error::Unfit("an import has a change that cannot be staged".into())),
        }
        Ok(())
    }

    pub async fn insert(&self, connection: &mut AnyConnection) -> Result<(), Error> {
        for (start, rows) in [
            ("INSERT INTO staged_registrants VALUES", &self.registrants),
            ("INSERT INTO staged_links VALUES", &self.links),
            ("INSERT INTO staged_proofs VALUES", &self.proofs),
            ("INSERT INTO staged_letters VALUES", &self.letters),
            ("INSERT INTO staged_audit VALUES", &self.audit),
        ] {
            for_rows(connection, (start, ""), rows).await?;
        }
        Ok(())
    }
}

/// Whether a registrant from the number `first` on has been changed or entered since the import read them.
pub(super) async fn is_outdated(connection: &mut AnyConnection, first: i64) -> Result<bool, Error> {
    let outdated = query(
        "SELECT 1 FROM staged_registrants staged WHERE number >= $1 AND (
             revision <> 1 + COALESCE((SELECT revision FROM registrants WHERE centre = staged.centre AND uid = staged.uid), 0)
             OR revision = 1 AND (SELECT COUNT(*) FROM registrants WHERE centre = staged.centre AND person = staged.person) > 0)",
    );
    Ok(outdated.bind(first).fetch_optional(connection).await?.is_some())
}

/// Whether `row` is a staged registrant, or the same person as one whom the import adds.
pub(super) async fn clashes_with(connection: &mut AnyConnection, row: &RegistrantRow) -> Result<bool, Error> {
    let clash = query(
        "SELECT 1 FROM staged_registrants WHERE centre = $1 AND uid = $2 UNION ALL
         SELECT 1 FROM staged_registrants WHERE centre = $1 AND person = $3 AND revision = 1",
    );
    let clash = clash.bind(&row.centre).bind(&row.uid).bind(key(&row.person));
    Ok(clash.fetch_optional(connection).await?.is_some())
}

pub(super) async fn number_of(
    connection: &mut AnyConnection,
    centre: &str,
    uid: &str,
) -> Result<Option<i64>, Error> {
    let number = query_scalar("SELECT number FROM staged_registrants WHERE centre = $1 AND uid = $2");
    Ok(number.bind(centre).bind(uid).fetch_optional(connection).await?)
}

/// Applies the changes of the registrants with these numbers, and takes them out of the staged tables.
pub(super) async fn move_into_place(
    connection: &mut AnyConnection,
    numbers: Range<i64>,
) -> Result<(), Error> {
    let statements = [
        "DELETE FROM mail_proofs WHERE (centre, uid) IN
             (SELECT centre, uid FROM staged_registrants WHERE number >= $1 AND number < $2 AND drops_proofs = 1)",
        "UPDATE report_links SET seed = NULL,
             revoked_at = (SELECT issued_at FROM staged_links WHERE number >= $1 AND number < $2 LIMIT 1)
         WHERE revoked_at IS NULL AND (centre, uid) IN (SELECT centre, uid FROM staged_links WHERE number >= $1 AND number < $2)",
        "INSERT INTO registrants (centre, uid, revision, details, search, person, status, status_at,
             informed_at, cycle_from, confirmed_at, unanswered_since, mail_failed_at)
         SELECT centre, uid, revision, details, search, person, status, status_at,
             informed_at, cycle_from, confirmed_at, unanswered_since, mail_failed_at
         FROM staged_registrants WHERE number >= $1 AND number < $2
         ON CONFLICT (centre, uid) DO UPDATE SET revision = excluded.revision, details = excluded.details,
             search = excluded.search, person = excluded.person, status = excluded.status,
             status_at = excluded.status_at, informed_at = excluded.informed_at, cycle_from = excluded.cycle_from,
             confirmed_at = excluded.confirmed_at, unanswered_since = excluded.unanswered_since,
             mail_failed_at = excluded.mail_failed_at",
        "INSERT INTO report_links (token_hash, centre, uid, issued_at, seed)
         SELECT token_hash, centre, uid, issued_at, seed FROM staged_links WHERE number >= $1 AND number < $2",
        "INSERT INTO mail_proofs (token_hash, centre, uid, email, expires_at)
         SELECT token_hash, centre, uid, email, expires_at FROM staged_proofs WHERE number >= $1 AND number < $2",
        "INSERT INTO letters (id, centre, due_at, letter)
         SELECT id, centre, due_at, letter FROM staged_letters WHERE number >= $1 AND number < $2",
        "INSERT INTO audit (id, at, centre, actor, address, action, uid, note)
         SELECT id, at, centre, actor, address, action, uid, note FROM staged_audit WHERE number >= $1 AND number < $2",
    ];
    run_for(connection, &statements, &numbers).await?;
    delete(connection, numbers).await
}

pub(super) async fn delete(connection: &mut AnyConnection, numbers: Range<i64>) -> Result<(), Error> {
    let statements = [
        "DELETE FROM staged_links WHERE number >= $1 AND number < $2",
        "DELETE FROM staged_proofs WHERE number >= $1 AND number < $2",
        "DELETE FROM staged_letters WHERE number >= $1 AND number < $2",
        "DELETE FROM staged_audit WHERE number >= $1 AND number < $2",
        "DELETE FROM staged_registrants WHERE number >= $1 AND number < $2",
    ];
    run_for(connection, &statements, &numbers).await
}

async fn run_for(
    connection: &mut AnyConnection,
    statements: &[&'static str],
    numbers: &Range<i64>,
) -> Result<(), Error> {
    for statement in statements {
        query(*statement).bind(numbers.start).bind(numbers.end).execute(&mut *connection).await?;
    }
    Ok(())
}
