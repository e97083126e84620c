//! The script-free screen that asks where help is needed. Each place has its own button, so none is a default.

use net119_protocol::{CallMode, CallerLocation};

use super::{card::rough_warning, handset::Locator, query::position_in};
use crate::{access::Access, texts::Texts};

pub(super) struct PlaceChoice {
    pub kind: &'static str,
    mode: CallMode,
    pub locators: Vec<Locator>,
    /// The name of each saved place, with its address or memo. The home is first.
    pub places: Vec<(String, String)>,
    /// The query that holds the phone's position, if it has given one.
    pub query: Option<String>,
    /// What is wrong with the phone's attempt to measure its position.
    pub warning: Option<String>,
    /// Whether the place of the call that a centre is returning is offered.
    pub can_repeat_place: bool,
}

impl PlaceChoice {
    pub fn new(
        kind: &'static str,
        mode: CallMode,
        locators: Vec<Locator>,
        query: String,
        access: &Access,
    ) -> Self {
        let details = &access.registrant.details;
        let texts = Texts::of(&details.language);
        let describe = |place: CallerLocation| match place.name.as_str() {
            CallerLocation::HOME => (texts.get("where.home"), details.personal_information.address.clone()),
            _ => (place.name, place.memo),
        };
        let fix = position_in(&query);
        let warning = match &fix {
            Some(fix) => rough_warning(fix, texts),
            None => (!query.is_empty()).then(|| texts.get("plain.not_located")),
        };
        Self {
            kind,
            mode,
            locators,
            places: access.registrant.presets().into_iter().map(describe).collect(),
            query: fix.and(Some(query)),
            warning,
            can_repeat_place: false,
        }
    }

    /// The key of the words that each button starts with.
    pub fn action_key(&self) -> &'static str {
        match (self.kind, self.mode) {
            ("callback", _) => "call.callback",
            (_, CallMode::Training) => "call.practice",
            (_, CallMode::Emergency) => "call.emergency",
        }
    }
}
