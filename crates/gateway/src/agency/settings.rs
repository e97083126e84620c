//! The `[agency]` table: who may post, the operators' desks, and the rescue organisations.

use std::{net::IpAddr, path::PathBuf, time::Duration};

use anyhow::Result;
use net119_areas::Areas;
use net119_protocol::CentreId;
use net119_server::{ConfigFile, Station, secure_url, token_hash};
use net119_transport::Network;
use serde::{Deserialize, Serialize};

use super::{
    items::{Datum, Notation},
    notification::Point,
};
use crate::plan::{Carrier, Number, Plan};

const SHORTEST_SECRET: usize = 32;
/// For bridges and newly made land.
const SEA_REACH_METRES: f64 = 5_000.0;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Branch {
    Fire,
    Police,
}

impl Branch {
    /// In the order in which they are told.
    pub const BOTH: [Self; 2] = [Self::Fire, Self::Police];
}

/// A token, of which only the hash is kept.
#[derive(Clone, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub struct Token(String);

impl TryFrom<String> for Token {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let is_usable =
            text.len() >= SHORTEST_SECRET && text.bytes().all(|byte| byte.is_ascii_alphanumeric());
        is_usable
            .then(|| Self(token_hash(&text)))
            .ok_or("must be 32 or more letters and digits; try `openssl rand -hex 16`")
    }
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Agency {
    pub id: String,
    pub name: String,
    pub number: Number,
    pub carrier: String,
    #[serde(default = "default_alarm_seconds")]
    alarm_seconds: u16,
    fire_areas: PathBuf,
    police_areas: PathBuf,
    source: Vec<Source>,
    desk: Vec<Desk>,
    pub organisation: Vec<Organisation>,
    #[serde(skip)]
    areas: std::sync::Arc<Vec<Areas>>,
}

fn default_alarm_seconds() -> u16 {
    30
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct Source {
    name: String,
    token: Token,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct Desk {
    name: String,
    token: Token,
    allow: Vec<Network>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Organisation {
    pub id: CentreId,
    pub name: String,
    pub branch: Branch,
    pub data: Medium,
    pub url: Option<String>,
    pub secret: Option<String>,
    pub number: Option<Number>,
    /// Rule 5: only where it has asked for this.
    #[serde(default)]
    pub ordinary_line: bool,
    #[serde(default)]
    pub datum: Datum,
    #[serde(default)]
    pub notation: Notation,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Medium {
    Console,
    Post,
    Sheet,
}

impl Organisation {
    pub fn can_be_called(&self) -> bool {
        self.data == Medium::Console || self.number.is_some()
    }
}

impl Agency {
    pub fn alarm_after(&self) -> Duration {
        Duration::from_secs(self.alarm_seconds.into())
    }

    pub fn source_with(&self, token: &str) -> Option<&str> {
        let given = Token(token_hash(token));
        self.source.iter().find(|source| source.token == given).map(|source| &*source.name)
    }

    pub fn desk_with(&self, token: &str, address: IpAddr) -> Option<&str> {
        let given = Token(token_hash(token));
        let desk = self.desk.iter().find(|desk| desk.token == given)?;
        desk.allow.iter().any(|network| network.contains(address)).then_some(&desk.name)
    }

    pub fn organisation(&self, branch: Branch, id: &str) -> Option<&Organisation> {
        self.organisation.iter().find(|one| one.branch == branch && one.id.as_str() == id)
    }

    pub fn covering(&self, branch: Branch, point: Point) -> Option<&Organisation> {
        let area =
            self.areas.get(branch as usize)?.locate(point.latitude.0, point.longitude.0, SEA_REACH_METRES)?;
        self.organisation(branch, area)
    }

    /// The name of the municipality at a point, if either branch's boundaries give one.
    pub fn municipality_at(&self, point: Point) -> Option<&str> {
        self.areas.iter().find_map(|areas| areas.municipality_at(point.latitude.0, point.longitude.0))
    }

    /// The areas that lead to no organisation.
    pub fn unserved_areas(&self) -> impl Iterator<Item = (Branch, &str)> {
        let named = Branch::BOTH
            .into_iter()
            .zip(self.areas.iter())
            .flat_map(|(branch, areas)| areas.names().map(move |name| (branch, name)));
        named.filter(|(branch, name)| self.organisation(*branch, name).is_none())
    }

    /// Checked, and with its boundaries.
    pub fn loaded(&self, file: &ConfigFile, station: &Station, plan: &Plan) -> Result<Self> {
        let require = |holds: bool, key: &str, problem: &str| {
            if holds { Ok(()) } else { Err(file.fault(&format!("agency.{key}"), problem)) }
        };
        require(
            plan.carrier(&self.carrier).and_then(Carrier::hop).is_some(),
            "carrier",
            "must be the name of a carrier that has an `address`",
        )?;
        require(self.alarm_seconds > 0, "alarm_seconds", "is 0")?;
        require(!self.source.is_empty(), "source", "lists nobody who may post")?;
        require(!self.desk.is_empty(), "desk", "lists no desk")?;
        for (index, desk) in self.desk.iter().enumerate() {
            let is_new =
                self.desk[..index].iter().all(|other| other.name != desk.name && other.token != desk.token);
            require(is_new, &format!("desk[{index}]"), "has another desk's name or token")?;
            require(!desk.allow.is_empty(), &format!("desk[{index}].allow"), "lists no address")?;
        }
        for branch in Branch::BOTH {
            require(
                self.organisation.iter().any(|one| one.branch == branch),
                "organisation",
                "must list both fire and police",
            )?;
        }
        for (index, one) in self.organisation.iter().enumerate() {
            let key = |name| format!("organisation[{index}].{name}");
            let is_new = self.organisation[..index]
                .iter()
                .all(|other| (other.branch, &other.id) != (one.branch, &one.id));
            require(is_new, &key("id"), "is listed twice")?;
            require(
                one.data == Medium::Post || one.url.is_none(),
                &key("url"),
                "is only for data = \"post\"",
            )?;
            match one.data {
                Medium::Console => {
                    require(
                        station.directory.get().centre(&one.id).is_some(),
                        &key("id"),
                        "is not a centre in the directory",
                    )?;
                    require(
                        one.number.is_none(),
                        &key("number"),
                        "is not for a console, which gets the voice too",
                    )?;
                }
                Medium::Post => {
                    secure_url(one.url.as_deref().unwrap_or_default())
                        .map_err(|problem| file.fault(&format!("agency.{}", key("url")), problem))?;
                    require(
                        one.secret.as_ref().is_some_and(|secret| secret.len() >= SHORTEST_SECRET),
                        &key("secret"),
                        "must have 32 characters or more",
                    )?;
                }
                Medium::Sheet => {
                    require(one.number.is_some(), &key("number"), "is needed, since a fax rings nobody")?
                }
            }
        }
        let load =
            |key, path: &PathBuf| Areas::load(&file.resolve(path)).map_err(|cause| file.fault(key, cause));
        let areas = vec![
            load("agency.fire_areas", &self.fire_areas)?,
            load("agency.police_areas", &self.police_areas)?,
        ];
        Ok(Self { areas: areas.into(), ..self.clone() })
    }
}
