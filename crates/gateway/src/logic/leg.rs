//! What the two kinds of leg have in common.

use net119_protocol::{CentreId, Cutoff, Status};
use serde::{Deserialize, Serialize};

use super::{desk::Desk, line::Line};

#[derive(Serialize, Deserialize)]
pub struct Leg {
    pub party: Party,
    /// `None` for the citizen.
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
            Self::NoAnswer => 480,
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
            Self::Failed(Failure::NoAnswer) => Status::TERMINATED,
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
}
