//! The centre's own copy of each photo, which is part of its record of the call (§5.11).

use std::{net::SocketAddr, time::Duration};

use axum::response::Response;
use net119_server::{Failure, LARGEST_PHOTO, Network, Photos, check_jpeg, download, http_cause, http_client};
use net119_transport::Shares;
use tokio::{sync::watch, time::timeout};

use crate::logic::PhotoFetch;

/// For each host, so that a slow one holds up no other provider's photos. Each holds up to 20 MB in memory.
const DOWNLOADS: usize = 4;
const ONE_DOWNLOAD: Duration = Duration::from_secs(60);
/// A terminal has the link at once, and may ask before the copy is there.
const TERMINAL_WAITS: Duration = Duration::from_secs(10);

pub(crate) struct PhotoCopies {
    photos: Photos,
    network: Network,
    downloads: Shares<String>,
    saved: watch::Sender<()>,
}

impl PhotoCopies {
    pub fn new(photos: Photos, network: Network) -> Self {
        Self { photos, network, downloads: Shares::new(DOWNLOADS), saved: watch::Sender::default() }
    }

    /// Made for each photo, since the directory and the trusted authorities can be reloaded.
    fn client(&self) -> Result<reqwest::Client, Failure> {
        let directory = self.network.station.directory.get();
        let trust = self.network.trust.get().for_hosts(directory.hosts());
        let mut client = http_client(&trust, ONE_DOWNLOAD).https_only(true);
        for host in directory.hosts() {
            // Port 0 stands for the URL's own.
            let addresses: Vec<_> =
                host.addresses.iter().map(|address| SocketAddr::from((*address.ip(), 0))).collect();
            if !addresses.is_empty() {
                client = client.resolve_to_addrs(&host.name, &addresses);
            }
        }
        client.build().map_err(|cause| Failure::Temporary(http_cause(cause)))
    }

    /// The call logic has checked that the URL's host is the sending provider's.
    pub async fn copy(&self, PhotoFetch { url, token, .. }: &PhotoFetch) -> Result<(), Failure> {
        let host = url.split(['/', ':']).nth(3).unwrap_or_default();
        let _download = self.downloads.take_one(host.to_ascii_lowercase()).await;
        let bytes = download::get(&self.client()?, url, LARGEST_PHOTO, download::Refusal::MayPass).await?;
        check_jpeg(&bytes).map_err(Failure::Permanent)?;
        self.photos
            .save(token, bytes)
            .await
            .map_err(|cause| Failure::Temporary(format!("a photo cannot be saved: {cause}")))?;
        self.saved.send_replace(());
        Ok(())
    }

    pub async fn response(&self, token: &str) -> Option<Response> {
        let mut saved = self.saved.subscribe();
        let copy = async {
            loop {
                match self.photos.response(token).await {
                    Some(response) => return Some(response),
                    None => saved.changed().await.ok()?,
                }
            }
        };
        timeout(TERMINAL_WAITS, copy).await.ok()?
    }
}
