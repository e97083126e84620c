//! Where mail goes: to an SMTP server, or as `.eml` files into a folder.

use std::{net::IpAddr, path::PathBuf, time::Duration};

use anyhow::Result;
use lettre::{
    AsyncSmtpTransport, AsyncTransport, Tokio1Executor,
    address::Envelope,
    transport::smtp::{
        self,
        authentication::Credentials,
        client::{Certificate, CertificateStore, Tls, TlsParameters},
        extension::ClientId,
    },
};
use serde::Deserialize;
use tokio::{sync::Semaphore, time::timeout};

use crate::{ConfigFile, Failure, new_token, now};

const CONNECTIONS: usize = 8;
const ONE_MAIL: Duration = Duration::from_secs(30);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SmtpSettings {
    host: String,
    port: Option<u16>,
    #[serde(default)]
    security: Security,
    ca: Option<PathBuf>,
    user: Option<String>,
    password_file: Option<PathBuf>,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Security {
    #[default]
    Starttls,
    Tls,
    None,
}

pub(super) enum Outlet {
    Smtp(Box<AsyncSmtpTransport<Tokio1Executor>>, Semaphore),
    Folder(PathBuf),
}

impl Outlet {
    pub fn smtp(settings: &SmtpSettings, file: &ConfigFile, own_host: &str) -> Result<Self> {
        let SmtpSettings { host, port, security, ca, user, password_file } = settings;
        let mut tls = TlsParameters::builder(host.clone());
        if let Some(ca) = ca {
            let authority = Certificate::from_pem(file.read_named("mail.smtp.ca", ca)?.text().as_bytes());
            let authority = authority.map_err(|cause| file.fault("mail.smtp.ca", cause))?;
            tls = tls.certificate_store(CertificateStore::None).add_root_certificate(authority);
        }
        let tls = tls.build_rustls().map_err(|cause| file.fault("mail.smtp", cause))?;
        let is_local =
            host == "localhost" || host.parse::<IpAddr>().is_ok_and(|address| address.is_loopback());
        let (tls, usual_port) = match security {
            Security::Starttls => (Tls::Required(tls), 587),
            Security::Tls => (Tls::Wrapper(tls), 465),
            Security::None if is_local => (Tls::None, 25),
            Security::None => return Err(file.fault("mail.smtp.security", "can be none only for localhost")),
        };
        let builder = AsyncSmtpTransport::<Tokio1Executor>::builder_dangerous(host)
            .port(port.unwrap_or(usual_port))
            .tls(tls)
            .hello_name(ClientId::Domain(own_host.into()));
        let builder = match (user, password_file) {
            (Some(user), Some(path)) => {
                let password = file.password("mail.smtp.password_file", path)?;
                builder.credentials(Credentials::new(user.clone(), password))
            }
            (None, None) => builder,
            _ => return Err(file.fault("mail.smtp", "needs both user and password_file, or neither")),
        };
        Ok(Self::Smtp(Box::new(builder.build()), Semaphore::new(CONNECTIONS)))
    }

    pub async fn probe(&self) -> Result<(), Failure> {
        match self {
            Self::Smtp(transport, _) => in_time(transport.test_connection()).await,
            Self::Folder(_) => Ok(()),
        }
    }

    pub async fn deliver(&self, envelope: &Envelope, message: Vec<u8>) -> Result<(), Failure> {
        match self {
            Self::Smtp(transport, connections) => {
                let _connection = connections.acquire().await;
                in_time(transport.send_raw(envelope, &message)).await
            }
            Self::Folder(folder) => {
                let path =
                    folder.join(format!("{}-{}.eml", now().in_japan("%Y%m%d-%H%M%S%.3f"), &new_token()[..8]));
                let part = path.with_extension("part");
                let written = async {
                    net119_store::create_private_dir(folder)?;
                    tokio::fs::write(&part, message).await.and(tokio::fs::rename(&part, &path).await)
                };
                written
                    .await
                    .map_err(|cause| Failure::Temporary(format!("a mail cannot be written: {cause}")))
            }
        }
    }
}

async fn in_time<T>(exchange: impl Future<Output = Result<T, smtp::Error>>) -> Result<(), Failure> {
    match timeout(ONE_MAIL, exchange).await {
        Ok(outcome) => outcome.map(drop).map_err(|error| failure(&error)),
        Err(_) => Err(Failure::Temporary("the mail server does not answer".into())),
    }
}

/// Only a refused mailbox is final. A refused password, a used-up quota or a policy can still change.
fn failure(error: &smtp::Error) -> Failure {
    // The server's own words may quote the citizen's address, so only its code is passed on.
    match error.status().map(u16::from) {
        Some(code) if is_mailbox_refused(code, &error.to_string()) => {
            super::permanent(format!("the mail server answered {code}"))
        }
        Some(code) => Failure::Temporary(format!("the mail server answered {code}")),
        None => Failure::Temporary(format!("the mail server cannot be reached: {error}")),
    }
}

/// Whether an SMTP reply says that the recipient does not exist. 550 alone does not: servers also use it for
/// quotas and policies, and tell these apart by an enhanced status code (RFC 3463) or in words.
fn is_mailbox_refused(code: u16, text: &str) -> bool {
    const PASSING: [&str; 9] =
        ["quota", "limit", "policy", "too many", "relay", "spam", "block", "later", "sender"];
    if !matches!(code, 550 | 551 | 553) {
        return false;
    }
    let text = text.to_ascii_lowercase();
    let enhanced = text.split([' ', '#', '(', ')']).find_map(|word| {
        let numbers: Option<Vec<u16>> = word.split('.').map(|number| number.parse().ok()).collect();
        <[u16; 3]>::try_from(numbers?).ok()
    });
    match enhanced {
        // A bad address, one that has moved, a domain that takes no mail, and a closed mailbox.
        Some([5, 1, 1 | 2 | 3 | 6 | 10] | [5, 2, 1]) => true,
        Some([5, 0 | 1, 0]) | None => {
            // The address that the reply quotes may hold any of these words.
            let words = text.split(' ').filter(|word| !word.contains('@')).collect::<Vec<_>>().join(" ");
            !PASSING.iter().any(|phrase| words.contains(phrase))
        }
        Some(_) => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_reply_about_the_mailbox_itself_is_final() {
        for (code, text, is_final) in [
            (550, "5.1.1 <a@example.jp>: Recipient address rejected: User unknown", true),
            (550, "Unknown user nolimit@example.jp", true),
            (553, "5.1.3 The address is not valid", true),
            (550, "5.4.5 The day's sending quota is used up", false),
            (550, "5.7.1 Refused by a rule", false),
            (550, "5.2.2 Mailbox full", false),
            (553, "5.1.8 Unknown domain of the sender", false),
            (550, "Hourly limit reached", false),
            (554, "Transaction failed", false),
        ] {
            assert_eq!(
                is_mailbox_refused(code, &format!("permanent error ({code}): {text}")),
                is_final,
                "{text}"
            );
        }
    }
}
