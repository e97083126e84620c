use net119_caller::logic::{Reason, State};
use net119_protocol::{CallMode, Service, without_ruby};

use super::assert_phone;
use crate::world::{World, cast::TOKYOITE};

fn practise(service: Service) -> World {
    let (mut world, mut order) = (World::new(0), TOKYOITE.order("tokyo"));
    world.add_desk("tokyo");
    (order.information.mode, order.information.service) = (CallMode::Training, service);
    world.place(TOKYOITE, order);
    world
}

#[test]
fn callee_answers_a_practice_itself_plays_its_script_and_hangs_up_and_no_terminal_rings() {
    for (service, vehicle) in [(Service::Ambulance, "救急車"), (Service::Fire, "消防車")] {
        let mut world = practise(service);
        world.until(30);
        assert!(without_ruby(&world.chat(TOKYOITE)[0]).contains(vehicle));
        assert_eq!(world.chat(TOKYOITE).len(), 2, "the first question waits for its answer");
        for second in [40, 50, 60] {
            world.say(TOKYOITE, &format!("住所は秘密町{second}"));
            world.until(second);
        }
        assert_phone(&world, State::Ended, "tokyo", Some(Reason::HungUp));
        assert!(world.desks[0].frames.is_empty() && world.mails().is_empty());
        let records = format!("{:?}", world.disk("callee.east").entries);
        assert!(records.contains("training") && !records.contains("秘密") && !records.contains("見本"));
    }
}

#[test]
fn practice_invite_has_dummies_for_the_person_and_no_position() {
    let invite = practise(Service::Ambulance).wire("tokyo.callee", "INVITE")[0].1.to_string();
    for personal in ["花子", "ハナコ", "見本町", "1980", "mihon@", "135.5", "139.7"] {
        assert!(!invite.contains(personal), "{personal} in {invite}");
    }
}

#[test]
fn real_call_ends_a_practice_and_rings() {
    let mut world = practise(Service::Fire);
    world.call(TOKYOITE, "tokyo");
    assert_phone(&world, State::Ringing, "tokyo", None);
    assert_eq!(world.view(TOKYOITE).mode, CallMode::Emergency);
}
