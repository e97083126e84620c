//! One seed's run: random calls, random faults, and the checks after each step.

use std::time::Duration;

use net119_caller::logic::{Caller, Contact, Reason, State, View, Visit};
use net119_protocol::{Method, Status};
use serde_json::json;

use crate::{
    checks::{
        ledger::{Ledger, PHOTO_VERB, Totals},
        watch::Watch,
    },
    world::{
        World,
        cast::{self, ALL_CENTRES, CENTRES, Citizen, HOSTS, PEER, PEER_CENTRE},
        desk::{DeskId, DialogId, Habits, Health, Stage},
        errands::Outcome,
        network::Faults,
    },
};

/// How many things the people and the faults do in a run.
const TURNS: usize = 42;
/// In milliseconds: longer than any call rings, and than any backlog of chat takes to clear.
const SETTLING: u64 = 200_000;
/// The hosts at the ends of interface (B), which may read from a broker.
const ENDS: [&str; 5] = ["caller.east", "callee.east", "caller.west", "callee.west", PEER];

pub struct Run {
    world: World,
    watch: Watch,
    ledger: Ledger,
    citizens: Vec<Citizen>,
    /// What to bring back, with the turn at which to do it.
    repairs: Vec<(usize, Repair)>,
    /// The chance, in percent, that a fault never heals.
    permanence: u8,
    lasting_faults: usize,
    tries_default_after_refusal: bool,
    turn: usize,
}

