//! An invented registrant for the tests.

use std::fmt::Debug;

use net119_protocol::Time;

use crate::{Details, Fields, mistake::Checked};

/// In January 2026.
pub const NOW: Time = Time::from_millis(1_768_780_800_000);

const REQUIRED: &[(&str, &str)] = &[
    ("name", "見本 一郎"),
    ("kana", "ミホン イチロウ"),
    ("sex", "male"),
    ("birthday", "1982-01-19"),
    ("address", "東京都港区見本町1-1-1"),
    ("latitude", "35.660174"),
    ("longitude", "139.751639"),
    ("email", "ichiro@example.jp"),
];

/// A value for each kind of field that is not required.
pub const EVERYTHING: &[(&str, &str)] = &[
    ("tel", "09000000001"),
    ("fax", "0300000001"),
    ("language", "en"),
    ("tester", "true"),
    ("contact1-name", "見本 花子"),
    ("contact1-kana", "ミホン ハナコ"),
    ("contact1-relation", "妻"),
    ("contact1-tel", "09000000002"),
    ("contact1-fax", "0300000002"),
    ("contact1-email", "-hanako@example.jp"),
    ("place1-name", "職場"),
    ("place1-latitude", "35.693825"),
    ("place1-longitude", "139.703356"),
    ("place1-memo", "=3階, \"東\""),
];

pub fn fields(changes: &[(&str, &str)]) -> Fields {
    REQUIRED.iter().chain(changes).map(|&(key, value)| (key.into(), value.into())).collect()
}

pub fn details(changes: &[(&str, &str)]) -> Details {
    Details::from_fields(&fields(changes), NOW).unwrap()
}

#[track_caller]
pub fn assert_problem<T: Debug>(checked: Checked<T>, phrase: &str) {
    let english = checked.unwrap_err().english;
    assert!(english.contains(phrase), "{english:?} lacks {phrase:?}");
}
