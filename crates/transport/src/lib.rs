//! STOMP 1.2 over TLS as TS-1022 §12.1.1 profiles it, and the directory of providers and centres.
//!
//! [`Links`] sends, and an [`Inbox`] or a [`Subscription`] receives. None knows what a message means. This
//! crate serves the other `net119` crates, and is not meant to be used directly.
#![doc(hidden)]

mod broker;
mod client;
mod consumer;
mod dial;
mod directory;
mod frame;
mod heart_beat;
mod inbox;
mod link;
mod links;
mod live;
mod probe;
mod profile;
mod raw;
mod shares;
mod tls;

pub use broker::{Broker, Subscription};
pub use consumer::{Consumer, Declined, Incoming, Refused, Source, Verdict};
pub use dial::Obstacle;
pub use directory::{Centre, Directory, DirectoryFile, Host, Mistake, Network, Provider};
pub use frame::Frame;
pub use inbox::Inbox;
pub use links::{Links, SendError};
pub use live::Live;
pub use probe::{highest_token, probe};
pub use profile::{check_connect, check_send};
pub use raw::RawStomp;
pub use shares::{Share, Shares, weight};
pub use tls::{Certificate, CertificateFault, HandshakeFault, TlsError, Trust};

/// §12.1.1
pub const PORT: u16 = 61614;

/// The largest frame in either direction. An INVITE with every field at its limit is about 5 KiB.
pub const LARGEST_FRAME: usize = 256 * 1024;
