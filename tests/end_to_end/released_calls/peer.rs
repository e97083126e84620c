//! The guest provider and a terminal, shared by many calls that go on at once.

use std::{mem, sync::Arc};

use serde_json::Value;
use tokio::{
    sync::{Mutex, mpsc, watch},
    time::{Instant, timeout_at},
};

use crate::support::{
    PATIENCE,
    guest::Stomp,
    installation::Installation,
    terminal::{Arrivals, Terminal, kind_of, response_to},
};

/// Every message that has come to one party. Waiting for one takes it from nobody else.
#[derive(Clone)]
pub struct Received(watch::Receiver<Vec<Value>>);

impl Received {
    pub fn by_terminal(terminal: &mut Terminal) -> Self {
        let mut arrivals = mem::replace(&mut terminal.arrivals, Arrivals::new().1);
        let (all, received) = watch::channel(Vec::new());
        tokio::spawn(async move {
            while let Some(fields) = arrivals.incoming.recv().await {
                all.send_modify(|all| all.push(fields));
            }
        });
        Self(received)
    }

    /// The messages so far of a `kind` such as `200 INVITE`, whose JSON holds each of `phrases`.
    pub fn all(&self, kind: &str, phrases: &[&str]) -> Vec<Value> {
        let is_wanted = |fields: &&Value| {
            kind_of(fields) == kind && phrases.iter().all(|phrase| fields.to_string().contains(phrase))
        };
        self.0.borrow().iter().filter(is_wanted).cloned().collect()
    }

    /// Waits for the first such message.
    pub async fn first(&self, kind: &str, phrases: &[&str]) -> Value {
        let mut changes = self.0.clone();
        let deadline = Instant::now() + PATIENCE;
        loop {
            if let Some(fields) = self.all(kind, phrases).into_iter().next() {
                return fields;
            }
            let change = timeout_at(deadline, changes.changed()).await;
            assert!(matches!(change, Ok(Ok(()))), "no {kind} came with {phrases:?}");
        }
    }
}

/// The guest provider. It takes chat, notifications, BYE and CANCEL by itself.
#[derive(Clone)]
pub struct Peer {
    pub received: Received,
    connection: Arc<Mutex<Stomp>>,
    /// The queue of the server under test.
    queue: &'static str,
}

impl Peer {
    /// Starts a provider's relay, and is ready for the messages that its server sends as it starts.
    pub async fn of(site: &mut Installation, provider: &str, queue: &'static str) -> Self {
        let second_centre =
            "\n[[provider.centre]]\nid = \"nara\"\nname = \"奈良デモ消防\"\ntel = \"0740000119\"\n";
        let directory = format!("{provider}/directory.toml");
        site.write(&directory, site.read(&directory) + second_centre);
        let arrivals = site.guest_inbox("guest.localhost").await;
        site.start(&[&format!("{provider}/relay")]).await;
        let (centre, _) = queue.split_once('.').unwrap();
        let connection = Arc::new(Mutex::new(site.stomp(centre).await));
        let (all, received) = watch::channel(Vec::new());
        let peer = Self { received: Received(received), connection, queue };
        tokio::spawn(peer.clone().serve(arrivals.incoming, all));
        peer
    }

    async fn serve(self, mut incoming: mpsc::UnboundedReceiver<Value>, all: watch::Sender<Vec<Value>>) {
        while let Some(fields) = incoming.recv().await {
            all.send_modify(|all| all.push(fields.clone()));
            if ["MESSAGE", "NOTIFY", "BYE", "CANCEL"].contains(&kind_of(&fields).as_str()) {
                self.respond(&fields, "200 OK").await;
            }
        }
    }

    pub async fn respond(&self, request: &Value, status: &str) {
        self.send(&response_to(request, status)).await;
    }

    pub async fn send(&self, message: &Value) {
        self.connection.lock().await.send(self.queue, message).await.unwrap();
    }
}
