//! `net119 users`: a Caller's registrants, by the table or one at a time.

use std::{
    io::{BufWriter, Write, stdout},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use net119_registrants::{Details, Row, read_table};
use net119_registration::ImportOptions;
use net119_server::{ConfigFile, now};
use serde::Serialize;

use crate::configs::CallerConfig;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Print each registrant in a CSV or xlsx table as a line of JSON, or name every mistake
    Check {
        #[arg(value_name = "FILE")]
        table: PathBuf,
    },
    /// Take in a whole table or none of it; those who are registered already are updated
    Import {
        #[command(flatten)]
        caller: CallerConfig,
        #[arg(long, value_name = "ID")]
        centre: String,
        /// Mail their link to everyone in the table who has not been given it
        #[arg(long)]
        send_links: bool,
        /// Say what would change, and change nothing
        #[arg(long)]
        dry_run: bool,
        #[arg(value_name = "FILE")]
        table: PathBuf,
    },
    /// Write those who can call to a .csv or .xlsx file
    Export {
        #[command(flatten)]
        caller: CallerConfig,
        #[arg(long, value_name = "ID")]
        centre: String,
        /// Also those who are suspended or have left
        #[arg(long)]
        all: bool,
        #[arg(value_name = "FILE")]
        table: PathBuf,
    },
    /// Add or replace one registrant, and print their new report URL; an earlier one is revoked
    Add {
        #[command(flatten)]
        caller: CallerConfig,
        #[arg(value_name = "REGISTRANT.json")]
        registrant: PathBuf,
    },
    /// Suspend a registrant, and stop their report URL for good
    Revoke {
        #[command(flatten)]
        caller: CallerConfig,
        centre: String,
        uid: String,
    },
}

pub(crate) async fn run(command: Command) -> Result<()> {
    match command {
        Command::Check { table } => check(&table),
        Command::Import { caller, centre, send_links, dry_run, table } => {
            let options = ImportOptions { sends_links: send_links, is_dry_run: dry_run };
            let imported = caller.office().await?.import(&centre, &table, options).await;
            let imported = imported.context("nothing was imported")?;
            imported.remarks.iter().for_each(|remark| eprintln!("{remark}"));
            writeln!(
                stdout(),
                "{imported}{}",
                if dry_run { " (a dry run: nothing was stored)" } else { "" }
            )?;
            if imported.uninformed > 0 {
                let count = imported.uninformed;
                writeln!(
                    stdout(),
                    "{count} have no link yet: repeat with --send-links, or have staff print their sheets"
                )?;
            }
            Ok(())
        }
        Command::Export { caller, centre, all, table } => {
            let count = caller.office().await?.export(&centre, all, &table).await?;
            Ok(writeln!(stdout(), "{count} written to {}", table.display())?)
        }
        Command::Add { caller, registrant } => {
            let (json, office) = (ConfigFile::read(&registrant)?, caller.office().await?);
            let url = office.add(json.text()).await.with_context(|| registrant.display().to_string())?;
            Ok(writeln!(stdout(), "{url}")?)
        }
        Command::Revoke { caller, centre, uid } => caller.office().await?.revoke(&centre, &uid).await,
    }
}

fn check(path: &Path) -> Result<()> {
    #[derive(Serialize)]
    struct Line {
        #[serde(skip_serializing_if = "Option::is_none")]
        centre: Option<net119_protocol::CentreId>,
        #[serde(skip_serializing_if = "Option::is_none")]
        uid: Option<net119_protocol::UserId>,
        #[serde(flatten)]
        details: Details,
    }
    let (table, mut out) = (read_table(path, now())?, BufWriter::new(stdout().lock()));
    table.warnings.iter().for_each(|warning| eprintln!("{warning}"));
    for Row { centre, uid, details, .. } in table.rows {
        writeln!(out, "{}", serde_json::to_string(&Line { centre, uid, details })?)?;
    }
    Ok(out.flush()?)
}
