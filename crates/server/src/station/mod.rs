//! Where a server's messages go, and whose messages it takes (§8.12, §13.2).

mod admission;
mod refusals;

use net119_protocol::{
    CentreId, Malformed, Message, Method, ProviderId, Queue, Request, Response, Route, Side, Time, Via,
    parse_json,
};
use net119_transport::{Directory, Live, Source};

use crate::{FollowUp, Post, SessionId, Ticket};

/// The `organization` of a Via entry that we add to a request whose own Via leads nowhere. The entry says where
/// the responses go, is stored with the request, and is taken out of each response before that is sent.
const FROM_DIRECTORY: &str = "(reply address from the directory)";

/// One server's place among the providers.
#[derive(Clone)]
pub struct Station {
    pub provider: ProviderId,
    pub host: String,
    /// The host that takes our requests for other providers.
    pub relay: Option<String>,
    pub directory: Live<Directory>,
}

/// A message that its sender was entitled to send.
pub struct Received {
    pub queue: Queue,
    /// The centre for which it speaks.
    pub speaker: CentreId,
    pub message: Message,
}

pub enum Refusal {
    /// A request that is wrong but can be answered: this is its 400 or 501.
    Answered(Post),
    /// The text of a STOMP ERROR.
    Unanswerable(String),
}

impl Station {
    pub fn via(&self, queue: &Queue) -> Via {
        Via::new(&self.host, queue, &self.provider)
    }

    pub fn is_ours(&self, centre: &CentreId) -> bool {
        self.directory.get().provider_of(centre).is_some_and(|provider| provider.id == self.provider)
    }

    /// A provider speaks for its own dialogs only.
    pub fn is_same_provider(&self, one: &CentreId, other: &CentreId) -> bool {
        let directory = self.directory.get();
        let provider = |centre| directory.provider_of(centre).map(|provider| &provider.id);
        provider(one).is_some() && provider(one) == provider(other)
    }

    /// The host and destination for the answers to a request from `requester`. They are those of `via` if
    /// that names a listed host of the requester's provider. Otherwise the directory decides.
    pub fn reply_address(&self, via: Option<&Via>, requester: &Queue) -> Result<(String, String), String> {
        let directory = self.directory.get();
        let unknown = || format!("unknown queue {}", requester.path());
        let provider = &directory.provider_of(&requester.centre).ok_or_else(unknown)?.id;
        if let Some(via) = via.filter(|via| via.is_usable() && via.host != self.host)
            && directory.host(&via.host).is_some_and(|host| host.provider == *provider)
        {
            return Ok((via.host.clone(), via.destination.clone()));
        }
        let named = via.and_then(|via| via.destination.parse::<Queue>().ok()).filter(|named| {
            named.side == requester.side
                && directory.provider_of(&named.centre).is_none_or(|owner| owner.id == *provider)
        });
        let queue = named.as_ref().unwrap_or(requester);
        let host = directory.host_of(queue).or_else(|| directory.host_of(requester)).ok_or_else(unknown)?;
        Ok((host.name.clone(), queue.path()))
    }

    /// The Via entry to add to a request for `queue` whose last entry cannot be answered.
    fn reply_entry(&self, route: &Route, queue: &Queue, speaker: &CentreId, source: Source) -> Option<Via> {
        let requester = Queue { centre: speaker.clone(), side: queue.side.other() };
        let last = route.via().last();
        // §5.13's NOTIFY has the Via of the other direction, whose queues are on the other side.
        let is_from_own_server = last.is_some_and(|last| {
            self.directory.get().host(&last.host).is_some_and(|host| host.provider == self.provider)
                && last.host != self.host
                && last.destination.parse::<Queue>().is_ok_and(|named| named.side == requester.side)
        });
        if route.is_answer() || is_from_own_server && self.is_own_source(source) {
            return None;
        }
        let (host, destination) = self.reply_address(last, &requester).ok()?;
        let is_as_given = last.is_some_and(|last| last.host == host && last.destination == destination);
        (!is_as_given || !route.has_via_array()).then(|| Via {
            host,
            destination,
            organization: FROM_DIRECTORY.into(),
        })
    }

