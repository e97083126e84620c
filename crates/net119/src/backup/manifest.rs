//! The list of a backup's files with their hashes, by which a restore knows that it is whole.

use std::{
    collections::BTreeMap,
    fs::File,
    io::{self, Read},
    path::Path,
};

use anyhow::{Context, Result, ensure};
use net119_server::{hex, now};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

const NAME: &str = "manifest.json";
const FORMAT: u32 = 1;

pub(super) const DATABASE: &str = "database.db";
pub(super) const PHOTOS: &str = "photos";
pub(super) const LOG: &str = "log";

#[derive(Serialize, Deserialize)]
pub(super) struct Manifest {
    format: u32,
    pub role: String,
    pub made_at: String,
    /// The SHA-256 of each file, by its path within the backup.
    pub files: BTreeMap<String, String>,
}

fn sha256(path: &Path) -> io::Result<String> {
    let (mut file, mut hash, mut piece) = (File::open(path)?, Sha256::new(), vec![0; 1 << 16]);
    loop {
        match file.read(&mut piece)? {
            0 => return Ok(hex(&hash.finalize())),
            length => hash.update(&piece[..length]),
        }
    }
}

impl Manifest {
    pub fn new(role: &str) -> Self {
        Self { format: FORMAT, role: role.into(), made_at: now().to_string(), files: BTreeMap::new() }
    }

    pub fn add(&mut self, backup: &Path, name: String) -> io::Result<()> {
        sha256(&backup.join(&name)).map(|hash| drop(self.files.insert(name, hash)))
    }

    pub fn write(&self, backup: &Path) -> Result<()> {
        Ok(net119_store::write_whole(&backup.join(NAME), &serde_json::to_string_pretty(self)?)?)
    }

    /// Fails unless every file is there, as it was written.
    pub fn verified(backup: &Path) -> Result<Self> {
        let path = backup.join(NAME);
        let bytes = std::fs::read(&path).with_context(|| format!("{} cannot be read", path.display()))?;
        let manifest: Self =
            serde_json::from_slice(&bytes).with_context(|| format!("{} is damaged", path.display()))?;
        ensure!(manifest.format == FORMAT, "a later release has made this backup; install that release");
        ensure!(manifest.files.contains_key(DATABASE), "{} lists no database", path.display());
        for (name, hash) in &manifest.files {
            let is_plain = |file: &str| Path::new(file).file_name().is_some_and(|last| last == file);
            let is_ours = name
                .split_once('/')
                .is_some_and(|(folder, file)| [PHOTOS, LOG].contains(&folder) && is_plain(file));
            ensure!(
                is_ours || name == DATABASE,
                "{} lists {name:?}, which is no part of a backup",
                path.display()
            );
            let file = backup.join(name);
            let found = sha256(&file).with_context(|| format!("{} cannot be read", file.display()))?;
            ensure!(found == *hash, "{} has changed since the backup was made", file.display());
        }
        Ok(manifest)
    }

    /// The names of the files in one of the backup's folders.
    pub fn within<'a>(&'a self, folder: &'a str) -> impl Iterator<Item = &'a str> {
        self.files.keys().filter_map(move |name| name.strip_prefix(folder)?.strip_prefix('/'))
    }

    pub fn summary(&self) -> String {
        let (photos, logs) = (self.within(PHOTOS).count(), self.within(LOG).count());
        format!(
            "the {}'s data of {} (photos: {photos}, days of message log: {logs})",
            self.role, self.made_at
        )
    }
}
