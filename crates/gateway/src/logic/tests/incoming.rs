use super::*;

#[test]
fn reliable_180_and_the_200_are_repeated_until_acknowledged_and_a_repeated_invite_rings_once() {
    let mut rig = Rig::new();
    rig.sip(&invite(&[]));
    rig.sip(&invite(&[]));
    let [rung] = rig.centres_get(["INVITE"]);
    rig.respond(&rung, Status::RINGING);
    rig.wait(0.5);
    let [.., ringing] = rig.carrier_gets(["100 INVITE", "100 INVITE", "180 INVITE", "180 INVITE"]);
    assert_holds(&ringing, &["Require: 100rel", "RSeq: 1"]);
    rig.respond(&rung, Status::OK);
    rig.follow(&ringing, "2 PRACK", "RAck: 7 1 INVITE\n");
    rig.follow(&ringing, "3 PRACK", "RAck: 1 1 INVITE\n");
    rig.wait(1.5);
    let [.., answer] = rig.carrier_gets(["481 PRACK", "200 PRACK", "200 INVITE", "200 INVITE", "200 INVITE"]);
    assert_holds(
        &answer,
        &["Session-Expires: 300;refresher=uac", "Require: timer", "a=rtpmap:0 PCMU/8000", "m=text"],
    );
    rig.follow(&answer, "1 ACK", "");
    rig.wait(60.0);
    rig.carrier_gets([]);
    assert_eq!(rig.rooms[&Place::Open], [0, 1]);
}

#[test]
fn missing_prack_delays_the_answer_by_2_s_and_a_missing_ack_ends_the_call() {
    let mut rig = Rig::new();
    rig.sip(&invite(&[]));
    let [rung] = rig.centres_get(["INVITE"]);
    rig.respond(&rung, Status::RINGING);
    rig.respond(&rung, Status::OK);
    rig.wait(2.0);
    rig.carrier_gets(["100 INVITE", "180 INVITE", "180 INVITE", "180 INVITE", "200 INVITE"]);
    rig.wait(32.0);
    assert!(rig.to_carrier.pop().unwrap().1.starts_with("BYE sip:192.0.2.1:5060 "));
    assert_eq!(rig.centres_get(["ACK", "BYE"])[1].fields()["X-Cutoff"], "caller-lost");
}

#[test]
fn each_service_urn_rings_the_centre_whose_number_is_in_the_top_route() {
    for (urn, service, sought) in [
        ("sos.fire", "fire", "fire"),
        ("SOS.Ambulance", "ambulance", "ambulance"),
        ("ambulance", "ambulance", "ambulance"),
        ("sos.police", "unknown", "police"),
        ("sos.marine", "unknown", "marine"),
        ("sos", "unknown", "any"),
        ("sos.gas", "unknown", "any"),
        ("sos.country-specific.JP.186110", "unknown", "police"),
    ] {
        let mut rig = Rig::new();
        rig.sip(&invite(&[("sos.fire", urn), ("+81600000119", "+81720000119;npdi")]));
        let [rung] = rig.centres_get(["INVITE"]);
        let fields = rung.fields();
        assert_eq!(
            [&fields["To"], &fields["Request-Service"], &fields["X-Telephone"]["sought"]],
            ["net119:fire@sakai.callee", service, sought]
        );
    }
}

#[test]
fn each_roaming_pattern_says_who_calls_and_whether_a_callback_is_possible() {
    let imsi = (
        "Contact: <sip:192.0.2.1:5060>",
        "m: 440000000000001@[2001:db8::1]:5060;+sip.instance=\"<urn:gsma:imei:00000000-000001-0>\"",
    );
    let nobody = [
        imsi,
        ("P-Asserted-Identity: <tel:+819000000001>\n", ""),
        (
            "From: <sip:+819000000001@one.example;user=phone>",
            "f: \"Anonymous\" sip:Anonymous@Anonymous.invalid",
        ),
    ];
    let privacy = ("Allow:", "Privacy: id\nAllow:");
    let (number, identity) = ("+819000000001", "440000000000001");
    for (changes, wanted) in [
        (&[][..], json!(["number", number, null, true])),
        (&[("sos.fire", "sos.country-specific.JP.184119")], json!(["withheld", null, null, false])),
        (&[privacy], json!(["withheld", null, null, false])),
        (&[("sos.fire", "sos.country-specific.JP.186119"), privacy], json!(["number", number, null, true])),
        (&[imsi], json!(["emergency-only", number, identity, false])),
        (&nobody, json!(["anonymous", null, identity, false])),
    ] {
        let mut rig = Rig::new();
        let rung = rig.ended(changes);
        let facts = &rung.fields()["X-Telephone"];
        assert_eq!(json!(["standing", "number", "imsi", "can-call-back"].map(|name| &facts[name])), wanted);
        assert_eq!(rung.to_string().contains("9000000001"), !wanted[1].is_null());
        rig.ask(&rung, Method::Callback, json!({}));
        assert_eq!(
            (rig.to_carrier.len(), rig.to_centres.len()),
            if wanted[3] == true { (1, 0) } else { (0, 1) }
        );
    }
}

