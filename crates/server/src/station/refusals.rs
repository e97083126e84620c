//! Telling both providers of a refusal: our operators by an alarm, and the sender by a response.

use std::borrow::Cow;

use net119_protocol::{Message, Method, Queue, Route, Side, Status, Time};
use net119_transport::{Declined, Refused, Source};

use super::Station;
use crate::{Alarm, FollowUp, Kind, Monitor, Post, now};

/// The body as text, even in a wrong encoding, which leaves its routing fields readable.
fn text_in(body: &[u8]) -> Cow<'_, str> {
    String::from_utf8_lossy(body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body))
}

impl Station {
    /// Raises the alarm for a refusal, and gives the response that the sender should get, if one can be made.
    pub fn report_refusal(&self, refused: &Refused, monitor: &Monitor) -> Option<Post> {
        self.raise_refusal(refused.body, refused.source, refused.cause, monitor);
        if refused.source == Source::Broker {
            monitor.raise(Alarm::fault("a message in the broker cannot be read, and was set aside"));
        }
        if !refused.wants_response {
            return None;
        }
        let text = text_in(refused.body);
        self.response_to(&text, &Route::with_any_via(&text).ok()?, refused, now())
    }

    pub(crate) fn raise_refusal(&self, body: &[u8], source: Source, cause: &Declined, monitor: &Monitor) {
        let text = text_in(body);
        let sender = self.sender_name(Route::with_any_via(&text).ok().as_ref(), source);
        match cause {
            Declined::ForGood(cause) => monitor.raise(Alarm::new(Kind::PeerRefused, sender, cause)),
            // Our own server tries again, and raises its own alarm.
            Declined::ForNow(_) if sender == self.provider.as_str() => {}
            // The cause may quote the next hop, which may quote the message.
            Declined::ForNow(_) => {
                let detail = "a message could not be taken or passed on; the diagnostic log has the cause";
                monitor.raise(Alarm::new(Kind::PeerRefused, sender, detail));
            }
        }
    }

    /// The provider that has sent a message, or else all that connect from its address. Every name is the
    /// directory's, so an alarm has few possible subjects.
    fn sender_name(&self, route: Option<&Route>, source: Source) -> String {
        let directory = self.directory.get();
        let in_via = route
            .filter(|route| !route.is_answer())
            .and_then(|route| self.provider_in_via(&directory, route));
        let in_via = in_via.and_then(|id| directory.provider(id));
        let in_address = route.and_then(|route| directory.provider_of(&route.speaker()?));
        if let Some(named) =
            in_via.into_iter().chain(in_address).find(|named| self.may_speak_for(named, source))
        {
            return named.id.to_string();
        }
        let at_address: Vec<_> = self.providers_at(&directory, source).iter().map(|id| id.as_str()).collect();
        if at_address.is_empty() { self.provider.to_string() } else { at_address.join(", ") }
    }

    fn response_to(&self, text: &str, route: &Route, refused: &Refused, now: Time) -> Option<Post> {
        if route.is_answer() || route.method() == Some(Method::Ack) {
            return None;
        }
        let status = match refused.cause {
            Declined::ForNow(_) => Status::UNAVAILABLE.because("the message could not be passed on"),
            Declined::ForGood(cause) if cause.starts_with("unknown queue") => {
                Status::NOT_FOUND.because(cause)
            }
            Declined::ForGood(cause) => Status::BAD_REQUEST.because(cause),
        };
        let text = match text.parse() {
            Ok(Message::Request(request)) => request.respond(status, now).to_string(),
            Err(malformed) if malformed.is_request() => malformed.response(now),
            _ => return None,
        };
        let last = route.via().last();
        let (host, destination) = match self.admit(route, refused.source) {
            Ok(centre) => {
                let side = refused.queue.map_or(Side::Caller, |queue| queue.side.other());
                self.reply_address(last, &Queue { centre, side }).ok()?
            }
            // A sender is answered only at its own hosts, so that it cannot make us write to another provider.
            Err(_) => {
                let directory = self.directory.get();
                let last = last.filter(|last| last.is_usable() && last.host != self.host)?;
                let provider = directory.provider(&directory.host(&last.host)?.provider)?;
                self.may_speak_for(provider, refused.source)
                    .then(|| (last.host.clone(), last.destination.clone()))?
            }
        };
        Some(Post { host, destination, text, follow_up: FollowUp::None })
    }
}
