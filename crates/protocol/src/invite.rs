//! What an INVITE says about a call (§9), and the privacy rules that limit it (§10.2–§10.5).

use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::{
    CallId, CallerInformation, CallerLocation, CentreId, Fields, HomeLocation, PersonalInformation,
    Positioning, Sex, Time, json::fields_of,
};

/// §9.2
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum CallMode {
    #[default]
    Emergency,
    Training,
}

/// §9.9
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Service {
    Ambulance,
    Fire,
    Unknown,
    Callback,
}

/// §9.10
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Rescuee {
    #[default]
    Caller,
    ThirdParty,
}

/// Everything about a call that each of its INVITEs repeats (§5.13).
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(Debug))]
pub struct CallInformation {
    pub mode: CallMode,
    pub is_test: bool,
    pub is_secure: bool,
    pub rescuee: Rescuee,
    pub service: Service,
    pub language: String,
    pub locations: Vec<CallerLocation>,
    pub user_agent: String,
    pub caller: CallerInformation,
}

/// Who transferred a call, and their note (§8.8, §8.9).
#[derive(Clone, PartialEq)]
pub struct Referral {
    pub by: CentreId,
    pub memo: String,
}

impl Referral {
    pub(crate) const LONGEST_MEMO: usize = 128;

    /// Whether Refer-Memo can hold all of the memo.
    #[doc(hidden)]
    pub fn is_whole(&self) -> bool {
        self.memo.chars().count() <= Self::LONGEST_MEMO
    }

    /// Referred-By, and Refer-Memo on one line and within its limit.
    pub fn fields(&self) -> Fields {
        let memo = cut(&self.memo.replace(['\r', '\n'], " "), Self::LONGEST_MEMO);
        fields_of(json!({ "Referred-By": self.by, "Refer-Memo": memo }))
    }
}

impl CallInformation {
    /// The position that decides the centre (§9.7).
    pub fn best_location(&self) -> Option<&CallerLocation> {
        self.locations.iter().filter(|place| place.is_plausible()).min_by_key(|place| place.provider)
    }

    /// The INVITE's own fields. This is the only way from call information to the wire, so the
    /// privacy rules cannot be forgotten.
    pub fn invite_fields(&self, session: &CallId, referral: Option<&Referral>) -> Fields {
        let is_practice = self.mode == CallMode::Training;
        let mut fields = fields_of(json!({
            "Session-ID": session,
            "Call-Mode": self.mode,
            "Call-Test": u8::from(self.is_test),
            "Secure-Call": self.is_secure,
            "Rescuee": if self.service == Service::Ambulance { self.rescuee } else { Rescuee::Caller },
            "Request-Service": self.service,
            "Language": self.language,
            // Where a person stands is personal too (§5.15).
            "Locations": if is_practice { Vec::new() } else { self.locations_to_send() },
            "User-Agent": self.user_agent,
            "Caller": self.caller_to_send(),
        }));
        fields.extend(referral.into_iter().flat_map(Referral::fields));
        fields
    }

    /// Best first, with the citizen's memo on the first (§9.7, §10.1).
    fn locations_to_send(&self) -> Vec<CallerLocation> {
        let mut places: Vec<_> =
            self.locations.iter().filter(|place| place.is_plausible()).cloned().collect();
        places.sort_by_key(|place| place.provider);
        if let Some(with_memo) = places.iter().position(|place| !place.memo.is_empty()) {
            places[0].memo = std::mem::take(&mut places[with_memo].memo);
        }
        for place in &mut places {
            place.memo = cut(&place.memo, CallerLocation::LONGEST_MEMO);
            place.name = cut(&place.name, CallerLocation::LONGEST_NAME);
            if place.provider == Positioning::Preset && place.name.is_empty() {
                place.provider = Positioning::Map;
            }
            place.accuracy = if place.provider.is_measured() {
                place.accuracy.filter(|metres| *metres >= 0.0)
            } else {
                Some(0.0)
            };
        }
        places.sort_by_key(|place| place.provider);
        places
    }

    fn caller_to_send(&self) -> CallerInformation {
        let mut caller = self.caller.clone();
        let is_for_own_ambulance = self.service == Service::Ambulance && self.rescuee == Rescuee::Caller;
        if self.mode == CallMode::Training || !is_for_own_ambulance {
            caller.emergency_contacts.clear();
        }
        if self.mode == CallMode::Training {
            caller.email = "practice@example.invalid".into();
            caller.last_modified = Time::from_millis(0);
            caller.personal_information = PersonalInformation {
                name: "練習".into(),
                kana: "レンシュウ".into(),
                address: "練習".into(),
                tel: String::new(),
                fax: String::new(),
                sex: Sex::Male,
                birthday: "1900-01-01".into(),
                location: HomeLocation { latitude: 0.0, longitude: 0.0 },
            };
        }
        caller
    }
}

fn cut(text: &str, most_characters: usize) -> String {
    text.chars().take(most_characters).collect()
}

#[cfg(test)]
mod tests {
    use serde_json::Value;

    use super::*;
    use crate::samples;

    fn fields_after(change: impl FnOnce(&mut CallInformation)) -> Value {
        let mut information = samples::information();
        change(&mut information);
        Value::Object(information.invite_fields(&samples::call_id(), None))
    }

    #[test]
    fn contacts_go_only_with_a_real_ambulance_call_for_the_caller() {
        let contacts = |fields: Value| fields["Caller"]["emergency-contacts"].as_array().unwrap().len();
        assert_eq!(contacts(fields_after(|_| {})), 1);
        assert_eq!(contacts(fields_after(|call| call.service = Service::Fire)), 0);
        assert_eq!(contacts(fields_after(|call| call.service = Service::Callback)), 0);
        assert_eq!(contacts(fields_after(|call| call.rescuee = Rescuee::ThirdParty)), 0);
        assert_eq!(contacts(fields_after(|call| call.mode = CallMode::Training)), 0);
    }

    #[test]
    fn a_practice_invite_holds_nothing_personal() {
        let (real, practice) = (fields_after(|_| {}), fields_after(|call| call.mode = CallMode::Training));
        for personal in ["見本", "ミホン", "ichiro", "0300000001", "1982", "35.66", "34.68"] {
            assert!(real.to_string().contains(personal), "{personal}");
            assert!(!practice.to_string().contains(personal), "{personal}");
        }
    }

    #[test]
    fn only_an_ambulance_call_can_be_for_a_third_party() {
        let rescuee = |service| {
            fields_after(|call| (call.service, call.rescuee) = (service, Rescuee::ThirdParty))["Rescuee"]
                .clone()
        };
        assert_eq!(rescuee(Service::Ambulance), "third-party");
        assert_eq!(rescuee(Service::Fire), "caller");
    }

    #[test]
    fn locations_go_best_first_with_the_memo_on_the_first() {
        let fields = fields_after(|call| {
            let gps = call.locations[0].clone();
            let map = CallerLocation { provider: Positioning::Map, memo: "2階".into(), ..gps.clone() };
            call.locations = vec![map, CallerLocation { provider: Positioning::Network, ..gps.clone() }, gps];
        });
        let column =
            |name| fields["Locations"].as_array().unwrap().iter().map(|l| l[name].clone()).collect::<Value>();
        assert_eq!(column("provider"), json!(["gps", "network", "map"]));
        assert_eq!(column("memo"), json!(["2階", "", ""]));
        assert_eq!(column("accuracy"), json!([12.0, 12.0, 0.0]));
    }
}
