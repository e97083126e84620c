//! Random calls under random faults. `NET119_SEEDS=0..100000` picks the seeds; one seed replays one run.

use std::{
    ops::Range,
    panic::catch_unwind,
    sync::{Mutex, atomic::AtomicU64, atomic::Ordering::Relaxed},
    time::Duration,
};

use net119_caller::logic::{Caller, Visit};
use net119_protocol::{Method, Status};
use serde_json::json;

use crate::{
    ledger::{Ledger, Totals},
    world::{
        World,
        cast::{CENTRES, Citizen, HOSTS},
        desk::{DeskId, Stage},
        network::Faults,
    },
};

const USUAL_SEEDS: Range<u64> = 0..300;

struct Run {
    world: World,
    citizens: Vec<Citizen>,
    ledger: Ledger,
    /// Servers and desks to bring back, with the turn at which to do it.
    repairs: Vec<(usize, Repair)>,
    turn: usize,
}

enum Repair {
    Server(&'static str),
    Desk(DeskId),
}

impl Run {
    fn new(seed: u64) -> Self {
        let mut world = World::new(seed);
        let random = &mut world.random;
        let mut rate = |most| if random.bool() { random.u8(..=most) } else { 0 };
        let (delayed, doubled, dropped, swallowed, receipt_lost) =
            (rate(30), rate(15), rate(10), rate(15), rate(15));
        world.network.faults = Faults { delayed, doubled, dropped, swallowed, receipt_lost };
        (world.is_patient, world.network.is_strict) = (false, seed.is_multiple_of(10));
        world.desk_latency = world.random.u64(1..400);
        for centre in CENTRES {
            for _ in 0..world.random.usize(1..=2) {
                world.add_desk(centre);
            }
        }
        let count = world.random.usize(1..=4);
        let citizens =
            (0..count).map(|number| Citizen { home: CENTRES[world.random.usize(..3)], number }).collect();
        Self { world, citizens, ledger: Ledger::default(), repairs: Vec::new(), turn: 0 }
    }

    fn pass(&mut self, millis: u64) {
        self.world.run_until(self.world.now + Duration::from_millis(millis));
    }

    fn centre(&mut self) -> &'static str {
        CENTRES[self.world.random.usize(..CENTRES.len())]
    }

    fn citizen_acts(&mut self) {
        let citizen = self.citizens[self.world.random.usize(..self.citizens.len())];
        match self.world.random.u8(..20) {
            0..5 => {
                let order = citizen.order(self.centre());
                if self.world.place(citizen, order).is_some() {
                    self.ledger.placed.insert(self.world.view(citizen).call);
                }
            }
            5..15 => {
                let body = format!("{} says {}", citizen.number, self.turn);
                // A phone that has had no response sends the same message again.
                for _ in 0..self.world.random.usize(1..=2) {
                    if let Some(Ok(_)) = self.world.say(citizen, &body) {
                        self.ledger.acknowledge(self.world.view(citizen).call, &body);
                    }
                }
            }
            15 => self.world.walk(citizen, self.turn as f64 * 15.0),
            16 | 17 => self.world.visit(citizen, Visit::Left),
            18 => self.world.visit(citizen, Visit::Waiting),
            _ => {
                self.ledger.cancelling.insert(citizen);
                self.world.act(citizen, Caller::cancel);
            }
        }
    }

    fn dialogs(&self, wanted: impl Fn(Stage) -> bool) -> Vec<(DeskId, usize)> {
        let desks = self.world.desks.iter().enumerate();
        let all =
            desks.flat_map(|(id, desk)| (0..).zip(&desk.dialogs).map(move |(at, one)| (id, at, one.stage)));
        all.filter(|(_, _, stage)| wanted(*stage)).map(|(desk, dialog, _)| (desk, dialog)).collect()
    }

