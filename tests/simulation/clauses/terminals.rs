//! Terminals that hang, refuse or forget, and the desks that take their calls over (§4.4.2).

use net119_caller::logic::{Caller, Contact, Reason, State};
use net119_protocol::{Method, Status};
use net119_server::Kind;

use super::{NEVER_RESPONDS, assert_phone, called_by_peer, contact, talking};
use crate::world::{
    World,
    cast::TOKYOITE,
    desk::{DeskId, Habits, Health, Stage, is_automatic},
    phone::Mark,
};

/// Osaka's first desk has asked a question, and fails just before the citizen's answer. Two others are free.
fn failing(health: Health) -> (World, [DeskId; 3]) {
    let (mut world, first) = talking();
    let desks = [first, world.add_desk("osaka"), world.add_desk("osaka")];
    world.say(TOKYOITE, "助けて");
    world.tell(first, "どうしましたか");
    world.set_health(first, health);
    world.say(TOKYOITE, "息ができない");
    (world, desks)
}

/// What people wrote, as a desk's newest dialog shows it.
fn chat_at(world: &World, desk: DeskId) -> Vec<&str> {
    let heard = world.dialog(desk).heard.iter();
    let chat = heard.filter(|request| request.method() == Method::Message && !is_automatic(request));
    chat.filter_map(|request| request.text("Body")).collect()
}

#[test]
fn terminal_silent_for_15s_after_a_message_puts_the_call_in_doubt_and_the_other_desks_ring() {
    let (mut world, [_, second, third]) = failing(Health::Hung);
    world.until(15);
    assert_eq!(contact(&world), Contact::Doubt);
    assert_eq!([second, third].map(|desk| world.desks[desk].seconds("INVITE")), [[15], [15]]);
    world.until(32);
    assert_eq!(contact(&world), Contact::Lost);
    assert_eq!(world.alarms_of("callee.west", Kind::ContactLost).len(), 1);
}

#[test]
fn hung_terminal_is_never_hung_up_on_and_the_chat_goes_on_when_it_wakes() {
    let (mut world, [first, second, _]) = failing(Health::Hung);
    world.until(1_000);
    assert_phone(&world, State::Talking, "osaka", None);
    world.set_health(first, Health::Well);
    assert_eq!(chat_at(&world, first), ["助けて", "息ができない"]);
    assert_eq!((contact(&world), world.marks(TOKYOITE)), (Contact::Ok, vec![Mark::Reached; 2]));
    assert_eq!(world.dialog(second).stage, Stage::Closed, "the other desks stop ringing");
}

#[test]
fn first_desk_to_answer_takes_the_call_over_with_the_whole_chat_and_the_old_terminal_gets_bye() {
    for health in [Health::Hung, Health::Refusing(Status::INTERNAL_ERROR)] {
        let (mut world, [first, second, third]) = failing(health.clone());
        world.until(if health == Health::Hung { 20 } else { 5 });
        world.answer(second);
        assert_eq!(chat_at(&world, second), ["助けて", "どうしましたか", "息ができない"]);
        assert_eq!(world.dialog(second).session, world.dialog(first).session);
        assert_ne!(world.dialog(second).invite.call_id(), world.dialog(first).invite.call_id());
        assert_eq!((contact(&world), world.marks(TOKYOITE)), (Contact::Ok, vec![Mark::Reached; 2]));
        assert_eq!(world.tell(second, "代わりました"), Some(200));
        world.set_health(first, Health::Well);
        let stages = [first, second, third].map(|desk| world.dialog(desk).stage);
        assert_eq!(stages, [Stage::Closed, Stage::Talking, Stage::Closed]);
        assert_eq!(world.tell(first, "まだいます"), Some(481));
        world.until(100);
        assert_eq!(world.hang_up(second), Some(200));
        assert_phone(&world, State::Ended, "osaka", Some(Reason::HungUp));
    }
}

#[test]
fn two_desks_that_answer_a_take_over_together_leave_one_in_the_call() {
    let (mut world, [_, second, third]) = failing(Health::Hung);
    world.until(20);
    world.is_patient = false;
    world.answer(second);
    world.answer(third);
    world.until(21);
    assert_eq!([second, third].map(|desk| world.dialog(desk).stage), [Stage::Talking, Stage::Closed]);
}

#[test]
fn desk_that_has_taken_a_call_over_keeps_it_through_a_restart_of_the_callee() {
    let (mut world, [_, second, _]) = failing(Health::Hung);
    world.until(20);
    world.answer(second);
    world.crash("callee.west");
    world.start("callee.west");
    world.until(25);
    world.say(TOKYOITE, "まだですか");
    assert_eq!(chat_at(&world, second), ["助けて", "どうしましたか", "息ができない", "まだですか"]);
    assert_eq!(world.tell(second, "向かっています"), Some(200));
}

