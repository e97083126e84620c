//! `net119 backup`, and what a restore shares with it.

mod manifest;
mod restore;

use std::{
    fs::{self, File},
    io::{self, ErrorKind, Read, Write, stdout},
    path::{Path, PathBuf},
    time::{Duration, UNIX_EPOCH},
};

use anyhow::{Context, Result, ensure};
use net119_server::{Photos, Places, new_token, note_backup, now, side_of_log};
use net119_store::{Store, create_private_dir, private_file};

use crate::configs::{role_of, store_in};
use manifest::{DATABASE, LOG, Manifest, PHOTOS};
pub(crate) use restore::{RestoreOptions, restore};

/// A large file is synced in pieces of this many bytes. One sync of a day's message log could keep the disk from
/// the calls' commit for seconds.
const SYNCED_AT_ONCE: u64 = 4 << 20;

#[derive(clap::Args)]
pub(crate) struct BackupOptions {
    /// The Caller's or the Callee's configuration
    #[arg(long, value_name = "FILE")]
    config: PathBuf,
    /// A folder that does not exist yet
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

pub(crate) async fn back_up(BackupOptions { config, out }: BackupOptions) -> Result<()> {
    let ((file, settings), out) = (store_in(&config)?, std::path::absolute(out)?);
    ensure!(out.symlink_metadata().is_err(), "{} is there already; name a new folder", out.display());
    let database = settings.location(&file)?;
    let store = database.open_as_is().await.with_context(|| format!("{database} cannot be opened"))?;
    // A folder gets its name only when it is whole.
    let part = out.with_added_extension(format!("{}.part", &new_token()[..8]));
    let made = async {
        let manifest = copy_out(role_of(&config)?, &store, &settings.places(&file), &part).await?;
        fs::rename(&part, &out)?;
        out.parent().map(sync_folder).transpose()?;
        anyhow::Ok(manifest)
    };
    let manifest = made.await.inspect_err(|_| drop(fs::remove_dir_all(&part)));
    let manifest = manifest.with_context(|| format!("no backup was made in {}", out.display()))?;
    writeln!(stdout(), "{} holds {}", out.display(), manifest.summary())?;
    let noted = note_backup(&store, &manifest.role, now()).await;
    store.close().await;
    noted.context("the server was not told of this backup")
}

async fn copy_out(role: &str, store: &Store, places: &Places, backup: &Path) -> Result<Manifest> {
    let mut manifest = Manifest::new(role);
    create_private_dir(backup)?;
    // The database first: a photo is saved before the record that names it.
    store.copy_to(&backup.join(DATABASE)).await.context("the database cannot be copied")?;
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
    if store.is_postgres() {
        copy_stored_photos(store, &mut manifest, backup).await?;
    }
    manifest.write(backup)?;
    sync_folder(backup)?;
    Ok(manifest)
}

/// As files, so that a backup is the same from either kind of database, and can be restored into either.
async fn copy_stored_photos(store: &Store, manifest: &mut Manifest, backup: &Path) -> Result<()> {
    for photo in store.photos_saved_before(&manifest.role, i64::MAX).await? {
        let name = format!("{PHOTOS}/{}.jpg", photo.token);
        let (mut file, mut part) = (private_file().truncate(true).open(backup.join(&name))?, 0);
        while let Some(bytes) = store.photo_part(&manifest.role, &photo.token, part).await? {
            file.write_all(&bytes)?;
            part += 1;
        }
        file.set_modified(UNIX_EPOCH + Duration::from_millis(photo.saved_at.unsigned_abs()))?;
        file.sync_all()?;
        manifest.add(backup, name)?;
    }
    Ok(sync_folder(&backup.join(PHOTOS))?)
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
        while io::copy(&mut (&mut from).take(SYNCED_AT_ONCE), &mut to)? == SYNCED_AT_ONCE {
            to.sync_data()?;
        }
        to.set_modified(from.metadata()?.modified()?)?;
        to.sync_all()
    };
    copied().with_context(|| format!("{} cannot be copied to {}", source.display(), target.display()))
}

fn sync_folder(folder: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}