    fn dispatcher_acts(&mut self) {
        let dialogs = self.dialogs(|stage| matches!(stage, Stage::Ringing | Stage::Talking));
        let Some((desk, dialog)) = self.world.random.choice(dialogs) else { return };
        let (method, fields) =
            match (self.world.desks[desk].dialogs[dialog].stage, self.world.random.u8(..20)) {
                (Stage::Ringing, 0) => return self.world.respond_in(desk, dialog, Status::TERMINATED),
                (Stage::Ringing, _) => return self.world.respond_in(desk, dialog, Status::OK),
                (_, 0) => (Method::Bye, json!({})),
                (_, 1..4) => (Method::Refer, json!({ "Refer-To": self.centre() })),
                _ => {
                    let body = format!("desk{desk}.{dialog} says {}", self.turn);
                    (Method::Message, json!({ "Content-Type": "text/plain", "Body": body }))
                }
            };
        self.world.ask_in(desk, dialog, method, fields);
    }

    fn something_breaks(&mut self) {
        let random = &mut self.world.random;
        let (host, desk) = (HOSTS[random.usize(..HOSTS.len())], random.usize(..self.world.desks.len()));
        let (kind, unnoticed, mended_at) =
            (random.u8(..4), random.u64(..9_000), self.turn + random.usize(1..20));
        match kind {
            0 => self.world.crash(host),
            1 => self.world.crash_after_next_commit(host),
            _ => self.world.unplug(desk, unnoticed),
        }
        self.repairs.push((mended_at, if kind < 2 { Repair::Server(host) } else { Repair::Desk(desk) }));
    }

    fn repair(&mut self, until_turn: usize) {
        for (_, repair) in self.repairs.extract_if(.., |(turn, _)| *turn <= until_turn) {
            match repair {
                Repair::Server(host) => self.world.start(host),
                Repair::Desk(desk) => self.world.plug(desk),
            }
        }
    }

    fn play(mut self) -> Totals {
        let breakage = self.world.random.u8(..20);
        while self.turn < 80 {
            self.turn += 1;
            self.repair(self.turn);
            match self.world.random.u8(..100) {
                roll if roll < breakage => self.something_breaks(),
                ..60 => self.citizen_acts(),
                _ => self.dispatcher_acts(),
            }
            let longest = if self.world.random.bool() { 3_000 } else { 100 };
            let pause = self.world.random.u64(..longest);
            self.pass(pause);
        }
        self.world.network.faults = Faults::default();
        self.repair(usize::MAX);
        self.pass(240_000);
        self.ledger.check_that_no_call_still_rings(&self.world, &self.citizens);
        let stayed = self.dialogs(|stage| stage == Stage::Talking);
        let totals = self.ledger.check_messages(&self.world, &self.citizens, &stayed);
        for (desk, dialog) in stayed {
            if self.world.random.bool() {
                self.world.ask_in(desk, dialog, Method::Bye, json!({}));
            }
        }
        self.pass(3 * 3_600_000);
        self.ledger.check_endings(&self.world, &self.citizens);
        totals
    }
}

#[test]
fn under_random_faults_every_call_is_answered_or_fails_aloud_and_no_message_is_lost() {
    let seeds = std::env::var("NET119_SEEDS").map_or(USUAL_SEEDS, |range| {
        let (first, end) = range.split_once("..").expect("NET119_SEEDS is a range such as 0..100000");
        first.parse().unwrap()..end.parse().unwrap()
    });
    let (next, outcome) = (AtomicU64::new(seeds.start), Mutex::new((Totals::default(), Vec::new())));
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                while let Some(seed) = Some(next.fetch_add(1, Relaxed)).filter(|seed| *seed < seeds.end) {
                    match catch_unwind(|| Run::new(seed).play()) {
                        Ok(totals) => outcome.lock().unwrap().0.add(totals),
                        Err(_) => {
                            eprintln!("that was NET119_SEEDS={seed}..{}", seed + 1);
                            outcome.lock().unwrap().1.push(seed);
                        }
                    }
                }
            });
        }
    });
    let (totals, failed) = outcome.into_inner().unwrap();
    println!("seeds {seeds:?}: {totals:?}");
    assert!(failed.is_empty(), "{} seeds failed: {:?}", failed.len(), &failed[..failed.len().min(20)]);
    assert!(seeds.count() < 100 || totals.has_seen_everything(), "the runs are too tame: {totals:?}");
}
