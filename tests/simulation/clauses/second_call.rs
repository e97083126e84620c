//! A citizen calls while they have a call, or just after one has failed.

use net119_caller::logic::{Order, State};
use net119_protocol::{Method, Rescuee, Service, Status};

use super::{assert_phone, ringing, talking};
use crate::world::{
    World,
    cast::TOKYOITE,
    desk::{DeskId, Health, Stage},
    phone::Mark,
};

/// Osaka's terminal has read one message and hangs over the next. Gives Osaka's desk and Tokyo's.
fn unread() -> (World, DeskId, DeskId) {
    let (mut world, osaka) = talking();
    let tokyo = world.add_desk("tokyo");
    world.say(TOKYOITE, "助けて");
    world.set_health(osaka, Health::Hung);
    world.say(TOKYOITE, "息ができない");
    (world, osaka, tokyo)
}

#[test]
fn new_call_goes_through_when_contact_is_lost_with_the_words_that_had_not_arrived() {
    let (mut world, osaka, tokyo) = unread();
    world.until(33);
    world.call(TOKYOITE, "tokyo");
    world.answer(tokyo);
    assert_phone(&world, State::Talking, "tokyo", None);
    assert_eq!(world.dialog(tokyo).bodies(Method::Message), ["息ができない"]);
    assert_eq!(world.marks(TOKYOITE), [Mark::Reached]);
    world.set_health(osaka, Health::Well);
    assert_eq!(world.dialog(osaka).stage, Stage::Closed, "the first dispatcher is not left in the old call");
}

#[test]
fn call_that_is_only_in_doubt_is_joined() {
    let (mut world, _, tokyo) = unread();
    world.until(20);
    world.call(TOKYOITE, "tokyo");
    assert_eq!((world.views(TOKYOITE).len(), world.desks[tokyo].dialogs.len()), (1, 0));
}

#[test]
fn phone_that_sends_carried_words_again_does_not_double_them() {
    let (mut world, _, tokyo) = unread();
    world.until(33);
    world.call(TOKYOITE, "tokyo");
    world.say(TOKYOITE, "息ができない");
    world.answer(tokyo);
    assert_eq!(world.dialog(tokyo).bodies(Method::Message), ["息ができない"]);
}

#[test]
fn calling_again_after_a_refusal_carries_what_was_written_and_a_fresh_call_does_not() {
    for is_again in [true, false] {
        let (mut world, osaka) = ringing();
        let tokyo = world.add_desk("tokyo");
        world.say(TOKYOITE, "息ができない");
        world.respond_in(osaka, 0, Status::BUSY_HERE);
        assert_eq!(world.marks(TOKYOITE), [Mark::GivenUp]);
        world.place(TOKYOITE, Order { is_again, ..TOKYOITE.order("tokyo") });
        world.answer(tokyo);
        assert_eq!(world.dialog(tokyo).bodies(Method::Message).len(), usize::from(is_again));
    }
}

#[test]
fn answering_a_callback_carries_what_the_missed_call_could_not_deliver() {
    let (mut world, osaka) = ringing();
    world.say(TOKYOITE, "息ができない");
    world.act(TOKYOITE, net119_caller::logic::Caller::cancel);
    let mut order = TOKYOITE.order("osaka");
    order.information.service = net119_protocol::Service::Callback;
    world.place(TOKYOITE, order);
    world.answer(osaka);
    assert_eq!(world.dialog(osaka).bodies(Method::Message), ["息ができない"]);
}

/// The chat and the positions that a desk is sent, when a second call with these changes joins the first.
fn passed_on(is_answered_first: bool, change: fn(&mut Order)) -> (String, Vec<f64>) {
    let (mut world, osaka) = if is_answered_first { talking() } else { ringing() };
    let mut order = TOKYOITE.order("osaka");
    change(&mut order);
    world.place(TOKYOITE, order);
    if !is_answered_first {
        world.answer(osaka);
    }
    world.until(10);
    assert_eq!(world.desks[osaka].dialogs.len(), 1);
    let dialog = world.dialog(osaka);
    let chat = dialog.bodies(Method::Message).iter().map(|body| body.as_str().unwrap()).collect();
    (chat, dialog.bodies(Method::Notify).iter().filter_map(|body| body["latitude"].as_f64()).collect())
}

#[test]
fn joining_call_passes_on_its_new_service_patient_memo_and_place() {
    for is_answered in [true, false] {
        let chat = |change| passed_on(is_answered, change).0;
        assert!(chat(|order| order.information.service = Service::Fire).contains('火'));
        assert_ne!(chat(|order| order.information.rescuee = Rescuee::ThirdParty), "");
        assert!(chat(|order| order.information.locations[0].memo = "201号室".into()).contains("201号室"));
        assert_eq!(passed_on(is_answered, |order| order.information.locations[0].latitude = 34.8).1, [34.8]);
        let chosen = chat(|order| {
            let place = serde_json::json!({ "provider": "preset", "latitude": 34.9, "longitude": 135.6, "name": "実家" });
            order.information.locations.push(serde_json::from_value(place).unwrap());
        });
        assert!(chosen.contains("実家") && chosen.contains("34.9"), "{chosen}");
    }
}

#[test]
fn joining_call_with_nothing_new_or_with_an_impossible_position_says_nothing() {
    assert_eq!(passed_on(true, |_| {}), (String::new(), Vec::new()));
    let at_zero = passed_on(true, |order| {
        order.information.locations[0].latitude = 0.0;
        order.information.locations[0].longitude = 0.0;
    });
    assert_eq!(at_zero, (String::new(), Vec::new()));
}
