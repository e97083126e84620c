//! Between a registrant's details and the flat fields of a form or a table's row.

use std::collections::BTreeMap;

use net119_protocol::{CallerLocation, EmergencyContact, HomeLocation, PersonalInformation, Sex, Time};

use crate::{
    Details, MOST_CONTACTS, MOST_PLACES, Place, birthday, choices, mail,
    mistake::{Checked, Mistake, refuse},
    phone, position, text,
};

/// Typed values by key: `name`, `kana`, `sex`, `birthday`, `address`, `latitude`, `longitude`, `tel`, `fax`,
/// `email`, `language`, `tester`; `contact1-` to `contact3-` with `name`, `kana`, `relation`, `tel`, `fax`,
/// `email`; and `place1-` to `place10-` with `name`, `latitude`, `longitude`, `memo`.
pub type Fields = BTreeMap<String, String>;

pub(crate) const PERSON: [&str; 12] = [
    "name",
    "kana",
    "sex",
    "birthday",
    "address",
    "latitude",
    "longitude",
    "tel",
    "fax",
    "email",
    "language",
    "tester",
];
pub(crate) const CONTACT: [&str; 6] = ["name", "kana", "relation", "tel", "fax", "email"];
pub(crate) const PLACE: [&str; 4] = ["name", "latitude", "longitude", "memo"];

// §10.1, §10.3, §10.5
const LONGEST_NAME: usize = 30;
const LONGEST_ADDRESS: usize = 64;
const LONGEST_RELATION: usize = 15;
const LONGEST_PLACE_NAME: usize = 15;

impl Details {
    /// Normalises and checks typed values, and gives all their mistakes at once. A missing key is empty,
    /// an unknown one is ignored, and a wholly empty contact or place is skipped.
    pub fn from_fields(fields: &Fields, now: Time) -> Result<Self, Vec<Mistake>> {
        let mut form = Form { fields, prefix: String::new(), mistakes: Vec::new() };
        match form.details(now) {
            Some(details) if form.mistakes.is_empty() => Ok(details),
            _ => Err(form.mistakes),
        }
    }

    /// Every key, with an empty value where there is none. `tester` is `true` or empty.
    pub fn to_fields(&self) -> Fields {
        let mut fields = Fields::new();
        let mut add = |prefix: &str, keys: &[&str], values: &[&str]| {
            for (index, key) in keys.iter().enumerate() {
                fields
                    .insert(format!("{prefix}{key}"), values.get(index).copied().unwrap_or_default().into());
            }
        };
        let PersonalInformation { name, kana, address, tel, fax, sex, birthday, location } =
            &self.personal_information;
        let sex = if *sex == Sex::Male { "male" } else { "female" };
        let (north, east) = (&location.latitude.to_string(), &location.longitude.to_string());
        let (email, language, tester) =
            (&self.email, &self.language, if self.is_tester { "true" } else { "" });
        add(
            "",
            &PERSON,
            &[name, kana, sex, birthday, address, north, east, tel, fax, email, language, tester],
        );
        for index in 0..MOST_CONTACTS {
            let prefix = format!("contact{}-", index + 1);
            match self.emergency_contacts.get(index) {
                Some(EmergencyContact { name, kana, relation, tel, fax, email }) => {
                    add(&prefix, &CONTACT, &[name, kana, relation, tel, fax, email]);
                }
                None => add(&prefix, &CONTACT, &[]),
            }
        }
        for index in 0..MOST_PLACES {
            let prefix = format!("place{}-", index + 1);
            match self.places.get(index) {
                Some(Place { name, latitude, longitude, memo }) => {
                    add(&prefix, &PLACE, &[name, &latitude.to_string(), &longitude.to_string(), memo]);
                }
                None => add(&prefix, &PLACE, &[]),
            }
        }
        fields
    }
}

/// Reads every field before it gives up, so that each `None` has left a mistake.
struct Form<'a> {
    fields: &'a Fields,
    /// The start of the keys of the contact or place being read.
    prefix: String,
    mistakes: Vec<Mistake>,
}

