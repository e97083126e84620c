//! Another provider's implementation: async-stomp as its client, and the barest of servers as its inbox.

use async_stomp::{FromServer, Message, ToServer, client::ClientCodec};
use futures_util::{SinkExt, StreamExt};
use rustls::ClientConfig;
use serde_json::{Value, json};
use tokio::{
    io::{AsyncBufReadExt, AsyncWriteExt, BufReader},
    net::TcpListener,
};
use tokio_util::codec::Framed;

use super::{
    installation::Installation,
    soon,
    terminal::{Arrivals, DATE, merged},
    tls::Stream,
};

pub const JSON: (&str, &str) = ("content-type", "application/json");

pub struct Stomp(pub Framed<Stream, ClientCodec>);

impl Stomp {
    pub fn over(stream: Stream) -> Self {
        Self(Framed::new(stream, ClientCodec::with_max_frame_size(1 << 20)))
    }

    /// The error is the ERROR frame's message.
    pub async fn exchange(&mut self, frame: ToServer) -> Result<(), String> {
        // A refusal may come, and close the connection, before the frame is all sent.
        let _ = self.0.send(Message::from(frame)).await;
        match soon(self.0.next()).await.and_then(Result::ok).map(|reply| reply.content) {
            Some(FromServer::Error { message, .. }) => Err(message.unwrap_or_default()),
            Some(_) => Ok(()),
            None => Err("closed".into()),
        }
    }

    /// Sends as a peer that asks for no receipt.
    pub async fn send_only(&mut self, queue: &str, body: impl Into<Vec<u8>>) {
        let destination = format!("/queue/{queue}");
        let headers = Some(vec![(JSON.0.to_owned(), JSON.1.to_owned())]);
        let frame = ToServer::Send { destination, transaction: None, headers, body: Some(body.into()) };
        self.0.send(Message::from(frame)).await.unwrap();
    }

    pub async fn send(&mut self, queue: &str, body: impl ToString) -> Result<(), String> {
        self.exchange(send_frame(queue, body.to_string(), JSON)).await
    }
}

pub fn connect_frame(host: &str, login: Option<&str>) -> ToServer {
    let login = login.map(str::to_owned);
    ToServer::Connect {
        accept_version: "1.2".into(),
        host: host.into(),
        passcode: login.clone(),
        login,
        heartbeat: None,
    }
}

pub fn send_frame(queue: &str, body: String, header: (&str, &str)) -> ToServer {
    let headers = [header, ("receipt", "1")].map(|(name, value)| (name.to_owned(), value.to_owned()));
    let (destination, headers, body) = (format!("/queue/{queue}"), Some(headers.into()), Some(body.into()));
    ToServer::Send { destination, transaction: None, headers, body }
}

pub fn via(queue: &str) -> Value {
    json!([{ "host": "guest.localhost", "destination": format!("/queue/{queue}"), "organization": "guest" }])
}

/// A request from Kyoto's Caller to Osaka.
pub fn request(cseq: &str, changes: Value) -> Value {
    let headers = json!({
        "CSeq": cseq, "To": "net119:fire@osaka.callee", "From": "net119:user1@kyoto.caller",
        "Call-ID": "call-1.guest.localhost", "Date": DATE, "Via": via("kyoto.caller"),
    });
    json!(["request", merged(headers, changes)])
}

impl Installation {
    /// TLS to the place where other providers reach a centre, with no frame sent yet.
    pub async fn dial_stomp(&self, centre: &str, config: ClientConfig) -> std::io::Result<Stomp> {
        let port = self.text(&format!("/centres/{centre}/stomp/address")).rsplit(':').next().unwrap();
        let stream = self
            .dial(&format!("{}:{port}", self.text(&format!("/centres/{centre}/stomp/host"))), config)
            .await?;
        Ok(Stomp::over(stream))
    }

    pub async fn stomp(&self, centre: &str) -> Stomp {
        let mut client = self.dial_stomp(centre, self.client_config()).await.unwrap();
        client
            .exchange(connect_frame(self.text(&format!("/centres/{centre}/stomp/host")), None))
            .await
            .unwrap();
        client
    }

    /// Each message comes with its STOMP headers as the field `frame`.
    pub async fn guest_inbox(&self, certificate_of: &str) -> Arrivals {
        let listener = TcpListener::bind(self.text("/guest/address")).await.unwrap();
        let (acceptor, (arrived, arrivals)) = (self.acceptor(certificate_of), Arrivals::new());
        tokio::spawn(async move {
            while let Ok((socket, _)) = listener.accept().await {
                let (handshake, arrived) = (acceptor.accept(socket), arrived.clone());
                tokio::spawn(async move {
                    let (mut stream, mut bytes) = (BufReader::new(handshake.await.ok()?), Vec::new());
                    while stream.read_until(0, &mut bytes).await.ok()? > 0 {
                        let frame = String::from_utf8(std::mem::take(&mut bytes)).unwrap();
                        let (head, body) =
                            frame.trim_matches(['\n', '\0']).split_once("\n\n").unwrap_or_default();
                        let mut reply = "CONNECTED\nversion:1.2\n\n\0".to_owned();
                        if let Some(receipt) = head.lines().find_map(|line| line.strip_prefix("receipt:")) {
                            let fields = serde_json::from_str::<Value>(body).unwrap()[1].take();
                            arrived.send(merged(fields, json!({ "frame": head }))).ok()?;
                            reply = format!("RECEIPT\nreceipt-id:{receipt}\n\n\0");
                        }
                        stream.write_all(reply.as_bytes()).await.ok()?;
                    }
                    Some(())
                });
            }
        });
        arrivals
    }
}
