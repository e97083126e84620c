//! Which positions are believed, and which of them decides the centre (§9.7).

use geo::{Distance, Haversine, Point};
use net119_protocol::CallerLocation;

/// A fix with a greater error than this does not lead a crew to a door. The citizen's page has the same number.
pub(crate) const ROUGH_METRES: f64 = 100.0;
/// A fix with an error of 1,000 km or more could be anywhere in Japan, so it says nothing.
const LARGEST_ERROR_METRES: f64 = 1e6;
/// A change of datum moves 0/0 by less than 0.01°, and there is only ocean this near to it.
const NEAR_ZERO_DEGREES: f64 = 0.1;

/// Whether a person can be at this position. Devices and programs that have no position fill in zeros,
/// one marker such as -1 for both coordinates, the ends of the ranges, or a negative accuracy.
pub(crate) fn is_credible(location: &CallerLocation) -> bool {
    let CallerLocation { latitude, longitude, .. } = *location;
    let is_in_range = latitude.abs() < 90.0 && longitude.abs() < 180.0;
    let is_near_zero = latitude.abs() < NEAR_ZERO_DEGREES && longitude.abs() < NEAR_ZERO_DEGREES;
    let is_filler = latitude == 0.0 || longitude == 0.0 || latitude == longitude;
    // The accuracy of a chosen place is never used (§10.1).
    let error = location.accuracy.filter(|_| location.provider.is_measured());
    let has_possible_error = error.is_none_or(|metres| (0.0..LARGEST_ERROR_METRES).contains(&metres));
    is_in_range && !is_near_zero && !is_filler && has_possible_error
}

pub(super) fn metres_between(one: &CallerLocation, other: &CallerLocation) -> f64 {
    Haversine.distance(Point::new(one.longitude, one.latitude), Point::new(other.longitude, other.latitude))
}

/// The place that the citizen chose, if it lies inside the error circle of `fix`. The two then agree, and
/// the chosen place is the more exact.
pub(super) fn chosen_within<'a>(
    fix: &CallerLocation,
    locations: &'a [CallerLocation],
) -> Option<&'a CallerLocation> {
    let radius = fix.accuracy.filter(|_| fix.provider.is_measured())?;
    locations.iter().find(|place| !place.provider.is_measured() && metres_between(fix, place) <= radius)
}

#[cfg(test)]
pub(super) mod tests {
    use net119_protocol::Positioning;

    use super::*;

    pub fn at(provider: Positioning, latitude: f64, longitude: f64, accuracy: f64) -> CallerLocation {
        let accuracy = Some(accuracy);
        CallerLocation { provider, latitude, longitude, accuracy, name: String::new(), memo: String::new() }
    }

    #[test]
    fn fillers_and_impossible_errors_are_not_credible() {
        for (latitude, longitude, accuracy) in [
            (0.0, 0.0, 10.0),
            (0.0061, 0.0045, 10.0),
            (34.69, 0.0, 10.0),
            (-0.0, 135.5, 10.0),
            (-1.0, -1.0, 10.0),
            (90.0, 180.0, 10.0),
            (135.5, 34.69, 10.0),
            (f64::NAN, 135.5, 10.0),
            (34.69, f64::INFINITY, 10.0),
            (34.69, 135.5, -1.0),
            (34.69, 135.5, f64::NAN),
            (34.69, 135.5, 4e7),
        ] {
            let location = at(Positioning::Gps, latitude, longitude, accuracy);
            assert!(!is_credible(&location), "{latitude} {longitude} {accuracy}");
        }
    }

    #[test]
    fn rough_remote_and_foreign_positions_are_credible() {
        assert!(is_credible(&at(Positioning::Network, 34.69, 135.5, 150_000.0)));
        assert!(is_credible(&at(Positioning::Gps, 24.28, 153.98, 0.0)));
        assert!(is_credible(&at(Positioning::Gps, 21.3, -157.8, 5.0)));
        assert!(is_credible(&at(Positioning::Map, 34.69, 135.5, -1.0)));
    }
}
