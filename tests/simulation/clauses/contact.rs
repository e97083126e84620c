//! A centre that can no longer read the citizen is noticed, and one that can is not given up.

use net119_caller::logic::{
    Contact::{self, Doubt, Lost},
    Reason, State, Visit,
};
use net119_protocol::{Method, Status};
use net119_server::Kind;
use serde_json::json;

use super::{NEVER_RESPONDS, assert_phone, contact, talking, talking_with_peer};
use crate::world::{
    World,
    cast::{PEER_CENTRE, TOKYOITE},
    desk::{Habits, Health},
    phone::Mark,
};

/// Something done to the way between Tokyo's Caller and Osaka's Callee.
type Change = fn(&mut World);

/// Each way in which that can fail, with its repair.
const OUTAGES: [(&str, Change, Change); 6] = [
    ("dead Callee", |world| world.crash("callee.west"), |world| world.start("callee.west")),
    ("dead Relay", |world| world.crash("west"), |world| world.start("west")),
    ("unread broker", |world| world.stop_reading("callee.west"), |world| world.resume_reading("callee.west")),
    (
        "our own broker",
        |world| world.stop_reading("caller.east"),
        |world| world.resume_reading("caller.east"),
    ),
    (
        "loss outward",
        |world| _ = world.network.cuts.insert(("east", "west")),
        |world| world.network.cuts.clear(),
    ),
    (
        "loss inward",
        |world| _ = world.network.cuts.insert(("west", "east")),
        |world| world.network.cuts.clear(),
    ),
];

#[test]
fn words_without_a_response_bring_doubt_after_10s_and_lost_contact_with_one_alarm_after_32s() {
    for (name, outage, _) in OUTAGES {
        let (mut world, _) = talking();
        world.until(100);
        outage(&mut world);
        world.say(TOKYOITE, "息ができない");
        world.until(600);
        assert_eq!(world.contacts(TOKYOITE), [(110, Doubt), (132, Lost)], "{name}");
        assert_eq!(world.alarms_of("caller.east", Kind::ContactLost), [132], "{name}");
        assert_phone(&world, State::Talking, "osaka", None);
    }
}

#[test]
fn citizens_own_words_photos_and_movement_never_postpone_doubt() {
    let (mut world, _) = talking();
    world.stop_reading("callee.west");
    for second in (0..40).step_by(4) {
        world.until(second);
        world.say(TOKYOITE, &format!("もしもし {second}"));
        world.send_photo(TOKYOITE, &format!("photo{second}"));
        world.walk(TOKYOITE, second as f64 * 50.0);
    }
    assert_eq!(world.contacts(TOKYOITE), [(10, Doubt), (32, Lost)]);
}

#[test]
fn centre_that_comes_back_gets_everything_once_and_in_order_and_contact_heals() {
    for (name, outage, repair) in OUTAGES {
        for back_at in [20, 100] {
            let (mut world, osaka) = talking();
            outage(&mut world);
            for words in ["1", "2", "3"] {
                world.say(TOKYOITE, words);
            }
            world.until(back_at);
            repair(&mut world);
            world.until(back_at + 15);
            assert_eq!(world.dialog(osaka).bodies(Method::Message), ["1", "2", "3"], "{name}");
            assert_eq!(world.marks(TOKYOITE), [Mark::Reached; 3], "{name}");
            assert_eq!(contact(&world), Contact::Ok, "{name}");
        }
    }
}

#[test]
fn quiet_call_in_which_everything_has_arrived_is_never_in_doubt() {
    for (mut world, _) in [talking(), talking_with_peer(Habits::default())] {
        world.say(TOKYOITE, "はい");
        world.until(1_700);
        assert_eq!(world.contacts(TOKYOITE), []);
        assert!(world.alarms.is_empty());
    }
}

#[test]
fn restart_of_the_caller_does_not_hide_lost_contact() {
    let (mut world, _) = talking();
    world.crash("callee.west");
    world.say(TOKYOITE, "息ができない");
    for second in [5, 40] {
        world.until(second);
        world.crash("caller.east");
        world.start("caller.east");
    }
    world.until(41);
    assert_eq!(contact(&world), Lost);
}

