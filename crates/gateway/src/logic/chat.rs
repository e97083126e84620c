//! Text. All of it goes into the journal, and each leg is fed from there at its own pace.

use net119_protocol::{Content, Fields, MessageId, Method, Queue, Request, Status, without_ruby};
use net119_server::Alarm;
use serde::{Deserialize, Serialize};

use super::{
    Context, Notice, Step,
    call::Call,
    leg::{Party, Stage},
    telephone_progress,
};

/// Fifty minutes of typing without a pause.
const MOST_EVENTS: usize = 10_000;
const LARGEST_JOURNAL: usize = 2 << 20;
/// Each may fill a datagram, and together they must fit a message.
const MOST_JOINED: usize = 16;

#[derive(Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Event {
    /// A few letters of real-time text.
    Typed {
        leg: usize,
        text: String,
    },
    Said {
        leg: usize,
        body: String,
    },
    /// How the call to the citizen goes, in a callback.
    Progress {
        status: Status,
    },
}

impl Call {
    fn is_full(&self) -> bool {
        self.events.len() >= MOST_EVENTS || self.journal_bytes >= LARGEST_JOURNAL
    }

    pub fn on_typed(&mut self, leg: usize, text: String, step: &mut Step) {
        if self.is_full() {
            return step.raise(Alarm::fault("a call has too much text, and more of it was dropped"));
        }
        self.events.push(Event::Typed { leg, text });
    }

    pub fn hear(&mut self, leg: usize, request: &Request) -> Status {
        let Some(Content::Text { body, options }) = request.content() else {
            return Status::BAD_REQUEST.because("a centre's Content-Type must be text/plain");
        };
        if self.citizen().media.remote.text.is_none() {
            return Status::NOT_ACCEPTABLE_HERE.because("this telephone takes no text");
        }
        if self.is_full() {
            return Status::UNAVAILABLE.because("this call has too many messages");
        }
        let body = options.iter().fold(body, |body, option| format!("{body}［{option}］"));
        self.events.push(Event::Said { leg, body: without_ruby(&body) });
        Status::OK
    }

    /// `is_last` passes on all that is left, without waiting for responses.
    pub fn pass_on_chat(&mut self, index: usize, is_last: bool, context: &Context, step: &mut Step) {
        while self.legs[index].stage() == Stage::Talking && self.legs[index].events_passed < self.events.len()
        {
            let first = self.legs[index].events_passed;
            let (count, author, text) = self.next_words(first);
            let request = self.request_for(first, author, &text, context);
            match (&mut self.legs[index].party, &self.events[first]) {
                _ if author == Some(index) => {}
                (Party::Desk(desk), _) if !is_last && !desk.transactions.is_clear_for(Method::Message) => {
                    return;
                }
                (Party::Desk(desk), _) => desk.send(request.0, request.1, context, step.now),
                (Party::Line(_), Event::Progress { .. }) => {}
                (Party::Line(_), event) => {
                    let text = if matches!(event, Event::Said { .. }) { text + "\n" } else { text };
                    step.notices.push(Notice::Type { call: self.id.clone(), leg: index, text });
                }
            }
            self.legs[index].events_passed += count;
        }
    }

    /// How many events they are, whose, and their text. Letters that have waited go together, up to the end of their line.
    fn next_words(&self, first: usize) -> (usize, Option<usize>, String) {
        match &self.events[first] {
            Event::Progress { .. } => (1, None, String::new()),
            Event::Said { leg, body } => (1, Some(*leg), body.clone()),
            Event::Typed { leg: author, .. } => {
                let (mut count, mut line) = (0, String::new());
                while let Some(Event::Typed { leg, text }) = self.events.get(first + count)
                    && leg == author
                    && count < MOST_JOINED
                    && !line.ends_with('\n')
                {
                    (count, line) = (count + 1, line + text);
                }
                (count, Some(*author), line)
            }
        }
    }

    fn request_for(
        &self,
        first: usize,
        author: Option<usize>,
        text: &str,
        context: &Context,
    ) -> (Method, Fields) {
        if let Event::Progress { status } = &self.events[first] {
            return (Method::Notify, telephone_progress(status));
        }
        let mut fields = Content::Text { body: text.into(), options: Vec::new() }.fields();
        // TS-1022 §8.6: it tells the citizen's words from another centre's.
        let queue = author
            .and_then(|leg| self.legs[leg].centre.as_ref())
            .map_or_else(|| Queue::caller(&context.id), Queue::callee);
        fields.insert("Message-ID".into(), MessageId::numbered(&queue, first as u64 + 1).as_str().into());
        fields.extend(
            matches!(self.events[first], Event::Typed { .. }).then(|| ("X-Real-Time".into(), true.into())),
        );
        (Method::Message, fields)
    }
}
