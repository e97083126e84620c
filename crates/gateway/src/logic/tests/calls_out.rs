use super::*;
use crate::{plan::Domain, settings::EnumSettings};

#[test]
fn callback_has_priority_psap_callback_and_the_emergency_number_as_its_name() {
    let mut rig = Rig::new();
    let earlier = rig.ended(&[]);
    rig.ask(&earlier, Method::Callback, json!({}));
    rig.ask(&earlier, Method::Callback, json!({}));
    let [dialled] = rig.carrier_gets(["INVITE"]);
    assert_holds(
        &dialled,
        &[
            "INVITE sip:+819000000001;npdi@one.example;user=phone SIP/2.0",
            "Priority: psap-callback",
            "P-Asserted-Identity: \"119\" <tel:+81600000119;cpc=priority>",
        ],
    );
    rig.reply(&dialled, 422, &[("Min-SE", "600")]);
    let [_, dialled] = rig.carrier_gets(["ACK", "INVITE"]);
    let reliable = [("Require", "100rel"), ("RSeq", "5"), ("Record-Route", "<sip:a;lr>, <sip:b;lr>")];
    rig.reply(&dialled, 180, &reliable);
    rig.reply(&dialled, 180, &reliable);
    let [prack] = rig.carrier_gets(["PRACK"]);
    assert_holds(
        &prack,
        &["PRACK sip:far@192.0.2.9", "RAck: 5 2 INVITE", "Route: <sip:b;lr>\r\nRoute: <sip:a;lr>"],
    );
    rig.reply(&prack, 200, &[]);
    let [_, rung] = rig.centres_get(["200 CALLBACK", "INVITE"]);
    assert_eq!(rung.fields()["X-Telephone"]["callback-of"], earlier.fields()["Call-ID"]);
    rig.respond(&rung, Status::OK);
    rig.reply(&dialled, 200, &[("Session-Expires", "600;refresher=uac")]);
    rig.reply(&dialled, 200, &[]);
    rig.wait(300.0);
    rig.carrier_gets(["ACK", "ACK", "UPDATE"]);
    assert_eq!(rig.rooms[&Place::Open], [0, 1]);
}

#[test]
fn a_callback_that_is_refused_unanswered_or_too_late_is_reported_to_the_centre() {
    let mut rig = Rig::new();
    let earlier = rig.ended(&[]);
    rig.ask(&earlier, Method::Callback, json!({}));
    let [dialled] = rig.carrier_gets(["INVITE"]);
    rig.reply(&dialled, 486, &[]);
    rig.carrier_gets(["ACK"]);
    rig.wait(1.0);
    rig.ask(&earlier, Method::Callback, json!({}));
    rig.wait(8.0);
    let [dialled, ..] = rig.carrier_gets(["INVITE"; 5]);
    rig.centres_get(["486 CALLBACK", "503 CALLBACK"]);
    // Nobody is at our end any more.
    rig.reply(&dialled, 180, &[]);
    rig.reply(&dialled, 200, &[]);
    rig.carrier_gets(["CANCEL", "ACK", "BYE"]);
    rig.wait(3600.0);
    rig.ask(&earlier, Method::Callback, json!({}));
    rig.centres_get(["404 CALLBACK"]);
}

#[test]
fn transfer_to_another_network_is_an_emergency_call_with_the_caller_in_user_to_user() {
    let mut rig = Rig::new();
    let (rung, _) = rig.talking(&[]);
    rig.ask(&rung, Method::Refer, json!({ "Refer-To": "nowhere" }));
    rig.ask(&rung, Method::Refer, json!({ "Refer-To": "kobe" }));
    rig.centres_get(["404 REFER", "202 REFER"]);
    let [dialled] = rig.carrier_gets(["INVITE"]);
    assert_holds(
        &dialled,
        &[
            "INVITE urn:service:sos.fire SIP/2.0",
            "Route: <sip:+81780000119@two.example;user=phone;lr>",
            ";encoding=hex;purpose=isdn-uui;content=isdn-uui",
        ],
    );
    rig.carrier = 2;
    rig.reply(&dialled, 200, &[]);
    let [progress] = rig.centres_get(["NOTIFY"]);
    assert_eq!(
        (&progress.fields()["Body"], &rig.rooms[&Place::Open][..]),
        (&json!("200 OK"), &[0, 1, 2][..])
    );
    rig.ask(&rung, Method::Bye, json!({}));
    rig.carrier_gets(["ACK"]);
    assert_eq!(rig.rooms[&Place::Open], [0, 2]);

    let mut other_network = Rig::new();
    other_network.sip(&dialled.replace("+81780000119", "+81720000119"));
    let [rung] = other_network.centres_get(["INVITE"]);
    assert_eq!(rung.fields()["X-Telephone"]["handed-over"], "tel=+819000000001;callback=yes;from=osaka;");
}

#[test]
fn enum_changes_the_route_and_its_next_hop_and_a_failed_look_up_does_not_stop_the_transfer() {
    for (found, domain, next_hop) in [
        (Some(Some("three.example")), "three.example", "192.0.2.3:5060"),
        (Some(Some("unlisted.example")), "unlisted.example", "192.0.2.2:5060"),
        (Some(None), "two.example", "192.0.2.2:5060"),
        (None, "two.example", "192.0.2.2:5060"),
    ] {
        let look_up = EnumSettings { server: ([127, 0, 0, 1], 1).into(), suffix: Domain("example".into()) };
        let mut rig = Rig { gateway: gateway(Some(look_up)), ..Rig::new() };
        let (rung, _) = rig.talking(&[]);
        rig.ask(&rung, Method::Refer, json!({ "Refer-To": "kobe" }));
        rig.carrier_gets([]);
        let (call, leg, number) = rig.look_ups.pop().unwrap();
        match found.map(|domain| Finding::Domain(domain.map(Into::into))) {
            Some(finding) => rig.turn(|gateway, step| gateway.on_report(Report { call, leg, finding }, step)),
            None => rig.wait(1.5),
        }
        let (hop, dialled) = rig.to_carrier.pop().unwrap();
        assert_eq!(hop.address.to_string(), next_hop);
        assert_holds(&dialled, &[&format!("Route: <sip:{number}@{domain};user=phone;lr>")]);
    }
}

#[test]
fn a_failed_transfer_leaves_the_call_and_one_to_a_console_replays_the_text() {
    let mut rig = Rig::new();
    let (rung, _) = rig.talking(&[]);
    rig.type_in("火事");
    let [typed] = rig.centres_get(["MESSAGE"]);
    rig.respond(&typed, Status::OK);
    for status in [Status::BUSY_HERE, Status::OK] {
        rig.ask(&rung, Method::Refer, json!({ "Refer-To": "sakai", "Refer-Memo": "至急" }));
        let [second, _] = rig.centres_get(["INVITE", "202 REFER"]);
        assert_holds(&second.to_string(), &["fire@sakai", "至急", "X-Voice"]);
        rig.respond(&second, status.clone());
        let progress = if status.is_success() {
            let [_, progress, replay] = rig.centres_get(["ACK", "NOTIFY", "MESSAGE"]);
            assert_eq!(replay.fields()["Body"], "火事");
            progress
        } else {
            rig.centres_get(["NOTIFY"])[0].clone()
        };
        assert_eq!(progress.fields()["Body"], status.to_string());
        rig.respond(&progress, Status::OK);
    }
    rig.carrier_gets([]);
}
