//! From a citizen's tap to a call for the right centre (§4.3.4, §5.2).

mod memos;
mod positions;
mod wish;

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::OnceLock,
};

use net119_areas::Areas;
use net119_protocol::{CallInformation, CallMode, CallerLocation, CentreId, Service};
use net119_transport::{Directory, Live};

use crate::{access::Access, logic::Order};
pub(crate) use memos::{LONGEST_MESSAGE, MemoMessage, of_call as memos_of};
pub(crate) use positions::{ROUGH_METRES, is_credible};
pub(crate) use wish::Wish;

const LONGEST_USER_AGENT: usize = 512;

/// How a position leads to a centre.
pub(crate) struct Routing {
    pub sea_reach_metres: f64,
    /// Whether a chosen place inside the error circle of the best fix decides, instead of that fix.
    pub prefers_chosen_place: bool,
}

/// The centre that takes the calls of one centre's registrants when no other does.
pub(crate) struct DefaultCentre {
    pub id: CentreId,
    /// Whether a refused call goes there without waiting for the citizen's tap.
    pub is_tried_after_refusal: bool,
}

type Corners = [[f64; 2]; 2];

pub(crate) struct Dialler {
    /// `None` in a new installation, until the first import.
    areas: Option<Areas>,
    routing: Routing,
    directory: Live<Directory>,
    /// The default centre of each centre's registrants.
    defaults: BTreeMap<CentreId, DefaultCentre>,
    /// Of our own centres, each worked out when it is first wanted.
    extents: BTreeMap<CentreId, OnceLock<Option<Corners>>>,
}

impl Dialler {
    pub fn new(
        areas: Option<Areas>,
        routing: Routing,
        directory: Live<Directory>,
        defaults: BTreeMap<CentreId, DefaultCentre>,
    ) -> Result<Self, String> {
        let extents = defaults.keys().map(|centre| (centre.clone(), OnceLock::new())).collect();
        let dialler = Self { areas, routing, directory, defaults, extents };
        let (unlisted, _) = dialler.mismatches();
        if dialler.areas.as_ref().is_some_and(|areas| areas.names().count() == unlisted.len()) {
            return Err("names no centre of the directory; import the boundaries with --centres".into());
        }
        if !unlisted.is_empty() {
            tracing::warn!(
                ?unlisted,
                "calls from these areas go to the default centre: they are not in the directory"
            );
        }
        Ok(dialler)
    }

    pub fn has_areas(&self) -> bool {
        self.areas.is_some()
    }

    /// The areas that are no centre of the directory, and the centres that have no area.
    pub fn mismatches(&self) -> (Vec<String>, Vec<String>) {
        let areas: BTreeSet<_> = self.areas.iter().flat_map(Areas::names).map(str::to_owned).collect();
        let centres = self.directory.get().centres().map(|centre| centre.id.to_string()).collect();
        (areas.difference(&centres).cloned().collect(), centres.difference(&areas).cloned().collect())
    }

    fn area_at(&self, latitude: f64, longitude: f64) -> Option<&str> {
        self.areas.as_ref()?.locate(latitude, longitude, self.routing.sea_reach_metres)
    }

    /// The centre whose area has the call's position (§9.7).
    fn covering(&self, information: &CallInformation) -> Option<CentreId> {
        let mut place = information.best_location()?;
        if self.routing.prefers_chosen_place {
            place = positions::chosen_within(place, &information.locations).unwrap_or(place);
        }
        self.centre_at(place)
    }

    /// The centre whose area has `place`.
    pub fn centre_at(&self, place: &CallerLocation) -> Option<CentreId> {
        let centre = self.area_at(place.latitude, place.longitude)?.parse().ok()?;
        self.directory.get().centre(&centre).map(|_| centre)
    }

    /// The call to place, and the memos that must follow it as chat. `None` if this server no longer serves
    /// the registrant's centre.
    pub fn order(&self, access: &Access, wish: Wish, user_agent: &str) -> Option<(Order, Vec<MemoMessage>)> {
        let registrant = &access.registrant;
        let default = self.defaults.get(&registrant.centre)?;
        let is_secure = access.visitor.is_secure;
        // §13.1: an unencrypted call goes to the default centre and no other.
        let is_for_default = wish.is_default_chosen || !is_secure;
        let calling_back = access
            .callback
            .clone()
            .or(wish.calls_back)
            .filter(|centre| !is_for_default || *centre == default.id);
        let (service, mode) = match (&calling_back, wish.service) {
            (Some(_), _) => (Service::Callback, CallMode::Emergency),
            (None, None | Some(Service::Callback)) => (Service::Unknown, wish.mode),
            (None, Some(service)) => (service, wish.mode),
        };
        // §5.15: a practice carries nothing personal.
        let (mut locations, loose_memos) =
            if mode == CallMode::Training { Default::default() } else { (wish.locations, wish.memos) };
        let memo_messages = memos::distribute(&mut locations, loose_memos, &registrant.presets());
        let information = CallInformation {
            mode,
            is_test: registrant.details.is_tester,
            is_secure,
            rescuee: wish.rescuee.unwrap_or_default(),
            service,
            language: wish.language.unwrap_or_else(|| registrant.details.language.clone()),
            locations,
            user_agent: user_agent.chars().take(LONGEST_USER_AGENT).collect(),
            caller: registrant.information(self.directory.get().centre(&registrant.centre)?),
        };
        let covering_centre = self.covering(&information);
        let centre = match mode {
            CallMode::Training => Some(registrant.centre.clone()),
            CallMode::Emergency if is_for_default => None,
            CallMode::Emergency => calling_back.or_else(|| covering_centre.clone()),
        };
        let order = Order {
            information,
            centre: centre.unwrap_or_else(|| default.id.clone()),
            default_centre: default.id.clone(),
            covering_centre,
            is_default_chosen: wish.is_default_chosen,
            is_again: wish.is_again,
            tries_default_after_refusal: default.is_tried_after_refusal,
        };
        Some((order, memo_messages))
    }
}

/// What registration may ask of the areas that are in force.
pub(crate) struct Geography(pub Live<Dialler>);

impl net119_registration::web::Geography for Geography {
    fn extent(&self, centre: &CentreId) -> Option<Corners> {
        let dialler = self.0.get();
        *dialler
            .extents
            .get(centre)?
            .get_or_init(|| main_land(dialler.areas.as_ref()?.outline(centre.as_str()).concat()))
    }

    fn is_outside(&self, centre: &CentreId, latitude: f64, longitude: f64) -> bool {
        let dialler = self.0.get();
        dialler.has_areas() && dialler.area_at(latitude, longitude) != Some(centre.as_str())
    }
}

/// The half-degree or so around the most crowded part of a border, since Tokyo's reaches to islands
/// 1,800 km away.
fn main_land(border: Vec<[f64; 2]>) -> Option<Corners> {
    let cell = |point: &[f64; 2]| point.map(|degrees| (degrees * 2.0).floor() as i64);
    let mut counts = BTreeMap::new();
    border.iter().for_each(|point| *counts.entry(cell(point)).or_insert(0) += 1);
    let (crowded, _) = counts.into_iter().max_by_key(|(_, count)| *count)?;
    let near = border
        .iter()
        .filter(|point| cell(point).iter().zip(crowded).all(|(own, other)| (own - other).abs() <= 1));
    near.map(|point| [*point; 2]).reduce(|[low, high], [point, _]| {
        [[0, 1].map(|axis| low[axis].min(point[axis])), [0, 1].map(|axis| high[axis].max(point[axis]))]
    })
}
