//! Registrants (§4.3.1), and the issuing and revoking of their report URLs (§4.3.2).

use std::path::Path;

use anyhow::{Result, anyhow, bail, ensure};
use net119_protocol::{
    Address, CallerInformation, CallerLocation, CentreId, EmergencyContact, PersonalInformation, Positioning,
    RegionInformation, Time, UserId,
};
use net119_server::{ConfigFile, Station, new_token, now, token_hash};
use net119_store::{Store, StoredRegistrant};
use net119_transport::Centre;
use serde::{Deserialize, Serialize};

use crate::{settings::Settings, texts::Texts, web::LINK_PATH};

const MOST_PLACES: usize = 10;

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) struct Registrant {
    pub centre: CentreId,
    pub uid: UserId,
    email: String,
    personal_information: PersonalInformation,
    #[serde(default)]
    emergency_contacts: Vec<EmergencyContact>,
    #[serde(default)]
    places: Vec<Place>,
    #[serde(default = "japanese")]
    pub language: String,
    /// Staff whose calls are all test calls (§5.16). A citizen cannot mark a call as one by mistake.
    #[serde(default, rename = "tester")]
    pub is_tester: bool,
    #[serde(default = "now")]
    last_modified: Time,
}

#[derive(Clone, Serialize, Deserialize)]
struct Place {
    name: String,
    latitude: f64,
    longitude: f64,
    #[serde(default)]
    memo: String,
}

fn japanese() -> String {
    "ja".into()
}

impl Registrant {
    pub fn address(&self) -> Address {
        Address::of_user(&self.uid, &self.centre)
    }

    pub fn home_address(&self) -> &str {
        &self.personal_information.address
    }

    pub fn information(&self, centre: &Centre) -> CallerInformation {
        CallerInformation {
            region: self.centre.clone(),
            uid: self.uid.clone(),
            email: self.email.clone(),
            last_modified: self.last_modified,
            personal_information: self.personal_information.clone(),
            emergency_contacts: self.emergency_contacts.clone(),
            region_information: RegionInformation { name: centre.name.clone(), tel: centre.tel.clone() },
        }
    }

    /// Home, and then the saved places.
    pub fn presets(&self) -> Vec<CallerLocation> {
        let home = self.personal_information.location;
        let (latitude, longitude) = (home.latitude, home.longitude);
        let home = Place { name: CallerLocation::HOME.into(), latitude, longitude, memo: String::new() };
        let preset = |Place { name, latitude, longitude, memo }| CallerLocation {
            provider: Positioning::Preset,
            accuracy: Some(0.0),
            name,
            latitude,
            longitude,
            memo,
        };
        std::iter::once(home).chain(self.places.iter().cloned()).map(preset).collect()
    }

    fn mistakes(&self, centre: &Centre) -> Vec<String> {
        let mut mistakes: Vec<_> =
            self.information(centre).deviations().iter().map(ToString::to_string).collect();
        for (index, place) in self.presets().iter().skip(1).enumerate() {
            mistakes
                .extend(place.deviations().iter().map(|deviation| format!("places[{index}]: {deviation}")));
        }
        if self.places.len() > MOST_PLACES {
            mistakes.push(format!("places: more than {MOST_PLACES}"));
        }
        if !Texts::languages().any(|texts| texts.language == self.language) {
            mistakes.push("language: the pages do not have this language".into());
        }
        mistakes
    }
}

/// A Caller's registrants. Changes take effect at once, also in a running Caller.
pub struct Registry {
    store: Store,
    station: Station,
    centres: Vec<CentreId>,
    url: String,
}

impl Registry {
    /// Opens the database that a Caller's configuration file names.
    pub async fn open(config: &Path) -> Result<Self> {
        let file = ConfigFile::read(config)?;
        let settings: Settings = file.parse()?;
        Ok(Self {
            station: settings.stomp.station(&file)?,
            url: settings.web.url(&file)?,
            store: settings.store.open(&file).await?,
            centres: settings.centre.into_iter().map(|centre| centre.id).collect(),
        })
    }

    /// Adds or replaces the registrant that `json` describes, and gives their new report URL. Any
    /// earlier URL of theirs is revoked.
    pub async fn add(&self, json: &str) -> Result<String> {
        let mut unknown = Vec::new();
        let (mut text, mut note) = (serde_json::Deserializer::from_str(json), |key: serde_ignored::Path| {
            unknown.push(format!("{key}: unknown field"));
        });
        let mut registrant: Registrant =
            serde_path_to_error::deserialize(serde_ignored::Deserializer::new(&mut text, &mut note))
                .map_err(|error| anyhow!("{error}"))?;
        text.end()?;
        registrant.last_modified = now();
        let centre = self
            .station
            .directory
            .centre(&registrant.centre)
            .filter(|centre| self.centres.contains(&centre.id));
        let Some(centre) = centre else { bail!("centre: this Caller does not serve {}", registrant.centre) };
        let mistakes = [unknown, registrant.mistakes(centre)].concat();
        ensure!(mistakes.is_empty(), mistakes.join("\n"));
        let (centre, uid) = (registrant.centre.to_string(), registrant.uid.to_string());
        let (stored, token) =
            (StoredRegistrant { centre, uid, details: serde_json::to_string(&registrant)? }, new_token());
        self.store.register(&stored, &token_hash(&token), now().millis()).await?;
        Ok(format!("{}{LINK_PATH}/{token}", self.url))
    }

    /// Stops the registrant's report URL, and every link that was mailed to them.
    pub async fn revoke(&self, centre: &str, uid: &str) -> Result<()> {
        ensure!(
            self.store.revoke(centre, uid, now().millis()).await?,
            "{centre} has no valid link for {uid}"
        );
        Ok(())
    }
}
