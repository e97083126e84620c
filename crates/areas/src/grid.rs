//! Positions as whole nanodegrees (about 0.1 mm), with `x` for longitude.
//!
//! Boundaries and queries are rounded alike, so a vertex of the input stays on its border. Whole numbers of
//! this size are exact in an `f64`, so a decimal point on a slanting edge is exactly on it too.

use geo::{Coord, Point};

pub(crate) const STEPS_PER_DEGREE: f64 = 1e9;

/// The grid position of a place on Earth, or what is wrong with the numbers.
pub(crate) fn snap(latitude: f64, longitude: f64) -> Result<Coord, &'static str> {
    // Adding zero turns -0 into 0, which geo's index would order apart.
    let steps = |degrees: f64| (degrees * STEPS_PER_DEGREE).round() + 0.0;
    if is_on_earth(latitude, longitude) {
        Ok(Coord { x: steps(longitude), y: steps(latitude) })
    } else if is_on_earth(longitude, latitude) {
        Err("latitude and longitude are swapped; exchange them")
    } else {
        Err("not degrees, so probably projected; convert to latitude and longitude in JGD2011 or WGS 84")
    }
}

pub(crate) fn is_on_earth(latitude: f64, longitude: f64) -> bool {
    latitude.abs() <= 90.0 && longitude.abs() <= 180.0
}

/// Whether a position is in the box that holds all Japan's islands.
pub(crate) fn is_near_japan(latitude: f64, longitude: f64) -> bool {
    (20.0..=46.0).contains(&latitude) && (122.0..=155.0).contains(&longitude)
}

/// The metres in one step east and in one step north, true to 0.5% in Japan.
pub(crate) fn metres_per_step(position: Coord) -> Coord {
    Coord { x: 111_450.0 * degrees(position).y().to_radians().cos(), y: 110_950.0 } / STEPS_PER_DEGREE
}

pub(crate) fn degrees(position: Coord) -> Point {
    Point(position / STEPS_PER_DEGREE)
}
