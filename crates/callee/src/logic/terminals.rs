//! The terminals that are connected now.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt::Display,
};

use net119_protocol::CentreId;

/// Rises with each connection, starting at 1.
pub type ConnectionId = u64;

#[derive(Clone)]
pub struct Terminal {
    pub centre: CentreId,
    /// The name of its token in the configuration.
    pub name: String,
    /// Whether it has asked for our console's extra frames.
    pub is_console: bool,
}

/// Something for one connection.
pub struct Frame {
    pub to: ConnectionId,
    pub payload: Payload,
}

pub enum Payload {
    /// One of the standard's messages.
    Standard(String),
    /// An extra for our console.
    Extra(String),
    /// A ping that must be answered soon, since the connection may have been replaced.
    Probe,
}

impl Frame {
    pub(super) fn new(to: ConnectionId, message: impl Display) -> Self {
        Self { to, payload: Payload::Standard(message.to_string()) }
    }
}

#[derive(Default)]
pub(super) struct Terminals {
    by_id: BTreeMap<ConnectionId, Terminal>,
    by_centre: BTreeMap<CentreId, Vec<ConnectionId>>,
    /// Those that have said that they can take a voice call.
    pub with_voice: BTreeSet<ConnectionId>,
    pub newest: ConnectionId,
}

impl Terminals {
    pub fn add(&mut self, id: ConnectionId, terminal: Terminal) {
        self.by_centre.entry(terminal.centre.clone()).or_default().push(id);
        self.by_id.insert(id, terminal);
        self.newest = self.newest.max(id);
    }

    pub fn remove(&mut self, id: ConnectionId) -> Option<Terminal> {
        let terminal = self.by_id.remove(&id)?;
        self.with_voice.remove(&id);
        self.by_centre.get_mut(&terminal.centre)?.retain(|other| *other != id);
        Some(terminal)
    }

    pub fn get(&self, id: ConnectionId) -> Option<&Terminal> {
        self.by_id.get(&id)
    }

    /// Oldest first.
    pub fn of_centre(&self, centre: &CentreId) -> impl Iterator<Item = (ConnectionId, &Terminal)> {
        self.by_centre.get(centre).into_iter().flatten().filter_map(|id| Some((*id, self.get(*id)?)))
    }
}
