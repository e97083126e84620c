//! The NET119 Relay (TS-1022 §4.2): one provider's door to the others. It keeps no state.

mod forward;

use std::{path::Path, sync::Arc, time::Duration};

use anyhow::Result;
use futures_util::{FutureExt, TryFutureExt, future::BoxFuture};
use net119_protocol::Queue;
use net119_server::{
    Alarm, Basics, ConfigFile, Findings, Limit, MailSettings, Monitor, MonitorSettings, Network, Running,
    StompSettings, Stopping,
};
use net119_transport::{Consumer, Declined, Incoming, Refused, SendError, Verdict};
use serde::Deserialize;
use tokio::time::{sleep, timeout};

#[doc(hidden)]
pub use forward::forward;

/// How long a message without a receipt header counts against its connection's limit. That slows a fast sender
/// down, and yet messages that wait for one server do not shut out those for the others.
const BACK_PRESSURE: Duration = Duration::from_secs(1);
/// How long a stopping relay still holds such a message. It has 6 s in all, and must then say what is lost.
const LAST_TRIES: Duration = Duration::from_secs(4);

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
    let stopping = opened.running.stopping();
    let relay = Relay { network: network.clone(), monitor, to_broker: to_broker.into(), stopping };
    let mut running = opened.serve(inbox, Arc::new(relay));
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

#[derive(Clone)]
struct Relay {
    network: Network,
    monitor: Arc<Monitor>,
    /// A broker would take one provider's flood until its disk is full.
    to_broker: Arc<Limit>,
    stopping: Stopping,
}

impl Relay {
    /// Queues a message for its next hop. The future ends with that hop's receipt.
    fn pass_on(&self, incoming: &Incoming) -> Result<BoxFuture<'static, Result<(), SendError>>, Declined> {
        let Network { station, links, .. } = &self.network;
        let (post, speaker) =
            forward(station, &incoming.queue, &incoming.body, incoming.source).map_err(Declined::ForGood)?;
        let other = speaker.filter(|speaker| *speaker != station.provider);
        if links.broker.is_some() && other.as_ref().is_some_and(|other| !self.to_broker.admits(other)) {
            return Err(Declined::ForNow("a provider may send 1,000 messages a second".into()));
        }
        let concerned = other.or_else(|| links.addressee(&post.destination));
        let receipt = if incoming.wants_verdict {
            links.send_for(concerned, &post.host, &post.destination, post.text).left_future()
        } else {
            links.send_held(concerned, &post.host, &post.destination, post.text).right_future()
        };
        let monitor = self.monitor.clone();
        Ok(receipt.inspect(move |receipt| monitor.metrics.hand_over(receipt.is_ok())).boxed())
    }

    /// Tells both providers that a message is lost whose sender will not send it again.
    fn give_up(&self, incoming: &Incoming, cause: &str) {
        self.monitor.raise(Alarm::fault("the relay has given up a peer's message").caused_by(cause));
        self.on_refusal(Refused::message(incoming, &Declined::ForNow(cause.to_string())));
    }
}

impl Consumer for Relay {
    fn has_queue(&self, queue: &Queue) -> bool {
        self.network.station.directory.get().host_of(queue).is_some()
    }

    /// The receipt is the next hop's, since nothing is stored here.
    fn accept(&self, incoming: Incoming) -> Verdict {
        self.monitor.metrics.messages.with_label_values(&["received"]).inc();
        let receipt = match self.pass_on(&incoming) {
            Ok(receipt) => receipt,
            Err(declined) => return std::future::ready(Err(declined)).boxed(),
        };
        if incoming.wants_verdict {
            return receipt.map_err(|cause| Declined::ForNow(format!("not passed on: {cause}"))).boxed();
        }
        let relay = self.clone();
        let hold = self.stopping.hold();
        let holding = tokio::spawn(async move {
            let last_moment = relay.stopping.begun().then(|()| sleep(LAST_TRIES));
            tokio::select! {
                receipt = receipt => if let Err(cause) = receipt {
                    relay.give_up(&incoming, &cause.to_string());
                },
                () = last_moment => relay.give_up(&incoming, "the relay is stopping"),
            }
            drop(hold);
        });
        // This verdict earns no receipt, since none was asked for.
        timeout(BACK_PRESSURE, holding).map(|_| Ok(())).boxed()
    }

    fn on_refusal(&self, refused: Refused<'_>) -> bool {
        let Network { station, links, .. } = &self.network;
        let Some(response) = station.report_refusal(&refused, &self.monitor) else { return false };
        drop(links.send(&response.host, &response.destination, response.text));
        true
    }
}
