//! One act of registration: its changes, its audit entries and its mails, stored together or not at all.

use std::{net::IpAddr, time::Duration};

use net119_protocol::{CentreId, Time, UserId};
use net119_registrants::Details;
use net119_server::{new_token, now};
use net119_store::{AuditRow, Change, Error, LetterRow, LinkRow, ProofRow, RegistrantRow, Status};

use crate::{
    Office, Registrant,
    keys::Sealed,
    letters::{Letter, Topic},
    office::FIRST_STEP_DAYS,
    registrant::{Record, differences},
};

const DAY: Duration = Duration::from_secs(24 * 60 * 60);

/// Who acts, as the audit trail names them. Only the names of staff are without brackets.
#[derive(Clone)]
pub(crate) struct Actor {
    name: String,
    address: String,
}

impl Actor {
    pub fn staff(name: &str, address: IpAddr) -> Self {
        Self { name: name.into(), address: address.to_string() }
    }

    pub fn citizen(address: IpAddr) -> Self {
        Self::staff("(citizen)", address)
    }

    pub fn command() -> Self {
        let account = ["SUDO_USER", "USER", "USERNAME"].into_iter().find_map(|name| std::env::var(name).ok());
        Self { name: "(command)".into(), address: account.unwrap_or_default() }
    }

    pub fn server() -> Self {
        Self { name: "(server)".into(), address: String::new() }
    }
}

#[must_use]
pub(crate) struct Batch<'a> {
    office: &'a Office,
    actor: Actor,
    centre: CentreId,
    pub now: Time,
    pub changes: Vec<Change>,
    /// How many changes have been taken out, so that ids go on rising.
    taken: usize,
}

impl Office {
    pub(crate) fn batch(&self, actor: Actor, centre: &CentreId) -> Batch<'_> {
        Batch { office: self, actor, centre: centre.clone(), now: now(), changes: Vec::new(), taken: 0 }
    }
}

