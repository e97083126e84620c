//! Sound and real-time text between a call's legs. None of it is stored here.

mod mixer;
mod ports;
mod room;
mod rtp;
mod text;

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use bytes::Bytes;
use net119_server::{Alarm, Monitor, SessionId, token_hash};
use tokio::sync::mpsc;

use crate::Report;
pub use ports::{Port, Ports};
use room::{Order, Room};
pub use rtp::Channel;

/// 20 ms of G.711.
const PACKET: usize = 160;
/// A second of sound. Past that, the newest is worth no more than the oldest.
const WAITING_PACKETS: usize = 50;

/// A call has one room. An incident has all three, and no sound passes between them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Place {
    Open,
    Private,
    Hold,
}

impl Place {
    /// A leg leaves the operator's room before it enters another.
    pub const ALL: [Self; 3] = [Self::Open, Self::Private, Self::Hold];
}

/// How one leg is connected.
#[derive(Clone, PartialEq)]
pub enum End {
    Desk { token_hash: String, is_answered: bool },
    Operator { name: String },
    Line { audio: Option<Channel>, text: Option<Channel> },
}

/// A Callee's or an operator's connection to a room.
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
    doors: Mutex<HashMap<(SessionId, Place), Door>>,
    reports: mpsc::Sender<Report>,
    monitor: Arc<Monitor>,
}

impl Rooms {
    pub(crate) fn new(reports: mpsc::Sender<Report>, monitor: Arc<Monitor>) -> Self {
        Self { doors: Mutex::default(), reports, monitor }
    }

    fn doors(&self) -> MutexGuard<'_, HashMap<(SessionId, Place), Door>> {
        self.doors.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// With no ends, the room is closed.
    pub fn wire(&self, call: SessionId, place: Place, ends: Vec<(usize, End)>) {
        let mut doors = self.doors();
        if ends.is_empty() {
            return drop(doors.remove(&(call, place)));
        }
        let door = doors.entry((call.clone(), place)).or_insert_with(|| {
            let ((orders, ordered), (sounds, sounded)) =
                (mpsc::unbounded_channel(), mpsc::channel(WAITING_PACKETS));
            tokio::spawn(Room::new(call, self.reports.clone(), self.monitor.clone()).run(ordered, sounded));
            Door { ends: Vec::new(), orders, sounds }
        });
        door.ends.clone_from(&ends);
        self.order(door, Order::Wire(ends));
    }

    pub fn type_to(&self, call: &SessionId, leg: usize, text: String) {
        self.doors()
            .get(&(call.clone(), Place::Open))
            .into_iter()
            .for_each(|door| self.order(door, Order::Type(leg, text.clone())));
    }

    pub fn plug_in(&self, call: &str, token: &str) -> Option<Jack> {
        let given = token_hash(token);
        self.plug_into(call, |end| matches!(end, End::Desk { token_hash, .. } if *token_hash == given))
    }

    pub fn plug_in_operator(&self, call: &str, desk: &str) -> Option<Jack> {
        let wanted = End::Operator { name: desk.into() };
        self.plug_into(call, |end| *end == wanted)
    }

    /// It takes the place of the end's earlier connection.
    fn plug_into(&self, call: &str, is_wanted: impl Fn(&End) -> bool) -> Option<Jack> {
        let doors = self.doors();
        let mut rooms = Place::ALL.into_iter().filter_map(|place| doors.get(&(call.into(), place)));
        let (door, leg) =
            rooms.find_map(|door| Some((door, door.ends.iter().find(|(_, end)| is_wanted(end))?.0)))?;
        let (ear, heard) = mpsc::channel(WAITING_PACKETS);
        self.order(door, Order::Plug(leg, ear));
        Some(Jack { heard, leg, sounds: door.sounds.clone() })
    }

    fn order(&self, door: &Door, order: Order) {
        if door.orders.send(order).is_err() {
            self.monitor.raise(Alarm::fault("a bug has silenced a call"));
        }
    }
}
