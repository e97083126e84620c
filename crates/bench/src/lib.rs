//! `net119 bench`. It reads processes' CPU time and memory from `/proc`, and so is for Linux only.
//!
//! This crate serves the `net119` command, and is not meant to be used directly.
#![doc(hidden)]
#![cfg(target_os = "linux")]

pub mod brokers;
mod clients;
mod floor;
mod load;
mod report;
mod scenarios;
pub mod service;
mod site;

use std::{path::PathBuf, time::Duration};

use anyhow::{Context, Result};
use clap::ValueEnum;

use report::Report;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Scenario {
    /// The Relay beside RabbitMQ, ActiveMQ and a bare TLS forwarder
    Relay,
    /// A Callee's stored chat beside a RabbitMQ quorum queue
    Chat,
    /// Tap to ring across two providers, beside the bare hops and syncs
    Ring,
    /// Point to centre beside shapely; needs --boundaries and --points
    Areas,
    /// 10,000 open calls over 700 centres beside 1,000
    Earthquake,
    /// A million registrants and past calls beside a thousand; writes about 12 GB
    History,
    /// The gateway's CPU time a call beside Kamailio's, and the delay of its sound
    Gateway,
    /// Tap to ring beside floods, an import of 60,000 rows, an export and a backup, and without them
    Noise,
}

#[derive(Clone, clap::Args)]
pub struct Options {
    /// What to measure [default: all]
    #[arg(value_name = "SCENARIO")]
    scenarios: Vec<Scenario>,
    /// Print one JSON object in place of the tables
    #[arg(long)]
    json: bool,
    /// How long each load lasts
    #[arg(long, default_value_t = 10, value_parser = clap::value_parser!(u8).range(1..=20))]
    seconds: u8,
    /// Shrinks every rate and size, for a quick trial. The targets are for 100
    #[arg(long, default_value_t = 100, value_parser = clap::value_parser!(u8).range(1..=100))]
    percent: u8,
    /// Leave RabbitMQ, ActiveMQ, shapely and Kamailio out
    #[arg(long)]
    no_peers: bool,
    /// Where to keep the servers' data meanwhile. Its disk is the one that is measured
    #[arg(long, value_name = "DIR", default_value = ".")]
    dir: PathBuf,
    /// GeoJSON files with the code in N03_007
    #[arg(long, value_name = "FILE", num_args = 1.., requires = "points")]
    boundaries: Vec<PathBuf>,
    /// A CSV file with the columns latitude and longitude
    #[arg(long, value_name = "FILE", requires = "boundaries")]
    points: Option<PathBuf>,
    /// The Python that has shapely 2
    #[arg(long, value_name = "FILE", default_value = "python3")]
    python: PathBuf,
    /// One hop of a floor, as JSON. The benchmark starts these itself.
    #[arg(long, hide = true)]
    hop: Option<String>,
}

impl Options {
    fn scaled(&self, full: usize) -> usize {
        (full * usize::from(self.percent)).div_ceil(100)
    }

    fn duration(&self) -> Duration {
        Duration::from_secs(self.seconds.into())
    }
}

/// Fails if anything that was sent is missing. A missed target is no failure.
pub async fn run(options: Options) -> Result<()> {
    if let Some(hop) = &options.hop {
        return serde_json::from_str::<floor::Hop>(hop)?.run().await;
    }
    rlimit::increase_nofile_limit(u64::MAX)?;
    let mut report = Report::new(&options);
    let chosen = if options.scenarios.is_empty() { Scenario::value_variants() } else { &options.scenarios };
    for scenario in chosen {
        let name = scenario.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default();
        let (options, section) = (&options, report.begin(&name));
        let outcome = match scenario {
            Scenario::Relay => scenarios::relay::run(options, section).await,
            Scenario::Chat => scenarios::chat::run(options, section).await,
            Scenario::Ring => scenarios::ring::run(options, section).await,
            Scenario::Areas => scenarios::areas::run(options, section),
            Scenario::Earthquake => scenarios::earthquake::run(options, section).await,
            Scenario::History => scenarios::history::run(options, section).await,
            Scenario::Gateway => scenarios::gateway::run(options, section).await,
            Scenario::Noise => scenarios::noise::run(options, section).await,
        };
        outcome.context(name)?;
        if !options.json {
            println!("{section}");
        }
    }
    if options.json {
        println!("{}", serde_json::to_string_pretty(&report)?);
    }
    Ok(())
}
