//! One connection for sending, opened by the first message and reopened as needed.
//!
//! A connection can die without a word, as when a firewall forgets it. A new call must not wait for a
//! timeout to show that, so a connection that is in doubt is replaced early:
//!
//! - If the peer gives receipts and says nothing after a message, a second connection is dialled, and what has
//!   no receipt is sent again there.
//! - If the peer gives none, silence shows nothing. A message then goes only on a connection from which
//!   something was heard a moment ago, and is never sent twice.

use std::{
    collections::{BTreeMap, VecDeque},
    io,
    time::Duration,
};

use futures_util::future::OptionFuture;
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

/// Every message that is not held has its verdict by then. Trying for longer is the sender's decision.
pub(crate) const DELIVERY: Duration = Duration::from_secs(5);
/// How long a peer may say nothing after a message before a second connection is dialled. Three dead hops in
/// a row still fit into the 3 s in which an INVITE must be handed over.
const SHORTEST_PATIENCE: Duration = Duration::from_millis(700);
/// A peer that was slow last time gets twice that time, up to this, so that it is not sent everything twice.
const LONGEST_PATIENCE: Duration = Duration::from_millis(1500);
/// How long after its last word a connection that brings no receipts is still taken to be alive.
const FRESH: Duration = Duration::from_secs(1);
/// A second connection that takes longer than this is given up, and the first stays in use.
const REDIAL: Duration = Duration::from_millis(1500);
/// A peer that owes a receipt and sends no byte for this long is behind a dead connection.
const STALL: Duration = Duration::from_secs(6);
/// §12.1.1 asks a client to disconnect when it no longer needs the connection.
const IDLE: Duration = Duration::from_secs(10 * 60);
const MOST_IN_FLIGHT: usize = 1024;
/// With more messages than this in flight, silence means that the peer is overloaded, and sending them all again
/// would make that worse.
const MOST_RESENT: usize = 128;
/// A message that keeps breaking the connection must not take the others with it.
const MOST_LOSSES: u8 = 3;
const RECONNECT_PAUSES: [Duration; 2] = [Duration::from_millis(20), Duration::from_millis(500)];

pub(crate) struct Parcel {
    pub destination: String,
    pub body: String,
    pub deadline: Instant,
    /// Whether it waits for a host that cannot be reached, instead of failing at once.
    pub is_held: bool,
    /// How often a connection was lost while this was the oldest message without a receipt.
    pub losses: u8,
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

/// An open connection, and what is known of whether it still works.
struct Connection<S> {
    client: Client<S>,
    pulse: Pulse,
    /// Whether a RECEIPT, or an ERROR in its place, has come on it.
    has_given_receipt: bool,
    /// Whether its latest frame was an ERROR, after which a server may close it.
    has_refused: bool,
    /// When the first message was written since which the peer has said nothing.
    unanswered_since: Option<Instant>,
    /// How long the peer may stay silent after a message.
    patience: Duration,
    stalled_at: Option<Instant>,
    /// When a second connection last could not be made.
    redial_failed_at: Option<Instant>,
}

impl<S> Connection<S> {
    fn new((client, pulse): (Client<S>, Pulse)) -> Self {
        Self {
            client,
            pulse,
            has_given_receipt: false,
            has_refused: false,
            unanswered_since: None,
            patience: SHORTEST_PATIENCE,
            stalled_at: None,
            redial_failed_at: None,
        }
    }

    /// When the peer's silence after a message puts the connection in doubt.
    fn doubted_at(&self) -> Option<Instant> {
        let since = self.unanswered_since.filter(|_| self.has_given_receipt)?;
        Some(self.redial_failed_at.map_or(since, |failed| failed.max(since)) + self.patience)
    }

    /// Whether it has never brought a receipt, and nothing else lately.
    fn is_stale(&self) -> bool {
        let has_just_failed = self.redial_failed_at.is_some_and(|failed| failed.elapsed() < FRESH);
        !self.has_given_receipt && self.pulse.last_heard.elapsed() >= FRESH && !has_just_failed
    }
}

pub(crate) struct Link {
    host: String,
    parcels: mpsc::UnboundedReceiver<Parcel>,
    unwritten: VecDeque<Parcel>,
    /// By the number of the receipt, which is unique across the link's connections.
    in_flight: BTreeMap<u64, Parcel>,
    last_receipt: u64,
    /// Whether the peer has ever given a receipt, on any connection.
    gives_receipts: bool,
    /// Replies that still come on connections that have been replaced.
    late_replies: mpsc::Receiver<Reply>,
    late_reply_sender: mpsc::Sender<Reply>,
}

impl Link {
    pub fn new(host: &str, parcels: mpsc::UnboundedReceiver<Parcel>) -> Self {
        let (late_reply_sender, late_replies) = mpsc::channel(MOST_IN_FLIGHT);
        Self {
            host: host.into(),
            parcels,
            unwritten: VecDeque::new(),
            in_flight: BTreeMap::new(),
            last_receipt: 0,
            gives_receipts: false,
            late_replies,
            late_reply_sender,
        }
    }

