//! Taking a table of registrants in: all of it or none, and no person twice.

use std::{
    collections::{BTreeSet, HashMap},
    convert::Infallible,
    fmt,
    path::Path,
    time::Duration,
};

use anyhow::{Result, ensure};
use net119_protocol::CentreId;
use net119_registrants::{Details, Row, Table, read_table, search_key};
use net119_server::{new_token, now};
use net119_store::{Change, Error, Import, Status};

use crate::{Office, batch::Actor, office::new_uid, registrant::Record};

/// How often an import starts, if somebody keeps changing its registrants before it is complete.
const MOST_TRIES: usize = 3;
const LOOK_FOR_DEAD_IMPORTS: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, Default)]
pub struct ImportOptions {
    /// Mail their link to those in the table who have not been given it.
    pub sends_links: bool,
    pub is_dry_run: bool,
}

#[derive(Debug, Default)]
pub struct Imported {
    pub added: usize,
    pub changed: usize,
    pub unchanged: usize,
    pub mailed: usize,
    /// Those who can call, but have been neither mailed nor handed their link.
    pub uninformed: usize,
    /// A line each, without personal data.
    pub remarks: Vec<String>,
}

impl fmt::Display for Imported {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { added, changed, unchanged, mailed, .. } = self;
        write!(f, "{added} added, {changed} changed, {unchanged} unchanged, {mailed} links to be mailed")
    }
}

/// The table's values where it has a column, and the stored ones where it has none. A list from the
/// welfare office must not wipe the contacts that a citizen has entered.
fn merged(stored: &Details, mut typed: Details, columns: &BTreeSet<String>) -> Details {
    let lacks = |start: &str| !columns.iter().any(|key| key.starts_with(start));
    let (before, after) = (&stored.personal_information, &mut typed.personal_information);
    for (key, kept, value) in [
        ("kana", &before.kana, &mut after.kana),
        ("tel", &before.tel, &mut after.tel),
        ("fax", &before.fax, &mut after.fax),
        ("language", &stored.language, &mut typed.language),
    ] {
        if lacks(key) {
            value.clone_from(kept);
        }
    }
    Details {
        emergency_contacts: if lacks("contact") {
            stored.emergency_contacts.clone()
        } else {
            typed.emergency_contacts
        },
        places: if lacks("place") { stored.places.clone() } else { typed.places },
        is_tester: if lacks("tester") { stored.is_tester } else { typed.is_tester },
        ..typed
    }
}

impl Office {
    /// The registrant whom a row means, if they are registered. The inner error is the row's mistake.
    async fn find(&self, centre: &CentreId, row: &Row) -> Result<Result<Option<Record>, String>> {
        if let Some(other) = row.centre.as_ref().filter(|other| *other != centre) {
            return Ok(Err(format!("column centre: is {other}, and this import is for {centre}")));
        }
        let mut alike = self.store.same_person(centre.as_str(), &row.details.person_key()).await?;
        let uids = alike.iter().map(|row| row.uid.as_str()).collect::<Vec<_>>().join(" and ");
        let Some(uid) = &row.uid else {
            return Ok(match alike.len() {
                0 | 1 => Ok(alike.pop().map(Record::read).transpose()?),
                _ => Err(format!("column name: {uids} both have this name and birthday; add a uid column")),
            });
        };
        let is_stranger = |record: &Record| {
            let [one, other] = [record.details(), &row.details].map(|details| &details.personal_information);
            one.birthday != other.birthday && search_key(&one.name) != search_key(&other.name)
        };
        Ok(match self.record(centre, uid.as_str()).await? {
            // Their phone would open the other person's details.
            Some(record) if is_stranger(&record) => {
                Err("column uid: is that of somebody with another name and birthday".into())
            }
            None if !alike.is_empty() => {
                Err(format!("column uid: this person is registered already, as {uids}"))
            }
            found => Ok(found),
        })
    }

    /// Waits for any other import to end, and only then reads who is registered.
    pub async fn import(&self, centre: &str, path: &Path, options: ImportOptions) -> Result<Imported> {
        let centre = self.served_centre(centre)?;
        let mut tries = 1;
        loop {
            let table = read_table(path, now())?;
            let plan = self.plan(centre, path, table, options);
            if options.is_dry_run {
                return Ok(plan.await?.report);
            }
            let import = self.store.begin_import(&new_token()).await?;
            match import.keep_alive_during(carry_out(&import, plan)).await {
                Err(cause) if matches!(cause.downcast_ref(), Some(Error::Conflict)) && tries < MOST_TRIES => {
                    tries += 1
                }
                outcome => return outcome,
            }
        }
    }

