//! The script-free card for a passer-by, and what a call has sent. Both come from the call's record.

use net119_protocol::{CallerLocation, Rescuee, Service};
use net119_transport::Directory;

use crate::{
    access::Access,
    dialling::{ROUGH_METRES, memos_of},
    logic::View,
    texts::Texts,
    web::view::{best_fix, chosen_place},
};

/// What is needed and where, in Japanese, since whoever passes by or takes a fax reads that.
pub(super) struct Card {
    pub need: Option<String>,
    /// Each is a label with its value.
    pub facts: Vec<(String, String)>,
    /// The centres' telephone and fax numbers, one to a line.
    pub numbers: Vec<String>,
}

impl Card {
    /// Without a call, it has only the numbers of the citizen's own centre.
    pub fn new(access: &Access, view: Option<&View>, directory: &Directory) -> Self {
        let japanese = Texts::of("ja");
        let mut centres = Vec::new();
        if let Some(view) = view {
            centres.extend(view.refused_by.iter().chain([&view.standing.centre, &view.default_centre]));
        }
        centres.push(&access.registrant.centre);
        let mut numbers = Vec::new();
        for centre in centres.into_iter().filter_map(|id| directory.centre(id)) {
            for (kind, number) in [("card.tel", &centre.tel), ("card.fax", &centre.fax)] {
                let line = format!("{} {} {number}", centre.name, japanese.get(kind));
                if !number.is_empty() && !numbers.contains(&line) {
                    numbers.push(line);
                }
            }
        }
        Self {
            need: view.map(|view| japanese.get(&format!("card.{}", kind_of(view).unwrap_or("unknown")))),
            facts: view.map(|view| facts(access, view)).unwrap_or_default(),
            numbers,
        }
    }
}

/// The name of a call's entry on the menu. A callback has none of its own.
fn kind_of(view: &View) -> Option<&'static str> {
    match (view.service, view.rescuee) {
        (Service::Ambulance, Rescuee::Caller) => Some("ambulance"),
        (Service::Ambulance, Rescuee::ThirdParty) => Some("ambulance_other"),
        (Service::Fire, _) => Some("fire"),
        (Service::Unknown, _) => Some("unknown"),
        (Service::Callback, _) => None,
    }
}

/// The warning for a fix that is too rough to find a door by.
pub(super) fn rough_warning(fix: &CallerLocation, texts: &Texts) -> Option<String> {
    let metres = fix.accuracy.filter(|metres| *metres > ROUGH_METRES)?;
    let error = if metres < 1000.0 { format!("{metres:.0} m") } else { format!("{:.0} km", metres / 1000.0) };
    Some(texts.get("position.rough").replace("$error", &error))
}

fn place_name(access: &Access, view: &View, texts: &Texts) -> String {
    match chosen_place(view).map(|place| place.name.as_str()) {
        Some(CallerLocation::HOME) => {
            format!("{} {}", texts.get("where.home"), access.registrant.details.personal_information.address)
        }
        Some("") => texts.get("card.on_map"),
        Some(name) => name.into(),
        None => texts.get("card.here"),
    }
}

fn facts(access: &Access, view: &View) -> Vec<(String, String)> {
    let japanese = Texts::of("ja");
    let mut facts = vec![(japanese.get("card.place"), place_name(access, view, japanese))];
    if let Some(spot) = chosen_place(view).or(best_fix(view)) {
        let warning = rough_warning(spot, japanese).unwrap_or_default();
        let coordinates = format!("{:.5}, {:.5} {warning}", spot.latitude, spot.longitude);
        facts.push((japanese.get("card.coordinates"), coordinates));
    }
    facts.extend(memos_of(view).into_iter().map(|memo| (japanese.get("card.memo"), memo)));
    facts
}

/// What the call has told the centre, one item to a line, in the citizen's language.
pub(super) fn sent(access: &Access, view: &View, texts: &Texts) -> Vec<String> {
    let mut lines: Vec<_> =
        kind_of(view).map(|kind| texts.get(&format!("plain.kind.{kind}"))).into_iter().collect();
    if view.locations.is_empty() {
        lines.push(texts.get("sent.no_place"));
    } else {
        lines.push(place_name(access, view, texts));
    }
    lines.extend(chosen_place(view).or(best_fix(view)).and_then(|spot| rough_warning(spot, texts)));
    lines.extend(memos_of(view));
    lines
}
