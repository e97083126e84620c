//! SIP as text on sockets. Its transactions are in the call logic, where they are stored.

mod draft;
mod message;
pub mod sockets;
pub mod value;

pub use draft::{ALLOWED, Draft, Echo};
pub use message::Message;
pub use rsipstack::sip::Method;