#[test]
fn dispatchers_words_do_not_hide_that_the_citizens_are_not_arriving() {
    let (mut world, osaka) = talking();
    world.say(TOKYOITE, "はい");
    world.network.black_holes.push(vec!["request", "息ができない"]);
    world.say(TOKYOITE, "息ができない");
    for second in (0..45).step_by(5) {
        world.until(second);
        world.tell(osaka, &format!("もしもし {second}"));
    }
    assert_ne!(contact(&world), Contact::Ok);
}

#[test]
fn peer_that_chats_and_never_responds_keeps_its_call_and_is_not_in_doubt() {
    let (mut world, kyoto) = talking_with_peer(NEVER_RESPONDS);
    for round in 0..10 {
        world.until(round * 60);
        world.say(TOKYOITE, &format!("答え {round}"));
        world.until(round * 60 + 8);
        assert_eq!(world.tell(kyoto, &format!("質問 {round}")), Some(200));
    }
    world.until(1_000);
    assert_eq!(world.dialog(kyoto).bodies(Method::Message).len(), 10);
    assert_eq!(world.contacts(TOKYOITE), []);
    assert_phone(&world, State::Talking, PEER_CENTRE, None);
}

#[test]
fn silence_alone_ends_nothing_before_the_idle_timer_and_any_word_of_the_centre_heals_it() {
    let (mut world, kyoto) = talking_with_peer(NEVER_RESPONDS);
    world.say(TOKYOITE, "息ができない");
    world.until(1_700);
    world.tell(kyoto, "向かっています");
    assert_eq!(world.contacts(TOKYOITE), [(10, Doubt), (32, Lost), (1_700, Contact::Ok)]);
    assert!(world.wire("kyoto.callee", "BYE").is_empty() && world.wire("kyoto.callee", "ping").is_empty());
}

#[test]
fn any_final_refusal_of_chat_is_lost_contact_at_once_and_the_message_is_shown_as_given_up() {
    for status in ["400 Bad Request", "404 Not Found", "500 Error", "503 Service Unavailable", "603 Decline"]
    {
        let (mut world, kyoto) = talking_with_peer(Habits::default());
        world.set_health(kyoto, Health::Refusing(status.parse().unwrap()));
        world.say(TOKYOITE, "息ができない");
        assert_eq!(world.contacts(TOKYOITE), [(0, Lost)], "{status}");
        assert_eq!(world.marks(TOKYOITE), [Mark::GivenUp], "{status}");
        assert_eq!(world.alarms_of("caller.east", Kind::ContactLost), [0], "{status}");
        world.until(100);
        assert_eq!(contact(&world), Lost, "a refusal is no sign that anybody reads");
    }
}

#[test]
fn centre_that_takes_chat_again_after_a_refusal_is_in_contact_again() {
    let (mut world, kyoto) = talking_with_peer(Habits::default());
    world.set_health(kyoto, Health::Refusing(Status::UNAVAILABLE));
    world.say(TOKYOITE, "1");
    world.set_health(kyoto, Health::Well);
    world.say(TOKYOITE, "2");
    world.until(60);
    assert_eq!(contact(&world), Contact::Ok);
}

#[test]
fn centre_that_writes_after_a_refusal_is_offered_the_message_again_and_is_in_contact_only_if_it_takes_it() {
    let (mut world, kyoto) = talking_with_peer(Habits::default());
    world.set_health(kyoto, Health::Refusing(Status::BAD_REQUEST));
    world.say(TOKYOITE, "息ができない");
    world.tell(kyoto, "どうしましたか");
    assert_eq!(world.contacts(TOKYOITE), [(0, Lost)]);
    world.set_health(kyoto, Health::Well);
    world.tell(kyoto, "もう一度お願いします");
    assert_eq!(contact(&world), Contact::Ok);
    assert_eq!(world.dialog(kyoto).bodies(net119_protocol::Method::Message), ["息ができない"]);
}

#[test]
fn peer_that_has_forgotten_the_call_ends_it_aloud_with_an_alarm() {
    let (mut world, kyoto) = talking_with_peer(Habits::default());
    world.desks[kyoto].forget();
    world.say(TOKYOITE, "息ができない");
    assert_phone(&world, State::Ended, PEER_CENTRE, Some(Reason::Lost));
    assert_eq!(world.marks(TOKYOITE), [Mark::GivenUp]);
    assert_eq!(world.alarms_of("caller.east", Kind::CallCutOff), [0]);
}