impl Batch<'_> {
    pub async fn commit(self) -> Result<(), Error> {
        self.office.store.apply(&self.changes).await?;
        if self.changes.iter().any(|change| matches!(change, Change::Letter(_))) {
            self.office.letters_written.notify_one();
        }
        Ok(())
    }

    /// Gives the changes so far, for an act that is too large for one transaction.
    pub fn take_changes(&mut self) -> Vec<Change> {
        self.taken += self.changes.len();
        std::mem::take(&mut self.changes)
    }

    fn serial(&self) -> String {
        format!("{:013}-{:07}-{}", self.now.millis(), self.taken + self.changes.len(), &new_token()[..16])
    }

    /// `action` has a text `action.…`. The note must hold no personal data.
    pub fn audit(&mut self, action: &'static str, uid: &str, note: &str) {
        self.changes.push(Change::Audit(AuditRow {
            id: self.serial(),
            at: self.now.millis(),
            centre: self.centre.to_string(),
            actor: self.actor.name.clone(),
            address: self.actor.address.clone(),
            action: action.into(),
            uid: uid.into(),
            note: note.into(),
        }));
    }

    pub fn post(&mut self, letter: &Letter) {
        let letter = serde_json::to_string(letter).expect("its keys are text, and no field can fail");
        let (centre, due_at) = (self.centre.to_string(), self.now.millis());
        self.changes.push(Change::Letter(LetterRow { id: self.serial(), centre, due_at, letter }));
    }

    pub fn letter_to(&self, record: &Record, topic: Topic) -> Letter {
        let details = record.details();
        Letter {
            uid: Some(record.row.uid.clone()),
            ..Letter::new(topic, &details.email, &details.language, self.now)
        }
    }

    /// Comes last, once for each record that was changed.
    pub fn save(&mut self, record: &Record) {
        self.changes.push(Change::Registrant(record.to_row()));
    }

    pub fn new_record(&self, uid: UserId, details: Details) -> Record {
        let row = RegistrantRow::new(self.centre.as_str(), uid.as_str(), self.now.millis());
        Record {
            row,
            registrant: Registrant { centre: self.centre.clone(), uid, details, last_modified: self.now },
        }
    }

    /// Gives the names of the fields that have changed. Nothing is known of a new mail address.
    pub fn revise(&mut self, record: &mut Record, details: Details) -> Vec<String> {
        let changed = differences(record.details(), &details);
        if details.email != record.details().email {
            let row = &mut record.row;
            (row.confirmed_at, row.unanswered_since, row.mail_failed_at) = (None, None, None);
            self.drop_proofs(record, "");
        }
        if !changed.is_empty() {
            self.audit("edit", &record.row.uid, &changed.join(" "));
            (record.registrant.details, record.registrant.last_modified) = (details, self.now);
        }
        changed
    }

    pub fn set_status(&mut self, record: &mut Record, status: Status) {
        (record.row.status, record.row.status_at) = (status, self.now.millis());
        if status != Status::Active {
            self.drop_proofs(record, "");
        }
    }

    /// Every earlier link stops, and so does every link in an earlier mail.
    pub fn issue_link(&mut self, record: &mut Record) -> (String, Sealed) {
        let (token, sealed) = self.office.keys.get().mint();
        self.changes.push(Change::Link(LinkRow {
            token_hash: sealed.hash.clone(),
            centre: record.row.centre.clone(),
            uid: record.row.uid.clone(),
            issued_at: self.now.millis(),
            seed: Some(sealed.seed.clone()),
        }));
        record.row.informed_at = None;
        if record.row.revision > 0 {
            self.drop_proofs(record, "");
        }
        (token, sealed)
    }

    /// Asks for a confirmation as well, if nothing shows yet that our mail arrives.
    pub fn mail_link(&mut self, record: &mut Record, link: Sealed) {
        record.row.informed_at = Some(self.now.millis());
        self.post(&Letter { link: Some(link), ..self.letter_to(record, Topic::Link) });
        if record.row.confirmed_at.is_none() {
            self.ask_to_confirm(record);
        }
    }

    pub fn ask_to_confirm(&mut self, record: &mut Record) {
        record.row.cycle_from = self.now.millis();
        record.row.unanswered_since.get_or_insert(self.now.millis());
        self.audit("ask", &record.row.uid, "");
        // An answer counts however late it comes, until the next question.
        self.post_proof(self.letter_to(record, Topic::Confirm), self.office.settings.confirm_days.get());
    }

    /// The address replaces the present one when its mail is answered.
    pub fn propose_address(&mut self, record: &Record, email: &str) {
        self.audit("propose_address", &record.row.uid, "");
        self.post_proof(
            Letter { to: email.into(), ..self.letter_to(record, Topic::NewAddress) },
            FIRST_STEP_DAYS,
        );
    }

    fn post_proof(&mut self, letter: Letter, days: u16) {
        let (_, sealed) = self.office.keys.get().mint();
        self.changes.push(Change::Proof(ProofRow {
            token_hash: sealed.hash.clone(),
            centre: self.centre.to_string(),
            uid: letter.uid.clone().unwrap_or_default(),
            email: letter.to.clone(),
            expires_at: (self.now + DAY * days.into()).millis(),
        }));
        self.post(&Letter { link: Some(sealed), ..letter });
    }

    pub fn drop_proofs(&mut self, record: &Record, kept: &str) {
        let RegistrantRow { centre, uid, .. } = record.row.clone();
        self.changes.push(Change::DropProofs { centre, uid, kept: kept.into() });
    }

    /// The citizen has shown that our mail reaches them.
    pub fn note_confirmed(&self, record: &mut Record) {
        let (row, now) = (&mut record.row, self.now.millis());
        (row.confirmed_at, row.cycle_from, row.unanswered_since, row.mail_failed_at) =
            (Some(now), now, None, None);
    }
}
