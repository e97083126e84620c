//! The other ends of the servers' interfaces, over TLS where the interface has it.

pub mod carrier;
pub mod floods;
pub mod phone;
pub mod stomp;
pub mod terminal;

use std::{net::Ipv4Addr, path::Path, sync::Arc};

use anyhow::Result;
use net119_transport::{Certificate, Trust};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio_rustls::{TlsAcceptor, TlsConnector, TlsStream};
use tokio_tungstenite::{WebSocketStream, client_async_with_config, tungstenite::protocol::WebSocketConfig};

/// One certificate has this name, and every other host's.
pub(crate) const HOST: &str = "west.localhost";

pub(crate) type Stream = TlsStream<TcpStream>;

#[derive(Clone)]
pub(crate) struct Tls(TlsConnector, TlsAcceptor);

impl Tls {
    pub fn load(folder: &Path) -> Result<Self> {
        let mut trust = Trust::default();
        trust.add_file(&folder.join("ca.pem"))?;
        let certificate = Certificate::load(&folder.join("all.pem"), &folder.join("all.key"), HOST)?;
        Ok(Self(Arc::new(trust.client_config()).into(), Arc::new(certificate.server_config()).into()))
    }

    pub async fn accept(&self, listener: &TcpListener) -> Result<Stream> {
        let (socket, _) = listener.accept().await?;
        socket.set_nodelay(true)?;
        Ok(self.1.accept(socket).await?.into())
    }

    pub async fn dial(&self, port: u16) -> Result<Stream> {
        self.dial_as(0, port).await
    }

    /// Each client has a loopback address of its own, as it would have on the Internet.
    async fn dial_as(&self, client: usize, port: u16) -> Result<Stream> {
        let socket = TcpSocket::new_v4()?;
        socket
            .bind((Ipv4Addr::from_bits(Ipv4Addr::LOCALHOST.to_bits() + client as u32 % 60_000), 0).into())?;
        let socket = socket.connect((Ipv4Addr::LOCALHOST, port).into()).await?;
        socket.set_nodelay(true)?;
        Ok(self.0.connect(HOST.try_into()?, socket).await?.into())
    }

    pub async fn websocket(&self, client: usize, port: u16, path: &str) -> Result<WebSocketStream<Stream>> {
        let (url, small) = (format!("wss://{HOST}{path}"), WebSocketConfig::default().read_buffer_size(4096));
        Ok(client_async_with_config(url, self.dial_as(client, port).await?, Some(small)).await?.0)
    }
}

/// The number that follows `mark`. Parsing whole messages would take the cores from what is measured.
pub(crate) fn number_after(mark: &str, text: &[u8]) -> Option<usize> {
    let (_, rest) = str::from_utf8(text).ok()?.split_once(mark)?;
    rest[..rest.find(|letter: char| !letter.is_ascii_digit())?].parse().ok()
}
