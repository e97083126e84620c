//! The STOMP server: it takes SEND for a server's own queues and nothing else.

mod connection;
#[cfg(test)]
mod tests;

use std::{
    io,
    net::{IpAddr, SocketAddrV4},
    sync::Arc,
    time::Duration,
};

use tokio::{
    net::{TcpListener, TcpStream},
    time::{Instant, sleep, timeout},
};
use tokio_rustls::TlsAcceptor;
use tokio_util::{sync::CancellationToken, task::TaskTracker};
use tracing::{debug, error, warn};

use crate::{Certificate, Consumer, Declined, Directory, Live, Refused, Shares};
use connection::{Connection, HANDSHAKE, Identity};

/// A provider needs one connection for each of its servers.
const CONNECTIONS_PER_ADDRESS: usize = 256;

pub struct Inbox {
    listener: TcpListener,
    host: Arc<str>,
    certificate: Live<Certificate>,
    directory: Live<Directory>,
    /// Shown to clients, so that a former owner can learn of its successor without the database.
    pub token: Option<i64>,
}

impl Inbox {
    pub async fn bind(
        address: SocketAddrV4,
        host: &str,
        certificate: Live<Certificate>,
        directory: Live<Directory>,
    ) -> io::Result<Self> {
        Ok(Self {
            listener: TcpListener::bind(address).await?,
            host: host.into(),
            certificate,
            directory,
            token: None,
        })
    }

    /// Runs until `stopping`, and then until each message that it has taken has its verdict.
    pub async fn serve(self, consumer: Arc<dyn Consumer>, stopping: CancellationToken) {
        let connections = TaskTracker::new();
        let (places, token) = (Shares::new(CONNECTIONS_PER_ADDRESS), self.token);
        let mut next_complaint = Instant::now();
        while let Some(accepted) = stopping.run_until_cancelled(self.listener.accept()).await {
            let (socket, source) = match accepted {
                Ok((socket, address)) => (socket, address.ip()),
                Err(cause) => {
                    error!(%cause, "the inbox cannot accept a connection");
                    sleep(Duration::from_millis(100)).await;
                    continue;
                }
            };
            let is_listed = self.directory.get().admits(source);
            let place = if is_listed {
                places.try_take(source, 1).ok_or("it has too many connections")
            } else {
                Err("no provider in the directory connects from it")
            };
            match place {
                Ok(place) => {
                    let acceptor = TlsAcceptor::from(Arc::new(self.certificate.get().without_tickets()));
                    let (host, consumer, stopping) = (self.host.clone(), consumer.clone(), stopping.clone());
                    connections.spawn(async move {
                        if let Err(cause) =
                            attend(socket, source, acceptor, (&host, token), consumer, stopping).await
                        {
                            debug!(%source, %cause, "a STOMP connection broke");
                        }
                        drop(place);
                    });
                }
                Err(cause) if Instant::now() >= next_complaint => {
                    next_complaint = Instant::now() + Duration::from_secs(1);
                    warn!(%source, "an address was turned away: {cause}");
                    if is_listed {
                        consumer.on_refusal(Refused::connection(source, &Declined::ForGood(cause.into())));
                    }
                }
                Err(_) => {}
            }
        }
        drop(self.listener);
        connections.close();
        connections.wait().await;
    }
}

async fn attend(
    socket: TcpStream,
    source: IpAddr,
    acceptor: TlsAcceptor,
    identity: Identity<'_>,
    consumer: Arc<dyn Consumer>,
    stopping: CancellationToken,
) -> io::Result<()> {
    socket.set_nodelay(true)?;
    let stream = timeout(HANDSHAKE, acceptor.accept(socket)).await?;
    let stream = stream.inspect_err(|cause| {
        warn!(%source, %cause, "a TLS handshake failed");
        // A connection that closes without a word is a load balancer's check, and needs nobody.
        if cause.kind() == io::ErrorKind::InvalidData {
            let cause = Declined::ForGood(format!("a TLS handshake failed: {cause}"));
            consumer.on_refusal(Refused::connection(source, &cause));
        }
    })?;
    Connection::new(stream, source, consumer).run(identity, stopping).await
}
