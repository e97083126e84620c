//! Interface (B) with a peer that is listed, but is wrong, unlisted in part, or asks for no receipts.

use serde_json::{Value, json};

use crate::support::{
    assert_holds, eventually,
    guest::{Stomp, connect_frame, request, via},
    installation::{Installation, SERVERS},
    terminal::{Arrivals, merged, response_to},
};

fn words(body: &str) -> Value {
    json!({ "Message-ID": body, "Content-Type": "text/plain", "Body": body })
}

/// West's servers, and a client at the Relay or else at the Callee, which then has no Relay.
async fn west(has_relay: bool) -> (Installation, Stomp, Arrivals) {
    let mut site = Installation::stopped().await;
    let server = if has_relay { "west/relay" } else { "west/callee" };
    if has_relay {
        site.start(&["west/relay"]).await;
    } else {
        site.edit("west/callee.toml", "relay = \"west.localhost\"\n", "");
    }
    site.start(&["west/callee"]).await;
    let config: toml::Table = site.read(&format!("{server}.toml")).parse().unwrap();
    let host = config["stomp"]["host"].as_str().unwrap();
    let port = config["stomp"]["listen"].as_str().unwrap().rsplit(':').next().unwrap();
    let mut guest = Stomp::over(site.dial(&format!("{host}:{port}"), site.client_config()).await.unwrap());
    guest.exchange(connect_frame(host, Some(""))).await.unwrap();
    let inbox = site.guest_inbox("guest.localhost").await;
    (site, guest, inbox)
}

#[tokio::test]
async fn invite_with_odd_from_to_or_via_rings_and_its_whole_dialog_works_with_or_without_a_relay() {
    let entry =
        |host: &str, queue: &str| json!({ "host": host, "destination": queue, "organization": "guest" });
    let nara = "net119:u1@nara.caller";
    let cases = [
        (json!({ "From": nara, "Via": via("nara.caller") }), "nara.caller", "nara.caller"),
        (json!({ "From": nara }), "kyoto.caller", "nara.caller"),
        (json!({ "From": nara, "Via": [entry("new.example", "nara.caller")] }), "nara.caller", "nara.caller"),
        (json!({ "From": "anonymous" }), "kyoto.caller", "kyoto.caller"),
        (json!({ "From": { "uri": 1 }, "To": null }), "kyoto.caller", "kyoto.caller"),
        (json!({ "To": "119" }), "kyoto.caller", "kyoto.caller"),
        (json!({ "To": "net119:fire@osaka_city.callee" }), "kyoto.caller", "kyoto.caller"),
        (json!({ "Via": [entry("10.0.0.1", "kyoto.caller")] }), "kyoto.caller", "kyoto.caller"),
        (json!({ "Via": entry("guest.localhost", "kyoto.caller") }), "kyoto.caller", "kyoto.caller"),
        (json!({ "Via": [] }), "kyoto.caller", "kyoto.caller"),
    ];
    for has_relay in [true, false] {
        let (site, mut guest, mut inbox) = west(has_relay).await;
        let mut osaka = site.terminal("osaka").await;
        for (number, (odd, response_queue, request_queue)) in cases.iter().enumerate() {
            let call_id = format!("call-{number}.guest.localhost");
            let odd = merged(odd.clone(), json!({ "Call-ID": call_id }));
            let mut next = async |kind: &str, queue: &str| loop {
                let message = inbox.next(kind).await;
                if message["Call-ID"] == call_id {
                    assert_holds(
                        message["frame"].as_str().unwrap(),
                        &[&format!("destination:/queue/{queue}")],
                    );
                    return message;
                }
            };
            guest.send("osaka.callee", request("1 INVITE", odd.clone())).await.unwrap();
            osaka.invite = osaka.next("INVITE").await;
            osaka.send(response_to(&osaka.invite, "200 OK"));
            let answer = next("200 INVITE", response_queue).await;
            if odd["Via"].is_array() {
                assert_eq!(answer["Via"], odd["Via"]);
            }
            let in_dialog = merged(odd.clone(), json!({ "To": answer["To"] }));
            guest.send("osaka.callee", request("1 ACK", in_dialog.clone())).await.unwrap();
            guest
                .send("osaka.callee", request("2 MESSAGE", merged(in_dialog, words("助けて"))))
                .await
                .unwrap();
            assert_eq!(osaka.next("MESSAGE").await["Body"], "助けて");
            next("200 MESSAGE", response_queue).await;
            for (method, payload) in [("MESSAGE", words("向かいます")), ("BYE", json!({}))] {
                osaka.request(method, payload);
                let passed = next(method, request_queue).await;
                guest.send("osaka.callee", response_to(&passed, "200 OK")).await.unwrap();
                osaka.next(&format!("200 {method}")).await;
            }
        }
    }
}

