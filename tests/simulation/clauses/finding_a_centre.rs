//! A call finds a centre, and leaves nobody behind at one that it has given up.

use net119_caller::logic::{Caller, Order, Reason, State};
use net119_protocol::{Method, Status};
use net119_server::Kind;
use serde_json::json;

use super::{assert_phone, ringing_at_peer};
use crate::world::{
    World,
    cast::{PEER_CENTRE, TOKYOITE},
    desk::{DeskId, Habits, Stage},
};

const RINGS_ONCE: Habits = Habits { rings_once: true, never_responds: false, reuses_message_ids: false };

/// Osaka refuses a call whose Caller is set to try the default centre by itself. Gives Tokyo's desk.
fn refused_with(status: &str) -> (World, DeskId) {
    let mut world = World::new(0);
    let [osaka, tokyo] = ["osaka", "tokyo"].map(|centre| world.add_desk(centre));
    world.place(TOKYOITE, Order { tries_default_after_refusal: true, ..TOKYOITE.order("osaka") });
    world.say(TOKYOITE, "息ができない");
    world.respond_in(osaka, 0, status.parse().unwrap());
    (world, tokyo)
}

#[test]
fn one_180_is_not_ringing_and_the_default_centre_is_tried_17s_after_it() {
    let (mut world, kyoto) = ringing_at_peer(RINGS_ONCE);
    let tokyo = world.add_desk("tokyo");
    world.until(20);
    assert_eq!(world.desks[tokyo].seconds("INVITE"), [17]);
    assert_eq!(world.dialog(kyoto).stage, Stage::Closed);
}

#[test]
fn no_other_provisional_response_counts_as_ringing_however_often_it_comes() {
    for status in ["100 Trying", "183 Session Progress"] {
        let (mut world, kyoto) = ringing_at_peer(RINGS_ONCE);
        let tokyo = world.add_desk("tokyo");
        for second in (0..30).step_by(3) {
            world.until(second);
            world.respond_in(kyoto, 0, status.parse().unwrap());
        }
        assert_eq!(world.desks[tokyo].seconds("INVITE"), [17], "{status}");
    }
}

#[test]
fn repeated_180_keeps_the_call_at_its_centre_until_17s_after_the_last() {
    let (mut world, _) = ringing_at_peer(Habits::default());
    let tokyo = world.add_desk("tokyo");
    world.until(100);
    assert_phone(&world, State::Ringing, PEER_CENTRE, None);
    world.network.cuts.insert(("guest", "east"));
    world.until(120);
    assert_eq!(world.desks[tokyo].seconds("INVITE"), [99 + 17]);
}

#[test]
fn answer_that_comes_after_the_call_has_failed_gets_ack_and_bye_however_late() {
    for second in [40, 200, 3_000] {
        let (mut world, kyoto) = ringing_at_peer(RINGS_ONCE);
        world.network.black_holes.push(vec!["CANCEL"]);
        world.until(second);
        assert_eq!(world.standing(TOKYOITE).0, State::Failed);
        world.answer(kyoto);
        assert_eq!(world.desks[kyoto].seconds("ACK"), [second]);
        assert_eq!(world.dialog(kyoto).stage, Stage::Closed, "{second}");
        assert_eq!(world.standing(TOKYOITE).0, State::Failed);
    }
}

#[test]
fn answer_that_follows_the_centres_own_refusal_gets_bye() {
    let (mut world, kyoto) = ringing_at_peer(Habits::default());
    world.respond_in(kyoto, 0, Status::TERMINATED);
    world.answer(kyoto);
    assert_eq!(world.dialog(kyoto).stage, Stage::Closed);
    assert_phone(&world, State::Failed, PEER_CENTRE, Some(Reason::NoAnswer));
}

