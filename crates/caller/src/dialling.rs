//! From a citizen's tap to a call for the right centre (§4.3.4, §5.2).

use std::{collections::BTreeMap, sync::Arc};

use net119_areas::Areas;
use net119_protocol::{CallInformation, CallMode, CallerLocation, CentreId, Rescuee, Service};
use net119_transport::Directory;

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

pub(crate) struct Dialler {
    areas: Areas,
    sea_reach_metres: f64,
    directory: Arc<Directory>,
    /// The default centre of each centre's registrants.
    defaults: BTreeMap<CentreId, CentreId>,
}

impl Dialler {
    pub fn new(
        areas: Areas,
        sea_reach_metres: f64,
        directory: Arc<Directory>,
        defaults: BTreeMap<CentreId, CentreId>,
    ) -> Result<Self, String> {
        let is_listed = |name: &&str| name.parse().is_ok_and(|id| directory.centre(&id).is_some());
        let (listed, unlisted): (Vec<_>, Vec<_>) = areas.names().partition(is_listed);
        if listed.is_empty() {
            return Err("names no centre of the directory; import the boundaries with --centres".into());
        }
        if !unlisted.is_empty() {
            tracing::warn!(
                ?unlisted,
                "calls from these areas go to the default centre: they are not in the directory"
            );
        }
        Ok(Self { areas, sea_reach_metres, directory, defaults })
    }

    fn covering(&self, place: &CallerLocation) -> Option<CentreId> {
        let centre =
            self.areas.locate(place.latitude, place.longitude, self.sea_reach_metres)?.parse().ok()?;
        self.directory.centre(&centre).map(|_| centre)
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
            is_test: registrant.is_tester,
            is_secure,
            rescuee: wish.rescuee,
            service,
            language: wish.language.unwrap_or_else(|| registrant.language.clone()),
            locations: if mode == CallMode::Training { Vec::new() } else { wish.locations },
            user_agent: user_agent.chars().take(LONGEST_USER_AGENT).collect(),
            caller: registrant.information(self.directory.centre(&registrant.centre)?),
        };
        let centre = match mode {
            CallMode::Training => Some(registrant.centre.clone()),
            CallMode::Emergency if is_secure => {
                calling_back.or_else(|| self.covering(information.best_location()?))
            }
            CallMode::Emergency => None,
        };
        Some(Order { centre: centre.unwrap_or_else(|| default_centre.clone()), default_centre, information })
    }
}
