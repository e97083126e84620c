//! A call's mail to its citizen: a centre's callback (§7.6), and news that the phone has not seen (§4.3.5).

use std::sync::Arc;

use net119_protocol::{Timer, Timers};
use net119_registration::{LINK_PATH, LinkKeys};
use net119_server::{Failure, Postbox, now};
use net119_transport::{Directory, Live};

use crate::{
    logic::{Mail, Subject},
    signed_link::SignedLink,
    texts::Texts,
};

pub(crate) struct Mailer {
    pub postbox: Arc<Postbox>,
    pub url: String,
    pub keys: Live<LinkKeys>,
    pub directory: Live<Directory>,
}

impl Mailer {
    pub async fn send(&self, mail: &Mail) -> Result<(), Failure> {
        let key = match mail.subject {
            Subject::Callback => "callback",
            Subject::NewMessage => "message",
            Subject::Ended => "ended",
            Subject::Failed => "failed",
            Subject::ContactLost => "lost",
        };
        let link = SignedLink {
            user: mail.user.clone(),
            callback: (mail.subject == Subject::Callback).then(|| mail.centre.clone()),
            expires: now() + Timers::default().get(Timer::CallbackLink),
        };
        let (texts, directory) = (Texts::of(&mail.language), self.directory.get());
        let centre = directory.centre_name(&mail.centre);
        let body = [
            texts.about(&format!("mail.{key}.body"), centre),
            format!("{}{LINK_PATH}/{}", self.url, link.sign(&self.keys.get())),
            texts.get("mail.footer").replace("$time", &link.expires.in_japan("%m/%d %H:%M")),
        ];
        self.postbox
            .send(&mail.to, &texts.about(&format!("mail.{key}.subject"), centre), &(body.join("\n\n") + "\n"))
            .await
    }
}
