//! What was acknowledged in a run, and the checks that account for it afterwards.

use std::collections::{BTreeMap, BTreeSet};

use net119_caller::logic::{Happening, Reason, Saying, State, View};
use net119_protocol::Method;

use crate::world::{
    World,
    cast::Citizen,
    desk::{DeskId, Dialog, Stage},
};

#[derive(Default)]
pub struct Ledger {
    /// By Session-ID.
    pub placed: BTreeSet<String>,
    pub cancelling: BTreeSet<Citizen>,
    said: BTreeMap<String, BTreeSet<String>>,
}

#[derive(Debug, Default)]
pub struct Totals {
    calls: usize,
    failed_aloud: usize,
    transfers: usize,
    acknowledged: usize,
    deliveries_checked: usize,
}

impl Totals {
    pub fn add(&mut self, other: Self) {
        self.calls += other.calls;
        self.failed_aloud += other.failed_aloud;
        self.transfers += other.transfers;
        self.acknowledged += other.acknowledged;
        self.deliveries_checked += other.deliveries_checked;
    }

    pub fn has_seen_everything(&self) -> bool {
        let Self { calls, failed_aloud, transfers, acknowledged, deliveries_checked } = *self;
        calls > failed_aloud && ![failed_aloud, transfers, acknowledged, deliveries_checked].contains(&0)
    }
}

fn dialogs_of<'a>(world: &'a World, view: &'a View) -> impl Iterator<Item = ((DeskId, usize), &'a Dialog)> {
    let desks = world.desks.iter().enumerate();
    let all =
        desks.flat_map(|(id, desk)| (0..).zip(&desk.dialogs).map(move |(at, dialog)| ((id, at), dialog)));
    all.filter(|(_, dialog)| dialog.invite.text("Session-ID") == Some(&view.call))
}

fn shown_at(dialog: &Dialog) -> Vec<String> {
    dialog.bodies(Method::Message).iter().map(|body| body.as_str().unwrap().to_owned()).collect()
}

fn shown_on(phone: &View) -> Vec<String> {
    let body = |what: &Happening| match what {
        Happening::Said { saying: Saying::Text(body), .. } | Happening::Heard { body, .. } => {
            Some(body.clone())
        }
        _ => None,
    };
    phone.events.iter().filter_map(|event| body(&event.what)).collect()
}

/// Each body is `<sender> says <turn>`, so a sender's turns must rise strictly.
fn assert_once_and_in_order(shown: &[String]) {
    let mut latest = BTreeMap::new();
    for (sender, turn) in shown.iter().map(|body| body.split_once(" says ").unwrap()) {
        let turn: usize = turn.parse().unwrap();
        assert!(latest.insert(sender, turn) < Some(turn), "doubled or out of order: {shown:?}");
    }
}

impl Ledger {
    pub fn acknowledge(&mut self, call: String, body: &str) {
        self.said.entry(call).or_default().insert(body.into());
    }

    pub fn check_that_no_call_still_rings(&self, world: &World, citizens: &[Citizen]) {
        let views: Vec<_> = citizens.iter().flat_map(|citizen| world.views(*citizen)).collect();
        for call in &self.placed {
            assert!(views.iter().any(|view| view.call == *call), "an acknowledged call is gone");
        }
        for view in &views {
            let state = view.standing.state;
            assert!(!matches!(state, State::Calling | State::Ringing), "the citizen is left waiting");
            let desks = dialogs_of(world, view).filter(|(_, dialog)| dialog.stage == Stage::Talking);
            let mut desks: Vec<_> = desks.map(|((desk, _), _)| world.desks[desk].centre).collect();
            let mut believed: Vec<_> = view.standing.talking.iter().map(|centre| centre.as_str()).collect();
            desks.sort_unstable();
            believed.sort_unstable();
            assert_eq!(believed, desks, "the phone and the terminals disagree on who is in the call");
        }
    }

    pub fn check_messages(&self, world: &World, citizens: &[Citizen], stayed: &[(DeskId, usize)]) -> Totals {
        let mut totals = Totals::default();
        for view in citizens.iter().flat_map(|citizen| world.views(*citizen)) {
            let mut acknowledged = self.said.get(&view.call).cloned().unwrap_or_default();
            for (_, dialog) in dialogs_of(world, &view) {
                let taken = dialog.asked.iter().filter(|(_, outcome)| *outcome == Some(200));
                acknowledged
                    .extend(taken.filter_map(|(fields, _)| Some(fields["Body"].as_str()?.to_owned())));
            }
            let on_phone = shown_on(&view);
            assert_once_and_in_order(&on_phone);
            assert_eq!(acknowledged.iter().find(|body| !on_phone.contains(body)), None, "lost to the phone");
            for ((desk, at), dialog) in dialogs_of(world, &view) {
                let shown = shown_at(dialog);
                assert_once_and_in_order(&shown);
                assert_eq!(shown.iter().find(|body| !on_phone.contains(body)), None, "from another call");
                if stayed.contains(&(desk, at)) {
                    let owed =
                        acknowledged.iter().filter(|body| !body.starts_with(&format!("desk{desk}.{at} ")));
                    totals.deliveries_checked += owed.clone().count();
                    assert_eq!(owed.into_iter().find(|body| !shown.contains(body)), None, "lost to a centre");
                    totals.transfers += usize::from(dialog.invite.text("Referred-By").is_some());
                }
            }
            totals.calls += 1;
            totals.failed_aloud += usize::from(view.standing.state == State::Failed);
            totals.acknowledged += acknowledged.len();
        }
        totals
    }

    pub fn check_endings(&self, world: &World, citizens: &[Citizen]) {
        assert!(world.is_at_rest(), "a session, timer or job is left");
        for (citizen, view) in
            citizens.iter().flat_map(|one| world.views(*one).into_iter().map(move |view| (one, view)))
        {
            let stages: Vec<_> = dialogs_of(world, &view).map(|(_, dialog)| dialog.stage).collect();
            match view.standing.reason.expect("a call has not ended") {
                Reason::HungUp => assert!(stages.contains(&Stage::HungUp), "no dispatcher hung up"),
                Reason::Cancelled => assert!(self.cancelling.contains(citizen), "the citizen did not cancel"),
                _ => {}
            }
            for event in view.events.iter().filter(|event| matches!(event.what, Happening::Said { .. })) {
                let is_verdict =
                    |what: &_| matches!(what, Happening::Delivery { of, .. } if *of == event.seq);
                assert!(
                    view.events.iter().any(|later| is_verdict(&later.what)),
                    "a message's fate was never told"
                );
            }
            for (_, dialog) in dialogs_of(world, &view) {
                assert!(
                    !matches!(dialog.stage, Stage::Answered | Stage::Talking),
                    "a terminal is left in a call"
                );
                assert!(!dialog.outcomes().contains(&None), "a dispatcher never heard how a request ended");
            }
        }
    }
}
