//! From a citizen's first request to the ring, beside one noisy party or one of the operator's long commands.
//! Each load is held against the same calls on the quiet servers.

use std::{
    fmt::Write,
    process::{Command, Stdio},
};

use anyhow::{Result, ensure};
use tokio::task::JoinSet;

use crate::{
    Options,
    clients::{
        floods,
        phone::{Phones, order},
        terminal::Desks,
    },
    load::{Schedule, Timing},
    report::{Section, Target},
    service::Usage,
    site::{HOME, Site},
};

const CALLS_PER_SECOND: usize = 20;
/// Enough for every call of a run to be that citizen's first. Citizen 0 is the noisy one.
const CITIZENS: usize = 20_000;
const IMPORTED_ROWS: usize = 60_000;
const TARGET: Target = Target::AtMost(10.0);

struct Trial<'a> {
    options: &'a Options,
    section: &'a mut Section,
    site: &'a Site,
    phones: Phones,
    desks: Desks,
    placed: usize,
    quiet_p99_millis: f64,
}

impl Trial<'_> {
    async fn calls(&mut self) -> Result<(Timing, Usage)> {
        let before = Usage::of(&self.site.servers);
        let schedule = Schedule::lasting(self.options.scaled(CALLS_PER_SECOND), self.options.duration());
        let others = self.options.scaled(CITIZENS) - 1;
        let call = |item| (self.site.link(1 + (self.placed + item) % others) + "/call", order(item, 0));
        self.phones.post_all(schedule, call).await?;
        self.placed += schedule.count;
        Ok((self.desks.rung.close(schedule, "rings").await?, Usage::of(&self.site.servers) - before))
    }

    fn report(&mut self, load: &str, (timing, used): (Timing, Usage)) {
        self.section.row(load, timing, used);
        let ratio = timing.p99_millis / self.quiet_p99_millis;
        self.section.ratio(format!("{load}: p99, to the quiet one"), ratio, TARGET);
    }

    async fn beside_flood(&mut self, load: &str, mut flood: JoinSet<Result<()>>) -> Result<()> {
        let measured = self.calls().await?;
        if let Some(ended) = flood.try_join_next() {
            ended??;
            anyhow::bail!("the flood of {load} has stopped");
        }
        self.report(load, measured);
        Ok(())
    }

    /// Calls go on in rounds for as long as the command runs, and the worst round counts.
    async fn beside_command(&mut self, load: &str, arguments: &str) -> Result<()> {
        let mut command = Command::new(std::env::current_exe()?);
        command.args(arguments.split(' ')).args(["--config", "east-caller.toml"]);
        command.current_dir(self.site.path("")).stdin(Stdio::null());
        let running = tokio::task::spawn_blocking(move || command.output());
        let mut worst = self.calls().await?;
        while !running.is_finished() {
            let round = self.calls().await?;
            if round.0.p99_millis > worst.0.p99_millis {
                worst = round;
            }
        }
        let output = running.await??;
        ensure!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
        self.report(load, worst);
        Ok(())
    }
}

fn table(rows: usize) -> Result<String> {
    let mut table = String::from("name,sex,birthday,address,latitude,longitude,email\n");
    for row in 0..rows {
        writeln!(table, "Sample {row},male,1970-01-19,Mihon 1,35.6941,139.7536,{row}@example.jp")?;
    }
    Ok(table)
}

pub(crate) async fn run(options: &Options, section: &mut Section) -> Result<()> {
    // The noisy terminal and the noisy peer address the second centre, and the calls go to the first.
    let mut site = Site::new(options, 2)?;
    let rows = options.scaled(IMPORTED_ROWS);
    std::fs::write(site.path("table.csv"), table(rows)?)?;
    site.register(options.scaled(CITIZENS)).await?;
    let guest_port = site.add_guest()?;
    site.start_all().await?;
    let desks = Desks { hangs_up: true, ..Desks::default() };
    let _desks = desks.open_some(&site, 1).await?;
    let phones = Phones::behind_one_address(&site).await?;
    let mut trial =
        Trial { options, section, site: &site, phones, desks, placed: 0, quiet_p99_millis: f64::NAN };
    // The servers' links open with the first calls.
    trial.calls().await?;
    let (quiet, used) = trial.calls().await?;
    trial.section.row("quiet", quiet, used);
    trial.quiet_p99_millis = quiet.p99_millis;

    let width = options.scaled(16);
    trial.beside_flood("a link's pongs", floods::pongs(&site, width).await?).await?;
    trial.beside_flood("a link's empty fragments", floods::fragments(&site, width).await?).await?;
    trial.beside_flood("a link's pages and polls", floods::requests(&site, width)).await?;
    trial.beside_flood("guessed links", floods::guesses(&site, options.scaled(200))).await?;
    trial.beside_flood("a terminal's frames", floods::terminal(&site).await?).await?;
    let pings = floods::peer(&site, guest_port, options.scaled(1_000), options.duration() * 60).await?;
    trial.beside_flood("a peer's pings", pings).await?;
    let import = format!("users import --centre {HOME} table.csv");
    trial.beside_command(&format!("an import of {rows} rows"), &import).await?;
    trial.beside_command("an export", &format!("users export --centre {HOME} all.csv")).await?;
    trial.beside_command("a backup", "backup --out backup").await?;
    site.check_logs()
}
