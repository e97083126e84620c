//! What a citizen's message replies to, and the wording that makes it read rightly on any terminal (§5.8).
//!
//! A phone without a signal sends its messages late, after the dispatcher has gone on to another question.

use std::time::Duration;

use net119_protocol::{Answer, Content, Fields, MessageId, Time, quotation};
use serde::{Deserialize, Serialize};

use super::{Event, Happening, call::Call};

/// A message that waited this long on the phone says when it was written. A slow line takes a few seconds.
const LATE: Duration = Duration::from_secs(10);

/// What the phone says about the moment at which a message was written.
#[derive(Default)]
pub struct ReplyHints {
    /// The `seq` of the question that the message answers.
    pub answers: Option<u64>,
    /// The `seq` of the last event that the phone had shown.
    pub seen: Option<u64>,
    /// How long the message has waited on the phone, whose clock cannot be trusted for a date.
    pub age: Duration,
}

/// What a message replies to. It holds the words themselves, since the message may be repeated in a later call.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Reply {
    /// The phone has said nothing that matters to a reader.
    #[default]
    Plain,
    Answer {
        seq: u64,
        message_id: MessageId,
        question: String,
        is_late: bool,
    },
    /// The phone named a question that this call does not have.
    UnknownQuestion,
    /// It was written before the citizen could read this message of a centre.
    Before(String),
    /// It has waited long on the phone.
    Late,
}

impl Reply {
    /// The `seq` of the question that is answered.
    pub fn answers(&self) -> Option<u64> {
        if let Self::Answer { seq, .. } = self { Some(*seq) } else { None }
    }

    pub(super) fn is_plain(&self) -> bool {
        *self == Self::Plain
    }
}

fn is_dispatchers(event: &&Event) -> bool {
    matches!(event.what, Happening::Heard { is_automatic: false, .. })
}

impl Call {
    pub fn reply_for(&self, hints: &ReplyHints) -> Reply {
        let is_late = hints.age >= LATE;
        if let Some(seq) = hints.answers {
            let Some(Happening::Heard { message_id, body, .. }) = self.event(seq).map(|event| &event.what)
            else {
                return Reply::UnknownQuestion;
            };
            return Reply::Answer { seq, message_id: message_id.clone(), question: quotation(body), is_late };
        }
        let unseen = self.events_after(hints.seen.unwrap_or(u64::MAX)).iter().find(is_dispatchers);
        match unseen.map(|event| &event.what) {
            Some(Happening::Heard { body, .. }) => Reply::Before(quotation(body)),
            _ if is_late => Reply::Late,
            _ => Reply::Plain,
        }
    }

    /// Whether the centre of a leg has written since the answer in `event`, which is yet to be sent to it.
    pub fn is_overtaken(&self, event: &Event, index: usize) -> bool {
        let is_answer = matches!(event.what, Happening::Said { reply: Reply::Answer { .. }, .. });
        let is_own = |later: &Event| matches!(later.what, Happening::Heard { leg, .. } if leg == index);
        is_answer && self.events_after(event.seq).iter().filter(is_dispatchers).any(is_own)
    }

    /// The content of the citizen's text in `event` for a leg. It is the same each time, as a repeat's must be.
    pub fn reply_fields(&self, event: &Event, text: &str, reply: &Reply, index: usize) -> Fields {
        let fields = |body| Content::Text { body, options: Vec::new() }.fields();
        match reply {
            Reply::Plain => fields(text.into()),
            Reply::UnknownQuestion => fields(format!("{text}\n（どの質問への答えかは不明です）")),
            Reply::Before(unread) => {
                fields(format!("{text}\n（{} に、「{unread}」を読む前に書かれました）", clock(event.at)))
            }
            Reply::Late => fields(format!("{text}{}", late_note(event.at))),
            Reply::Answer { seq, message_id, question, is_late } => {
                let answer = Answer {
                    message_id: message_id.clone(),
                    question: question.clone(),
                    answer: text.into(),
                };
                let is_latest = self.latest_question_before(event.seq) == Some(*seq)
                    && !self.legs[index].overtaken_answers.contains(&event.seq);
                let mut fields = fields(match (is_latest, is_late) {
                    (true, _) => text.into(),
                    (false, false) => answer.quoted(),
                    (false, true) => answer.quoted() + &late_note(event.at),
                });
                answer.add_to(&mut fields);
                fields
            }
        }
    }

    fn latest_question_before(&self, seq: u64) -> Option<u64> {
        let earlier = &self.events[..self.events.partition_point(|event| event.seq < seq)];
        earlier.iter().rev().find(is_dispatchers).map(|event| event.seq)
    }
}

fn clock(time: Time) -> String {
    time.in_japan("%H:%M:%S")
}

/// A terminal need not show a message's Date, so the Body says it too.
fn late_note(written_at: Time) -> String {
    format!("\n（{} に書かれ、遅れて届きました）", clock(written_at))
}
