//! The diagnostic log, on standard error.

use std::{
    io::{IsTerminal, stderr},
    sync::Arc,
};

use anyhow::{Context as _, Result, bail};
use net119_server::{Alarm, Monitor};
use tokio::sync::mpsc;
use tracing::Level;
use tracing_subscriber::{Layer, filter::Targets, layer::SubscriberExt, util::SubscriberInitExt};

const LEVEL: &str = "NET119_LOG";
const FORMAT: &str = "NET119_LOG_FORMAT";

pub(crate) fn start_for_command() -> Result<()> {
    start(Level::WARN, false)
}

pub(crate) fn start_for_server() -> Result<()> {
    start(Level::INFO, !stderr().is_terminal())
}

fn start(usual_level: Level, is_usually_json: bool) -> Result<()> {
    let level = std::env::var(LEVEL).map_or(Ok(usual_level), |name| name.parse());
    let level = level.with_context(|| format!("{LEVEL} must be error, warn, info or debug"))?;
    let is_json = match std::env::var(FORMAT).as_deref() {
        Ok("json") => true,
        Ok("text") => false,
        Ok(_) => bail!("{FORMAT} must be json or text"),
        Err(_) => is_usually_json,
    };
    // A library's own debug lines may hold URLs and message text.
    let targets = Targets::new().with_default(Level::WARN.min(level)).with_target("net119", level);
    let lines = tracing_subscriber::fmt::layer().with_writer(stderr).log_internal_errors(false);
    let lines = if is_json {
        lines.json().flatten_event(true).boxed()
    } else {
        lines.with_ansi(stderr().is_terminal()).boxed()
    };
    tracing_subscriber::registry().with(lines).with(targets).try_init()?;
    // So may a panic's message.
    std::panic::set_hook(Box::new(|panic| {
        tracing::error!(at = panic.location().map(ToString::to_string), "a panic")
    }));
    Ok(())
}

/// Raises an alarm on `monitor` for each panic anywhere in the process.
pub(crate) fn raise_panics_on(monitor: Arc<Monitor>) {
    // A channel stands between the two, since the thread that panics may hold the monitor's lock.
    let (sender, mut panics) = mpsc::channel(1);
    let log = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        log(panic);
        // A full channel holds enough to raise the alarm.
        let _ = sender.try_send(());
    }));
    tokio::spawn(async move {
        while panics.recv().await.is_some() {
            monitor.raise(Alarm::fault("a bug"));
        }
    });
}
