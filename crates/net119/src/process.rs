//! What every command does around its work: the runtime, signals, the service manager and the exit code.

use std::{
    path::{Path, PathBuf},
    process::ExitCode,
    sync::Arc,
    time::Duration,
};

use anyhow::{Context, Result};
use clap::{Arg, Command, value_parser};
use net119_server::{Monitor, Running};

use crate::logging;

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
    report(block_on(async {
        logging::start_for_server()?;
        let mut signals = Signals::listen()?;
        let mut running =
            start(arguments.get_one::<PathBuf>("config").context("--config is missing")?).await?;
        let monitor = running.monitor().context("the server has no monitor")?;
        logging::raise_panics_on(monitor.clone());
        tracing::info!("ready");
        service_manager::announce(monitor);
        loop {
            tokio::select! {
                failure = running.failure() => return Err(failure),
                wish = signals.next() => match wish {
                    Wish::Reload => running.reload().await?,
                    Wish::Stop => break,
                },
            }
        }
        tracing::info!("stopping");
        running.stop().await?;
        tracing::info!("stopped");
        Ok(ExitCode::SUCCESS)
    }))
}

/// Runs a command. A signal ends it as it ends any program, so a script never takes half a job for done.
pub(crate) fn run(work: impl Future<Output = Result<()>>) -> Result<ExitCode> {
    logging::start_for_command()?;
    block_on(work).map(|()| ExitCode::SUCCESS)
}

/// A signal drops the work, so that it can end the processes that it has started.
#[cfg(target_os = "linux")]
pub(crate) fn run_on_one_thread(work: impl Future<Output = Result<()>>) -> Result<ExitCode> {
    logging::start_for_command()?;
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
        let mut signals = Signals::listen()?;
        tokio::select! {
            outcome = work => outcome.map(|()| ExitCode::SUCCESS),
            _ = signals.next() => anyhow::bail!("stopped by a signal"),
        }
    })
}

fn block_on<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    // A core is left to the database's and the log's threads. On two cores, waking a second worker costs more
    // than it brings.
    let workers = std::thread::available_parallelism().map_or(1, |cores| (cores.get() - 1).max(1));
    let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(workers).enable_all().build()?;
    let outcome = runtime.block_on(work);
    runtime.shutdown_timeout(Duration::from_secs(1));
    outcome
}

pub(crate) fn report(outcome: Result<ExitCode>) -> ExitCode {
    outcome.unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        ExitCode::FAILURE
    })
}

pub(crate) enum Wish {
    Reload,
    Stop,
}

/// Made before the work starts, so that a signal which comes meanwhile waits for it.
#[cfg(unix)]
pub(crate) struct Signals([tokio::signal::unix::Signal; 3]);

#[cfg(unix)]
impl Signals {
    pub fn listen() -> Result<Self> {
        use tokio::signal::unix::{SignalKind, signal};
        Ok(Self([
            signal(SignalKind::interrupt())?,
            signal(SignalKind::terminate())?,
            signal(SignalKind::hangup())?,
        ]))
    }

    pub async fn next(&mut self) -> Wish {
        let [interrupt, terminate, hangup] = &mut self.0;
        tokio::select! {
            _ = interrupt.recv() => Wish::Stop,
            _ = terminate.recv() => Wish::Stop,
            _ = hangup.recv() => Wish::Reload,
        }
    }
}

#[cfg(windows)]
pub(crate) struct Signals(tokio::signal::windows::CtrlC);

#[cfg(windows)]
impl Signals {
    pub fn listen() -> Result<Self> {
        Ok(Self(tokio::signal::windows::ctrl_c()?))
    }

    pub async fn next(&mut self) -> Wish {
        self.0.recv().await;
        Wish::Stop
    }
}

mod service_manager {
    use super::*;

    /// Tells systemd that the server is ready, and then that its call logic keeps turning.
    #[cfg(unix)]
    pub(super) fn announce(monitor: Arc<Monitor>) {
        use sd_notify::NotifyState;
        let tell = |state| {
            if let Err(cause) = sd_notify::notify(&[state]) {
                tracing::warn!(%cause, "the service manager cannot be reached");
            }
        };
        tell(NotifyState::Ready);
        let Some(limit) = sd_notify::watchdog_enabled() else { return };
        tokio::spawn(async move {
            loop {
                if monitor.is_healthy() {
                    tell(NotifyState::Watchdog);
                }
                tokio::time::sleep(limit / 4).await;
            }
        });
    }

    #[cfg(not(unix))]
    pub(super) fn announce(_: Arc<Monitor>) {}
}
