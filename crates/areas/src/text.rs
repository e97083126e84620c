//! Turns a text file, however it was saved, into a string. Every text input comes through here.

use std::path::Path;

use encoding_rs::{Encoding, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE};
use unicode_normalization::UnicodeNormalization;

use crate::error::{Error, Line};

/// The file's text, without a byte-order mark and with `\n` for every line end.
pub(crate) fn read(path: &Path) -> Result<String, Error> {
    let bytes = std::fs::read(path).map_err(|cause| Error::unreadable(path, cause))?;
    if bytes.starts_with(b"PK\x03\x04") {
        let fix = "is a ZIP archive or an Excel workbook; unpack it, or save the sheet as CSV";
        return Err(Error::new(path.display(), fix));
    }
    let (encoding, mark_length) = Encoding::for_bom(&bytes).unwrap_or_else(|| (unmarked_encoding(&bytes), 0));
    let (text, malformed) = encoding.decode_without_bom_handling(&bytes[mark_length..]);
    if text.contains('\0') {
        return Err(Error::new(path.display(), "is not text in UTF-8, UTF-16 or CP932; give GeoJSON or CSV"));
    }
    // Old Windows tools end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    let text =
        if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.to_owned() };
    if malformed {
        let line = line_at(&text, text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0));
        let fix = format!("has bytes that are not {}; save the file as UTF-8", encoding.name());
        return Err(Error::new(Line(path, line), fix));
    }
    Ok(text)
}

fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    // Only UTF-16 has zero bytes, in the high half of each ASCII character.
    let zeros_from =
        |start| bytes.iter().take(1024).skip(start).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros_from(0), zeros_from(1)) {
        (0, 0) if std::str::from_utf8(bytes).is_ok() => UTF_8,
        (0, 0) => SHIFT_JIS,
        (even, odd) if even > odd => UTF_16BE,
        _ => UTF_16LE,
    }
}

pub(crate) fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

/// A typed value without what input methods and spreadsheets add: full-width forms, padding, invisible
/// characters, and the `'…` or `="…"` that keeps leading zeros.
pub(crate) fn plain(value: &str) -> String {
    let folded: String =
        value.nfkc().filter(|c| !matches!(c, '\u{200b}'..='\u{200f}' | '\u{feff}')).collect();
    folded.trim().trim_start_matches('=').trim_matches(['\'', '"']).trim().replace('\u{2212}', "-")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_refused, file};

    #[test]
    fn every_usual_encoding_and_line_end_gives_the_same_text() {
        let saved = "緯度,経度\r\n35,139\r";
        let marked = format!("\u{feff}{saved}");
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
        let forms: [Vec<u8>; 6] = [
            saved.into(),
            marked.as_str().into(),
            SHIFT_JIS.encode(saved).0.into(),
            utf16(&marked, u16::to_le_bytes),
            utf16(saved, u16::to_le_bytes),
            utf16(saved, u16::to_be_bytes),
        ];
        for bytes in forms {
            assert_eq!(read(file(bytes).path()).unwrap(), "緯度,経度\n35,139\n");
        }
    }

    #[test]
    fn undecodable_bytes_are_refused_with_their_line() {
        assert_refused(read(file(b"a\nb\xff\n").path()), &["line 2", "UTF-8"]);
    }

    #[test]
    fn workbook_is_refused_by_name() {
        assert_refused(read(file(b"PK\x03\x04\0\0").path()), &["Excel"]);
    }
}
