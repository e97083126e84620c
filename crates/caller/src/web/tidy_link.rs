//! Undoes what mail programs and hands do to a citizen's link, before the request is routed.
//!
//! Only characters that no token holds are dropped, and only letter case and width are changed. Every digit
//! of the token is still needed, so a link is no easier to guess.

use axum::{Router, extract::Request, http::Uri, middleware::map_request};
use net119_registration::LINK_PATH;
use percent_encoding::percent_decode_str;
use unicode_normalization::UnicodeNormalization;

/// A report URL's token is this many hexadecimal digits, and a signed link ends with as many.
const SECRET_DIGITS: usize = 32;
/// What word processors and Japanese input methods make of a hyphen.
const DASHES: [char; 6] = ['\u{2010}', '\u{2012}', '\u{2013}', '\u{2014}', '\u{2212}', 'ー'];

/// `routes`, reached also through links that have been changed slightly.
pub(crate) fn with_tidy_links(routes: Router) -> Router {
    // A router's own layers run after it has chosen the route, so `routes` goes inside another router.
    Router::new().fallback_service(routes).layer(map_request(tidy_request))
}

async fn tidy_request(mut request: Request) -> Request {
    if let Some(uri) = tidy_uri(request.uri()) {
        *request.uri_mut() = uri;
    }
    request
}

fn tidy_uri(uri: &Uri) -> Option<Uri> {
    let path = tidy_path(uri.path())?;
    match uri.query() {
        Some(query) => format!("{path}?{query}").parse().ok(),
        None => path.parse().ok(),
    }
}

/// `None` if the path is not under a citizen's link.
fn tidy_path(path: &str) -> Option<String> {
    // A link that has passed through a mail filter's redirect may be encoded twice.
    let decoded_once = percent_decode_str(path).decode_utf8_lossy();
    let decoded: String = percent_decode_str(&decoded_once).decode_utf8_lossy().nfkc().collect();
    let decoded = decoded.replace(DASHES, "-");
    let mut segments = decoded.split('/').filter(|segment| segment.contains(is_letter_or_digit));
    let prefix = route_name(segments.next()?);
    if LINK_PATH.strip_prefix('/') != Some(&prefix) {
        return None;
    }
    let mut tidy = format!("{LINK_PATH}/{}", token(segments.next()?));
    for segment in segments.take_while(|segment| !segment.starts_with(['?', '#', '&'])) {
        tidy.push('/');
        tidy.push_str(&route_name(segment));
    }
    Some(tidy)
}

fn is_letter_or_digit(character: char) -> bool {
    character.is_ascii_alphanumeric()
}

/// The first word of a segment, such as `call` or `manifest.json`.
fn route_name(segment: &str) -> String {
    let mut words = segment.split(|character| !is_letter_or_digit(character) && !"_.".contains(character));
    let word = words.find(|word| word.contains(is_letter_or_digit)).unwrap_or_default();
    word.trim_matches(['_', '.']).to_ascii_lowercase()
}

/// Joins the pieces into which a line break has split the token, and drops whatever follows it.
fn token(segment: &str) -> String {
    let mut token = String::new();
    for piece in segment.split(|character| !is_letter_or_digit(character) && !"_-".contains(character)) {
        token.push_str(piece);
        let secret = token.trim_matches(['_', '-']).rsplit('-').next().unwrap_or_default();
        if secret.len() >= SECRET_DIGITS {
            break;
        }
    }
    let token = token.trim_matches(['_', '-']);
    // A signed link's claim keeps its case here, because an id in it may have capitals.
    match token.rsplit_once('-') {
        Some((claim, tag)) => format!("{claim}-{}", tag.to_ascii_lowercase()),
        None => token.to_ascii_lowercase(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FIRST: &str = "0123456789abcdef";
    const SECOND: &str = "fedcba9876543210";

    #[test]
    fn what_a_mail_program_adds_to_a_link_is_dropped() {
        for claim in ["", "tokyo-Taro1-east_3-1800000000-"] {
            let link = format!("/u/{claim}{FIRST}{SECOND}");
            for ending in [
                "/",
                "//",
                ".",
                "/.",
                ").",
                "]",
                "%3E",
                "%22",
                "。",
                "%E3%80%82",
                "%81%42",
                "%20",
                "%0D%0A",
                "%250A",
                "%20thanks",
                "%3Futm=1",
                "/%23top",
                "&a=1",
                "-",
                "%E2%80%8B",
                "」です",
            ] {
                assert_eq!(tidy_path(&format!("{link}{ending}")).as_ref(), Some(&link), "{ending}");
            }
            for line_break in ["%0D%0A", "%20", "=%0A", "%0A%3E%20", "%E3%80%80"] {
                let broken = format!("/u/{claim}{FIRST}{line_break}{SECOND}");
                assert_eq!(tidy_path(&broken).as_ref(), Some(&link), "{line_break}");
            }
        }
    }

    #[test]
    fn case_width_and_doubled_slashes_do_not_matter_on_any_route() {
        let changed = format!("//U//０１２３456789ＡＢＣDEF{SECOND}.//Plain/ambulance_other/");
        assert_eq!(tidy_path(&changed), Some(format!("/u/{FIRST}{SECOND}/plain/ambulance_other")));
        let manifest = format!("/u/{FIRST}{SECOND}/manifest.json");
        assert_eq!(tidy_path(&manifest), Some(manifest));
    }

    #[test]
    fn a_missing_or_added_digit_is_not_mended_and_other_paths_are_left_alone() {
        for token in [format!("{FIRST}{}", &SECOND[1..]), format!("{FIRST}{SECOND}0")] {
            assert_eq!(tidy_path(&format!("/u/{token}")), Some(format!("/u/{token}")));
        }
        for path in ["/", "/u", "/u/.", "/staff/registrants/Taro1", "/photos/A.jpg"] {
            assert_eq!(tidy_path(path), None, "{path}");
        }
    }
}
