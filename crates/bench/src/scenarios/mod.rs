//! Each measures ours and what it is held against, in one run.

pub mod areas;
pub mod chat;
pub mod earthquake;
pub mod gateway;
pub mod history;
pub mod noise;
pub mod relay;
pub mod ring;
