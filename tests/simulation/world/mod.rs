//! Six servers, their terminals and phones, and one clock.

pub mod cast;
pub mod desk;
pub mod network;
mod phone;
mod server;

use std::{collections::BTreeMap, time::Duration};

use net119_callee::logic::{Callee, ConnectionId, Frame};
use net119_caller::logic::Caller;
use net119_protocol::Time;

use desk::{Desk, DeskId};
use network::{Network, Packet, Sender};
use server::{Disk, Server};

const START: Time = Time::from_millis(1_800_000_000_000);

enum Event {
    Packet(Packet),
    Receipt(Option<Sender>, bool),
    Retry(Sender),
    ToDesk(Frame),
    FromDesk(ConnectionId, String),
    LineDead(&'static str, ConnectionId),
    Reconnect(DeskId),
}

pub struct World {
    pub now: Time,
    pub random: fastrand::Rng,
    pub network: Network,
    pub desks: Vec<Desk>,
    /// In milliseconds, each way.
    pub desk_latency: u64,
    /// Whether each action waits for its immediate effects, as a test of one clause wants.
    pub is_patient: bool,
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
        Self {
            now: START,
            random: fastrand::Rng::with_seed(seed),
            network,
            desks: Vec::new(),
            desk_latency: 1,
            is_patient: true,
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
        let turn = self.callers[Self::side(host)].turn(self.now, change)?;
        self.perform(host, turn.actions);
        Some(turn.result)
    }

    fn callee<T>(
        &mut self,
        host: &'static str,
        change: impl FnOnce(&mut Callee, &mut net119_callee::logic::Step) -> T,
    ) -> Option<T> {
        let Some(turn) = self.callees[Self::side(host)].turn(self.now, change) else {
            self.drop_desks_of(host);
            return None;
        };
        self.perform(host, turn.actions);
        turn.notices.into_iter().for_each(|frame| self.after(self.desk_latency, Event::ToDesk(frame)));
        Some(turn.result)
    }

    pub fn disk(&mut self, host: &str) -> &mut Disk {
        let side = Self::side(host);
        if host.starts_with("caller") { &mut self.callers[side].disk } else { &mut self.callees[side].disk }
    }

    fn life(&self, host: &str) -> u32 {
        let side = Self::side(host);
        if host.starts_with("caller") { self.callers[side].life } else { self.callees[side].life }
    }

    pub fn overload(&mut self, host: &'static str, is_overloaded: bool) {
        self.callee(host, |_, step| step.is_overloaded = is_overloaded);
    }

    pub fn crash(&mut self, host: &'static str) {
        match host.split_once('.') {
            Some(("caller", _)) => self.callers[Self::side(host)].crash(),
            Some(_) => self.callees[Self::side(host)].crash(),
            None => drop(self.network.relays_down.insert(host)),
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
                self.perform(host, jobs);
            }
            Some(_) => {
                let jobs = self.callees[Self::side(host)].start(self.now);
                self.perform(host, jobs);
            }
            None => drop(self.network.relays_down.remove(host)),
        }
    }

    /// Whether no session, timer, job or message is left anywhere.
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

    pub fn run_until(&mut self, end: Time) {
        assert!(self.now <= end, "that time has passed");
        loop {
            let callers = self.callers.iter().filter_map(|server| Some((server.deadline()?, server.host)));
            let callees = self.callees.iter().filter_map(|server| Some((server.deadline()?, server.host)));
            let event = self.agenda.first_key_value().map(|((at, _), _)| (*at, ""));
            let Some((at, host)) = callers.chain(callees).chain(event).min().filter(|(at, _)| *at <= end)
            else {
                break;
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
        }
        self.now = end;
    }

    fn handle(&mut self, event: Event) {
        match event {
            Event::Packet(packet) => self.arrive(packet),
            Event::Receipt(Some(sender), succeeded) => self.on_receipt(sender, succeeded),
            Event::Receipt(None, _) => {}
            Event::Retry(sender) => self.retry(sender),
            Event::ToDesk(frame) => self.on_frame_to_desk(frame),
            Event::FromDesk(connection, frame) => self.on_frame_from_desk(connection, &frame),
            Event::LineDead(host, connection) => {
                self.callee(host, |callee, step| callee.disconnect(connection, step));
            }
            Event::Reconnect(desk) => self.reconnect(desk),
        }
    }
}
