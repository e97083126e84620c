//! One STOMP connection to a peer. This is the only module that knows async-stomp, whose own connector
//! takes no private authority and has no timeout.

use std::{io, net::SocketAddr, sync::Arc, time::Duration};

use async_stomp::{
    FromServer, Message, ToServer,
    client::{ClientCodec, Heartbeat},
};
use bytes::BytesMut;
use rustls::pki_types::ServerName;
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt},
    net::{TcpStream, lookup_host},
    time::{Instant, timeout},
};
use tokio_rustls::{TlsConnector, client::TlsStream};
use tokio_util::codec::{Decoder, Encoder};

use crate::{
    Host, LARGEST_FRAME, PORT, Trust,
    heart_beat::{INTERVAL_MILLIS, Pulse},
    profile::{self, shown},
};

/// So that one dead address of a host leaves time for the next.
const DIAL: Duration = Duration::from_secs(2);
const WRITE: Duration = Duration::from_secs(5);

/// A TLS connection to `host`, over IPv4 (§12.1.1).
pub(crate) async fn dial(host: &Host, trust: &Trust) -> io::Result<TlsStream<TcpStream>> {
    secure(host, open_socket(resolve(host).await?).await?, trust).await
}

pub(crate) async fn resolve(host: &Host) -> io::Result<Vec<SocketAddr>> {
    Ok(match host.address {
        Some(address) => vec![address.into()],
        None => lookup_host((host.name.as_str(), PORT)).await?.filter(SocketAddr::is_ipv4).collect(),
    })
}

pub(crate) async fn open_socket(addresses: Vec<SocketAddr>) -> io::Result<TcpStream> {
    let mut socket = Err(io::Error::other("it has no IPv4 address"));
    for address in addresses {
        socket = timeout(DIAL, TcpStream::connect(address)).await.unwrap_or_else(|late| Err(late.into()));
        if socket.is_ok() {
            break;
        }
    }
    let socket = socket?;
    socket.set_nodelay(true)?;
    Ok(socket)
}

pub(crate) async fn secure(
    host: &Host,
    socket: TcpStream,
    trust: &Trust,
) -> io::Result<TlsStream<TcpStream>> {
    let connector = TlsConnector::from(Arc::new(trust.client_config()));
    connector.connect(ServerName::try_from(host.name.clone()).map_err(io::Error::other)?, socket).await
}

pub(crate) enum Reply {
    Receipt(u64),
    Error { receipt: Option<u64>, cause: String },
}

pub(crate) struct Client<S> {
    stream: S,
    codec: ClientCodec,
    input: BytesMut,
    output: BytesMut,
}

impl<S: AsyncRead + AsyncWrite + Unpin> Client<S> {
    pub async fn connect(stream: S, host: &str) -> io::Result<(Self, Pulse)> {
        let codec = ClientCodec::with_max_frame_size(LARGEST_FRAME);
        let mut client = Self { stream, codec, input: BytesMut::new(), output: BytesMut::new() };
        let content = ToServer::Connect {
            accept_version: "1.2".into(),
            host: host.into(),
            login: None,
            passcode: None,
            heartbeat: Some((INTERVAL_MILLIS, INTERVAL_MILLIS)),
        };
        client.put(Message { content, extra_headers: vec![(profile::STAY_OPEN.into(), "true".into())] })?;
        client.flush().await?;
        let greeting = loop {
            match client.codec.decode(&mut client.input).map_err(unreadable)? {
                Some(message) => break message.content,
                None => client.read().await?,
            }
        };
        let pulse = match greeting {
            FromServer::Connected { version, heartbeat, .. } if version == "1.2" => {
                Pulse::agree(heartbeat.as_deref()).ok_or("its heart-beat header is malformed".into())
            }
            FromServer::Error { message, .. } => Err(format!("it refused CONNECT: {}", cause(message))),
            _ => Err("it does not speak STOMP 1.2".into()),
        };
        Ok((client, pulse.map_err(io::Error::other)?))
    }

    fn put<T>(&mut self, item: T) -> io::Result<()>
    where
        ClientCodec: Encoder<T>,
    {
        self.codec.encode(item, &mut self.output).map_err(|_| io::Error::other("a frame cannot be encoded"))
    }

    pub fn put_send(&mut self, destination: &str, body: &str, receipt: u64) -> io::Result<()> {
        let headers = [
            ("content-type", "application/json".to_owned()),
            ("content-length", body.len().to_string()),
            // Without these two, a broker loses messages that it has acknowledged.
            ("persistent", "true".to_owned()),
            ("receipt", receipt.to_string()),
        ];
        self.put(Message::from(ToServer::Send {
            destination: destination.into(),
            transaction: None,
            headers: Some(headers.map(|(name, value)| (name.to_owned(), value)).into()),
            body: Some(body.into()),
        }))
    }

    pub fn put_heart_beat(&mut self) -> io::Result<()> {
        self.put(Heartbeat)
    }

    pub async fn disconnect(mut self) -> io::Result<()> {
        self.put(Message::from(ToServer::Disconnect { receipt: None }))?;
        self.flush().await?;
        timeout(WRITE, self.stream.shutdown()).await?
    }

    /// Writes what was put, and says when, if there was anything.
    pub async fn flush(&mut self) -> io::Result<Option<Instant>> {
        if self.output.is_empty() {
            return Ok(None);
        }
        timeout(WRITE, self.stream.write_all_buf(&mut self.output)).await??;
        timeout(WRITE, self.stream.flush()).await??;
        Ok(Some(Instant::now()))
    }

    /// Waits for any bytes, heart-beats included. Safe to cancel.
    pub async fn read(&mut self) -> io::Result<()> {
        self.input.reserve(4096);
        match self.stream.read_buf(&mut self.input).await? {
            0 => Err(io::Error::other("it closed the connection")),
            _ => Ok(()),
        }
    }

    /// The next reply among the bytes that were read.
    pub fn reply(&mut self) -> io::Result<Option<Reply>> {
        while let Some(message) = self.codec.decode(&mut self.input).map_err(unreadable)? {
            let number = |id: &[u8]| str::from_utf8(id).ok()?.parse().ok();
            match message.content {
                FromServer::Receipt { receipt_id } => {
                    if let Some(receipt) = number(receipt_id.as_bytes()) {
                        return Ok(Some(Reply::Receipt(receipt)));
                    }
                }
                FromServer::Error { message: text, .. } => {
                    let header = message.extra_headers.iter().find(|(name, _)| name == b"receipt-id");
                    return Ok(Some(Reply::Error {
                        receipt: header.and_then(|(_, id)| number(id)),
                        cause: cause(text),
                    }));
                }
                FromServer::Connected { .. } | FromServer::Message { .. } => {}
            }
        }
        Ok(None)
    }
}

// Only the header: a broker may quote the whole refused message in the body.
fn cause(message: Option<String>) -> String {
    shown(message.as_deref().unwrap_or("no reason given"))
}

fn unreadable<E>(_: E) -> io::Error {
    io::Error::other("it sent something that is not a STOMP frame")
}
