//! `net119 check`: has each server's own code look at its set-up, and prints what they find.

use std::{
    io::{Write, stdout},
    path::PathBuf,
};

use anyhow::{Context, Result, ensure};
use net119_server::{Finding, Findings, Verdict};

use crate::configs::{all_roles, file_of, role_of, usual_folder};

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A server's configuration, or a folder with relay.toml, caller.toml, callee.toml or gateway.toml
    #[arg(value_name = "PATH", default_value_os_t = usual_folder())]
    path: PathBuf,
    /// Also send a test alarm in each way that is set up
    #[arg(long)]
    send_alarm: bool,
}

pub(crate) async fn run(Options { path, send_alarm }: Options) -> Result<()> {
    let mut files = vec![path.clone()];
    if path.is_dir() {
        std::fs::read_dir(&path).with_context(|| format!("{} cannot be read", path.display()))?;
        files = all_roles().map(|role| file_of(role, &path)).filter(|file| file.exists()).collect();
        ensure!(
            !files.is_empty(),
            "{} holds no server's configuration; `net119 init` writes them",
            path.display()
        );
    }
    let mut told: Vec<Finding> = Vec::new();
    for file in files {
        let (role, mut findings) = (role_of(&file)?, Findings { all: Vec::new(), sends_alarm: send_alarm });
        writeln!(stdout(), "{role}")?;
        match role {
            "relay" => net119_relay::check(&file, &mut findings).await,
            "caller" => net119_caller::check(&file, &mut findings).await,
            "gateway" => net119_gateway::check(&file, &mut findings).await,
            _ => net119_callee::check(&file, &mut findings).await,
        }
        // Servers on one host share their peers, their mail server and some files.
        for finding in findings.all {
            if !told.contains(&finding) {
                print(&finding)?;
                told.push(finding);
            }
        }
    }
    let count = |verdict| told.iter().filter(|finding| finding.verdict == verdict).count();
    let summary = format!("failures: {}, warnings: {}", count(Verdict::Failure), count(Verdict::Warning));
    ensure!(count(Verdict::Failure) == 0, summary);
    Ok(writeln!(stdout(), "{summary}")?)
}

fn print(Finding { verdict, text, remedy }: &Finding) -> std::io::Result<()> {
    // A peer's own words may be in it.
    let text = text.replace(char::is_control, " ");
    match verdict {
        Verdict::Fine => writeln!(stdout(), "  ok    {text}"),
        Verdict::Warning => writeln!(stdout(), "  WARN  {text}\n        {remedy}"),
        Verdict::Failure => writeln!(stdout(), "  FAIL  {text}\n        {remedy}"),
    }
}
