//! The four NET119 commands. This library is their shared code, and has no stable interface.
#![doc(hidden)]

mod command;
mod demo;
mod inspect;
mod process;

pub use command::main;
pub use process::serve;
