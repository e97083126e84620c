//! Phones on interface (A). Their requests share a pool of connections that are open already, as a phone's
//! is once it has the page.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use anyhow::{Context, Result, ensure};
use futures_util::StreamExt;
use http_body_util::{BodyExt, Full};
use hyper::client::conn::http1::{SendRequest, handshake};
use hyper_util::rt::TokioIo;
use serde_json::{Value, json};
use tokio::task::JoinSet;

use super::{HOST, Tls, terminal::ITEM};
use crate::{
    load::Schedule,
    site::{Site, middle_of},
};

type Connection = SendRequest<Full<bytes::Bytes>>;

const OPEN_AT_FIRST: usize = 64;

#[derive(Clone)]
pub(crate) struct Phones {
    tls: Tls,
    port: u16,
    /// How many addresses they come from.
    addresses: usize,
    idle: Arc<Mutex<VecDeque<Connection>>>,
}

/// The body of a call to the centre with this index.
pub(crate) fn order(item: usize, centre: usize) -> Value {
    let (latitude, longitude) = middle_of(centre);
    let place = json!({ "provider": "gps", "latitude": latitude, "longitude": longitude, "accuracy": 12, "memo": format!("{ITEM}{item}.") });
    json!({ "service": "ambulance", "locations": [place] })
}

pub(super) async fn connect(tls: &Tls, client: usize, port: u16) -> Result<Connection> {
    let (sender, connection) = handshake(TokioIo::new(tls.dial_as(client, port).await?)).await?;
    tokio::spawn(connection);
    Ok(sender)
}

impl Phones {
    pub async fn new(site: &Site) -> Result<Self> {
        Self::from_addresses(site, usize::MAX).await
    }

    /// As behind a carrier's NAT.
    pub async fn behind_one_address(site: &Site) -> Result<Self> {
        Self::from_addresses(site, 1).await
    }

    async fn from_addresses(site: &Site, addresses: usize) -> Result<Self> {
        let phones =
            Self { tls: site.tls.clone(), port: site.ports.caller_web, addresses, idle: Arc::default() };
        for client in 0..OPEN_AT_FIRST {
            let connection = phones.connect(client).await?;
            phones.idle().push_back(connection);
        }
        Ok(phones)
    }

    fn idle(&self) -> MutexGuard<'_, VecDeque<Connection>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    async fn connect(&self, client: usize) -> Result<Connection> {
        connect(&self.tls, client % self.addresses, self.port).await
    }

    async fn post(self, client: usize, path: String, body: Value) -> Result<()> {
        let idle = std::iter::from_fn(|| self.idle().pop_front()).find(|connection| !connection.is_closed());
        let mut connection = match idle {
            Some(connection) => connection,
            None => self.connect(client).await?,
        };
        connection.ready().await?;
        let request = hyper::Request::post(path).header("host", HOST).body(Full::from(body.to_string()))?;
        let (head, body) = connection.send_request(request).await?.into_parts();
        let body = body.collect().await?.to_bytes();
        ensure!(head.status == 200, "a phone got {}: {}", head.status, String::from_utf8_lossy(&body));
        // A burst must not leave its connections in the servers' memory.
        if self.idle().len() < OPEN_AT_FIRST {
            self.idle().push_back(connection);
        }
        Ok(())
    }

    /// Posts each item's path and body when it is due, and returns when all have had a 200.
    pub async fn post_all(
        &self,
        schedule: Schedule,
        request: impl Fn(usize) -> (String, Value),
    ) -> Result<()> {
        let (mut batches, mut posts) = (schedule.batches(), JoinSet::new());
        while let Some(batch) = batches.recv().await {
            for item in batch {
                let (path, body) = request(item);
                posts.spawn(self.clone().post(item, path, body));
            }
            std::iter::from_fn(|| posts.try_join_next()).try_for_each(|posted| posted?)?;
        }
        posts.join_all().await.into_iter().collect()
    }

    /// Keeps a citizen's WebSocket open, and tells of each frame.
    pub async fn watch<F: Fn(&str)>(
        &self,
        client: usize,
        link: &str,
        seen: F,
    ) -> Result<impl Future<Output = ()> + use<F>> {
        let mut socket = self
            .tls
            .websocket(client, self.port, &format!("{link}/ws"))
            .await
            .context("a phone's WebSocket")?;
        Ok(async move {
            while let Some(Ok(frame)) = socket.next().await {
                seen(frame.to_text().unwrap_or_default());
            }
        })
    }
}
