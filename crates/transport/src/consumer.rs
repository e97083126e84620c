//! What takes a server's messages, whether its inbox or a broker has brought them.

use std::{fmt, net::IpAddr};

use bytes::Bytes;
use futures_util::future::BoxFuture;
use net119_protocol::Queue;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Address(IpAddr),
    /// Our own, to which only our own servers can write.
    Broker,
}

impl From<IpAddr> for Source {
    fn from(address: IpAddr) -> Self {
        Self::Address(address)
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Address(address) => address.fmt(f),
            Self::Broker => f.write_str("broker"),
        }
    }
}

/// A message that has come for one of our queues.
#[derive(Clone)]
#[non_exhaustive]
pub struct Incoming {
    pub queue: Queue,
    pub body: Bytes,
    pub source: Source,
    /// Whether the sender waits for the verdict. One that does not will never send the message again.
    pub wants_verdict: bool,
}

/// A connection, frame or message that was not taken.
#[non_exhaustive]
pub struct Refused<'a> {
    pub source: Source,
    pub cause: &'a Declined,
    /// The queue that it was sent to, if its destination has the form of one.
    pub queue: Option<&'a Queue>,
    /// Empty if there was no message, or if it could not be read.
    pub body: &'a [u8],
    /// Whether a request should also get a response. A net119 server acts on the ERROR frame alone.
    pub wants_response: bool,
}

impl<'a> Refused<'a> {
    /// A message whose sender will get no ERROR frame.
    pub fn message(incoming: &'a Incoming, cause: &'a Declined) -> Self {
        let Incoming { queue, body, source, .. } = incoming;
        Self { source: *source, cause, queue: Some(queue), body, wants_response: true }
    }

    pub(crate) fn connection(source: IpAddr, cause: &'a Declined) -> Self {
        Self { source: source.into(), cause, queue: None, body: &[], wants_response: false }
    }
}

/// Why a message was not taken. The text goes into an ERROR frame.
#[derive(Debug, thiserror::Error)]
pub enum Declined {
    #[error("{0}")]
    ForGood(String),
    #[error("{0}")]
    ForNow(String),
}

/// `Ok` earns the sender a RECEIPT, or the broker an ACK.
pub type Verdict = BoxFuture<'static, Result<(), Declined>>;

pub trait Consumer: Send + Sync + 'static {
    fn has_queue(&self, queue: &Queue) -> bool;

    /// Called in order of arrival. The work goes on even if the verdict is dropped.
    fn accept(&self, incoming: Incoming) -> Verdict;

    /// Is told of every refusal, its own verdicts included. Says whether it has sent the sender a response.
    fn on_refusal(&self, _refused: Refused<'_>) -> bool {
        false
    }
}
