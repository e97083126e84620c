//! `net119 probe`: plays one role of TS-1022 against another provider's server, and judges what it sees.
//!
//! This crate serves the `net119` command, and is not meant to be used directly.
#![doc(hidden)]

mod against_callee;
mod against_caller;
mod inbox;
mod line;
mod observer;
mod rules;
mod sockets;
#[cfg(test)]
mod tests;
mod verdicts;

use std::{net::SocketAddrV4, path::PathBuf, time::Duration};

use anyhow::{Result, ensure};
use net119_protocol::{CentreId, ProviderId, Queue, Side, Via};

use line::Line;
use verdicts::Verdicts;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Play a Caller against their Callee
    Callee(Options),
    /// Play a Callee against their Caller. Somebody there must place a call to --own-centre
    Caller(Options),
}

#[derive(clap::Args)]
pub struct Options {
    /// Where their STOMP server listens. Nothing else is ever dialled
    #[arg(long, value_name = "HOST:PORT")]
    address: String,
    /// The name in its certificate [default: the host in --address]
    #[arg(long, value_name = "NAME")]
    host: Option<String>,
    /// Where the probe takes their messages
    #[arg(long, value_name = "IP:PORT", default_value = "0.0.0.0:61614")]
    listen: SocketAddrV4,
    /// The certificate for --own-host, in PEM
    #[arg(long, value_name = "FILE")]
    cert: PathBuf,
    /// Its key
    #[arg(long, value_name = "FILE")]
    key: PathBuf,
    /// The authority of their certificate, in place of the system's
    #[arg(long, value_name = "FILE")]
    ca: Option<PathBuf>,
    /// Print one JSON object in place of the table
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    plan: Plan,
}

#[derive(Clone, clap::Args)]
struct Plan {
    /// One of their centres
    #[arg(long, value_name = "ID")]
    centre: CentreId,
    /// The probe's host, as their directory has it
    #[arg(long, value_name = "NAME")]
    own_host: String,
    /// The probe's provider, likewise
    #[arg(long, value_name = "ID")]
    own_provider: ProviderId,
    /// A centre whose messages they send to --own-host. Use one that serves no citizen
    #[arg(long, value_name = "ID")]
    own_centre: CentreId,
    /// Also place or take test calls. These ring their dispatchers, so agree on a time first
    #[arg(long)]
    test_calls: bool,
    /// Against a Callee: let a test call ring for its 150 s
    #[arg(long, requires = "test_calls")]
    long_timers: bool,
    /// Against a Caller: a second centre of the probe's, to which it transfers the test call
    #[arg(long, value_name = "ID", requires = "test_calls")]
    transfer_to: Option<CentreId>,
    /// How long to wait each time that a person must act
    #[arg(long, value_name = "SECONDS", default_value_t = 120)]
    wait: u16,
}

impl Plan {
    fn patience(&self) -> Duration {
        Duration::from_secs(self.wait.into())
    }

    fn via(&self, centre: &CentreId, side: Side) -> Via {
        Via::new(&self.own_host, &Queue { centre: centre.clone(), side }, &self.own_provider)
    }
}

/// Fails if a clause does.
pub async fn run(command: Command) -> Result<()> {
    let (their_side, options) = match command {
        Command::Callee(options) => (Side::Callee, options),
        Command::Caller(options) => (Side::Caller, options),
    };
    let (plan, verdicts) = (&options.plan, Verdicts::default());
    ensure!(plan.own_centre != plan.centre, "--own-centre must be the probe's, and --centre theirs");
    let ends = sockets::open(&options, &verdicts).await?;
    examine(Line::new(plan.clone(), their_side, ends, verdicts.clone())).await;
    if options.json {
        println!("{:#}", verdicts.to_json());
    } else {
        print!("{verdicts}");
    }
    let failed = verdicts.failed_clauses();
    ensure!(failed.is_empty(), "these clauses have failed: {}", failed.join(", "));
    Ok(())
}

async fn examine(mut line: Line) {
    let own_rules = if line.their_side == Side::Callee { rules::OF_A_CALLEE } else { rules::OF_A_CALLER };
    line.verdicts.expect(rules::OF_BOTH.iter().chain(own_rules));
    if !line.examine_profile().await {
        return;
    }
    match line.their_side {
        Side::Callee => against_callee::run(&mut line).await,
        Side::Caller => against_caller::run(&mut line).await,
    }
    line.close().await;
}
