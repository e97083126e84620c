//! Point to centre on one thread. Both sides have built their indexes before the clock starts.

use std::{
    hint::black_box,
    process::{Command, Stdio},
    time::Instant,
};

use anyhow::{Context, Result, ensure};
use net119_areas::Import;
use serde::Deserialize;

use crate::{
    Options,
    load::Timing,
    report::{Section, Target},
    service::Usage,
};

#[derive(Deserialize)]
struct Point {
    latitude: f64,
    longitude: f64,
}

/// One look-up is too short to be timed alone.
fn row(section: &mut Section, subject: &str, count: usize, seconds: f64) -> f64 {
    let (per_second, unknown) = (count as f64 / seconds, f64::NAN);
    let timing = Timing { count, per_second, p50_millis: unknown, p99_millis: unknown, max_millis: unknown };
    section.row(subject, timing, Usage { cpu_seconds: seconds, memory_mib: unknown });
    per_second
}

pub(crate) fn run(options: &Options, section: &mut Section) -> Result<()> {
    let Some(path) = &options.points else {
        section.omit("all of it: give --boundaries and --points");
        return Ok(());
    };
    let read = csv::Reader::from_path(path)
        .and_then(|table| table.into_deserialize().collect::<Result<Vec<Point>, _>>());
    let points: Vec<_> = read
        .with_context(|| path.display().to_string())?
        .iter()
        .map(|point| (point.latitude, point.longitude))
        .collect();
    ensure!(!points.is_empty(), "{} holds no point", path.display());
    let mut import = Import::default();
    options.boundaries.iter().try_for_each(|file| import.add_file(file))?;
    let (areas, duration) = (import.finish(None)?.0, options.duration() / 5);
    let locate = |&(latitude, longitude): &(f64, f64)| areas.locate(latitude, longitude, 0.0);
    let (found, start, mut count) = (points.iter().map(locate).collect::<Vec<_>>(), Instant::now(), 0);
    while start.elapsed() < duration {
        black_box(&points).iter().for_each(|point| _ = black_box(locate(point)));
        count += points.len();
    }
    let ours = row(section, "net119-areas", count, start.elapsed().as_secs_f64());

    let has_shapely = Command::new(&options.python)
        .args(["-c", "import shapely"])
        .output()
        .is_ok_and(|output| output.status.success());
    if section.wants(options, "shapely", has_shapely) {
        let mut python = Command::new(&options.python);
        let mut python = python
            .args(["-c", include_str!("shapely_peer.py")])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        serde_json::to_writer(
            python.stdin.take().context("Python's input")?,
            &(&options.boundaries, &points, duration.as_secs_f64()),
        )?;
        let (theirs, count, seconds): (Vec<Vec<Option<String>>>, usize, f64) =
            serde_json::from_slice(&python.wait_with_output()?.stdout).context("shapely has failed")?;
        let differs = |(ours, theirs): &(&Option<&str>, &Vec<Option<String>>)| {
            !theirs.iter().any(|code| code.as_deref() == **ours) && (ours.is_some() || !theirs.is_empty())
        };
        let differing = found.iter().zip(&theirs).filter(differs).count();
        ensure!(differing == 0, "{differing} points get another area from shapely");
        let peer = row(section, "shapely", count, seconds);
        section.ratio("rate, to shapely's", ours / peer, Target::AtLeast(5.0));
    }
    Ok(())
}
