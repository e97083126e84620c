//! Names, addresses and their readings in kana.

use unicode_normalization::UnicodeNormalization;

use crate::mistake::{Checked, Problem, refuse};

/// §10.3, §10.5
const LONGEST_KANA: usize = 30;

/// A text without the differences that a search should ignore: width, case, hiragana or katakana, a
/// kanji's variation selector, spaces and hyphens.
pub fn search_key(text: &str) -> String {
    let mut key = String::new();
    for letter in text.nfkc().flat_map(char::to_lowercase).map(katakana) {
        // An input method gives the long-vowel mark for the hyphen key.
        let is_dash = is_hyphen(letter) || letter == 'ー' && key.ends_with(|c: char| c.is_ascii_digit());
        let is_selector = matches!(letter, '\u{fe00}'..='\u{fe0f}' | '\u{e0100}'..='\u{e01ef}');
        if !(is_dash || is_selector || letter.is_whitespace() || is_invisible(letter)) {
            key.push(letter);
        }
    }
    key
}

pub(crate) fn is_hyphen(letter: char) -> bool {
    matches!(letter, '-' | '\u{2010}'..='\u{2015}' | '\u{2212}')
}

fn is_invisible(letter: char) -> bool {
    matches!(letter, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}')
}

fn katakana(letter: char) -> char {
    match letter {
        'ぁ'..='ゖ' | 'ゝ' | 'ゞ' => char::from_u32(u32::from(letter) + 0x60).unwrap_or(letter),
        _ => letter,
    }
}

/// Every Unicode normal form replaces these, and families care which form of a kanji their name has.
fn is_compatibility_kanji(letter: char) -> bool {
    matches!(letter, '\u{f900}'..='\u{faff}' | '\u{2f800}'..='\u{2fa1f}')
}

pub(crate) fn is_japanese(name: &str) -> bool {
    name.nfkc().any(|c| matches!(c, 'ぁ'..='ゖ' | 'ァ'..='ヺ' | '㐀'..='鿿' | '\u{20000}'..='\u{3ffff}'))
        || name.contains(is_compatibility_kanji)
}

/// Whether a clerk wrote a sign for "none".
pub(crate) fn says_none(typed: &str) -> bool {
    ["", "ー", "/", "ナシ", "無", "無シ", "none", "n/a"].contains(&search_key(typed).as_str())
}

/// Refuses what no field may hold, and what is left where a program has lost the value.
pub(crate) fn legible(typed: &str) -> Checked<&str> {
    let typed = typed.trim();
    let is_control =
        |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let is_spreadsheet_error = tidy(typed).strip_prefix('#').is_some_and(|rest| {
        let is_code = rest.bytes().all(|byte| byte.is_ascii_uppercase() || b"/0!?".contains(&byte));
        rest == "N/A" || is_code && rest.ends_with(['!', '?']) || rest.starts_with("##")
    });
    if typed.contains(is_control) {
        refuse(
            "This has a line break or another control character. Type it again on one line.",
            "改行や見えない文字が入っています。入力しなおしてください。",
        )
    } else if typed.contains(|c| matches!(c, '\u{e000}'..='\u{f8ff}' | '\u{f0000}'.. | '\u{fffd}')) {
        refuse(
            "This has a garbled or user-defined character (gaiji) that a dispatcher would not see. \
             Use a standard character or kana.",
            "表示できない文字（外字）があります。ふつうの漢字か、かなにしてください。",
        )
    } else if is_spreadsheet_error {
        refuse(
            "This is a spreadsheet's error, or a formula without a result. Type the value itself.",
            "表計算のエラーが入っています。入力しなおしてください。",
        )
    } else {
        Ok(typed)
    }
}

