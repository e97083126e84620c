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
#[non_exhaustive]
pub struct Incoming {
    pub queue: Queue,
    pub body: Bytes,
    pub source: Source,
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
}
