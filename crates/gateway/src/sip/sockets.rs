//! SIP over UDP and TCP, with listed carriers only.

use std::{
    collections::HashMap,
    io,
    net::SocketAddr,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use anyhow::Result;
use bytes::{Buf, Bytes, BytesMut};
use futures_util::StreamExt;
use memchr::memmem;
use net119_server::{Direction, Limit, MessageLog, text_of};
use net119_transport::{Live, Share, Shares, weight};
use serde::{Deserialize, Serialize};
use tokio::{
    io::AsyncWriteExt,
    net::{TcpListener, TcpStream, UdpSocket},
    sync::mpsc,
    time::{sleep, timeout},
};
use tokio_util::codec::{Decoder, FramedRead};
use tracing::warn;

use super::Message;
use crate::plan::Plan;

const LARGEST_MESSAGE: usize = 65_535;
const CONNECTIONS_PER_CARRIER: usize = 256;
/// What one carrier may have waiting for the call logic.
const WAITING_KIB: usize = 4 * 1024;
const WAITING_TO_LEAVE: usize = 1024;
const STALL: Duration = Duration::from_secs(5);
/// Longer than any session timer that a carrier is likely to choose.
const SILENCE: Duration = Duration::from_secs(3600);

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Transport {
    #[default]
    Udp,
    Tcp,
}

/// The carrier's next server. No host that a message names is ever dialled.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Hop {
    pub address: SocketAddr,
    pub transport: Transport,
    /// Where to connect when there is no connection with `address`.
    pub listener: SocketAddr,
}

pub struct Arrival {
    pub message: Message,
    pub hop: Hop,
    pub share: Share,
}

pub struct Listeners(std::net::UdpSocket, std::net::TcpListener);

impl Listeners {
    pub fn bind(address: SocketAddr) -> io::Result<Self> {
        let (udp, tcp) = (std::net::UdpSocket::bind(address)?, std::net::TcpListener::bind(address)?);
        udp.set_nonblocking(true).and(tcp.set_nonblocking(true)).map(|()| Self(udp, tcp))
    }
}

pub struct Sockets {
    udp: UdpSocket,
    tcp: TcpListener,
    connections: Mutex<HashMap<SocketAddr, mpsc::Sender<String>>>,
    plan: Live<Plan>,
    log: MessageLog,
    arrivals: mpsc::UnboundedSender<Arrival>,
    waiting: Shares<String>,
    seats: Shares<String>,
    complaints: Limit,
}

impl Sockets {
    /// The arrivals are bounded by their shares.
    pub fn new(
        Listeners(udp, tcp): Listeners,
        plan: Live<Plan>,
        log: MessageLog,
    ) -> io::Result<(Arc<Self>, mpsc::UnboundedReceiver<Arrival>)> {
        let (arrivals, receiver) = mpsc::unbounded_channel();
        let sockets = Self {
            udp: UdpSocket::from_std(udp)?,
            tcp: TcpListener::from_std(tcp)?,
            connections: Mutex::default(),
            waiting: Shares::new(WAITING_KIB),
            seats: Shares::new(CONNECTIONS_PER_CARRIER),
            complaints: Limit::new(10, Duration::from_secs(10)),
            plan,
            log,
            arrivals,
        };
        Ok((Arc::new(sockets), receiver))
    }

    fn connections(&self) -> MutexGuard<'_, HashMap<SocketAddr, mpsc::Sender<String>>> {
        self.connections.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn complain(&self, peer: SocketAddr, problem: &str) {
        if self.complaints.admits(()) {
            warn!(%peer, problem, "a SIP message or connection was dropped");
        }
    }

    /// A stranger gets no response, which a forged source could aim at someone else.
    fn carrier_at(&self, source: SocketAddr) -> Option<String> {
        let name = self.plan.get().carrier_at(source.ip()).map(|carrier| carrier.name.clone());
        name.ok_or_else(|| self.complain(source, "no carrier is listed with this address")).ok()
    }

    fn take(&self, bytes: &[u8], address: SocketAddr, transport: Transport) {
        let Some(carrier) = self.carrier_at(address).filter(|_| !bytes.trim_ascii().is_empty()) else {
            return;
        };
        let Some(share) = self.waiting.try_take(carrier, weight(bytes.len())) else {
            return self.complain(address, "its carrier has too many messages waiting");
        };
        self.log.record(Direction::Received, format!("sip {address}"), text_of(bytes), false);
        let Some(message) = Message::read(bytes) else { return self.complain(address, "it is not SIP") };
        let sent_by = message.list("Via").next().map(super::value::bare).unwrap_or_default();
        let port = sent_by.rsplit_once(':').and_then(|(_, port)| port.parse().ok()).unwrap_or(5060);
        let hop = Hop { address, transport, listener: SocketAddr::new(address.ip(), port) };
        // It fails only when the server is stopping.
        let _ = self.arrivals.send(Arrival { message, hop, share });
    }

