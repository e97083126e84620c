//! `net119 move-to-postgres`.

use std::{
    io::{Write, stdout},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use net119_protocol::Side;
use net119_server::{Photos, claim};
use net119_store::Store;

use crate::configs::{file_of, side_of, store_in, usual_folder};

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A server's configuration, or a folder with caller.toml and callee.toml. Each needs a [store.postgres]
    #[arg(value_name = "PATH", default_value_os_t = usual_folder())]
    path: PathBuf,
}

pub(crate) async fn run(Options { path }: Options) -> Result<()> {
    let mut configs = vec![path.clone()];
    if path.is_dir() {
        configs = ["caller", "callee"].map(|role| file_of(role, &path)).into();
        configs.retain(|config| config.exists());
        ensure!(!configs.is_empty(), "{} holds neither caller.toml nor callee.toml", path.display());
    }
    for config in configs {
        let moved = move_one(&config)
            .await
            .with_context(|| format!("the data of {} was not moved", config.display()))?;
        writeln!(stdout(), "{moved}")?;
    }
    Ok(())
}

/// The SQLite file loses its name last, so a move that is cut short can be run again.
async fn move_one(config: &Path) -> Result<String> {
    let (file, settings) = store_in(config)?;
    let (places, side) = (settings.places(&file), side_of(config)?);
    let postgres =
        settings.postgres(&file)?.ok_or_else(|| file.fault("store", "has no [store.postgres] table"))?;
    let path = places.sqlite.ok_or_else(|| file.fault("store", "names no `database` to move"))?;
    let aside = path.with_added_extension("moved");
    ensure!(path.exists() || aside.exists(), "{} is not there", path.display());
    // The two may share one file.
    let _claims = (claim(&file, &path, Side::Caller)?, claim(&file, &path, Side::Callee)?);
    let target = postgres.open().await.with_context(|| postgres.to_string())?;
    let photos = Photos::open(places.photos, &target, side, net119_server::Monitor::for_command()?)?;
    if !path.exists() {
        photos.move_into_database().await?;
        return Ok(format!("{} has been moved before.", path.display()));
    }
    let source = Store::open(&path).await.with_context(|| path.display().to_string())?;
    source.check().await.with_context(|| path.display().to_string())?;
    let rows = source.copy_into(&target).await.with_context(|| postgres.to_string())?;
    ensure!(source.scrub().await?, "another program is using {}", path.display());
    source.close().await;
    // Before the photos leave their folder, so that no server starts on SQLite without them.
    std::fs::rename(&path, &aside)?;
    let photos = photos.move_into_database().await.context("the photos; run this again")?;
    Ok(format!(
        "{postgres} now holds the {side}'s data (rows: {rows}, photos: {photos}). Delete {}, which no retention period does.",
        aside.display()
    ))
}