#[test]
fn terminal_that_refuses_a_message_is_a_lost_terminal_and_the_call_is_cut_off_after_15s() {
    for status in ["400 Bad Request", "481 Gone", "500 Error", "503 Service Unavailable", "603 Decline"] {
        let (mut world, [_, second, _]) = failing(Health::Refusing(status.parse().unwrap()));
        assert_eq!(world.desks[second].seconds("INVITE"), [0], "{status}");
        assert_eq!(contact(&world), Contact::Lost, "{status}");
        world.until(60);
        assert_eq!(world.seconds("tokyo.caller", "BYE"), [15], "{status}");
        assert_phone(&world, State::Ended, "osaka", Some(Reason::Lost));
        assert_eq!(world.marks(TOKYOITE), [Mark::Reached, Mark::GivenUp], "{status}");
        assert_eq!(world.alarms_of("callee.west", Kind::CallCutOff), [15], "{status}");
        assert_eq!(world.dialog(second).stage, Stage::Closed, "{status}");
    }
}

#[test]
fn refusal_that_passes_within_15s_loses_nothing() {
    let (mut world, [first, ..]) = failing(Health::Refusing(Status::UNAVAILABLE));
    world.until(5);
    world.set_health(first, Health::Well);
    world.until(60);
    assert_eq!(chat_at(&world, first), ["助けて", "息ができない"]);
    assert_eq!((contact(&world), world.marks(TOKYOITE)), (Contact::Ok, vec![Mark::Reached; 2]));
    assert_phone(&world, State::Talking, "osaka", None);
}

#[test]
fn returning_terminal_is_asked_at_once_and_keeps_a_call_that_it_knows() {
    let (mut world, osaka) = talking();
    world.unplug(osaka, 0);
    world.until(5);
    world.plug(osaka);
    world.until(100);
    assert_eq!(world.desks[osaka].seconds("NOTIFY"), [5]);
    assert_phone(&world, State::Talking, "osaka", None);
}

#[test]
fn returning_terminal_that_has_forgotten_the_call_is_noticed_though_nobody_writes() {
    let (mut world, osaka) = talking();
    world.unplug(osaka, 0);
    world.desks[osaka].forget();
    world.until(5);
    world.plug(osaka);
    world.until(21);
    assert_phone(&world, State::Ended, "osaka", Some(Reason::Lost));
}

#[test]
fn terminal_that_has_forgotten_the_call_is_offered_it_anew() {
    let (mut world, osaka) = talking();
    world.say(TOKYOITE, "助けて");
    world.unplug(osaka, 0);
    world.desks[osaka].forget();
    world.plug(osaka);
    assert_eq!(world.dialog(osaka).stage, Stage::Ringing);
    world.answer(osaka);
    world.until(100);
    assert_eq!(chat_at(&world, osaka), ["助けて"]);
    assert_phone(&world, State::Talking, "osaka", None);
}

#[test]
fn terminal_that_chats_and_never_responds_keeps_its_call_and_is_not_in_doubt() {
    let (mut world, osaka) = talking();
    let other = world.add_desk("osaka");
    world.desks[osaka].habits = NEVER_RESPONDS;
    for round in 0..10 {
        world.until(round * 60);
        world.say(TOKYOITE, &format!("答え {round}"));
        world.until(round * 60 + 8);
        assert_eq!(world.tell(osaka, &format!("質問 {round}")), Some(200));
    }
    world.until(1_000);
    assert_eq!(chat_at(&world, osaka).len(), 10);
    assert_eq!(world.contacts(TOKYOITE), []);
    assert!(world.desks[other].dialogs.is_empty());
    assert!(!world.marks(TOKYOITE).contains(&Mark::Reached));
}

#[test]
fn another_providers_citizen_is_told_in_plain_text_when_the_terminal_is_silent_for_15s() {
    let (mut world, osaka) = called_by_peer(Habits::default());
    world.set_health(osaka, Health::Hung);
    world.peer_says(0, "息ができない");
    world.until(100);
    world.set_health(osaka, Health::Well);
    let notices = world.wire("kyoto.caller", "MESSAGE");
    assert_eq!(notices.iter().map(|(second, _)| *second).collect::<Vec<_>>(), [15]);
    assert!(notices.iter().all(|(_, notice)| notice["Content-Type"] == "text/plain"));
    assert_eq!(world.peer_calls[0].said[0].1, [200], "it has asked for no second response");
    assert_eq!(world.peer_calls[0].stage, Stage::Talking);
}