    pub async fn run<S, F>(mut self, connect: impl Fn() -> F)
    where
        S: AsyncRead + AsyncWrite + Unpin + Send + 'static,
        F: Future<Output = io::Result<(Client<S>, Pulse)>> + Send + 'static,
    {
        let [shortest_pause, longest_pause] = RECONNECT_PAUSES;
        let mut pause = shortest_pause;
        loop {
            self.unwritten.retain(|parcel| parcel.deadline > Instant::now());
            if self.unwritten.is_empty() {
                let Some(parcel) = self.parcels.recv().await else { return };
                self.unwritten.push_back(parcel);
            }
            match timeout(DELIVERY, connect()).await.unwrap_or_else(|late| Err(late.into())) {
                Ok(connected) => {
                    info!(host = self.host, "connected");
                    pause = shortest_pause;
                    let mut connection = Connection::new(connected);
                    let ending = match self.carry(&mut connection, &connect).await {
                        Ok(()) => connection.client.disconnect().await,
                        Err(cause) => {
                            self.take_back(connection.has_refused);
                            Err(cause)
                        }
                    };
                    if let Err(cause) = ending {
                        warn!(host = self.host, %cause, "the connection was lost");
                    }
                    self.in_flight.clear();
                }
                Err(cause) => {
                    warn!(host = self.host, %cause, "cannot connect");
                    pause = longest_pause.min(pause * 2);
                    self.fail_all_but_held(&cause);
                }
            }
            sleep(pause).await;
        }
    }

    /// Puts the messages of a lost connection back at the head of the queue. Unless a refusal explains the
    /// loss, the oldest of them may have caused it.
    fn take_back(&mut self, is_explained: bool) {
        if let Some(mut oldest) = self.in_flight.first_entry().filter(|_| !is_explained) {
            oldest.get_mut().losses += 1;
        }
        for parcel in std::mem::take(&mut self.in_flight).into_values().rev() {
            self.unwritten.push_front(parcel);
        }
    }

    fn fail_all_but_held(&mut self, cause: &io::Error) {
        let queued = std::iter::from_fn(|| self.parcels.try_recv().ok());
        for parcel in std::mem::take(&mut self.unwritten).into_iter().chain(queued) {
            if parcel.is_held {
                self.unwritten.push_back(parcel);
            } else {
                parcel.settle(Err(format!("cannot be reached: {cause}")));
            }
        }
    }

    /// Sends messages until the connection is no longer needed, or is lost.
    async fn carry<S, F>(
        &mut self,
        connection: &mut Connection<S>,
        connect: &impl Fn() -> F,
    ) -> io::Result<()>
    where
        S: AsyncRead + AsyncWrite + Unpin + Send + 'static,
        F: Future<Output = io::Result<(Client<S>, Pulse)>> + Send + 'static,
    {
        let mut last_used = Instant::now();
        let mut redial = None;
        let mut has_senders = true;
        loop {
            while self
                .in_flight
                .first_key_value()
                .is_some_and(|(_, oldest)| oldest.deadline <= Instant::now())
            {
                self.in_flight.pop_first();
            }
            // A slow peer's first receipt on this connection is worth waiting for.
            let awaits_receipt = self.gives_receipts && !self.in_flight.is_empty();
            if connection.is_stale() && !awaits_receipt {
                if !self.unwritten.is_empty() && redial.is_none() {
                    redial = Some(Box::pin(timeout(REDIAL, dial_to_the_end(connect()))));
                }
            } else if self.write_waiting(&mut connection.client)? {
                last_used = Instant::now();
                connection.unanswered_since.get_or_insert(last_used);
                connection.stalled_at.get_or_insert(last_used + STALL);
            }
            if let Some(written_at) = connection.client.flush().await? {
                connection.pulse.last_sent = written_at;
            }
            if !has_senders && self.in_flight.is_empty() && self.unwritten.is_empty() {
                return Ok(());
            }
            let death = [connection.pulse.time_of_death(), connection.stalled_at].into_iter().flatten().min();
            let doubted_at =
                connection.doubted_at().filter(|_| redial.is_none() && self.in_flight.len() <= MOST_RESENT);
            let has_room = self.in_flight.len() < MOST_IN_FLIGHT;
            tokio::select! {
                biased;
                read = connection.client.read() => {
                    read?;
                    redial = None;
                    self.hear(connection)?;
                }
                Some(reply) = self.late_replies.recv() => self.settle(reply)?,
                Some(dialled) = OptionFuture::from(redial.as_mut()) => {
                    redial = None;
                    match dialled {
                        Ok(Some(connected)) => self.replace(connection, Connection::new(connected))?,
                        _ => connection.redial_failed_at = Some(Instant::now()),
                    }
                }
                () = reach(death) => return Err(io::Error::other("it has fallen silent")),
                () = reach(doubted_at) => redial = Some(Box::pin(timeout(REDIAL, dial_to_the_end(connect())))),
                parcel = self.parcels.recv(), if has_room && has_senders => match parcel {
                    Some(parcel) => self.unwritten.push_back(parcel),
                    None => has_senders = false,
                },
                () = reach(connection.pulse.next_beat()) => connection.client.put_heart_beat()?,
                () = reach(Some(last_used + IDLE)), if redial.is_none() => return Ok(()),
            }
        }
    }

