//! A registrant as they are stored (§4.3.1), and as a call presents them (§10.2).

use net119_protocol::{
    Address, CallerInformation, CallerLocation, CentreId, Positioning, RegionInformation, Time, UserId,
};
use net119_registrants::{Details, Place, search_key};
use net119_store::{Error, RegistrantRow};
use net119_transport::Centre;
use serde::{Deserialize, Serialize};

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Registrant {
    pub centre: CentreId,
    pub uid: UserId,
    #[serde(flatten)]
    pub details: Details,
    pub(crate) last_modified: Time,
}

impl Registrant {
    pub fn from_stored(details: &str) -> Result<Self, Error> {
        // serde's own words may quote personal data.
        serde_json::from_str(details)
            .map_err(|_| Error::Damaged("a registrant's details cannot be read".into()))
    }

    pub fn address(&self) -> Address {
        Address::of_user(&self.uid, &self.centre)
    }

    pub fn information(&self, centre: &Centre) -> CallerInformation {
        CallerInformation {
            region: self.centre.clone(),
            uid: self.uid.clone(),
            email: self.details.email.clone(),
            last_modified: self.last_modified,
            personal_information: self.details.personal_information.clone(),
            emergency_contacts: self.details.emergency_contacts.clone(),
            region_information: RegionInformation { name: centre.name.clone(), tel: centre.tel.clone() },
        }
    }

    /// Home, and then the saved places.
    pub fn presets(&self) -> Vec<CallerLocation> {
        let home = self.details.personal_information.location;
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
        std::iter::once(home).chain(self.details.places.iter().cloned()).map(preset).collect()
    }
}

/// A registrant with what the office knows of their link and their mail.
#[derive(Clone)]
pub(crate) struct Record {
    pub row: RegistrantRow,
    pub registrant: Registrant,
}

impl Record {
    pub fn read(row: RegistrantRow) -> Result<Self, Error> {
        Ok(Self { registrant: Registrant::from_stored(&row.details)?, row })
    }

    pub fn details(&self) -> &Details {
        &self.registrant.details
    }

    pub fn to_row(&self) -> RegistrantRow {
        let (details, person) = (self.details(), &self.details().personal_information);
        // The reading comes first, since lists are sorted by this.
        let searched = [
            &person.kana,
            &person.name,
            &person.birthday,
            &person.address,
            &person.tel,
            &person.fax,
            &details.email,
            &self.row.uid,
        ];
        RegistrantRow {
            details: serde_json::to_string(&self.registrant)
                .expect("its keys are text, and no field can fail"),
            search: searched.map(|text| search_key(text)).join(" "),
            person: details.person_key(),
            ..self.row.clone()
        }
    }
}

/// The names of the fields that differ, with a contact or a place as one.
pub(crate) fn differences(before: &Details, after: &Details) -> Vec<String> {
    let (before, after) = (before.to_fields(), after.to_fields());
    let keys = after.iter().filter(|(key, value)| before.get(*key) != Some(value)).map(|(key, _)| key);
    let mut names: Vec<_> = keys.map(|key| key.split('-').next().unwrap_or(key).to_owned()).collect();
    names.dedup();
    names
}
