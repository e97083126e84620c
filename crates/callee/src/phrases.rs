//! What a dispatcher says with one key. A phrase has a wording in each language, and the options of its
//! wordings correspond by position, which is how a tapped answer is read in another language.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::LazyLock,
};

use serde::{Deserialize, Serialize};

const MOST_PHRASES: usize = 60;
const LONGEST_TEXT: usize = 500;
const MOST_OPTIONS: usize = 8;
const LONGEST_OPTION: usize = 80;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Phrase {
    /// The calls in which the console offers it first. A phrase without kinds belongs to every call.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    kinds: BTreeSet<CallKind>,
    /// By language.
    #[serde(flatten)]
    wordings: BTreeMap<String, Wording>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum CallKind {
    Ambulance,
    Fire,
}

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
    for (number, Phrase { wordings, .. }) in (1..).zip(phrases) {
        let japanese =
            wordings.get("ja").ok_or_else(|| format!("phrase {number} has no Japanese wording"))?;
        for (language, Wording { text, options }) in wordings {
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
    use serde_json::json;

    use super::*;
    use crate::logic::Script;

    /// Whether a sentence of `typed` is a question with a negation. "Yes" to such a question means opposite things
    /// to different people.
    fn has_negative_question(typed: &str) -> bool {
        const JAPANESE: [&str; 8] = ["ない", "ません", "なく", "なかっ", "なけれ", "ずに", "ぬ", "無"];
        const ENGLISH: [&str; 8] = ["not", "no", "never", "nobody", "nothing", "none", "cannot", "without"];
        let without_readings =
            typed.split('|').map(|part| part.split_once('}').map_or(part, |(_, rest)| rest));
        let text = without_readings.collect::<String>().to_lowercase();
        let mut questions = text.split_inclusive(['。', '.', '？', '?']).filter(|sentence| {
            sentence.ends_with(['？', '?']) || sentence.trim_end_matches('。').ends_with('か')
        });
        questions.any(|question| {
            let mut words = question.split(|letter: char| !letter.is_alphabetic() && !"'’".contains(letter));
            JAPANESE.iter().any(|negation| question.contains(negation))
                || words.any(|word| ENGLISH.contains(&word) || word.ends_with("n't") || word.ends_with("n’t"))
        })
    }

    #[test]
    fn no_shipped_phrase_or_practice_line_is_a_negative_question() {
        for negative in [
            "{逃|に}げていない{人|ひと}はいますか？",
            "{痛|いた}くありませんか。",
            "Wait. Isn't he awake?",
            "Is nobody in?",
        ] {
            assert!(has_negative_question(negative), "{negative}");
        }
        assert!(!has_negative_question("{救急車|きゅうきゅうしゃ}は{来|き}ません。{内|ない}{科|か}ですか？"));

        let wordings = BUILT_IN.phrases.iter().flat_map(|phrase| phrase.wordings.values());
        let practice: Vec<_> =
            Script::BUILT_IN.split("say = \"").skip(1).filter_map(|rest| rest.split('"').next()).collect();
        assert_eq!(practice.len(), Script::BUILT_IN.matches("{ say").count());
        for text in wordings.map(|wording| wording.text.as_str()).chain(practice) {
            assert!(!has_negative_question(text), "{text}");
        }
    }

    #[test]
    fn phrases_keep_their_kinds_and_those_saved_without_any_stay_as_they_are() {
        let wording = json!({ "text": "何階ですか？", "options": [] });
        let saved = json!([{ "ja": wording }, { "kinds": ["fire"], "ja": wording }]);
        let phrases: Vec<Phrase> = serde_json::from_value(saved.clone()).unwrap();
        assert_eq!((check(&phrases), json!(phrases)), (Ok(()), saved));
        assert!(serde_json::from_value::<Phrase>(json!({ "kinds": ["flood"], "ja": wording })).is_err());
    }

    #[test]
    fn options_that_do_not_correspond_are_refused_with_the_phrase_and_language() {
        let mut phrases = BUILT_IN.phrases.clone();
        assert_eq!(check(&phrases), Ok(()));
        phrases[1].wordings.get_mut("en").unwrap().options.pop();
        assert!(check(&phrases).unwrap_err().starts_with("phrase 2 (en): it must have as many options"));
        phrases[0].wordings.remove("ja");
        assert_eq!(check(&phrases).unwrap_err(), "phrase 1 has no Japanese wording");
    }
}
