//! What differs between the carriers' feature phones: encoding, and how a position is asked for and given.

use std::collections::HashMap;

use axum::{
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use encoding_rs::{SHIFT_JIS, UTF_8};
use net119_protocol::{CallerLocation, Positioning};
use percent_encoding::{NON_ALPHANUMERIC, percent_decode, utf8_percent_encode};

use crate::{datum::tokyo_to_wgs84, web::user_agent};

#[derive(Clone, Copy, PartialEq)]
pub(in crate::web) enum Handset {
    Docomo,
    Au,
    Softbank,
    /// Any other browser.
    Other,
}

/// A link that makes the phone measure its position and then open a page with it.
pub(super) struct Locator {
    pub href: String,
    pub has_lcs: bool,
    pub text_key: &'static str,
}

impl Handset {
    pub fn of(headers: &HeaderMap) -> Self {
        let agent = user_agent(headers);
        let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| agent.starts_with(prefix));
        if starts(&["DoCoMo/"]) {
            Self::Docomo
        } else if starts(&["KDDI-", "UP.Browser/"]) {
            Self::Au
        } else if starts(&["SoftBank/", "Vodafone/", "J-PHONE/", "MOT-"]) {
            Self::Softbank
        } else {
            Self::Other
        }
    }

    pub fn is_feature_phone(self) -> bool {
        self != Self::Other
    }

    pub(super) fn encoding(self) -> &'static encoding_rs::Encoding {
        if matches!(self, Self::Docomo | Self::Au) { SHIFT_JIS } else { UTF_8 }
    }

    pub(super) fn respond(self, status: StatusCode, xhtml: &str) -> Response {
        // docomo reads a page as XHTML only under that type. Elsewhere HTML is the more forgiving.
        let media_type = if self.is_feature_phone() { "application/xhtml+xml" } else { "text/html" };
        let content_type = format!("{media_type}; charset={}", self.encoding().name());
        // One character that XML forbids, in one message, would blank the whole page.
        let is_forbidden = |c: char| (c.is_control() && c != '\n') || matches!(c, '\u{fffe}' | '\u{ffff}');
        let bytes = self.encoding().encode(&xhtml.replace(is_forbidden, " ")).0.into_owned();
        (status, [(header::CONTENT_TYPE, content_type)], bytes).into_response()
    }

    /// `url` has no query, because au drops it.
    pub(super) fn locators(self, url: &str) -> Vec<Locator> {
        let locator = |href, text_key| Locator { href, has_lcs: self == Self::Docomo, text_key };
        let escaped = utf8_percent_encode(url, NON_ALPHANUMERIC);
        match self {
            Self::Docomo => vec![locator(url.into(), "plain.locate")],
            Self::Au => vec![
                locator(
                    format!("device:gpsone?url={escaped}&ver=1&datum=0&unit=0&acry=0&number=0"),
                    "plain.locate",
                ),
                locator(format!("device:location?url={escaped}"), "plain.locate_roughly"),
            ],
            Self::Softbank => vec![locator(format!("location:auto?url={url}"), "plain.locate")],
            Self::Other => Vec::new(),
        }
    }

    /// A form's fields. Each form has the field `kana=あ`, whose bytes tell the encoding for certain.
    pub(super) fn read_form(self, body: &[u8]) -> HashMap<String, String> {
        let body: Vec<u8> = body.iter().map(|byte| if *byte == b'+' { b' ' } else { *byte }).collect();
        let fields: HashMap<_, _> = pairs(&body).collect();
        let encoding = match fields.get("kana").map(Vec::as_slice) {
            Some(b"\x82\xa0") => SHIFT_JIS,
            Some(b"\xe3\x81\x82") => UTF_8,
            _ => self.encoding(),
        };
        fields
            .into_iter()
            .map(|(name, bytes)| (name, encoding.decode_without_bom_handling(&bytes).0.into()))
            .collect()
    }
}

fn pairs(text: &[u8]) -> impl Iterator<Item = (String, Vec<u8>)> {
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

/// The position in the query with which a phone comes back from a [`Locator`].
pub(super) fn position_in(query: &str) -> Option<CallerLocation> {
    let fields: HashMap<_, _> = pairs(query.as_bytes()).collect();
    let field = |name: &str| fields.get(name).and_then(|value| str::from_utf8(value).ok());
    let (latitude, longitude) = match field("pos") {
        Some(pos) => split_pos(pos)?,
        None => (degrees(field("lat")?)?, degrees(field("lon")?)?),
    };
    // au's rough position says `datum=tokyo`, and is WGS 84 all the same.
    let is_tokyo = field("datum") == Some("1") || matches!(field("geo"), Some("tokyo" | "tky"));
    let is_fix = (latitude, longitude) != (0.0, 0.0) && latitude.abs() <= 90.0 && longitude.abs() <= 180.0;
    let (latitude, longitude) =
        if is_tokyo { tokyo_to_wgs84(latitude, longitude) } else { (latitude, longitude) };
    // §10.1. au's GPS gives no level, but the long axis of its error ellipse.
    let (provider, accuracy) = match (field("x-acc").or(field("x-acr")), field("datum")) {
        (Some("3"), _) => (Positioning::Gps, 50),
        (Some("2"), _) => (Positioning::Network, 300),
        (None, Some("0" | "1")) => {
            (Positioning::Gps, field("smaj").and_then(|metres| metres.parse().ok()).unwrap_or(50_u32))
        }
        _ => (Positioning::Network, 1000),
    };
    let (latitude, longitude) = ((latitude * 1e6).round() / 1e6, (longitude * 1e6).round() / 1e6);
    let (name, memo) = Default::default();
    is_fix.then_some(CallerLocation {
        provider,
        latitude,
        longitude,
        accuracy: Some(accuracy.into()),
        name,
        memo,
    })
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
            "lat=35.61.00&lon=135.0",
            "lat=NaN&lon=1",
            "pos=東E",
        ] {
            assert!(position_in(query).is_none(), "{query}");
        }
    }

    #[test]
    fn a_form_is_read_in_the_encoding_in_which_it_was_sent() {
        for (handset, body) in [
            (Handset::Docomo, "body=%8C%8C+1%2B1"),
            (Handset::Softbank, "kana=%82%A0&body=%8C%8C+1%2B1"),
            (Handset::Docomo, "kana=%E3%81%82&body=%E8%A1%80+1%2B1"),
        ] {
            assert_eq!(handset.read_form(body.as_bytes())["body"], "血 1+1");
        }
    }
}
