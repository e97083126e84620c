//! A vendor's terminal that answers every call and every message, and reconnects as docs/terminals.md asks.

use std::{
    collections::{HashMap, HashSet, VecDeque},
    sync::Arc,
    time::Duration,
};

use futures_util::{SinkExt, StreamExt};
use rustls::ClientConfig;
use serde_json::{Value, json};
use tokio::time::{sleep, timeout};
use tokio_tungstenite::{client_async, tungstenite::Message};

use super::ledger::Ledger;
use crate::support::{
    terminal::{DATE, kind_of, merged, response_to},
    tls::dial,
};

/// The citizen's last words, at which the dispatcher hangs up.
pub const GOODBYE: &str = "goodbye";

struct Dialog {
    invite: Value,
    /// A request that comes again has its earlier CSeq (§8.2).
    taken: HashSet<Value>,
    requests: u32,
    /// Only the first has been sent.
    unanswered: VecDeque<Value>,
}

impl Dialog {
    fn session(&self) -> &str {
        self.invite["Session-ID"].as_str().unwrap()
    }

    fn queue(&mut self, method: &str, payload: Value) {
        self.requests += 1;
        let (invite, number) = (&self.invite, self.requests);
        let headers = json!({
            "CSeq": format!("{number} {method}"), "To": invite["From"], "From": invite["To"],
            "Call-ID": invite["Call-ID"], "Date": DATE, "Via": [],
        });
        self.unanswered.push_back(merged(headers, payload));
    }

    fn next_request(&self) -> Option<Value> {
        self.unanswered.front().map(|fields| json!(["request", fields]))
    }

    /// Gives what to send.
    fn hear(&mut self, fields: &Value, ledger: &Ledger) -> Vec<Value> {
        let (kind, before) = (kind_of(fields), self.next_request());
        let mut frames = Vec::new();
        match kind.as_str() {
            "INVITE" => frames.extend(["180 Ringing", "200 OK"].map(|status| response_to(fields, status))),
            "MESSAGE" | "NOTIFY" | "BYE" | "CANCEL" => frames.push(response_to(fields, "200 OK")),
            "ACK" => {}
            _ => {
                let answered = self.unanswered.pop_front_if(|request| request["CSeq"] == fields["CSeq"]);
                let body = answered
                    .filter(|_| kind == "200 MESSAGE")
                    .map(|request| request["Body"].as_str().unwrap().into());
                ledger.books().call(self.session()).to_citizen.acknowledged.extend(body);
            }
        }
        if kind == "MESSAGE" && self.taken.insert(fields["CSeq"].clone()) {
            let body = fields["Body"].as_str().unwrap();
            ledger.books().call(self.session()).to_centre.shown.push(body.into());
            if body == GOODBYE {
                self.queue("BYE", json!({}));
            } else {
                let centre = self.invite["To"].as_str().unwrap().split(['@', '.']).nth(1).unwrap();
                let id = format!("callee-{centre}-{}", self.requests);
                self.queue(
                    "MESSAGE",
                    json!({ "Message-ID": id, "Content-Type": "text/plain", "Body": format!("re {body}") }),
                );
            }
        }
        frames.extend(self.next_request().filter(|next| Some(next) != before.as_ref()));
        frames
    }
}

pub async fn work(url: String, tls: ClientConfig, ledger: Arc<Ledger>) {
    let mut dialogs = HashMap::new();
    loop {
        sit(&url, &tls, &mut dialogs, &ledger).await;
        sleep(Duration::from_millis(500)).await;
    }
}

/// One connection.
async fn sit(
    url: &str,
    tls: &ClientConfig,
    dialogs: &mut HashMap<Value, Dialog>,
    ledger: &Ledger,
) -> Option<()> {
    let connecting =
        async { client_async(url, dial(url.split('/').nth(2)?, tls.clone()).await.ok()?).await.ok() };
    let (mut socket, _) = timeout(Duration::from_secs(4), connecting).await.ok()??;
    let mut frames: Vec<_> = dialogs.values().filter_map(Dialog::next_request).collect();
    loop {
        for frame in frames.drain(..) {
            socket.send(frame.to_string().into()).await.ok()?;
        }
        let Message::Text(text) = socket.next().await?.ok()? else { continue };
        let fields = serde_json::from_str::<Value>(&text).unwrap()[1].take();
        // Calls from the guest provider are noise, and go unanswered.
        if kind_of(&fields) == "INVITE" && fields["Session-ID"].is_string() {
            let new = Dialog {
                invite: fields.clone(),
                taken: HashSet::new(),
                requests: 0,
                unanswered: VecDeque::new(),
            };
            dialogs.entry(fields["Call-ID"].clone()).or_insert(new);
        }
        frames = dialogs
            .get_mut(&fields["Call-ID"])
            .map(|dialog| dialog.hear(&fields, ledger))
            .unwrap_or_default();
    }
}