#[test]
fn what_cannot_be_a_call_is_refused_with_its_cause_and_disturbs_no_call() {
    let mut rig = Rig::new();
    let (_, answer) = rig.talking(&[]);
    for (change, kind, phrase) in [
        (
            ("INVITE urn:service:sos.fire", "INVITE sip:+81600000119@west.example"),
            "404 INVITE",
            "Reason: Q.850;cause=1",
        ),
        (("+81600000119", "+81780000119"), "404 INVITE", "number in Route"),
        (("Route: <sip:+81600000119@", "Route: <sip:"), "404 INVITE", "Route has no"),
        (("RTP/AVP 0", "RTP/AVP 8"), "488 INVITE", "PCMU"),
        (("m=audio 4000", "m=audio x"), "400 INVITE", "session description"),
        (("From:", "Frm:"), "400 INVITE", "From is missing"),
        (("Supported:", "Require: precondition\nSupported:"), "420 INVITE", "Unsupported: precondition"),
        (("INVITE", "DANCE"), "501 DANCE", "Allow:"),
        (("INVITE", "REGISTER"), "405 REGISTER", "Allow:"),
        (("INVITE", "OPTIONS"), "200 OPTIONS", "Allow:"),
        (("INVITE", "BYE"), "481 BYE", "no such call"),
    ] {
        rig.sip(&invite(&[("Call-ID: first", "Call-ID: other"), change]));
        assert_holds(&rig.carrier_gets([kind])[0], &[phrase]);
    }
    rig.follow(&answer, "2 UPDATE", &format!("\n{}", SDP.replace("AVP 0", "AVP 8")));
    rig.follow(&answer, "3 BYE", "Content-Length: 99\n");
    rig.carrier = 2;
    rig.follow(&answer, "4 BYE", "");
    rig.carrier_gets(["488 UPDATE", "400 BYE", "481 BYE"]);
    rig.centres_get([]);
    assert_eq!((rig.stored.len(), &rig.rooms[&Place::Open][..]), (1, &[0, 1][..]));
}

#[test]
fn cancel_stops_the_ringing_and_an_answer_that_crosses_it_gets_bye() {
    let mut rig = Rig::new();
    rig.sip(&invite(&[]));
    rig.sip(&invite(&[("INVITE urn", "CANCEL urn"), ("1 INVITE", "1 CANCEL")]));
    let [.., refusal] = rig.carrier_gets(["100 INVITE", "200 CANCEL", "487 INVITE"]);
    rig.follow(&refusal, "1 ACK", "");
    let [rung, _] = rig.centres_get(["INVITE", "CANCEL"]);
    rig.respond(&rung, Status::OK);
    rig.centres_get(["ACK", "BYE"]);
    rig.wait(40.0);
    rig.carrier_gets([]);
}

#[test]
fn a_centre_that_cannot_take_the_call_is_a_prompt_failure_and_the_carrier_may_try_again() {
    let mut rig = Rig::new();
    let outcomes = [
        (Some(Status::NOT_ACCEPTABLE_HERE), "480 INVITE"),
        (Some(Status::BUSY_HERE), "486 INVITE"),
        (None, "503 INVITE"),
    ];
    for (number, (status, kind)) in (1..).zip(outcomes) {
        rig.sip(&invite(&[("1 INVITE", &format!("{number} INVITE"))]));
        let [rung] = rig.centres_get(["INVITE"]);
        match status {
            Some(status) => rig.respond(&rung, status),
            None => rig.wait(6.0),
        }
        let [_, refusal] = rig.carrier_gets(["100 INVITE", kind]);
        rig.follow(&refusal, &format!("{number} ACK"), "");
    }
    rig.wait(4000.0);
    assert_eq!((rig.gateway.deadline(), rig.gateway.calls_in_progress()), (None, 0));
}

#[test]
fn update_refreshes_a_session_and_one_that_is_not_refreshed_ends_32_s_before_its_time() {
    let mut rig = Rig::new();
    let (_, answer) = rig.talking(&[]);
    for number in 2..20 {
        rig.wait(150.0);
        rig.follow(&answer, &format!("{number} UPDATE"), "Supported: timer\nx: 300;refresher=uac\n");
        assert_holds(&rig.carrier_gets(["200 UPDATE"])[0], &["Session-Expires: 300;refresher=uac"]);
    }
    rig.wait(267.9);
    rig.centres_get([]);
    rig.wait(0.2);
    rig.carrier_gets(["BYE"]);
    rig.centres_get(["BYE"]);
}