impl<'a> Form<'a> {
    fn details(&mut self, now: Time) -> Option<Details> {
        let (names, sex) = (self.name_and_kana(), self.read("sex", choices::sex));
        let birthday = self.read("birthday", |typed| birthday::read(typed, now));
        let address = self.read("address", |typed| text::exact(typed, LONGEST_ADDRESS));
        let location = self.position();
        let (tel, fax) = (self.read("tel", phone::number), self.read("fax", phone::number));
        let email = self.read("email", mail::required);
        let (language, is_tester) =
            (self.read("language", choices::language), self.read("tester", choices::is_tester));
        let emergency_contacts = self.each("contact", MOST_CONTACTS, &CONTACT, Self::contact);
        let places = self.each("place", MOST_PLACES, &PLACE, Self::place);
        let ((name, kana), sex, birthday, address) = (names?, sex?, birthday?, address?);
        let (location, tel, fax) = (location?, tel?, fax?);
        Some(Details {
            email: email?,
            personal_information: PersonalInformation {
                name,
                kana,
                address,
                tel,
                fax,
                sex,
                birthday,
                location,
            },
            emergency_contacts,
            places,
            language: language?.into(),
            is_tester: is_tester?,
        })
    }

    fn contact(&mut self) -> Option<EmergencyContact> {
        let names = self.name_and_kana();
        let relation = self.read("relation", |typed| text::required(typed, LONGEST_RELATION));
        let (tel, fax) = (self.read("tel", phone::number), self.read("fax", phone::number));
        let (email, tel, fax) = (self.read("email", mail::optional)?, tel?, fax?);
        if tel.is_empty() && fax.is_empty() && email.is_empty() {
            let english = "A contact needs a telephone number, a fax number or a mail address.";
            return self.note("tel", refuse(english, "電話、FAX、メールのどれか1つを入力してください。"));
        }
        let (name, kana) = names?;
        Some(EmergencyContact { name, kana, relation: relation?, tel, fax, email })
    }

    fn place(&mut self) -> Option<Place> {
        let name = self.read("name", |typed| match text::required(typed, LONGEST_PLACE_NAME)? {
            name if name == CallerLocation::HOME => {
                refuse("This name is kept for the home. Use another one.", "この名前は使えません。")
            }
            name => Ok(name),
        });
        let position = self.position();
        let memo = self.read("memo", |typed| text::optional(typed, CallerLocation::LONGEST_MEMO));
        let HomeLocation { latitude, longitude } = position?;
        Some(Place { name: name?, latitude, longitude, memo: memo? })
    }

    fn name_and_kana(&mut self) -> Option<(String, String)> {
        let name = self.read("name", |typed| text::exact(typed, LONGEST_NAME));
        let typed_name = self.typed("name");
        name.zip(self.read("kana", |typed| text::kana(typed, typed_name)))
    }

    fn position(&mut self) -> Option<HomeLocation> {
        let latitude = self.read("latitude", position::latitude);
        let (latitude, longitude) = latitude.zip(self.read("longitude", position::longitude))?;
        self.note("latitude", position::in_japan(latitude, longitude))?;
        Some(HomeLocation { latitude, longitude })
    }

    fn each<T>(
        &mut self,
        group: &str,
        most: usize,
        keys: &[&str],
        one: fn(&mut Self) -> Option<T>,
    ) -> Vec<T> {
        let numbered = |number| {
            self.prefix = format!("{group}{number}-");
            if keys.iter().all(|key| text::says_none(self.typed(key))) { None } else { one(self) }
        };
        (1..=most).filter_map(numbered).collect()
    }

    fn typed(&self, key: &str) -> &'a str {
        self.fields.get(&format!("{}{key}", self.prefix)).map_or("", String::as_str)
    }

    fn read<T>(&mut self, key: &str, check: impl FnOnce(&str) -> Checked<T>) -> Option<T> {
        self.note(key, text::legible(self.typed(key)).and_then(check))
    }

    fn note<T>(&mut self, key: &str, checked: Checked<T>) -> Option<T> {
        checked.map_err(|problem| self.mistakes.push(problem.in_field(&format!("{}{key}", self.prefix)))).ok()
    }
}

#[cfg(test)]
mod tests;
