//! How many connections the web server takes, from one address and in all.

use std::{
    future::{Ready, ready},
    io,
    sync::Arc,
    time::Duration,
};

use axum::{Extension, middleware::AddExtension};
use axum_server::accept::Accept;
use net119_transport::{Network, Shares};
use tokio::{net::TcpStream, sync::Semaphore};
use tower_layer::Layer;

use super::metered::{Connection, Metered};
use crate::{Alarm, Limit, Monitor, subscriber};

const MOST_CONNECTIONS: u64 = 60_000;
/// For STOMP, the database, photos and logs, which a crowd on the web must not starve.
const FILES_KEPT_FREE: u64 = 512;

#[derive(Clone)]
pub(super) struct Admission {
    all: Arc<Semaphore>,
    each: Arc<Shares<u128>>,
    per_address: usize,
    proxies: Arc<[Network]>,
    complaints: Arc<Limit>,
    monitor: Arc<Monitor>,
}

impl Admission {
    pub fn new(per_address: usize, proxies: &[Network], monitor: Arc<Monitor>) -> Self {
        let files = rlimit::increase_nofile_limit(MOST_CONNECTIONS + FILES_KEPT_FREE).unwrap_or(u64::MAX);
        let most = files.saturating_sub(FILES_KEPT_FREE).max(files / 2).min(MOST_CONNECTIONS);
        Self {
            all: Semaphore::new(most as usize).into(),
            each: Shares::new(per_address).into(),
            per_address,
            proxies: proxies.into(),
            complaints: Limit::new(1, Duration::from_secs(10)).into(),
            monitor,
        }
    }

    fn admit(&self, socket: TcpStream) -> io::Result<Metered> {
        let address = socket.peer_addr()?.ip();
        let is_proxy = self.proxies.iter().any(|proxy| proxy.contains(address));
        let own = self.each.try_take(subscriber(address), (!is_proxy).into());
        let places = (own, self.all.clone().try_acquire_owned().ok());
        match places {
            (Some(own), Some(among_all)) => {
                socket.set_nodelay(true)?;
                return Ok(Metered::new(socket, Connection::new(own, self.per_address, among_all)));
            }
            (None, _) if self.complaints.admits("address") => {
                tracing::warn!("an address has too many connections")
            }
            (_, None) if self.complaints.admits("all") => {
                self.monitor.raise(Alarm::fault("the web server has no connection left"))
            }
            _ => {}
        }
        Err(io::ErrorKind::ConnectionRefused.into())
    }
}

impl<S> Accept<TcpStream, S> for Admission {
    type Stream = Metered;
    type Service = AddExtension<S, Arc<Connection>>;
    type Future = Ready<io::Result<(Metered, Self::Service)>>;

    fn accept(&self, socket: TcpStream, service: S) -> Self::Future {
        ready(self.admit(socket).map(|stream| {
            let service = Extension(stream.connection()).layer(service);
            (stream, service)
        }))
    }
}
