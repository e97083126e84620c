//! The Tokyo Datum, in which some feature phones still report and some dispatch maps are drawn.
//! It is about 450 m off WGS 84.

/// The equatorial radius in metres, and the inverse flattening.
const BESSEL: (f64, f64) = (6_377_397.155, 299.152_813);
const WGS84: (f64, f64) = (6_378_137.0, 298.257_223_563);
const SHIFT_METRES: [f64; 3] = [-146.414, 507.337, 680.507];

fn eccentricity_squared((_, inverse_flattening): (f64, f64)) -> f64 {
    (2.0 - 1.0 / inverse_flattening) / inverse_flattening
}

fn prime_vertical_radius(ellipsoid: (f64, f64), latitude: f64) -> f64 {
    ellipsoid.0 / (1.0 - eccentricity_squared(ellipsoid) * latitude.sin().powi(2)).sqrt()
}

/// Latitude and longitude in degrees.
pub fn tokyo_to_wgs84(latitude: f64, longitude: f64) -> (f64, f64) {
    shifted(latitude, longitude, [BESSEL, WGS84], SHIFT_METRES)
}

pub fn wgs84_to_tokyo(latitude: f64, longitude: f64) -> (f64, f64) {
    shifted(latitude, longitude, [WGS84, BESSEL], SHIFT_METRES.map(|metres| -metres))
}

fn shifted(latitude: f64, longitude: f64, [from, to]: [(f64, f64); 2], metres: [f64; 3]) -> (f64, f64) {
    let (latitude, longitude) = (latitude.to_radians(), longitude.to_radians());
    let radius = prime_vertical_radius(from, latitude);
    let x = radius * latitude.cos() * longitude.cos() + metres[0];
    let y = radius * latitude.cos() * longitude.sin() + metres[1];
    let z = radius * (1.0 - eccentricity_squared(from)) * latitude.sin() + metres[2];
    // Each round gains two digits.
    let latitude = (0..4).fold(latitude, |guess, _| {
        (z + eccentricity_squared(to) * prime_vertical_radius(to, guess) * guess.sin()).atan2(x.hypot(y))
    });
    (latitude.to_degrees(), y.atan2(x).to_degrees())
}

#[cfg(test)]
mod tests {
    /// Japan's origin of latitude and longitude, whose place in both is laid down by law.
    #[test]
    fn the_national_origin_moves_to_within_two_metres_of_its_old_coordinates() {
        let degrees = |whole: f64, minutes: f64, seconds: f64| whole + minutes / 60.0 + seconds / 3600.0;
        let (latitude, longitude) =
            super::wgs84_to_tokyo(degrees(35.0, 39.0, 29.1572), degrees(139.0, 44.0, 28.8759));
        assert!(
            (latitude - degrees(35.0, 39.0, 17.5148)).hypot(longitude - degrees(139.0, 44.0, 40.5020)) < 2e-5
        );
    }
}
