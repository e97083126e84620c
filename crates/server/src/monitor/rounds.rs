//! What every server looks at all the time, so that a fault shows before a call needs the faulty part.

use std::{num::NonZeroU16, sync::Arc, time::Duration};

use anyhow::Result;
use futures_util::future::join_all;
use net119_protocol::Time;
use net119_store::Store;
use net119_transport::{Certificate, Live, probe};
use tokio::time::{Interval, MissedTickBehavior, interval, sleep, timeout};

use super::{Kind, Monitor};
use crate::{Network, Postbox, Running, days_before, now};

const ONE_WRITE: Duration = Duration::from_secs(10);
/// Mail services count logins, so the mail server is visited less often than the rest.
const INTERVALS_PER_MAIL_PROBE: u32 = 6;

pub(crate) struct Rounds {
    pub monitor: Arc<Monitor>,
    pub network: Network,
    pub postbox: Option<Arc<Postbox>>,
    /// By the port that shows it: `stomp` or `https`.
    pub certificates: Vec<(&'static str, Live<Certificate>)>,
    pub certificate_days: u16,
}

impl Monitor {
    pub fn ticks(&self) -> Interval {
        let mut ticks = interval(self.interval);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        ticks
    }
}

/// Whether every certificate of the chain lasts for more than `warning_days`.
pub(crate) fn certificate_health(certificate: &Certificate, warning_days: u16) -> Result<(), String> {
    let expires = certificate.expires;
    let which = match &certificate.expiring_intermediate {
        Some(name) => format!("the intermediate certificate \"{name}\" in its chain"),
        None => "it".into(),
    };
    match expires {
        _ if expires < now() => Err(format!("{which} expired at {expires}")),
        _ if days_before(expires, warning_days) < now() => Err(format!("{which} expires at {expires}")),
        _ => Ok(()),
    }
}

impl Rounds {
    pub fn start(self, running: &mut Running) {
        if let Some(postbox) = self.postbox.clone() {
            let monitor = self.monitor.clone();
            running.spawn("the watch on the mail server", async move {
                loop {
                    sleep(monitor.interval * INTERVALS_PER_MAIL_PROBE).await;
                    monitor.observe(Kind::Mail, "server", postbox.probe().await);
                }
            });
        }
        running.spawn("the watchdog", async move {
            let mut ticks = self.monitor.ticks();
            loop {
                ticks.tick().await;
                self.look_at_certificates();
                self.postbox
                    .iter()
                    .for_each(|postbox| self.monitor.observe(Kind::Mail, "sending", postbox.lately()));
                self.look_at_own_servers().await;
            }
        });
    }

    fn look_at_certificates(&self) {
        for (port, certificate) in &self.certificates {
            let certificate = certificate.get();
            let expires = certificate.expires;
            self.monitor.metrics.certificate_expiry.with_label_values(&[port]).set(expires.millis() / 1000);
            self.monitor.observe(
                Kind::Certificate,
                port,
                certificate_health(&certificate, self.certificate_days),
            );
        }
    }

    /// A dead server raises no alarm, so a provider's servers watch each other.
    async fn look_at_own_servers(&self) {
        let (station, trust) = (&self.network.station, self.network.trust.get());
        let own: Vec<_> =
            station.peers().into_iter().filter(|(_, host)| host.provider == station.provider).collect();
        self.monitor.retain(Kind::PeerDown, |subject| {
            subject.starts_with("/queue/") || own.iter().any(|(name, _)| name == subject)
        });
        for ((name, _), outcome) in
            own.iter().zip(join_all(own.iter().map(|(_, host)| probe(host, &trust, None))).await)
        {
            self.monitor.observe(Kind::PeerDown, name, outcome.map_err(|cause| cause.to_string()));
        }
    }
}

pub(crate) async fn watch_database(monitor: Arc<Monitor>, store: Store) -> Result<()> {
    let mut ticks = monitor.ticks();
    loop {
        ticks.tick().await;
        let written = match timeout(ONE_WRITE, store.heartbeat(monitor.role, now().millis())).await {
            Ok(written) => written.map_err(|cause| cause.to_string()),
            Err(_) => Err("it does not answer".into()),
        };
        monitor.observe(Kind::Database, "writing", written);
    }
}

fn backup_row(role: &str) -> String {
    format!("{role} backup")
}

pub async fn note_backup(store: &Store, role: &str, at: Time) -> Result<()> {
    Ok(store.heartbeat(&backup_row(role), at.millis()).await?)
}

/// A backup that fails or is never started tells nobody, so the server looks for the last one that worked.
pub(crate) async fn watch_backups(monitor: Arc<Monitor>, store: Store, hours: NonZeroU16) -> Result<()> {
    let (mut ticks, role) = (monitor.ticks(), monitor.role);
    loop {
        ticks.tick().await;
        // A failing database has its own alarm.
        match store.last_heartbeat(&backup_row(role)).await {
            Ok(Some(at)) => {
                let is_late = now().millis() - at > i64::from(hours.get()) * 3_600_000;
                let late = || Err(format!("none has been made since {}", Time::from_millis(at)));
                monitor.observe(Kind::Backup, role, if is_late { late() } else { Ok(()) });
            }
            // The first one is due from now, however often the server restarts.
            Ok(None) => drop(note_backup(&store, role, now()).await),
            Err(_) => {}
        }
    }
}
