//! One STOMP connection to a peer. This is the only module that knows async-stomp, whose own connector
//! takes no private authority and has no timeout.

use std::{io, time::Duration};

use async_stomp::{
    AckMode, FromServer, Message, ToServer,
    client::{ClientCodec, Heartbeat},
};
use bytes::{Bytes, BytesMut};
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt},
    time::{Instant, timeout},
};
use tokio_util::codec::{Decoder, Encoder};

use crate::{
    Broker, LARGEST_FRAME,
    heart_beat::{BRISK_MILLIS, Pulse},
    profile::{self, shown},
};

const WRITE: Duration = Duration::from_secs(5);
const ROOM_FOR_A_BROKERS_HEADERS: usize = 4096;
/// For each queue. What a frozen consumer holds waits until the broker gives it up.
const PREFETCH: &str = "64";

pub(crate) enum Reply {
    Receipt(u64),
    Error { receipt: Option<u64>, cause: String },
    Message { subscription: Option<usize>, ack: String, body: Bytes },
}

pub(crate) enum Settlement {
    Taken,
    Again,
    SetAside,
}

fn header<T: std::str::FromStr>(headers: &[(Vec<u8>, Vec<u8>)], wanted: &str) -> Option<T> {
    let (_, value) = headers.iter().find(|(name, _)| name == wanted.as_bytes())?;
    str::from_utf8(value).ok()?.parse().ok()
}

pub(crate) struct Client<S> {
    stream: S,
    codec: ClientCodec,
    input: BytesMut,
    output: BytesMut,
    /// The fencing token that the server has shown.
    pub token: Option<i64>,
}

impl<S: AsyncRead + AsyncWrite + Unpin> Client<S> {
    pub async fn connect(
        stream: S,
        host: &str,
        broker: Option<&Broker>,
        beat_millis: u32,
    ) -> io::Result<(Self, Pulse)> {
        let codec = ClientCodec::with_max_frame_size(LARGEST_FRAME + ROOM_FOR_A_BROKERS_HEADERS);
        let mut client = Self { stream, codec, input: BytesMut::new(), output: BytesMut::new(), token: None };
        let content = ToServer::Connect {
            accept_version: "1.2".into(),
            host: host.into(),
            login: broker.map(|broker| broker.user.clone()),
            passcode: broker.map(|broker| broker.password.clone()),
            heartbeat: Some((BRISK_MILLIS, beat_millis)),
        };
        client.put(Message { content, extra_headers: vec![(profile::STAY_OPEN.into(), "true".into())] })?;
        client.flush().await?;
        let greeting = loop {
            match client.codec.decode(&mut client.input).map_err(unreadable)? {
                Some(message) => break message,
                None => client.read().await?,
            }
        };
        client.token = header(&greeting.extra_headers, profile::TOKEN);
        let pulse = match greeting.content {
            FromServer::Connected { version, heartbeat, .. } if version == "1.2" => {
                Pulse::agree(heartbeat.as_deref(), beat_millis)
                    .ok_or("its heart-beat header is malformed".into())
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

    /// `number` names both the subscription and its receipt.
    pub fn put_subscribe(&mut self, destination: &str, number: usize) -> io::Result<()> {
        let (id, ack) = (number.to_string(), Some(AckMode::ClientIndividual));
        let extra_headers =
            vec![("prefetch-count".into(), PREFETCH.into()), ("receipt".into(), id.clone().into())];
        self.put(Message {
            content: ToServer::Subscribe { destination: destination.into(), id, ack },
            extra_headers,
        })
    }

    pub fn put_settlement(&mut self, id: String, settlement: Settlement) -> io::Result<()> {
        let requeue = match settlement {
            Settlement::Taken => return self.put(Message::from(ToServer::Ack { id, transaction: None })),
            Settlement::Again => "true",
            Settlement::SetAside => "false",
        };
        let extra_headers = vec![("requeue".into(), requeue.into())];
        self.put(Message { content: ToServer::Nack { id, transaction: None }, extra_headers })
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
            0 => Err(io::Error::new(io::ErrorKind::UnexpectedEof, "it closed the connection")),
            _ => Ok(()),
        }
    }

    /// The next reply among the bytes that were read.
    pub fn reply(&mut self) -> io::Result<Option<Reply>> {
        while let Some(message) = self.codec.decode(&mut self.input).map_err(unreadable)? {
            match message.content {
                FromServer::Receipt { receipt_id } => {
                    if let Ok(receipt) = receipt_id.parse() {
                        return Ok(Some(Reply::Receipt(receipt)));
                    }
                }
                FromServer::Error { message: text, .. } => {
                    return Ok(Some(Reply::Error {
                        receipt: header(&message.extra_headers, "receipt-id"),
                        cause: cause(text),
                    }));
                }
                FromServer::Message { subscription, ack, body, .. } => {
                    let (ack, body) = (ack.unwrap_or_default(), body.unwrap_or_default().into());
                    return Ok(Some(Reply::Message { subscription: subscription.parse().ok(), ack, body }));
                }
                FromServer::Connected { .. } => {}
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
