//! The agency between a crashed vehicle and the rescue services, as the national guideline of 2018 has it.

pub mod incident;
mod items;
pub mod notification;
pub mod post;
pub mod settings;
pub mod web;
