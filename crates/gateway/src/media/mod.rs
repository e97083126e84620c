//! Sound and real-time text between a call's legs. None of it is stored here.

mod mixer;
mod ports;
mod room;
mod rtp;
mod text;

use std::{
    collections::HashMap,
    sync::{Mutex, MutexGuard, PoisonError},
};

use bytes::Bytes;
use net119_server::{SessionId, token_hash};
use tokio::sync::mpsc;

use crate::Report;
pub use ports::{Port, Ports};
use room::{Order, Room};
pub use rtp::Channel;

/// 20 ms of G.711.
const PACKET: usize = 160;
/// A second of sound. Past that, the newest is worth no more than the oldest.
const WAITING_PACKETS: usize = 50;

/// How one leg is connected.
#[derive(Clone, PartialEq)]
pub enum End {
    Desk { token_hash: String, is_answered: bool },
    Line { audio: Option<Channel>, text: Option<Channel> },
}

/// A Callee's connection to a room.
pub struct Jack {
    pub heard: mpsc::Receiver<Bytes>,
    leg: usize,
    sounds: mpsc::Sender<(usize, Bytes)>,
}

impl Jack {
    pub fn say(&self, sound: Bytes) {
        // Late sound is of no use, so it is dropped.
        let _ = self.sounds.try_send((self.leg, sound));
    }
}

struct Door {
    ends: Vec<(usize, End)>,
    /// Only the call logic and a leg's own Callee give orders, which bounds them.
    orders: mpsc::UnboundedSender<Order>,
    sounds: mpsc::Sender<(usize, Bytes)>,
}

pub struct Rooms {
    doors: Mutex<HashMap<SessionId, Door>>,
    reports: mpsc::Sender<Report>,
}

impl Rooms {
    pub(crate) fn new(reports: mpsc::Sender<Report>) -> Self {
        Self { doors: Mutex::default(), reports }
    }

    fn doors(&self) -> MutexGuard<'_, HashMap<SessionId, Door>> {
        self.doors.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// With no ends, the room is closed.
    pub fn wire(&self, call: SessionId, ends: Vec<(usize, End)>) {
        let mut doors = self.doors();
        if ends.is_empty() {
            return drop(doors.remove(&call));
        }
        let door = doors.entry(call.clone()).or_insert_with(|| {
            let ((orders, ordered), (sounds, sounded)) =
                (mpsc::unbounded_channel(), mpsc::channel(WAITING_PACKETS));
            tokio::spawn(Room::new(call, self.reports.clone()).run(ordered, sounded));
            Door { ends: Vec::new(), orders, sounds }
        });
        door.ends.clone_from(&ends);
        door.order(Order::Wire(ends));
    }

    pub fn type_to(&self, call: &SessionId, leg: usize, text: String) {
        self.doors().get(call).into_iter().for_each(|door| door.order(Order::Type(leg, text.clone())));
    }

    /// It takes the place of the leg's earlier connection.
    pub fn plug_in(&self, call: &str, token: &str) -> Option<Jack> {
        let (doors, given) = (self.doors(), token_hash(token));
        let door = doors.get(call)?;
        let (leg, _) = door
            .ends
            .iter()
            .find(|(_, end)| matches!(end, End::Desk { token_hash, .. } if *token_hash == given))?;
        let (ear, heard) = mpsc::channel(WAITING_PACKETS);
        door.order(Order::Plug(*leg, ear));
        Some(Jack { heard, leg: *leg, sounds: door.sounds.clone() })
    }
}

impl Door {
    fn order(&self, order: Order) {
        if self.orders.send(order).is_err() {
            tracing::error!("ALARM: a bug has silenced a call");
        }
    }
}
