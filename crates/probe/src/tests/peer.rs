//! A small Callee and Caller of another make. Every frame that it sends passes through one fault.

use std::{
    sync::{Arc, Mutex},
    time::Duration,
};

use futures_util::FutureExt;
use net119_protocol::Side;
use net119_transport::RawStomp;
use serde_json::{Value, json};
use tokio::{io::DuplexStream, sync::mpsc};

use crate::sockets::{Ends, Stream};

#[derive(Default)]
pub struct Sending {
    command: String,
    headers: Vec<(&'static str, String)>,
    message: Value,
    /// In seconds.
    pub delay: u64,
    is_lost: bool,
}

/// Such as `request BYE`, `200 BYE` or `pong`.
fn kind_of(message: &Value) -> String {
    let method = message[1]["CSeq"].as_str().and_then(|cseq| cseq.split(' ').nth(1));
    let first = message[1]["Status"]
        .as_str()
        .filter(|_| method.is_some())
        .map(|status| &status[..3])
        .or(message[0].as_str());
    first.into_iter().chain(method).collect::<Vec<_>>().join(" ")
}

impl Sending {
    pub fn is(&self, kind: &str) -> bool {
        self.command == kind || kind_of(&self.message) == kind
    }

    pub fn change(&mut self, kind: &str, change: impl FnOnce(&mut Value)) {
        self.is(kind).then(|| change(&mut self.message[1]));
    }

    pub fn set(&mut self, kind: &str, name: &str, value: Value) {
        self.change(kind, |fields| fields[name] = value);
    }

    pub fn header(&mut self, kind: &str, name: &'static str, value: &str) {
        self.is(kind).then(|| self.headers.insert(0, (name, value.into())));
    }

    pub fn rename(&mut self, command: &str, to: &str) {
        self.is(command).then(|| self.command = to.into());
    }

    pub fn lose(&mut self, kind: &str) {
        self.is_lost = self.is(kind);
    }