#[test]
fn missed_and_cut_off_calls_raise_their_alarm_and_ordinary_endings_none() {
    let mut world = World::new(0);
    world.call(TOKYOITE, "osaka");
    world.until(20);
    let osaka = world.add_desk("osaka");
    for is_hung_up in [true, false] {
        world.call(TOKYOITE, "osaka");
        world.answer(osaka);
        if is_hung_up {
            world.hang_up(osaka);
        }
    }
    world.unplug(osaka, 0);
    world.until(60);
    assert_eq!(world.alarms_of("callee.west", Kind::MissedCall), [15]);
    assert_eq!(world.alarms_of("callee.west", Kind::CallCutOff), [35]);
}

#[test]
fn terminal_that_never_responds_is_believed_after_it_has_taken_over_from_one_that_did() {
    let (mut world, [_, second, _]) = failing(Health::Hung);
    world.desks[second].habits = NEVER_RESPONDS;
    world.until(20);
    world.answer(second);
    world.tell(second, "代わりました");
    world.until(200);
    assert_eq!(contact(&world), Contact::Ok);
}

#[test]
fn terminal_that_was_away_when_its_call_was_taken_over_gets_bye_when_it_returns_and_only_once() {
    let (mut world, [first, second, _]) = failing(Health::Hung);
    world.until(20);
    world.unplug(first, 5_000);
    world.set_health(first, Health::Well);
    world.answer(second);
    for second in [60, 90] {
        world.until(second);
        world.plug(first);
        assert_eq!(world.dialog(first).stage, Stage::Closed);
        world.unplug(first, 0);
    }
    assert_eq!(world.desks[first].seconds("BYE"), [60]);
}

#[test]
fn refused_message_that_gets_through_after_a_later_one_leaves_no_doubt() {
    let (mut world, [first, ..]) = failing(Health::Refusing(Status::UNAVAILABLE));
    world.until(3);
    world.set_health(first, Health::Well);
    world.say(TOKYOITE, "まだですか");
    world.until(60);
    assert_eq!((contact(&world), world.marks(TOKYOITE)), (Contact::Ok, vec![Mark::Reached; 3]));
}

#[test]
fn offer_to_take_a_call_over_outlives_a_restart_of_the_callee() {
    let (mut world, first) = talking();
    let second = world.add_desk("osaka");
    world.set_health(first, Health::Hung);
    world.say(TOKYOITE, "息ができない");
    world.until(16);
    world.crash("callee.west");
    world.start("callee.west");
    world.until(19);
    world.answer(second);
    assert_eq!(world.dialog(second).bodies(Method::Message), ["息ができない"]);
    assert_eq!(world.tell(second, "向かっています"), Some(200));
}

#[test]
fn other_desk_rings_5s_after_a_terminal_has_gone_and_can_keep_the_call() {
    let (mut world, first) = talking();
    let second = world.add_desk("osaka");
    world.unplug(first, 0);
    world.until(4);
    assert!(world.desks[second].dialogs.is_empty());
    world.until(5);
    world.answer(second);
    world.until(60);
    assert_eq!(world.tell(second, "向かっています"), Some(200));
}

#[test]
fn dispatcher_is_told_of_words_that_have_crossed_their_bye() {
    let (mut world, osaka) = talking();
    world.is_patient = false;
    world.hang_up(osaka);
    world.say(TOKYOITE, "火が出た");
    world.until(1);
    let heard = world.dialog(osaka).bodies(Method::Message);
    assert_eq!(heard, ["【自動通知】終話と行き違いに、通報者がこう書いていました：火が出た"]);
}

#[test]
fn call_that_the_citizen_gives_up_after_5s_of_ringing_raises_the_alarm() {
    let (mut world, _) = super::ringing();
    world.until(5);
    assert_eq!(world.act(TOKYOITE, Caller::cancel), Some(Ok(())));
    assert_eq!(world.alarms_of("callee.west", Kind::MissedCall), [5]);
}

#[test]
fn terminal_that_is_back_before_its_old_connection_is_found_dead_gets_the_take_overs_bye() {
    let (mut world, [first, second, _]) = failing(Health::Hung);
    world.until(20);
    world.unplug(first, 60_000);
    world.plug(first);
    world.answer(second);
    world.set_health(first, Health::Well);
    let stages = [first, second].map(|desk| world.desks[desk].dialogs[0].stage);
    assert_eq!(stages, [Stage::Closed, Stage::Talking]);
}

#[test]
fn late_desks_response_to_its_own_bye_does_not_stand_for_that_of_a_terminal_which_was_taken_over() {
    let (mut world, first) = super::ringing();
    let late = world.add_desk("osaka");
    world.set_health(late, Health::Hung);
    world.answer(first);
    world.answer(late);
    let third = world.add_desk("osaka");
    world.unplug(first, 0);
    world.until(5);
    world.answer(third);
    world.set_health(late, Health::Well);
    world.plug(first);
    assert_eq!([first, third].map(|desk| world.dialog(desk).stage), [Stage::Closed, Stage::Talking]);
}