/// Single spaces, half-width letters and digits, and full-width kana. Kanji stay as they are.
pub(crate) fn tidy(typed: &str) -> String {
    let mut widths_folded = String::new();
    for letter in typed.chars().filter(|&letter| !is_invisible(letter)) {
        match letter {
            '゛' => widths_folded.push('\u{3099}'),
            '゜' => widths_folded.push('\u{309a}'),
            // CP932's full-width hyphen, as some systems map it.
            '\u{2212}' => widths_folded.push('-'),
            '！'..='ﾟ' => widths_folded.extend(letter.nfkc()),
            _ => widths_folded.push(letter),
        }
    }
    let mut composed = String::new();
    for run in widths_folded.split_inclusive(is_compatibility_kanji) {
        let rest = run.trim_end_matches(is_compatibility_kanji);
        composed.extend(rest.nfc().chain(run[rest.len()..].chars()));
    }
    composed.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn at_most(longest: usize, text: String) -> Checked<String> {
    if text.chars().count() <= longest {
        return Ok(text);
    }
    let english = format!("This is too long. Use at most {longest} characters.");
    Err(Problem::new(english, format!("長すぎます。{longest}文字までにしてください。")))
}

pub(crate) fn optional(typed: &str, longest: usize) -> Checked<String> {
    at_most(longest, tidy(typed))
}

pub(crate) fn required(typed: &str, longest: usize) -> Checked<String> {
    let text = optional(typed, longest)?;
    if text.is_empty() { Err(Problem::missing()) } else { Ok(text) }
}

/// A name or an address, which a crew must be able to find.
pub(crate) fn exact(typed: &str, longest: usize) -> Checked<String> {
    let text = required(typed, longest)?;
    if text.contains('?') {
        return refuse(
            "This has a question mark, which Excel leaves for a character that CP932 lacks. \
             Type the character again, and save a table as xlsx or CSV UTF-8.",
            "「?」が入っています。正しい文字にしてください。",
        );
    }
    if text.contains(char::is_alphanumeric) { Ok(text) } else { Err(Problem::missing()) }
}

/// The reading of `name`, in full-width katakana.
pub(crate) fn kana(typed: &str, name: &str) -> Checked<String> {
    let long_vowel = |letter| if is_hyphen(letter) { 'ー' } else { letter };
    let kana: String = tidy(typed).chars().map(katakana).map(long_vowel).collect();
    if kana.chars().all(|letter| matches!(letter, 'ー' | ' ')) {
        if is_japanese(name) {
            return refuse("A Japanese name needs its reading in kana.", "名前の読み方を入力してください。");
        }
        return Ok(String::new());
    }
    if !kana.chars().all(|letter| matches!(letter, 'ァ'..='ヾ' | ' ')) {
        return refuse("Use only katakana or hiragana.", "カタカナか、ひらがなで入力してください。");
    }
    at_most(LONGEST_KANA, kana)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_problem;

    #[test]
    fn name_keeps_its_kanji_and_loses_odd_widths_and_spaces() {
        let name = "髙﨑\u{fa19}\u{fa45} 葛\u{e0100}𠮷";
        assert_eq!(exact(name, 30).unwrap(), name);
        assert_eq!(exact("見本\u{3000}\u{a0}か\u{3099}く\u{200b}ﾊﾟＡ１", 30).unwrap(), "見本 がくパA1");
    }

    #[test]
    fn limit_counts_characters_after_tidying() {
        assert_eq!(kana(&"ｶﾞ".repeat(30), "").unwrap(), "ガ".repeat(30));
        assert_problem(kana(&"ガ".repeat(31), ""), "at most 30");
    }

    #[test]
    fn any_kana_becomes_full_width_katakana() {
        for typed in ["ﾐﾎﾝ ｶﾞ-ｸ", "みほん　がーく", "ミホン カ゛－ク"] {
            assert_eq!(kana(typed, "見本").unwrap(), "ミホン ガーク");
        }
        assert_problem(kana("見本", "見本"), "only katakana");
    }

    #[test]
    fn only_a_japanese_name_needs_kana() {
        assert_eq!(kana("", "Jo Sample").unwrap(), "");
        for name in ["見本", "みほん", "ﾐﾎﾝ", "𠮷"] {
            assert_problem(kana("-", name), "needs its reading");
        }
    }

    #[test]
    fn traces_of_a_lost_value_are_refused() {
        assert_problem(exact("??田", 30), "CP932");
        assert_problem(legible("\u{e000}田"), "gaiji");
        assert_problem(legible("見\u{202e}本"), "control");
        for error in ["#N/A", "#REF!", "#NAME?", "#DIV/0!", "#####"] {
            assert_problem(legible(error), "spreadsheet");
        }
        assert_eq!(legible("#201").unwrap(), "#201");
    }

    #[test]
    fn search_ignores_how_a_text_was_typed() {
        assert_eq!(search_key("ﾐﾎﾝ　ゆーじ Ａb-c"), "ミホンユージabc");
        assert_eq!(search_key("０３ー0000‐0001"), "0300000001");
    }
}
