//! What a code in a table may stand for, once a spreadsheet has dropped its leading zero.

use std::collections::BTreeSet;

use crate::code::Code;

#[derive(Clone, Copy, Debug)]
pub(super) enum Reading {
    Prefecture(Code),
    FiveDigits(Code),
    SixDigits(Code),
    /// `12203` is Ichikawa, and also Shibetsu's `012203` after a spreadsheet has dropped the zero.
    Either {
        five_digits: Code,
        six_digits: Code,
    },
}

impl Reading {
    pub fn of(written: &str) -> Option<Self> {
        match (Code::without_check_digit(written), Code::with_check_digit(written)) {
            (Some(five_digits), Some(six_digits)) => Some(Self::Either { five_digits, six_digits }),
            (Some(code), None) => Some(Self::FiveDigits(code)),
            (None, Some(code)) => Some(Self::SixDigits(code)),
            (None, None) => Code::of_prefecture(written).map(Self::Prefecture),
        }
    }

    pub fn certain(self) -> Option<Code> {
        match self {
            Self::Prefecture(code) | Self::FiveDigits(code) | Self::SixDigits(code) => Some(code),
            Self::Either { .. } => None,
        }
    }

    pub fn settle_by_the_boundaries(self, imported: &BTreeSet<Code>) -> Result<Code, String> {
        match self {
            Self::Prefecture(code) | Self::FiveDigits(code) | Self::SixDigits(code) => Ok(code),
            Self::Either { five_digits, six_digits } if !imported.contains(&six_digits) => Ok(five_digits),
            Self::Either { five_digits, six_digits } if !imported.contains(&five_digits) => Ok(six_digits),
            Self::Either { five_digits, six_digits } => Err(format!(
                "{five_digits} may also be {six_digits} with a check digit; write all six digits"
            )),
        }
    }

    /// Where all the certain codes of a table are written one way, the doubtful ones are too.
    pub fn settle_by_the_others(all: &[Self]) -> impl Fn(Self) -> Self {
        let has_five = all.iter().any(|reading| matches!(reading, Self::FiveDigits(_)));
        let has_six = all.iter().any(|reading| matches!(reading, Self::SixDigits(_)));
        move |reading| match reading {
            Self::Either { five_digits, .. } if has_five && !has_six => Self::FiveDigits(five_digits),
            Self::Either { six_digits, .. } if has_six && !has_five => Self::SixDigits(six_digits),
            other => other,
        }
    }
}
