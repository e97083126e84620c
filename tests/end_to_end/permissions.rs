//! Who may do what, as docs/security.md states it.

use futures_util::FutureExt;
use serde_json::{Value, json};
use tokio::net::TcpListener;

use crate::support::{
    assert_holds,
    guest::{request, via},
    installation::Installation,
    phone::{chat, gps, jpeg_of, reply},
    talking,
    terminal::{DATE, kind_of, merged, response_to},
};

fn words(id: &str) -> Value {
    json!({ "Message-ID": id, "Content-Type": "text/plain", "Body": "forged", "Refer-To": "sakai" })
}

#[tokio::test]
async fn one_centres_terminal_neither_sees_nor_acts_on_anothers_call() {
    let site = Installation::demo().await;
    let (phone, mut osaka, mut sakai) =
        (site.phone("tokyo"), site.terminal("osaka").await, site.terminal("sakai").await);
    phone.call(json!({ "locations": [gps(crate::support::OSAKA_CASTLE)] })).await;
    sakai.invite = osaka.next("INVITE").await;
    sakai.send(response_to(&sakai.invite, "200 OK"));
    sakai.send(response_to(&sakai.invite, "486 Busy Here"));
    // A 200 for a call that this centre does not have is taken back, so that its dispatcher is not left in it.
    sakai.next("ACK").await;
    sakai.next("BYE").await;
    for method in ["MESSAGE", "REFER", "BYE", "CALLBACK"] {
        sakai.request(method, words("callee-osaka-1"));
        let refusal = sakai.arrivals.incoming.recv().await.unwrap();
        assert!(kind_of(&refusal).starts_with('4') && kind_of(&refusal).ends_with(method), "{refusal}");
    }
    assert_eq!(chat(&phone.until_state("ringing").await), [""; 0]);
    osaka.invite = sakai.invite.clone();
    osaka.send(response_to(&osaka.invite, "200 OK"));
    phone.say("秘密").await;
    osaka.next("MESSAGE").await;
    assert!(sakai.arrivals.incoming.is_empty());
    for (centre, count) in [("osaka", 1), ("sakai", 0)] {
        let url = format!("{}/history", site.text(&format!("/centres/{centre}/console")));
        let (_, found) = reply(site.http().post(url).json(&json!({ "words": "東子" }))).await;
        assert_eq!(found["calls"].as_array().unwrap().len(), count);
    }
}

/// All the demo's providers share one address, so this shows the checks that come after that of the address.
#[tokio::test]
async fn provider_speaks_neither_for_anothers_centre_nor_in_anothers_dialog() {
    let site = Installation::demo().await;
    let ((phone, mut osaka), mut inbox) = (talking(&site).await, site.guest_inbox("guest.localhost").await);
    let (citizen, centre) = (osaka.invite["From"].clone(), osaka.invite["To"].clone());
    for (queue, to, real_sender, own_sender, own_queue) in [
        ("osaka.callee", &centre, &citizen, "net119:user1@kyoto.caller", "kyoto.caller"),
        ("tokyo.caller", &citizen, &centre, "net119:fire@kyoto.callee", "kyoto.callee"),
    ] {
        let door = queue.split('.').next().unwrap();
        for method in ["MESSAGE", "BYE"] {
            let forged = |from: Value| {
                let headers = json!({ "To": to, "From": from, "Call-ID": osaka.invite["Call-ID"], "Via": via(own_queue) });
                request(&format!("7 {method}"), merged(headers, words("callee-osaka-7")))
            };
            let refusal = site.stomp(door).await.send(queue, forged(real_sender.clone())).await;
            assert_holds(&refusal.unwrap_err(), &["does not serve"]);
            site.stomp(door).await.send(queue, forged(own_sender.into())).await.unwrap();
            inbox.next(&format!("481 {method}")).await;
        }
    }
    osaka.tell("続けます", &[]).await;
    assert_eq!(chat(&phone.until_state("talking").await), ["osaka: 続けます"]);
    assert!(osaka.arrivals.passed_over.iter().all(|fields| fields["Body"] != "forged"));
}

#[tokio::test]
async fn host_that_the_directory_does_not_list_is_never_dialled_for_a_via_or_a_photo() {
    let site = Installation::demo().await;
    let trap = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let (port, mut inbox) = (trap.local_addr().unwrap().port(), site.guest_inbox("guest.localhost").await);
    let (mut guest, mut osaka) = (site.stomp("osaka").await, site.terminal("osaka").await);
    guest.send("osaka.callee", request("1 INVITE", json!({}))).await.unwrap();
    osaka.next("INVITE").await;
    for (number, host) in (2..).zip(["127.0.0.1", "localhost", "guest.localhost@localhost", "east.localhost"])
    {
        let body = format!("https://{host}:{port}/a.jpg");
        let photo = json!({ "Content-Type": "message/vnd.net119.uri.image", "Body": body });
        guest.send("osaka.callee", request(&format!("{number} NOTIFY"), photo)).await.unwrap();
        assert_holds(&inbox.next("400 NOTIFY").await["Status"].to_string(), &["host"]);

        let via = json!([{ "host": format!("{host}:{port}"), "destination": "/queue/kyoto.caller" }]);
        let ping = json!(["ping", { "Destination": "osaka.callee", "Date": DATE, "Via": via }]);
        // The answers go to the sender's listed host instead.
        guest.send("osaka.callee", ping).await.unwrap();
        assert_eq!(inbox.next("pong").await["Via"], via);
        guest.send("osaka.callee", request("9 BYE", json!({ "Call-ID": "none", "Via": via }))).await.unwrap();
        assert_eq!(inbox.next("481 BYE").await["Via"], via);
    }
    assert!(trap.accept().now_or_never().is_none());
}

#[tokio::test]
async fn one_citizens_link_opens_nothing_of_anothers() {
    let site = Installation::demo().await;
    let (phone, mut osaka) = (site.phone("osaka"), site.terminal("osaka").await);
    let call = phone.call(json!({})).await["call"].take();
    osaka.answer().await;
    phone.say("秘密").await;
    reply(phone.post("/photos?id=1").body(jpeg_of(1000))).await;

    // Both are registered with one Caller.
    let other = site.phone("sakai");
    let naming = format!("?call={}&uid=osaka01&id=1", call.as_str().unwrap());
    for route in ["", "/plain", "/events"] {
        let (_, page) = reply(other.get(&format!("{route}{naming}"))).await;
        let page = page.to_string();
        assert!(
            !["秘密", "osaka01", call.as_str().unwrap()].iter().any(|word| page.contains(word)),
            "{route}"
        );
    }
    let message = json!({ "id": "秘密", "body": "forged", "call": call });
    assert_eq!(reply(other.post(&format!("/messages{naming}")).json(&message)).await.0, 409);
    assert_eq!(reply(other.post(&format!("/photos{naming}")).body(jpeg_of(1000))).await.0, 409);
    reply(other.http.delete(format!("{}/call{naming}", other.url))).await;
    assert_ne!(other.call(json!({ "call": call, "uid": "osaka01" })).await["call"], call);
    assert_eq!(site.terminal("sakai").await.next("INVITE").await["Caller"]["uid"], "sakai01");
    assert_eq!(chat(&phone.until_state("talking").await), ["me: 秘密"]);
}
