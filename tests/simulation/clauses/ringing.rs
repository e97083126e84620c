use net119_caller::logic::{Caller, Denial, Reason, State};
use net119_protocol::Status;

use super::{assert_phone, ringing, talking};
use crate::world::{
    World,
    cast::{Citizen, MOST_CALLS, TOKYOITE},
    desk::{Health, Stage},
    phone::Mark,
};

#[test]
fn invite_gets_100_then_180_every_3s_and_its_200_gets_an_ack_with_the_same_number() {
    let (mut world, osaka) = ringing();
    assert_phone(&world, State::Ringing, "osaka", None);
    world.until(10);
    world.answer(osaka);
    world.until(20);
    assert_eq!(world.seconds("tokyo.caller", "100 INVITE"), [0]);
    assert_eq!(world.seconds("tokyo.caller", "180 INVITE"), [0, 3, 6, 9]);
    assert_eq!(world.seconds("tokyo.caller", "200 INVITE"), [10]);
    assert_eq!(world.wire("osaka.callee", "ACK")[0].1["CSeq"], "1 ACK");
    assert_eq!(world.dialog(osaka).stage, Stage::Talking);
    assert_phone(&world, State::Talking, "osaka", None);
}

#[test]
fn terminal_silent_for_15s_gets_cancel_and_caller_gets_487() {
    let mut world = World::new(0);
    let osaka = world.add_desk("osaka");
    world.set_health(osaka, Health::Hung);
    world.call(TOKYOITE, "osaka");
    world.until(14);
    assert_phone(&world, State::Calling, "osaka", None);
    world.until(20);
    assert_eq!(world.desks[osaka].seconds("CANCEL"), [15]);
    assert_eq!(world.seconds("tokyo.caller", "487 INVITE"), [15]);
    assert_phone(&world, State::Failed, "osaka", Some(Reason::NoAnswer));
}

#[test]
fn terminal_that_connects_within_15s_of_the_invite_rings() {
    let mut world = World::new(0);
    world.call(TOKYOITE, "osaka");
    world.until(14);
    world.add_desk("osaka");
    world.until(100);
    assert_phone(&world, State::Ringing, "osaka", None);
}

#[test]
fn ringing_for_150s_gets_cancel_and_caller_gets_487() {
    let (mut world, osaka) = ringing();
    world.until(200);
    assert_eq!(world.desks[osaka].seconds("CANCEL"), [150]);
    assert_eq!(world.seconds("tokyo.caller", "487 INVITE"), [150]);
    assert_phone(&world, State::Failed, "osaka", Some(Reason::NoAnswer));
}

#[test]
fn answer_is_repeated_until_its_ack_and_every_200_gets_one() {
    let (mut world, osaka) = ringing();
    world.network.black_holes.push(vec!["1 ACK"]);
    world.answer(osaka);
    world.until(2);
    assert_eq!(world.dialog(osaka).stage, Stage::Answered);
    world.network.black_holes.clear();
    world.until(20);
    assert_eq!(world.seconds("tokyo.caller", "200 INVITE"), [0, 1, 2, 3]);
    assert_eq!(world.seconds("osaka.callee", "ACK"), [0, 1, 2, 3]);
    assert_eq!(world.dialog(osaka).stage, Stage::Talking);
}

#[test]
fn cancel_has_the_invites_number_stops_the_ringing_and_brings_487_and_no_bye() {
    let (mut world, osaka) = ringing();
    assert_eq!(world.act(TOKYOITE, Caller::cancel), Some(Ok(())));
    world.until(60);
    assert_eq!(world.wire("osaka.callee", "CANCEL")[0].1["CSeq"], "1 CANCEL");
    assert_eq!(world.seconds("tokyo.caller", "487 INVITE"), [0]);
    assert!(world.wire("osaka.callee", "BYE").is_empty());
    assert_eq!(world.dialog(osaka).stage, Stage::Closed);
    assert_phone(&world, State::Ended, "osaka", Some(Reason::Cancelled));
}

