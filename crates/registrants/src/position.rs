//! Latitudes and longitudes (§10.1, §10.4).

use std::ops::RangeInclusive;

use net119_tables::plain;

use crate::mistake::{Checked, Problem, refuse};

/// Latitudes and longitudes of boxes that hold all Japan and leave out the mainland's cities.
const JAPAN: [(RangeInclusive<f64>, RangeInclusive<f64>); 5] = [
    (20.0..=31.0, 122.5..=154.5),
    (31.0..=33.9, 127.5..=141.0),
    (33.9..=34.8, 129.0..=141.0),
    (34.8..=41.0, 130.5..=142.5),
    (41.0..=45.7, 139.0..=149.0),
];

pub(crate) fn latitude(typed: &str) -> Checked<f64> {
    degrees(typed, ["北緯", "N"])
}

pub(crate) fn longitude(typed: &str) -> Checked<f64> {
    degrees(typed, ["東経", "E"])
}

fn degrees(typed: &str, [hemisphere, letter]: [&str; 2]) -> Checked<f64> {
    // Degrees never reach a thousand, so a comma can only be a decimal comma.
    let folded = plain(typed).replace(',', ".");
    if folded.is_empty() {
        return Err(Problem::new("The position is required.", "場所を決めてください。"));
    }
    let bare = folded.trim_start_matches(hemisphere).trim_start_matches(letter).trim_end_matches(letter);
    let parts = bare.split(['°', '度', '\'', '′', '’', '分', '"', '”', '秒']).map(str::trim);
    let numbers: Option<Vec<f64>> =
        parts.filter(|part| !part.is_empty()).map(|part| part.parse().ok()).collect();
    let is_sixtieths = |number: f64| (0.0..60.0).contains(&number);
    let has_seconds = bare.contains('秒');
    match *numbers.unwrap_or_default() {
        [degrees] if degrees.is_finite() => Ok(degrees),
        [degrees, minutes] if !has_seconds && degrees.fract() == 0.0 && is_sixtieths(minutes) => {
            Ok(to_a_centimetre(degrees + minutes / 60.0))
        }
        [degrees, minutes, seconds]
            if degrees.fract() == 0.0 && is_sixtieths(minutes) && is_sixtieths(seconds) =>
        {
            Ok(to_a_centimetre(degrees + minutes / 60.0 + seconds / 3600.0))
        }
        _ => refuse(
            "This is not a number of degrees. Write it like 35.681236 or 139.767125.",
            "数字で入力してください。（例：35.681236）",
        ),
    }
}

fn to_a_centimetre(degrees: f64) -> f64 {
    (degrees * 1e7).round() / 1e7
}

pub(crate) fn in_japan(latitude: f64, longitude: f64) -> Checked<()> {
    let holds = |north, east| JAPAN.iter().any(|area| area.0.contains(&north) && area.1.contains(&east));
    if holds(latitude, longitude) {
        Ok(())
    } else if holds(longitude, latitude) {
        refuse(
            "Latitude and longitude are swapped. Exchange them.",
            "緯度と経度が逆です。入れかえてください。",
        )
    } else {
        refuse(
            "This position is not in Japan. Give latitude and longitude in degrees (WGS 84).",
            "日本の外になっています。場所を決めなおしてください。",
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_problem;

    #[test]
    fn degrees_are_read_in_every_usual_form() {
        for typed in
            ["３５．５１", "35,51", "3.551e1", "35.51°N", "北緯35度30分36秒", "35°30′36″", "N35°30.6'"]
        {
            assert_eq!(latitude(typed).unwrap(), 35.51, "{typed}");
        }
        for typed in ["NaN", "inf", "35.5, 139.5", "35°61'0\"", "35.5S", "約35", "35度36秒"] {
            assert_problem(latitude(typed), "not a number");
        }
    }

    #[test]
    fn japan_includes_its_farthest_islands_and_not_its_neighbours() {
        let islands = [(24.45, 122.93), (24.28, 153.98), (45.52, 141.94), (34.7, 129.45), (32.0, 128.35)];
        for (north, east) in islands {
            in_japan(north, east).unwrap();
            assert_problem(in_japan(east, north), "swapped");
        }
        for (north, east) in [(35.18, 129.08), (43.12, 131.89), (25.03, 121.56), (0.0, 0.0), (-35e3, 8e3)] {
            assert_problem(in_japan(north, east), "not in Japan");
        }
    }
}
