//! Whatever has a plain meaning is taken, and nothing that gets a 200 loses a part of itself.

use net119_caller::logic::{Happening, State};
use net119_protocol::Method;
use serde_json::{Value, json};

use super::{NEVER_RESPONDS, REUSES_IDS, called_by_peer, ringing_at_peer, talking, talking_with_peer};
use crate::world::{
    World,
    cast::TOKYOITE,
    desk::{Habits, Stage},
};

/// The body and options of each message from a centre.
fn questions(world: &World) -> Vec<Value> {
    let question = |what| match what {
        Happening::Heard { body, options, .. } => Some(json!([body, options])),
        _ => None,
    };
    world.view(TOKYOITE).events.into_iter().filter_map(|event| question(event.what)).collect()
}

#[test]
fn centres_message_with_a_reused_id_is_new_whether_its_options_or_only_its_cseq_differ() {
    for (mut world, desk) in [talking(), talking_with_peer(REUSES_IDS)] {
        world.desks[desk].habits = REUSES_IDS;
        let all_options = [["はい", "いいえ"], ["1階", "2階"], ["1階", "2階"]];
        for options in all_options {
            let question =
                json!({ "Content-Type": "text/plain", "Body": "答えてください", "Options": options });
            assert_eq!(world.ask(desk, Method::Message, question), Some(200));
        }
        assert_eq!(questions(&world), all_options.map(|options| json!(["答えてください", options])));
    }
}

#[test]
fn citizens_same_answer_twice_under_one_id_reaches_the_terminal_twice() {
    let (mut world, osaka) = called_by_peer(REUSES_IDS);
    for answer in ["はい", "はい", "いいえ"] {
        world.peer_says(0, answer);
    }
    assert_eq!(world.dialog(osaka).bodies(Method::Message), ["はい", "はい", "いいえ"]);
}

#[test]
fn centres_values_of_another_json_type_are_shown_whole() {
    for (body, options, shown) in [
        (json!(119), json!(null), json!(["119", []])),
        (json!("何階ですか"), json!([1, 2, "屋上"]), json!(["何階ですか", ["1", "2", "屋上"]])),
        (json!("歩けますか"), json!("はい"), json!(["歩けますか", ["はい"]])),
    ] {
        for (mut world, desk) in [talking(), talking_with_peer(Habits::default())] {
            let fields =
                json!({ "Content-Type": "text/plain", "Body": body, "Options": options, "Message-ID": 7 });
            assert_eq!(world.ask(desk, Method::Message, fields), Some(200), "{shown}");
            assert_eq!(questions(&world), std::slice::from_ref(&shown));
        }
    }
}

#[test]
fn citizens_number_reaches_the_terminal_as_text() {
    let (mut world, osaka) = called_by_peer(Habits::default());
    world.peer_sends(0, json!({ "Content-Type": "text/plain", "Body": 201, "Message-ID": 1 }));
    assert_eq!(world.dialog(osaka).bodies(Method::Message), ["201"]);
}

#[test]
fn status_that_is_a_bare_number_is_taken() {
    let (mut world, kyoto) = ringing_at_peer(Habits::default());
    let mut answer = world.wire("tokyo.caller", "180 INVITE").remove(0).1;
    answer["Status"] = 200.into();
    answer["Via"] = json!([answer["Via"][0]]);
    world.inject("east", "tokyo.caller", &json!(["response", answer]));
    assert_eq!(world.standing(TOKYOITE).0, State::Talking);
    assert_eq!(world.desks[kyoto].seconds("ACK"), [0]);
}

#[test]
fn invite_rings_whatever_its_x_fields_hold() {
    for name in ["X-Voice", "X-Receipts", "X-Redirect", "X-Automatic", "X-Mood"] {
        for value in [json!("no"), json!(0), json!(null), json!({ "a": [] })] {
            let (mut world, osaka) = called_by_peer(Habits::default());
            let mut invite = world.peer_calls[0].invite.fields().clone();
            invite.insert(name.into(), value.clone());
            invite["Call-ID"] = "second.guest".into();
            invite["Session-ID"] = "second.guest".into();
            world.network.black_holes.push(vec!["response", "second.guest"]);
            world.inject("guest", "osaka.callee", &json!(["request", invite]));
            assert_eq!(world.dialog(osaka).stage, Stage::Ringing, "{name}: {value}");
        }
    }
}

#[test]
fn caller_that_never_responds_gets_all_of_the_dispatchers_words_and_keeps_its_call() {
    let (mut world, osaka) = called_by_peer(NEVER_RESPONDS);
    for round in 0..10 {
        world.until(round * 300);
        world.tell(osaka, &format!("質問 {round}"));
        world.peer_says(0, &format!("答え {round}"));
    }
    assert_eq!(world.peer_calls[0].heard.len(), 10);
    assert_eq!(world.dialog(osaka).stage, Stage::Talking);
}
