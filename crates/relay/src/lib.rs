//! The NET119 Relay (TS-1022 §4.2): one provider's door to the others. It keeps no state.

mod forward;

use std::{path::Path, sync::Arc};

use futures_util::FutureExt;
use net119_protocol::Queue;
use net119_server::{ConfigFile, Network, Running, Station, StompSettings};
use net119_transport::{Consumer, Incoming, Links, Verdict};
use serde::Deserialize;

#[doc(hidden)]
pub use forward::forward;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Settings {
    stomp: StompSettings,
}

/// Starts a Relay from its configuration file.
pub async fn start(config: &Path) -> anyhow::Result<Running> {
    let file = ConfigFile::read(config)?;
    let Network { station, links, inbox, .. } = file.parse::<Settings>()?.stomp.open(&file).await?;
    if station.relay.is_some() {
        return Err(file.fault("stomp.relay", "is for a Caller or Callee; a relay follows the directory"));
    }
    tracing::info!(host = station.host, "the relay is starting");
    let mut running = Running::default();
    running.spawn("the STOMP inbox", async {
        inbox.serve(Arc::new(Relay { station, links })).await;
        Ok(())
    });
    Ok(running)
}

struct Relay {
    station: Station,
    links: Arc<Links>,
}

impl Consumer for Relay {
    fn has_queue(&self, queue: &Queue) -> bool {
        self.station.directory.centre(&queue.centre).is_some()
    }

    /// The receipt is the next hop's, since nothing is stored here.
    fn accept(&self, incoming: Incoming) -> Verdict {
        let receipt = forward(&self.station, &incoming.queue, &incoming.body, incoming.source)
            .map(|post| self.links.send(&post.host, &post.destination, post.text));
        async { receipt?.await.map_err(|cause| format!("not passed on: {cause}")) }.boxed()
    }
}
