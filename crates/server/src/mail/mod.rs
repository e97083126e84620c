//! The `[mail]` table, and sending one plain mail.

mod outlet;

use std::{
    path::PathBuf,
    sync::{Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use anyhow::Result;
use lettre::address::Envelope;
use mail_builder::{MessageBuilder, headers::raw::Raw};
use prometheus::IntCounterVec;
use serde::Deserialize;

use crate::{ConfigFile, Failure, new_token};
use outlet::{Outlet, SmtpSettings};

/// Whatever waits is tried again sooner, so an older failure has nothing behind it.
const FAILURE_COUNTS_FOR: Duration = Duration::from_secs(10 * 60);
/// One refused mailbox is a wrong address. So many in a row are the mail server refusing us.
const REFUSALS_IN_A_ROW: u32 = 5;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MailSettings {
    from: String,
    /// A Caller's only.
    pub link_keys: Option<PathBuf>,
    smtp: Option<SmtpSettings>,
    folder: Option<PathBuf>,
}

#[derive(Default)]
struct SinceLastSuccess {
    refusals: u32,
    failure: Option<(Instant, String)>,
}

pub struct Postbox {
    /// Always the same, because carriers drop mail from senders that the citizen has not allowed.
    from: lettre::Address,
    outlet: Outlet,
    record: Mutex<SinceLastSuccess>,
    tries: IntCounterVec,
}

impl Postbox {
    pub(crate) fn new(
        settings: &MailSettings,
        file: &ConfigFile,
        own_host: &str,
        tries: IntCounterVec,
    ) -> Result<Self> {
        let from =
            settings.from.parse().map_err(|_| file.fault("mail.from", "must be a bare mail address"))?;
        let outlet = match (&settings.smtp, &settings.folder) {
            (Some(smtp), None) => Outlet::smtp(smtp, file, own_host)?,
            (None, Some(folder)) => Outlet::Folder(file.resolve(folder)),
            _ => return Err(file.fault("mail", "needs either a [mail.smtp] table or a folder")),
        };
        Ok(Self { from, outlet, record: Mutex::default(), tries })
    }

    pub fn sender(&self) -> &str {
        self.from.as_ref()
    }

    pub(crate) fn folder(&self) -> Option<&PathBuf> {
        if let Outlet::Folder(folder) = &self.outlet { Some(folder) } else { None }
    }

    fn record(&self) -> MutexGuard<'_, SinceLastSuccess> {
        self.record.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub async fn send(&self, to: &str, subject: &str, body: &str) -> Result<(), Failure> {
        let outcome = self.deliver(to, subject, body).await;
        let mut record = self.record();
        let result = match &outcome {
            Ok(()) => {
                *record = SinceLastSuccess::default();
                "sent"
            }
            Err(Failure::Temporary(cause)) => {
                record.failure = Some((Instant::now(), cause.clone()));
                "deferred"
            }
            Err(Failure::Permanent(cause)) => {
                record.refusals += 1;
                if record.refusals >= REFUSALS_IN_A_ROW {
                    record.failure = Some((Instant::now(), cause.clone()));
                }
                "refused"
            }
        };
        self.tries.with_label_values(&[result]).inc();
        outcome
    }

    async fn deliver(&self, to: &str, subject: &str, body: &str) -> Result<(), Failure> {
        let to: lettre::Address = to.parse().map_err(|_| permanent("the address is not valid"))?;
        let message = MessageBuilder::new()
            .from(("NET119", self.sender()))
            .to(AsRef::<str>::as_ref(&to))
            .subject(subject.replace(char::is_control, " "))
            .message_id(format!("{}@{}", new_token(), self.from.domain()))
            .header("Auto-Submitted", Raw::new("auto-generated"))
            .text_body(body)
            .write_to_vec()
            .map_err(permanent)?;
        self.outlet
            .deliver(&Envelope::new(Some(self.from.clone()), vec![to]).map_err(permanent)?, message)
            .await
    }

    /// Connects and logs in, and sends nothing.
    pub(crate) async fn probe(&self) -> Result<(), String> {
        self.outlet.probe().await.map_err(|failure| failure.to_string())
    }

    /// How the mails of the last minutes have fared.
    pub(crate) fn lately(&self) -> Result<(), String> {
        match &self.record().failure {
            Some((at, cause)) if at.elapsed() < FAILURE_COUNTS_FOR => Err(cause.clone()),
            _ => Ok(()),
        }
    }
}

pub fn is_mail_address(text: &str) -> bool {
    text.parse::<lettre::Address>().is_ok()
}

fn permanent(cause: impl ToString) -> Failure {
    Failure::Permanent(format!("a mail cannot be sent: {}", cause.to_string()))
}
