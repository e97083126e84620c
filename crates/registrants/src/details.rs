//! What is stored about a registrant.

use std::fmt;

use net119_protocol::{EmergencyContact, PersonalInformation};
use serde::{Deserialize, Serialize};

use crate::search_key;

/// §10.2
pub const MOST_CONTACTS: usize = 3;
/// As many as a phone's list shows without a search.
pub const MOST_PLACES: usize = 10;

/// What a citizen tells us about themselves. Its `Debug` shows nothing personal.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Details {
    pub email: String,
    pub personal_information: PersonalInformation,
    #[serde(default)]
    pub emergency_contacts: Vec<EmergencyContact>,
    #[serde(default)]
    pub places: Vec<Place>,
    /// `ja` or `en`
    #[serde(default = "japanese")]
    pub language: String,
    /// Staff whose calls are all test calls (§5.16). A citizen cannot mark a call as one by mistake.
    #[serde(default, rename = "tester")]
    pub is_tester: bool,
}

/// A saved place other than home (§10.1). Its `Debug` shows nothing personal.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Place {
    pub name: String,
    pub latitude: f64,
    pub longitude: f64,
    #[serde(default)]
    pub memo: String,
}

fn japanese() -> String {
    "ja".into()
}

impl Details {
    /// The same for the same human being, however the name was spaced or typed. It is personal data.
    pub fn person_key(&self) -> String {
        let person = &self.personal_information;
        format!("{} {}", search_key(&person.name), person.birthday)
    }
}

impl fmt::Debug for Details {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Details").field("is_tester", &self.is_tester).finish_non_exhaustive()
    }
}

impl fmt::Debug for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Place").finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::testing::details;

    #[test]
    fn stored_json_needs_only_mail_and_personal_information() {
        let stored = json!({
            "email": "ichiro@example.jp",
            "personal-information": {
                "name": "見本 一郎", "kana": "ミホン イチロウ", "address": "東京都港区見本町1-1-1", "sex": "male",
                "birthday": "1982-01-19", "location": { "latitude": 35.660174, "longitude": 139.751639 },
            },
        });
        assert_eq!(serde_json::from_value::<Details>(stored).unwrap(), details(&[]));
        assert_eq!(json!(details(&[("tester", "on")]))["tester"], true);
    }

    #[test]
    fn person_is_known_by_name_and_birthday() {
        let key = |changes| details(changes).person_key();
        assert_eq!(
            key(&[]),
            key(&[("name", "見本一郎"), ("birthday", "S57.1.19"), ("email", "b@example.jp")])
        );
        assert_ne!(key(&[]), key(&[("name", "見本 二郎")]));
        assert_ne!(key(&[]), key(&[("birthday", "1982-01-20")]));
    }
}
