//! Where the commands look for the servers' configuration files, and whose a file is.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use net119_protocol::Side;
use net119_server::{ConfigFile, StoreSettings};
use serde::Deserialize;

pub(crate) const ROLES: [&str; 3] = ["relay", "caller", "callee"];

/// With the one that `net119 init` does not write.
pub(crate) fn all_roles() -> impl Iterator<Item = &'static str> {
    ROLES.into_iter().chain(["gateway"])
}

pub(crate) fn usual_folder() -> PathBuf {
    std::env::var_os("NET119_DIR").map_or_else(|| "/etc/net119".into(), PathBuf::from)
}

pub(crate) fn file_of(role: &str, folder: &Path) -> PathBuf {
    folder.join(format!("{role}.toml"))
}

#[derive(clap::Args)]
pub(crate) struct CallerConfig {
    /// The Caller's configuration
    #[arg(long, value_name = "FILE", default_value_os_t = file_of("caller", &usual_folder()))]
    config: PathBuf,
}

impl CallerConfig {
    pub async fn office(&self) -> Result<net119_registration::Office> {
        net119_caller::office(&self.config).await
    }
}

/// By its name if that tells, since a file with a mistake may lack the very key that would.
pub(crate) fn role_of(path: &Path) -> Result<&'static str> {
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    if let Some(role) = all_roles().find(|role| name.contains(role)) {
        return Ok(role);
    }
    let table: toml::Table = ConfigFile::read(path)?.parse()?;
    let has_terminals = table.get("centre").and_then(|centres| centres.get(0)?.get("terminal")).is_some();
    Ok(match (table.contains_key("stomp"), table.contains_key("store")) {
        (false, _) => bail!("{} is not a server's configuration: it has no [stomp] table", path.display()),
        (true, false) => "relay",
        (true, true) if table.contains_key("carrier") => "gateway",
        (true, true) if has_terminals => "callee",
        (true, true) => "caller",
    })
}

/// For a file that has a `[store]` table.
pub(crate) fn side_of(path: &Path) -> Result<Side> {
    Ok(if role_of(path)? == "callee" { Side::Callee } else { Side::Caller })
}

/// Only the `[store]` table is read, so a backup does not depend on the rest being right.
pub(crate) fn store_in(path: &Path) -> Result<(ConfigFile, StoreSettings)> {
    #[derive(Deserialize)]
    struct Settings {
        store: Option<StoreSettings>,
    }
    let file = ConfigFile::read(path)?;
    match file.parse::<Settings>()?.store {
        Some(store) => Ok((file, store)),
        None => bail!("{} has no [store] table; only a Caller and a Callee keep data", path.display()),
    }
}
