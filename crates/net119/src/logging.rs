//! The diagnostic log, on standard error.

use std::{
    fmt,
    io::{IsTerminal, stderr},
};

use anyhow::{Context as _, Result, bail};
use tokio::sync::mpsc;
use tracing::{Event, Level, Subscriber, field::Field};
use tracing_subscriber::{
    Layer,
    filter::Targets,
    layer::{Context, SubscriberExt},
    util::SubscriberInitExt,
};

const LEVEL: &str = "NET119_LOG";
const FORMAT: &str = "NET119_LOG_FORMAT";
/// How a line starts that needs a person. What follows is fixed text, and its details are fields.
const ALARM: &str = "ALARM: ";

pub(crate) fn start_for_command() -> Result<()> {
    start(Level::WARN, false, None)
}

/// Gives the text of each line that needs a person, so that the monitor can tell one.
pub(crate) fn start_for_server() -> Result<mpsc::Receiver<String>> {
    let (sender, faults) = mpsc::channel(256);
    start(Level::INFO, !stderr().is_terminal(), Some(Faults(sender))).map(|()| faults)
}

fn start(usual_level: Level, is_usually_json: bool, faults: Option<Faults>) -> Result<()> {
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
    tracing_subscriber::registry().with(lines).with(faults).with(targets).try_init()?;
    // So may a panic's message.
    std::panic::set_hook(Box::new(|panic| {
        tracing::error!(at = panic.location().map(ToString::to_string), "ALARM: a bug")
    }));
    Ok(())
}

struct Faults(mpsc::Sender<String>);

impl<S: Subscriber> Layer<S> for Faults {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        if *event.metadata().level() != Level::ERROR {
            return;
        }
        event.record(&mut |field: &Field, value: &dyn fmt::Debug| {
            if field.name() == "message"
                && let Some(fault) = format!("{value:?}").strip_prefix(ALARM)
            {
                // A full channel holds enough to raise the alarm.
                let _ = self.0.try_send(fault.to_owned());
            }
        });
    }
}