#[test]
fn answer_that_crosses_a_cancel_gets_ack_then_bye() {
    let (mut world, osaka) = ringing();
    world.network.black_holes.push(vec!["1 CANCEL"]);
    world.act(TOKYOITE, Caller::cancel);
    world.answer(osaka);
    let kinds: Vec<_> = world.desks[osaka].frames.iter().map(|(_, kind)| kind).collect();
    assert_eq!(kinds, ["INVITE", "ACK", "BYE"]);
    assert_phone(&world, State::Ended, "osaka", Some(Reason::Cancelled));
}

#[test]
fn citizen_cannot_end_a_call_that_a_centre_has_answered() {
    let (mut world, _) = talking();
    assert_eq!(world.act(TOKYOITE, Caller::cancel), Some(Err(Denial::AlreadyAnswered)));
    assert_phone(&world, State::Talking, "osaka", None);
}

#[test]
fn every_terminal_rings_the_first_200_wins_and_a_second_gets_bye() {
    let mut world = World::new(0);
    let [first, second, third] = ["osaka"; 3].map(|centre| world.add_desk(centre));
    world.call(TOKYOITE, "osaka");
    world.is_patient = false;
    world.answer(second);
    world.answer(third);
    world.until(5);
    let stages = [first, second, third].map(|desk| world.dialog(desk).stage);
    assert_eq!(stages, [Stage::Closed, Stage::Talking, Stage::Closed]);
    assert_eq!((world.desks[first].seconds("CANCEL"), world.desks[third].seconds("BYE")), (vec![0], vec![0]));
}

#[test]
fn invite_that_cannot_be_handed_over_in_3s_goes_to_the_default_centre() {
    let mut world = World::new(0);
    let tokyo = world.add_desk("tokyo");
    world.crash("west");
    world.call(TOKYOITE, "osaka");
    world.until(5);
    assert_eq!(world.desks[tokyo].seconds("INVITE"), [3]);
    assert_phone(&world, State::Ringing, "tokyo", None);
}

#[test]
fn invite_without_any_response_in_17s_goes_to_the_default_centre_and_a_late_200_gets_bye() {
    let mut world = World::new(0);
    let (tokyo, osaka) = (world.add_desk("tokyo"), world.add_desk("osaka"));
    world.network.black_holes = vec![vec!["response", "fire@osaka"], vec!["CANCEL"]];
    world.call(TOKYOITE, "osaka");
    world.until(20);
    assert_eq!(world.desks[tokyo].seconds("INVITE"), [17]);
    assert_eq!(world.seconds("osaka.callee", "CANCEL")[0], 17);
    world.network.black_holes.remove(0);
    world.answer(osaka);
    assert_eq!((world.desks[osaka].seconds("ACK"), world.desks[osaka].seconds("BYE")), (vec![20], vec![20]));
    assert_phone(&world, State::Ringing, "tokyo", None);
}

#[test]
fn citizen_is_told_when_the_default_centre_cannot_be_reached_either() {
    let mut world = World::new(0);
    ["west", "callee.east"].into_iter().for_each(|host| world.crash(host));
    world.call(TOKYOITE, "osaka");
    world.until(20);
    assert_phone(&world, State::Failed, "tokyo", Some(Reason::Unreachable));
}

#[test]
fn final_refusal_is_shown_to_the_citizen_and_not_retried_elsewhere() {
    for (status, reason) in [
        ("487 Request Terminated", Reason::NoAnswer),
        ("486 Busy Here", Reason::Busy),
        ("488 Not Acceptable Here", Reason::Language),
        ("500 Server Internal Error", Reason::Refused),
        ("503 Service Unavailable", Reason::Busy),
    ] {
        let (mut world, osaka) = ringing();
        world.respond_in(osaka, 0, status.parse().unwrap());
        world.until(60);
        assert_phone(&world, State::Failed, "osaka", Some(reason));
        assert_eq!(
            (world.seconds("osaka.callee", "INVITE"), world.seconds("tokyo.callee", "INVITE")),
            (vec![0], vec![])
        );
    }
}