#[derive(Debug, PartialEq)]
enum Repair {
    Start(&'static str),
    ResumeReading(&'static str),
    Uncut(&'static str, &'static str),
    Plug(DeskId),
    Heal(DeskId),
}

fn random_habits(world: &mut World, percent: u8) -> Habits {
    Habits {
        never_responds: world.chance(percent),
        reuses_message_ids: world.chance(percent),
        rings_once: false,
    }
}

fn random_outcome(world: &mut World) -> Outcome {
    let longest = if world.random.bool() { 100 } else { 20_000 };
    Outcome { after_millis: world.random.u64(..longest), is_given_up: world.chance(30) }
}

impl Run {
    pub fn new(seed: u64, is_traced: bool) -> Self {
        let mut world = World::new(seed);
        world.is_patient = false;
        world.is_traced = is_traced;
        world.network.is_recorded = false;
        world.network.is_strict = seed.is_multiple_of(20);
        // Some rules have a deadline only on a network that loses nothing.
        if world.chance(70) {
            let mut rate = |most| if world.random.bool() { world.random.u8(..=most) } else { 0 };
            world.network.faults = Faults {
                delayed: rate(30),
                doubled: rate(15),
                dropped: rate(10),
                swallowed: rate(15),
                receipt_lost: rate(15),
            };
        }
        for host in ENDS {
            if world.chance(25) {
                world.add_broker(host);
            }
        }
        world.desk_latency = world.random.u64(1..400);
        world.errands.mail = random_outcome(&mut world);
        world.errands.download = random_outcome(&mut world);
        for centre in CENTRES {
            for _ in 0..world.random.usize(1..=3) {
                let desk = world.add_desk(centre);
                world.desks[desk].habits = random_habits(&mut world, 15);
            }
        }
        let peer = world.add_desk(PEER_CENTRE);
        world.desks[peer].habits = Habits { rings_once: world.chance(40), ..random_habits(&mut world, 40) };
        let count = world.random.usize(1..=3);
        let citizens =
            (0..count).map(|number| Citizen { home: CENTRES[world.random.usize(..3)], number }).collect();
        Self {
            citizens,
            permanence: if world.random.bool() { 30 } else { 0 },
            tries_default_after_refusal: world.random.bool(),
            world,
            watch: Watch::default(),
            ledger: Ledger::default(),
            repairs: Vec::new(),
            lasting_faults: 0,
            turn: 0,
        }
    }

    fn pass(&mut self, millis: u64) {
        let end = self.world.now + Duration::from_millis(millis);
        self.check();
        while self.world.step(end) {
            self.check();
        }
        self.check();
    }

    fn check(&mut self) {
        self.watch.check_step(&mut self.world);
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.world.random.usize(..items.len())]
    }

    fn session_of(&mut self, citizen: Citizen) -> String {
        self.check();
        self.watch.truth.shown_to(citizen).unwrap().session.clone()
    }

    fn place_call(&mut self, citizen: Citizen) {
        let shown = self.watch.truth.shown_to(citizen);
        let lost = shown.filter(|call| call.is_shown_talking() && call.contact == Contact::Lost);
        let lost = lost.map(|call| call.session.clone());
        let has_failed =
            shown.is_some_and(|call| call.state == State::Failed || call.reason == Some(Reason::Lost));
        let mut order = citizen.order(self.pick(&ALL_CENTRES));
        order.tries_default_after_refusal = self.tries_default_after_refusal;
        order.is_again = (lost.is_some() || has_failed) && self.world.chance(70);
        if order.is_again && self.world.random.bool() {
            order.centre = order.default_centre.clone();
            order.is_default_chosen = true;
        }
        self.world.trace(format_args!(
            "citizen {} calls {}, again: {}",
            citizen.number, order.centre, order.is_again
        ));
        if self.world.place(citizen, order).is_some() {
            let session = self.session_of(citizen);
            assert_ne!(lost.as_ref(), Some(&session), "a new call has joined the dead one");
            self.ledger.placed.insert(session);
        }
    }

    fn write(&mut self, citizen: Citizen, is_photo: bool) {
        let verb = if is_photo { PHOTO_VERB } else { " says " };
        let content = format!("{}{verb}{}", citizen.number, self.turn);
        // A phone that has had no response sends the same message again.
        for _ in 0..self.world.random.usize(1..=2) {
            let result = if is_photo {
                self.world.send_photo(citizen, &content)
            } else {
                self.world.say(citizen, &content)
            };
            if let Some(Ok(_)) = result {
                let session = self.session_of(citizen);
                self.ledger.acknowledge(&session, &content);
            }
        }
    }

    fn citizen_acts(&mut self) {
        let citizen = self.citizens[self.world.random.usize(..self.citizens.len())];
        let shown = self.watch.truth.shown_to(citizen);
        let wants_new_call = shown.is_none_or(|call| call.reason.is_some() || call.contact == Contact::Lost);
        match self.world.random.u8(..20) {
            0 => self.place_call(citizen),
            1..9 if wants_new_call => self.place_call(citizen),
            1..14 => self.write(citizen, false),
            14 => self.write(citizen, true),
            15 => self.world.walk(citizen, self.turn as f64 * 15.0),
            16 | 17 => self.world.visit(citizen, Visit::Left),
            18 => self.world.visit(citizen, Visit::Waiting),
            _ => {
                self.ledger.cancelling.insert(citizen);
                self.world.act(citizen, Caller::cancel);
            }
        }
    }

    fn citizen_of_peer_acts(&mut self) {
        match self.world.peer_calls.last().map(|call| call.stage) {
            Some(Stage::Talking) => {
                let index = self.world.peer_calls.len() - 1;
                self.world.peer_says(index, &format!("{PEER_CENTRE} says {}", self.turn));
            }
            Some(Stage::Ringing) => {}
            _ if self.world.is_up(PEER) => {
                let habits = random_habits(&mut self.world, 40);
                let centre = self.pick(&CENTRES);
                self.world.peer_calls(centre, habits);
            }
            _ => {}
        }
    }

    /// The dialogs in which a dispatcher could act. Nobody can at a desk that hangs.
    fn dialogs(&self, wanted: impl Fn(Stage) -> bool) -> Vec<DialogId> {
        let usable = self.world.dialogs().filter(|(_, desk, _)| desk.health != Health::Hung);
        usable.filter(|(.., dialog)| wanted(dialog.stage)).map(|(id, ..)| id).collect()
    }

    fn dispatcher_acts(&mut self) {
        let dialogs = self.dialogs(|stage| matches!(stage, Stage::Ringing | Stage::Talking));
        let Some((desk, dialog)) = self.world.random.choice(dialogs) else { return };
        let stage = self.world.desks[desk].dialogs[dialog].stage;
        let (method, fields) = match (stage, self.world.random.u8(..20)) {
            (Stage::Ringing, 0) => return self.world.respond_in(desk, dialog, Status::TERMINATED),
            (Stage::Ringing, 1) => return self.world.respond_in(desk, dialog, Status::BUSY_HERE),
            (Stage::Ringing, _) => return self.world.respond_in(desk, dialog, Status::OK),
            (_, 0) => (Method::Bye, json!({})),
            (_, 1..4) => (Method::Refer, json!({ "Refer-To": self.pick(&ALL_CENTRES) })),
            _ => {
                let body = format!("{}{desk}.{dialog} says {}", self.world.desks[desk].centre, self.turn);
                (Method::Message, json!({ "Content-Type": "text/plain", "Body": body }))
            }
        };
        self.world.ask_in(desk, dialog, method, fields);
    }

    /// Every CALLBACK has one CSeq, so a desk could not tell the responses to two in one dialog apart.
    fn dispatcher_calls_back(&mut self) {
        let dialogs = self.dialogs(|stage| matches!(stage, Stage::HungUp | Stage::Closed));
        let Some((desk, index)) = self.world.random.choice(dialogs) else { return };
        let asked = &self.world.desks[desk].dialogs[index].asked;
        if asked.iter().all(|(fields, _)| fields["CSeq"] != "1 CALLBACK") {
            self.world.ask_in(desk, index, Method::Callback, json!({}));
        }
    }

    /// A fault tells most where somebody is talking, so it is mostly put there.
    fn target(&mut self) -> (DeskId, Vec<&'static str>) {
        let talking = self.dialogs(|stage| stage == Stage::Talking);
        let (desk, caller) = match self.world.random.choice(talking).filter(|_| self.world.chance(70)) {
            Some((desk, index)) => (desk, self.world.desks[desk].dialogs[index].caller()),
            None => (self.world.random.usize(..self.world.desks.len()), cast::caller_of(self.pick(&CENTRES))),
        };
        (desk, cast::path(caller, self.world.desks[desk].host()))
    }

    fn something_breaks(&mut self) {
        let (desk, mut path) = self.target();
        if self.world.chance(30) {
            path.reverse();
        }
        let hop = self.world.random.usize(1..path.len());
        let host = if self.world.random.bool() { path[hop] } else { self.pick(&HOSTS) };
        let kind = self.world.random.u8(..12);
        let repair = match kind {
            0 | 1 => {
                self.world.crash(host);
                Repair::Start(host)
            }
            2 => {
                self.world.crash_after_next_commit(host);
                Repair::Start(host)
            }
            3 => {
                self.world.network.cuts.insert((path[hop - 1], path[hop]));
                Repair::Uncut(path[hop - 1], path[hop])
            }
            4 => {
                self.world.stop_reading(path[path.len() - 1]);
                Repair::ResumeReading(path[path.len() - 1])
            }
            5..8 => {
                let unnoticed = self.world.random.u64(..9_000);
                self.world.unplug(desk, unnoticed);
                Repair::Plug(desk)
            }
            8 | 9 => {
                self.world.set_health(desk, Health::Hung);
                Repair::Heal(desk)
            }
            10 => {
                let status =
                    self.pick(&["400 Bad Request", "500 Server Internal Error", "503 Service Unavailable"]);
                self.world.set_health(desk, Health::Refusing(status.parse().unwrap()));
                Repair::Heal(desk)
            }
            _ => {
                self.world.desks[desk].forget();
                if self.world.random.bool() {
                    self.world.unplug(desk, 0);
                }
                Repair::Plug(desk)
            }
        };
        // A dead Caller shows its citizens nothing, and a server that is about to crash must be started.
        let must_heal = matches!(repair, Repair::Start(host) if host.starts_with("caller") || kind == 2);
        let is_lasting = !must_heal && self.world.chance(self.permanence);
        self.world.trace(format_args!("fault {kind}, lasting: {is_lasting}, until {repair:?}"));
        if is_lasting {
            self.lasting_faults += 1;
        } else {
            self.repairs.push((self.turn + self.world.random.usize(1..20), repair));
        }
    }

    fn repair(&mut self, until_turn: usize) {
        let due: Vec<_> = self.repairs.extract_if(.., |(turn, _)| *turn <= until_turn).collect();
        for (_, repair) in due {
            self.world.trace(format_args!("{repair:?}"));
            match repair {
                Repair::Start(host) => self.world.start(host),
                Repair::ResumeReading(host) => self.world.resume_reading(host),
                Repair::Uncut(from, to) => drop(self.world.network.cuts.remove(&(from, to))),
                Repair::Plug(desk) => self.world.plug(desk),
                Repair::Heal(desk) => self.world.set_health(desk, Health::Well),
            }
            self.check();
        }
    }

    /// For longer than any screen may mislead, nothing is repaired and no dispatcher acts. Otherwise most
    /// faults would be over before a check's deadline.
    fn citizens_write_and_wait(&mut self) {
        let rounds = if self.world.chance(20) { 6 } else { 1 };
        for _ in 0..rounds {
            self.turn += 1;
            for citizen in self.citizens.clone() {
                self.write(citizen, false);
            }
            self.citizen_of_peer_acts();
            self.pass(54_000 / rounds);
        }
    }

    fn take_turn(&mut self, breakage: u8) {
        self.turn += 1;
        self.repair(self.turn);
        match self.world.random.u8(..100) {
            roll if roll < breakage => {
                self.something_breaks();
                if self.world.chance(25) {
                    self.citizens_write_and_wait();
                }
            }
            ..55 => self.citizen_acts(),
            55..61 => self.citizen_of_peer_acts(),
            61..64 => self.dispatcher_calls_back(),
            _ => self.dispatcher_acts(),
        }
        let longest = match self.world.random.u8(..100) {
            ..48 => 100,
            48..99 => 3_000,
            _ => 60_000,
        };
        let pause = self.world.random.u64(..longest);
        self.pass(pause);
    }

    /// Heals what can heal. Every citizen writes once more, and most of what still rings is answered.
    fn settle(&mut self) {
        self.world.network.faults = Faults::default();
        self.repair(usize::MAX);
        self.turn += 1;
        for citizen in self.citizens.clone() {
            self.write(citizen, false);
        }
        self.pass(20_000);
        for (desk, dialog) in self.dialogs(|stage| stage == Stage::Ringing) {
            if self.world.chance(80) {
                self.world.respond_in(desk, dialog, Status::OK);
            }
        }
        self.pass(SETTLING);
        // The default centre may be ringing after the first has rung in vain.
        if self.watch.truth.calls.iter().any(|call| !call.is_replaced && call.state == State::Ringing) {
            self.pass(SETTLING);
        }
    }

    fn views(&self) -> Vec<View> {
        self.citizens.iter().flat_map(|citizen| self.world.views(*citizen)).collect()
    }

    pub fn play(mut self) -> Totals {
        let breakage = self.world.random.u8(..20);
        for _ in 0..TURNS {
            self.take_turn(breakage);
        }
        self.settle();
        let mut totals = Totals::default();
        totals.count("faults that never healed", self.lasting_faults);
        self.ledger.check_settled(&self.world, &self.watch, &self.views(), &mut totals);
        for (desk, dialog) in self.dialogs(|stage| stage == Stage::Talking) {
            if self.world.random.bool() {
                self.world.ask_in(desk, dialog, Method::Bye, json!({}));
            }
        }
        self.pass(5_000);
        // From here on no rule has a deadline, and hours of retries towards a dead host would be most of the work.
        self.watch.end_deadlines();
        self.world.timer_resolution = 5 * 60_000;
        self.pass(3 * 3_600_000);
        self.ledger.check_endings(&self.world, &self.watch.truth, &self.views(), &mut totals);
        totals
    }
}
