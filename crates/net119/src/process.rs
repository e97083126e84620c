//! What every command does around its work: logging, signals and the exit code.

use std::{
    io::IsTerminal,
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Context, Result};
use clap::{Arg, Command, value_parser};
use net119_server::Running;
use tracing::Level;
use tracing_subscriber::{filter::Targets, layer::SubscriberExt, util::SubscriberInitExt};

const LOG_LEVEL: &str = "NET119_LOG";

/// The `main` of a server.
pub fn serve(
    name: &'static str,
    about: &'static str,
    start: impl AsyncFnOnce(&Path) -> Result<Running>,
) -> ExitCode {
    let config =
        Arg::new("config").long("config").value_name("FILE").help("The server's TOML file").required(true);
    let command = Command::new(name).about(about).version(env!("CARGO_PKG_VERSION"));
    let arguments = command.arg(config.value_parser(value_parser!(PathBuf))).get_matches();
    run(Level::INFO, async {
        let running = start(arguments.get_one::<PathBuf>("config").context("--config is missing")?).await?;
        tracing::info!("ready");
        Err(running.failure().await)
    })
}

/// Runs `work` until it ends or a signal comes. Stopping at once loses nothing that was acknowledged.
pub(crate) fn run(level: Level, work: impl Future<Output = Result<ExitCode>>) -> ExitCode {
    let outcome = start_logging(level).and_then(|()| {
        let runtime = tokio::runtime::Runtime::new()?;
        let outcome = runtime.block_on(async {
            tokio::select! {
                biased;
                signal = stop_signal() => signal.map(|()| ExitCode::SUCCESS),
                outcome = work => outcome,
            }
        });
        runtime.shutdown_timeout(std::time::Duration::from_secs(1));
        outcome
    });
    report(outcome)
}

pub(crate) fn report(outcome: Result<ExitCode>) -> ExitCode {
    outcome.unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        ExitCode::FAILURE
    })
}

fn start_logging(usual: Level) -> Result<()> {
    let level = std::env::var(LOG_LEVEL).map_or(Ok(usual), |name| name.parse());
    let level = level.with_context(|| format!("{LOG_LEVEL} must be error, warn, info or debug"))?;
    // A library's own debug lines may hold URLs and message text.
    let targets = Targets::new().with_default(Level::WARN.min(level)).with_target("net119", level);
    let lines = tracing_subscriber::fmt::layer()
        .with_writer(std::io::stderr)
        .with_ansi(std::io::stderr().is_terminal());
    tracing_subscriber::registry().with(lines.log_internal_errors(false)).with(targets).try_init()?;
    // So may a panic's message.
    std::panic::set_hook(Box::new(|panic| {
        tracing::error!(at = panic.location().map(ToString::to_string), "ALARM: a bug")
    }));
    Ok(())
}

#[cfg(unix)]
async fn stop_signal() -> Result<()> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    tokio::select! {
        _ = interrupt.recv() => Ok(()),
        _ = terminate.recv() => Ok(()),
    }
}

#[cfg(not(unix))]
async fn stop_signal() -> Result<()> {
    Ok(tokio::signal::ctrl_c().await?)
}
