//! The data types of §10, as we send them: a text with no value is empty, not left out (§6).

use serde::{Deserialize, Serialize};

use crate::{CentreId, Time, UserId, time::as_date};

/// How a position was found, best first (§9.7).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Positioning {
    Gps,
    Network,
    Preset,
    Map,
}

impl Positioning {
    /// Whether the phone measured the position, as against the citizen choosing it.
    pub fn is_measured(self) -> bool {
        matches!(self, Self::Gps | Self::Network)
    }
}

/// §10.1
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(Debug))]
pub struct CallerLocation {
    pub provider: Positioning,
    pub latitude: f64,
    pub longitude: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub accuracy: Option<f64>,
    #[serde(default)]
    pub name: String,
    #[serde(default)]
    pub memo: String,
}

impl CallerLocation {
    /// The `name` of the registrant's home.
    pub const HOME: &str = "__HOME__";
    pub const LONGEST_MEMO: usize = 64;
    pub(crate) const LONGEST_NAME: usize = 15;

    pub fn is_on_earth(&self) -> bool {
        self.latitude.abs() <= 90.0 && self.longitude.abs() <= 180.0
    }

    /// Whether a person can be there. A device without a fix often reports 0 for a coordinate.
    #[doc(hidden)]
    pub fn is_plausible(&self) -> bool {
        is_plausible(self.latitude, self.longitude)
    }
}

/// Nearer to 0/0 than this many degrees is open sea. It also covers a zero after a shift of the datum.
const AROUND_ZERO: f64 = 1.0;

fn is_plausible(latitude: f64, longitude: f64) -> bool {
    let is_on_earth = latitude.abs() <= 90.0 && longitude.abs() <= 180.0;
    let is_near_zero = latitude.abs() < AROUND_ZERO && longitude.abs() < AROUND_ZERO;
    is_on_earth && !is_near_zero && latitude != 0.0 && longitude != 0.0
}

/// §10.2
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(Debug))]
#[serde(rename_all = "kebab-case")]
pub struct CallerInformation {
    pub region: CentreId,
    pub uid: UserId,
    pub email: String,
    #[serde(with = "as_date")]
    pub last_modified: Time,
    pub personal_information: PersonalInformation,
    #[serde(default)]
    pub emergency_contacts: Vec<EmergencyContact>,
    pub region_information: RegionInformation,
}

/// §10.3
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(Debug))]
pub struct PersonalInformation {
    pub name: String,
    #[serde(default)]
    pub kana: String,
    pub address: String,
    #[serde(default)]
    pub tel: String,
    #[serde(default)]
    pub fax: String,
    pub sex: Sex,
    /// `YYYY-MM-DD`
    pub birthday: String,
    pub location: HomeLocation,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Sex {
    Male,
    Female,
}

/// §10.4
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(Debug))]
pub struct HomeLocation {
    pub latitude: f64,
    pub longitude: f64,
}

/// §10.5
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(Debug))]
pub struct EmergencyContact {
    pub name: String,
    #[serde(default)]
    pub kana: String,
    pub relation: String,
    #[serde(default)]
    pub tel: String,
    #[serde(default)]
    pub fax: String,
    #[serde(default)]
    pub email: String,
}

/// §10.6
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RegionInformation {
    pub name: String,
    pub tel: String,
}

/// §10.7
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(Debug))]
pub struct LiveLocation {
    pub provider: Positioning,
    pub latitude: f64,
    pub longitude: f64,
    pub accuracy: f64,
    #[serde(with = "as_date")]
    pub date: Time,
}

impl LiveLocation {
    /// See [`CallerLocation::is_plausible`].
    #[doc(hidden)]
    pub fn is_plausible(&self) -> bool {
        is_plausible(self.latitude, self.longitude)
    }
}
