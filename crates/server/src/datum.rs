//! The Tokyo Datum, in which some feature phones still report. It is about 450 m off WGS 84.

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
pub(crate) fn tokyo_to_wgs84(latitude: f64, longitude: f64) -> (f64, f64) {
    let (latitude, longitude) = (latitude.to_radians(), longitude.to_radians());
    let radius = prime_vertical_radius(BESSEL, latitude);
    let x = radius * latitude.cos() * longitude.cos() + SHIFT_METRES[0];
    let y = radius * latitude.cos() * longitude.sin() + SHIFT_METRES[1];
    let z = radius * (1.0 - eccentricity_squared(BESSEL)) * latitude.sin() + SHIFT_METRES[2];
    // Each round gains two digits.
    let latitude = (0..4).fold(latitude, |guess, _| {
        (z + eccentricity_squared(WGS84) * prime_vertical_radius(WGS84, guess) * guess.sin())
            .atan2(x.hypot(y))
    });
    (latitude.to_degrees(), y.atan2(x).to_degrees())
}
