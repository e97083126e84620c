use net119_caller::logic::{Reason, Saying, State};
use net119_protocol::{Method, Status};
use serde_json::Value;

use super::{assert_phone, talking};
use crate::world::{
    World,
    cast::TOKYOITE,
    desk::{DeskId, Health},
};

fn progress(world: &World, desk: DeskId) -> Vec<String> {
    let bodies = world.dialog(desk).bodies(Method::Notify);
    bodies.iter().map(|body| body.as_str().unwrap()[..3].to_owned()).collect()
}

#[test]
fn refer_gets_202_and_a_new_invite_with_the_same_call_information_and_session_id() {
    let (mut world, osaka) = talking();
    world.add_desk("sakai");
    world.walk(TOKYOITE, 500.0);
    assert_eq!(world.transfer(osaka, "sakai"), Some(202));
    let (first, second) =
        (&world.wire("osaka.callee", "INVITE")[0].1, &world.wire("sakai.callee", "INVITE")[0].1);
    let fields = second.as_object().unwrap();
    let differing: Vec<_> = fields.keys().filter(|name| first[name] != second[name]).collect();
    assert_eq!(differing, ["To", "Call-ID", "Referred-By", "Refer-Memo"]);
    assert_eq!([&second["Referred-By"], &second["Refer-Memo"]], ["osaka", "申し送り"]);
    assert_eq!(world.wire("tokyo.caller", "REFER")[0].1["Referred-By"], "osaka");
}

#[test]
fn each_response_of_the_target_is_reported_by_notify() {
    let (mut world, osaka) = talking();
    let sakai = world.add_desk("sakai");
    world.transfer(osaka, "sakai");
    world.until(4);
    world.answer(sakai);
    assert_eq!(progress(&world, osaka), ["100", "180", "180", "200"]);
    assert_eq!(world.wire("osaka.callee", "NOTIFY")[0].1["Content-Type"], "message/vnd.net119.refer");
}

#[test]
fn chat_goes_on_while_the_target_rings_and_is_replayed_once_with_its_dates_and_ids() {
    let (mut world, osaka) = talking();
    let sakai = world.add_desk("sakai");
    world.tell(osaka, "どこですか");
    world.act(TOKYOITE, |caller, user, step| caller.say(user, "1".into(), Saying::Photo("abc".into()), step));
    world.until(5);
    world.transfer(osaka, "sakai");
    world.say(TOKYOITE, "堺です");
    assert_eq!(world.tell(osaka, "つなぎます"), Some(200));
    world.until(30);
    world.answer(sakai);
    world.until(31);
    let marks = |sent: &[(u64, Value)]| -> Vec<_> {
        sent.iter()
            .map(|(_, fields)| ["Date", "Message-ID", "Body"].map(|name| fields[name].clone()))
            .collect()
    };
    let (by_centre, by_citizen) =
        (world.wire("tokyo.caller", "MESSAGE"), world.wire("osaka.callee", "MESSAGE"));
    let originals = [&by_centre[..1], &by_citizen, &by_centre[1..]].concat();
    assert_eq!(marks(&world.wire("sakai.callee", "MESSAGE")), marks(&originals));
    assert_eq!(world.dialog(sakai).bodies(Method::Message).len(), 4);
}

#[test]
fn chat_is_three_way_until_the_last_bye() {
    let (mut world, osaka) = talking();
    let sakai = world.add_desk("sakai");
    world.transfer(osaka, "sakai");
    world.answer(sakai);
    world.say(TOKYOITE, "c");
    world.tell(osaka, "o");
    world.tell(sakai, "s");
    assert_eq!(world.dialog(osaka).bodies(Method::Message), ["c", "s"]);
    assert_eq!(world.dialog(sakai).bodies(Method::Message), ["c", "o"]);
    assert_eq!(world.chat(TOKYOITE), ["me: c", "osaka: o", "sakai: s"]);
    world.hang_up(sakai);
    assert_phone(&world, State::Talking, "osaka", None);
    world.hang_up(osaka);
    assert_phone(&world, State::Ended, "osaka", Some(Reason::HungUp));
}