#[test]
fn centre_that_reads_its_queue_late_is_not_left_ringing_for_a_call_that_has_moved_on() {
    let mut world = World::new(0);
    let [osaka, tokyo] = ["osaka", "tokyo"].map(|centre| world.add_desk(centre));
    world.stop_reading("callee.west");
    world.call(TOKYOITE, "osaka");
    world.until(20);
    world.answer(tokyo);
    world.until(400);
    world.resume_reading("callee.west");
    assert_eq!(world.dialog(osaka).stage, Stage::Closed);
    assert_phone(&world, State::Talking, "tokyo", None);
}

#[test]
fn caller_that_is_set_to_tries_the_default_centre_after_a_refusal_and_says_who_refused() {
    for status in
        ["404 Not Found", "487 Request Terminated", "488 Not Acceptable Here", "500 Error", "503 Down"]
    {
        let (mut world, tokyo) = refused_with(status);
        assert_phone(&world, State::Ringing, "tokyo", None);
        assert_eq!(world.view(TOKYOITE).refused_by.unwrap().as_str(), "osaka", "{status}");
        world.answer(tokyo);
        assert_eq!(world.dialog(tokyo).bodies(Method::Message).last().unwrap(), "息ができない");
        assert!(world.view(TOKYOITE).refused_by.is_none());
    }
}

#[test]
fn busy_centres_486_is_never_passed_on_by_the_caller_itself() {
    let (mut world, tokyo) = refused_with("486 Busy Here");
    world.until(200);
    assert_phone(&world, State::Failed, "osaka", Some(Reason::Busy));
    assert!(world.desks[tokyo].dialogs.is_empty());
}

#[test]
fn default_centres_own_refusal_is_final_and_raises_an_alarm() {
    let (mut world, tokyo) = refused_with("500 Error");
    world.respond_in(tokyo, 0, Status::INTERNAL_ERROR);
    world.until(200);
    assert_phone(&world, State::Failed, "tokyo", Some(Reason::Refused));
    assert_eq!(world.desks[tokyo].dialogs.len(), 1);
    assert_eq!(world.alarms_of("callee.east", Kind::MissedCall), [0]);
}

#[test]
fn refusal_that_follows_the_citizens_cancel_calls_nobody() {
    let mut world = World::new(0);
    let [_, tokyo] = ["osaka", "tokyo"].map(|centre| world.add_desk(centre));
    world.place(TOKYOITE, Order { tries_default_after_refusal: true, ..TOKYOITE.order("osaka") });
    world.act(TOKYOITE, Caller::cancel);
    world.until(60);
    assert!(world.desks[tokyo].dialogs.is_empty());
}

#[test]
fn default_centre_is_told_which_centre_the_call_was_for_and_where_the_caller_is() {
    let (by_itself, tokyo) = refused_with("500 Error");
    let mut by_tap = World::new(0);
    let tapped = by_tap.add_desk("tokyo");
    let centre = "tokyo".parse().unwrap();
    by_tap.place(TOKYOITE, Order { centre, is_default_chosen: true, ..TOKYOITE.order("osaka") });
    for invite in [&by_itself.dialog(tokyo).invite, &by_tap.dialog(tapped).invite] {
        assert!(invite.fields()["X-Redirect"].to_string().contains("osaka"));
        assert_eq!(invite.fields()["Locations"][0]["latitude"], 34.7);
    }
    assert_eq!(by_itself.wire("osaka.callee", "INVITE")[0].1.get("X-Redirect"), None);
}

#[test]
fn position_that_cannot_be_true_is_not_sent_as_the_callers_place() {
    let mut world = World::new(0);
    let osaka = world.add_desk("osaka");
    let mut order = TOKYOITE.order("osaka");
    order.information.locations = serde_json::from_value(json!([
        { "provider": "gps", "latitude": 0.0, "longitude": 0.0, "accuracy": 10 },
        { "provider": "map", "latitude": 34.7, "longitude": 135.5 },
    ]))
    .unwrap();
    assert_eq!(order.information.best_location().unwrap().latitude, 34.7);
    world.place(TOKYOITE, order);
    assert_eq!(world.dialog(osaka).invite.fields()["Locations"][0]["latitude"], 34.7);
}