    async fn plan(
        &self,
        centre: &CentreId,
        path: &Path,
        table: Table,
        options: ImportOptions,
    ) -> Result<Plan> {
        let mut changes = Vec::new();
        let mut batch = self.batch(Actor::command(), centre);
        let mut report = Imported { remarks: table.warnings, ..Imported::default() };
        let (mut mistakes, mut lines) = (Vec::new(), HashMap::new());
        for row in table.rows {
            let place = format!("{}, row {}", path.display(), row.line);
            let (mut record, mut link) = match self.find(centre, &row).await? {
                Err(mistake) => {
                    mistakes.push(format!("{place}, {mistake}"));
                    continue;
                }
                Ok(Some(mut record)) => {
                    let details = merged(record.details(), row.details, &table.fields);
                    let (changed, uid) = (batch.revise(&mut record, details), &record.row.uid);
                    *if changed.is_empty() { &mut report.unchanged } else { &mut report.changed } += 1;
                    report.remarks.extend(
                        (!changed.is_empty())
                            .then(|| format!("{place}: changes {} of {uid}", changed.join(", "))),
                    );
                    (record, None)
                }
                Ok(None) => {
                    let mut record = batch.new_record(row.uid.unwrap_or_else(new_uid), row.details);
                    batch.audit("import", &record.row.uid, "");
                    report.added += 1;
                    let link = batch.issue_link(&mut record);
                    (record, Some(link))
                }
            };
            if let Some(earlier) = lines.insert(record.row.uid.clone(), row.line) {
                mistakes.push(format!("{place}, column name: means the same registrant as row {earlier}"));
            }
            match (record.row.status, record.row.informed_at) {
                (Status::Active, Some(_)) => {}
                (Status::Active, None) if options.sends_links => {
                    if link.is_none() {
                        link = self.present_link(&record).await?;
                    }
                    let (_, sealed) = link.unwrap_or_else(|| batch.issue_link(&mut record));
                    batch.audit("mail_link", &record.row.uid, "");
                    batch.mail_link(&mut record, sealed);
                    report.mailed += 1;
                }
                (Status::Active, None) => report.uninformed += 1,
                (status, _) => report.remarks.push(format!(
                    "{place}: {} stays {}, and cannot call",
                    record.row.uid,
                    status.as_str()
                )),
            }
            if !batch.changes.is_empty() {
                batch.save(&record);
                changes.push(batch.take_changes());
            }
        }
        ensure!(mistakes.is_empty(), mistakes.join("\n"));
        Ok(Plan { report, changes })
    }

    /// Finishes or undoes any import whose process has died.
    pub(crate) async fn clear_up_after_imports(&self) -> Infallible {
        loop {
            if let Err(cause) = self.store.await_import().await {
                tracing::warn!(%cause, "what an import has left behind cannot be cleared up yet");
            }
            tokio::time::sleep(LOOK_FOR_DEAD_IMPORTS).await;
        }
    }
}

/// What an import will do.
struct Plan {
    report: Imported,
    /// A list for each registrant who is added or changed.
    changes: Vec<Vec<Change>>,
}