    pub fn send(self: &Arc<Self>, hop: Hop, text: String) {
        self.log.record(Direction::Sent, format!("sip {}", hop.address), text.clone(), false);
        let outcome = match hop.transport {
            Transport::Udp => self
                .udp
                .try_send_to(text.as_bytes(), hop.address)
                .map(drop)
                .map_err(|cause| cause.to_string()),
            Transport::Tcp => self.connection(hop).try_send(text).map_err(|cause| cause.to_string()),
        };
        outcome.unwrap_or_else(|cause| self.complain(hop.address, &cause));
    }

    fn connection(self: &Arc<Self>, Hop { address, listener, .. }: Hop) -> mpsc::Sender<String> {
        let open = [address, listener].into_iter().find_map(|peer| self.connections().get(&peer).cloned());
        open.unwrap_or_else(|| {
            self.attach(listener, async move {
                timeout(STALL, TcpStream::connect(listener)).await?.map(|stream| (stream, None))
            })
        })
    }

    fn attach(
        self: &Arc<Self>,
        peer: SocketAddr,
        opening: impl Future<Output = io::Result<(TcpStream, Option<Share>)>> + Send + 'static,
    ) -> mpsc::Sender<String> {
        let ((sender, outgoing), sockets) = (mpsc::channel(WAITING_TO_LEAVE), self.clone());
        self.connections().insert(peer, sender.clone());
        tokio::spawn(async move {
            let carrying = async {
                let (stream, _seat) = opening.await?;
                sockets.carry(stream, peer, outgoing).await
            };
            carrying.await.unwrap_or_else(|cause| sockets.complain(peer, &cause.to_string()));
            sockets.connections().retain(|_, sender| !sender.is_closed());
        });
        sender
    }

    async fn carry(
        &self,
        mut stream: TcpStream,
        peer: SocketAddr,
        mut outgoing: mpsc::Receiver<String>,
    ) -> io::Result<()> {
        stream.set_nodelay(true)?;
        let (reader, mut writer) = stream.split();
        let mut frames = FramedRead::new(reader, Framing);
        loop {
            tokio::select! {
                frame = frames.next() => match frame.transpose()? {
                    Some(frame) => self.take(&frame, peer, Transport::Tcp),
                    None => return Ok(()),
                },
                Some(text) = outgoing.recv() => timeout(STALL, writer.write_all(text.as_bytes())).await??,
                () = sleep(SILENCE) => return Ok(()),
            }
        }
    }

    pub async fn serve(self: Arc<Self>) -> Result<()> {
        let mut datagram = vec![0; LARGEST_MESSAGE];
        loop {
            let outcome = tokio::select! {
                received = self.udp.recv_from(&mut datagram) => {
                    received.map(|(length, source)| self.take(&datagram[..length], source, Transport::Udp))
                }
                accepted = self.tcp.accept() => accepted.map(|(stream, peer)| self.admit(stream, peer)),
            };
            if let Err(cause) = outcome {
                warn!(%cause, "the SIP port has failed to take something");
                sleep(Duration::from_millis(10)).await;
            }
        }
    }

    fn admit(self: &Arc<Self>, stream: TcpStream, peer: SocketAddr) {
        match self.carrier_at(peer).map(|carrier| self.seats.try_take(carrier, 1)) {
            Some(Some(seat)) => drop(self.attach(peer, std::future::ready(Ok((stream, Some(seat)))))),
            Some(None) => self.complain(peer, "its carrier has too many connections"),
            None => {}
        }
    }
}

/// Cuts a stream into messages by their Content-Length.
struct Framing;

impl Decoder for Framing {
    type Item = Bytes;
    type Error = io::Error;

    fn decode(&mut self, buffer: &mut BytesMut) -> io::Result<Option<Bytes>> {
        buffer.advance(buffer.len() - buffer.trim_ascii_start().len());
        let Some(head) = memmem::find(buffer, b"\r\n\r\n").map(|at| at + 4) else {
            let too_long = || io::Error::other("a message has more than 64 KiB");
            return if buffer.len() > LARGEST_MESSAGE { Err(too_long()) } else { Ok(None) };
        };
        // A length that cannot be right leaves the headers by themselves, and they get a 400.
        let stated = Message::read(&buffer[..head]).and_then(|message| message.stated_length(0));
        let whole = head + stated.filter(|length| *length <= LARGEST_MESSAGE).unwrap_or(0);
        Ok((buffer.len() >= whole).then(|| buffer.split_to(whole).freeze()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stream_is_cut_into_the_same_messages_however_it_arrives() {
        let messages = [
            "A b SIP/2.0\r\nl: 5\r\n\r\n1\r\n\r\n",
            "C d SIP/2.0\r\nContent-Length: x\r\n\r\n",
            "E f SIP/2.0\r\nv: g\r\n\r\n",
        ];
        let stream = messages.join("\r\n\r\n");
        for size in 1..stream.len() {
            let (mut buffer, mut frames) = (BytesMut::new(), Vec::new());
            for piece in stream.as_bytes().chunks(size) {
                buffer.extend(piece);
                frames.extend(std::iter::from_fn(|| Framing.decode(&mut buffer).unwrap()));
            }
            assert_eq!(frames, messages);
        }
        assert!(Framing.decode(&mut BytesMut::from(&[b'a'; LARGEST_MESSAGE + 1][..])).is_err());
    }
}
