//! The one form for a person's details, which applicants, registrants and staff all fill in.

use std::sync::Arc;

use askama::Template;
use axum::{
    http::StatusCode,
    response::{IntoResponse, Response},
};
use net119_protocol::CentreId;
use net119_registrants::{Fields, MOST_CONTACTS, MOST_PLACES, Mistake};
use net119_server::web::{MapSettings, embeddable, page};
use serde_json::json;

use super::{Desk, TILE_URL, border, value};
use crate::texts::{Markup, Texts};

/// The box by which an applicant who cannot use the map leaves it to staff.
pub(super) const STAFF_SETS_HOME: &str = "staff-sets-home";
/// The home's fields, and with a prefix a saved place's.
pub(super) const SPOT: [&str; 2] = ["latitude", "longitude"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Application,
    Profile,
    Approval,
    StaffEdit,
}

impl Purpose {
    fn is_staff(self) -> bool {
        matches!(self, Self::Approval | Self::StaffEdit)
    }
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
        let survey = tokio::task::spawn_blocking(move || {
            let extent = geography.extent(&centre);
            let traced = extent.filter(|_| purpose.is_staff());
            (extent, traced.map(|extent| border::trace(&*geography, &centre, extent)).unwrap_or_default())
        });
        let (extent, border) = survey.await.unwrap_or_default();
        let texts: serde_json::Value = t.all_under("map.").collect();
        let data = embeddable(
            &json!({ "map": self.map_for(purpose), "extent": extent, "border": border, "texts": texts }),
        );
        let mistakes = mistakes.into_iter().filter_map(|mistake| as_on_the_map(mistake, &fields)).collect();
        DetailsForm { t, purpose, fields, mistakes, data }
    }

    /// A phone loads tiles from the tile server, and a clerk's browser from us.
    fn map_for(&self, purpose: Purpose) -> MapSettings {
        let mut map = self.around.map.clone();
        if purpose.is_staff() {
            map.tiles = if self.tiles.is_some() { TILE_URL.into() } else { String::new() };
        }
        map
    }
}

/// A spot that was never set is one mistake, beside the map's button, and not two about numbers.
fn as_on_the_map(mistake: Mistake, fields: &Fields) -> Option<Mistake> {
    let is_unset =
        |prefix: &&str| SPOT.iter().all(|part| value(fields, &format!("{prefix}{part}")).trim().is_empty());
    match SPOT.map(|part| mistake.field.strip_suffix(part).filter(is_unset)) {
        [Some(prefix), _] => Some(Mistake { field: format!("{prefix}spot"), ..mistake }),
        [_, Some(_)] => None,
        _ => Some(mistake),
    }
}

impl DetailsForm {
    /// `whole` is the page around this form.
    pub fn respond(&self, whole: &impl Template) -> Response {
        (if self.has_mistakes() { StatusCode::UNPROCESSABLE_ENTITY } else { StatusCode::OK }, page(whole))
            .into_response()
    }

    pub fn has_mistakes(&self) -> bool {
        !self.mistakes.is_empty()
    }

    pub fn value(&self, key: &str) -> &str {
        value(&self.fields, key)
    }

    fn is_chosen(&self, key: &str, option: &str) -> bool {
        self.value(key) == option || option == "ja" && self.value(key).is_empty()
    }

    fn is_staff(&self) -> bool {
        self.purpose.is_staff()
    }

    /// An applicant has proved their address, so nobody may put another in its place.
    fn has_fixed_mail(&self) -> bool {
        matches!(self.purpose, Purpose::Application | Purpose::Approval)
    }

    fn mistake(&self, key: &str) -> Option<String> {
        self.mistakes.iter().find(|mistake| mistake.field == key).map(|mistake| self.t.mistake(mistake))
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

    /// The place or contact that a field belongs to.
    fn group_of(&self, key: &str) -> Option<Markup> {
        let (group, _) = key.split_once('-')?;
        let (kind, number) = group.split_at(group.find(|letter: char| letter.is_ascii_digit())?);
        Some(self.t.about(&format!("group.{kind}"), number))
    }

    fn mail_hint(&self) -> &'static str {
        if self.value("seen").is_empty() { "hint.first_email" } else { "hint.email" }
    }

    fn is_used(&self, prefix: &str) -> bool {
        self.fields.iter().any(|(key, value)| key.starts_with(prefix) && !value.trim().is_empty())
    }

    fn has_spot_mistake(&self, prefix: &str) -> bool {
        SPOT.iter().any(|part| self.mistake(&format!("{prefix}{part}")).is_some())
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
