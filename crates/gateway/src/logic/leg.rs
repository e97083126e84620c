//! What the two kinds of leg have in common.

use net119_protocol::{CentreId, Cutoff, Status, Time};
use net119_server::SessionId;
use serde::{Deserialize, Serialize};

use super::{
    Context, Notice, Step,
    desk::{self, Desk},
    line::Line,
};
use crate::media::{End, Place};

#[derive(Serialize, Deserialize)]
pub struct Leg {
    pub party: Party,
    /// `None` for the citizen, and in an incident.
    pub centre: Option<CentreId>,
    /// The leg whose centre asked for this one, and is told how it goes.
    pub referred_by: Option<usize>,
    /// How many of the call's events have been passed on. A new leg starts at 0, which is the replay.
    pub events_passed: usize,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Party {
    /// A TS-1022 dialog with a centre's Callee.
    Desk(Box<Desk>),
    /// A SIP dialog through a carrier.
    Line(Box<Line>),
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stage {
    Inviting,
    /// We have given up, but the other side may not know yet.
    Cancelled,
    Talking,
    Closed,
}

/// What a leg tells the rest of its call.
#[derive(Clone, Copy)]
pub enum News {
    Rings,
    Answered,
    Failed(Failure),
    Ended(Option<Cutoff>),
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Failure {
    Busy,
    Unknown,
    NoAnswer,
    /// No terminal takes voice.
    NoVoice,
    Unreachable,
}

impl Failure {
    /// SIP and TS-1022 share their codes.
    pub fn of(code: u16) -> Self {
        match code {
            486 | 600 => Self::Busy,
            404 | 410 | 484 | 604 => Self::Unknown,
            408 | 480 | 487 | 488 | 603 => Self::NoAnswer,
            _ => Self::Unreachable,
        }
    }

    pub fn sip_code(self) -> u16 {
        match self {
            Self::Busy => 486,
            Self::NoAnswer | Self::NoVoice => 480,
            // The number was right, so the carrier should try another way.
            Self::Unknown | Self::Unreachable => 503,
        }
    }
}

impl News {
    /// For a centre that waits to hear how a call to someone else goes.
    pub fn progress(self) -> Option<Status> {
        Some(match self {
            Self::Rings => Status::RINGING,
            Self::Answered => Status::OK,
            Self::Failed(Failure::Busy) => Status::BUSY_HERE,
            Self::Failed(Failure::Unknown) => Status::NOT_FOUND,
            Self::Failed(Failure::NoAnswer | Failure::NoVoice) => Status::TERMINATED,
            Self::Failed(Failure::Unreachable) => Status::UNAVAILABLE,
            Self::Ended(_) => return None,
        })
    }
}

impl Leg {
    pub fn stage(&self) -> Stage {
        match &self.party {
            Party::Desk(desk) => desk.stage,
            Party::Line(line) => line.stage,
        }
    }

    pub fn is_live(&self) -> bool {
        matches!(self.stage(), Stage::Inviting | Stage::Talking)
    }

    pub fn name(&self) -> String {
        match &self.party {
            Party::Desk(desk) => desk::name(desk.dialog.call_id()),
            Party::Line(line) => line.name.clone(),
        }
    }

    /// `failure` is for a carrier whose INVITE has not been answered.
    pub fn hang_up(&mut self, failure: Failure, cutoff: Option<Cutoff>, context: &Context, step: &mut Step) {
        match &mut self.party {
            Party::Desk(desk) => desk.hang_up(cutoff, context, step.now),
            Party::Line(line) => line.hang_up(failure.sip_code(), context, step),
        }
    }

    pub fn watch(&mut self, context: &Context, step: &mut Step) -> Option<News> {
        match &mut self.party {
            Party::Desk(desk) => desk.watch(context, step.now),
            Party::Line(line) => line.watch(context, step),
        }
    }

    pub fn transmit(&mut self, (call, index): (&SessionId, usize), context: &Context, step: &mut Step) {
        match &mut self.party {
            Party::Desk(desk) => desk.transmit(call, context, step),
            Party::Line(line) => line.transmit((call, index), step),
        }
    }

    pub fn end(&self, context: &Context) -> Option<End> {
        match &self.party {
            Party::Line(line) => line.end(context),
            Party::Desk(desk) => {
                let token_hash = desk.token_hash.clone().filter(|_| self.is_live())?;
                Some(End::Desk { token_hash, is_answered: desk.stage == Stage::Talking })
            }
        }
    }

    pub fn resume(&mut self, now: Time) {
        match &mut self.party {
            Party::Desk(desk) => desk.resume(now),
            Party::Line(line) => line.resume(now),
        }
    }

    pub fn shift(&mut self, millis: i64) {
        match &mut self.party {
            Party::Desk(desk) => {
                desk.transactions.shift(millis);
                desk.give_up_at.shift(millis);
            }
            Party::Line(line) => line.shift(millis),
        }
    }

    pub fn deadline(&self) -> Option<Time> {
        match &self.party {
            Party::Desk(desk) => desk.deadline(),
            Party::Line(line) => line.deadline(),
        }
    }
}

/// What one of a session's rooms was last told.
#[derive(Default)]
pub struct Wiring(Vec<(usize, End)>);

impl Wiring {
    pub fn change(&mut self, call: &SessionId, place: Place, ends: Vec<(usize, End)>, step: &mut Step) {
        if ends != self.0 {
            self.0.clone_from(&ends);
            step.notices.push(Notice::Wire { call: call.clone(), place, ends });
        }
    }
}