    fn frame(command: &str, headers: &[(&'static str, &str)]) -> Self {
        Self {
            command: command.into(),
            headers: headers.iter().map(|(name, value)| (*name, (*value).into())).collect(),
            ..Self::default()
        }
    }

    async fn write(self, stream: &mut RawStomp<DuplexStream>) {
        let headers: Vec<_> = self.headers.iter().map(|(name, value)| (*name, value.as_str())).collect();
        stream.put(
            &self.command,
            &headers,
            &if self.message.is_null() { String::new() } else { self.message.to_string() },
        );
        let _ = stream.flush().await;
    }
}

fn with(mut fields: Value, more: Value) -> Value {
    fields.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    fields
}

struct Peer {
    side: Side,
    fault: fn(&mut Sending),
    outbox: mpsc::UnboundedSender<Sending>,
    invites: Vec<Value>,
    chat: Vec<Value>,
    requests: u32,
    ringing: tokio::task::JoinSet<()>,
}

impl Peer {
    fn post(&mut self, delay: u64, destination: &str, message: Value) {
        let mut sending = Sending {
            message,
            delay,
            ..Sending::frame("SEND", &[("destination", destination), ("content-type", "application/json")])
        };
        (self.fault)(&mut sending);
        let outbox = self.outbox.clone();
        match (sending.is_lost, sending.delay) {
            (true, _) => {}
            (_, 0) => drop(outbox.send(sending)),
            (_, delay) => drop(self.ringing.spawn(
                tokio::time::sleep(Duration::from_secs(delay)).map(move |()| drop(outbox.send(sending))),
            )),
        }
    }

    fn respond(&mut self, delay: u64, to: &Value, status: &str) {
        let echoed = ["CSeq", "To", "From", "Call-ID", "Via", "Date"].map(|name| (name, to[name].clone()));
        self.post(
            delay,
            to["Via"][0]["destination"].as_str().unwrap(),
            json!(["response", with(echoed.into_iter().collect(), json!({ "Status": status }))]),
        );
    }

    fn request(&mut self, invite: &Value, method: &str, own: Value) {
        self.requests += 1;
        let number = if matches!(method, "INVITE" | "ACK" | "CALLBACK") { 1 } else { self.requests + 1 };
        let [from, to] =
            if self.side == Side::Caller { ["From", "To"] } else { ["To", "From"] }.map(|name| &invite[name]);
        let via = json!([{ "host": "west", "destination": format!("/queue/osaka.{}", self.side), "organization": "west" }]);
        let headers = json!({ "CSeq": format!("{number} {method}"), "To": to, "From": from, "Call-ID": invite["Call-ID"], "Date": invite["Date"], "Via": via });
        self.post(
            0,
            &format!("/queue/{}", to.as_str().unwrap().split('@').nth(1).unwrap()),
            json!(["request", with(headers, own)]),
        );
    }

    fn say(&mut self, invite: &Value) {
        let id = format!("{}-osaka-{}", self.side, self.requests);
        let words =
            json!({ "Message-ID": id, "Content-Type": "text/plain", "Body": id, "Date": invite["Date"] });
        self.chat.push(words.clone());
        self.request(invite, "MESSAGE", words);
    }

    fn call(&mut self, centre: &str, own: Value) {
        let person = json!({ "name": "見本", "kana": "ミホン", "address": "見本町", "tel": "0600000001", "fax": "", "sex": "male", "birthday": "1980-01-19", "location": { "latitude": 34.7, "longitude": 135.5 } });
        let invite = json!({
            "To": format!("net119:fire@{centre}.callee"), "From": "net119:u1@osaka.caller", "Call-ID": format!("{centre}.west"), "Date": "2026-01-19T09:00:00+0900",
            "Session-ID": "session.west", "Call-Mode": "emergency", "Call-Test": 1, "Secure-Call": true, "Rescuee": "caller",
            "Request-Service": "fire", "Language": "ja", "Locations": [], "User-Agent": "",
            "Caller": { "region": "osaka", "uid": "u1", "email": "u1@example.com", "last-modified": "2026-01-19T09:00:00+0900",
                "personal-information": person, "emergency-contacts": [], "region-information": { "name": "見本", "tel": "0600000119" } },
        });
        self.invites.push(with(invite, own));
        self.request(
            &self.invites[self.invites.len() - 1].clone(),
            "INVITE",
            self.invites[self.invites.len() - 1].clone(),
        );
    }

    fn hear(&mut self, message: &Value) {
        let (kind, fields) = (kind_of(message), &message[1]);
        let known = self.invites.iter().position(|invite| invite["Call-ID"] == fields["Call-ID"]);
        let invite = &known.map_or(Value::Null, |index| self.invites[index].clone());
        match (kind.as_str(), self.side, known) {
            ("ping", ..) => self.post(0, "/queue/kyoto.caller", json!(["pong", { "Responded-By": "osaka.callee", "Status": "available", "Date": fields["Date"], "Via": fields["Via"] }])),
            ("request INVITE", ..) => {
                self.invites.push(fields.clone());
                if self.invites.len() == 3 {
                    (0..60).for_each(|ring| self.respond(3 * ring, fields, "180 Ringing"));
                    self.respond(150, fields, "487 Request Terminated");
                } else {
                    (0..2).for_each(|delay| self.respond(delay, fields, "200 OK"));
                }
            }
            ("request ACK", _, Some(0 | 3)) if fields["CSeq"] == "1 ACK" => {
                (0..2).for_each(|_| self.say(invite));
            }
            ("request CANCEL", _, Some(2)) => {
                self.ringing.abort_all();
                self.respond(0, invite, "487 Request Terminated");
            }
            ("request CALLBACK", _, None) => self.respond(0, fields, "404 Not Found"),
            ("request BYE", _, None) => self.respond(0, fields, "481 Call/Transaction Does Not Exist"),
            ("request MESSAGE", ..) if fields["Body"].is_null() => self.respond(0, fields, "400 Bad Request"),
            ("request MESSAGE", side, Some(index)) => {
                self.respond(0, fields, "200 OK");
                let words: Value = ["Message-ID", "Content-Type", "Body", "Date"].map(|name| (name, fields[name].clone())).into_iter().collect();
                match (side, index, self.invites.get(1).cloned()) {
                    (Side::Callee, 0, _) => self.request(invite, "BYE", json!({})),
                    (Side::Callee, 3, _) => self.request(invite, "REFER", json!({ "Refer-To": "sakai", "Referred-By": "osaka" })),
                    (Side::Caller, _, Some(second)) => self.request(&second, "MESSAGE", words),
                    (Side::Caller, ..) if self.chat.is_empty() => {
                        self.chat.push(words);
                        self.say(invite);
                    }
                    _ => {}
                }
            }
            ("request NOTIFY", _, Some(3)) => {
                self.respond(0, fields, "200 OK");
                ["BYE", "CALLBACK"].into_iter().for_each(|method| self.request(invite, method, json!({})));
            }
            ("request REFER", ..) => {
                self.respond(0, fields, "202 Accepted");
                self.call("shiga", json!({ "Referred-By": fields["Referred-By"], "Refer-Memo": fields["Refer-Memo"] }));
            }
            ("request NOTIFY" | "request BYE" | "request CALLBACK", ..) => self.respond(0, fields, "200 OK"),
            ("180 INVITE" | "200 INVITE", _, Some(index)) => {
                if kind == "200 INVITE" {
                    self.request(invite, "ACK", json!({}));
                    std::mem::take(&mut self.chat).into_iter().for_each(|words| self.request(invite, "MESSAGE", words));
                }
                if index == 1 {
                    self.request(&self.invites[0].clone(), "NOTIFY", json!({ "Content-Type": "message/vnd.net119.refer", "Body": fields["Status"] }));
                }
            }
            _ => {}
        }
    }
}

/// Also gives every message that it is sent.
pub fn start(side: Side, fault: fn(&mut Sending)) -> (Ends, Arc<Mutex<Vec<Value>>>) {
    let ((outbox, mut to_send), (connections, accepted)) =
        (mpsc::unbounded_channel::<Sending>(), mpsc::channel(1));
    let spoilt = move |command, headers: &[(&'static str, &str)]| {
        let mut sending = Sending::frame(command, headers);
        fault(&mut sending);
        sending
    };
    tokio::spawn(async move {
        let (ours, theirs) = tokio::io::duplex(1 << 20);
        let mut client = RawStomp::new(ours);
        connections.send(Box::new(theirs) as Stream).await.ok()?;
        spoilt("CONNECT", &[("accept-version", "1.2"), ("host", "guest")]).write(&mut client).await;
        while let Some(sending) = to_send.recv().await {
            sending.write(&mut client).await;
        }
        Some(())
    });
    let (invites, chat, requests, ringing) = Default::default();
    let mut peer = Peer { side, fault, outbox, invites, chat, requests, ringing };
    if side == Side::Caller {
        peer.call("kyoto", json!({}));
    }
    let (peer, received) = (Arc::new(Mutex::new(peer)), Arc::<Mutex<Vec<Value>>>::default());
    let noted = received.clone();
    let dial = move || {
        let ((ours, theirs), peer, noted) = (tokio::io::duplex(1 << 20), peer.clone(), noted.clone());
        tokio::spawn(async move {
            let mut server = RawStomp::new(ours);
            while let Ok(frame) = server.receive().await {
                if let Ok(message) = serde_json::from_slice(&frame.body) {
                    peer.lock().unwrap().hear(&message);
                    noted.lock().unwrap().push(message);
                }
                let reply = match frame.command.as_str() {
                    "CONNECT" => "CONNECTED",
                    "SEND" => "RECEIPT",
                    _ => "ERROR",
                };
                spoilt(reply, &[("version", "1.2")]).write(&mut server).await;
            }
        });
        std::future::ready(Ok(Box::new(theirs) as Stream)).boxed()
    };
    (Ends { their_host: "west".into(), dial: Box::new(dial), accepted }, received)
}
