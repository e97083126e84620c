//! The five NET119 commands. This library is their shared code, and has no stable interface.
#![doc(hidden)]

mod areas;
mod backup;
mod check;
mod command;
mod configs;
mod demo;
mod init;
mod inspect;
mod logging;
mod moving;
mod process;
mod staff;
mod trace;
mod users;

pub use command::main;
pub use process::serve;
