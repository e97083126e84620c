//! Reading a running server's files again, each part by itself: a bad areas file must not hold up a
//! renewed certificate.

use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Result, bail};
use serde::de::DeserializeOwned;
use toml::{Table, Value};

use crate::{ConfigFile, Kind, Running};

/// The keys that a reload takes up. In an array of tables, they are those of each table.
const RELOADED: [&str; 14] = [
    "stomp.certificate",
    "stomp.key",
    "stomp.trust",
    "stomp.directory",
    "web.https.certificate",
    "web.https.key",
    "positions.areas",
    "positions.sea_reach_metres",
    "positions.route_by_chosen_place",
    "abroad",
    "mail.link_keys",
    "centre.default_centre",
    "centre.try_default_after_refusal",
    "centre.terminal",
];

/// What was read again, such as `directory`, and whether it is now in force.
pub type Reloaded = Vec<(&'static str, Result<()>)>;

impl Running {
    #[doc(hidden)]
    pub fn reload_with<S: DeserializeOwned>(
        &mut self,
        file: ConfigFile,
        apply: impl Fn(&S, &ConfigFile) -> Reloaded + Send + Sync + 'static,
    ) {
        self.reload_with_keys(file, &[], apply);
    }

    /// `own_keys` are those that only this role has, or only this role reloads.
    #[doc(hidden)]
    pub fn reload_with_keys<S: DeserializeOwned>(
        &mut self,
        file: ConfigFile,
        own_keys: &'static [&str],
        apply: impl Fn(&S, &ConfigFile) -> Reloaded + Send + Sync + 'static,
    ) {
        let (in_force, monitor) = (Mutex::new(file), self.monitor.clone());
        self.reload = Some(Arc::new(move || {
            let mut file = in_force.lock().unwrap_or_else(PoisonError::into_inner);
            let mut parts =
                vec![("configuration", successor::<S>(&file, own_keys).map(|newer| *file = newer))];
            parts.extend(file.parse().into_iter().flat_map(|settings| apply(&settings, &file)));
            let refused = parts.iter().filter(|(_, outcome)| outcome.is_err()).count();
            for (part, outcome) in parts {
                let outcome = outcome.map_err(|cause| format!("the earlier one stays in force: {cause:#}"));
                monitor.iter().for_each(|monitor| monitor.observe(Kind::Reload, part, outcome.clone()));
            }
            tracing::info!(refused, "reloaded");
        }));
    }
}

fn successor<S: DeserializeOwned>(earlier: &ConfigFile, own_keys: &[&str]) -> Result<ConfigFile> {
    let newer = ConfigFile::read(earlier.path())?;
    newer.parse::<S>()?;
    let (before, after) = (fixed_part(earlier, own_keys)?, fixed_part(&newer, own_keys)?);
    if let Some(name) = before.keys().chain(after.keys()).find(|name| before.get(*name) != after.get(*name)) {
        bail!("{}: the change in [{name}] needs a restart", earlier.path().display());
    }
    Ok(newer)
}

fn fixed_part(file: &ConfigFile, own_keys: &[&str]) -> Result<Table> {
    let mut table: Table = file.parse()?;
    RELOADED.iter().chain(own_keys).for_each(|key| remove(&mut table, key));
    Ok(table)
}

fn remove(table: &mut Table, key: &str) {
    let Some((first, rest)) = key.split_once('.') else { return drop(table.remove(key)) };
    match table.get_mut(first) {
        Some(Value::Table(inner)) => remove(inner, rest),
        Some(Value::Array(tables)) => {
            tables.iter_mut().filter_map(Value::as_table_mut).for_each(|inner| remove(inner, rest))
        }
        _ => {}
    }
}
