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
    // Old Windows tools end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    let text =
        if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.to_owned() };
    if malformed || text.contains('\0') {
        let mut line = line_at(text.as_bytes(), text.find(['\0', char::REPLACEMENT_CHARACTER]).unwrap_or(0));
        // UTF-8 with one stray byte fails as CP932 too, but sooner and on a line that is sound.
        if let (true, Err(not_utf8)) = (encoding == SHIFT_JIS, std::str::from_utf8(&bytes)) {
            line = line.max(line_at(&bytes, not_utf8.valid_up_to()));
        }
        let fix = "has bytes that are not text in UTF-8, UTF-16 or CP932; save it as GeoJSON or CSV in UTF-8";
        return Err(Error::new(Line(path, line), fix));
    }
    Ok(text)
}

fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    // UTF-16 has a zero in the high half of each ASCII character, and digits and separators are ASCII.
    let start = &bytes[..bytes.len().min(1024)];
    let has_many_zeros_from =
        |first| start.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count() * 8 > start.len();
    if has_many_zeros_from(1) {
        UTF_16LE
    } else if has_many_zeros_from(0) {
        UTF_16BE
    } else if std::str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        SHIFT_JIS
    }
}

pub(crate) fn line_at(text: &[u8], offset: usize) -> usize {
    1 + text.iter().take(offset).filter(|&&byte| byte == b'\n').count()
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
        for stray in [b"\xff", b"\0"] {
            let bytes = ["札幌市,あ\n1,".as_bytes(), stray].concat();
            assert_refused(read(file(bytes).path()), &["line 2", "UTF-8"]);
        }
    }

    #[test]
    fn workbook_is_refused_by_name() {
        assert_refused(read(file(b"PK\x03\x04\0\0").path()), &["Excel"]);
    }
}
