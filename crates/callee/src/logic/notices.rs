//! Chat messages that the Callee writes itself, when something that it has accepted does not get through.
//!
//! They are plain text, since the other end may be any provider's page or any vendor's terminal.

use net119_protocol::{Content, MessageId, Method, Queue, Request, automatic_message};
use net119_server::Alarm;

use super::{Context, Step, call::Call};

#[derive(Clone, Copy)]
pub(super) enum ToCitizen {
    NobodyResponds,
    PhotoMissing,
}

impl ToCitizen {
    /// In Japanese, and in English.
    fn texts(self) -> [&'static str; 2] {
        match self {
            Self::NobodyResponds => [
                "【自動通知】消防の指令員から応答がありません。あなたのメッセージは、届いていないかもしれません。\
                 近くの人に119番の電話をたのんでください。",
                "[Automatic] The dispatcher is not responding, and may not have your messages. \
                 Ask someone nearby to phone 119.",
            ],
            Self::PhotoMissing => [
                "【自動通知】写真は消防に届いていません。文字で知らせてください。",
                "[Automatic] Your photo has not reached the fire department. Please tell them in words.",
            ],
        }
    }
}

pub(super) const PHOTO_MISSING: &str =
    "【自動通知】通報者が写真を送りましたが、受け取れていません。文字で聞いてください。";
const LATE_WORDS: &str = "【自動通知】終話と行き違いに、通報者がこう書いていました：";
pub(super) const PHOTO_ARRIVED: &str = "【自動通知】遅れていた写真が届きました。";
pub(super) const MEMO_CUT: &str =
    "【自動通知】申し送りは、はじめの128文字だけが転送先に伝わります。続きはチャットに書いてください。";

impl Call {
    pub fn tell_citizen(&mut self, notice: ToCitizen, context: &Context, step: &mut Step) {
        if !self.is_talking() {
            return;
        }
        let [japanese, english] = notice.texts();
        let reads_japanese = self.invite().language().is_none_or(|language| language == "ja");
        let id = MessageId::named(&Queue::callee(&self.centre), &step.mint.name());
        let payload = automatic_message(&id, if reads_japanese { japanese } else { english });
        self.send_to_caller(Method::Message, payload, None, context, step.now);
    }

    /// Sends the terminal `text` in the Caller's name, once for each `key` of letters and digits.
    pub fn tell_dispatcher(&mut self, key: &str, text: &str, context: &Context, step: &mut Step) {
        if self.is_live() {
            self.send_notice(key, text, context, step);
        }
    }

    /// Passes on words that have crossed the dispatcher's BYE. The citizen is told that they have not arrived, and
    /// the dispatcher may want to call back.
    pub fn tell_of_late_words(&mut self, request: &Request, context: &Context, step: &mut Step) {
        let Some(Content::Text { body, .. }) = request.content() else { return };
        let key = format!("late{}", request.cseq().number);
        if !request.is_automatic() && self.send_notice(&key, &format!("{LATE_WORDS}{body}"), context, step) {
            let alarm = Alarm::fault("a citizen's words have come after the dispatcher hung up");
            step.raise(alarm.caused_by(self.dialog.call_id()));
        }
    }

    /// Says whether the notice is new, and has been sent.
    fn send_notice(&mut self, key: &str, text: &str, context: &Context, step: &mut Step) -> bool {
        let id = MessageId::named(&Queue::caller(&self.region), &format!("auto{key}"));
        let was_told = self.caller_requests().any(|(_, request)| request.message_id().as_ref() == Some(&id));
        if was_told || self.is_full() {
            return false;
        }
        let payload = automatic_message(&id, text);
        let notice = self.invite().follower(self.last_number(), Method::Message, payload, step.now);
        self.pass_to_terminal(notice.exact_identity(), notice, context, step);
        true
    }
}
