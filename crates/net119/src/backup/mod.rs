//! `net119 backup` and `net119 restore`.

mod manifest;

use std::{
    fs::{self, File},
    io::{self, ErrorKind, Write, stdout},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use net119_protocol::Side;
use net119_server::{Photos, Places, new_token, note_backup, now, side_of_log};
use net119_store::{Store, create_private_dir, private_file};

use crate::configs::{role_of, store_in};
use manifest::{DATABASE, LOG, Manifest, PHOTOS};

#[derive(clap::Args)]
pub(crate) struct BackupOptions {
    /// The Caller's or the Callee's configuration
    #[arg(long, value_name = "FILE")]
    config: PathBuf,
    /// A folder that does not exist yet
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

#[derive(clap::Args)]
pub(crate) struct RestoreOptions {
    /// The Caller's or the Callee's configuration
    #[arg(long, value_name = "FILE")]
    config: PathBuf,
    /// A folder that `net119 backup` has made
    #[arg(value_name = "DIR")]
    backup: PathBuf,
}

pub(crate) async fn back_up(BackupOptions { config, out }: BackupOptions) -> Result<()> {
    let ((file, settings), out) = (store_in(&config)?, std::path::absolute(out)?);
    ensure!(out.symlink_metadata().is_err(), "{} is there already; name a new folder", out.display());
    // A folder gets its name only when it is whole.
    let part = out.with_added_extension(format!("{}.part", &new_token()[..8]));
    let made = async {
        let manifest = copy_out(role_of(&config)?, &settings.places(&file), &part).await?;
        fs::rename(&part, &out)?;
        out.parent().map(sync_folder).transpose()?;
        anyhow::Ok(manifest)
    };
    let manifest = made.await.inspect_err(|_| drop(fs::remove_dir_all(&part)));
    let manifest = manifest.with_context(|| format!("no backup was made in {}", out.display()))?;
    writeln!(stdout(), "{} holds {}", out.display(), manifest.summary())?;
    let store = Store::open_as_is(&settings.places(&file).database).await?;
    let noted = note_backup(&store, &manifest.role, now()).await;
    store.close().await;
    noted.context("the server was not told of this backup")
}

async fn copy_out(role: &str, places: &Places, backup: &Path) -> Result<Manifest> {
    let (mut manifest, about_database) = (Manifest::new(role), || places.database.display().to_string());
    create_private_dir(backup)?;
    // The database first: a photo is saved before the record that names it.
    let store = Store::open_as_is(&places.database).await.with_context(about_database)?;
    store.copy_to(&backup.join(DATABASE)).await.with_context(about_database)?;
    store.close().await;
    check_database(&backup.join(DATABASE)).await.context("the copy of the database is not sound")?;
    manifest.add(backup, DATABASE.into())?;
    for (part, folder) in [(PHOTOS, &places.photos), (LOG, &places.message_log)] {
        create_private_dir(&backup.join(part))?;
        let entries = match fs::read_dir(folder) {
            // A command can make the database before the server has ever run.
            Err(cause) if cause.kind() == ErrorKind::NotFound => continue,
            entries => entries.with_context(|| format!("{} cannot be read", folder.display()))?,
        };
        for entry in entries {
            let name = entry?.file_name().to_string_lossy().into_owned();
            let is_ours =
                if part == LOG { side_of_log(&name).is_some() } else { Photos::token_in(&name).is_some() };
            let source = folder.join(&name);
            match is_ours.then(|| copy(&source, &backup.join(part).join(&name))) {
                Some(Ok(())) => manifest.add(backup, format!("{part}/{name}"))?,
                // Otherwise its retention period has just ended.
                Some(Err(cause)) if source.exists() => return Err(cause),
                _ => {}
            }
        }
        sync_folder(&backup.join(part))?;
    }
    manifest.write(backup)?;
    sync_folder(backup)?;
    Ok(manifest)
}

pub(crate) async fn restore(RestoreOptions { config, backup }: RestoreOptions) -> Result<()> {
    let (file, settings) = store_in(&config)?;
    let manifest = Manifest::verified(&backup).context("nothing was restored")?;
    let (role, places) = (role_of(&config)?, settings.places(&file));
    ensure!(
        manifest.role == role,
        "this is a {}'s backup, and {} is a {role}'s",
        manifest.role,
        config.display()
    );
    // The two may share one database.
    let _claims = (settings.claim(&file, Side::Caller)?, settings.claim(&file, Side::Callee)?);
    let incoming = places.database.with_added_extension("incoming");
    copy(&backup.join(DATABASE), &incoming)?;
    let checked = check_database(&incoming).await.inspect_err(|_| drop(fs::remove_file(&incoming)));
    checked.context("nothing was restored")?;
    for (part, folder) in [(PHOTOS, &places.photos), (LOG, &places.message_log)] {
        create_private_dir(folder).with_context(|| format!("{} cannot be made", folder.display()))?;
        for name in manifest.within(part) {
            let (source, target) = (backup.join(part).join(name), folder.join(name));
            // A day's log that has survived may go on past the backup.
            if target.metadata().map_or(0, |file| file.len()) < source.metadata()?.len() {
                copy(&source, &target)?;
            }
        }
        sync_folder(folder)?;
    }
    let earlier = set_aside(&places.database)?;
    fs::rename(&incoming, &places.database)?;
    std::path::absolute(&places.database)?.parent().map(sync_folder).transpose()?;
    writeln!(stdout(), "Restored {}.", manifest.summary())?;
    if let Some(earlier) = earlier {
        writeln!(
            stdout(),
            "The database that was there is now {}*. No retention period deletes it.",
            earlier.display()
        )?;
    }
    Ok(())
}

/// Its write-ahead log goes too, or SQLite would apply that to the restored file.
fn set_aside(database: &Path) -> Result<Option<PathBuf>> {
    let aside = database.with_added_extension(now().in_japan("before-%Y%m%d-%H%M%S%3f"));
    let mut has_moved = false;
    for ending in ["", "-wal", "-shm"] {
        let [from, to] = [database, &aside].map(|path| {
            let mut name = path.as_os_str().to_owned();
            name.push(ending);
            PathBuf::from(name)
        });
        if from.exists() {
            fs::rename(&from, to).with_context(|| format!("{} cannot be moved aside", from.display()))?;
            has_moved = true;
        }
    }
    Ok(has_moved.then_some(aside))
}

async fn check_database(path: &Path) -> Result<()> {
    let store = Store::open_as_is(path).await?;
    let verdict = store.check().await;
    store.close().await;
    Ok(verdict?)
}

/// Keeps the file's time, from which a photo's retention period counts.
fn copy(source: &Path, target: &Path) -> Result<()> {
    let copied = || {
        let (mut from, mut to) = (File::open(source)?, private_file().truncate(true).open(target)?);
        io::copy(&mut from, &mut to)?;
        to.set_modified(from.metadata()?.modified()?)?;
        to.sync_all()
    };
    copied().with_context(|| format!("{} cannot be copied to {}", source.display(), target.display()))
}

fn sync_folder(folder: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}
