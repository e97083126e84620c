//! Interface (B) between the simulated hosts, with its faults.

use std::collections::{BTreeSet, HashMap};

use net119_protocol::{Message, Queue, Time, deviations};
use net119_server::{Action, FollowUp, Job, Post, Refusal, Role, Step, Ticket, Work};
use serde::Serialize;
use serde_json::Value;

use super::{Event, World, cast};

/// How long the real transport waits for a receipt.
const RECEIPT_TIMEOUT: u64 = 5_000;

/// The chance of each fault at each hop, in percent.
#[derive(Default, Clone, Copy)]
pub struct Faults {
    pub delayed: u8,
    pub doubled: u8,
    pub dropped: u8,
    /// Lost after its receipt, as by a broker that keeps its queue in memory.
    pub swallowed: u8,
    pub receipt_lost: u8,
}

#[derive(Default)]
pub struct Network {
    pub faults: Faults,
    pub relays_down: BTreeSet<&'static str>,
    /// A message that holds every text of one of these gets its receipt, and vanishes.
    pub black_holes: Vec<Vec<&'static str>>,
    /// Whether to hold each message that a server sends against the standard.
    pub is_strict: bool,
    times_swallowed: HashMap<String, u8>,
    /// What Callers and Callees have sent.
    pub sent: Vec<Sent>,
    /// The mails and photo downloads that they have asked for.
    pub errands: Vec<(Time, Value)>,
}

pub struct Sent {
    pub at: Time,
    pub destination: String,
    pub text: String,
}

#[derive(Clone)]
pub struct Packet {
    from: String,
    post: Post,
    sender: Option<Sender>,
}

/// Who waits for a packet's receipt.
#[derive(Clone)]
pub struct Sender {
    host: &'static str,
    life: u32,
    errand: Awaited,
}

#[derive(Clone)]
enum Awaited {
    Ticket(Ticket),
    Job { id: String, expires: Time, post: Post },
}

impl World {
    fn chance(&mut self, percent: u8) -> bool {
        self.random.u8(..100) < percent
    }

    pub(super) fn perform<E: Serialize>(&mut self, host: &'static str, actions: Vec<Action<E>>) {
        for action in actions {
            match action {
                Action::Send { post, .. } => {
                    let ticket =
                        if let FollowUp::Report(ticket) = &post.follow_up { Some(ticket) } else { None };
                    let awaited = ticket.cloned().map(Awaited::Ticket);
                    self.originate(host, post, awaited);
                }
                Action::Start(Job { id, expires, work: Work::Post(post) }) => {
                    self.originate(host, post.clone(), Some(Awaited::Job { id, expires, post }));
                }
                Action::Start(Job { id, work: Work::Errand(errand), .. }) => {
                    self.network.errands.push((self.now, serde_json::to_value(errand).unwrap()));
                    self.disk(host).jobs.remove(&id);
                }
            }
        }
    }

    fn originate(&mut self, host: &'static str, post: Post, awaited: Option<Awaited>) {
        if self.network.is_strict {
            let found: Vec<_> = deviations(&post.text).iter().map(ToString::to_string).collect();
            assert!(found.is_empty(), "{found:?} in {}", post.text);
        }
        let (destination, text) = (post.destination.clone(), post.text.clone());
        self.network.sent.push(Sent { at: self.now, destination, text });
        let sender = awaited.map(|errand| Sender { host, life: self.life(host), errand });
        let is_hit = |texts: &Vec<&str>| texts.iter().all(|text| post.text.contains(text));
        if self.network.black_holes.iter().any(is_hit) || self.swallows(&post.text) {
            return self.after(1, Event::Receipt(sender, true));
        }
        self.launch(Packet { from: host.into(), post, sender });
    }

    /// Never three times for one text: after that a request stops holding up the later ones by design.
    fn swallows(&mut self, text: &str) -> bool {
        self.chance(self.network.faults.swallowed) && {
            let times = self.network.times_swallowed.entry(text.into()).or_default();
            *times += 1;
            *times < 3
        }
    }

    fn launch(&mut self, mut packet: Packet) {
        let Faults { delayed, doubled, dropped, .. } = self.network.faults;
        if self.chance(dropped) {
            return self.after(RECEIPT_TIMEOUT, Event::Receipt(packet.sender, false));
        }
        if self.chance(doubled) {
            let delay = self.random.u64(..20_000);
            self.after(delay, Event::Packet(Packet { sender: None, ..packet.clone() }));
        }
        let delay = if self.chance(delayed) { self.random.u64(..8_000) } else { 1 };
        if delay > RECEIPT_TIMEOUT {
            self.after(RECEIPT_TIMEOUT, Event::Receipt(packet.sender.take(), false));
        }
        self.after(delay, Event::Packet(packet));
    }

