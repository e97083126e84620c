//! An incident as the desk and the sheet show it.

use serde_json::{Value, json};

use super::{
    Incident,
    voice::{VEHICLE, leg_of},
};
use crate::agency::settings::{Agency, Branch, Organisation};

impl Incident {
    pub fn is_open(&self) -> bool {
        self.closed_at.is_none() || self.has_live_leg()
    }

    fn drawing(&self) -> Value {
        json!({ "position": self.notification.position, "track": self.notification.track })
    }

    pub fn for_desk(&self, listed: &Option<Agency>) -> Option<Value> {
        let agency = listed.as_ref()?;
        let report = |branch: Branch| {
            let (report, reader) =
                (self.reports[branch as usize].as_ref()?, self.organisation(branch, listed));
            Some(json!({
                "branch": branch,
                "organisation": report.organisation,
                "medium": reader.map(|reader| reader.data),
                "canBeCalled": reader.is_some_and(Organisation::can_be_called),
                "isTold": report.is_told,
                "isWithoutVoice": report.is_without_voice,
                "failures": report.failures,
                "data": report.data,
                "call": self.stage(leg_of(branch)),
                "remark": self.remark(branch),
            }))
        };
        let covering = |branch| Some(&agency.covering(branch, self.notification.position?)?.id);
        Some(json!({
            "id": self.id,
            "receivedAt": self.received_at,
            "isOpen": self.is_open(),
            "operator": self.operator,
            "cause": self.cause,
            "rows": self.items(agency, None).rows(),
            "drawing": self.drawing(),
            "municipality": self.notification.position.and_then(|point| agency.municipality_at(point)),
            "covering": { "fire": covering(Branch::Fire), "police": covering(Branch::Police) },
            "hasNumber": self.notification.callback_number.is_some(),
            "vehicle": self.stage(VEHICLE),
            "hasVehicleFailed": self.has_vehicle_failed,
            "talksTo": self.operators_call().map(|index| ["vehicle", "fire", "police"][index]),
            "private": self.private.as_ref().map(|private| private.branch),
            "reports": Branch::BOTH.into_iter().filter_map(report).collect::<Value>(),
        }))
    }

    pub fn sheet(&self, branch: Branch, listed: &Option<Agency>) -> Option<crate::agency::web::Sheet> {
        let (reader, agency) = (self.organisation(branch, listed)?, listed.as_ref()?);
        Some(crate::agency::web::Sheet {
            to: reader.name.clone(),
            from: agency.name.clone(),
            remark: self.remark(branch),
            rows: self.items(agency, Some(reader)).rows(),
            data: self.drawing(),
        })
    }
}