#[test]
fn terminals_6xx_is_passed_on_as_487() {
    let (mut world, osaka) = ringing();
    world.respond_in(osaka, 0, "603 Decline".parse::<Status>().unwrap());
    assert_eq!(world.seconds("tokyo.caller", "487 INVITE"), [0]);
}

#[test]
fn centre_at_its_limit_answers_486_without_ringing_until_a_call_ends() {
    let (mut world, osaka) = talking();
    let others = [1, 2, 3].map(|number| Citizen { number, ..TOKYOITE });
    others.iter().for_each(|citizen| world.call(*citizen, "osaka"));
    assert_eq!(world.standing(others[2]), (State::Failed, "osaka".into(), Some(Reason::Busy)));
    assert_eq!(
        (world.desks[osaka].dialogs.len(), world.seconds("tokyo.caller", "486 INVITE")),
        (MOST_CALLS, vec![0])
    );
    world.act(others[0], Caller::cancel);
    world.call(others[2], "osaka");
    assert_eq!(world.standing(others[2]).0, State::Ringing);
}

#[test]
fn overloaded_server_refuses_new_calls_at_once_and_carries_those_that_it_has() {
    let ((mut world, osaka), newcomer) = (talking(), Citizen { number: 1, ..TOKYOITE });
    world.overload("callee.west", true);
    world.call(newcomer, "osaka");
    assert_eq!(
        (world.standing(newcomer).0, world.seconds("tokyo.caller", "503 INVITE")),
        (State::Failed, vec![0])
    );
    world.say(TOKYOITE, "まだ");
    assert_eq!((world.desks[osaka].dialogs.len(), world.marks(TOKYOITE)), (1, vec![Mark::Reached]));
    for is_overloaded in [true, false] {
        let has_room = world.act(newcomer, |caller, _, step| {
            step.is_overloaded = is_overloaded;
            caller.has_room(&newcomer.order("osaka"), 9, step)
        });
        assert_eq!(has_room, Some(!is_overloaded));
    }
}

#[test]
fn language_gets_488_unless_it_is_japanese_listed_or_the_centres_own_registrants() {
    let own = Citizen { home: "sakai", number: 0 };
    for (citizen, language, reason) in [
        (TOKYOITE, "en", Some(Reason::Language)),
        (TOKYOITE, "ja", None),
        (TOKYOITE, "ko", None),
        (own, "en", None),
    ] {
        let (mut world, mut order) = (World::new(0), citizen.order("sakai"));
        world.add_desk("sakai");
        order.information.language = language.into();
        world.place(citizen, order);
        assert_eq!(world.standing(citizen).2, reason, "{language}");
    }
}

#[test]
fn second_call_by_one_citizen_joins_the_first() {
    let (mut world, osaka) = talking();
    world.call(TOKYOITE, "sakai");
    assert_eq!((world.views(TOKYOITE).len(), world.desks[osaka].dialogs.len()), (1, 1));
    assert_phone(&world, State::Talking, "osaka", None);
}

#[test]
fn test_call_differs_from_a_real_one_in_call_test_alone() {
    let [real, test] = [false, true].map(|is_test| {
        let (mut world, mut order) = (World::new(0), TOKYOITE.order("osaka"));
        let osaka = world.add_desk("osaka");
        order.information.is_test = is_test;
        world.place(TOKYOITE, order);
        world.answer(osaka);
        world.hang_up(osaka);
        world.network.sent.iter().map(|sent| sent.text.clone()).collect::<String>()
    });
    assert_ne!(real, test);
    assert_eq!(real, test.replace(r#""Call-Test":1"#, r#""Call-Test":0"#));
}
