use serde_json::{Value, json};

use super::{ringing, talking};
use crate::world::{World, cast::TOKYOITE};

/// As a Callee would send it that checks nothing itself.
fn send_callback(world: &mut World, centre: &str, is_wrong_way_round: bool) {
    let call_id = &world.wire("osaka.callee", "INVITE")[0].1["Call-ID"];
    let mut ends = [format!("net119:fire@{centre}.callee"), TOKYOITE.address().to_string()].map(Value::from);
    if is_wrong_way_round {
        ends.reverse();
    }
    let via = json!([{ "host": "callee.west", "destination": format!("/queue/{centre}.callee"), "organization": "west" }]);
    let fields = json!({
        "CSeq": "1 CALLBACK", "From": ends[0], "To": ends[1], "Call-ID": call_id,
        "Date": world.now.to_string(), "Via": via,
    });
    world.inject("callee.west", "tokyo.caller", &json!(["request", fields]));
}

fn callbacks(world: &World) -> Vec<(u64, &str)> {
    let mails = world.mails().into_iter().filter(|(_, subject, _)| *subject == "callback");
    mails.map(|(second, _, centre)| (second, centre)).collect()
}

#[test]
fn callback_has_cseq_1_and_the_old_call_id_and_brings_one_mail_and_no_180() {
    let (mut world, osaka) = talking();
    world.tell(osaka, "a");
    world.hang_up(osaka);
    world.until(3_599);
    world.network.black_holes.push(vec!["response", "CALLBACK"]);
    world.call_back(osaka);
    world.network.black_holes.clear();
    world.until(3_610);
    let sent = world.wire("tokyo.caller", "CALLBACK");
    assert_eq!((sent.len(), &sent[0].1["CSeq"]), (2, &json!("1 CALLBACK")));
    assert_eq!(sent[0].1["Call-ID"], world.dialog(osaka).invite.call_id().as_str());
    assert_eq!((callbacks(&world), world.dialog(osaka).outcomes()[2]), (vec![(3_599, "osaka")], Some(200)));
    assert!(world.wire("osaka.callee", "180 CALLBACK").is_empty());
}

#[test]
fn callback_after_an_hour_is_not_sent_by_the_callee_and_gets_404_from_the_caller() {
    let (mut world, osaka) = talking();
    world.hang_up(osaka);
    for second in [3_601, 7_200] {
        world.until(second);
        assert_eq!(world.call_back(osaka), Some(404));
        send_callback(&mut world, "osaka", false);
    }
    assert!(world.wire("tokyo.caller", "CALLBACK").is_empty() && callbacks(&world).is_empty());
    assert_eq!(world.seconds("osaka.callee", "404 CALLBACK"), [3_601, 7_200]);
}

#[test]
fn only_a_centre_that_took_part_may_call_back_whichever_way_round_it_writes_from_and_to() {
    let (mut world, osaka) = talking();
    world.hang_up(osaka);
    send_callback(&mut world, "sakai", false);
    assert_eq!(world.seconds("sakai.callee", "404 CALLBACK"), [0]);
    send_callback(&mut world, "osaka", true);
    assert_eq!(callbacks(&world), [(0, "osaka")]);
}

#[test]
fn missed_call_can_be_called_back() {
    let (mut world, osaka) = ringing();
    world.until(200);
    assert_eq!((world.call_back(osaka), callbacks(&world)), (Some(200), vec![(200, "osaka")]));
}

#[test]
fn two_desks_that_call_back_in_the_same_second_each_get_a_response() {
    let (mut world, first) = ringing();
    let second = world.add_desk("osaka");
    world.until(200);
    world.errands.mail.after_millis = 2_000;
    world.call_back(first);
    world.call_back(second);
    world.until(210);
    assert_eq!([first, second].map(|desk| world.dialog(desk).outcomes()), [[Some(200)], [Some(486)]]);
}
