//! A vendor's terminal on interface (C), over WSS. It knows only the standard.

use futures_util::{SinkExt, StreamExt};
use serde_json::{Value, json};
use tokio::sync::mpsc;
use tokio_tungstenite::{client_async, tungstenite};

use super::{installation::Installation, soon};

pub const DATE: &str = "2026-01-19T09:00:00+0900";

/// `base` with the fields of `changes`.
pub fn merged(mut base: Value, changes: Value) -> Value {
    base.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    base
}

pub fn response_to(request: &Value, status: &str) -> Value {
    let repeated = ["CSeq", "To", "From", "Call-ID", "Via"].map(|name| (name, request[name].clone()));
    json!(["response", merged(repeated.into_iter().collect(), json!({ "Status": status, "Date": DATE }))])
}

/// `INVITE` for a request, and `200 INVITE` for a response.
pub fn kind_of(fields: &Value) -> String {
    if fields["Responded-By"].is_string() {
        return "pong".into();
    }
    let method = fields["CSeq"].as_str().unwrap_or_default().split(' ').next_back().unwrap();
    fields["Status"]
        .as_str()
        .map_or(method.into(), |status| format!("{} {method}", &status[..3]).trim().into())
}

/// The messages that have come, from which a test takes the kinds that it waits for.
pub struct Arrivals {
    pub incoming: mpsc::UnboundedReceiver<Value>,
    pub passed_over: Vec<Value>,
}

impl Arrivals {
    pub fn new() -> (mpsc::UnboundedSender<Value>, Self) {
        let (sender, incoming) = mpsc::unbounded_channel();
        (sender, Self { incoming, passed_over: Vec::new() })
    }

    pub async fn next(&mut self, kind: &str) -> Value {
        loop {
            if let Some(index) = self.passed_over.iter().position(|fields| kind_of(fields) == kind) {
                return self.passed_over.remove(index);
            }
            let arrival = tokio::time::timeout(super::PATIENCE, self.incoming.recv()).await.ok().flatten();
            self.passed_over
                .push(arrival.unwrap_or_else(|| panic!("no {kind} came, only {:?}", self.passed_over)));
        }
    }
}

pub struct Terminal {
    pub arrivals: Arrivals,
    pub invite: Value,
    pub requests: u32,
    outgoing: mpsc::UnboundedSender<String>,
}

impl Installation {
    pub async fn terminal(&self, centre: &str) -> Terminal {
        self.connect(self.text(&format!("/centres/{centre}/secure_terminal"))).await.unwrap()
    }

    /// The error is the HTTP status.
    pub async fn connect(&self, url: &str) -> Result<Terminal, u16> {
        let stream = self.dial(url.split('/').nth(2).unwrap(), self.client_config()).await.unwrap();
        let mut socket = match soon(client_async(url, stream)).await {
            Err(tungstenite::Error::Http(response)) => return Err(response.status().as_u16()),
            other => other.unwrap().0,
        };
        let ((arrived, arrivals), (outgoing, mut to_send)) =
            (Arrivals::new(), mpsc::unbounded_channel::<String>());
        tokio::spawn(async move {
            loop {
                let text = tokio::select! {
                    text = to_send.recv() => text?,
                    frame = socket.next() => {
                        let tungstenite::Message::Text(text) = frame?.ok()? else { continue };
                        let frame: Value = serde_json::from_str(&text).unwrap();
                        let fields = if frame.is_array() { frame[1].clone() } else { frame };
                        arrived.send(fields.clone()).ok()?;
                        match kind_of(&fields).as_str() {
                            "INVITE" => response_to(&fields, "180 Ringing").to_string(),
                            "MESSAGE" | "NOTIFY" | "BYE" | "CANCEL" => response_to(&fields, "200 OK").to_string(),
                            _ => continue,
                        }
                    }
                };
                if socket.send(text.into()).await.is_err() {
                    return Some(());
                }
            }
        });
        Ok(Terminal { arrivals, invite: Value::Null, requests: 0, outgoing })
    }
}

impl Terminal {
    pub fn send(&self, frame: impl ToString) {
        self.outgoing.send(frame.to_string()).unwrap();
    }

    pub async fn next(&mut self, kind: &str) -> Value {
        self.arrivals.next(kind).await
    }

    pub async fn answer(&mut self) {
        self.invite = self.next("INVITE").await;
        self.send(response_to(&self.invite, "200 OK"));
        self.next("ACK").await;
    }

    pub fn request(&mut self, method: &str, payload: Value) {
        self.requests += 1;
        let (invite, number) = (&self.invite, if method == "CALLBACK" { 1 } else { self.requests });
        let headers = json!({
            "CSeq": format!("{number} {method}"), "To": invite["From"], "From": invite["To"],
            "Call-ID": invite["Call-ID"], "Date": DATE, "Via": [],
        });
        self.send(json!(["request", merged(headers, payload)]));
    }

    /// Returns when the Caller has acknowledged it.
    pub async fn tell(&mut self, body: &str, options: &[&str]) {
        let id = format!("callee-osaka-{}", self.requests);
        self.request(
            "MESSAGE",
            json!({ "Message-ID": id, "Content-Type": "text/plain", "Body": body, "Options": options }),
        );
        self.next("200 MESSAGE").await;
    }

    pub async fn hang_up(&mut self) {
        self.request("BYE", json!({}));
        self.next("200 BYE").await;
    }
}
