//! From a citizen's tap to a call for the right centre (§4.3.4, §5.2).

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::OnceLock,
};

use net119_areas::Areas;
use net119_protocol::{CallInformation, CallMode, CallerLocation, CentreId, Rescuee, Service};
use net119_transport::{Directory, Live};

use crate::{access::Access, logic::Order};

const LONGEST_USER_AGENT: usize = 512;

/// What the citizen asks for.
pub(crate) struct Wish {
    pub service: Service,
    pub mode: CallMode,
    pub rescuee: Rescuee,
    pub locations: Vec<CallerLocation>,
    pub language: Option<String>,
}

type Corners = [[f64; 2]; 2];

pub(crate) struct Dialler {
    /// `None` in a new installation, until the first import.
    areas: Option<Areas>,
    sea_reach_metres: f64,
    directory: Live<Directory>,
    /// The default centre of each centre's registrants.
    defaults: BTreeMap<CentreId, CentreId>,
    /// Of our own centres, each worked out when it is first wanted.
    extents: BTreeMap<CentreId, OnceLock<Option<Corners>>>,
}

impl Dialler {
    pub fn new(
        areas: Option<Areas>,
        sea_reach_metres: f64,
        directory: Live<Directory>,
        defaults: BTreeMap<CentreId, CentreId>,
    ) -> Result<Self, String> {
        let extents = defaults.keys().map(|centre| (centre.clone(), OnceLock::new())).collect();
        let dialler = Self { areas, sea_reach_metres, directory, defaults, extents };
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
        self.areas.as_ref()?.locate(latitude, longitude, self.sea_reach_metres)
    }

    fn covering(&self, place: &CallerLocation) -> Option<CentreId> {
        let centre = self.area_at(place.latitude, place.longitude)?.parse().ok()?;
        self.directory.get().centre(&centre).map(|_| centre)
    }

    /// `None` if this server no longer serves the registrant's centre.
    pub fn order(&self, access: &Access, wish: Wish, user_agent: &str) -> Option<Order> {
        let registrant = &access.registrant;
        let default_centre = self.defaults.get(&registrant.centre)?.clone();
        let is_secure = access.visitor.is_secure;
        // §13.1: an unencrypted call goes to the default centre and no other.
        let calling_back = access.callback.clone().filter(|centre| is_secure || *centre == default_centre);
        let (service, mode) = match (&calling_back, wish.service) {
            (Some(_), _) => (Service::Callback, CallMode::Emergency),
            (None, Service::Callback) => (Service::Unknown, CallMode::Emergency),
            (None, service) => (service, wish.mode),
        };
        let information = CallInformation {
            mode,
            is_test: registrant.details.is_tester,
            is_secure,
            rescuee: wish.rescuee,
            service,
            language: wish.language.unwrap_or_else(|| registrant.details.language.clone()),
            locations: if mode == CallMode::Training { Vec::new() } else { wish.locations },
            user_agent: user_agent.chars().take(LONGEST_USER_AGENT).collect(),
            caller: registrant.information(self.directory.get().centre(&registrant.centre)?),
        };
        let centre = match mode {
            CallMode::Training => Some(registrant.centre.clone()),
            CallMode::Emergency if is_secure => {
                calling_back.or_else(|| self.covering(information.best_location()?))
            }
            CallMode::Emergency => None,
        };
        Some(Order {
            centre: centre.unwrap_or_else(|| default_centre.clone()),
            default_centre,
            information,
            covering_centre: None,
            is_default_chosen: false,
            is_again: false,
            tries_default_after_refusal: false,
        })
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