    /// Acts on the bytes that were just read.
    fn hear<S: AsyncRead + AsyncWrite + Unpin>(&mut self, connection: &mut Connection<S>) -> io::Result<()> {
        let now = Instant::now();
        connection.pulse.last_heard = now;
        if let Some(since) = connection.unanswered_since.take() {
            connection.patience = ((now - since) * 2).clamp(SHORTEST_PATIENCE, LONGEST_PATIENCE);
        }
        while let Some(reply) = connection.client.reply()? {
            connection.has_given_receipt |=
                matches!(reply, Reply::Receipt(_) | Reply::Error { receipt: Some(_), .. });
            connection.has_refused = matches!(reply, Reply::Error { .. });
            self.settle(reply)?;
        }
        connection.stalled_at = (!self.in_flight.is_empty()).then_some(now + STALL);
        Ok(())
    }

    /// Puts `newer` in the place of a connection that is in doubt. That one may only be slow, so its replies
    /// still count for a while.
    fn replace<S>(&mut self, connection: &mut Connection<S>, newer: Connection<S>) -> io::Result<()>
    where
        S: AsyncRead + AsyncWrite + Unpin + Send + 'static,
    {
        let former = std::mem::replace(connection, newer);
        if former.has_given_receipt {
            warn!(host = self.host, "a connection gave no sign of life, and was replaced");
            for (receipt, parcel) in &self.in_flight {
                connection.client.put_send(&parcel.destination, &parcel.body, *receipt)?;
            }
            connection.unanswered_since = Some(Instant::now());
            connection.stalled_at = Some(Instant::now() + STALL);
        }
        tokio::spawn(pass_on_late_replies(former.client, self.late_reply_sender.clone()));
        Ok(())
    }

    /// Says whether there was anything to write.
    fn write_waiting<S: AsyncRead + AsyncWrite + Unpin>(
        &mut self,
        client: &mut Client<S>,
    ) -> io::Result<bool> {
        let before = self.last_receipt;
        while self.in_flight.len() < MOST_IN_FLIGHT
            && let Some(parcel) = self.unwritten.pop_front().or_else(|| self.parcels.try_recv().ok())
        {
            if parcel.losses >= MOST_LOSSES {
                parcel.settle(Err("keeps closing the connection".into()));
            } else if parcel.deadline > Instant::now() {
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
            Reply::Receipt(receipt) => {
                self.gives_receipts = true;
                (self.in_flight.remove(&receipt), Ok(()))
            }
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

/// Dials in a task of its own. A connection that is no longer wanted then ends with DISCONNECT, and not with a
/// broken handshake, which the peer would report as a fault.
async fn dial_to_the_end<S, F>(connecting: F) -> Option<(Client<S>, Pulse)>
where
    S: AsyncRead + AsyncWrite + Unpin + Send + 'static,
    F: Future<Output = io::Result<(Client<S>, Pulse)>> + Send + 'static,
{
    let (sender, receiver) = oneshot::channel();
    tokio::spawn(async move {
        match sender.send(timeout(DELIVERY, connecting).await??) {
            Ok(()) => Ok(()),
            Err((unwanted, _)) => unwanted.disconnect().await,
        }
    });
    receiver.await.ok()
}

/// Listens to a replaced connection for as long as a message may wait for its receipt, and then closes it.
async fn pass_on_late_replies<S>(mut client: Client<S>, replies: mpsc::Sender<Reply>) -> io::Result<()>
where
    S: AsyncRead + AsyncWrite + Unpin,
{
    let listening = async {
        loop {
            client.read().await?;
            while let Some(reply) = client.reply()? {
                // After an ERROR that names no message, a receipt may be for the refused one.
                if matches!(reply, Reply::Error { receipt: None, .. }) || replies.send(reply).await.is_err() {
                    return Ok(());
                }
            }
        }
    };
    match timeout(DELIVERY, listening).await {
        Ok(ending) => ending,
        Err(_) => client.disconnect().await,
    }
}

#[cfg(test)]
mod tests;
