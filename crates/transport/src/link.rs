//! Sending: one connection for each peer host, opened by the first message and reopened as needed.

use std::{
    collections::{BTreeMap, HashMap, VecDeque},
    io,
    net::SocketAddrV4,
    sync::{Mutex, PoisonError},
    time::Duration,
};

use tokio::{
    io::{AsyncRead, AsyncWrite},
    sync::{mpsc, oneshot},
    time::{Instant, sleep, timeout, timeout_at},
};
use tracing::{info, warn};

use crate::{
    Directory, LARGEST_FRAME, Live, Trust,
    client::{Client, Reply, dial},
    heart_beat::{Pulse, reach},
};

/// Every message has its verdict by then. Trying for longer is the sender's decision.
const DELIVERY: Duration = Duration::from_secs(5);
/// A peer that owes a receipt and sends no byte for this long is behind a dead connection.
const STALL: Duration = Duration::from_secs(6);
/// §12.1.1 asks a client to disconnect when it no longer needs the connection.
const IDLE: Duration = Duration::from_secs(10 * 60);
const QUEUE_LENGTH: usize = 4096;
const MOST_IN_FLIGHT: usize = 1024;
/// A message that keeps breaking the connection must not take the others with it.
const MOST_WRITES: u8 = 3;
const RECONNECT_PAUSES: [Duration; 2] = [Duration::from_millis(20), Duration::from_millis(500)];
const ROOM_FOR_HEADERS: usize = 512;

/// Why a message has no receipt. After a timeout it may have arrived all the same.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{host} {cause}")]
pub struct SendError {
    host: String,
    cause: String,
}

struct Parcel {
    destination: String,
    body: String,
    deadline: Instant,
    writes: u8,
    verdict: oneshot::Sender<Result<(), String>>,
}

impl Parcel {
    fn settle(self, verdict: Result<(), String>) {
        // A sender that has stopped waiting needs no verdict.
        let _ = self.verdict.send(verdict);
    }
}

/// A server's connections to the hosts in its directory. No other host is ever dialled.
pub struct Links {
    directory: Live<Directory>,
    trust: Live<Trust>,
    queues: Mutex<HashMap<String, LinkQueue>>,
}

struct LinkQueue {
    /// What the directory said when the link was made.
    address: Option<SocketAddrV4>,
    parcels: mpsc::Sender<Parcel>,
}

impl Links {
    pub fn new(directory: Live<Directory>, trust: Live<Trust>) -> Self {
        Self { directory, trust, queues: Mutex::default() }
    }

    /// Queues a message at once, so messages to one host leave in the order of these calls. The future
    /// ends with the host's receipt, or within 5 s.
    pub fn send(
        &self,
        host: &str,
        destination: &str,
        body: String,
    ) -> impl Future<Output = Result<(), SendError>> + use<> {
        let (verdict, receiver) = oneshot::channel();
        let deadline = Instant::now() + DELIVERY;
        let queued = self
            .enqueue(host, Parcel { destination: destination.into(), body, deadline, writes: 0, verdict });
        let host = host.to_owned();
        async move {
            let verdict = match queued {
                Ok(()) => timeout_at(deadline, receiver).await.ok().and_then(Result::ok),
                Err(cause) => Some(Err(cause.to_owned())),
            };
            verdict
                .unwrap_or_else(|| Err("gave no receipt in time".into()))
                .map_err(|cause| SendError { host, cause })
        }
    }

    fn enqueue(&self, name: &str, parcel: Parcel) -> Result<(), &'static str> {
        let directory = self.directory.get();
        let host = directory.host(name).ok_or("is not in the directory")?;
        if parcel.body.len() + ROOM_FOR_HEADERS > LARGEST_FRAME {
            return Err("was not sent a message that is too large for a frame");
        }
        let mut queues = self.queues.lock().unwrap_or_else(PoisonError::into_inner);
        if queues.get(name).is_none_or(|queue| queue.parcels.is_closed() || queue.address != host.address) {
            let (queue, parcels) = mpsc::channel(QUEUE_LENGTH);
            let (address, host, trust) = (host.address, host.clone(), self.trust.clone());
            let link = Link::new(&host.name, parcels);
            tokio::spawn(link.run(move || {
                let (host, trust) = (host.clone(), trust.get());
                async move { dial(&host, &trust).await }
            }));
            queues.insert(name.to_owned(), LinkQueue { address, parcels: queue });
        }
        queues[name].parcels.try_send(parcel).map_err(|_| "has too many messages waiting")
    }
}

struct Link {
    host: String,
    parcels: mpsc::Receiver<Parcel>,
    unwritten: VecDeque<Parcel>,
    in_flight: BTreeMap<u64, Parcel>,
    last_receipt: u64,
}

impl Link {
    fn new(host: &str, parcels: mpsc::Receiver<Parcel>) -> Self {
        Self {
            host: host.into(),
            parcels,
            unwritten: VecDeque::new(),
            in_flight: BTreeMap::new(),
            last_receipt: 0,
        }
    }

