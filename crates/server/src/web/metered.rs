//! Charging what comes over a WebSocket to its sender.
//!
//! The WebSocket library takes pings and the fragments of a message without telling its caller, and an empty
//! fragment has six bytes. So bytes are charged underneath it, on the TCP stream, as well as messages above it.

use std::{
    hash::{BuildHasher, Hash, RandomState},
    io::{self, IoSlice},
    pin::Pin,
    sync::{Arc, OnceLock},
    task::{Context, Poll, ready},
    time::Duration,
};

use net119_transport::Share;
use tokio::{
    io::{AsyncRead, AsyncWrite, ReadBuf},
    net::TcpStream,
    sync::OwnedSemaphorePermit,
    time::{Sleep, sleep},
};

use crate::Limit;

const KIBIBYTE: usize = 1024;

/// How much each party may send over all its WebSockets together.
pub struct SocketLimits {
    messages: Limit,
    kibibytes: Limit,
    hasher: RandomState,
}

impl SocketLimits {
    pub fn new(messages: Limit, kibibytes: Limit) -> Arc<Self> {
        Arc::new(Self { messages, kibibytes, hasher: RandomState::new() })
    }

    pub fn budget_of(self: &Arc<Self>, party: impl Hash) -> SocketBudget {
        SocketBudget { limits: self.clone(), party: self.hasher.hash_one(party) }
    }
}

/// One party's part of some [`SocketLimits`].
///
/// A handler puts it among the extensions of the response that upgrades a connection. A socket that is given
/// none gets a budget of its own, which is enough for one call's sound.
#[derive(Clone)]
pub struct SocketBudget {
    limits: Arc<SocketLimits>,
    party: u64,
}

impl SocketBudget {
    /// Sound is 8,000 bytes a second. This is twice that, and 8 s of it at once after a stall.
    pub(super) fn for_sound() -> Self {
        let limit = || Limit::new(64, Duration::from_secs(1) / 16);
        SocketLimits::new(limit(), limit()).budget_of(())
    }

    pub(super) async fn pay_for_message(&self) {
        self.limits.messages.wait(self.party).await;
    }
}

/// What a connection's stream and its requests share. It lives as long as the stream, also as a WebSocket.
pub(super) struct Connection {
    place_of_address: Share,
    places_per_address: usize,
    _place_among_all: OwnedSemaphorePermit,
    budget: OnceLock<SocketBudget>,
}

impl Connection {
    pub fn new(
        place_of_address: Share,
        places_per_address: usize,
        place_among_all: OwnedSemaphorePermit,
    ) -> Self {
        Self {
            place_of_address,
            places_per_address,
            _place_among_all: place_among_all,
            budget: OnceLock::new(),
        }
    }

    /// Whether its address has less than a quarter of its connections left.
    pub fn is_crowded(&self) -> bool {
        self.place_of_address.semaphore().available_permits() < self.places_per_address / 4
    }

    /// From now on, all that is read is charged to `budget`.
    pub fn charge_to(&self, budget: SocketBudget) {
        self.budget.get_or_init(|| budget);
    }
}

/// A TCP stream that is not read while its sender is over their budget.
pub(super) struct Metered {
    socket: TcpStream,
    connection: Arc<Connection>,
    unpaid_bytes: usize,
    pause: Option<Pin<Box<Sleep>>>,
}

impl Metered {
    pub fn new(socket: TcpStream, connection: Connection) -> Self {
        Self { socket, connection: connection.into(), unpaid_bytes: 0, pause: None }
    }

    pub fn connection(&self) -> Arc<Connection> {
        self.connection.clone()
    }

    /// Is ready when what has been read so far is paid for.
    fn poll_payment(&mut self, context: &mut Context<'_>) -> Poll<()> {
        let Some(SocketBudget { limits, party }) = self.connection.budget.get() else {
            self.unpaid_bytes = 0;
            return Poll::Ready(());
        };
        if self.unpaid_bytes < KIBIBYTE {
            return Poll::Ready(());
        }
        while self.unpaid_bytes >= KIBIBYTE {
            if let Some(pause) = &mut self.pause {
                ready!(pause.as_mut().poll(context));
                self.pause = None;
            }
            if limits.kibibytes.admits(party) {
                self.unpaid_bytes -= KIBIBYTE;
            } else {
                self.pause = Some(Box::pin(sleep(limits.kibibytes.period())));
            }
        }
        // Other tasks get a turn, since even a burst that is within the budget can hold many thousand frames.
        context.waker().wake_by_ref();
        Poll::Pending
    }
}

impl AsyncRead for Metered {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        ready!(self.poll_payment(context));
        let filled_before = buffer.filled().len();
        ready!(Pin::new(&mut self.socket).poll_read(context, buffer))?;
        self.unpaid_bytes += buffer.filled().len() - filled_before;
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Metered {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.socket).poll_write(context, bytes)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        pieces: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.socket).poll_write_vectored(context, pieces)
    }

    fn is_write_vectored(&self) -> bool {
        self.socket.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.socket).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.socket).poll_shutdown(context)
    }
}

#[cfg(test)]
mod tests {
    use tokio::{
        io::{AsyncReadExt, AsyncWriteExt},
        net::TcpListener,
        sync::Semaphore,
        time::timeout,
    };

    use super::*;

    /// How many of 32 KiB are read from a connection that is charged to `budget`.
    async fn kibibytes_read(budget: Option<SocketBudget>) -> usize {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let mut sender = TcpStream::connect(listener.local_addr().unwrap()).await.unwrap();
        sender.write_all(&[0; 32 * KIBIBYTE]).await.unwrap();
        let place = || Arc::new(Semaphore::new(1)).try_acquire_owned().unwrap();
        let mut stream =
            Metered::new(listener.accept().await.unwrap().0, Connection::new(place(), 1, place()));
        if let Some(budget) = budget {
            stream.connection().charge_to(budget);
        }
        let mut count = 0;
        while timeout(Duration::from_millis(200), stream.read_exact(&mut [0; KIBIBYTE])).await.is_ok() {
            count += 1;
        }
        count
    }

    #[tokio::test]
    async fn a_partys_sockets_are_read_only_as_far_as_its_budget_goes_and_no_others_are_held() {
        let limit = || Limit::new(8, Duration::from_secs(3_600));
        let limits = SocketLimits::new(limit(), limit());
        // Each connection's last read is made before it is paid for.
        assert_eq!(kibibytes_read(Some(limits.budget_of("noisy"))).await, 9);
        assert_eq!(kibibytes_read(Some(limits.budget_of("noisy"))).await, 1);
        assert_eq!(kibibytes_read(Some(limits.budget_of("other"))).await, 9);
        assert_eq!(kibibytes_read(None).await, 32);
    }
}
