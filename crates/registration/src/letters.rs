//! Registration's mails. They go out one at a time, so they leave a call's mail the other connections.

use std::{sync::Arc, time::Duration};

use anyhow::Result;
use net119_protocol::{CentreId, Time};
use net119_server::{Alarm, Failure, Kind, Monitor, Postbox, Stopping, days_before, now};
use net119_store::{Change, Error, LetterRow, LinkStatus};
use serde::{Deserialize, Serialize};
use tokio::time::{sleep, timeout};
use tracing::warn;

use crate::{
    LINK_PATH, Office, Registrant, batch::Actor, keys::Sealed, office::FIRST_STEP_DAYS, texts::Texts,
};

/// How soon the letters of `net119 users import`, which is another process, are noticed.
const LOOK_EVERY: Duration = Duration::from_secs(2);
/// Carriers block a sender who comes in bursts.
const BETWEEN_LETTERS: Duration = Duration::from_millis(100);
const RETRY_MILLIS: [i64; 2] = [5_000, 300_000];

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Topic {
    Apply,
    Received,
    Declined,
    Link,
    Confirm,
    NewAddress,
    Changed,
    Suspended,
    Resumed,
    Left,
    /// To the centre's office.
    Waiting,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Letter {
    pub topic: Topic,
    pub to: String,
    pub language: String,
    pub written_at: Time,
    /// The registrant whom staff see as unreachable if it fails.
    pub uid: Option<String>,
    pub link: Option<Sealed>,
    pub note: String,
}

impl Letter {
    pub fn new(topic: Topic, to: &str, language: &str, written_at: Time) -> Self {
        Self {
            topic,
            to: to.into(),
            language: language.into(),
            written_at,
            uid: None,
            link: None,
            note: String::new(),
        }
    }
}

impl Office {
    /// The subject and the body.
    pub(crate) fn compose(&self, letter: &Letter, centre: &CentreId) -> Result<(String, String), Failure> {
        let (key, path) = match letter.topic {
            Topic::Apply => ("apply", "/register"),
            Topic::Link => ("link", LINK_PATH),
            Topic::Confirm => ("confirm", "/confirm"),
            Topic::NewAddress => ("new_address", "/confirm"),
            Topic::Waiting => ("waiting", "/staff"),
            Topic::Received => ("received", ""),
            Topic::Declined => ("declined", ""),
            Topic::Changed => ("changed", ""),
            Topic::Suspended => ("suspended", ""),
            Topic::Resumed => ("resumed", ""),
            Topic::Left => ("left", ""),
        };
        let mut link = format!("{}{path}", self.url);
        if let Some(sealed) = &letter.link {
            let lost =
                || Failure::Permanent("the key of its link has been removed from mail.link_keys".into());
            link = format!("{link}/{}", self.keys.get().unseal(sealed).ok_or_else(lost)?);
        }
        let (texts, directory) = (Texts::plain(&letter.language), self.directory.get());
        let fax = directory.centre(centre).map(|centre| centre.fax.as_str()).filter(|fax| !fax.is_empty());
        let contact = format!(
            "{}{}",
            directory.centre_name(centre),
            fax.map(|fax| format!(" FAX {fax}")).unwrap_or_default()
        );
        let days = FIRST_STEP_DAYS.to_string();
        let blanks = [
            ("centre", directory.centre_name(centre)),
            ("link", &link),
            ("note", &letter.note),
            ("days", &days),
            ("contact", &contact),
        ];
        let text = |key: &str| texts.filled(key, &blanks);
        Ok((
            text(&format!("mail.{key}.subject")),
            format!("{}\n\n{}\n", text(&format!("mail.{key}.body")), text("mail.footer")),
        ))
    }

    pub async fn send_letters(
        self: Arc<Self>,
        postbox: Arc<Postbox>,
        monitor: Arc<Monitor>,
        stopping: Stopping,
    ) -> Result<()> {
        while !stopping.has_begun() {
            let hold = stopping.hold();
            let has_sent = self.send_one(&postbox, &monitor).await;
            drop(hold);
            if let Ok(waiting) = self.store.count_letters().await {
                monitor.metrics.letters_waiting.set(waiting);
            }
            match has_sent.inspect_err(|cause| warn!(%cause, "registration's mail is held up")) {
                Ok(true) => sleep(BETWEEN_LETTERS).await,
                _ => drop(timeout(LOOK_EVERY, self.letters_written.notified()).await),
            }
        }
        Ok(())
    }

    /// Says whether to go straight on to the next.
    async fn send_one(&self, postbox: &Postbox, monitor: &Monitor) -> Result<bool, Error> {
        let Some(row) = self.store.due_letter(now().millis()).await? else { return Ok(false) };
        let done = Change::LetterDone(row.id.clone());
        let (Ok(mut letter), Ok(centre)) = (serde_json::from_str::<Letter>(&row.letter), row.centre.parse())
        else {
            monitor.raise(Alarm::new(Kind::Fault, "a stored mail cannot be read", "it was dropped"));
            return self.store.apply(&[done]).await.map(|()| true);
        };
        if let (Topic::Link, Some(link)) = (letter.topic, &letter.link) {
            // Staff may have replaced the link, or corrected the address, while the letter waited.
            let LinkStatus::Valid(details) = self.store.link_status(&link.hash).await? else {
                return self.store.apply(&[done]).await.map(|()| true);
            };
            letter.to = Registrant::from_stored(&details)?.details.email;
        }
        let outcome = async {
            let (subject, body) = self.compose(&letter, &centre)?;
            postbox.send(&letter.to, &subject, &body).await
        };
        let change = match outcome.await {
            Ok(()) => done,
            Err(Failure::Temporary(cause)) if days_before(now(), FIRST_STEP_DAYS) < letter.written_at => {
                warn!(cause, "a registration mail will be tried again");
                let pause = ((now().millis() - letter.written_at.millis()) / 2)
                    .clamp(RETRY_MILLIS[0], RETRY_MILLIS[1]);
                Change::Letter(LetterRow { due_at: now().millis() + pause, ..row })
            }
            Err(cause) => {
                warn!(%cause, topic = ?letter.topic, "a registration mail was given up");
                match (&letter.uid, letter.topic) {
                    (Some(uid), _) => self.note_mail_failure(&centre, uid, &letter.to).await?,
                    (None, Topic::Waiting) => {
                        monitor.raise(Alarm::new(Kind::Fault, "a centre's office_mail is refused", &centre))
                    }
                    _ => {}
                }
                done
            }
        };
        // Otherwise a database that can be read but not written would send the same mail for ever.
        while self.store.apply(std::slice::from_ref(&change)).await.is_err() {
            sleep(LOOK_EVERY).await;
        }
        Ok(matches!(change, Change::LetterDone(_)))
    }

    /// Shows the registrant to staff as unreachable, unless they have another address by now.
    pub async fn note_mail_failure(&self, centre: &CentreId, uid: &str, address: &str) -> Result<(), Error> {
        loop {
            let record = self.record(centre, uid).await?;
            let Some(mut record) = record.filter(|record| record.details().email == address) else {
                return Ok(());
            };
            let mut batch = self.batch(Actor::server(), centre);
            record.row.mail_failed_at = Some(batch.now.millis());
            batch.audit("mail_failed", uid, "");
            batch.save(&record);
            match batch.commit().await {
                Err(Error::Conflict) => {}
                outcome => return outcome,
            }
        }
    }
}
