//! Both people are told of whatever was accepted and then given up: a message, a photo or a callback's mail.

use net119_caller::logic::Contact;
use net119_protocol::Method;
use serde_json::json;

use super::{NEVER_RESPONDS, called_by_peer, talking, talking_with_peer};
use crate::world::{
    cast::TOKYOITE,
    desk::{Habits, Health, is_automatic},
    errands::Outcome,
    phone::Mark,
};

#[test]
fn message_that_no_terminal_has_when_the_call_ends_is_shown_as_given_up() {
    let (mut world, osaka) = talking();
    world.unplug(osaka, 0);
    world.say(TOKYOITE, "息ができない");
    assert_eq!(world.marks(TOKYOITE), [Mark::Taken]);
    world.until(16);
    assert_eq!(world.marks(TOKYOITE), [Mark::GivenUp]);
}

#[test]
fn dispatcher_is_told_when_their_words_are_given_up() {
    let (mut world, osaka) = talking();
    world.crash("caller.east");
    world.tell(osaka, "外へ逃げて");
    world.until(1_900);
    assert!(world.dialog(osaka).outcomes()[0] >= Some(400));
}

#[test]
fn both_people_are_told_of_a_photo_that_could_not_be_fetched() {
    let (mut world, osaka) = talking();
    world.errands.download = Outcome { after_millis: 10_000, is_given_up: true };
    world.send_photo(TOKYOITE, "abc");
    world.until(9);
    assert!(!world.dialog(osaka).heard.iter().any(is_automatic));
    world.until(11);
    assert!(world.dialog(osaka).heard.iter().any(is_automatic));
    assert_eq!(world.marks(TOKYOITE), [Mark::GivenUp]);
}

#[test]
fn slow_photo_is_shown_as_given_up_after_20s_and_as_reached_when_its_callee_has_fetched_it() {
    let (mut world, _) = talking();
    world.errands.download = Outcome { after_millis: 60_000, is_given_up: false };
    world.send_photo(TOKYOITE, "abc");
    world.until(19);
    assert_eq!(world.marks(TOKYOITE), [Mark::Taken]);
    world.until(20);
    assert_eq!(world.marks(TOKYOITE), [Mark::GivenUp]);
    world.until(61);
    assert_eq!(world.marks(TOKYOITE), [Mark::Reached]);
}

#[test]
fn photo_that_fails_is_not_taken_for_lost_contact() {
    let (mut world, _) = talking();
    world.errands.download = Outcome { after_millis: 60_000, is_given_up: true };
    world.send_photo(TOKYOITE, "abc");
    world.until(200);
    assert_eq!(world.contacts(TOKYOITE), []);
}

#[test]
fn another_providers_citizen_is_told_in_plain_text_of_a_photo_that_could_not_be_fetched() {
    let (mut world, osaka) = called_by_peer(Habits::default());
    world.errands.download = Outcome { after_millis: 5_000, is_given_up: true };
    world
        .peer_sends(0, json!({ "Content-Type": "text/vnd.net119.uri.image", "Body": "https://guest/a.jpg" }));
    world.until(6);
    assert!(world.dialog(osaka).heard.iter().any(is_automatic));
    assert!(world.peer_calls[0].heard[0].text("Body").unwrap().contains("写真"));
}

#[test]
fn photo_that_the_other_provider_refuses_is_shown_as_given_up() {
    let (mut world, kyoto) = talking_with_peer(Habits::default());
    world.set_health(kyoto, Health::Refusing("400 Bad Request".parse().unwrap()));
    world.send_photo(TOKYOITE, "abc");
    assert_eq!(world.marks(TOKYOITE), [Mark::GivenUp]);
}

#[test]
fn callbacks_response_waits_4s_for_its_mail_and_a_later_failure_is_a_second_response() {
    for (after_millis, is_given_up, classes) in
        [(2_000, false, &[2][..]), (2_000, true, &[5]), (60_000, false, &[2]), (60_000, true, &[2, 5])]
    {
        for (mut world, desk) in [talking(), talking_with_peer(Habits::default())] {
            world.hang_up(desk);
            world.errands.mail = Outcome { after_millis, is_given_up };
            assert_eq!(world.call_back(desk), None);
            world.until(4);
            assert_eq!(world.dialog(desk).asked[1].1.len(), 1);
            world.until(100);
            let mut heard: Vec<_> = world.dialog(desk).asked[1].1.iter().map(|code| code / 100).collect();
            heard.dedup();
            assert_eq!(heard, classes, "{after_millis} {is_given_up}");
        }
    }
}

#[test]
fn failure_of_a_callbacks_mail_is_told_after_a_restart_of_both_servers() {
    let (mut world, osaka) = talking();
    world.hang_up(osaka);
    world.errands.mail = Outcome { after_millis: 60_000, is_given_up: true };
    world.call_back(osaka);
    world.until(10);
    for host in ["caller.east", "callee.west"] {
        world.crash(host);
        world.start(host);
    }
    world.until(100);
    assert!(world.dialog(osaka).asked[1].1.last() >= Some(&500));
}

