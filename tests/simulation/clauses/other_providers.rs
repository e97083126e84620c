//! What other implementations may send, having been built from the standard's examples.

use net119_caller::logic::{Reason, State};
use net119_protocol::Method;
use serde_json::{Value, json};

use super::{assert_phone, ringing, talking};
use crate::world::{World, cast::TOKYOITE, desk::is_automatic};

/// Sends `centre` a request in the name of Tokyo's Caller, with the first INVITE's headers unless changed.
fn send(world: &mut World, centre: &str, changes: Value) {
    let invite = world.wire("osaka.callee", "INVITE").remove(0).1;
    let mut fields = json!({ "To": format!("net119:fire@{centre}.callee") });
    for name in ["From", "Call-ID", "Date", "Via"] {
        fields[name] = invite[name].clone();
    }
    fields.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    world.inject("caller.east", &format!("{centre}.callee"), &json!(["request", fields]));
}

#[test]
fn ping_gets_a_pong_that_says_whether_a_terminal_is_connected() {
    let mut world = World::new(0);
    world.add_desk("osaka");
    let via =
        json!([{ "host": "caller.east", "destination": "/queue/tokyo.caller", "organization": "east" }]);
    for queue in ["osaka.callee", "sakai.callee"] {
        let ping = json!(["ping", { "Destination": queue, "Date": world.now.to_string(), "Via": via }]);
        world.inject("caller.east", queue, &ping);
    }
    let pongs = world.wire("tokyo.caller", "pong");
    let answers: Vec<_> = pongs.iter().map(|(_, pong)| [&pong["Responded-By"], &pong["Status"]]).collect();
    assert_eq!(answers, [["osaka.callee", "available"], ["sakai.callee", "unavailable"]]);
}

#[test]
fn no_ping_is_sent_during_a_call() {
    let (mut world, _) = talking();
    world.until(1_000);
    assert!(world.network.sent.len() > 3 && world.wire("osaka.callee", "ping").is_empty());
}

#[test]
fn photo_is_taken_as_message_or_notify_with_either_type_but_only_from_its_providers_hosts() {
    let (mut world, osaka) = talking();
    for (number, method, kind, host) in [
        (2, "MESSAGE", "message", "caller.east"),
        (3, "MESSAGE", "text", "caller.east"),
        (4, "NOTIFY", "message", "caller.east"),
        (5, "NOTIFY", "text", "caller.east"),
        (6, "NOTIFY", "message", "callee.west"),
    ] {
        let photo = json!({
            "CSeq": format!("{number} {method}"), "Message-ID": format!("caller-tokyo-{number}"),
            "Content-Type": format!("{kind}/vnd.net119.uri.image"), "Body": format!("https://{host}/{number}.jpg"),
        });
        send(&mut world, "osaka", photo);
    }
    let notices: Vec<_> = world.dialog(osaka).heard.iter().map(is_automatic).collect();
    assert_eq!((world.errands.started.len(), notices), (4, vec![false, false, false, false, true]));
    assert!(world.dialog(osaka).bodies(Method::Notify).is_empty());
    assert_eq!(world.seconds("tokyo.caller", "400 NOTIFY"), [0]);
}

#[test]
fn replay_under_the_first_dialogs_call_id_with_a_wrong_to_and_unknown_fields_is_taken() {
    let (mut world, osaka) = talking();
    let sakai = world.add_desk("sakai");
    world.transfer(osaka, "sakai");
    world.answer(sakai);
    let replay = json!({
        "Call-ID": world.view(TOKYOITE).call,
        "CSeq": "1 MESSAGE", "To": "net119:fire@sakai.caller", "Message-ID": "callee-osaka-0001",
        "Content-Type": "text/plain", "Body": "前の会話", "Mood": { "unknown": true },
    });
    send(&mut world, "sakai", replay);
    assert_eq!(world.dialog(sakai).bodies(Method::Message), ["前の会話"]);
    assert_eq!(world.dialog(sakai).heard[0].fields()["Mood"], json!({ "unknown": true }));
}

#[test]
fn two_requests_with_one_number_reach_the_terminal_with_rising_numbers_and_a_repeat_does_not() {
    let (mut world, osaka) = talking();
    for body in ["a", "b", "a"] {
        let id = format!("caller-tokyo-{body}");
        send(
            &mut world,
            "osaka",
            json!({ "CSeq": "3 MESSAGE", "Message-ID": id, "Content-Type": "text/plain", "Body": body }),
        );
    }
    let heard = world
        .dialog(osaka)
        .heard
        .iter()
        .map(|request| (request.cseq().number, request.text("Body").unwrap()));
    assert_eq!(heard.collect::<Vec<_>>(), [(3, "a"), (4, "b")]);
}

#[test]
fn second_invite_in_a_dialog_gets_400_and_a_cancel_after_the_answer_changes_nothing() {
    let (mut world, osaka) = talking();
    send(&mut world, "osaka", json!({ "CSeq": "2 INVITE" }));
    send(&mut world, "osaka", json!({ "CSeq": "1 CANCEL" }));
    assert_eq!(world.seconds("tokyo.caller", "400 INVITE"), [0]);
    assert_eq!(world.tell(osaka, "まだつながっています"), Some(200));
}

#[test]
fn caller_takes_any_response_code_by_its_class() {
    for (status, state, reason) in [
        ("183 Session Progress", State::Ringing, None),
        ("299 Fine", State::Talking, None),
        ("404 Not Found", State::Failed, Some(Reason::Refused)),
        ("603 Decline", State::Failed, Some(Reason::Refused)),
    ] {
        let (mut world, _) = ringing();
        let mut response = world.wire("tokyo.caller", "180 INVITE").remove(0).1;
        response["Status"] = status.into();
        response["Via"] = json!([response["Via"][0]]);
        world.inject("callee.east", "tokyo.caller", &json!(["response", response]));
        assert_phone(&world, state, "osaka", reason);
    }
}

#[test]
fn a_481_in_mid_call_ends_it_aloud() {
    let (mut world, _) = talking();
    world.crash("callee.west");
    world.disk("callee.west").sessions.clear();
    world.start("callee.west");
    world.say(TOKYOITE, "もしもし");
    assert_phone(&world, State::Ended, "osaka", Some(Reason::Lost));
}
