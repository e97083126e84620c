//! One connection for sending, opened by the first message and reopened as needed.

use std::{
    collections::{BTreeMap, VecDeque},
    io,
    time::Duration,
};

use tokio::{
    io::{AsyncRead, AsyncWrite},
    sync::{mpsc, oneshot},
    time::{Instant, sleep, timeout},
};
use tracing::{info, warn};

use crate::{
    Share,
    client::{Client, Reply},
    heart_beat::{Pulse, reach},
};

/// Every message has its verdict by then. Trying for longer is the sender's decision.
pub(crate) const DELIVERY: Duration = Duration::from_secs(5);
/// A peer that owes a receipt and sends no byte for this long is behind a dead connection.
const STALL: Duration = Duration::from_secs(6);
/// §12.1.1 asks a client to disconnect when it no longer needs the connection.
const IDLE: Duration = Duration::from_secs(10 * 60);
const MOST_IN_FLIGHT: usize = 1024;
/// A message that keeps breaking the connection must not take the others with it.
const MOST_WRITES: u8 = 3;
const RECONNECT_PAUSES: [Duration; 2] = [Duration::from_millis(20), Duration::from_millis(500)];

pub(crate) struct Parcel {
    pub destination: String,
    pub body: String,
    pub deadline: Instant,
    pub writes: u8,
    pub verdict: oneshot::Sender<Result<(), String>>,
    /// Its part of what may wait for this link.
    pub _room: Option<Share>,
}

impl Parcel {
    fn settle(self, verdict: Result<(), String>) {
        // A sender that has stopped waiting needs no verdict.
        let _ = self.verdict.send(verdict);
    }
}

pub(crate) struct Link {
    host: String,
    parcels: mpsc::UnboundedReceiver<Parcel>,
    unwritten: VecDeque<Parcel>,
    in_flight: BTreeMap<u64, Parcel>,
    last_receipt: u64,
}

impl Link {
    pub fn new(host: &str, parcels: mpsc::UnboundedReceiver<Parcel>) -> Self {
        Self {
            host: host.into(),
            parcels,
            unwritten: VecDeque::new(),
            in_flight: BTreeMap::new(),
            last_receipt: 0,
        }
    }

    pub async fn run<S, F>(mut self, connect: impl Fn() -> F)
    where
        S: AsyncRead + AsyncWrite + Unpin,
        F: Future<Output = io::Result<(Client<S>, Pulse)>>,
    {
        let [shortest_pause, longest_pause] = RECONNECT_PAUSES;
        let mut pause = shortest_pause;
        loop {
            if self.unwritten.is_empty() {
                let Some(parcel) = self.parcels.recv().await else { return };
                self.unwritten.push_back(parcel);
            }
            match timeout(DELIVERY, connect()).await.unwrap_or_else(|late| Err(late.into())) {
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
            Reply::Message { .. } => return Ok(()),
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
