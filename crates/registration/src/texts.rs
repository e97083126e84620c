//! The words of the pages and mails. In `texts/`, each key has its Japanese and then its English.

use std::{collections::BTreeMap, fmt, sync::LazyLock};

use askama::filters::{Html, HtmlSafe, escape};
use net119_protocol::{with_ruby, without_ruby};
use net119_registrants::Mistake;
use serde::Deserialize;

static CATALOGUE: LazyLock<BTreeMap<String, [String; 2]>> = LazyLock::new(|| {
    let files = [
        include_str!("../texts/citizen.toml"),
        include_str!("../texts/staff.toml"),
        include_str!("../texts/mail.toml"),
    ];
    toml::from_str(&files.concat()).expect("a test reads the catalogue")
});

/// The office Japanese that staff read in place of the citizens' easy words.
#[derive(Deserialize)]
struct StaffWording {
    /// By a text's key.
    texts: BTreeMap<String, String>,
    /// By the sentences that a citizen would read.
    mistakes: BTreeMap<String, String>,
}

static STAFF_WORDING: LazyLock<StaffWording> = LazyLock::new(|| {
    toml::from_str(include_str!("../texts/staff-wording.toml")).expect("a test reads the staff's wording")
});

/// Ruby is written `{漢字|かんじ}`, and a value to be filled in `$name`.
#[derive(Clone, Copy)]
pub(crate) struct Texts {
    pub is_english: bool,
    /// Only then do pages have ruby and easy words.
    pub is_for_citizen: bool,
}

/// Our own words as HTML, with whatever was filled in escaped.
pub(crate) struct Markup(String);

impl fmt::Display for Markup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl HtmlSafe for Markup {}

fn escaped(text: &str) -> String {
    escape(text, Html).map(|safe| safe.to_string()).unwrap_or_default()
}

/// In one pass, so that a value which holds `$link` stays as it is.
fn fill(text: &str, blanks: &[(&str, &str)], shown: fn(&str) -> String) -> String {
    let mut pieces = text.split('$');
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |text, piece| {
        let filled = blanks.iter().find_map(|(name, value)| Some(shown(value) + piece.strip_prefix(name)?));
        text + &filled.unwrap_or_else(|| format!("${piece}"))
    })
}

impl Texts {
    pub fn for_citizen(language: &str) -> Self {
        Self { is_english: language == "en", is_for_citizen: true }
    }

    pub fn plain(language: &str) -> Self {
        Self { is_for_citizen: false, ..Self::for_citizen(language) }
    }

    pub fn language(self) -> &'static str {
        if self.is_english { "en" } else { "ja" }
    }

    pub fn other_language(self) -> &'static str {
        if self.is_english { "ja" } else { "en" }
    }

    pub fn has(key: &str) -> bool {
        CATALOGUE.contains_key(key)
    }

    fn is_office_japanese(self) -> bool {
        !self.is_english && !self.is_for_citizen
    }

    /// What is wrong with a field, in this reader's words.
    pub fn mistake(self, mistake: &Mistake) -> String {
        let easy = if self.is_english { &mistake.english } else { &mistake.japanese };
        if !self.is_office_japanese() {
            return easy.clone();
        }
        let number: String = easy.chars().filter(char::is_ascii_digit).collect();
        let wordings = &STAFF_WORDING.mistakes;
        let wording = wordings.get(easy).or_else(|| wordings.get(&easy.replacen(&number, "$it", 1)));
        wording.map_or_else(|| easy.clone(), |wording| wording.replace("$it", &number))
    }

    fn marked(self, key: &str) -> String {
        if let Some(wording) = STAFF_WORDING.texts.get(key).filter(|_| self.is_office_japanese()) {
            return wording.clone();
        }
        let marked = with_ruby(CATALOGUE.get(key).map_or(key, |both| &both[usize::from(self.is_english)]));
        if self.is_for_citizen { marked } else { without_ruby(&marked) }
    }

    /// For a script: the rest of each key, and its text with ruby marked as in §5.8.
    pub fn all_under(self, start: &str) -> impl Iterator<Item = (&'static str, String)> {
        CATALOGUE.keys().filter_map(move |key| Some((key.strip_prefix(start)?, self.marked(key))))
    }

    pub fn get(self, key: &str) -> String {
        self.filled(key, &[])
    }

    pub fn filled(self, key: &str, blanks: &[(&str, &str)]) -> String {
        fill(&without_ruby(&self.marked(key)), blanks, str::to_owned)
    }

    pub fn say(self, key: &str) -> Markup {
        self.about(key, "")
    }

    /// With `value` in the blank `$it`.
    pub fn about(self, key: &str, value: impl ToString) -> Markup {
        let html = escaped(&self.marked(key))
            .replace('\u{fff9}', "<ruby>")
            // A screen reader would say each word twice.
            .replace('\u{fffa}', "<rt aria-hidden=\"true\">")
            .replace('\u{fffb}', "</rt></ruby>");
        Markup(fill(&html, &[("it", &value.to_string())], escaped))
    }
}

