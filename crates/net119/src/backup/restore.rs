//! `net119 restore`.

use std::{
    fs,
    io::{Write, stdout},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use net119_protocol::Side;
use net119_server::{ConfigFile, Database, Photos, Places, claim, new_token, now};
use net119_store::{Postgres, Store, create_private_dir};

use super::{DATABASE, LOG, Manifest, PHOTOS, check_database, copy, sync_folder};
use crate::configs::{role_of, side_of, store_in};

#[derive(clap::Args)]
pub(crate) struct RestoreOptions {
    /// The Caller's or the Callee's configuration
    #[arg(long, value_name = "FILE")]
    config: PathBuf,
    /// A folder that `net119 backup` has made
    #[arg(value_name = "DIR")]
    backup: PathBuf,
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
    let earlier = match settings.location(&file)? {
        Database::Sqlite(path) => into_sqlite(&file, &path, (&backup, &manifest), &places).await?,
        Database::Postgres(postgres) => {
            let store = into_postgres(&postgres, &backup, &places).await.context("nothing was restored")?;
            copy_files_back((&backup, &manifest), &places)?;
            Photos::open(places.photos, &store, side_of(&config)?, net119_server::Monitor::for_command()?)?
                .move_into_database()
                .await?;
            None
        }
    };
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

/// Gives the new name of the database that was there.
async fn into_sqlite(
    file: &ConfigFile,
    database: &Path,
    backup: (&Path, &Manifest),
    places: &Places,
) -> Result<Option<PathBuf>> {
    // The two may share one database.
    let _claims = (claim(file, database, Side::Caller)?, claim(file, database, Side::Callee)?);
    let incoming = database.with_added_extension("incoming");
    copy(&backup.0.join(DATABASE), &incoming)?;
    let checked = check_database(&incoming).await.inspect_err(|_| drop(fs::remove_file(&incoming)));
    checked.context("nothing was restored")?;
    copy_files_back(backup, places)?;
    let earlier = set_aside(database)?;
    fs::rename(&incoming, database)?;
    std::path::absolute(database)?.parent().map(sync_folder).transpose()?;
    Ok(earlier)
}

/// From a copy, since an earlier release's backup is first brought up to date.
async fn into_postgres(postgres: &Postgres, backup: &Path, places: &Places) -> Result<Store> {
    let scratch = places.photos.join(format!("incoming-{}", new_token()));
    create_private_dir(&scratch).with_context(|| format!("{} cannot be made", scratch.display()))?;
    let restored = async {
        copy(&backup.join(DATABASE), &scratch.join(DATABASE))?;
        check_database(&scratch.join(DATABASE)).await?;
        let source = Store::open(&scratch.join(DATABASE)).await?;
        let target = postgres.open().await.with_context(|| postgres.to_string())?;
        let copied = source.copy_into(&target).await.with_context(|| postgres.to_string());
        source.close().await;
        copied.map(|_| target)
    };
    let restored = restored.await;
    fs::remove_dir_all(&scratch)?;
    restored
}

fn copy_files_back((backup, manifest): (&Path, &Manifest), places: &Places) -> Result<()> {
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
