use net119_caller::logic::{Denial, Happening, Reason, Saying, State};
use net119_protocol::Method;
use serde_json::json;

use super::{assert_phone, ringing, talking};
use crate::world::{
    cast::{HOSTS, TOKYOITE},
    desk::Stage,
};

#[test]
fn chat_goes_both_ways_with_options_and_each_side_counts_its_own_cseq() {
    let (mut world, osaka) = talking();
    let question =
        json!({ "Content-Type": "text/plain", "Body": "歩けますか", "Options": ["はい", "いいえ"] });
    assert_eq!(world.ask(osaka, Method::Message, question), Some(200));
    world.say(TOKYOITE, "はい");
    let offers =
        |what: &Happening| matches!(what, Happening::Heard { options, .. } if *options == ["はい", "いいえ"]);
    assert!(world.view(TOKYOITE).events.iter().any(|event| offers(&event.what)));
    let (asked, answered) =
        (&world.wire("tokyo.caller", "MESSAGE")[0].1, &world.wire("osaka.callee", "MESSAGE")[0].1);
    assert_eq!([&asked["CSeq"], &asked["Message-ID"]], ["1 MESSAGE", "callee-osaka-1"]);
    assert_eq!([&answered["CSeq"], &answered["Message-ID"]], ["2 MESSAGE", "caller-tokyo-0001"]);
    assert_eq!(world.dialog(osaka).bodies(Method::Message), ["はい"]);
}

#[test]
fn terminal_may_send_plain_text_only() {
    let (mut world, osaka) = talking();
    let photo =
        json!({ "Content-Type": "message/vnd.net119.uri.image", "Body": "https://callee.west/a.jpg" });
    assert_eq!(world.ask(osaka, Method::Message, photo), Some(400));
    assert!(world.chat(TOKYOITE).is_empty());
}

#[test]
fn what_the_citizen_says_while_it_rings_arrives_with_the_answer() {
    let (mut world, osaka) = ringing();
    world.say(TOKYOITE, "助けて");
    assert!(world.wire("osaka.callee", "MESSAGE").is_empty());
    world.answer(osaka);
    assert_eq!(world.dialog(osaka).bodies(Method::Message), ["助けて"]);
}

#[test]
fn message_whose_200_is_lost_is_sent_again_and_shown_once() {
    let (mut world, osaka) = talking();
    world.network.black_holes.push(vec!["response", "MESSAGE"]);
    world.say(TOKYOITE, "a");
    world.tell(osaka, "b");
    world.until(3);
    world.network.black_holes.clear();
    world.until(60);
    assert_eq!(
        (world.seconds("osaka.callee", "MESSAGE"), world.seconds("tokyo.caller", "MESSAGE")),
        (vec![0, 2, 6], vec![0, 2, 6])
    );
    assert_eq!(world.dialog(osaka).bodies(Method::Message), ["a"]);
    assert_eq!(world.chat(TOKYOITE), ["me: a", "osaka: b"]);
}

#[test]
fn photo_goes_as_a_message_and_the_terminal_gets_the_callees_own_copy() {
    let (mut world, osaka) = talking();
    world.act(TOKYOITE, |caller, user, step| caller.say(user, "1".into(), Saying::Photo("abc".into()), step));
    let sent = &world.wire("osaka.callee", "MESSAGE")[0].1;
    assert_eq!(
        [&sent["Content-Type"], &sent["Body"]],
        ["message/vnd.net119.uri.image", "https://caller.east/photos/abc.jpg"]
    );
    let (_, download) = &world.errands.started[0];
    assert_eq!(download["url"], sent["Body"]);
    let copy = format!("https://callee.west/copies/{}.jpg", download["token"].as_str().unwrap());
    assert_eq!(world.dialog(osaka).bodies(Method::Message), [copy]);
}

#[test]
fn photo_stays_on_offer_for_an_hour_after_the_call() {
    let (mut world, osaka) = talking();
    world.act(TOKYOITE, |caller, user, step| caller.say(user, "1".into(), Saying::Photo("abc".into()), step));
    world.hang_up(osaka);
    for (second, is_offered) in [(3_601, true), (4_000, false)] {
        world.until(second);
        assert_eq!(world.act(TOKYOITE, |caller, _, _| caller.offers_photo("abc")), Some(is_offered));
    }
}

#[test]
fn dispatchers_bye_ends_the_call_after_their_last_words_and_nothing_is_left() {
    let (mut world, osaka) = talking();
    world.crash("east");
    world.tell(osaka, "救急車が向かっています");
    assert_eq!(world.hang_up(osaka), Some(200));
    world.until(20);
    world.start("east");
    world.until(30);
    assert_eq!(world.chat(TOKYOITE), ["osaka: 救急車が向かっています"]);
    assert_phone(&world, State::Ended, "osaka", Some(Reason::HungUp));
    assert_eq!(world.say(TOKYOITE, "a"), Some(Err(Denial::NoCall)));
    world.until(4_000);
    assert!(world.is_at_rest());
}

#[test]
fn terminal_back_within_15s_resumes_with_all_that_it_missed() {
    let (mut world, osaka) = talking();
    world.say(TOKYOITE, "before");
    world.unplug(osaka, 0);
    world.say(TOKYOITE, "meanwhile");
    world.until(14);
    world.plug(osaka);
    world.until(60);
    assert_eq!(world.dialog(osaka).bodies(Method::Message), ["before", "meanwhile"]);
    assert_eq!(world.tell(osaka, "back"), Some(200));
}

#[test]
fn terminal_lost_for_15s_brings_bye_and_the_citizen_is_told_that_the_call_broke() {
    let (mut world, osaka) = talking();
    world.unplug(osaka, 0);
    world.until(20);
    assert_eq!(world.seconds("tokyo.caller", "BYE"), [15]);
    assert_phone(&world, State::Ended, "osaka", Some(Reason::Lost));
    world.plug(osaka);
    assert_eq!(world.dialog(osaka).stage, Stage::Closed);
}

#[test]
fn each_end_sends_bye_after_30_idle_minutes_even_if_the_other_is_gone() {
    for (gone, queue) in [("caller.east", "tokyo.caller"), ("callee.west", "osaka.callee")] {
        let (mut world, _) = talking();
        world.until(100);
        world.say(TOKYOITE, "chat restarts the timer");
        world.until(200);
        world.walk(TOKYOITE, 100.0);
        world.crash(gone);
        world.until(1_905);
        assert_eq!(world.seconds(queue, "BYE")[0], 1_900);
    }
}

#[test]
fn bye_that_gets_no_response_ends_the_dialog_all_the_same() {
    let (mut world, osaka) = talking();
    world.network.black_holes.push(vec!["response", "BYE"]);
    world.hang_up(osaka);
    assert_eq!(world.tell(osaka, "too late"), Some(481));
    world.until(4_000);
    assert!(world.is_at_rest());
}

#[test]
fn call_outlives_a_restart_of_every_server_and_a_terminals_15s_do_not_run_meanwhile() {
    let (mut world, osaka) = talking();
    world.crash_after_next_commit("callee.west");
    world.say(TOKYOITE, "a");
    HOSTS.into_iter().for_each(|host| world.crash(host));
    world.tell(osaka, "b");
    world.until(60);
    HOSTS.into_iter().for_each(|host| world.start(host));
    world.until(90);
    assert_eq!(world.dialog(osaka).bodies(Method::Message), ["a"]);
    assert_eq!(world.chat(TOKYOITE), ["me: a", "osaka: b"]);
    assert_phone(&world, State::Talking, "osaka", None);
}
