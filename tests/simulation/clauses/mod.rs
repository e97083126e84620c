//! One test for each rule of the standard that the call logic holds. A test's name states its rule.

mod callback;
mod chat;
mod other_providers;
mod practice;
mod ringing;
mod transfer;
mod whereabouts;

use net119_caller::logic::{Reason, State};

use crate::world::{World, cast::TOKYOITE, desk::DeskId};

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

#[track_caller]
fn assert_phone(world: &World, state: State, centre: &str, reason: Option<Reason>) {
    assert_eq!(world.standing(TOKYOITE), (state, centre.to_owned(), reason));
}
