//! The Caller's configuration file.

use std::path::PathBuf;

use anyhow::Result;
use net119_areas::{Areas, DEFAULT_SEA_REACH_METRES};
use net119_protocol::{CentreId, Timers};
use net119_server::{
    ConfigFile, Station, StompSettings, StoreSettings,
    web::{MapSettings, WebSettings},
};
use serde::Deserialize;

use crate::{countries::Countries, dialling::Dialler, mail::MailSettings};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Settings {
    pub stomp: StompSettings,
    pub store: StoreSettings,
    pub web: WebSettings,
    pub positions: Positions,
    pub mail: MailSettings,
    pub centre: Vec<CentreSettings>,
    #[serde(default)]
    abroad: Abroad,
    #[serde(default)]
    pub map: MapSettings,
    #[serde(default)]
    pub timers: Timers,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Positions {
    areas: PathBuf,
    #[serde(default = "default_sea_reach")]
    sea_reach_metres: f64,
    #[serde(default = "default_movement")]
    pub movement_metres: f64,
}

fn default_sea_reach() -> f64 {
    DEFAULT_SEA_REACH_METRES
}

/// More than a good fix wanders by, and less than the next street.
fn default_movement() -> f64 {
    20.0
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct CentreSettings {
    pub id: CentreId,
    default_centre: Option<CentreId>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Abroad {
    ranges: Vec<PathBuf>,
}

impl Settings {
    pub fn dialler(&self, file: &ConfigFile, station: &Station) -> Result<Dialler> {
        station.check_centres(file, self.centre.iter().map(|centre| &centre.id))?;
        let mut defaults = Vec::new();
        for (index, CentreSettings { id, default_centre }) in self.centre.iter().enumerate() {
            let default = default_centre.as_ref().unwrap_or(id);
            if station.directory.centre(default).is_none() {
                return Err(file.fault(&format!("centre[{index}].default_centre"), "is not in the directory"));
            }
            defaults.push((id.clone(), default.clone()));
        }
        let Positions { areas, sea_reach_metres, movement_metres } = &self.positions;
        for (key, metres) in [("sea_reach_metres", sea_reach_metres), ("movement_metres", movement_metres)] {
            if !(0.0..=1e6).contains(metres) {
                return Err(file.fault(&format!("positions.{key}"), "must be from 0 to 1,000,000"));
            }
        }
        let areas =
            Areas::load(&file.resolve(areas)).map_err(|cause| file.fault("positions.areas", cause))?;
        Dialler::new(areas, *sea_reach_metres, station.directory.clone(), defaults.into_iter().collect())
            .map_err(|problem| file.fault("positions.areas", problem))
    }

    pub fn countries(&self, file: &ConfigFile) -> Result<Countries> {
        let mut countries = Countries::default();
        for (index, path) in self.abroad.ranges.iter().enumerate() {
            countries
                .add_file(&file.resolve(path))
                .map_err(|cause| file.fault(&format!("abroad.ranges[{index}]"), cause))?;
        }
        Ok(countries)
    }
}
