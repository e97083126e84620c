//! What a citizen asks for, on any of the ways of calling.

use net119_protocol::{CallMode, CallerLocation, CentreId, Rescuee, Service};

use super::{memos, positions::is_credible};
use crate::logic::View;

/// A request for a call. What is `None` or empty was not given.
#[derive(Default)]
pub(crate) struct Wish {
    pub service: Option<Service>,
    pub mode: CallMode,
    pub rescuee: Option<Rescuee>,
    pub language: Option<String>,
    /// Whether what was not given is to be taken from the citizen's latest call.
    pub is_again: bool,
    /// Whether the call is for the default centre, wherever the citizen is.
    pub is_default_chosen: bool,
    /// The centre whose callback the citizen answers from a page that was already open.
    pub calls_back: Option<CentreId>,
    /// The memos that belong to none of `locations`.
    pub memos: Vec<String>,
    /// Best first. [`Wish::add_location`] keeps them so.
    pub locations: Vec<CallerLocation>,
}

impl Wish {
    /// Says whether the position was taken. Of one that cannot be true, only the memo is.
    pub fn add_location(&mut self, location: CallerLocation) -> bool {
        if !is_credible(&location) {
            self.memos.push(location.memo);
            return false;
        }
        let index = self.locations.partition_point(|other| other.provider <= location.provider);
        self.locations.insert(index, location);
        true
    }

    /// Takes the service, patient, places and memos of `latest`, wherever this request gives none.
    /// `presets` are the registrant's saved places.
    pub fn complete_from(&mut self, latest: &View, presets: &[CallerLocation]) {
        // What was tapped in a practice is make-believe.
        if latest.mode == CallMode::Training && self.mode != CallMode::Training {
            return;
        }
        // Only a centre's request makes a callback.
        self.service = self.service.or(Some(latest.service).filter(|service| *service != Service::Callback));
        self.rescuee = self.rescuee.or(Some(latest.rescuee));
        if self.locations.is_empty() {
            for location in &latest.locations {
                self.add_location(location.clone());
            }
            self.memos.extend(memos::in_chat(latest));
        } else if !self.has_typed_memo(presets) {
            self.memos.extend(memos::on_positions(latest).chain(memos::in_chat(latest)));
        }
    }

    fn has_typed_memo(&self, presets: &[CallerLocation]) -> bool {
        let is_typed = |location: &CallerLocation| {
            !location.memo.is_empty() && location.memo != memos::saved_memo(location, presets)
        };
        self.memos.iter().any(|memo| !memo.trim().is_empty()) || self.locations.iter().any(is_typed)
    }
}