#[test]
fn three_way_call_is_in_contact_while_one_centre_reads_and_not_after_that_one_has_left() {
    let (mut world, osaka) = talking();
    let tokyo = world.add_desk("tokyo");
    world.transfer(osaka, "tokyo");
    world.answer(tokyo);
    world.crash("callee.west");
    world.say(TOKYOITE, "息ができない");
    world.until(100);
    assert_eq!(world.contacts(TOKYOITE), []);
    world.hang_up(tokyo);
    assert_eq!(contact(&world), Lost);
}

#[test]
fn phone_that_is_away_when_contact_is_lost_gets_a_mail() {
    let (mut world, _) = talking();
    world.crash("callee.west");
    world.say(TOKYOITE, "息ができない");
    world.visit(TOKYOITE, Visit::Left);
    world.until(200);
    assert_eq!(world.mails(), [(62, "contact_lost", "osaka")]);
}

#[test]
fn message_is_shown_as_reached_only_when_a_terminal_has_confirmed_it() {
    let (mut world, osaka) = talking();
    world.set_health(osaka, Health::Hung);
    world.say(TOKYOITE, "息ができない");
    world.until(8);
    assert_eq!(world.marks(TOKYOITE), [Mark::Taken]);
    world.set_health(osaka, Health::Well);
    assert_eq!(world.marks(TOKYOITE), [Mark::Reached]);
}

#[test]
fn another_providers_200_is_never_shown_as_reached() {
    let (mut world, _) = talking_with_peer(Habits::default());
    world.say(TOKYOITE, "息ができない");
    world.until(100);
    assert_eq!(world.marks(TOKYOITE), [Mark::Taken]);
}

#[test]
fn lost_receipt_of_a_terminal_is_asked_for_again() {
    let (mut world, osaka) = talking();
    world.network.black_holes.push(vec!["response", "X-Receipt"]);
    world.say(TOKYOITE, "息ができない");
    world.network.black_holes.clear();
    world.until(30);
    assert_eq!((world.marks(TOKYOITE), contact(&world)), (vec![Mark::Reached], Contact::Ok));
    assert_eq!(world.dialog(osaka).bodies(Method::Message), ["息ができない"]);
}

#[test]
fn peers_words_do_not_hide_that_the_citizens_cannot_even_be_handed_over() {
    for habits in [Habits::default(), NEVER_RESPONDS] {
        let (mut world, kyoto) = talking_with_peer(habits);
        world.network.cuts.insert(("east", "guest"));
        world.say(TOKYOITE, "息ができない");
        for second in (6..45).step_by(6) {
            world.until(second);
            world.tell(kyoto, &format!("もしもし {second}"));
        }
        assert_eq!(world.contacts(TOKYOITE), [(10, Doubt), (32, Lost)]);
    }
}

#[test]
fn dispatchers_words_that_were_delayed_do_not_vouch_for_a_terminal_that_has_hung_since() {
    let (mut world, osaka) = talking();
    world.network.black_holes.push(vec!["どうしましたか"]);
    world.tell(osaka, "どうしましたか");
    world.set_health(osaka, Health::Hung);
    world.say(TOKYOITE, "息ができない");
    world.network.black_holes.clear();
    world.until(40);
    assert_eq!(contact(&world), Lost);
}

#[test]
fn receipt_that_comes_twice_does_not_postpone_doubt_about_later_words() {
    let (mut world, osaka) = talking();
    world.say(TOKYOITE, "助けて");
    let mut receipt = world.wire("tokyo.caller", "200 MESSAGE").pop().unwrap().1;
    receipt["Via"] = json!([receipt["Via"][0]]);
    world.set_health(osaka, Health::Hung);
    world.say(TOKYOITE, "息ができない");
    world.until(20);
    world.inject("callee.east", "tokyo.caller", &json!(["response", receipt]));
    world.until(40);
    assert_eq!(world.contacts(TOKYOITE), [(10, Doubt), (32, Lost)]);
}