#[tokio::test]
async fn bad_messages_without_receipts_cost_no_other_and_get_a_response_and_an_alarm() {
    for has_relay in [true, false] {
        let (site, mut guest, mut inbox) = west(has_relay).await;
        let mut osaka = site.terminal("osaka").await;
        let invite =
            |call_id: &str| request("1 INVITE", json!({ "Call-ID": call_id })).to_string().into_bytes();
        let forged = request("1 BYE", json!({ "From": "net119:u@tokyo.caller" })).to_string();
        let mut garbled = request("2 MESSAGE", words("é")).to_string().into_bytes();
        garbled.retain(|byte| *byte != 0xA9);
        for (number, (queue, bad, response)) in [
            ("osaka.callee", b"[\"request\", {".to_vec(), None),
            ("osaka.callee", vec![b'x'; 300 * 1024], None),
            ("atlantis.callee", invite("lost"), Some("404 INVITE")),
            ("osaka.callee", forged.into_bytes(), Some("400 BYE")),
            ("osaka.callee", garbled, Some("400 MESSAGE")),
        ]
        .into_iter()
        .enumerate()
        {
            let call_id = format!("good-{number}");
            guest.send_only(queue, bad).await;
            guest.send_only("osaka.callee", invite(&call_id)).await;
            assert_eq!(osaka.next("INVITE").await["Call-ID"], call_id);
            if let Some(response) = response {
                inbox.next(response).await;
            }
        }
        let server = if has_relay { "west/relay" } else { "west/callee" };
        let is_alarm = |line: &str| ["ALARM", "peer_refused", "guest"].iter().all(|word| line.contains(word));
        eventually(|| site.output(server).lines().any(is_alarm).then_some(())).await;
    }
}

#[tokio::test]
async fn notify_with_the_callees_via_is_taken_and_its_response_goes_to_its_sender() {
    for has_relay in [true, false] {
        let (site, mut guest, mut inbox) = west(has_relay).await;
        let mut osaka = site.terminal("osaka").await;
        guest.send("osaka.callee", request("1 INVITE", json!({}))).await.unwrap();
        osaka.invite = osaka.next("INVITE").await;
        osaka.send(response_to(&osaka.invite, "200 OK"));
        inbox.next("200 INVITE").await;
        guest.send("osaka.callee", request("1 ACK", json!({}))).await.unwrap();
        osaka.request("REFER", json!({ "Refer-To": "kyoto" }));
        let refer = inbox.next("REFER").await;
        guest.send("osaka.callee", response_to(&refer, "202 Accepted")).await.unwrap();
        let progress = net119_protocol::Content::ReferProgress(net119_protocol::Status::RINGING).fields();
        let notify = merged(progress.into(), json!({ "Via": refer["Via"] }));
        guest.send("osaka.callee", request("2 NOTIFY", notify)).await.unwrap();
        while osaka.next("NOTIFY").await["Body"] != "180 Ringing" {}
        let response = inbox.next("200 NOTIFY").await;
        assert_holds(response["frame"].as_str().unwrap(), &["destination:/queue/kyoto.caller"]);
        assert_eq!(response["Via"], refer["Via"]);
    }
}

#[tokio::test]
async fn callees_restart_loses_nothing_of_a_peer_without_receipts_and_a_stopping_relay_says_what_it_gives_up()
{
    let mut site = Installation::stopped().await;
    site.start(&SERVERS[3..]).await;
    let mut inbox = site.guest_inbox("guest.localhost").await;
    let mut guest = site.stomp("osaka").await;
    let mut osaka = site.terminal("osaka").await;
    guest.send_only("osaka.callee", request("1 INVITE", json!({})).to_string()).await;
    osaka.invite = osaka.next("INVITE").await;
    osaka.send(response_to(&osaka.invite, "200 OK"));
    inbox.next("200 INVITE").await;
    guest.send("osaka.callee", request("1 ACK", json!({}))).await.unwrap();

    site.running.remove("west/callee");
    let chat = |number: u32| request(&format!("{number} MESSAGE"), words(&number.to_string())).to_string();
    for number in 2..6 {
        guest.send_only("osaka.callee", chat(number)).await;
    }
    assert_holds(&guest.send("osaka.callee", chat(6)).await.unwrap_err(), &["not passed on"]);
    site.start(&["west/callee"]).await;
    let mut osaka = site.terminal("osaka").await;
    for number in 2..6 {
        assert_eq!(osaka.next("MESSAGE").await["Body"], number.to_string());
    }

    site.running.remove("west/callee");
    guest.send_only("osaka.callee", chat(7)).await;
    guest.send("osaka.callee", chat(8)).await.unwrap_err();
    assert!(site.stop("west/relay", "TERM").await);
    assert_holds(&site.output("west/relay"), &["ALARM: the relay has given up a peer's message"]);
}