    /// Reads and checks what came for one of a Caller's or Callee's queues.
    pub fn receive(
        &self,
        queue: &Queue,
        body: &[u8],
        source: Source,
        now: Time,
    ) -> Result<Received, Refusal> {
        let unanswerable = |cause: Malformed| Refusal::Unanswerable(cause.to_string());
        let text = Message::decode(body).map_err(unanswerable)?;
        let route = Route::with_any_via(&text).map_err(unanswerable)?;
        let speaker = self.admit(&route, source).map_err(Refusal::Unanswerable)?;
        let is_invite = !route.is_answer() && route.method() == Some(Method::Invite);
        if is_invite && route.speaker().as_ref() != Some(&speaker) {
            let centre = route.speaker().map(|centre| centre.to_string());
            tracing::warn!(centre, substitute = %speaker, "a call comes from a centre that is not in the directory");
        }
        let added = self.reply_entry(&route, queue, &speaker, source);
        let amended = added.as_ref().map(|entry| route.with_via(entry));
        let text = amended.as_deref().unwrap_or(&text);
        let parsed = text.parse().or_else(|malformed| {
            let mended = with_readable_parties(text, queue, &speaker, is_invite);
            mended.and_then(|text| text.parse().ok()).ok_or(malformed)
        });
        match parsed {
            Ok(message) => Ok(Received { queue: queue.clone(), speaker, message }),
            Err(malformed) if Malformed::is_request(&malformed) => {
                let via = if added.is_some() { added.as_slice() } else { route.via() };
                Err(Refusal::Answered(Post::back(via, malformed.response(now), FollowUp::Insist)))
            }
            Err(malformed) => Err(unanswerable(malformed)),
        }
    }

    /// Our own provider's queues are reached directly, so that a dead relay stops no call within it.
    pub fn post(&self, queue: &Queue, text: String, follow_up: FollowUp) -> Post {
        let relay = self.relay.as_ref().filter(|_| !self.is_ours(&queue.centre));
        let host = relay.cloned().or_else(|| Some(self.directory.get().host_of(queue)?.name.clone()));
        // A centre that has left the directory in mid-call fails to be reached like any other.
        Post { host: host.unwrap_or_else(|| queue.to_string()), destination: queue.path(), text, follow_up }
    }

    /// A request whose session wants to hear whether it reached `queue`.
    pub fn request(&self, queue: &Queue, request: &Request, session: &SessionId) -> Post {
        let ticket =
            Ticket { session: session.clone(), call_id: request.call_id().clone(), cseq: request.cseq() };
        let mut post = self.post(queue, request.to_string(), FollowUp::Report(ticket));
        if queue.side == Side::Caller
            && !self.is_ours(&queue.centre)
            && let Ok(route) = Route::of(&post.text)
            && !self.has_listed_recipient(&route)
        {
            // A relay needs the substitute's queue to find the host, and then makes the same change.
            if self.relay.is_none() {
                post.destination = self.true_queue(&route, queue).path();
            }
            post.text = Self::note_substitute(post.text, &queue.centre);
        }
        post
    }
}

/// A request to a Callee, with a From and To made up where they are not text. Only an INVITE may lack them.
fn with_readable_parties(text: &str, queue: &Queue, speaker: &CentreId, is_invite: bool) -> Option<String> {
    if queue.side != Side::Callee {
        return None;
    }
    let mut message = parse_json(text).ok()?;
    let fields = message.get_mut(1)?.as_object_mut()?;
    for (name, made_up) in
        [("From", format!("net119:unknown@{speaker}.caller")), ("To", format!("net119:fire@{queue}"))]
    {
        let given = fields.get(name).filter(|value| !value.is_null());
        if given.map_or(is_invite, |value| !value.is_string()) {
            fields.insert(name.into(), made_up.into());
        }
    }
    Some(message.to_string())
}

impl Post {
    /// An answer, which goes to the last entry of Via.
    pub fn back(via: &[Via], mut text: String, follow_up: FollowUp) -> Self {
        if via.last().is_some_and(|last| last.organization == FROM_DIRECTORY)
            && let Ok(route) = Route::with_any_via(&text)
        {
            text = route.text_without_last_via();
        }
        let (host, destination) =
            via.last().map(|via| (via.host.clone(), via.destination.clone())).unwrap_or_default();
        Self { host, destination, text, follow_up }
    }

    /// A final response is insisted on, since another provider may never repeat its request. The others
    /// are repeated by their own timers.
    pub fn response(response: Response) -> Self {
        let is_answer =
            response.status().is_success() && response.cseq().method == net119_protocol::Method::Invite;
        let is_repeated = is_answer || !response.status().is_final();
        let message = Message::Response(response);
        Self::back(
            &message.via(),
            message.to_string(),
            if is_repeated { FollowUp::None } else { FollowUp::Insist },
        )
    }
}
