use net119_protocol::{CallerInformation, RegionInformation};
use proptest::{collection::vec, prelude::*, sample::select};

use super::*;
use crate::testing::{EVERYTHING, NOW, details, fields};

fn wrong_fields(fields: &Fields) -> Vec<String> {
    Details::from_fields(fields, NOW).unwrap_err().into_iter().map(|mistake| mistake.field).collect()
}

#[test]
fn empty_form_names_every_required_field() {
    let required = ["name", "sex", "birthday", "address", "latitude", "longitude", "email"];
    assert_eq!(wrong_fields(&Fields::new()), required);
}

#[test]
fn mistakes_of_contacts_and_places_keep_their_typed_number() {
    let typed = fields(&[
        ("contact2-name", "見本 花子"),
        ("place10-name", "__HOME__"),
        ("place10-latitude", "139.7"),
        ("place10-longitude", "35.6"),
    ]);
    let expected = ["contact2-kana", "contact2-relation", "contact2-tel", "place10-name", "place10-latitude"];
    assert_eq!(wrong_fields(&typed), expected);
}

#[test]
fn empty_contacts_and_unknown_keys_are_passed_over() {
    assert_eq!(details(&[("contact1-name", "　"), ("place1-name", "なし"), ("csrf", "\0")]), details(&[]));
}

#[test]
fn each_value_comes_back_under_its_own_key() {
    let back = details(EVERYTHING).to_fields();
    for (key, typed) in fields(EVERYTHING) {
        assert_eq!(back[&key], typed, "{key}");
    }
    assert_eq!(back.len(), 70);
}

#[test]
fn each_text_is_refused_one_character_over_its_limit() {
    for (key, longest) in [
        ("name", 30),
        ("address", 64),
        ("contact1-name", 30),
        ("contact1-relation", 15),
        ("place1-name", 15),
        ("place1-memo", 64),
    ] {
        let mut typed = fields(EVERYTHING);
        typed.insert(key.into(), "𠮷".repeat(longest));
        Details::from_fields(&typed, NOW).unwrap();
        typed.insert(key.into(), "𠮷".repeat(longest + 1));
        assert_eq!(wrong_fields(&typed), [key]);
    }
}

fn any_typed() -> impl Strategy<Value = String> {
    prop_oneof![
        any::<String>(),
        "[SH昭元0-9０-９][0-9./年月日:t( -]{0,11}",
        "[+0'=]?[0-9]{8,12}",
        "['=a-c.<-]{1,4}@[a-c-]{1,3}[.][a-c.>']{1,3}",
        "[あｶﾞ゛ﾟ\u{3099}\u{fa19}\u{200b}#＃Ａ　 ー-]{0,6}",
    ]
}

proptest! {
    #[test]
    fn whatever_is_accepted_conforms_and_is_accepted_again_unchanged(
        changes in vec((select(fields(EVERYTHING).into_keys().collect::<Vec<_>>()), any_typed()), 1..2),
    ) {
        let mut typed = fields(EVERYTHING);
        typed.extend(changes);
        match Details::from_fields(&typed, NOW) {
            Err(mistakes) => prop_assert!(!mistakes.is_empty()),
            Ok(details) => {
                prop_assert_eq!(Details::from_fields(&details.to_fields(), NOW), Ok(details.clone()));
                let information = CallerInformation {
                    region: "tokyo".parse().unwrap(),
                    uid: "u1".parse().unwrap(),
                    email: details.email,
                    last_modified: NOW,
                    personal_information: details.personal_information,
                    emergency_contacts: details.emergency_contacts,
                    region_information: RegionInformation { name: "見本".into(), tel: "0300000119".into() },
                };
                prop_assert_eq!(information.deviations(), []);
            }
        }
    }
}