#[test]
fn callback_whose_mail_has_failed_can_be_tried_again() {
    let (mut world, osaka) = talking();
    world.hang_up(osaka);
    world.errands.mail.is_given_up = true;
    assert!(world.call_back(osaka) >= Some(500));
    world.errands.mail.is_given_up = false;
    world.until(5);
    assert_eq!(world.ask(osaka, Method::Callback, json!({})), Some(200));
}

#[test]
fn words_that_a_dispatcher_has_hung_up_without_reading_are_shown_as_given_up() {
    let (mut world, osaka) = talking();
    world.say(TOKYOITE, "助けて");
    world.set_health(osaka, Health::Hung);
    world.say(TOKYOITE, "場所が違います");
    world.hang_up(osaka);
    assert_eq!(world.marks(TOKYOITE), [Mark::Reached, Mark::GivenUp]);
}

#[test]
fn words_that_a_terminal_which_never_responds_has_answered_are_not_given_up_when_it_hangs_up() {
    let (mut world, osaka) = talking();
    world.desks[osaka].habits = NEVER_RESPONDS;
    world.say(TOKYOITE, "助けて");
    world.say(TOKYOITE, "息ができない");
    world.hang_up(osaka);
    assert_eq!(world.marks(TOKYOITE), [Mark::Taken; 2]);
}

#[test]
fn words_that_one_centre_has_stored_and_the_other_never_got_are_given_up_with_the_call() {
    let (mut world, osaka) = talking();
    let tokyo = world.add_desk("tokyo");
    world.transfer(osaka, "tokyo");
    world.answer(tokyo);
    world.set_health(osaka, Health::Hung);
    world.crash("callee.east");
    world.say(TOKYOITE, "息ができない");
    world.until(40);
    world.call(TOKYOITE, "sakai");
    assert_eq!(world.chat(TOKYOITE), ["me: 息ができない"], "the new call carries them");
}

#[test]
fn failure_of_a_photo_is_asked_for_again_when_its_receipt_is_lost() {
    let (mut world, _) = talking();
    world.errands.download = Outcome { after_millis: 10_000, is_given_up: true };
    world.send_photo(TOKYOITE, "abc");
    world.network.black_holes.push(vec!["photo-failed"]);
    world.until(11);
    world.network.black_holes.clear();
    world.until(40);
    assert_eq!(world.marks(TOKYOITE), [Mark::GivenUp]);
}

#[test]
fn one_centres_notice_of_a_lost_photo_is_not_passed_on_to_another_centre() {
    let (mut world, osaka) = talking();
    let tokyo = world.add_desk("tokyo");
    world.errands.download.is_given_up = true;
    world.send_photo(TOKYOITE, "abc");
    world.errands.download.is_given_up = false;
    world.transfer(osaka, "tokyo");
    world.answer(tokyo);
    assert_eq!(world.dialog(tokyo).bodies(Method::Message).len(), 1);
    assert_eq!(world.marks(TOKYOITE), [Mark::Reached]);
}

#[test]
fn photo_that_fails_does_not_hide_a_terminal_that_hangs() {
    let (mut world, osaka) = talking();
    world.errands.download.is_given_up = true;
    world.set_health(osaka, Health::Hung);
    world.send_photo(TOKYOITE, "abc");
    world.until(40);
    assert_eq!(world.contacts(TOKYOITE), [(10, Contact::Doubt), (32, Contact::Lost)]);
}

#[test]
fn words_that_were_given_up_stay_so_when_a_terminal_returns_with_what_it_wrote_while_away() {
    let (mut world, osaka) = talking();
    world.desks[osaka].habits = NEVER_RESPONDS;
    world.unplug(osaka, 0);
    world.tell(osaka, "どうしましたか");
    world.say(TOKYOITE, "息ができない");
    world.until(60);
    world.plug(osaka);
    assert_eq!(world.marks(TOKYOITE), [Mark::GivenUp]);
}

#[test]
fn photo_that_one_centre_has_given_up_stays_so_until_the_next_centre_has_fetched_it() {
    let (mut world, osaka) = talking();
    let tokyo = world.add_desk("tokyo");
    world.errands.download.is_given_up = true;
    world.send_photo(TOKYOITE, "abc");
    world.errands.download = Outcome { after_millis: 10_000, is_given_up: false };
    world.transfer(osaka, "tokyo");
    world.answer(tokyo);
    world.until(9);
    assert_eq!(world.marks(TOKYOITE), [Mark::GivenUp]);
    world.until(11);
    assert_eq!(world.marks(TOKYOITE), [Mark::Reached]);
}
