//! Looking up links that have not been seen before, many in one query.
//!
//! Until it is looked up, a citizen's link cannot be told from a guess, and a carrier puts both behind one
//! address. So no queue for each address would be fair. Instead, all that are waiting are looked up together:
//! guesses take one connection to the database at most, and a citizen waits for two queries however many
//! guesses there are.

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
/// A connection that hangs after a failover must not hold up the links that come later.
const LONGEST_QUERY: Duration = Duration::from_secs(5);

/// A token's hash, and where its status goes. If the database fails, the sender is dropped.
type Question = (String, oneshot::Sender<LinkStatus>);

pub(super) struct FirstLooks(mpsc::Sender<Question>);

impl FirstLooks {
    pub fn start(store: Store, running: &mut Running) -> Self {
        let (sender, questions) = mpsc::channel(MOST_AT_ONCE);
        // The task has a sender too, so that it does not end, as if it had failed, when the web server stops.
        running.spawn("the look-up of new links", answer(store, questions, sender.clone()));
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
    mut questions: mpsc::Receiver<Question>,
    _open: mpsc::Sender<Question>,
) -> Result<()> {
    loop {
        let mut waiting = Vec::new();
        questions.recv_many(&mut waiting, MOST_AT_ONCE).await;
        waiting.retain(|(_, asker)| !asker.is_closed());
        let hashes: Vec<_> = waiting.iter().map(|(hash, _)| hash.as_str()).collect();
        if let Ok(Ok(statuses)) = timeout(LONGEST_QUERY, store.link_statuses(&hashes)).await {
            for (hash, asker) in waiting {
                // The asker may have gone meanwhile.
                let _ = asker.send(statuses.get(&hash).cloned().unwrap_or(LinkStatus::Unknown));
            }
        }
    }
}
