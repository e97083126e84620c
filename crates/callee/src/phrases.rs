//! What a dispatcher says with one key. A phrase has a wording in each language, and the options of its
//! wordings correspond by position, which is how a tapped answer is read in another language.

use std::{collections::BTreeMap, sync::LazyLock};

use serde::{Deserialize, Serialize};

const MOST_PHRASES: usize = 60;
const LONGEST_TEXT: usize = 500;
const MOST_OPTIONS: usize = 8;
const LONGEST_OPTION: usize = 80;

/// By language.
pub(crate) type Phrase = BTreeMap<String, Wording>;

/// Ruby is written `{漢字|かんじ}`.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Wording {
    text: String,
    #[serde(default)]
    options: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Phrasebook {
    pub phrases: Vec<Phrase>,
    /// The quick replies on the citizen's page.
    replies: Vec<BTreeMap<String, String>>,
}

pub(crate) static BUILT_IN: LazyLock<Phrasebook> =
    LazyLock::new(|| serde_json::from_str(include_str!("../phrases.json")).expect("a test parses it"));

pub(crate) fn check(phrases: &[Phrase]) -> Result<(), String> {
    if phrases.len() > MOST_PHRASES {
        return Err(format!("there may be {MOST_PHRASES} phrases at most"));
    }
    let fits = |text: &str, longest| !text.trim().is_empty() && text.chars().count() <= longest;
    for (number, phrase) in (1..).zip(phrases) {
        let japanese = phrase.get("ja").ok_or_else(|| format!("phrase {number} has no Japanese wording"))?;
        for (language, Wording { text, options }) in phrase {
            let problem = if language.len() != 2 {
                "a language is a code of two letters".into()
            } else if !fits(text, LONGEST_TEXT) {
                format!("the text must have 1 to {LONGEST_TEXT} characters")
            } else if options.len() > MOST_OPTIONS
                || !options.iter().all(|option| fits(option, LONGEST_OPTION))
            {
                format!("there may be {MOST_OPTIONS} options, of 1 to {LONGEST_OPTION} characters")
            } else if options.len() != japanese.options.len() {
                "it must have as many options as the Japanese wording".into()
            } else {
                continue;
            };
            return Err(format!("phrase {number} ({language}): {problem}"));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn options_that_do_not_correspond_are_refused_with_the_phrase_and_language() {
        let mut phrases = BUILT_IN.phrases.clone();
        assert_eq!(check(&phrases), Ok(()));
        phrases[1].get_mut("en").unwrap().options.pop();
        assert!(check(&phrases).unwrap_err().starts_with("phrase 2 (en): it must have as many options"));
        phrases[0].remove("ja");
        assert_eq!(check(&phrases).unwrap_err(), "phrase 1 has no Japanese wording");
    }
}
