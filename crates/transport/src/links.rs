//! A server's connections to the hosts in its directory. No other host is ever dialled.

use std::{
    collections::HashMap,
    io,
    sync::{Arc, Mutex, PoisonError},
    time::Duration,
};

use net119_protocol::{ProviderId, Queue};
use tokio::{
    sync::{Semaphore, mpsc, oneshot},
    time::{Instant, timeout_at},
};

use crate::{
    Broker, Directory, Host, LARGEST_FRAME, Live, Trust,
    broker::queue_for,
    dial::connect,
    link::{DELIVERY, Link, Parcel},
    weight,
};

/// How long [`Links::send_held`] keeps trying. A server takes up to 12 s to stop, and some seconds to start.
pub(crate) const HOLD: Duration = Duration::from_secs(25);
const WAITING_KIB: usize = 32 * 1024;
const ROOM_FOR_HEADERS: usize = 512;

/// Why a message has no receipt. After a timeout it may have arrived all the same.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{host} {cause}")]
pub struct SendError {
    host: String,
    cause: String,
}

pub struct Links {
    pub(crate) directory: Live<Directory>,
    pub(crate) trust: Live<Trust>,
    pub broker: Option<Arc<Broker>>,
    /// Each provider's messages have a connection of their own to a host, so that a provider which floods
    /// us or never reads holds up no other's behind a relay.
    lanes: Mutex<HashMap<(String, Option<ProviderId>), Lane>>,
}

struct Lane {
    /// What the directory said when the link was made.
    host: Host,
    parcels: mpsc::UnboundedSender<Parcel>,
    room: Arc<Semaphore>,
}

impl Links {
    pub fn new(directory: Live<Directory>, trust: Live<Trust>, broker: Option<Broker>) -> Self {
        Self { directory, trust, broker: broker.map(Arc::new), lanes: Mutex::default() }
    }

    /// The provider whose queue `destination` is.
    pub fn addressee(&self, destination: &str) -> Option<ProviderId> {
        let queue: Queue = destination.parse().ok()?;
        Some(self.directory.get().provider_of(&queue.centre)?.id.clone())
    }

    /// Queues a message at once, so messages to one queue leave in the order of these calls. The future
    /// ends with the host's receipt, or within 5 s.
    pub fn send(
        &self,
        host: &str,
        destination: &str,
        body: String,
    ) -> impl Future<Output = Result<(), SendError>> + use<> {
        self.send_for(self.addressee(destination), host, destination, body)
    }

    /// As [`Self::send`], among the messages of `provider`.
    pub fn send_for(
        &self,
        provider: Option<ProviderId>,
        host: &str,
        destination: &str,
        body: String,
    ) -> impl Future<Output = Result<(), SendError>> + use<> {
        self.dispatch(provider, host, (destination, body), false)
    }

    /// As [`Self::send_for`], for a message that nobody will send again. While the host cannot be reached,
    /// the message keeps its place in memory, for up to 25 s.
    pub fn send_held(
        &self,
        provider: Option<ProviderId>,
        host: &str,
        destination: &str,
        body: String,
    ) -> impl Future<Output = Result<(), SendError>> + use<> {
        self.dispatch(provider, host, (destination, body), true)
    }

    fn dispatch(
        &self,
        provider: Option<ProviderId>,
        host: &str,
        (destination, body): (&str, String),
        is_held: bool,
    ) -> impl Future<Output = Result<(), SendError>> + use<> {
        let deadline = Instant::now() + if is_held { HOLD } else { DELIVERY };
        let directory = self.directory.get();
        // The queue of a centre that is not listed is among the messages of its host's provider.
        let provider = provider.or_else(|| Some(directory.host(host)?.provider.clone()));
        let route = self.route(&directory, host, destination);
        let name = route.map_or(host, |(host, _)| &host.name).to_owned();
        let queued =
            route.and_then(|route| self.enqueue(route, provider, (destination, body), (deadline, is_held)));
        async move {
            let verdict = match queued {
                Ok(receiver) => timeout_at(deadline, receiver).await.ok().and_then(Result::ok),
                Err(cause) => Some(Err(cause.to_owned())),
            };
            verdict
                .unwrap_or_else(|| Err("gave no receipt in time".into()))
                .map_err(|cause| SendError { host: name, cause })
        }
    }

    /// With a broker, what is for one of our own queues goes there.
    fn route<'a>(
        &'a self,
        directory: &'a Directory,
        name: &str,
        destination: &str,
    ) -> Result<(&'a Host, Option<&'a Arc<Broker>>), &'static str> {
        let host = directory.host(name).ok_or("is not in the directory")?;
        let broker = self.broker.as_ref().and_then(|broker| Some((directory.host(&broker.host)?, broker)));
        match broker.filter(|(at, _)| at.name == host.name || at.provider == host.provider && host.has_queues)
        {
            // A destination can come from a peer's Via, and a broker closes the connection on a wrong one.
            Some(_) if self.addressee(destination).as_ref() != Some(&host.provider) => {
                Err("has no such queue")
            }
            Some((at, broker)) => Ok((at, Some(broker))),
            None => Ok((host, None)),
        }
    }

    fn enqueue(
        &self,
        (host, broker): (&Host, Option<&Arc<Broker>>),
        provider: Option<ProviderId>,
        (destination, body): (&str, String),
        (deadline, is_held): (Instant, bool),
    ) -> Result<oneshot::Receiver<Result<(), String>>, &'static str> {
        if body.len() + ROOM_FOR_HEADERS > LARGEST_FRAME {
            return Err("was not sent a message that is too large for a frame");
        }
        let destination = match (broker, &provider) {
            (Some(_), Some(sender)) => queue_for(sender, &host.provider, destination),
            _ => destination.into(),
        };
        let mut lanes = self.lanes.lock().unwrap_or_else(PoisonError::into_inner);
        let lane = lanes.entry((host.name.clone(), provider)).or_insert_with(|| self.open(host, broker));
        let has_changed = lane.host.addresses != host.addresses
            || lane.host.accepts_common_name != host.accepts_common_name;
        if lane.parcels.is_closed() || has_changed {
            *lane = self.open(host, broker);
        }
        let full = "has too many messages waiting";
        let room = lane.room.clone().try_acquire_many_owned(weight(body.len())).map_err(|_| full)?;
        let (verdict, receiver) = oneshot::channel();
        let parcel = Parcel { destination, body, deadline, is_held, losses: 0, verdict, _room: Some(room) };
        lane.parcels.send(parcel).map(|()| receiver).map_err(|_| full)
    }

    fn open(&self, host: &Host, broker: Option<&Arc<Broker>>) -> Lane {
        let (sender, parcels) = mpsc::unbounded_channel();
        let lane = Lane { host: host.clone(), parcels: sender, room: Semaphore::new(WAITING_KIB).into() };
        let link = Link::new(&host.name, parcels);
        let (host, trust, broker) = (host.clone(), self.trust.clone(), broker.cloned());
        tokio::spawn(link.run(move || {
            let (host, trust, broker) = (host.clone(), trust.get(), broker.clone());
            async move { connect(&host, &trust, broker.as_deref()).await.map_err(io::Error::other) }
        }));
        lane
    }
}
