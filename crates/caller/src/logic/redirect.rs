//! Calling the default centre in place of the one that covers the citizen (§4.3.4, §4.3.5), and saying why.

use net119_protocol::{CentreId, Fields, Service};
use net119_server::{Alarm, Kind, Session};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{Context, Reason, Step, call::Call};

/// Why the default centre has a call from another centre's area.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Redirect {
    /// The centre that should have had the call.
    pub centre: CentreId,
    /// How the call to that centre ended. `None` if the citizen chose the default centre without trying it.
    pub reason: Option<Reason>,
}

impl Redirect {
    /// The INVITE's extra field, from which our console explains the call.
    pub fn fields(&self, covering_centre: Option<&CentreId>, context: &Context) -> Fields {
        let directory = context.station.directory.get();
        let value = json!({
            "centre": self.centre,
            "name": directory.centre_name(&self.centre),
            "tel": directory.centre(&self.centre).map(|centre| &centre.tel),
            "area": covering_centre.map(|centre| directory.centre_name(centre)),
            "cause": self.reason.map_or(json!("chosen"), |reason| json!(reason)),
        });
        Fields::from_iter([("X-Redirect".to_owned(), value)])
    }
}

impl Call {
    pub fn can_fall_back(&self, index: usize) -> bool {
        index == 0 && self.legs[0].centre != self.default_centre && !self.is_practice()
    }

    /// Calls the default centre, now that the first leg has ended for `reason`.
    pub fn fall_back(&mut self, reason: Reason, context: &Context, step: &mut Step) {
        let first = &self.legs[0];
        let detail =
            format!("{} was not answered, and has gone to the default centre", first.dialog.call_id());
        step.raise(Alarm::new(Kind::MissedCall, &first.centre, detail));
        self.redirect = Some(Redirect { centre: first.centre.clone(), reason: Some(reason) });
        // The default centre has asked for no callback, so to it this is a new call.
        if self.information.service == Service::Callback {
            self.information.service = Service::Unknown;
        }
        self.invite(&self.default_centre.clone(), None, context, step);
    }

    /// Falls back after a centre's refusal, where that is set, since the citizen may no longer be able to tap.
    pub fn fall_back_after_refusal(
        &mut self,
        index: usize,
        reason: Reason,
        context: &Context,
        step: &mut Step,
    ) {
        if self.tries_default_after_refusal && self.can_fall_back(index) {
            self.refused_by = Some(self.legs[index].centre.clone());
            self.fall_back(reason, context, step);
        }
    }
}
