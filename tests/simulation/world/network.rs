//! Interface (B) between the simulated hosts, with its brokers and its faults.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap, VecDeque},
    time::Duration,
};

use net119_protocol::{CallId, Message, Method, Queue, Time, deviations};
use net119_server::{Action, FollowUp, Job, Post, Received, Refusal, Role, Step, Ticket, Work};
use serde::Serialize;

use super::{Event, Observation, World, cast};

/// How long the real transport waits for a receipt.
const RECEIPT_TIMEOUT: u64 = 5_000;
/// The real servers' pauses between the tries of a job grow by half, from the first to the longest.
const FIRST_PAUSE: u64 = 1_000;
const LONGEST_PAUSE: u64 = 30_000;

/// The chance of each fault at each hop, in percent.
#[derive(Default, Clone, Copy, PartialEq)]
pub struct Faults {
    pub delayed: u8,
    pub doubled: u8,
    pub dropped: u8,
    /// Lost after its receipt, as by a broker that keeps its queue in memory.
    pub swallowed: u8,
    pub receipt_lost: u8,
}

/// A queue in front of a host. It gives a receipt whether or not anybody reads it.
#[derive(Default)]
struct Broker {
    is_unread: bool,
    queue: VecDeque<(&'static str, Post)>,
}

#[derive(Default)]
pub struct Network {
    pub faults: Faults,
    /// The Relays that are down, and the other provider if it is.
    pub down: BTreeSet<&'static str>,
    /// The hops that lose everything in one direction, and give no receipt.
    pub cuts: BTreeSet<(&'static str, &'static str)>,
    /// A message that holds every text of one of these gets its receipt, and vanishes.
    pub black_holes: Vec<Vec<&'static str>>,
    /// Whether to hold each message that our servers send against the standard.
    pub is_strict: bool,
    /// Whether to fill `sent`.
    pub is_recorded: bool,
    /// What Callers and Callees have sent.
    pub sent: Vec<Sent>,
    brokers: BTreeMap<&'static str, Broker>,
    times_swallowed: HashMap<String, u8>,
}

pub struct Sent {
    pub at: Time,
    pub destination: String,
    pub text: String,
}

/// What the checks need to know of a request or response.
pub struct Header {
    pub call_id: CallId,
    pub method: Method,
    /// `None` for a request.
    pub code: Option<u16>,
    /// What a MESSAGE says.
    pub words: Option<String>,
    /// What a response of our own Callee says that its terminal has done with a message.
    pub receipt: Option<String>,
}

pub struct Packet {
    from: &'static str,
    post: Post,
    sender: Option<Sender>,
}

/// Who waits for a packet's receipt.
pub struct Sender {
    host: &'static str,
    life: u32,
    awaited: Awaited,
}

enum Awaited {
    Ticket(Ticket),
    Job { id: String, expires: Time, post: Post, pause: u64 },
}

/// Whether the checks want to see this message. Parsing every one would make a long run slow.
fn is_notable(text: &str) -> bool {
    if text.starts_with(r#"["request""#) {
        return text.contains(r#" INVITE""#) || text.contains(r#" BYE""#);
    }
    let is_refusal = text.contains(r#""Status":"4"#) || text.contains(r#""Status":"5"#);
    is_refusal && (text.contains(r#" INVITE""#) || text.contains(r#" CALLBACK""#))
}

impl World {
    pub fn chance(&mut self, percent: u8) -> bool {
        self.random.u8(..100) < percent
    }

    /// Puts a broker in front of a Caller, a Callee or the other provider.
    pub fn add_broker(&mut self, host: &'static str) {
        self.network.brokers.entry(host).or_default();
    }

    /// The host stops reading from its broker, which goes on giving receipts.
    pub fn stop_reading(&mut self, host: &'static str) {
        self.network.brokers.entry(host).or_default().is_unread = true;
    }

    /// The host reads everything that has been queued for it, in order.
    pub fn resume_reading(&mut self, host: &'static str) {
        self.network.brokers.entry(host).or_default().is_unread = false;
        self.read_queue(host);
        self.settle();
    }

    /// Whether messages can get from one end to the other, random faults apart.
    pub fn can_pass(&self, from: &'static str, to: &'static str) -> bool {
        let path = cast::path(from, to);
        path.iter().all(|host| self.is_up(host))
            && !path.windows(2).any(|hop| self.network.cuts.contains(&(hop[0], hop[1])))
            && !self.network.brokers.get(to).is_some_and(|broker| broker.is_unread)
    }

    pub fn can_converse(&self, one: &'static str, other: &'static str) -> bool {
        self.can_pass(one, other) && self.can_pass(other, one)
    }

    pub(super) fn perform<E: Serialize>(&mut self, host: &'static str, actions: Vec<Action<E>>) {
        for action in actions {
            let (post, awaited) = match action {
                Action::Send { post, .. } => match post.follow_up.clone() {
                    FollowUp::Report(ticket) => (post, Some(Awaited::Ticket(ticket))),
                    _ => (post, None),
                },
                Action::Start(Job { id, expires, work: Work::Post(post) }) => {
                    (post.clone(), Some(Awaited::Job { id, expires, post, pause: FIRST_PAUSE }))
                }
                Action::Start(Job { id, work: Work::Errand(errand), .. }) => {
                    self.start_errand(host, id, serde_json::to_value(errand).unwrap());
                    continue;
                }
            };
            if self.network.is_strict {
                let found: Vec<_> = deviations(&post.text).iter().map(ToString::to_string).collect();
                assert!(found.is_empty(), "{found:?} in {}", post.text);
            }
            let sender = awaited.map(|awaited| Sender { host, life: self.life(host), awaited });
            self.originate(host, post, sender);
        }
    }

    pub(super) fn originate(&mut self, host: &'static str, post: Post, sender: Option<Sender>) {
        self.trace_message(format_args!("{host} sends"), &post.text);
        if is_notable(&post.text) {
            self.observations.push(Observation::Sent(host, post.text.parse().unwrap()));
        }
        if self.network.is_recorded {
            let sent = Sent { at: self.now, destination: post.destination.clone(), text: post.text.clone() };
            self.network.sent.push(sent);
        }
        let is_hit = |texts: &Vec<&str>| texts.iter().all(|text| post.text.contains(text));
        if self.network.black_holes.iter().any(is_hit) || self.swallows(&post.text) {
            return self.after(1, Event::Receipt(sender, true));
        }
        self.launch(host, post, sender);
    }

    /// Never three times for one text: after that a request stops holding up the later ones by design.
    fn swallows(&mut self, text: &str) -> bool {
        self.chance(self.network.faults.swallowed) && {
            let times = self.network.times_swallowed.entry(text.into()).or_default();
            *times += 1;
            *times < 3
        }
    }

    pub(super) fn launch(&mut self, from: &'static str, post: Post, mut sender: Option<Sender>) {
        let Faults { delayed, doubled, dropped, .. } = self.network.faults;
        let is_cut = self.network.cuts.contains(&(from, cast::next_hop(from, &post.host)));
        if is_cut || self.chance(dropped) {
            return self.after(RECEIPT_TIMEOUT, Event::Receipt(sender, false));
        }
        if self.chance(doubled) {
            let delay = self.random.u64(..20_000);
            self.after(delay, Event::Packet(Packet { from, post: post.clone(), sender: None }));
        }
        let delay = if self.chance(delayed) { self.random.u64(..8_000) } else { 1 };
        if delay > RECEIPT_TIMEOUT {
            self.after(RECEIPT_TIMEOUT, Event::Receipt(sender.take(), false));
        }
        self.after(delay, Event::Packet(Packet { from, post, sender }));
    }

    pub(super) fn arrive(&mut self, Packet { from, post, sender }: Packet) {
        let host = cast::next_hop(from, &post.host);
        let is_taken = if let Some(broker) = self.network.brokers.get_mut(host) {
            broker.queue.push_back((from, post));
            self.read_queue(host);
            true
        } else if !self.is_up(host) {
            false
        } else if host == cast::owner_of(host) && host != cast::PEER {
            let queue = post.destination.parse().unwrap();
            let source = cast::address_of(from).into();
            let forwarded = net119_relay::forward(&cast::station(host), &queue, post.text.as_bytes(), source);
            return self.launch(host, forwarded.unwrap().0, sender);
        } else {
            self.deliver(from, host, &post)
        };
        let is_lost = self.chance(self.network.faults.receipt_lost);
        self.after(if is_lost { RECEIPT_TIMEOUT } else { 1 }, Event::Receipt(sender, is_taken && !is_lost));
    }

    /// A message leaves the queue only when its reader has lived to acknowledge it.
    pub(super) fn read_queue(&mut self, host: &'static str) {
        while self.is_up(host)
            && let Some(broker) = self.network.brokers.get_mut(host).filter(|broker| !broker.is_unread)
            && let Some((from, post)) = broker.queue.pop_front()
        {
            if !self.deliver(from, host, &post) {
                self.network.brokers.entry(host).or_default().queue.push_front((from, post));
            }
        }
    }

    /// Gives a message to a Caller or Callee that is up. `false` if it crashes over it.
    fn deliver(&mut self, from: &'static str, host: &'static str, post: &Post) -> bool {
        let queue: Queue = post.destination.parse().unwrap();
        self.trace_message(format_args!("{host} takes"), &post.text);
        if host == cast::PEER {
            let message = post.text.parse().unwrap();
            self.observe_taking(host, &message);
            self.deliver_to_peer(&queue, message);
            return true;
        }
        let source = cast::address_of(from).into();
        let received = cast::station(host).receive(&queue, post.text.as_bytes(), source, self.now);
        if let Ok(received) = &received {
            self.observe_taking(host, &received.message);
        }
        let taken = if host.starts_with("caller") {
            self.caller(host, |role, step| take(role, received, step))
        } else {
            self.callee(host, |role, step| take(role, received, step))
        };
        taken.is_some()
    }

    fn observe_taking(&mut self, host: &'static str, message: &Message) {
        let header = match message {
            Message::Request(request) => Header {
                call_id: request.call_id().clone(),
                method: request.method(),
                code: None,
                words: (request.method() == Method::Message).then(|| self.errands.words_in(request)),
                receipt: None,
            },
            Message::Response(response) => Header {
                call_id: response.call_id().clone(),
                method: response.cseq().method,
                code: Some(response.status().code()),
                words: None,
                receipt: message.fields().get("X-Receipt").map(ToString::to_string),
            },
            Message::Ping(_) | Message::Pong(_) => return,
        };
        self.observations.push(Observation::Taken(host, header));
    }

    pub(super) fn on_receipt(&mut self, sender: Sender, succeeded: bool) {
        let host = sender.host;
        match &sender.awaited {
            _ if sender.life != self.life(host) => {}
            Awaited::Ticket(ticket) if host.starts_with("caller") => {
                self.observations.push(Observation::HandOver(ticket.clone(), succeeded));
                self.caller(host, |role, step| role.on_hand_over(ticket, succeeded, step));
            }
            Awaited::Ticket(ticket) => {
                self.callee(host, |role, step| role.on_hand_over(ticket, succeeded, step));
            }
            Awaited::Job { id, expires, pause, .. } => {
                if succeeded || *expires <= self.now + Duration::from_millis(*pause) {
                    self.disk(host).jobs.remove(id);
                } else {
                    self.after(*pause, Event::Retry(sender));
                }
            }
        }
    }

    pub(super) fn retry(&mut self, mut sender: Sender) {
        if sender.life == self.life(sender.host)
            && let Awaited::Job { post, pause, .. } = &mut sender.awaited
        {
            *pause = LONGEST_PAUSE.min(*pause * 3 / 2);
            let post = post.clone();
            self.originate(sender.host, post, Some(sender));
        }
    }
}

fn take<R: Role>(role: &mut R, received: Result<Received, Refusal>, step: &mut Step<R::Notice, R::Errand>) {
    match received {
        Ok(received) => role.on_message(received, step),
        Err(Refusal::Answered(response)) => step.post(response),
        Err(Refusal::Unanswerable(cause)) => panic!("{cause}"),
    }
}
