//! Whether a host takes a STOMP connection from us, and if not, how far we get. No message is sent.

use std::{io, time::Duration};

use tokio::time::timeout;

use crate::{
    Host, Trust,
    client::{Client, open_socket, resolve, secure},
};

const ONE_STAGE: Duration = Duration::from_secs(5);

/// The stage that failed, with its cause.
#[derive(Debug, thiserror::Error)]
pub enum Obstacle {
    #[error("its name cannot be looked up: {0}")]
    Name(io::Error),
    #[error("it takes no TCP connection: {0}")]
    Tcp(io::Error),
    #[error("its certificate is not accepted: {0}")]
    Certificate(io::Error),
    #[error("it takes the connection, but sets up no TLS: {0}")]
    Tls(io::Error),
    #[error("{0}")]
    Stomp(io::Error),
}

async fn in_time<T>(stage: impl Future<Output = io::Result<T>>) -> io::Result<T> {
    timeout(ONE_STAGE, stage).await.unwrap_or_else(|_| Err(io::Error::other("it does not answer")))
}

pub async fn probe(host: &Host, trust: &Trust) -> Result<(), Obstacle> {
    let addresses = in_time(resolve(host)).await.map_err(Obstacle::Name)?;
    let socket = open_socket(addresses).await.map_err(Obstacle::Tcp)?;
    let stream = in_time(secure(host, socket, trust)).await.map_err(|cause| {
        match cause.get_ref().and_then(|inner| inner.downcast_ref()) {
            Some(rustls::Error::InvalidCertificate(_)) => Obstacle::Certificate(cause),
            _ => Obstacle::Tls(cause),
        }
    })?;
    let (client, _) = in_time(Client::connect(stream, &host.name)).await.map_err(Obstacle::Stomp)?;
    // It has shown that it works, and may close first.
    let _ = client.disconnect().await;
    Ok(())
}
