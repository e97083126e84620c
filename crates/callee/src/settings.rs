//! The Callee's configuration file.

use std::{
    collections::{BTreeMap, HashMap},
    net::IpAddr,
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::Result;
use net119_areas::Areas;
use net119_protocol::{CentreId, Timers};
use net119_server::{
    ConfigFile, MailSettings, MonitorSettings, Retention, Station, StompSettings, StoreSettings, token_hash,
    web::{MapSettings, Site, WebSettings},
};
use net119_transport::Network;
use serde::Deserialize;

use crate::logic::{Policy, Script};

const SHORTEST_TOKEN: usize = 32;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Settings {
    pub stomp: StompSettings,
    pub store: StoreSettings,
    pub web: WebSettings,
    centre: Vec<CentreSettings>,
    positions: Option<Positions>,
    #[serde(default)]
    pub map: MapSettings,
    #[serde(default)]
    pub timers: Timers,
    pub mail: Option<MailSettings>,
    #[serde(default)]
    pub monitor: MonitorSettings,
    #[serde(default)]
    pub retention: Retention,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Positions {
    areas: PathBuf,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct CentreSettings {
    id: CentreId,
    #[serde(default = "default_most_calls")]
    most_calls: usize,
    languages: Option<Vec<String>>,
    practice_script: Option<PathBuf>,
    terminal: Vec<TerminalSettings>,
}

/// Far more than a centre's dispatchers can chat in, so that only a disaster reaches it.
fn default_most_calls() -> usize {
    100
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TerminalSettings {
    name: String,
    token: String,
    allow: Vec<Network>,
}

/// A place from which a centre may take calls (§4.4.4).
pub(crate) struct Seat {
    pub centre: CentreId,
    pub name: String,
    pub token_hash: String,
    allow: Vec<Network>,
}

/// By the hash of their tokens.
pub(crate) type Seats = HashMap<String, Arc<Seat>>;

impl Seat {
    pub fn allows(&self, address: IpAddr) -> bool {
        self.allow.iter().any(|network| network.contains(address))
    }
}

impl Settings {
    pub fn site(&self, file: &ConfigFile) -> Result<Site> {
        if self.web.unencrypted.is_some() {
            return Err(
                file.fault("web.unencrypted", "is for a Caller only; a terminal always uses TLS (§13.1)")
            );
        }
        self.web.load(file)
    }

    pub fn areas(&self, file: &ConfigFile) -> Result<Option<Areas>> {
        let imported = self.positions.as_ref().filter(|positions| !file.awaits_areas(&positions.areas));
        let loaded = imported.map(|positions| Areas::load(&file.resolve(&positions.areas)));
        loaded.transpose().map_err(|cause| file.fault("positions.areas", cause))
    }

    pub fn check_centres(&self, file: &ConfigFile, station: &Station) -> Result<()> {
        station.check_centres(file, self.centre.iter().map(|centre| &centre.id))
    }

    pub fn policies(&self, file: &ConfigFile, station: &Station) -> Result<BTreeMap<CentreId, Policy>> {
        self.check_centres(file, station)?;
        let (mut policies, mut scripts) = (BTreeMap::new(), HashMap::new());
        for (index, centre) in self.centre.iter().enumerate() {
            let key = |name: &str| format!("centre[{index}].{name}");
            if centre.most_calls == 0 {
                return Err(file.fault(&key("most_calls"), "is 0, so every call would be refused"));
            }
            let is_code =
                |code: &String| code.len() == 2 && code.bytes().all(|byte| byte.is_ascii_lowercase());
            if !centre.languages.iter().flatten().all(is_code) {
                return Err(file.fault(&key("languages"), "must be ISO 639-1 codes, such as \"en\""));
            }
            let path = centre.practice_script.as_ref();
            if let std::collections::hash_map::Entry::Vacant(slot) = scripts.entry(path) {
                let key = key("practice_script");
                let source = match path {
                    Some(path) => file.read_named(&key, path)?,
                    None => ConfigFile::of(Path::new(&key), Script::BUILT_IN),
                };
                slot.insert(Arc::new(Script::read(&source)?));
            }
            let (most_calls, languages) = (centre.most_calls, centre.languages.clone());
            policies
                .insert(centre.id.clone(), Policy { most_calls, languages, script: scripts[&path].clone() });
        }
        Ok(policies)
    }

    pub fn seats(&self, file: &ConfigFile) -> Result<Seats> {
        let mut seats = HashMap::new();
        for (centre_index, centre) in self.centre.iter().enumerate() {
            if centre.terminal.is_empty() {
                return Err(file
                    .fault(&format!("centre[{centre_index}].terminal"), "is empty, so no call could ring"));
            }
            for (index, TerminalSettings { name, token, allow }) in centre.terminal.iter().enumerate() {
                let fault = |field, problem| {
                    file.fault(&format!("centre[{centre_index}].terminal[{index}].{field}"), problem)
                };
                let is_url_safe =
                    token.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
                if token.len() < SHORTEST_TOKEN || !is_url_safe {
                    return Err(fault(
                        "token",
                        "must be 32 or more letters and digits; make one with `openssl rand -hex 16`",
                    ));
                }
                if allow.is_empty() {
                    return Err(fault("allow", "lists no address, so this terminal could never connect"));
                }
                if centre.terminal[..index].iter().any(|earlier| earlier.name == *name) {
                    return Err(fault("name", "is another terminal's too"));
                }
                let seat = Seat {
                    centre: centre.id.clone(),
                    name: name.clone(),
                    token_hash: token_hash(token),
                    allow: allow.clone(),
                };
                if seats.insert(seat.token_hash.clone(), Arc::new(seat)).is_some() {
                    return Err(fault("token", "is another terminal's too"));
                }
            }
        }
        Ok(seats)
    }
}
