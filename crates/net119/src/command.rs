//! The `net119` command.

use std::{io::stdout, path::PathBuf, process::ExitCode};

use clap::Parser;

use crate::{areas, backup, check, demo, init, inspect, moving, process, staff, trace, users};

/// Tools for NET119 (TTC TS-1022), the emergency text call for deaf and speech-impaired people
#[derive(Parser)]
#[command(name = "net119", version)]
enum Command {
    /// Run two providers on loopback, and print the link to their start page
    Demo(demo::Options),
    /// Write the configuration and secrets of a new provider whose three servers share one host
    Init(init::Options),
    /// Verify configuration, certificates, databases, mail and peers, and say how to mend what is wrong
    Check(check::Options),
    /// Make and try the file that says which centre covers a point
    #[command(subcommand)]
    Areas(areas::Command),
    /// Manage a Caller's registrants
    #[command(subcommand)]
    Users(users::Command),
    /// Manage the accounts of the centres' registration staff
    #[command(subcommand)]
    Staff(staff::Command),
    /// Copy a Caller's or Callee's database, photos and message log, also while it runs
    Backup(backup::BackupOptions),
    /// Put a backup in place, with the server stopped
    Restore(backup::RestoreOptions),
    /// Move the stopped servers' data from SQLite to PostgreSQL, and verify it
    MoveToPostgres(moving::Options),
    /// Draw a call's messages as a ladder, from the message logs
    Trace(trace::Options),
    /// Try another provider's Caller or Callee against the standard; exit 0 if no clause fails
    #[command(subcommand)]
    Probe(net119_probe::Command),
    /// Measure real servers on loopback, beside their peers and floors
    #[cfg(target_os = "linux")]
    Bench(net119_bench::Options),
    /// Explain TS-1022 messages and list their deviations; exit 0 if a server would take them all
    Inspect {
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
    },
}

pub fn main() -> ExitCode {
    process::report(match Command::parse() {
        Command::Demo(options) => process::run(demo::run(options)),
        Command::Init(options) => process::run(async { init::run(options) }),
        Command::Check(options) => process::run(check::run(options)),
        Command::Areas(command) => process::run(async { areas::run(command) }),
        Command::Users(command) => process::run(users::run(command)),
        Command::Staff(command) => process::run(staff::run(command)),
        Command::Backup(options) => process::run(backup::back_up(options)),
        Command::Restore(options) => process::run(backup::restore(options)),
        Command::MoveToPostgres(options) => process::run(moving::run(options)),
        Command::Trace(options) => process::run(async { trace::run(options) }),
        Command::Probe(command) => process::run(net119_probe::run(command)),
        #[cfg(target_os = "linux")]
        Command::Bench(options) => process::run_on_one_thread(net119_bench::run(options)),
        Command::Inspect { files } => inspect::run(&files, &mut stdout().lock()),
    })
}
