//! Local government codes (JIS X 0401 and X 0402): how they are written, and which holds which.

use std::fmt;

/// A five-digit code. A prefecture's ends in `000`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Code(u32);

/// A prefecture's first designated city is `100` and its wards follow it. These are the later ones.
const LATER_DESIGNATED_CITIES: [u32; 5] = [14130, 14150, 22130, 27140, 40130];

impl Code {
    pub fn new(number: u32) -> Option<Self> {
        (1..=47).contains(&(number / 1000)).then_some(Self(number))
    }

    pub fn number(self) -> u32 {
        self.0
    }

    /// Reads five digits, or four whose leading zero was lost.
    pub fn without_check_digit(digits: &str) -> Option<Self> {
        Self::new(number(digits, 4..=5)?)
    }

    /// Reads six digits, or five whose leading zero was lost.
    pub fn with_check_digit(digits: &str) -> Option<Self> {
        let shortest = if digits.starts_with('0') { 6 } else { 5 };
        let number = number(digits, shortest..=6)?;
        Self::new(number / 10).filter(|code| code.check_digit() == number % 10)
    }

    pub fn of_prefecture(digits: &str) -> Option<Self> {
        Self::new(number(digits, 1..=2)? * 1000)
    }

    /// Reads a code as boundary files write it. The Meteorological Agency adds two digits for a district.
    pub fn of_feature(digits: &str) -> Option<Self> {
        match number(digits, 7..=7) {
            Some(district) => Self::new(district / 100),
            None => Self::without_check_digit(digits).or_else(|| Self::with_check_digit(digits)),
        }
    }

    pub fn prefecture(self) -> Self {
        Self(self.0 / 1000 * 1000)
    }

    /// This code, its designated city if it is a ward, and its prefecture: the most specific first.
    pub fn with_enclosing(self) -> impl Iterator<Item = Self> {
        let prefecture = self.prefecture().0;
        let city = (100..200).contains(&(self.0 % 1000)).then(|| {
            let later =
                LATER_DESIGNATED_CITIES.into_iter().rfind(|city| (prefecture..=self.0).contains(city));
            later.unwrap_or(prefecture + 100)
        });
        [Some(self.0), city, Some(prefecture)].into_iter().flatten().map(Self)
    }

    fn check_digit(self) -> u32 {
        let weighted: u32 = (0..5).map(|place| self.0 / 10_u32.pow(place) % 10 * (place + 2)).sum();
        (11 - weighted % 11) % 10
    }
}

fn number(digits: &str, lengths: std::ops::RangeInclusive<usize>) -> Option<u32> {
    // A code that passed through a floating-point column comes back as `13101.0`.
    let digits = digits.strip_suffix(".0").unwrap_or(digits);
    let well_formed = lengths.contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit());
    digits.parse().ok().filter(|_| well_formed)
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:05}", self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn feature_code_is_read_with_check_digit_district_or_lost_zero() {
        for written in ["01100", "1100", "1100.0", "011002", "0110000"] {
            assert_eq!(Code::of_feature(written), Some(Code(1100)), "{written}");
        }
        for written in ["011003", "48102", "hoppo", "+1100", "13", ""] {
            assert_eq!(Code::of_feature(written), None, "{written}");
        }
    }

    #[test]
    fn ward_belongs_to_its_own_designated_city() {
        let enclosing = |code| Code(code).with_enclosing().skip(1).map(Code::number).collect::<Vec<_>>();
        assert_eq!(enclosing(27128), [27100, 27000]);
        assert_eq!(enclosing(27141), [27140, 27000]);
        assert_eq!(enclosing(14153), [14150, 14000]);
        assert_eq!(enclosing(22140), [22130, 22000]);
        assert_eq!(enclosing(27202), [27000]);
    }
}
