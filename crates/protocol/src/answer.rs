//! A tapped answer, and the question that it belongs to (§5.8).
//!
//! The standard's chat has no way to name a question, so a bare "yes" reads as the answer to whatever stands above
//! it. An extra field names the question, and the Body quotes it wherever something else stands there.

use serde::{Deserialize, Serialize};

use crate::{Content, Fields, MessageId, Request, without_ruby};

const ANSWERS: &str = "X-Answers";
/// The most characters of a text that are quoted. It is far more than a question that a phone shows at once.
const LONGEST_QUOTATION: usize = 200;

/// An answer with its question, as the field `X-Answers` carries it.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Answer {
    /// The question's Message-ID.
    pub message_id: MessageId,
    /// The [`quotation`] of the question's Body.
    pub question: String,
    pub answer: String,
}

impl Answer {
    /// The Body that reads rightly wherever it stands in a chat. Every centre reads Japanese (§9.6).
    pub fn quoted(&self) -> String {
        format!("「{}」への答え：{}", self.question, self.answer)
    }

    pub fn add_to(&self, fields: &mut Fields) {
        fields.insert(ANSWERS.into(), serde_json::json!(self));
    }
}

/// A text as it is quoted: on one line and without ruby. A long one keeps its end, where a question asks.
pub fn quotation(text: &str) -> String {
    let one_line = without_ruby(text).split_whitespace().collect::<Vec<_>>().join(" ");
    let characters: Vec<char> = one_line.chars().collect();
    if characters.len() <= LONGEST_QUOTATION {
        return one_line;
    }
    let start = &characters[..LONGEST_QUOTATION / 2];
    let end = &characters[characters.len() - LONGEST_QUOTATION / 2..];
    start.iter().chain(&['…']).chain(end).collect()
}

impl Request {
    /// The answer in this MESSAGE, if it names a question and its Body does not quote it.
    #[doc(hidden)]
    pub fn bare_answer(&self) -> Option<Answer> {
        let answer = Answer::deserialize(self.fields.get(ANSWERS)?).ok()?;
        let Content::Text { body, .. } = self.content()? else { return None };
        (body == answer.answer).then_some(answer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::with_ruby;

    #[test]
    fn quotation_has_one_line_no_ruby_and_both_ends_of_a_long_text() {
        assert_eq!(quotation(&with_ruby(" {息|いき}を\nしていますか？")), "息を していますか？");
        let long = quotation(&format!("始め{}息は？", "あ".repeat(5_000)));
        assert!(long.starts_with("始め") && long.ends_with("息は？"));
        assert_eq!(long.chars().count(), LONGEST_QUOTATION + 1);
    }
}