#[test]
fn as_the_refresher_we_send_update_at_half_time_and_end_a_call_that_the_carrier_has_forgotten() {
    let mut rig = Rig::new();
    rig.talking(&[("refresher=uac", "refresher=uas")]);
    for code in [200, 481] {
        rig.wait(150.0);
        let [update] = rig.carrier_gets(["UPDATE"]);
        assert_holds(&update, &["Session-Expires: 300;refresher=uac", "tag=theirs"]);
        rig.reply(&update, code, &[]);
    }
    rig.centres_get(["BYE"]);
}

#[test]
fn an_invite_without_an_offer_gets_ours_and_hold_changes_the_answer_and_its_version() {
    let mut rig = Rig::new();
    let (_, answer) = rig.talking(&[(SDP, "")]);
    assert_holds(&answer, &[" 1 IN IP4 127.0.0.1", "a=sendrecv"]);
    rig.follow(&answer, "2 INVITE", &format!("\n{}", SDP.replace("AVP 0\n", "AVP 0\na=sendonly\n")));
    assert_holds(&rig.carrier_gets(["200 INVITE"])[0], &[" 2 IN IP4 127.0.0.1", "a=recvonly"]);
}

#[test]
fn callbacks_cannot_take_the_sessions_that_are_reserved_for_emergency_calls() {
    let mut rig = Rig::new();
    let earlier = rig.ended(&[]);
    let (_, answer) = rig.talking(&[("first", "a")]);
    rig.ask(&earlier, Method::Callback, json!({}));
    rig.centres_get(["503 CALLBACK"]);
    rig.talking(&[("first", "b")]);
    rig.talking(&[("first", "c")]);
    rig.restart(1);
    rig.sip(&invite(&[("first", "d")]));
    rig.follow(&answer, "2 BYE", "");
    rig.sip(&invite(&[("first", "e")]));
    rig.carrier_gets(["503 INVITE", "200 BYE", "100 INVITE"]);
}

#[test]
fn drill_trunk_gives_403_to_register_and_380_to_184119_and_rings_the_call_that_follows_as_a_test() {
    let mut rig = Rig::new();
    let dialled = invite(&[("INVITE urn:service:sos.fire", "INVITE tel:184119;phone-context=one.example")]);
    rig.sip(&dialled);
    rig.carrier = 3;
    rig.sip(&dialled);
    rig.sip(&invite(&[("INVITE", "REGISTER")]));
    let [_, redirect, forbidden] = rig.carrier_gets(["404 INVITE", "380 INVITE", "403 REGISTER"]);
    assert_holds(
        &redirect,
        &["<urn:service:sos.country-specific.JP.184119>", "3gpp-ims+xml", "<type>emergency</type>"],
    );
    assert_holds(&forbidden, &["anonymous-emergencycall"]);
    rig.sip(&invite(&[("<sip:+81600000119@west.example;user=phone;lr>", "sip:[2001:db8::2]:5060;lr")]));
    assert_holds(&rig.centres_get(["INVITE"])[0].to_string(), &["\"Call-Test\":1", "fire@sakai"]);
}

#[test]
fn typed_letters_reach_the_centre_in_order_and_before_the_bye_though_the_gateway_restarts() {
    let mut rig = Rig::new();
    let (rung, answer) = rig.talking(&[]);
    let words = json!({ "Content-Type": "text/plain", "Body": "どこですか", "Options": ["家"] });
    rig.ask(&rung, Method::Message, words.clone());
    assert_eq!(rig.typed, [(0, "どこですか［家］\n".into())]);
    ["た", "す", "けて"].into_iter().for_each(|text| rig.type_in(text));
    rig.centres_get(["200 MESSAGE", "MESSAGE"]);
    rig.restart(600);
    assert_eq!(rig.rooms[&Place::Open], [0, 1]);
    rig.follow(&answer, "2 BYE", "");
    rig.carrier_gets(["200 BYE"]);
    for (kind, body) in [("MESSAGE", json!("た")), ("MESSAGE", json!("すけて")), ("BYE", Value::Null)] {
        let [request] = rig.centres_get([kind]);
        assert_eq!(request.fields().get("Body").unwrap_or_default(), &body);
        rig.respond(&request, Status::OK);
    }
    let (rung, _) = rig.talking(&[("first", "second"), ("m=text 4002", "m=text 0")]);
    rig.ask(&rung, Method::Message, words);
    rig.centres_get(["488 MESSAGE"]);
}
