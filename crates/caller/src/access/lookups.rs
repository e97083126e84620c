//! Looking up many links in one query.
//!
//! All the links that wait in a queue are looked up together. So a queue takes one connection to the database
//! at most, and a citizen waits for two queries however many other requests or guesses there are.

use std::time::Duration;

use anyhow::Result;
use net119_server::Running;
use net119_store::{LinkStatus, Store};
use tokio::{
    sync::{mpsc, oneshot},
    time::timeout,
};

/// As many as four addresses can have connections.
const MOST_AT_ONCE: usize = 4_096;

/// A token's hash, and where its status goes. If the database fails, the sender is dropped.
type Question = (String, oneshot::Sender<LinkStatus>);

/// One queue of links to look up.
pub(super) struct Lookups(mpsc::Sender<Question>);

impl Lookups {
    /// A query is given up after `longest_query`, so that a connection that hangs after a failover does not hold
    /// up the links that come later.
    pub fn start(name: &'static str, store: Store, longest_query: Duration, running: &mut Running) -> Self {
        let (sender, questions) = mpsc::channel(MOST_AT_ONCE);
        // The task has a sender too, so that it does not end, as if it had failed, when the web server stops.
        running.spawn(name, answer(store, longest_query, questions, sender.clone()));
        Self(sender)
    }

    /// `None` if the database fails.
    pub async fn status_of(&self, token_hash: &str) -> Option<LinkStatus> {
        let (sender, status) = oneshot::channel();
        self.0.send((token_hash.into(), sender)).await.ok()?;
        status.await.ok()
    }
}

async fn answer(
    store: Store,
    longest_query: Duration,
    mut questions: mpsc::Receiver<Question>,
    _open: mpsc::Sender<Question>,
) -> Result<()> {
    loop {
        let mut waiting = Vec::new();
        questions.recv_many(&mut waiting, MOST_AT_ONCE).await;
        waiting.retain(|(_, asker)| !asker.is_closed());
        let hashes: Vec<_> = waiting.iter().map(|(hash, _)| hash.as_str()).collect();
        if let Ok(Ok(statuses)) = timeout(longest_query, store.link_statuses(&hashes)).await {
            for (hash, asker) in waiting {
                // The asker may have gone meanwhile.
                let _ = asker.send(statuses.get(&hash).cloned().unwrap_or(LinkStatus::Unknown));
            }
        }
    }
}
