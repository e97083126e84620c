//! Quoting a tapped answer's question for a terminal that would show the answer under another message.
//!
//! The Caller quotes the question when it knows of a later message. It cannot know of one that is still on its way.

use net119_protocol::{Content, Method, Request, Side, quotation};

use super::call::{Call, Record};

/// `request` with its question quoted, if it is a bare answer.
pub(super) fn with_question(request: &Request) -> Option<Request> {
    request.bare_answer().map(|answer| request.clone().with_body(answer.quoted()))
}

impl Call {
    /// `request` as it must be recorded so that it reads rightly after what the terminal already shows.
    pub fn in_reading_order(&self, request: Request) -> Request {
        match request.bare_answer() {
            Some(answer) if self.latest_words_of_a_centre().as_ref() != Some(&answer.question) => {
                request.with_body(answer.quoted())
            }
            _ => request,
        }
    }

    /// The quotation of the last message from this centre or from another in the call. Questions are compared by
    /// their words, because the Message-ID that a terminal gave may have been replaced.
    fn latest_words_of_a_centre(&self) -> Option<String> {
        let is_from_a_centre = |request: &Request| {
            request.message_id().and_then(|id| id.author()).is_some_and(|author| author.side == Side::Callee)
        };
        let latest = self.entries.iter().rev().find_map(|entry| match &entry.what {
            Record::FromTerminal { request, .. } if request.method() == Method::Message => Some(request),
            Record::FromCaller { request, .. } if is_from_a_centre(request) => Some(request),
            _ => None,
        })?;
        let Content::Text { body, .. } = latest.content()? else { return None };
        Some(quotation(&body))
    }
}
