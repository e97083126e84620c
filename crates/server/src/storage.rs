//! The `[store]` table: where a Caller or Callee keeps what it must not lose.

use std::{
    fmt,
    fs::{File, TryLockError},
    num::NonZeroU16,
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::Result;
use net119_protocol::Side;
use net119_store::{Error, Lease, Postgres, Store, create_private_dir, private_file};
use serde::Deserialize;

use crate::{ConfigFile, MessageLog, Monitor, Photos, new_token, ownership::Tenure};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StoreSettings {
    database: Option<PathBuf>,
    postgres: Option<PostgresSettings>,
    message_log: PathBuf,
    photos: PathBuf,
    backup_hours: Option<NonZeroU16>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PostgresSettings {
    url: String,
    password_file: Option<PathBuf>,
    ca: Option<PathBuf>,
    #[serde(default)]
    standby: bool,
}

/// Where the files are, whatever the working folder.
#[derive(Clone)]
pub struct Places {
    pub sqlite: Option<PathBuf>,
    pub message_log: PathBuf,
    pub photos: PathBuf,
}

pub enum Database {
    Sqlite(PathBuf),
    Postgres(Postgres),
}

impl fmt::Display for Database {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Sqlite(path) => path.display().fmt(f),
            Self::Postgres(postgres) => postgres.fmt(f),
        }
    }
}

impl Database {
    pub async fn open_as_is(&self) -> Result<Store, Error> {
        match self {
            Self::Sqlite(path) => Store::open_as_is(path).await,
            Self::Postgres(postgres) => postgres.open_as_is().await,
        }
    }
}

/// What a running server has open.
pub struct Storage {
    pub store: Store,
    pub log: MessageLog,
    pub photos: Photos,
    pub(crate) side: Side,
    pub(crate) places: Places,
    /// On SQLite.
    pub(crate) claim: Option<File>,
    /// On PostgreSQL.
    pub(crate) lease: Option<Arc<Lease>>,
    /// Once the lease is ours.
    pub(crate) tenure: Option<Arc<Tenure>>,
    pub(crate) expects_standby: bool,
    pub(crate) backup_hours: Option<NonZeroU16>,
}

/// Keeps out any other server of this side, a restore and a move, until the file is dropped.
pub fn claim(file: &ConfigFile, database: &Path, side: Side) -> Result<File> {
    let path = database.with_added_extension(format!("{side}.lock"));
    let opened = path.parent().map_or(Ok(()), create_private_dir).and_then(|()| private_file().open(&path));
    let fault = |problem: String| file.fault("store.database", problem);
    let claim = opened.map_err(|cause| fault(format!("{} cannot be written: {cause}", path.display())))?;
    match claim.try_lock() {
        Ok(()) => Ok(claim),
        Err(TryLockError::WouldBlock) => Err(fault(format!("a {side} is running on it; stop that first"))),
        Err(TryLockError::Error(cause)) => {
            Err(fault(format!("{} cannot be locked: {cause}", path.display())))
        }
    }
}

impl StoreSettings {
    pub fn places(&self, file: &ConfigFile) -> Places {
        let [message_log, photos] = [&self.message_log, &self.photos].map(|path| file.resolve(path));
        Places { sqlite: self.database.as_ref().map(|path| file.resolve(path)), message_log, photos }
    }

    pub fn postgres(&self, file: &ConfigFile) -> Result<Option<Postgres>> {
        let Some(PostgresSettings { url, password_file, ca, .. }) = &self.postgres else { return Ok(None) };
        let password = password_file.as_ref().map(|path| file.password("store.postgres.password_file", path));
        let ca = ca.as_ref().map(|path| file.read_named("store.postgres.ca", path)).transpose()?;
        let postgres =
            Postgres::new(url, password.transpose()?.as_deref(), ca.as_ref().map(ConfigFile::path));
        postgres.map(Some).map_err(|problem| file.fault("store.postgres.url", problem))
    }

    pub(crate) fn password_file(&self) -> Option<&Path> {
        self.postgres.as_ref()?.password_file.as_deref()
    }

    pub fn location(&self, file: &ConfigFile) -> Result<Database> {
        match (self.places(file).sqlite, self.postgres(file)?) {
            // Otherwise the server would start empty, and every link would be unknown.
            (Some(path), Some(_)) if path.exists() => Err(file.fault(
                "store.database",
                "has not been moved to store.postgres; run `net119 move-to-postgres`",
            )),
            (_, Some(postgres)) => Ok(Database::Postgres(postgres)),
            (Some(path), None) if path.with_added_extension("moved").exists() && !path.exists() => {
                Err(file
                    .fault("store.database", "has been moved to PostgreSQL, and [store.postgres] is missing"))
            }
            (Some(path), None) if path.to_string_lossy().contains("://") => {
                Err(file.fault("store.database", "is for a SQLite file; a URL belongs in [store.postgres]"))
            }
            (Some(path), None) => Ok(Database::Sqlite(path)),
            (None, None) => Err(file.fault("store", "needs a `database` or a [store.postgres] table")),
        }
    }

    /// Each call gives connections of their own.
    pub async fn database(&self, file: &ConfigFile) -> Result<Store> {
        match self.location(file)? {
            Database::Sqlite(path) => {
                Store::open(&path).await.map_err(|cause| file.fault("store.database", cause))
            }
            Database::Postgres(postgres) => {
                postgres.open().await.map_err(|cause| file.fault("store.postgres", cause))
            }
        }
    }

    pub async fn open(&self, file: &ConfigFile, side: Side, monitor: &Arc<Monitor>) -> Result<Storage> {
        let (store, claim, lease) = match self.location(file)? {
            Database::Sqlite(path) => {
                let claim = claim(file, &path, side)?;
                (self.database(file).await?, Some(claim), None)
            }
            Database::Postgres(postgres) => {
                let opened = open_postgres(&postgres, side, &monitor.host).await;
                let (lease, store) = opened.map_err(|cause| file.fault("store.postgres", cause))?;
                (store, None, Some(Arc::new(lease)))
            }
        };
        let places = self.places(file);
        let photos = Photos::open(places.photos.clone(), &store, side, monitor.clone())
            .map_err(|cause| file.fault("store.photos", cause))?;
        let log = MessageLog::open(places.message_log.clone(), side, monitor.clone())
            .map_err(|cause| file.fault("store.message_log", cause))?;
        let (expects_standby, backup_hours) =
            (self.postgres.as_ref().is_some_and(|it| it.standby), self.backup_hours);
        Ok(Storage {
            store,
            log,
            photos,
            side,
            places,
            claim,
            lease,
            tenure: None,
            expects_standby,
            backup_hours,
        })
    }
}

async fn open_postgres(postgres: &Postgres, side: Side, host: &str) -> Result<(Lease, Store), Error> {
    let first = postgres.open_as_is().await?;
    if first.format().await? == 0 {
        first.clone().migrated().await?;
    }
    first.close().await;
    Lease::new(postgres, &side.to_string(), host, &format!("net119 {side} {}", new_token()))
}
