//! Six servers, another provider, their terminals and phones, and one clock.

pub mod cast;
pub mod desk;
pub mod errands;
pub mod network;
pub mod peer_caller;
pub mod phone;
mod server;
pub mod terminal;
mod trace;
mod wire;

use std::{collections::BTreeMap, time::Duration};

use net119_callee::logic::{Callee, ConnectionId, Frame};
use net119_caller::logic::{Caller, View};
use net119_protocol::{Message, Time};
use net119_server::{Kind, Ticket};

use cast::Citizen;
use desk::{Desk, DeskId, DialogId};
use errands::{Errands, Running};
use network::{Header, Network, Packet, Sender};
use peer_caller::PeerCall;
use phone::Phones;
use server::{Disk, Server};
use terminal::Utterance;

const START: Time = Time::from_millis(1_800_000_000_000);

enum Event {
    Packet(Packet),
    Receipt(Option<Sender>, bool),
    Retry(Sender),
    ErrandDone(Running),
    ToDesk(Frame),
    FromDesk(ConnectionId, Utterance),
    LineDead(&'static str, ConnectionId),
    Reconnect(DeskId),
    PeerRings(DialogId),
}

/// Something that has happened, for the checks that run at every step.
pub enum Observation {
    /// A page has changed. The view has only the events that are new to it.
    Shown(Citizen, Box<View>),
    /// A host has sent an INVITE or a BYE, or has refused an INVITE or a CALLBACK.
    Sent(&'static str, Message),
    /// A Caller or Callee has taken a message from the network.
    Taken(&'static str, Header),
    /// A Caller has heard whether one of its requests was handed over.
    HandOver(Ticket, bool),
    /// A desk has been given these words for the first time.
    Read(DialogId, String),
    /// A desk has refused a message.
    Refused(DialogId),
    /// A frame of a terminal has reached its Callee.
    Spoke { dialog: DialogId, confirms_chat: bool },
}

/// A test acts through its methods, and lets time pass with `until` or `step`.
pub struct World {
    pub now: Time,
    pub random: fastrand::Rng,
    pub network: Network,
    pub errands: Errands,
    pub desks: Vec<Desk>,
    pub peer_calls: Vec<PeerCall>,
    /// In milliseconds, each way.
    pub desk_latency: u64,
    /// Whether each action waits for its immediate effects, as a test of one clause wants.
    pub is_patient: bool,
    /// The servers' timers fire only at multiples of this many milliseconds. A large value makes hours of
    /// retries towards a dead host cheap.
    pub timer_resolution: i64,
    /// Whether to print everything that happens.
    pub is_traced: bool,
    pub observations: Vec<Observation>,
    /// The second, host and kind of each alarm.
    pub alarms: Vec<(u64, &'static str, Kind)>,
    phones: Phones,
    callers: [Server<Caller>; 2],
    callees: [Server<Callee>; 2],
    agenda: BTreeMap<(Time, u64), Event>,
    scheduled: u64,
    connections: ConnectionId,
}

impl World {
    pub fn new(seed: u64) -> Self {
        let mut network = Network::default();
        network.is_strict = true;
        network.is_recorded = true;
        Self {
            now: START,
            random: fastrand::Rng::with_seed(seed),
            network,
            errands: Errands::default(),
            desks: Vec::new(),
            peer_calls: Vec::new(),
            desk_latency: 1,
            is_patient: true,
            timer_resolution: 1,
            is_traced: false,
            observations: Vec::new(),
            alarms: Vec::new(),
            phones: Phones::new(),
            callers: ["caller.east", "caller.west"].map(|host| Server::new(host, cast::caller, START)),
            callees: ["callee.east", "callee.west"].map(|host| Server::new(host, cast::callee, START)),
            agenda: BTreeMap::new(),
            scheduled: 0,
            connections: 0,
        }
    }

    pub fn second(time: Time) -> u64 {
        (time.millis() - START.millis()).unsigned_abs() / 1000
    }

    fn after(&mut self, millis: u64, event: Event) {
        self.scheduled += 1;
        self.agenda.insert((self.now + Duration::from_millis(millis), self.scheduled), event);
    }

    fn side(host: &str) -> usize {
        usize::from(host.ends_with("west"))
    }

    fn caller<T>(
        &mut self,
        host: &'static str,
        change: impl FnOnce(&mut Caller, &mut net119_caller::logic::Step) -> T,
    ) -> Option<T> {
        let server = &mut self.callers[Self::side(host)];
        let turn = server.turn(self.now, change);
        for alarm in server.take_alarms() {
            self.alarms.push((Self::second(self.now), host, alarm.kind));
        }
        let turn = turn?;
        self.refresh_phones(host, Some(&turn.notices));
        self.perform(host, turn.actions);
        Some(turn.result)
    }

    fn callee<T>(
        &mut self,
        host: &'static str,
        change: impl FnOnce(&mut Callee, &mut net119_callee::logic::Step) -> T,
    ) -> Option<T> {
        let server = &mut self.callees[Self::side(host)];
        let turn = server.turn(self.now, change);
        for alarm in server.take_alarms() {
            self.alarms.push((Self::second(self.now), host, alarm.kind));
        }
        let Some(turn) = turn else {
            self.drop_desks_of(host);
            return None;
        };
        self.perform(host, turn.actions);
        for frame in turn.notices {
            self.after(self.desk_latency, Event::ToDesk(frame));
        }
        Some(turn.result)
    }

    /// The seconds at which a host raised this kind of alarm.
    pub fn alarms_of(&self, host: &str, kind: Kind) -> Vec<u64> {
        let alike = self.alarms.iter().filter(|alarm| (alarm.1, alarm.2) == (host, kind));
        alike.map(|(second, ..)| *second).collect()
    }

    pub fn disk(&mut self, host: &str) -> &mut Disk {
        let side = Self::side(host);
        if host.starts_with("caller") { &mut self.callers[side].disk } else { &mut self.callees[side].disk }
    }

    fn life(&self, host: &str) -> u32 {
        let side = Self::side(host);
        if host.starts_with("caller") { self.callers[side].life } else { self.callees[side].life }
    }

    pub fn is_up(&self, host: &str) -> bool {
        match host.split_once('.') {
            Some(("caller", _)) => self.callers[Self::side(host)].is_up(),
            Some(_) => self.callees[Self::side(host)].is_up(),
            None => !self.network.down.contains(host),
        }
    }

    pub fn overload(&mut self, host: &'static str, is_overloaded: bool) {
        self.callee(host, |_, step| step.is_overloaded = is_overloaded);
    }

    pub fn crash(&mut self, host: &'static str) {
        match host.split_once('.') {
            Some(("caller", _)) => self.callers[Self::side(host)].crash(),
            Some(_) => self.callees[Self::side(host)].crash(),
            None => drop(self.network.down.insert(host)),
        }
        self.drop_desks_of(host);
    }

    pub fn crash_after_next_commit(&mut self, host: &'static str) {
        match host.split_once('.') {
            Some(("caller", _)) => self.callers[Self::side(host)].dies_after_next_commit = true,
            Some(_) => self.callees[Self::side(host)].dies_after_next_commit = true,
            None => self.crash(host),
        }
    }

    pub fn start(&mut self, host: &'static str) {
        match host.split_once('.') {
            Some(("caller", _)) => {
                let jobs = self.callers[Self::side(host)].start(self.now);
                self.refresh_phones(host, None);
                self.perform(host, jobs);
            }
            Some(_) => {
                let jobs = self.callees[Self::side(host)].start(self.now);
                self.perform(host, jobs);
                self.recall_desks_of(host);
            }
            None => drop(self.network.down.remove(host)),
        }
        self.read_queue(host);
    }

    /// Whether no session, timer, job or message is left at any server that is up.
    pub fn is_at_rest(&self) -> bool {
        self.agenda.is_empty()
            && self.callers.iter().all(Server::is_at_rest)
            && self.callees.iter().all(Server::is_at_rest)
    }

    fn settle(&mut self) {
        if self.is_patient {
            self.run_until(self.now + Duration::from_millis(40));
        }
    }

    /// Runs to the middle of this second after the start.
    pub fn until(&mut self, second: u64) {
        self.run_until(START + Duration::from_millis(second * 1000 + 500));
    }

    fn run_until(&mut self, end: Time) {
        while self.step(end) {}
    }

    /// Does the next thing that is due by `end`. With nothing due it moves the clock there, and gives `false`.
    pub fn step(&mut self, end: Time) -> bool {
        assert!(self.now <= end, "that time has passed");
        let callers = self.callers.iter().filter_map(|server| Some((server.deadline()?, server.host)));
        let callees = self.callees.iter().filter_map(|server| Some((server.deadline()?, server.host)));
        let timers = callers.chain(callees).map(|(at, host)| {
            let late = (-at.millis()).rem_euclid(self.timer_resolution);
            (Time::from_millis(at.millis() + late), host)
        });
        let event = self.agenda.first_key_value().map(|((at, _), _)| (*at, ""));
        let Some((at, host)) = timers.chain(event).min().filter(|(at, _)| *at <= end) else {
            self.now = end;
            return false;
        };
        self.now = self.now.max(at);
        match host.split_once('.') {
            Some(("caller", _)) => drop(self.caller(host, |_, _| {})),
            Some(_) => drop(self.callee(host, |_, _| {})),
            None => {
                let (_, event) = self.agenda.pop_first().unwrap();
                self.handle(event);
            }
        }
        true
    }

    fn handle(&mut self, event: Event) {
        match event {
            Event::Packet(packet) => self.arrive(packet),
            Event::Receipt(Some(sender), succeeded) => self.on_receipt(sender, succeeded),
            Event::Receipt(None, _) => {}
            Event::Retry(sender) => self.retry(sender),
            Event::ErrandDone(running) => self.finish_errand(running),
            Event::ToDesk(frame) => self.on_frame_to_desk(frame),
            Event::FromDesk(connection, utterance) => self.on_frame_from_desk(connection, utterance),
            Event::LineDead(host, connection) => {
                self.callee(host, |callee, step| callee.disconnect(connection, step));
            }
            Event::Reconnect(desk) => self.reconnect(desk),
            Event::PeerRings(dialog) => self.repeat_180(dialog),
        }
    }
}
