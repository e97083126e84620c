//! What an operator does at the desk.

use net119_protocol::CentreId;
use serde::{Deserialize, Serialize};

use super::{Event, Incident, REMINDER, Report, voice::VEHICLE};
use crate::{
    agency::settings::Branch,
    logic::{Context, Step},
};

const LONGEST_CAUSE: usize = 100;

#[derive(Clone, Serialize, Deserialize)]
#[serde(tag = "action", rename_all = "snake_case", deny_unknown_fields)]
pub enum Action {
    /// Also from another desk.
    PickUp {},
    CallVehicle {},
    /// Ends the operator's own conversation.
    HangUp {},
    FalseAlarm {
        cause: String,
    },
    /// A second one changes an organisation, or adds fire.
    PassOn {
        cause: String,
        fire: Option<CentreId>,
        police: CentreId,
    },
    /// Rule 7.
    Connect {
        branch: Branch,
    },
    SheetSent {
        branch: Branch,
    },
    /// The operator has told them in some other way, so nothing more is tried.
    ToldOtherwise {
        branch: Branch,
    },
}

impl Incident {
    /// A refusal is in the operator's language.
    pub fn act(
        &mut self,
        desk: String,
        action: Action,
        context: &Context,
        step: &mut Step,
    ) -> Result<(), &'static str> {
        if self.operator.as_ref() != Some(&desk) && !matches!(action, Action::PickUp {}) {
            return Err("この通報を担当していません。先に応答してください。");
        }
        match &action {
            Action::PickUp {} => {
                if self.operator.replace(desk.clone()).is_none() {
                    self.alarm_at = step.now + REMINDER;
                    self.call_vehicle(context, step);
                }
            }
            Action::CallVehicle {} if self.private.is_some() => return Err("車両は救援機関と通話中です。"),
            Action::CallVehicle {} => self.call_vehicle(context, step),
            Action::HangUp {} => {
                self.hang_up(self.operators_call().ok_or("通話していません。")?, context, step)
            }
            // Rule 3
            Action::FalseAlarm { .. } if self.is_passed_on() => {
                return Err("すでに救援機関への連絡を始めています。");
            }
            Action::FalseAlarm { cause } => {
                (self.cause, self.closed_at) = (Some(checked(cause)?), Some(step.now));
                self.hang_up(VEHICLE, context, step);
            }
            Action::PassOn { cause, fire, police } => {
                self.pass_on(checked(cause)?, [fire.as_ref(), Some(police)], context, step)?
            }
            Action::Connect { branch } => self.connect(*branch, None, context, step)?,
            Action::SheetSent { branch } => self.report(*branch)?.note_sheet_sent(),
            Action::ToldOtherwise { branch } => {
                self.report(*branch)?.give_up();
                self.stop_ringing(*branch, context, step);
            }
        }
        self.record(Event::Acted { at: step.now, desk, action });
        Ok(())
    }

    fn report(&mut self, branch: Branch) -> Result<&mut Report, &'static str> {
        self.reports[branch as usize].as_mut().ok_or("この機関は連絡先になっていません。")
    }

    fn pass_on(
        &mut self,
        cause: String,
        chosen: [Option<&CentreId>; 2],
        context: &Context,
        step: &mut Step,
    ) -> Result<(), &'static str> {
        let (agency, chosen) = (
            context.agency.get(),
            Branch::BOTH.into_iter().zip(chosen).filter_map(|(branch, id)| Some((branch, id?))),
        );
        let is_listed = |(branch, id): (Branch, &CentreId)| {
            agency.iter().any(|agency| agency.organisation(branch, id.as_str()).is_some())
        };
        if !chosen.clone().all(is_listed) {
            return Err("その機関は登録されていません。");
        }
        for (branch, id) in chosen {
            if self.reports[branch as usize].as_ref().is_some_and(|report| report.organisation == *id) {
                continue;
            }
            self.hang_up(super::voice::leg_of(branch), context, step);
            self.reports[branch as usize] = Some(Report::new(id.clone(), step.now));
            (self.closed_at, self.alarm_at) = (None, step.now + REMINDER);
        }
        self.cause = Some(cause);
        Ok(())
    }
}

fn checked(cause: &str) -> Result<String, &'static str> {
    let is_usable = (1..=LONGEST_CAUSE).contains(&cause.trim().chars().count());
    is_usable.then(|| cause.trim().into()).ok_or("通報要因を 100 字以内で入力してください。")
}