async fn carry_out(import: &Import, plan: impl Future<Output = Result<Plan>>) -> Result<Imported> {
    let storing = async {
        let Plan { report, changes } = plan.await?;
        import.stage(&changes).await?;
        import.complete().await?;
        anyhow::Ok(report)
    };
    let stored = storing.await;
    let closed = import.close().await;
    let mut report = stored?;
    if let Err(cause) = closed {
        report
            .remarks
            .push(format!("the table is in, but its mails wait until the Caller can write: {cause}"));
    }
    Ok(report)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{letters::Topic, testing::Bench};

    const HEADER: &str = "氏名,フリガナ,性別,生年月日,住所,緯度,経度,メールアドレス,利用者ID\n";
    const TARO: &str = "見本 太郎,ミホン タロウ,男,1970-01-19,見本町1,35.6941,139.7536,a@example.jp,";
    const HANA: &str = "見本 花,ミホン ハナ,女,1980-01-19,見本町2,35.6941,139.7536,b@example.jp,";

    async fn import(bench: &Bench, rows: &[&str], sends_links: bool) -> Result<String> {
        let path = bench.folder.path().join("t.csv");
        std::fs::write(&path, HEADER.to_owned() + &rows.join("\n")).unwrap();
        let options = ImportOptions { sends_links, is_dry_run: false };
        bench.office.import("tokyo", &path, options).await.map(|report| report.to_string())
    }

    #[tokio::test]
    async fn a_repeated_import_adds_nobody_and_mails_each_link_once() {
        let bench = Bench::new().await;
        for (sends_links, report, mails) in [
            (false, "2 added, 0 changed, 0 unchanged, 0 links", 0),
            (true, "0 added, 0 changed, 2 unchanged, 2 links", 2),
            (true, "0 added, 0 changed, 2 unchanged, 0 links", 0),
        ] {
            assert!(import(&bench, &[TARO, HANA], sends_links).await.unwrap().starts_with(report));
            assert_eq!(bench.take_letters().await, [Topic::Link, Topic::Confirm].repeat(mails));
        }
    }

    #[tokio::test]
    async fn an_import_keeps_the_link_and_what_its_table_has_no_column_for_and_revives_nobody() {
        let bench = Bench::new().await;
        let link = bench.add("a").await;
        assert!(
            import(&bench, &[&TARO.replace("見本町1", "見本町9")], true)
                .await
                .unwrap()
                .starts_with("0 added, 1 changed")
        );
        let record = bench.record("a").await;
        assert_eq!(
            (record.details().personal_information.address.as_str(), record.details().places.len()),
            ("見本町9", 1)
        );
        assert_eq!(bench.office.store.present_link("tokyo", "a").await.unwrap().unwrap().token_hash, link);
        bench.office.revoke("tokyo", "a").await.unwrap();
        import(&bench, &[TARO], true).await.unwrap();
        assert_eq!(
            (bench.record("a").await.row.status, bench.take_letters().await),
            (Status::Suspended, vec![])
        );
    }

    #[tokio::test]
    async fn two_imports_of_one_table_at_once_add_each_person_once() {
        let bench = Bench::new().await;
        let (one, other) =
            tokio::join!(import(&bench, &[TARO, HANA], true), import(&bench, &[TARO, HANA], true));
        let mut reports = [one.unwrap(), other.unwrap()];
        reports.sort();
        assert!(
            reports[0].starts_with("0 added, 0 changed, 2 unchanged") && reports[1].starts_with("2 added")
        );
        assert_eq!(bench.take_letters().await, [Topic::Link, Topic::Confirm].repeat(2));
    }

    #[tokio::test]
    async fn a_suspension_beside_an_import_stands_and_so_does_the_import() {
        let bench = Bench::new().await;
        bench.add("a").await;
        let moved = TARO.replace("見本町1", "見本町9");
        let rows = [&moved, HANA];
        let suspending = async {
            // The import may be complete between the reading and the writing of this.
            while bench.office.revoke("tokyo", "a").await.is_err() {}
        };
        let (report, ()) = tokio::join!(import(&bench, &rows, false), suspending);
        assert!(report.unwrap().starts_with("1 added, 1 changed"));
        let record = bench.record("a").await;
        assert_eq!(record.row.status, Status::Suspended);
        assert_eq!(record.details().personal_information.address, "見本町9");
    }

    #[tokio::test]
    async fn a_row_that_would_overwrite_or_double_a_person_stops_the_whole_import() {
        let bench = Bench::new().await;
        bench.add("a").await;
        let (newcomer, renamed) =
            (HANA.replace("見本 花,", "見本 月,"), TARO.replace("見本 太郎", "手本 太郎") + "a");
        for (rows, cause) in [
            ([&*newcomer, &format!("{HANA}a")], "row 3, column uid: is that of somebody"),
            ([&newcomer, &format!("{TARO}b")], "row 3, column uid: this person is registered already, as a"),
            ([&renamed, TARO], "row 3, column name: means the same registrant as row 2"),
        ] {
            let refusal = import(&bench, &rows, false).await.unwrap_err().to_string();
            assert!(refusal.contains(cause), "{refusal}");
        }
        assert_eq!(
            bench.office.store.count_registrants("tokyo", (net119_store::Filter::All, "")).await.unwrap(),
            1
        );
        assert_eq!(bench.record("a").await.details().personal_information.name, "見本 太郎");
    }
}
