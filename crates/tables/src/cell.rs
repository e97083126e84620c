//! What input methods and spreadsheets add to a typed value, and how a CSV cell is kept from being a formula.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

/// A code or a number without full-width forms, padding, invisible characters, or the `'…` or `="…"` that
/// keeps leading zeros. Not for names: it replaces some kanji.
pub fn plain(value: &str) -> String {
    let folded: String =
        value.nfkc().filter(|c| !matches!(c, '\u{200b}'..='\u{200f}' | '\u{feff}')).collect();
    folded.trim().trim_start_matches('=').trim_matches(['\'', '"']).trim().replace('\u{2212}', "-")
}

/// A heading in lower case, with only its letters and digits.
pub fn heading_key(heading: &str) -> String {
    heading.nfkc().flat_map(char::to_lowercase).filter(|c| c.is_alphanumeric()).collect()
}

/// A text that has apostrophes before its `=` counts too, so that exactly one can be taken off again.
fn needs_guard(text: &str) -> bool {
    let start = text.trim_start_matches(|c: char| c == '\'' || c.is_whitespace());
    start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

pub(crate) fn guarded(text: &str) -> Cow<'_, str> {
    if needs_guard(text) { format!("'{text}").into() } else { text.into() }
}

/// Undoes [`guarded`], and the `="…"` with which other programs mark text.
pub(crate) fn unguarded(cell: &str) -> &str {
    let marked_text = || cell.strip_prefix("=\"")?.strip_suffix('"');
    cell.strip_prefix('\'').filter(|text| needs_guard(text)).or_else(marked_text).unwrap_or(cell)
}
