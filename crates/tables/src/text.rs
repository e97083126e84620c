//! Turns a text file, however it was saved, into a string.

use std::{fs::File, io::Read, path::Path};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{EUC_JP, Encoding, ISO_2022_JP, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE};

use crate::Error;

/// Enough to tell one code page from another.
const SAMPLE_BYTES: usize = 64 << 10;

/// Bytes that are not text, or whose encoding would have to be guessed.
#[derive(Debug, thiserror::Error)]
#[error("line {line}: has bytes that are not text in UTF-8, UTF-16, CP932 or EUC-JP; save the file in UTF-8")]
pub struct NotText {
    line: usize,
}

/// A file's bytes, unless there are more than `most_mebibytes` of them.
pub fn read_bytes(path: &Path, most_mebibytes: u64) -> Result<Vec<u8>, Error> {
    let (most, mut bytes) = (most_mebibytes << 20, Vec::new());
    let length = File::open(path).and_then(|file| file.take(most + 1).read_to_end(&mut bytes));
    let fix = match length {
        Ok(length) if length as u64 <= most => return Ok(bytes),
        Ok(_) => format!("is larger than {most_mebibytes} MiB; split it"),
        Err(cause) => format!("cannot be read: {cause}; check the path and its permissions"),
    };
    Err(Error::new(path.display(), fix))
}

/// The text, without a byte-order mark and with `\n` for every line end.
pub fn decode(bytes: &[u8]) -> Result<String, NotText> {
    let (encoding, mark_length) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_encoding(bytes), 0));
    let (text, is_malformed) = encoding.decode_without_bom_handling(&bytes[mark_length..]);
    // Old Windows tools end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    let text =
        if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.to_owned() };
    if is_malformed || text.contains('\0') {
        let offset = text.find(['\0', char::REPLACEMENT_CHARACTER]).unwrap_or(0);
        return Err(NotText { line: line_at(text.as_bytes(), offset) });
    }
    Ok(text)
}

/// The line, counted from 1, that holds the byte at `offset`.
fn line_at(text: &[u8], offset: usize) -> usize {
    1 + text.iter().take(offset).filter(|&&byte| byte == b'\n').count()
}

fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    // UTF-16 has a zero in the high half of each ASCII character, and digits and separators are ASCII.
    let start = &bytes[..bytes.len().min(1024)];
    let has_many_zeros_from =
        |first| start.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count() * 16 > start.len();
    if has_many_zeros_from(1) {
        UTF_16LE
    } else if has_many_zeros_from(0) {
        UTF_16BE
    } else if bytes.is_ascii() && bytes.contains(&0x1b) && bytes.windows(3).any(|run| run == b"\x1b$B") {
        ISO_2022_JP
    } else if std::str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        // Anything else is read as UTF-8, and so refused at its first stray byte.
        japanese_code_page(bytes).unwrap_or(UTF_8)
    }
}

/// Most byte strings are valid in CP932, so decoding without an error proves little.
fn japanese_code_page(bytes: &[u8]) -> Option<&'static Encoding> {
    let rest = &bytes[Encoding::ascii_valid_up_to(bytes)..];
    let sample = &rest[..rest.len().min(SAMPLE_BYTES)];
    let utf8_letters = sample.utf8_chunks().flat_map(|chunk| chunk.valid().chars());
    let strays = sample.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count();
    if utf8_letters.filter(|letter| letter.len_utf8() == 3).count() > strays {
        return None;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, sample.len() == rest.len());
    let guess = detector.guess(None, Utf8Detection::Deny);
    // The detector needs more than a word or two. Only CP932 starts kana and common kanji with these bytes.
    let has_cp932_word =
        sample.windows(3).any(|run| [run[0], run[2]].iter().all(|lead| (0x81..=0x98).contains(lead)));
    if guess == EUC_JP { Some(EUC_JP) } else { (guess == SHIFT_JIS || has_cp932_word).then_some(SHIFT_JIS) }
}

#[cfg(test)]
mod tests {
    use encoding_rs::{GBK, WINDOWS_1252};

    use super::*;
    use crate::testing::{assert_refused, file};

    #[test]
    fn every_usual_encoding_and_line_end_gives_the_same_text() {
        let saved = "氏名,フリガナ,緯度\r\n見本,みほん,35.66\r";
        let marked = format!("\u{feff}{saved}");
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
        let forms: [Vec<u8>; 8] = [
            saved.into(),
            marked.as_str().into(),
            SHIFT_JIS.encode(saved).0.into(),
            EUC_JP.encode(saved).0.into(),
            ISO_2022_JP.encode(saved).0.into(),
            utf16(&marked, u16::to_le_bytes),
            utf16(saved, u16::to_le_bytes),
            utf16(saved, u16::to_be_bytes),
        ];
        for bytes in forms {
            assert_eq!(decode(&bytes).unwrap(), "氏名,フリガナ,緯度\n見本,みほん,35.66\n");
        }
    }

    #[test]
    fn one_word_is_enough_to_recognise_cp932() {
        for text in ["code,centre,note\n13,tokyo,東京\n", "name,kana\n髙見本,ﾀｶﾐﾎﾝ\n", "緯度,lon\n"]
        {
            assert_eq!(decode(&SHIFT_JIS.encode(text).0).unwrap(), text);
        }
    }

    #[test]
    fn other_code_pages_are_refused_and_not_read_as_cp932() {
        for (encoding, text) in [(WINDOWS_1252, "name\nRenée Müller\n"), (GBK, "name\n样本 北京市\n")]
        {
            assert_refused(decode(&encoding.encode(text).0), &["line 2", "UTF-8"]);
        }
    }

    #[test]
    fn undecodable_bytes_are_refused_with_their_line() {
        for stray in [b"\xff", b"\0"] {
            assert_refused(decode(&["札幌市,あ\n1,".as_bytes(), stray].concat()), &["line 2", "UTF-8"]);
        }
    }

    #[test]
    fn file_over_the_limit_is_refused() {
        assert_eq!(read_bytes(file(vec![b'a'; 1 << 20]).path(), 1).unwrap().len(), 1 << 20);
        assert_refused(read_bytes(file(vec![b'a'; (1 << 20) + 1]).path(), 1), &["larger than 1 MiB"]);
    }
}
