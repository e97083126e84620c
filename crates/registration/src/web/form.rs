//! The one form for a person's details, which applicants, registrants and staff all fill in.

use std::sync::Arc;

use askama::Template;
use axum::{
    http::StatusCode,
    response::{IntoResponse, Response},
};
use net119_protocol::CentreId;
use net119_registrants::{Fields, MOST_CONTACTS, MOST_PLACES, Mistake};
use net119_server::web::{embeddable, page};
use serde_json::json;

use super::{Desk, value};
use crate::texts::{Markup, Texts};

/// The box by which an applicant who cannot use the map leaves it to staff.
pub(super) const STAFF_SETS_HOME: &str = "staff-sets-home";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Application,
    Profile,
    Approval,
    StaffEdit,
}

#[derive(Template)]
#[template(path = "details.html")]
pub(super) struct DetailsForm {
    t: Texts,
    purpose: Purpose,
    fields: Fields,
    mistakes: Vec<Mistake>,
    data: String,
}

impl askama::filters::HtmlSafe for DetailsForm {}

impl Desk {
    pub(super) async fn form(
        &self,
        (t, purpose): (Texts, Purpose),
        centre: &CentreId,
        fields: Fields,
        mistakes: Vec<Mistake>,
    ) -> DetailsForm {
        let (geography, centre) = (Arc::clone(&self.around.geography), centre.clone());
        let extent = tokio::task::spawn_blocking(move || geography.extent(&centre)).await.ok().flatten();
        let keys = [
            "map",
            "in",
            "out",
            "offline",
            "pin",
            "closer",
            "locating",
            "no_position",
            "rough",
            "set",
            "unset",
        ];
        let texts: serde_json::Value = keys.iter().map(|key| (*key, t.get(&format!("map.{key}")))).collect();
        let data = embeddable(&json!({ "map": self.around.map, "extent": extent, "texts": texts }));
        DetailsForm { t, purpose, fields, mistakes, data }
    }
}

impl DetailsForm {
    /// `whole` is the page around this form.
    pub fn respond(&self, whole: &impl Template) -> Response {
        (
            if self.mistakes.is_empty() { StatusCode::OK } else { StatusCode::UNPROCESSABLE_ENTITY },
            page(whole),
        )
            .into_response()
    }

    fn value(&self, key: &str) -> &str {
        value(&self.fields, key)
    }

    fn is_chosen(&self, key: &str, option: &str) -> bool {
        self.value(key) == option || option == "ja" && self.value(key).is_empty()
    }

    fn is_staff(&self) -> bool {
        matches!(self.purpose, Purpose::Approval | Purpose::StaffEdit)
    }

    /// An applicant has proved their address, so nobody may put another in its place.
    fn has_fixed_mail(&self) -> bool {
        matches!(self.purpose, Purpose::Application | Purpose::Approval)
    }

    fn words<'a>(&self, mistake: &'a Mistake) -> &'a str {
        if self.t.is_english { &mistake.english } else { &mistake.japanese }
    }

    fn mistake(&self, key: &str) -> Option<&str> {
        self.mistakes.iter().find(|mistake| mistake.field == key).map(|mistake| self.words(mistake))
    }

    fn label(&self, key: &str) -> Markup {
        let kind = key.replace(|letter: char| letter.is_ascii_digit(), "");
        let own = format!("field.{kind}");
        self.t.say(&if Texts::has(&own) {
            own
        } else {
            format!("field.{}", kind.rsplit('-').next().unwrap_or(key))
        })
    }

    fn title_of(&self, mistake: &Mistake) -> Markup {
        let group = mistake.field.split_once('-').map_or("", |(group, _)| group);
        let (kind, number) = group.split_at(group.find(|letter: char| letter.is_ascii_digit()).unwrap_or(0));
        self.t.about(
            if kind.is_empty() {
                "group.own"
            } else if kind == "place" {
                "group.place"
            } else {
                "group.contact"
            },
            number,
        )
    }

    fn is_used(&self, prefix: &str) -> bool {
        self.fields.iter().any(|(key, value)| key.starts_with(prefix) && !value.trim().is_empty())
    }

    fn has_spot_mistake(&self, prefix: &str) -> bool {
        ["latitude", "longitude"].iter().any(|part| self.mistake(&format!("{prefix}{part}")).is_some())
    }

    fn contacts(&self) -> impl Iterator<Item = (usize, String)> {
        (1..=MOST_CONTACTS).map(|number| (number, format!("contact{number}-")))
    }

    /// Those in use, and three empty ones.
    fn places(&self) -> impl Iterator<Item = (usize, String)> {
        let all = (1..=MOST_PLACES).map(|number| (number, format!("place{number}-")));
        let used = all.clone().rev().find(|(_, prefix)| self.is_used(prefix)).map_or(0, |(number, _)| number);
        all.take(used + 3)
    }
}