    pub(super) fn arrive(&mut self, Packet { from, post, sender }: Packet) {
        let host = *cast::HOSTS.iter().find(|host| **host == cast::next_hop(&from, &post.host)).unwrap();
        let (queue, source): (Queue, _) = (post.destination.parse().unwrap(), cast::address_of(&from).into());
        let station = cast::station(host);
        if station.relay.is_none() {
            if self.network.relays_down.contains(host) {
                return self.after(1, Event::Receipt(sender, false));
            }
            let (post, _) = net119_relay::forward(&station, &queue, post.text.as_bytes(), source).unwrap();
            return self.launch(Packet { from: host.into(), post, sender });
        }
        let received = station.receive(&queue, post.text.as_bytes(), source, self.now);
        let is_taken = if host.starts_with("caller") {
            self.caller(host, |role, step| take(role, received, step))
        } else {
            self.callee(host, |role, step| take(role, received, step))
        };
        let is_lost = self.chance(self.network.faults.receipt_lost);
        let receipt = Event::Receipt(sender, is_taken.is_some() && !is_lost);
        self.after(if is_lost { RECEIPT_TIMEOUT } else { 1 }, receipt);
    }

    pub(super) fn on_receipt(&mut self, sender: Sender, succeeded: bool) {
        match sender.errand.clone() {
            _ if sender.life != self.life(sender.host) => {}
            Awaited::Ticket(ticket) if sender.host.starts_with("caller") => {
                self.caller(sender.host, |role, step| role.on_hand_over(&ticket, succeeded, step));
            }
            Awaited::Ticket(ticket) => {
                self.callee(sender.host, |role, step| role.on_hand_over(&ticket, succeeded, step));
            }
            Awaited::Job { id, expires, .. } if succeeded || expires < self.now => {
                self.disk(sender.host).jobs.remove(&id);
            }
            Awaited::Job { .. } => self.after(2_000, Event::Retry(sender)),
        }
    }

    pub(super) fn retry(&mut self, Sender { host, life, errand }: Sender) {
        if let (true, Awaited::Job { post, .. }) = (life == self.life(host), &errand) {
            self.originate(host, post.clone(), Some(errand));
        }
    }

    /// Sends a message as if `host` had, however it departs from the standard.
    pub fn inject(&mut self, host: &str, queue: &str, message: &Value) {
        let post = cast::station(host).post(&queue.parse().unwrap(), message.to_string(), FollowUp::None);
        // Its response must repeat its headers, wrong as they may be (§6.2).
        self.network.is_strict = false;
        self.launch(Packet { from: host.into(), post, sender: None });
        self.settle();
    }

    /// The fields of each message that went to `queue` with this method, and this status if it is a
    /// response, and the second at which it did.
    pub fn wire(&self, queue: &str, kind: &str) -> Vec<(u64, Value)> {
        let sent = self.network.sent.iter().filter(|sent| sent.destination == format!("/queue/{queue}"));
        let parsed = sent.map(|sent| (Self::second(sent.at), sent.text.parse::<Message>().unwrap()));
        let of_kind = parsed.filter(|(_, message)| kind_of(message) == kind);
        of_kind.map(|(second, message)| (second, message.fields().clone().into())).collect()
    }

    pub fn seconds(&self, queue: &str, kind: &str) -> Vec<u64> {
        self.wire(queue, kind).into_iter().map(|(second, _)| second).collect()
    }

    /// The second, subject and centre of each mail.
    pub fn mails(&self) -> Vec<(u64, &str, &str)> {
        let errands = self.network.errands.iter();
        errands
            .filter_map(|(at, mail)| {
                Some((Self::second(*at), mail["subject"].as_str()?, mail["centre"].as_str()?))
            })
            .collect()
    }
}

/// Such as `BYE` or `487 INVITE`.
pub fn kind_of(message: &Message) -> String {
    match message {
        Message::Request(request) => request.method().to_string(),
        Message::Response(response) => format!("{} {}", response.status().code(), response.cseq().method),
        Message::Ping(_) => "ping".into(),
        Message::Pong(_) => "pong".into(),
    }
}

fn take<R: Role>(
    role: &mut R,
    received: Result<net119_server::Received, Refusal>,
    step: &mut Step<R::Notice, R::Errand>,
) {
    match received {
        Ok(received) => role.on_message(received, step),
        Err(Refusal::Answered(response)) => step.post(response),
        Err(Refusal::Unanswerable(cause)) => panic!("{cause}"),
    }
}
