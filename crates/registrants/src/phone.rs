//! Telephone and fax numbers, as the digits that a dispatcher in Japan dials (§10.3).

use net119_tables::plain;

use crate::{
    mistake::{Checked, refuse},
    text,
};

const INTERNATIONAL_PREFIX: &str = "010";

pub(crate) fn number(typed: &str) -> Checked<String> {
    if text::says_none(typed) {
        return Ok(String::new());
    }
    let folded = plain(typed);
    if folded.to_lowercase().split_once('e').is_some() && folded.parse::<f64>().is_ok() {
        return refuse(
            "A spreadsheet has turned this into a number with an exponent, which loses digits. \
             Format the column as text and type it again.",
            "表計算ソフトで数字が変わっています。番号を入力しなおしてください。",
        );
    }
    // A number that passed through a floating-point column ends in `.0`.
    let whole = folded.strip_suffix(".0").filter(|whole| whole.parse::<u64>().is_ok()).unwrap_or(&folded);
    let compact = whole.replace(|c| text::is_hyphen(c) || " ().・ー".contains(c), "");
    let digits = compact.strip_prefix('+').unwrap_or(&compact);
    if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return refuse("Give one number, in digits only.", "番号を1つだけ、数字で入力してください。");
    }
    let from_abroad = digits.strip_prefix("81").map(|rest| format!("0{}", rest.trim_start_matches('0')));
    let dialled = match from_abroad {
        // A spreadsheet drops the plus sign too, but no number is this long without a country code.
        Some(national) if compact.starts_with('+') || digits.len() > 10 => national,
        _ if compact.starts_with('+') => format!("{INTERNATIONAL_PREFIX}{digits}"),
        _ if digits.starts_with('0') || digits.starts_with("10") => digits.to_owned(),
        _ => format!("0{digits}"),
    };
    if is_complete(&dialled) {
        return Ok(dialled);
    }
    refuse(
        "This has too few or too many digits. Give the whole number, with its area code.",
        "番号のけた数がちがいます。市外局番から入力してください。",
    )
}

fn is_complete(dialled: &str) -> bool {
    match dialled.as_bytes() {
        [b'0', b'1', b'0', ..] => (11..=15).contains(&dialled.len()),
        // Mobile, IP and 0800 numbers.
        [b'0', b'2' | b'5'..=b'9', b'0', ..] => dialled.len() == 11,
        [b'0', b'1'..=b'9', ..] => dialled.len() == 10,
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_problem;

    #[test]
    fn punctuation_goes_and_a_lost_zero_comes_back() {
        for typed in
            ["０３－００００ー０００１", "03(0000)0001", "300000001", "300000001.0", "+81 (0)3 0000 0001"]
        {
            assert_eq!(number(typed).unwrap(), "0300000001", "{typed}");
        }
        for typed in ["090.0000.0003", "9000000003", "'09000000003", "+81-90-0000-0003", "819000000003"] {
            assert_eq!(number(typed).unwrap(), "09000000003", "{typed}");
        }
        assert_eq!(number("+1 202 555 0100").unwrap(), "01012025550100");
        assert_eq!(number("なし").unwrap(), "");
    }

    #[test]
    fn number_that_cannot_be_dialled_is_refused() {
        for typed in ["0000-0001", "090-0000-000", "900000000", "03-0000-00011", "2025550100 1", "0", "+"] {
            assert_problem(number(typed), "too few or too many");
        }
        assert_problem(number("9E+09"), "exponent");
        assert_problem(number("03-0000-0001 内線2"), "digits only");
    }
}