#[test]
fn busy_silent_or_unreachable_target_is_reported_and_the_first_centre_keeps_the_call() {
    let (mut world, osaka) = talking();
    let sakai = world.add_desk("sakai");
    world.transfer(osaka, "sakai");
    world.respond_in(sakai, 0, Status::BUSY_HERE);
    world.set_health(sakai, Health::Hung);
    world.transfer(osaka, "sakai");
    world.until(20);
    world.crash("callee.east");
    world.transfer(osaka, "tokyo");
    world.until(60);
    let mut finals = progress(&world, osaka);
    finals.retain(|code| !code.starts_with('1'));
    assert_eq!(finals, ["486", "487", "503"]);
    assert_phone(&world, State::Talking, "osaka", None);
}

#[test]
fn unknown_target_gets_404_and_one_already_in_the_call_486() {
    let (mut world, osaka) = talking();
    assert_eq!([world.transfer(osaka, "atlantis"), world.transfer(osaka, "osaka")], [Some(404), Some(486)]);
    assert_phone(&world, State::Talking, "osaka", None);
}

#[test]
fn chain_of_transfers_gives_the_last_centre_everything() {
    let (mut world, osaka) = talking();
    let (sakai, tokyo) = (world.add_desk("sakai"), world.add_desk("tokyo"));
    for (from, to, target) in [(osaka, sakai, "sakai"), (sakai, tokyo, "tokyo")] {
        world.tell(from, target);
        world.transfer(from, target);
        world.answer(to);
        world.hang_up(from);
    }
    assert_eq!(world.dialog(tokyo).bodies(Method::Message), ["sakai", "tokyo"]);
    assert_eq!(world.dialog(tokyo).invite.text("Referred-By"), Some("sakai"));
    assert_phone(&world, State::Talking, "tokyo", None);
}

#[test]
fn late_message_of_an_ended_dialog_does_not_jump_the_replay_when_the_call_comes_back() {
    let (mut world, osaka) = talking();
    let sakai = world.add_desk("sakai");
    world.say(TOKYOITE, "1");
    world.say(TOKYOITE, "2");
    let late = world.wire("osaka.callee", "MESSAGE").remove(1).1;
    world.transfer(osaka, "sakai");
    world.answer(sakai);
    world.hang_up(osaka);
    world.transfer(sakai, "osaka");
    world.inject("caller.east", "osaka.callee", &serde_json::json!(["request", late]));
    world.answer(osaka);
    assert_eq!(world.dialog(osaka).bodies(Method::Message), ["1", "2"]);
}

#[test]
fn first_centre_hanging_up_early_leaves_the_target_ringing_and_its_failure_is_told() {
    for is_answered in [true, false] {
        let (mut world, osaka) = talking();
        let sakai = world.add_desk("sakai");
        world.transfer(osaka, "sakai");
        world.hang_up(osaka);
        assert_phone(&world, State::Ringing, "sakai", None);
        world.say(TOKYOITE, "まだですか");
        if is_answered {
            world.answer(sakai);
            assert_eq!(world.dialog(sakai).bodies(Method::Message), ["まだですか"]);
        } else {
            world.until(160);
            assert_phone(&world, State::Failed, "sakai", Some(Reason::NoAnswer));
        }
    }
}

#[test]
fn unencrypted_call_gets_405_from_the_callee_and_from_the_caller() {
    let (mut world, mut order) = (World::new(0), TOKYOITE.order("tokyo"));
    let tokyo = world.add_desk("tokyo");
    order.information.is_secure = false;
    world.place(TOKYOITE, order);
    world.answer(tokyo);
    assert_eq!(world.transfer(tokyo, "osaka"), Some(405));
    let mut refer = world.dialog(tokyo).asked[0].0.clone();
    refer["Via"] = serde_json::json!([{ "host": "callee.east", "destination": "/queue/tokyo.callee", "organization": "east" }]);
    world.inject("callee.east", "tokyo.caller", &serde_json::json!(["request", refer]));
    assert_eq!(
        (world.seconds("tokyo.callee", "405 REFER"), world.seconds("osaka.callee", "INVITE")),
        (vec![0], vec![])
    );
}
