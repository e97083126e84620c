//! The body of `POST U/call`. What cannot be read is left out and named in a warning, and the call goes ahead.

use net119_protocol::{CallMode, CallerLocation, Positioning, Rescuee, Service};
use serde_json::Value;

use super::{Problem, fields::Fields};
use crate::dialling::Wish;

const MOST_LOCATIONS: usize = 16;
/// An INVITE has room for this many characters of a place's name (§10.1).
const LONGEST_NAME: usize = 15;

const SERVICES: [(&str, Service); 4] = [
    ("ambulance", Service::Ambulance),
    ("fire", Service::Fire),
    ("unknown", Service::Unknown),
    ("callback", Service::Callback),
];
const MODES: [(&str, CallMode); 3] =
    [("emergency", CallMode::Emergency), ("training", CallMode::Training), ("practice", CallMode::Training)];
const RESCUEES: [(&str, Rescuee); 3] =
    [("caller", Rescuee::Caller), ("third-party", Rescuee::ThirdParty), ("thirdparty", Rescuee::ThirdParty)];
const TRUTH_VALUES: [(&str, bool); 6] =
    [("true", true), ("false", false), ("1", true), ("0", false), ("yes", true), ("no", false)];

pub(super) struct CallRequest {
    pub wish: Wish,
    pub warnings: Vec<String>,
}

impl CallRequest {
    pub fn read(fields: &Fields) -> Result<Self, Problem> {
        let mut request = Self { wish: Wish::default(), warnings: Vec::new() };
        // Any other centre is refused, because the call would not go where the request expects it to.
        request.wish.is_default_chosen = match fields.word("centre").as_deref() {
            None | Some("false") => false,
            Some("default") => true,
            Some(_) => return Err(Problem::bad_request("centre: must be \"default\", or be left out")),
        };
        request.wish.service = request.one_of(fields, "service", &SERVICES);
        request.wish.mode = request.one_of(fields, "mode", &MODES).unwrap_or_default();
        request.wish.rescuee = request.one_of(fields, "rescuee", &RESCUEES);
        request.wish.is_again = request.one_of(fields, "again", &TRUTH_VALUES).unwrap_or(false);
        request.wish.language = fields.word("language").and_then(|tag| language_code(&tag));
        request.wish.memos.extend(fields.text("memo"));
        let entries = match fields.get("locations") {
            Some(Value::Array(entries)) => entries.as_slice(),
            Some(one) => std::slice::from_ref(one),
            None => &[],
        };
        for (index, entry) in entries.iter().enumerate() {
            if let Err(cause) = request.add_location(entry) {
                request.warnings.push(format!("locations[{index}] was left out: {cause}"));
            }
        }
        request.limit_locations();
        Ok(request)
    }

    fn one_of<T: Copy>(&mut self, fields: &Fields, name: &str, choices: &[(&str, T)]) -> Option<T> {
        let word = fields.word(name)?;
        let choice = choices.iter().find(|(known, _)| *known == word);
        if choice.is_none() {
            let known: Vec<_> = choices.iter().map(|(known, _)| *known).collect();
            self.warnings.push(format!("{name} was left out: it is none of {}", known.join(", ")));
        }
        choice.map(|(_, value)| *value)
    }

    fn add_location(&mut self, entry: &Value) -> Result<(), &'static str> {
        let fields = Fields::of(entry).ok_or("it is not an object")?;
        let Some(location) = read_location(&fields) else {
            self.wish.memos.extend(fields.text("memo"));
            return Err("its latitude or longitude is not a number");
        };
        if location.name.chars().count() > LONGEST_NAME {
            self.wish.memos.push(location.name.clone());
        }
        if self.wish.add_location(location) {
            Ok(())
        } else {
            Err("its latitude, longitude or accuracy cannot be true")
        }
    }

    fn limit_locations(&mut self) {
        let count = self.wish.locations.len();
        if count <= MOST_LOCATIONS {
            return;
        }
        // The place that the citizen chose sorts last, and must not be what a long list loses.
        let surplus = self.wish.locations.drain(MOST_LOCATIONS - 1..count - 1);
        self.wish.memos.extend(surplus.map(|location| location.memo));
        self.warnings.push(format!("only {MOST_LOCATIONS} of the locations were passed on"));
    }
}

/// A Caller-Location (§10.1), or the same fields of a Live-Location. `None` without two coordinates.
pub(super) fn read_location(fields: &Fields) -> Option<CallerLocation> {
    let name = fields.text("name").unwrap_or_default();
    let provider = match fields.word("provider").as_deref() {
        Some("gps") => Positioning::Gps,
        Some("network") => Positioning::Network,
        Some("preset") => Positioning::Preset,
        Some("map") => Positioning::Map,
        // Only a saved place has a name. Anything else gets the weaker of the two claims to be measured.
        _ if name.is_empty() => Positioning::Network,
        _ => Positioning::Preset,
    };
    Some(CallerLocation {
        provider,
        latitude: fields.number("latitude")?,
        longitude: fields.number("longitude")?,
        accuracy: if provider.is_measured() { fields.number("accuracy") } else { Some(0.0) },
        name,
        memo: fields.text("memo").unwrap_or_default(),
    })
}

/// The two letters of a tag such as `ja` or `en-us`.
fn language_code(tag: &str) -> Option<String> {
    let code = tag.split('-').next()?;
    (code.len() == 2 && code.bytes().all(|byte| byte.is_ascii_lowercase())).then(|| code.to_owned())
}
