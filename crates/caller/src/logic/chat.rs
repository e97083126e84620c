//! Chat and photos. All of it goes into the journal, and each leg is fed from there at its own pace, so
//! replay, three-way chat and what is said while a centre rings are one mechanism (§4.3.6, §5.13).

use net119_protocol::{Content, MessageId, Method, Queue, Request, Status, Time};
use net119_server::Alarm;
use serde::{Deserialize, Serialize};

use super::{
    Context, Denial, Happening, Step, Subject,
    call::Call,
    leg::{Envelope, Purpose},
    phone::Visit,
};

/// A long call has about a hundred. The citizen's share is smaller, so that a centre can always answer.
const MOST_EVENTS: usize = 5_000;
const MOST_EVENTS_FROM_PHONE: usize = 4_000;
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
        context: &Context,
        step: &mut Step,
    ) -> Result<u64, Denial> {
        self.phone.visit(Visit::Acted, context, step.now);
        let mut count = 0;
        for event in &self.events {
            let Happening::Said { id: earlier_id, saying: earlier, .. } = &event.what else { continue };
            count += 1;
            match (earlier, &saying) {
                _ if *earlier_id != id => {}
                (Saying::Photo(_), Saying::Photo(_)) => return Ok(event.seq),
                _ if *earlier == saying => return Ok(event.seq),
                _ => return Err(Denial::IdInUse),
            }
        }
        if !self.is_live() {
            return Err(Denial::NoCall);
        }
        let is_photo = matches!(saying, Saying::Photo(_));
        let is_full =
            self.events.len() >= MOST_EVENTS_FROM_PHONE || self.journal_bytes >= LARGEST_JOURNAL_FOR_PHONE;
        if is_full || (is_photo && self.photos.len() >= MOST_PHOTOS) {
            return Err(Denial::TooMany);
        }
        if let Saying::Photo(token) = &saying {
            self.photos.push(token.clone());
        }
        self.last_chat = step.now;
        let message_id = MessageId::numbered(&self.user.queue, count + 1);
        let seq = self.record(Happening::Said { id, message_id, saying }, step);
        self.unconfirmed.insert(seq, false);
        Ok(seq)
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
        let seq = self
            .record(Happening::Heard { leg, centre: centre.clone(), message_id, date, body, options }, step);
        self.phone.expect_to_see(seq, Subject::NewMessage, centre, context, step.now);
        Status::OK
    }

    pub fn pass_on_chat(&mut self, index: usize, context: &Context, now: Time) {
        let envelope = self.envelope(context, now);
        let leg = &mut self.legs[index];
        while leg.transactions.is_clear_for(Method::Message)
            && let Some(event) = self.events.get(leg.events_passed)
        {
            leg.events_passed += 1;
            // Only a centre offers options, and only to the citizen (§9.8).
            let text = |body: &str| Content::Text { body: body.into(), options: Vec::new() };
            let (content, message_id, date) = match &event.what {
                Happening::Said { message_id, saying: Saying::Text(body), .. } => {
                    (text(body), message_id, event.at)
                }
                Happening::Said { message_id, saying: Saying::Photo(token), .. } => {
                    let directory = context.station.directory.get();
                    let provider = directory.provider_of(&leg.centre);
                    let sent_as = provider.map(|provider| provider.photo_type).unwrap_or_default();
                    (
                        Content::Photo { url: format!("{}{token}.jpg", context.photo_prefix), sent_as },
                        message_id,
                        event.at,
                    )
                }
                Happening::Heard { leg, message_id, date, body, .. } if *leg != index => {
                    (text(body), message_id, *date)
                }
                _ => continue,
            };
            let mut payload = content.fields();
            payload.insert("Message-ID".into(), message_id.as_str().into());
            leg.send(
                Method::Message,
                payload,
                Purpose::Chat(event.seq),
                &Envelope { date, ..envelope.clone() },
            );
        }
    }

    /// Notes the end of a request on a leg.
    pub fn settle(&mut self, index: usize, purpose: Purpose, succeeded: bool, step: &mut Step) {
        let Purpose::Chat(seq) = purpose else { return };
        if !succeeded && self.legs[index].is_talking() {
            step.raise(
                Alarm::fault("a centre has not taken a chat message").caused_by(&self.legs[index].centre),
            );
        }
        self.report_delivery(seq, succeeded, step);
    }

    /// One centre's 200 is enough, even after another's refusal.
    pub fn report_delivery(&mut self, seq: u64, is_delivered: bool, step: &mut Step) {
        let is_news = if is_delivered {
            self.unconfirmed.remove(&seq).is_some()
        } else {
            self.unconfirmed.get_mut(&seq).is_some_and(|was_told| !std::mem::replace(was_told, true))
        };
        if is_news {
            self.record(Happening::Delivery { of: seq, is_delivered }, step);
        }
    }
}
