//! `net119 check`: what is wrong with a server's set-up, and how to mend it. It changes nothing.

mod peers;
mod storage;

use std::{net::IpAddr, path::Path};

use net119_transport::{Certificate, Trust};

use crate::{Basics, ConfigFile, StompSettings, monitor::certificate_health, now, web::Site};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Fine,
    /// Calls get through, but something will go wrong or unnoticed.
    Warning,
    Failure,
}

#[derive(PartialEq)]
pub struct Finding {
    pub verdict: Verdict,
    pub text: String,
    pub remedy: String,
}

#[derive(Default)]
pub struct Findings {
    pub all: Vec<Finding>,
    /// Whether to send a test alarm in each way that is set up.
    pub sends_alarm: bool,
}

impl Findings {
    pub fn fine(&mut self, text: impl ToString) {
        self.add(Verdict::Fine, text, "");
    }

    pub fn warn(&mut self, text: impl ToString, remedy: impl ToString) {
        self.add(Verdict::Warning, text, remedy);
    }

    pub fn fail(&mut self, text: impl ToString, remedy: impl ToString) {
        self.add(Verdict::Failure, text, remedy);
    }

    fn add(&mut self, verdict: Verdict, text: impl ToString, remedy: impl ToString) {
        self.all.push(Finding { verdict, text: text.to_string(), remedy: remedy.to_string() });
    }

    /// Passes on what was loaded. If nothing was, the server would not start.
    pub fn loaded<T>(&mut self, outcome: anyhow::Result<T>) -> Option<T> {
        let remedy = "Mend that line, or the file that it names. The server does not start like this.";
        outcome.inspect_err(|cause| self.fail(format!("{cause:#}"), remedy)).ok()
    }

    /// Reports on a certificate's dates and on its chain, and says whether they are sound.
    fn chain(&mut self, name: &str, certificate: &Certificate, warning_days: u16) -> bool {
        let (expires, remedy) = (certificate.expires, "Renew it, and reload the server.");
        if now() <= expires
            && let Err(fault) = certificate.verify_chain(now())
        {
            let remedy = "Put the server's certificate first in the file, and then each issuer's in turn, all in date.";
            self.fail(format!("{name}: {fault}"), remedy);
            return false;
        }
        match certificate_health(certificate, warning_days) {
            Ok(()) => self.fine(format!(
                "{name} fits its name and key, and lasts until {}",
                expires.in_japan("%Y-%m-%d")
            )),
            Err(cause) if expires < now() => self.fail(format!("{name}: {cause}"), remedy),
            Err(cause) => self.warn(format!("{name}: {cause}"), remedy),
        }
        now() <= expires
    }

    pub fn secret(&mut self, path: &Path) {
        #[cfg(unix)]
        if path.metadata().is_ok_and(|file| std::os::unix::fs::MetadataExt::mode(&file) & 0o004 != 0) {
            self.warn(
                format!("{} holds secrets, and anyone may read it", path.display()),
                "Run `chmod o-r` on it.",
            );
        }
    }
}

impl Basics {
    pub async fn check(&self, stomp: &StompSettings, file: &ConfigFile, findings: &mut Findings) {
        let (name, certificate) =
            (format!("the STOMP certificate of {}", self.monitor.host), self.network.certificate.get());
        if findings.chain(&name, &certificate, self.settings.certificate_days)
            && let Err(cause) = certificate.verify(&self.network.trust.get(), now())
        {
            let remedy =
                "Use the file with the whole chain, or add the certificate's authority to stomp.trust.";
            findings.fail(format!("{name} is not accepted under stomp.trust: {cause}"), remedy);
        }
        findings.secret(&file.resolve(&stomp.key));
        stomp.broker.iter().for_each(|broker| findings.secret(&file.resolve(&broker.password_file)));
        self.check_mail(findings).await;
        self.check_alarms(findings).await;
        peers::check(&self.network, findings).await;
    }

    pub fn check_site(&self, site: &Site, findings: &mut Findings) {
        let Some(certificate) = site.certificate.as_ref().map(|live| live.get()) else { return };
        let (name, mut browsers) = (format!("the certificate of {}", site.https_url), Trust::default());
        let roots = browsers.add_system_roots().map_err(|cause| cause.to_string());
        if findings.chain(&name, &certificate, self.settings.certificate_days)
            && let Err(cause) =
                roots.and_then(|()| certificate.verify(&browsers, now()).map_err(|fault| fault.to_string()))
        {
            let remedy = "Before anyone relies on it, get one from a public authority, and use the file with the whole chain.";
            findings.warn(format!("browsers will warn about {name}: {cause}"), remedy);
        }
    }

    async fn check_mail(&self, findings: &mut Findings) {
        let Some(postbox) = &self.postbox else { return };
        if let Some(folder) = postbox.folder() {
            let text = format!("mail is written to {}, and reaches nobody", folder.display());
            return findings.warn(text, "Put a [mail.smtp] table in place of mail.folder.");
        }
        match postbox.probe().await {
            Ok(()) => findings.fine("the mail server takes our connection"),
            Err(cause) if cause.contains("answered 53") => {
                findings.fail(cause, "Check mail.smtp.user and password_file.")
            }
            Err(cause) => findings.fail(
                cause,
                "Check mail.smtp's host, port, security and ca, and that the firewall lets us out.",
            ),
        }
    }

    async fn check_alarms(&self, findings: &mut Findings) {
        let role = self.monitor.role;
        if self.herald.reaches_nobody() {
            findings.warn(
                format!("the {role}'s alarms reach nobody"),
                "Set monitor.mail_to, monitor.webhook or both.",
            );
        }
        let is_private = |address| match address {
            IpAddr::V4(v4) => v4.is_loopback() || v4.is_private(),
            IpAddr::V6(v6) => v6.is_loopback() || v6.is_unique_local(),
        };
        if let Some(address) = self.settings.listen.filter(|address| !is_private(address.ip())) {
            let remedy =
                "It has no login. Use 127.0.0.1 or a private address, or close the port in the firewall.";
            findings.warn(format!("monitor.listen is {address}, which strangers may reach"), remedy);
        }
        if !findings.sends_alarm {
            return;
        }
        for (way, outcome) in self.herald.test().await {
            match outcome {
                Ok(()) => {
                    findings.fine(format!("the {role} has sent a test alarm {way}; see that it arrives"))
                }
                Err(cause) => findings.fail(
                    format!("the {role} cannot send an alarm {way}: {cause}"),
                    "Check [monitor] and [mail].",
                ),
            }
        }
    }
}
