//! The `[store]` table: where a Caller or Callee keeps what it must not lose.

use std::{
    fs::{File, TryLockError},
    num::NonZeroU16,
    path::PathBuf,
};

use anyhow::Result;
use net119_protocol::Side;
use net119_store::{Store, create_private_dir, private_file};
use serde::Deserialize;

use crate::{ConfigFile, MessageLog, Photos};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StoreSettings {
    database: PathBuf,
    message_log: PathBuf,
    photos: PathBuf,
    backup_hours: Option<NonZeroU16>,
}

/// Where the three are, whatever the working folder.
#[derive(Clone)]
pub struct Places {
    pub database: PathBuf,
    pub message_log: PathBuf,
    pub photos: PathBuf,
}

/// What a running server has open.
pub struct Storage {
    pub store: Store,
    pub log: MessageLog,
    pub photos: Photos,
    pub(crate) places: Places,
    pub(crate) claim: File,
    pub(crate) backup_hours: Option<NonZeroU16>,
}

impl StoreSettings {
    pub fn places(&self, file: &ConfigFile) -> Places {
        let [database, message_log, photos] =
            [&self.database, &self.message_log, &self.photos].map(|path| file.resolve(path));
        Places { database, message_log, photos }
    }

    /// Keeps out any other server of this side, and a restore, until the file is dropped.
    pub fn claim(&self, file: &ConfigFile, side: Side) -> Result<File> {
        let path = self.places(file).database.with_added_extension(format!("{side}.lock"));
        let opened =
            path.parent().map_or(Ok(()), create_private_dir).and_then(|()| private_file().open(&path));
        let fault = |problem: String| file.fault("store.database", problem);
        let claim =
            opened.map_err(|cause| fault(format!("{} cannot be written: {cause}", path.display())))?;
        match claim.try_lock() {
            Ok(()) => Ok(claim),
            Err(TryLockError::WouldBlock) => {
                Err(fault(format!("a {side} is running on it; stop that first")))
            }
            Err(TryLockError::Error(cause)) => {
                Err(fault(format!("{} cannot be locked: {cause}", path.display())))
            }
        }
    }

    /// Each call gives connections of their own.
    pub async fn database(&self, file: &ConfigFile) -> Result<Store> {
        Store::open(&self.places(file).database).await.map_err(|cause| file.fault("store.database", cause))
    }

    pub async fn open(&self, file: &ConfigFile, side: Side) -> Result<Storage> {
        let (places, claim) = (self.places(file), self.claim(file, side)?);
        let photos =
            Photos::open(places.photos.clone()).map_err(|cause| file.fault("store.photos", cause))?;
        let log = MessageLog::open(places.message_log.clone(), side)
            .map_err(|cause| file.fault("store.message_log", cause))?;
        Ok(Storage {
            store: self.database(file).await?,
            log,
            photos,
            places,
            claim,
            backup_hours: self.backup_hours,
        })
    }
}
