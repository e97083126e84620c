//! The `net119` command.

use std::{
    io::{Write, stdout},
    path::PathBuf,
    process::ExitCode,
};

use anyhow::{Context, Result, ensure};
use clap::{Parser, Subcommand};
use net119_areas::{Areas, CentreTable, DEFAULT_SEA_REACH_METRES, Import};
use net119_caller::Registry;
use net119_server::ConfigFile;
use tracing::Level;

use crate::{demo, inspect, process};

/// Tools for NET119 (TTC TS-1022), the emergency text call for deaf and speech-impaired people
#[derive(Parser)]
#[command(name = "net119", version)]
enum Command {
    /// Run two providers on loopback, and print the link to their start page
    Demo(demo::Options),
    /// Explain TS-1022 messages and list their deviations; exit 0 if a server would take them all
    Inspect {
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
    },
    /// Make and try the file that says which centre covers a point
    #[command(subcommand)]
    Areas(AreasCommand),
    /// Manage a Caller's registrants
    #[command(subcommand)]
    Users(UsersCommand),
}

#[derive(Subcommand)]
enum AreasCommand {
    /// Read municipal boundaries in GeoJSON, and print a summary
    Import {
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
        /// A table with the columns code,centre; without it each municipality is its own area
        #[arg(long, value_name = "TABLE")]
        centres: Option<PathBuf>,
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
    },
    /// Print a CSV file with an area column added, from its latitude and longitude
    Locate {
        #[arg(long, value_name = "FILE")]
        areas: PathBuf,
        /// How far offshore a point still goes to the nearest area
        #[arg(long, value_name = "METRES", default_value_t = DEFAULT_SEA_REACH_METRES)]
        sea_reach: f64,
        #[arg(value_name = "POINTS.csv")]
        points: PathBuf,
    },
}

#[derive(Subcommand)]
enum UsersCommand {
    /// Add or replace one registrant, and print their new report URL; an earlier one is revoked
    Add {
        /// The Caller's configuration
        #[arg(long, value_name = "FILE")]
        config: PathBuf,
        #[arg(value_name = "REGISTRANT.json")]
        registrant: PathBuf,
    },
    /// Stop a registrant's report URL
    Revoke {
        /// The Caller's configuration
        #[arg(long, value_name = "FILE")]
        config: PathBuf,
        centre: String,
        uid: String,
    },
}

pub fn main() -> ExitCode {
    match Command::parse() {
        Command::Demo(options) => process::run(Level::WARN, demo::run(options)),
        Command::Inspect { files } => process::report(inspect::run(&files, &mut stdout().lock())),
        Command::Areas(command) => process::report(areas(command).map(|()| ExitCode::SUCCESS)),
        Command::Users(command) => {
            process::run(Level::WARN, async { users(command).await.map(|()| ExitCode::SUCCESS) })
        }
    }
}

fn areas(command: AreasCommand) -> Result<()> {
    match command {
        AreasCommand::Import { files, centres, out } => {
            let table = centres.as_deref().map(CentreTable::read).transpose()?;
            let mut import = Import::default();
            files.iter().try_for_each(|file| import.add_file(file))?;
            let (areas, summary) = import.finish(table.as_ref())?;
            areas.save(&out)?;
            Ok(writeln!(stdout(), "{summary}")?)
        }
        AreasCommand::Locate { areas, sea_reach, points } => {
            ensure!(sea_reach >= 0.0 && sea_reach.is_finite(), "--sea-reach must be 0 or more metres");
            Ok(Areas::load(&areas)?.locate_csv(&points, sea_reach, stdout().lock())?)
        }
    }
}

async fn users(command: UsersCommand) -> Result<()> {
    match command {
        UsersCommand::Add { config, registrant } => {
            let (json, registry) = (ConfigFile::read(&registrant)?, Registry::open(&config).await?);
            let url = registry.add(json.text()).await.with_context(|| registrant.display().to_string())?;
            Ok(writeln!(stdout(), "{url}")?)
        }
        UsersCommand::Revoke { config, centre, uid } => {
            Registry::open(&config).await?.revoke(&centre, &uid).await
        }
    }
}
