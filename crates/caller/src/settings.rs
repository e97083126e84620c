//! The Caller's configuration file.

use std::{collections::BTreeMap, num::NonZeroUsize, path::PathBuf};

use anyhow::Result;
use net119_areas::{Areas, DEFAULT_SEA_REACH_METRES};
use net119_protocol::{CentreId, Timers};
use net119_registration::{CentrePolicy, LinkKeys, Office, RegistrationSettings};
use net119_server::{
    ConfigFile, MailSettings, MonitorSettings, Retention, Station, StompSettings, StoreSettings,
    is_mail_address,
    web::{MapSettings, WebSettings},
};
use net119_transport::{Directory, Live, Network};
use serde::Deserialize;

use crate::{
    countries::Countries,
    dialling::{DefaultCentre, Dialler, Routing},
};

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
    pub abroad: Abroad,
    #[serde(default)]
    pub map: MapSettings,
    #[serde(default)]
    pub timers: Timers,
    #[serde(default)]
    pub monitor: MonitorSettings,
    #[serde(default)]
    pub retention: Retention,
    #[serde(default)]
    registration: RegistrationSettings,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Positions {
    areas: PathBuf,
    #[serde(default = "default_sea_reach")]
    sea_reach_metres: f64,
    #[serde(default = "default_movement")]
    pub movement_metres: f64,
    #[serde(default)]
    route_by_chosen_place: bool,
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
    #[serde(default)]
    try_default_after_refusal: bool,
    #[serde(default = "default_most_calls")]
    pub most_calls: NonZeroUsize,
    applications: Option<bool>,
    office_mail: Option<String>,
    staff_allow: Option<Vec<Network>>,
}

fn default_most_calls() -> NonZeroUsize {
    const { NonZeroUsize::new(10_000).expect("it is not 0") }
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Abroad {
    pub ranges: Vec<PathBuf>,
}

impl Settings {
    /// The default centre of each centre's registrants.
    pub fn default_centres(
        &self,
        file: &ConfigFile,
        station: &Station,
    ) -> Result<BTreeMap<CentreId, DefaultCentre>> {
        station.check_centres(file, self.centre.iter().map(|centre| &centre.id))?;
        let mut defaults = BTreeMap::new();
        for (index, centre) in self.centre.iter().enumerate() {
            let default = centre.default_centre.as_ref().unwrap_or(&centre.id);
            if station.directory.get().centre(default).is_none() {
                return Err(file.fault(&format!("centre[{index}].default_centre"), "is not in the directory"));
            }
            let is_tried_after_refusal = centre.try_default_after_refusal;
            defaults.insert(centre.id.clone(), DefaultCentre { id: default.clone(), is_tried_after_refusal });
        }
        Ok(defaults)
    }

    pub fn dialler(&self, file: &ConfigFile, station: &Station) -> Result<Dialler> {
        let defaults = self.default_centres(file, station)?;
        let Positions { areas, sea_reach_metres, movement_metres, route_by_chosen_place } = &self.positions;
        for (key, metres) in [("sea_reach_metres", sea_reach_metres), ("movement_metres", movement_metres)] {
            if !(0.0..=1e6).contains(metres) {
                return Err(file.fault(&format!("positions.{key}"), "must be from 0 to 1,000,000"));
            }
        }
        let areas = (!file.awaits_areas(areas)).then(|| Areas::load(&file.resolve(areas)));
        let areas = areas.transpose().map_err(|cause| file.fault("positions.areas", cause))?;
        let routing =
            Routing { sea_reach_metres: *sea_reach_metres, prefers_chosen_place: *route_by_chosen_place };
        Dialler::new(areas, routing, station.directory.clone(), defaults)
            .map_err(|problem| file.fault("positions.areas", problem))
    }

    pub fn link_keys(&self, file: &ConfigFile) -> Result<LinkKeys> {
        let path = self.mail.link_keys.as_ref().ok_or_else(|| file.fault("mail.link_keys", "is missing"))?;
        LinkKeys::parse(file.read_named("mail.link_keys", path)?.text())
            .map_err(|problem| file.fault("mail.link_keys", problem))
    }

    pub fn policies(&self, file: &ConfigFile) -> Result<BTreeMap<CentreId, CentrePolicy>> {
        let policy = |(index, centre): (usize, &CentreSettings)| {
            let CentreSettings { id, applications, office_mail, staff_allow, .. } = centre;
            let fault = |key, problem| file.fault(&format!("centre[{index}].{key}"), problem);
            if office_mail.as_ref().is_some_and(|address| !is_mail_address(address)) {
                return Err(fault("office_mail", "must be a bare mail address"));
            }
            if staff_allow.as_ref().is_some_and(Vec::is_empty) {
                return Err(fault("staff_allow", "lists no address, so nobody could log in"));
            }
            let (office_mail, staff_allow) = (office_mail.clone(), staff_allow.clone());
            Ok((
                id.clone(),
                CentrePolicy { takes_applications: applications.unwrap_or(true), office_mail, staff_allow },
            ))
        };
        self.centre.iter().enumerate().map(policy).collect()
    }

    pub async fn office(
        &self,
        file: &ConfigFile,
        keys: Live<LinkKeys>,
        directory: Live<Directory>,
    ) -> Result<Office> {
        let (url, policies) = (self.web.url(file)?, self.policies(file)?);
        let office = Office::new(
            self.store.database(file).await?,
            (keys, directory),
            url,
            policies,
            self.registration,
        );
        office.complete_records().await.map_err(|cause| file.fault("store.database", cause))?;
        Ok(office)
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
