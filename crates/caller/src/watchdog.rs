//! Pings to our own centres all the time, and to another provider's as often as it has agreed (§6.3).
//! They take the way that a call would, and no call depends on them.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use anyhow::Result;
use net119_protocol::{CentreId, Message, Ping, Queue};
use net119_server::{FollowUp, Kind, Monitor, Network, now};

struct Pinged {
    at: Instant,
    is_answered: bool,
}

pub(crate) struct Watchdog {
    network: Network,
    monitor: Arc<Monitor>,
    reply_to: Queue,
    pinged: Mutex<HashMap<CentreId, Pinged>>,
}

impl Watchdog {
    pub fn new(network: Network, monitor: Arc<Monitor>, own_centre: &CentreId) -> Self {
        Self { network, monitor, reply_to: Queue::caller(own_centre), pinged: Mutex::default() }
    }

    fn pinged(&self) -> MutexGuard<'_, HashMap<CentreId, Pinged>> {
        self.pinged.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub async fn run(self: Arc<Self>) -> Result<()> {
        let mut ticks = self.monitor.ticks();
        loop {
            ticks.tick().await;
            self.round();
        }
    }

    /// Each centre that may be pinged, with the least time between two pings.
    fn watched(&self) -> HashMap<CentreId, Duration> {
        let (station, directory) = (&self.network.station, self.network.station.directory.get());
        let pause = |centre: &CentreId| {
            if station.is_ours(centre) {
                Some(Duration::ZERO)
            } else {
                directory.provider_of(centre)?.ping_every
            }
        };
        directory.centres().filter_map(|centre| Some((centre.id.clone(), pause(&centre.id)?))).collect()
    }

    fn round(&self) {
        let (watched, mut pinged) = (self.watched(), self.pinged());
        pinged.retain(|centre, _| watched.contains_key(centre));
        self.monitor.retain(Kind::NoTerminal, |subject| {
            subject.parse().is_ok_and(|centre| watched.contains_key(&centre))
        });
        // The other subjects of this kind are hosts, which are not ours to drop.
        self.monitor.retain(Kind::PeerDown, |subject| {
            !subject.starts_with(Queue::PATH_PREFIX)
                || subject.parse().is_ok_and(|queue: Queue| watched.contains_key(&queue.centre))
        });
        for (centre, pause) in watched {
            let (queue, last) = (Queue::callee(&centre), pinged.get(&centre));
            if last.is_some_and(|last| !last.is_answered) {
                self.monitor.observe(Kind::PeerDown, &queue.path(), Err("a ping gets no pong".into()));
            }
            if last.is_none_or(|last| last.at.elapsed() >= pause) {
                pinged.insert(centre, Pinged { at: Instant::now(), is_answered: false });
                let station = &self.network.station;
                let ping = Message::Ping(Ping::new(&queue, &station.via(&self.reply_to), now()));
                let post = station.post(&queue, ping.to_string(), FollowUp::None);
                // It is queued at once, and only the pong counts.
                drop(self.network.links.send(&post.host, &post.destination, post.text));
            }
        }
    }

    pub fn on_pong(&self, centre: &CentreId, has_terminal: bool) {
        let mut pinged = self.pinged();
        let Some(ping) = pinged.get_mut(centre) else { return };
        ping.is_answered = true;
        self.monitor
            .metrics
            .ping_seconds
            .with_label_values(&[centre.as_str()])
            .set(ping.at.elapsed().as_secs_f64());
        self.monitor.observe(Kind::PeerDown, &Queue::callee(centre).path(), Ok(()));
        let look = if has_terminal { Ok(()) } else { Err("no terminal is connected".into()) };
        self.monitor.observe(Kind::NoTerminal, centre.as_str(), look);
    }
}
