//! Where a server's messages go, and whose messages it takes (§8.12, §13.2).

use net119_protocol::{CentreId, Message, ProviderId, Queue, Request, Response, Route, Time, Via};
use net119_transport::{Directory, Live, Source};

use crate::{FollowUp, Post, SessionId, Ticket};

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

    /// The centre for which a message speaks, if its sender may speak for it.
    pub fn admit(&self, route: &Route, source: Source) -> Result<CentreId, String> {
        let speaker = route.speaker().ok_or("From and To do not say which centre speaks")?;
        let directory = self.directory.get();
        let provider = directory.provider_of(&speaker);
        let provider = provider.ok_or_else(|| format!("the centre {speaker} is not in the directory"))?;
        // Our own servers pass on only what they have checked themselves.
        if let Source::Address(source) = source
            && !directory.provider(&self.provider).is_some_and(|us| us.connects_from(source))
            && !provider.connects_from(source)
        {
            return Err(format!("{source} may not speak for the centre {speaker}"));
        }
        if route.is_answer() {
            return Ok(speaker);
        }
        // Answers go back along Via, so the first host there that is not ours must be the speaker's.
        let mut sender = &self.provider;
        for via in route.via().iter().rev() {
            let host = directory.host(&via.host).ok_or("Via names a host that is not in the directory")?;
            sender = &host.provider;
            if *sender != self.provider {
                break;
            }
        }
        if *sender != provider.id {
            return Err(format!("the provider {sender}, named in Via, does not serve the centre {speaker}"));
        }
        Ok(speaker)
    }

    /// Reads and checks what came for one of a Caller's or Callee's queues.
    pub fn receive(
        &self,
        queue: &Queue,
        body: &[u8],
        source: Source,
        now: Time,
    ) -> Result<Received, Refusal> {
        let unanswerable = |cause: net119_protocol::Malformed| Refusal::Unanswerable(cause.to_string());
        let text = Message::decode(body).map_err(unanswerable)?;
        let route = Route::of(&text).map_err(unanswerable)?;
        let speaker = self.admit(&route, source).map_err(Refusal::Unanswerable)?;
        match text.parse() {
            Ok(message) => Ok(Received { queue: queue.clone(), speaker, message }),
            Err(malformed) if malformed.is_request() => {
                Err(Refusal::Answered(Post::back(route.via(), malformed.response(now), FollowUp::Insist)))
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
        self.post(queue, request.to_string(), FollowUp::Report(ticket))
    }
}

impl Post {
    /// An answer, which goes to the last entry of Via.
    pub fn back(via: &[Via], text: String, follow_up: FollowUp) -> Self {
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
