//! What differs between the carriers' feature phones: encoding, and how a position is asked for.

use std::collections::HashMap;

use axum::{
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use encoding_rs::{SHIFT_JIS, UTF_8};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use super::query::pairs;
use crate::web::user_agent;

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

#[cfg(test)]
mod tests {
    use super::*;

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
