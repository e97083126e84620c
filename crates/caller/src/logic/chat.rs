//! Chat and photos. All of it goes into the journal, and each leg is fed from there at its own pace, so
//! replay, three-way chat and what is said while a centre rings are one mechanism (§4.3.6, §5.13).

use net119_protocol::{Content, Fields, MessageId, Method, Queue, Request, Status, Time};
use serde::{Deserialize, Serialize};

use super::{
    Context, Denial, Event, Happening, Reply, ReplyHints, Step, Subject,
    call::Call,
    leg::{Envelope, Purpose},
    phone::Visit,
};

/// A long call has about a hundred. The citizen's share is smaller, so that a centre can always answer.
/// Each of the citizen's messages makes three events: itself, its delivery and its receipt.
const MOST_EVENTS: usize = 7_000;
const MOST_EVENTS_FROM_PHONE: usize = 6_000;
const LARGEST_JOURNAL: usize = 3 << 20;
const LARGEST_JOURNAL_FOR_PHONE: usize = 2 << 20;
const MOST_PHOTOS: usize = 50;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Saying {
    Text(String),
    /// The token in its URL.
    Photo(String),
}

impl Call {
    pub fn say(
        &mut self,
        id: String,
        saying: Saying,
        hints: &ReplyHints,
        context: &Context,
        step: &mut Step,
    ) -> Result<u64, Denial> {
        self.phone.visit(Visit::Acted, context, step.now);
        for event in &self.events {
            let Happening::Said { id: earlier_id, saying: earlier, reply, .. } = &event.what else {
                continue;
            };
            let answers_another = reply.answers().zip(hints.answers).is_some_and(|(one, other)| one != other);
            match (earlier, &saying) {
                _ if *earlier_id != id => {}
                (Saying::Photo(_), Saying::Photo(_)) => return Ok(event.seq),
                _ if *earlier == saying && !answers_another => return Ok(event.seq),
                _ => return Err(Denial::IdInUse),
            }
        }
        if !self.is_live() {
            return Err(Denial::NoCall);
        }
        let is_photo = matches!(saying, Saying::Photo(_));
        if self.is_full_for_phone() || (is_photo && self.photos.len() >= MOST_PHOTOS) {
            return Err(Denial::TooMany);
        }
        let mut written_at = step.now;
        written_at.shift(-i64::try_from(hints.age.as_millis()).unwrap_or(0));
        Ok(self.add_saying(id, saying, self.reply_for(hints), written_at, step))
    }

    pub fn is_full_for_phone(&self) -> bool {
        self.events.len() >= MOST_EVENTS_FROM_PHONE || self.journal_bytes >= LARGEST_JOURNAL_FOR_PHONE
    }

    /// Records what the citizen wrote at the time `written_at`, and gives its `seq`.
    pub fn add_saying(
        &mut self,
        id: String,
        saying: Saying,
        reply: Reply,
        written_at: Time,
        step: &mut Step,
    ) -> u64 {
        if let Saying::Photo(token) = &saying {
            self.photos.push(token.clone());
        }
        self.last_chat = step.now;
        let count = self.events.iter().filter(|event| matches!(event.what, Happening::Said { .. })).count();
        let message_id = MessageId::numbered(&self.user.queue, count as u64 + 1);
        let seq = self.record_at(Happening::Said { id, message_id, saying, reply }, written_at, step);
        self.unconfirmed.insert(seq, false);
        for leg in self.legs.iter_mut().filter(|leg| leg.is_talking()) {
            leg.contact.on_words(step.now);
        }
        seq
    }

    pub fn hear(&mut self, leg: usize, request: &Request, context: &Context, step: &mut Step) -> Status {
        let Some(Content::Text { body, options }) = request.content() else {
            return Status::BAD_REQUEST.because("a centre's Content-Type must be text/plain");
        };
        if self.events.len() >= MOST_EVENTS || self.journal_bytes >= LARGEST_JOURNAL {
            return Status::UNAVAILABLE.because("this call has too many messages");
        }
        let centre = self.legs[leg].centre.clone();
        // Other centres know a message and its author by this, so it must be true and unique (§8.6).
        let author = Queue::callee(&centre);
        let is_used = |id: &MessageId| {
            self.events
                .iter()
                .any(|event| matches!(&event.what, Happening::Heard { message_id, .. } if message_id == id))
        };
        let given = request.message_id().filter(|id| id.author().as_ref() == Some(&author) && !is_used(id));
        let message_id = given.unwrap_or_else(|| MessageId::named(&author, &step.mint.name()));
        let date = request.date().unwrap_or(step.now);
        self.last_chat = step.now;
        let is_automatic = request.is_automatic();
        let heard =
            Happening::Heard { leg, centre: centre.clone(), message_id, date, body, options, is_automatic };
        let seq = self.record(heard, step);
        self.phone.expect_to_see(seq, Subject::NewMessage, centre, context, step.now);
        Status::OK
    }

    /// The fields and the Date of the MESSAGE that carries `event` on a leg, if that leg is to get it.
    pub fn chat_fields(&self, event: &Event, index: usize, context: &Context) -> Option<(Fields, Time)> {
        // Only a centre offers options, and only to the citizen (§9.8).
        let text = |body: &str| Content::Text { body: body.into(), options: Vec::new() }.fields();
        let (mut payload, message_id, date) = match &event.what {
            Happening::Said { message_id, saying: Saying::Text(body), reply, .. } => {
                (self.reply_fields(event, body, reply, index), message_id, event.at)
            }
            Happening::Said { message_id, saying: Saying::Photo(token), .. } => {
                let directory = context.station.directory.get();
                let provider = directory.provider_of(&self.legs[index].centre);
                let sent_as = provider.map(|provider| provider.photo_type).unwrap_or_default();
                let url = format!("{}{token}.jpg", context.photo_prefix);
                (Content::Photo { url, sent_as }.fields(), message_id, event.at)
            }
            // A server's notice is about its own centre, and would mislead another.
            Happening::Heard { leg, message_id, date, body, is_automatic: false, .. } if *leg != index => {
                (text(body), message_id, *date)
            }
            _ => return None,
        };
        payload.insert("Message-ID".into(), message_id.as_str().into());
        Some((payload, date))
    }

    pub fn pass_on_chat(&mut self, index: usize, context: &Context, now: Time) {
        let envelope = self.envelope(context, now);
        while self.legs[index].is_clear_for_chat()
            && let Some(event) = self.events.get(self.legs[index].events_passed)
        {
            if self.is_overtaken(event, index) {
                self.legs[index].overtaken_answers.push(event.seq);
            }
            let message = self.chat_fields(event, index, context);
            let leg = &mut self.legs[index];
            leg.events_passed += 1;
            let Some((payload, date)) = message else { continue };
            let envelope = Envelope { date, ..envelope.clone() };
            let cseq = leg.send(Method::Message, payload, Purpose::Chat(event.seq), &envelope);
            if matches!(event.what, Happening::Said { .. }) {
                leg.contact.on_sent(event.seq, cseq.number, now);
            }
        }
    }
}
