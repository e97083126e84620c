//! What was measured, and the ratios that are held against the targets.

use std::fmt;

use serde::Serialize;

use crate::{Options, load::Timing, service::Usage};

#[derive(Serialize)]
pub(crate) struct Report {
    cores: usize,
    is_release_build: bool,
    percent: u8,
    scenarios: Vec<Section>,
}

#[derive(Default, Serialize)]
pub(crate) struct Section {
    name: String,
    rows: Vec<Row>,
    ratios: Vec<Ratio>,
    not_measured: Vec<String>,
}

#[derive(Clone, Serialize)]
pub(crate) struct Row {
    subject: String,
    #[serde(flatten)]
    pub timing: Timing,
    pub cpu_micros_each: f64,
    pub memory_mib: f64,
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Target {
    AtLeast(f64),
    AtMost(f64),
}

#[derive(Serialize)]
struct Ratio {
    what: String,
    value: f64,
    target: Target,
    is_met: bool,
}

impl Report {
    pub fn new(options: &Options) -> Self {
        let (cores, is_release_build) =
            (std::thread::available_parallelism().map_or(0, usize::from), !cfg!(debug_assertions));
        if !is_release_build {
            eprintln!("This is a debug build, so its figures mean little.");
        }
        Self { cores, is_release_build, percent: options.percent, scenarios: Vec::new() }
    }

    pub fn begin(&mut self, name: &str) -> &mut Section {
        self.scenarios.push_mut(Section { name: name.into(), ..Section::default() })
    }
}

impl Section {
    /// `used` is the CPU time during the load, and the memory at its end.
    pub fn row(&mut self, subject: impl Into<String>, timing: Timing, used: Usage) -> Row {
        let (subject, cpu_micros_each) = (subject.into(), used.cpu_seconds * 1e6 / timing.count as f64);
        eprintln!("measured {}: {subject}", self.name);
        self.rows.push_mut(Row { subject, timing, cpu_micros_each, memory_mib: used.memory_mib }).clone()
    }

    pub fn ratio(&mut self, what: impl Into<String>, value: f64, target: Target) {
        let is_met = match target {
            Target::AtLeast(least) => value >= least,
            Target::AtMost(most) => value <= most,
        };
        self.ratios.push(Ratio { what: what.into(), value, target, is_met: is_met && value.is_finite() });
    }

    /// Whether a peer is to be measured. If not, the report says why.
    pub fn wants(&mut self, options: &Options, peer: &str, is_installed: bool) -> bool {
        let why = if options.no_peers {
            Some("--no-peers")
        } else {
            (!is_installed).then_some("it is not installed")
        };
        why.inspect(|why| self.omit(format!("{peer}: {why}"))).is_none()
    }

    pub fn omit(&mut self, what: impl Into<String>) {
        self.not_measured.push(what.into());
    }
}

impl fmt::Display for Section {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let headings = ["arrived", "per second", "p50 ms", "p99 ms", "max ms", "CPU µs each", "MiB"];
        writeln!(f, "{:34}{}", self.name, headings.map(|heading| format!("{heading:>12}")).concat())?;
        for Row { subject, timing, cpu_micros_each, memory_mib } in &self.rows {
            let Timing { count, per_second, p50_millis, p99_millis, max_millis } = timing;
            let known = |value: f64, digits| {
                if value.is_nan() { " ".repeat(12) } else { format!("{value:12.digits$}") }
            };
            let delays = [p50_millis, p99_millis, max_millis].map(|millis| known(*millis, 2)).concat();
            writeln!(
                f,
                "  {subject:32}{count:12}{per_second:12.0}{delays}{}{}",
                known(*cpu_micros_each, 1),
                known(*memory_mib, 1)
            )?;
        }
        for Ratio { what, value, target, is_met } in &self.ratios {
            let target = match target {
                Target::AtLeast(least) => format!("at least {least}"),
                Target::AtMost(most) => format!("at most {most}"),
            };
            writeln!(
                f,
                "  {:7}{what}: {value:.2} (target: {target})",
                if *is_met { "met" } else { "MISSED" }
            )?;
        }
        self.not_measured.iter().try_for_each(|what| writeln!(f, "  not measured: {what}"))
    }
}
