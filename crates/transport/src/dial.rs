//! Reaching a host at whichever of its addresses answers first, and saying how far we got if none does.

use std::{collections::VecDeque, io, net::SocketAddr, sync::Arc, time::Duration};

use futures_util::{FutureExt, StreamExt, stream::FuturesUnordered};
use rustls::pki_types::ServerName;
use tokio::{
    net::{TcpStream, lookup_host},
    time::{sleep, timeout},
};
use tokio_rustls::{TlsConnector, client::TlsStream};

use crate::{
    Broker, CertificateFault, HandshakeFault, Host, PORT, Trust,
    client::Client,
    heart_beat::{BRISK_MILLIS, INTERVAL_MILLIS, Pulse},
    tls::Verifier,
};

const TCP: Duration = Duration::from_secs(2);
const ONE_STAGE: Duration = Duration::from_secs(5);
/// A frozen server's kernel still takes connections, so the next address is tried beside it.
const STAGGER: Duration = Duration::from_millis(250);

pub(crate) type Connected = (Client<TlsStream<TcpStream>>, Pulse);

/// The stage that failed, with its cause.
#[derive(Debug, thiserror::Error)]
pub enum Obstacle {
    #[error("its name cannot be looked up: {0}")]
    Name(io::Error),
    #[error("it takes no TCP connection: {0}")]
    Tcp(io::Error),
    #[error("its certificate is not accepted: {0}")]
    Certificate(CertificateFault),
    #[error("it takes the connection, but sets up no TLS: {0}")]
    Tls(HandshakeFault),
    #[error("{0}")]
    Stomp(io::Error),
}

async fn within<T>(limit: Duration, stage: impl Future<Output = io::Result<T>>) -> io::Result<T> {
    timeout(limit, stage)
        .await
        .unwrap_or_else(|_| Err(io::Error::new(io::ErrorKind::TimedOut, "it does not answer")))
}

/// IPv4 only (§12.1.1).
pub(crate) async fn resolve(host: &Host) -> Result<Vec<SocketAddr>, Obstacle> {
    if !host.addresses.is_empty() {
        return Ok(host.addresses.iter().map(|address| SocketAddr::V4(*address)).collect());
    }
    let found = within(ONE_STAGE, lookup_host((host.name.as_str(), PORT))).await.map_err(Obstacle::Name)?;
    Ok(found.filter(SocketAddr::is_ipv4).collect())
}

pub(crate) async fn connect(
    host: &Host,
    trust: &Trust,
    broker: Option<&Broker>,
) -> Result<Connected, Obstacle> {
    let addresses = resolve(host).await?;
    // Silence is worth noticing soon only where there is another server to turn to.
    let beat_millis = if addresses.len() > 1 || broker.is_some() { BRISK_MILLIS } else { INTERVAL_MILLIS };
    first_to_answer(addresses, |address| connect_at(address, host, trust, broker, beat_millis)).await
}

pub(crate) async fn connect_at(
    address: SocketAddr,
    host: &Host,
    trust: &Trust,
    broker: Option<&Broker>,
    beat_millis: u32,
) -> Result<Connected, Obstacle> {
    let socket = within(TCP, TcpStream::connect(address)).await.map_err(Obstacle::Tcp)?;
    socket.set_nodelay(true).map_err(Obstacle::Tcp)?;
    let name =
        ServerName::try_from(host.name.clone()).map_err(|cause| Obstacle::Name(io::Error::other(cause)))?;
    let verifier = Verifier::new(trust.for_hosts([host]));
    let config = verifier.client_config(rustls::DEFAULT_VERSIONS);
    let securing = TlsConnector::from(Arc::new(config)).connect(name, socket);
    let stream = within(ONE_STAGE, securing).await.map_err(|cause| match verifier.fault() {
        Some(fault) => Obstacle::Certificate(fault),
        None => Obstacle::Tls(HandshakeFault::of(cause, verifier.was_asked_for_certificate())),
    })?;
    within(ONE_STAGE, Client::connect(stream, &host.name, broker, beat_millis)).await.map_err(|cause| {
        // In TLS 1.3 a server refuses a client without a certificate only after the client's handshake is over.
        let has_closed = !matches!(cause.kind(), io::ErrorKind::Other | io::ErrorKind::TimedOut);
        if verifier.was_asked_for_certificate() && has_closed {
            Obstacle::Tls(HandshakeFault::ClientCertificateDemanded)
        } else {
            Obstacle::Stomp(cause)
        }
    })
}

/// Fails when each address has failed once. Until then one that has refused is tried again, since a
/// standby opens its port only when it takes over.
async fn first_to_answer<T, F: Future<Output = Result<T, Obstacle>>>(
    addresses: Vec<SocketAddr>,
    attempt: impl Fn(SocketAddr) -> F,
) -> Result<T, Obstacle> {
    let (mut waiting, mut undecided) = (VecDeque::from(addresses.clone()), addresses);
    let (mut tries, mut failed) = (FuturesUnordered::new(), Vec::new());
    let mut obstacle = Obstacle::Name(io::Error::other("it has no IPv4 address"));
    while !undecided.is_empty() {
        tries.extend(
            waiting.pop_front().map(|address| attempt(address).map(move |outcome| (address, outcome))),
        );
        tokio::select! {
            Some((address, outcome)) = tries.next() => match outcome {
                Ok(connected) => return Ok(connected),
                Err(cause) => {
                    undecided.retain(|other| *other != address);
                    failed.push(address);
                    // A closed port is the least telling, since that is how a standby looks.
                    if matches!(obstacle, Obstacle::Name(_) | Obstacle::Tcp(_)) {
                        obstacle = cause;
                    }
                }
            },
            () = sleep(STAGGER) => waiting.extend(failed.drain(..)),
        }
    }
    Err(obstacle)
}

#[cfg(test)]
mod tests {
    use tokio::time::Instant;

    use super::*;

    /// Port 1 hangs, port 2 opens after 3 s, and the others are closed. Gives the winner, and the time in ms.
    async fn race(ports: &[u16]) -> (Option<u16>, u128) {
        let start = Instant::now();
        let attempt = async |address: SocketAddr| match address.port() {
            1 => std::future::pending().await,
            2 if start.elapsed().as_secs() >= 3 => Ok(2),
            _ => Err(Obstacle::Tcp(io::ErrorKind::ConnectionRefused.into())),
        };
        let addresses = ports.iter().map(|port| ([127, 0, 0, 1], *port).into()).collect();
        (first_to_answer(addresses, &attempt).await.ok(), start.elapsed().as_millis())
    }

    #[tokio::test(start_paused = true)]
    async fn a_standby_is_reached_as_it_opens_though_the_frozen_owner_hangs_and_closed_ports_fail_at_once() {
        assert_eq!(race(&[1, 2]).await, (Some(2), 3000));
        assert_eq!(race(&[2, 1]).await, (Some(2), 3000));
        assert_eq!(race(&[3, 4]).await, (None, 0));
        assert_eq!(race(&[]).await, (None, 0));
    }
}
