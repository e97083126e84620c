//! A feature phone's query or form, and the carriers' ways of giving a position in it.

use std::collections::HashMap;

use net119_protocol::{CallerLocation, Positioning};
use net119_server::tokyo_to_wgs84;
use percent_encoding::percent_decode;

use crate::dialling::is_credible;

pub(super) fn pairs(text: &[u8]) -> impl Iterator<Item = (String, Vec<u8>)> {
    text.split(|byte| *byte == b'&').filter_map(|pair| {
        let (name, value) = pair.split_at(pair.iter().position(|byte| *byte == b'=')?);
        Some((String::from_utf8_lossy(name).into(), percent_decode(&value[1..]).collect()))
    })
}

/// Degrees from `+35.00.35.600`, which is degrees, minutes and seconds, or from `+43.07475`.
fn degrees(text: &str) -> Option<f64> {
    let text = text.trim().trim_start_matches('+');
    let (sign, text) = text.strip_prefix('-').map_or((1.0, text), |rest| (-1.0, rest));
    text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.').then_some(())?;
    let sixtieths = |part: &str| part.parse::<f64>().ok().filter(|value| *value < 60.0);
    Some(
        sign * match text.splitn(3, '.').collect::<Vec<_>>()[..] {
            [whole, minutes, seconds] => {
                whole.parse::<f64>().ok()? + sixtieths(minutes)? / 60.0 + sixtieths(seconds)? / 3600.0
            }
            _ => text.parse().ok()?,
        },
    )
}

/// SoftBank's `N43.3.18.42E141.21.1.88`.
fn split_pos(pos: &str) -> Option<(f64, f64)> {
    let (latitude, longitude) = pos.split_at(pos.find(['E', 'W'])?);
    let signed = |text: &str, plus, minus| match text.strip_prefix(minus) {
        Some(rest) => degrees(rest).map(|value| -value),
        None => degrees(text.strip_prefix(plus)?),
    };
    signed(latitude, 'N', 'S').zip(signed(longitude, 'E', 'W'))
}

/// The position in the query with which a phone comes back from measuring it.
pub(super) fn position_in(query: &str) -> Option<CallerLocation> {
    let fields: HashMap<_, _> = pairs(query.as_bytes()).collect();
    let field = |name: &str| fields.get(name).and_then(|value| str::from_utf8(value).ok());
    let (latitude, longitude) = match field("pos") {
        Some(pos) => split_pos(pos)?,
        None => (degrees(field("lat")?)?, degrees(field("lon")?)?),
    };
    // au's rough position says `datum=tokyo`, and is WGS 84 all the same.
    let is_tokyo = field("datum") == Some("1") || matches!(field("geo"), Some("tokyo" | "tky"));
    // §10.1. au's GPS gives no level, but the long axis of its error ellipse.
    let (provider, accuracy) = match (field("x-acc").or(field("x-acr")), field("datum")) {
        (Some("3"), _) => (Positioning::Gps, 50.0),
        (Some("2"), _) => (Positioning::Network, 300.0),
        (None, Some("0" | "1")) => {
            (Positioning::Gps, field("smaj").and_then(|metres| metres.parse().ok()).unwrap_or(50.0))
        }
        _ => (Positioning::Network, 1000.0),
    };
    let (name, memo) = Default::default();
    let mut fix = CallerLocation { provider, latitude, longitude, accuracy: Some(accuracy), name, memo };
    // This comes before the change of datum, which would turn a filler into ordinary numbers.
    if !is_credible(&fix) {
        return None;
    }
    let (latitude, longitude) =
        if is_tokyo { tokyo_to_wgs84(latitude, longitude) } else { (latitude, longitude) };
    fix.latitude = (latitude * 1e6).round() / 1e6;
    fix.longitude = (longitude * 1e6).round() / 1e6;
    Some(fix)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_carriers_position_format_gives_wgs84_degrees_and_metres() {
        for (query, latitude, longitude, accuracy) in [
            ("lat=%2B35.00.35.600&lon=%2B135.41.35.600&geo=wgs84&x-acc=3", 35.009889, 135.693222, 50.0),
            ("lat=+35.00.35.600&lon=+135.41.35.600&geo=wgs84&x-acc=2", 35.009889, 135.693222, 300.0),
            ("datum=0&unit=0&lat=%2b43.05.08.95&lon=%2b141.20.25.99&smaj=12", 43.085819, 141.340553, 12.0),
            ("datum=1&unit=1&lat=%2b43.07475&lon=%2b141.34259", 43.0772, 141.3389, 50.0),
            ("datum=tokyo&unit=dms&lat=43.04.55.00&lon=141.20.50.75", 43.081944, 141.347431, 1000.0),
            ("pos=N43.3.18.42E141.21.1.88&geo=wgs84&x-acr=1", 43.055117, 141.350522, 1000.0),
        ] {
            let found = position_in(query).unwrap();
            let tolerance = if query.starts_with("datum=1") { 6e-5 } else { 1e-6 };
            assert!(
                (found.latitude - latitude).abs().max((found.longitude - longitude).abs()) < tolerance,
                "{query}"
            );
            assert_eq!(found.accuracy, Some(accuracy), "{query}");
        }
    }

    #[test]
    fn a_failed_or_garbled_fix_is_no_position() {
        for query in [
            "",
            "lat=&lon=",
            "lat=0.00.00.0&lon=0.00.00.0&geo=tokyo",
            "lat=0.00.00.1&lon=0.00.00.1&datum=1",
            "lat=34.41.14&lon=0.00.00.0&geo=tokyo",
            "lat=90.00.00&lon=180.00.00&geo=tokyo",
            "datum=0&lat=34.41.14&lon=135.31.33&smaj=99999999",
            "lat=35.61.00&lon=135.0",
            "lat=NaN&lon=1",
            "pos=東E",
        ] {
            assert!(position_in(query).is_none(), "{query}");
        }
    }
}
