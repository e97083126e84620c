//! Everything that a citizen reads. A language is one file in `languages/`.

use std::{collections::BTreeMap, sync::LazyLock};

use net119_protocol::{with_ruby, without_ruby};
use rust_embed::RustEmbed;

#[derive(RustEmbed)]
#[folder = "languages"]
struct Files;

pub(crate) struct Texts {
    pub language: String,
    /// Ruby is written `{漢字|かんじ}`, and a value to be filled in `$name`.
    pub by_key: BTreeMap<String, String>,
}

/// Japanese first.
static CATALOGUES: LazyLock<Vec<Texts>> = LazyLock::new(|| {
    let read = |name: &str| {
        let by_key = serde_json::from_slice(&Files::get(name)?.data).expect("a test parses every catalogue");
        Some(Texts { language: name.strip_suffix(".json")?.to_owned(), by_key })
    };
    let mut catalogues: Vec<Texts> = Files::iter().filter_map(|name| read(&name)).collect();
    catalogues.sort_by_key(|texts| texts.language != "ja");
    catalogues
});

impl Texts {
    pub fn languages() -> impl Iterator<Item = &'static Self> {
        CATALOGUES.iter()
    }

    pub fn of(language: &str) -> &'static Self {
        Self::languages().find(|texts| texts.language == language).unwrap_or(&CATALOGUES[0])
    }

    /// Without ruby.
    pub fn get(&self, key: &str) -> String {
        without_ruby(&with_ruby(self.by_key.get(key).map_or(key, String::as_str)))
    }

    pub fn about(&self, key: &str, centre: &str) -> String {
        self.get(key).replace("$centre", centre)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_language_has_every_text_with_the_same_blanks_and_no_broken_ruby() {
        let outline = |texts: &Texts| -> Vec<_> {
            texts.by_key.iter().map(|(key, text)| (key.clone(), text.matches('$').count())).collect()
        };
        assert!(Texts::languages().count() >= 2);
        for texts in Texts::languages() {
            assert_eq!(outline(texts), outline(Texts::of("ja")), "{}", texts.language);
            assert_eq!(texts.by_key.keys().find(|key| texts.get(key).contains(['{', '|', '}'])), None);
        }
    }
}
