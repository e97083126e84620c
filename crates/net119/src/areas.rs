//! `net119 areas`: makes and tries the file that says which centre covers a point.

use std::{
    fmt::Display,
    io::{Write, stderr, stdout},
    path::PathBuf,
};

use anyhow::{Context, Result, ensure};
use clap::{Args, Subcommand};
use net119_areas::{Areas, CentreTable, DEFAULT_SEA_REACH_METRES, Import};

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Read municipal boundaries, and print a summary with what looks wrong
    Import(ImportOptions),
    /// Print a table as CSV with an area column added, from its latitude and longitude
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

#[derive(Args)]
pub(crate) struct ImportOptions {
    /// GeoJSON, Shapefile, TopoJSON, KML or KMZ, or a ZIP archive of them
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// CSV or xlsx with the columns code,centre; without it each municipality is its own area
    #[arg(long, value_name = "TABLE")]
    centres: Option<PathBuf>,
    /// Give a centre the polygons in a file, whichever municipality lies there; may be repeated
    #[arg(long = "override", value_name = "CENTRE=FILE", value_parser = centre_and_file)]
    overrides: Vec<(String, PathBuf)>,
    /// Draw the areas as an SVG map
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

pub(crate) fn run(command: Command) -> Result<()> {
    match command {
        Command::Import(options) => import(options),
        Command::Locate { areas, sea_reach, points } => {
            ensure!(sea_reach >= 0.0 && sea_reach.is_finite(), "--sea-reach must be 0 or more metres");
            Ok(Areas::load(&areas)?.locate_csv(&points, sea_reach, stdout().lock())?)
        }
    }
}

fn import(ImportOptions { files, centres, overrides, map, out }: ImportOptions) -> Result<()> {
    ensure!(map.as_ref() != Some(&out), "--map and --out must be different files");
    let table = centres.as_deref().map(CentreTable::read).transpose()?;
    let mut import = Import::default();
    for (centre, file) in &overrides {
        import.add_override(centre, file)?;
    }
    for (index, file) in files.iter().enumerate() {
        progress(format_args!("reading {}/{}: {}", index + 1, files.len(), file.display()));
        import.add_file(file)?;
    }
    let (areas, summary) = import.finish(table.as_ref())?;
    progress("looking for overlaps");
    let overlaps = areas.overlaps();
    // Before the areas, which a server may take up at once: a command that fails has not changed them.
    if let Some(map) = map {
        progress(format_args!("drawing {}", map.display()));
        std::fs::write(&map, areas.map(&overlaps))
            .with_context(|| format!("{}: cannot be written", map.display()))?;
    }
    progress(format_args!("saving {}", out.display()));
    areas.save(&out)?;
    Ok(writeln!(stdout(), "{summary}\n{overlaps}")?)
}

/// A closed standard error is no reason to stop an import.
fn progress(step: impl Display) {
    let _ = writeln!(stderr(), "{step}");
}

fn centre_and_file(text: &str) -> Result<(String, PathBuf), &'static str> {
    let (centre, file) = text.split_once('=').ok_or("write it as CENTRE=FILE, like osaka=airport.kml")?;
    Ok((centre.to_owned(), file.into()))
}
