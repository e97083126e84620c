//! One test for each rule of the standard that the call logic holds. A test's name states its rule.

mod answers;
mod callback;
mod chat;
mod contact;
mod finding_a_centre;
mod given_up;
mod other_providers;
mod practice;
mod ringing;
mod second_call;
mod terminals;
mod tolerance;
mod transfer;
mod whereabouts;

use net119_caller::logic::{Contact, Reason, State};

use crate::world::{
    World,
    cast::{PEER_CENTRE, TOKYOITE},
    desk::{DeskId, Habits},
};

const NEVER_RESPONDS: Habits = Habits { never_responds: true, reuses_message_ids: false, rings_once: false };
const REUSES_IDS: Habits = Habits { never_responds: false, reuses_message_ids: true, rings_once: false };

/// Tokyo's registrant calls Osaka, whose one terminal rings.
fn ringing() -> (World, DeskId) {
    let mut world = World::new(0);
    let osaka = world.add_desk("osaka");
    world.call(TOKYOITE, "osaka");
    (world, osaka)
}

fn talking() -> (World, DeskId) {
    let (mut world, osaka) = ringing();
    world.answer(osaka);
    (world, osaka)
}

/// Tokyo's registrant calls the provider that knows only the standard, which rings.
fn ringing_at_peer(habits: Habits) -> (World, DeskId) {
    let mut world = World::new(0);
    let kyoto = world.add_desk(PEER_CENTRE);
    world.desks[kyoto].habits = habits;
    world.call(TOKYOITE, PEER_CENTRE);
    (world, kyoto)
}

fn talking_with_peer(habits: Habits) -> (World, DeskId) {
    let (mut world, kyoto) = ringing_at_peer(habits);
    world.answer(kyoto);
    (world, kyoto)
}

/// That provider's registrant talks with Osaka, in the peer's call 0.
fn called_by_peer(habits: Habits) -> (World, DeskId) {
    let mut world = World::new(0);
    let osaka = world.add_desk("osaka");
    world.peer_calls("osaka", habits);
    world.answer(osaka);
    (world, osaka)
}

fn contact(world: &World) -> Contact {
    world.view(TOKYOITE).contact
}

#[track_caller]
fn assert_phone(world: &World, state: State, centre: &str, reason: Option<Reason>) {
    assert_eq!(world.standing(TOKYOITE), (state, centre.to_owned(), reason));
}
