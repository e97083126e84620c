//! The queues from the call logic to each terminal's socket.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use tokio::sync::mpsc;

use crate::{
    logic::{ConnectionId, Frame, Payload},
    settings::Seat,
};

/// Room for a busy hour's calls, which a console is sent all at once when it connects.
const QUEUE_LENGTH: usize = 16_384;
const CONNECTIONS_PER_TOKEN: usize = 32;

#[derive(Default)]
struct Lines {
    newest: ConnectionId,
    open: HashMap<ConnectionId, (Arc<Seat>, mpsc::Sender<Payload>)>,
}

#[derive(Default)]
pub(crate) struct Switchboard(Mutex<Lines>);

impl Switchboard {
    fn lock(&self) -> MutexGuard<'_, Lines> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `None` if the token has too many connections already.
    pub fn open(&self, seat: &Arc<Seat>) -> Option<(ConnectionId, mpsc::Receiver<Payload>)> {
        let mut lines = self.lock();
        if lines.open.values().filter(|(other, _)| other.token_hash == seat.token_hash).count()
            >= CONNECTIONS_PER_TOKEN
        {
            return None;
        }
        lines.newest += 1;
        let (id, (sender, receiver)) = (lines.newest, mpsc::channel(QUEUE_LENGTH));
        lines.open.insert(id, (seat.clone(), sender));
        Some((id, receiver))
    }

    pub fn close(&self, id: ConnectionId) {
        self.lock().open.remove(&id);
    }

    /// A terminal that does not keep up is cut off. It gets what it has missed when it reconnects.
    pub fn deliver(&self, Frame { to, payload }: Frame) {
        let mut lines = self.lock();
        if lines.open.get(&to).is_some_and(|(_, queue)| queue.try_send(payload).is_err()) {
            lines.open.remove(&to);
        }
    }
}