    async fn run<S, F>(mut self, dial: impl Fn() -> F)
    where
        S: AsyncRead + AsyncWrite + Unpin,
        F: Future<Output = io::Result<S>>,
    {
        let [shortest_pause, longest_pause] = RECONNECT_PAUSES;
        let mut pause = shortest_pause;
        loop {
            if self.unwritten.is_empty() {
                let Some(parcel) = self.parcels.recv().await else { return };
                self.unwritten.push_back(parcel);
            }
            let connecting = async { Client::connect(dial().await?, &self.host).await };
            match timeout(DELIVERY, connecting).await.unwrap_or_else(|late| Err(late.into())) {
                Ok((client, pulse)) => {
                    info!(host = self.host, "connected");
                    pause = shortest_pause;
                    if let Err(cause) = self.carry(client, pulse).await {
                        warn!(host = self.host, %cause, "the connection was lost");
                    }
                    for parcel in std::mem::take(&mut self.in_flight).into_values().rev() {
                        self.unwritten.push_front(parcel);
                    }
                }
                Err(cause) => {
                    warn!(host = self.host, %cause, "cannot connect");
                    pause = longest_pause.min(pause * 2);
                    let queued = std::iter::from_fn(|| self.parcels.try_recv().ok());
                    for parcel in self.unwritten.drain(..).chain(queued) {
                        parcel.settle(Err(format!("cannot be reached: {cause}")));
                    }
                }
            }
            sleep(pause).await;
        }
    }

    async fn carry<S: AsyncRead + AsyncWrite + Unpin>(
        &mut self,
        mut client: Client<S>,
        mut pulse: Pulse,
    ) -> io::Result<()> {
        let mut last_used = Instant::now();
        let mut stalled_at = None;
        loop {
            while self
                .in_flight
                .first_key_value()
                .is_some_and(|(_, oldest)| oldest.deadline <= Instant::now())
            {
                self.in_flight.pop_first();
            }
            if self.write_waiting(&mut client)? {
                last_used = Instant::now();
                stalled_at.get_or_insert(last_used + STALL);
            }
            pulse.last_sent = client.flush().await?.unwrap_or(pulse.last_sent);
            let death = [pulse.time_of_death(), stalled_at].into_iter().flatten().min();
            tokio::select! {
                biased;
                read = client.read() => {
                    read?;
                    pulse.last_heard = Instant::now();
                    while let Some(reply) = client.reply()? {
                        self.settle(reply)?;
                    }
                    stalled_at = (!self.in_flight.is_empty()).then(|| pulse.last_heard + STALL);
                }
                () = reach(death) => return Err(io::Error::other("it has fallen silent")),
                parcel = self.parcels.recv(), if self.in_flight.len() < MOST_IN_FLIGHT => match parcel {
                    Some(parcel) => self.unwritten.push_back(parcel),
                    None => return client.disconnect().await,
                },
                () = reach(pulse.next_beat()) => client.put_heart_beat()?,
                () = reach(Some(last_used + IDLE)) => return client.disconnect().await,
            }
        }
    }

    /// Says whether there was anything to write.
    fn write_waiting<S: AsyncRead + AsyncWrite + Unpin>(
        &mut self,
        client: &mut Client<S>,
    ) -> io::Result<bool> {
        let before = self.last_receipt;
        while self.in_flight.len() < MOST_IN_FLIGHT
            && let Some(mut parcel) = self.unwritten.pop_front().or_else(|| self.parcels.try_recv().ok())
        {
            if parcel.writes == MOST_WRITES {
                parcel.settle(Err("keeps closing the connection".into()));
            } else if parcel.deadline > Instant::now() {
                parcel.writes += 1;
                self.last_receipt += 1;
                client.put_send(&parcel.destination, &parcel.body, self.last_receipt)?;
                self.in_flight.insert(self.last_receipt, parcel);
            }
        }
        Ok(self.last_receipt > before)
    }

    fn settle(&mut self, reply: Reply) -> io::Result<()> {
        let refused = |cause: &str| Err(format!("refused it: {cause}"));
        let (parcel, verdict) = match reply {
            Reply::Receipt(receipt) => (self.in_flight.remove(&receipt), Ok(())),
            Reply::Error { receipt: Some(receipt), cause } => {
                (self.in_flight.remove(&receipt), refused(&cause))
            }
            // A broker works in order, so the oldest is the one that it means. It may go on to give that
            // message a receipt, which only a new connection can keep apart.
            Reply::Error { receipt: None, cause } => {
                if let Some((_, oldest)) = self.in_flight.pop_first() {
                    oldest.settle(refused(&cause));
                }
                return Err(io::Error::other(cause));
            }
        };
        if let Some(parcel) = parcel {
            parcel.settle(verdict);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;
