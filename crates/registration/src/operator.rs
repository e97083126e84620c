//! What the operator's commands do to single registrants, and the export.

use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use net119_protocol::{CentreId, UserId};
use net119_registrants::{Details, MOST_CONTACTS, MOST_PLACES, Row, write_table};
use net119_server::now;
use net119_store::{Change, Filter, Status};
use serde_json::{Map, Value};

use crate::{Office, batch::Actor, registrant::Record, texts::Texts};

fn read_json(json: &str) -> Result<(String, UserId, Details)> {
    let mut fields: Map<String, Value> = serde_json::from_str(json)?;
    let mut take = |key: &str| fields.remove(key).and_then(|value| value.as_str().map(str::to_owned));
    let centre = take("centre").context("centre: is missing")?;
    let uid = take("uid").context("uid: is missing")?.parse().context("uid")?;
    take("last-modified");
    let mut mistakes = Vec::new();
    let mut note = |key: serde_ignored::Path| mistakes.push(format!("{key}: unknown field"));
    let typed: Details =
        serde_path_to_error::deserialize(serde_ignored::Deserializer::new(Value::Object(fields), &mut note))
            .map_err(|error| anyhow!("{error}"))?;
    for (key, count, most) in [
        ("emergency-contacts", typed.emergency_contacts.len(), MOST_CONTACTS),
        ("places", typed.places.len(), MOST_PLACES),
    ] {
        mistakes.extend((count > most).then(|| format!("{key}: more than {most}")));
    }
    let checked = Details::from_fields(&typed.to_fields(), now());
    mistakes.extend(checked.as_ref().err().into_iter().flatten().map(ToString::to_string));
    let details = checked.ok().filter(|_| mistakes.is_empty()).with_context(|| mistakes.join("\n"))?;
    Ok((centre, uid, details))
}

impl Office {
    pub(crate) fn served_centre(&self, id: &str) -> Result<&CentreId> {
        let served = || self.centres.keys().map(CentreId::as_str).collect::<Vec<_>>().join(", ");
        self.served(id).with_context(|| format!("centre: this Caller does not serve {id}, only {}", served()))
    }

    /// Adds or replaces a registrant, and gives their new report URL.
    pub async fn add(&self, json: &str) -> Result<String> {
        let (centre, uid, details) = read_json(json)?;
        let centre = self.served_centre(&centre)?;
        let mut batch = self.batch(Actor::command(), centre);
        let mut record = match self.record(centre, uid.as_str()).await? {
            Some(record) => record,
            None => batch.new_record(uid, details.clone()),
        };
        batch.audit(if record.row.revision == 0 { "enter" } else { "reissue" }, &record.row.uid, "");
        batch.revise(&mut record, details);
        batch.set_status(&mut record, Status::Active);
        let (token, _) = batch.issue_link(&mut record);
        record.row.informed_at = Some(batch.now.millis());
        batch.save(&record);
        batch.commit().await?;
        Ok(self.report_url(&token))
    }

    pub async fn revoke(&self, centre: &str, uid: &str) -> Result<()> {
        let id = self.served_centre(centre)?;
        let (record, link) = (self.record(id, uid).await?, self.store.present_link(centre, uid).await?);
        let mut record = link.and(record).with_context(|| format!("{centre} has no valid link for {uid}"))?;
        let mut batch = self.batch(Actor::command(), id);
        if record.row.status == Status::Active {
            batch.set_status(&mut record, Status::Suspended);
        }
        batch.changes.push(Change::RevokeLinks {
            centre: centre.into(),
            uid: uid.into(),
            at: batch.now.millis(),
        });
        batch.audit("suspend", uid, "");
        batch.save(&record);
        Ok(batch.commit().await?)
    }

    /// Says how many were written. Without `is_all` they are those who can call, since an import would
    /// give everyone in the table a working link.
    pub async fn export(&self, centre: &str, is_all: bool, path: &Path) -> Result<usize> {
        let centre = self.served_centre(centre)?;
        let is_table =
            |ending: &std::ffi::OsStr| ["csv", "xlsx"].iter().any(|known| ending.eq_ignore_ascii_case(known));
        ensure!(path.extension().is_some_and(is_table), "{} must end in .csv or .xlsx", path.display());
        let filter = if is_all { Filter::All } else { Filter::With(Status::Active) };
        let (mut batch, mut rows, mut states) =
            (self.batch(Actor::command(), centre), Vec::new(), Vec::new());
        for row in self.store.registrants(centre.as_str(), (filter, ""), 0, u32::MAX).await? {
            let Record { row, registrant } = Record::read(row)?;
            batch.audit("export", &row.uid, "");
            states.push(Texts::plain("ja").get(&format!("status.{}", row.status.as_str())));
            rows.push(Row {
                line: 0,
                centre: Some(registrant.centre),
                uid: Some(registrant.uid),
                details: registrant.details,
            });
        }
        self.store.apply_in_slices(&batch.changes).await?;
        write_table(path, &rows, &[("状態", states)])?;
        Ok(rows.len())
    }
}
