//! The NET119 Relay (TS-1022 §4.2): one provider's door to the others. It keeps no state.

mod forward;

use std::{path::Path, sync::Arc, time::Duration};

use anyhow::Result;
use futures_util::FutureExt;
use net119_protocol::Queue;
use net119_server::{
    Basics, ConfigFile, Findings, Limit, MailSettings, Monitor, MonitorSettings, Network, Running,
    StompSettings,
};
use net119_transport::{Consumer, Declined, Incoming, Verdict};
use serde::Deserialize;

#[doc(hidden)]
pub use forward::forward;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Settings {
    stomp: StompSettings,
    mail: Option<MailSettings>,
    #[serde(default)]
    monitor: MonitorSettings,
}

fn load(config: &Path) -> Result<(ConfigFile, Settings, Basics)> {
    let file = ConfigFile::read(config)?;
    let settings: Settings = file.parse()?;
    let basics = Basics::load("relay", &file, (&settings.stomp, settings.mail.as_ref(), &settings.monitor))?;
    if basics.network.station.relay.is_some() {
        return Err(file.fault("stomp.relay", "is for a Caller or Callee; a relay follows the directory"));
    }
    Ok((file, settings, basics))
}

/// Starts a Relay from its configuration file.
pub async fn start(config: &Path) -> Result<Running> {
    let (file, _, basics) = load(config)?;
    let opened = basics.open(&file, None).await?;
    let (network, monitor) = (opened.network.clone(), opened.monitor.clone());
    tracing::info!(host = network.station.host, "the relay is starting");
    let (inbox, to_broker) = (opened.bind().await?, Limit::new(2_000, Duration::from_millis(1)));
    let mut running = opened.serve(inbox, Arc::new(Relay { network: network.clone(), monitor, to_broker }));
    running.reload_with(file, move |settings: &Settings, file| {
        network.reload(&settings.stomp, file, |_| Ok(()))
    });
    Ok(running)
}

#[doc(hidden)]
pub async fn check(config: &Path, findings: &mut Findings) {
    let Some((file, settings, basics)) = findings.loaded(load(config)) else { return };
    findings.fine(format!("{} and the files that it names can be read", config.display()));
    basics.check(&settings.stomp, &file, findings).await;
}

struct Relay {
    network: Network,
    monitor: Arc<Monitor>,
    /// A broker would take one provider's flood until its disk is full.
    to_broker: Limit,
}

impl Consumer for Relay {
    fn has_queue(&self, queue: &Queue) -> bool {
        self.network.station.directory.get().host_of(queue).is_some()
    }

    /// The receipt is the next hop's, since nothing is stored here.
    fn accept(&self, incoming: Incoming) -> Verdict {
        let (Network { station, links, .. }, monitor) = (&self.network, self.monitor.clone());
        monitor.metrics.messages.with_label_values(&["received"]).inc();
        let passed =
            forward(station, &incoming.queue, &incoming.body, incoming.source).map_err(Declined::ForGood);
        let receipt = passed.and_then(|(post, speaker)| {
            let other = speaker.filter(|speaker| *speaker != station.provider);
            if links.broker.is_some() && other.as_ref().is_some_and(|other| !self.to_broker.admits(other)) {
                return Err(Declined::ForNow("a provider may send 1,000 messages a second".into()));
            }
            let concerned = other.or_else(|| links.addressee(&post.destination));
            Ok(links.send_for(concerned, &post.host, &post.destination, post.text))
        });
        async move {
            let receipt = receipt?.await;
            monitor.metrics.hand_over(receipt.is_ok());
            receipt.map_err(|cause| Declined::ForNow(format!("not passed on: {cause}")))
        }
        .boxed()
    }
}