#[cfg(test)]
mod tests {
    use std::{fs, path::Path};

    use super::*;

    #[test]
    fn both_languages_have_the_same_blanks_and_no_broken_ruby() {
        for (key, [japanese, english]) in CATALOGUE.iter() {
            assert_eq!(japanese.matches('$').count(), english.matches('$').count(), "{key}");
            assert!(!Texts::plain("ja").get(key).contains(['{', '|', '}']), "{key}");
        }
    }

    fn sources(path: &Path) -> String {
        let Ok(entries) = fs::read_dir(path) else { return fs::read_to_string(path).unwrap() };
        entries.map(|entry| sources(&entry.unwrap().path())).collect()
    }

    #[test]
    fn every_key_and_every_audited_action_in_the_code_has_a_text() {
        let root = Path::new(env!("CARGO_MANIFEST_DIR"));
        let code = sources(&root.join("src")) + &sources(&root.join("templates"));
        let quoted_after = |start: &str| {
            code.split(start).skip(1).map(|rest| rest.split('"').next().unwrap()).collect::<Vec<_>>()
        };
        let keys = ["say", "about", "t.get"]
            .iter()
            .flat_map(|call| quoted_after(&format!("{call}(\"")))
            .map(str::to_owned);
        let actions =
            quoted_after(&format!("audit{}", "(\"")).into_iter().map(|action| format!("action.{action}"));
        let keys: Vec<_> = keys.chain(actions).collect();
        assert!(keys.len() > 100);
        assert_eq!(keys.iter().find(|key| !Texts::has(key)), None);
    }

    /// Spellings and words that we choose for those who read Japanese as a second language.
    const EASY_WORDS: &str = "たしかめ かならず ことば えらん えらべ ちがい もど なおして 直して ふつう けた かまいません \
        やめる 名前 いまいる ここにする 決めて 入れて わかりません むずかしい ためして さがし なくした";

    #[test]
    fn staff_read_office_japanese_in_every_text_that_they_share_with_citizens_and_in_their_own() {
        let keys_of = |file| toml::from_str::<toml::Table>(file).unwrap().into_iter().map(|(key, _)| key);
        let shared = "group. field. sex. language. hint. form. map. insecure. too_many. conflict. failed.";
        let shared: Vec<_> = keys_of(include_str!("../texts/citizen.toml"))
            .filter(|key| {
                shared.split(' ').any(|start| key.starts_with(start)) && key != "form.staff_sets_home"
            })
            .chain(["profile.save".into(), "sheet.code".into()])
            .collect();
        let mut reworded: Vec<_> = STAFF_WORDING.texts.keys().cloned().collect();
        reworded.retain(|key| !shared.contains(key));
        assert_eq!(reworded, [""; 0], "these are not shared");
        assert_eq!(shared.iter().find(|key| !STAFF_WORDING.texts.contains_key(*key)), None);
        let all = shared.into_iter().chain(keys_of(include_str!("../texts/staff.toml")));
        for text in
            all.map(|key| Texts::plain("ja").get(&key)).chain(STAFF_WORDING.mistakes.values().cloned())
        {
            assert_eq!(EASY_WORDS.split(' ').find(|word| text.contains(word)), None, "{text}");
        }
    }

    #[test]
    fn every_mistake_in_a_form_has_its_office_wording() {
        let code = sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../registrants/src"));
        let joined: String = code.split("\\\n").map(str::trim_start).collect();
        let sentences: Vec<_> = joined.split('"').filter(|piece| piece.contains('。')).collect();
        assert!(sentences.len() > 30);
        for sentence in sentences {
            let japanese = sentence.replace("{longest}", "30");
            let mistake = Mistake { field: "name".into(), english: String::new(), japanese };
            let for_staff = Texts::plain("ja").mistake(&mistake);
            assert_ne!(for_staff, mistake.japanese);
            assert!(!sentence.contains("{longest}") || for_staff == "30文字以内で入力してください。");
            assert_eq!(Texts::for_citizen("ja").mistake(&mistake), mistake.japanese);
        }
    }

    #[test]
    fn no_japanese_text_asks_in_the_negative_or_has_a_phrase_with_two_readings() {
        for key in CATALOGUE.keys() {
            let text = without_ruby(&Texts::for_citizen("ja").marked(key));
            let unclear =
                ["ませんか", "ないですか", "ないか", "なくてもかまい", "助けがいる", "申し込んでいないとき"];
            assert_eq!(unclear.iter().find(|phrase| text.contains(*phrase)), None, "{key}");
        }
    }

    #[test]
    fn what_is_filled_in_stays_text() {
        let said = Texts::for_citizen("ja").about("apply.allow", "<b>{a|b}$it").to_string();
        assert!(said.contains("&#60;b&#62;{a|b}$it") && said.contains("<ruby>"), "{said}");
    }
}
