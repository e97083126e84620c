//! Mail to citizens: a centre's callback (§7.6), and news that the phone has not seen (§4.3.5).

mod outlet;

use std::{path::PathBuf, sync::Arc};

use anyhow::Result;
use lettre::address::Envelope;
use mail_builder::MessageBuilder;
use net119_protocol::{Timer, Timers};
use net119_server::{ConfigFile, Failure, Station, new_token, now};
use net119_transport::Directory;
use serde::Deserialize;

use crate::{
    logic::{Mail, Subject},
    signed_link::{LinkKeys, SignedLink},
    texts::Texts,
    web::LINK_PATH,
};
use outlet::{Outlet, SmtpSettings};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct MailSettings {
    from: String,
    link_keys: PathBuf,
    smtp: Option<SmtpSettings>,
    folder: Option<PathBuf>,
}

impl MailSettings {
    pub fn link_keys(&self, file: &ConfigFile) -> Result<LinkKeys> {
        let keys = file.read_named("mail.link_keys", &self.link_keys)?;
        LinkKeys::parse(keys.text()).map_err(|problem| file.fault("mail.link_keys", problem))
    }
}

pub(crate) struct Mailer {
    /// Always the same, because carriers drop mail from senders that the citizen has not allowed.
    from: lettre::Address,
    url: String,
    keys: Arc<LinkKeys>,
    directory: Arc<Directory>,
    outlet: Outlet,
}

impl Mailer {
    pub fn new(
        settings: &MailSettings,
        file: &ConfigFile,
        station: &Station,
        url: &str,
        keys: Arc<LinkKeys>,
    ) -> Result<Self> {
        let from =
            settings.from.parse().map_err(|_| file.fault("mail.from", "must be a bare mail address"))?;
        let outlet = match (&settings.smtp, &settings.folder) {
            (Some(smtp), None) => Outlet::smtp(smtp, file, &station.host)?,
            (None, Some(folder)) => {
                Outlet::folder(file.resolve(folder)).map_err(|cause| file.fault("mail.folder", cause))?
            }
            _ => return Err(file.fault("mail", "needs either a [mail.smtp] table or a folder")),
        };
        Ok(Self { from, url: url.into(), keys, directory: station.directory.clone(), outlet })
    }

    pub async fn send(&self, mail: &Mail) -> Result<(), Failure> {
        let to: lettre::Address =
            mail.to.parse().map_err(|_| permanent("the registrant's mail address is not valid"))?;
        let message = self.compose(mail, &to).map_err(permanent)?;
        self.outlet
            .deliver(&Envelope::new(Some(self.from.clone()), vec![to]).map_err(permanent)?, message)
            .await
    }

    fn compose(&self, mail: &Mail, to: &lettre::Address) -> std::io::Result<Vec<u8>> {
        let key = match mail.subject {
            Subject::Callback => "callback",
            Subject::NewMessage => "message",
            Subject::Ended => "ended",
            Subject::Failed => "failed",
        };
        let link = SignedLink {
            user: mail.user.clone(),
            callback: (mail.subject == Subject::Callback).then(|| mail.centre.clone()),
            expires: now() + Timers::default().get(Timer::CallbackLink),
        };
        let texts = Texts::of(&mail.language);
        let centre = self.directory.centre_name(&mail.centre);
        let body = [
            texts.about(&format!("mail.{key}.body"), centre),
            format!("{}{LINK_PATH}/{}", self.url, self.keys.sign(&link)),
            texts.get("mail.footer").replace("$time", &link.expires.in_japan("%m/%d %H:%M")),
        ];
        MessageBuilder::new()
            .from(("NET119", self.from.as_ref()))
            .to(AsRef::<str>::as_ref(to))
            .subject(texts.about(&format!("mail.{key}.subject"), centre))
            .message_id(format!("{}@{}", new_token(), self.from.domain()))
            .header("Auto-Submitted", mail_builder::headers::raw::Raw::new("auto-generated"))
            .text_body(body.join("\n\n") + "\n")
            .write_to_vec()
    }
}

fn permanent(cause: impl ToString) -> Failure {
    Failure::Permanent(format!("a mail cannot be sent: {}", cause.to_string()))
}
