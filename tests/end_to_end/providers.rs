//! Interface (B), with another provider's implementation at the other end.

use async_stomp::ToServer;
use rustls::{ClientConfig, RootCertStore, pki_types::pem::PemObject};
use serde_json::json;

use crate::support::{
    assert_holds, eventually,
    guest::{JSON, connect_frame, request, send_frame, via},
    installation::Installation,
    phone::{chat, gps},
    talking,
    terminal::{DATE, response_to},
};

const KYOTO_STATION: (f64, f64) = (34.9858, 135.7588);

#[tokio::test]
async fn guest_providers_bare_invite_rings_osaka_and_every_response_comes_back_along_via() {
    let site = Installation::demo().await;
    let (mut inbox, mut guest) = (site.guest_inbox("guest.localhost").await, site.stomp("osaka").await);
    let mut osaka = site.terminal("osaka").await;
    let invite = request("1 INVITE", json!({ "Caller": null, "X-Unknown": [1] }));
    for _ in 0..2 {
        guest.send("osaka.callee", &invite).await.unwrap();
    }
    osaka.invite = osaka.next("INVITE").await;
    assert_eq!(osaka.invite["X-Unknown"], json!([1]));
    assert_eq!(inbox.next("180 INVITE").await["Via"], via("kyoto.caller"));
    osaka.send(response_to(&osaka.invite, "200 OK"));
    let frame = inbox.next("200 INVITE").await["frame"].take();
    assert_holds(
        frame.as_str().unwrap(),
        &["destination:/queue/kyoto.caller", "content-type:application/json", "persistent:true"],
    );
    guest.send("osaka.callee", request("1 ACK", json!({}))).await.unwrap();
    guest.send("osaka.callee", request("2 BYE", json!({}))).await.unwrap();
    inbox.next("200 BYE").await;
    osaka.next("BYE").await;
    assert!(osaka.arrivals.passed_over.iter().all(|fields| fields["CSeq"] != "1 INVITE"), "it rang twice");

    let ping = json!(["ping", { "Destination": "osaka.callee", "Date": DATE, "Via": via("kyoto.caller") }]);
    guest.send("osaka.callee", ping).await.unwrap();
    assert_eq!(inbox.next("pong").await["Responded-By"], "osaka.callee");
}

#[tokio::test]
async fn call_from_kyoto_reaches_the_guest_provider_whose_centre_answers_and_speaks() {
    let site = Installation::demo().await;
    let (mut inbox, mut guest) = (site.guest_inbox("guest.localhost").await, site.stomp("tokyo").await);
    let phone = site.phone("tokyo");
    phone.call(json!({ "service": "fire", "locations": [gps(KYOTO_STATION)] })).await;
    let invite = inbox.next("INVITE").await;
    assert_holds(invite["frame"].as_str().unwrap(), &["destination:/queue/kyoto.callee"]);
    guest.send("tokyo.caller", response_to(&invite, "200 OK")).await.unwrap();
    assert_eq!(inbox.next("ACK").await["Call-ID"], invite["Call-ID"]);
    let message = json!({
        "To": invite["From"], "From": invite["To"], "Call-ID": invite["Call-ID"], "Via": via("kyoto.callee"),
        "Message-ID": "callee-kyoto-1", "Content-Type": "text/plain", "Body": "京都です",
    });
    guest.send("tokyo.caller", request("1 MESSAGE", message)).await.unwrap();
    inbox.next("200 MESSAGE").await;
    assert_eq!(chat(&phone.events().await), ["kyoto: 京都です"]);
}

#[tokio::test]
async fn peer_with_another_hosts_certificate_gets_nothing_and_the_default_centre_rings() {
    let site = Installation::demo().await;
    let (inbox, mut tokyo) = (site.guest_inbox("west.localhost").await, site.terminal("tokyo").await);
    site.phone("tokyo").call(json!({ "service": "fire", "locations": [gps(KYOTO_STATION)] })).await;
    assert_eq!(tokyo.next("INVITE").await["Locations"][0]["latitude"], KYOTO_STATION.0);
    assert!(inbox.incoming.is_empty());
    assert_holds(&site.output("demo"), &["guest.localhost", "certificate"]);
}

#[tokio::test]
async fn inbox_refuses_what_the_profile_forbids_with_its_cause_and_a_call_in_progress_goes_on() {
    let site = Installation::demo().await;
    let (phone, mut osaka) = talking(&site).await;
    for (frame, cause) in [
        (connect_frame("east.localhost", None), "host"),
        (connect_frame("west.localhost", Some("a")), "login"),
    ] {
        let mut client = site.dial_stomp("osaka", site.client_config()).await.unwrap();
        assert_holds(&client.exchange(frame).await.unwrap_err(), &[cause]);
    }
    let invite = |changes| request("1 INVITE", changes).to_string();
    let looped = json!([via("kyoto.caller")[0], { "host": "west.localhost", "destination": "/queue/kyoto.caller", "organization": "west" }]);
    for (frame, cause) in [
        (
            ToServer::Subscribe { destination: "/queue/osaka.callee".into(), id: "1".into(), ack: None },
            "SUBSCRIBE",
        ),
        (ToServer::Begin { transaction: "1".into() }, "transactions"),
        (send_frame("osaka.callee", invite(json!({})), ("content-type", "text/plain")), "content-type"),
        (send_frame("atlantis.callee", invite(json!({})), JSON), "unknown queue"),
        (send_frame("osaka.callee", "[\"request\", {".into(), JSON), "JSON"),
        (send_frame("osaka.callee", invite(json!({ "Pad": "x".repeat(256 * 1024) })), JSON), "256 KiB"),
        (send_frame("osaka.callee", invite(json!({ "Via": looped })), JSON), "loop"),
        (
            send_frame("osaka.callee", invite(json!({ "From": "net119:u@tokyo.caller" })), JSON),
            "does not serve",
        ),
    ] {
        assert_holds(&site.stomp("osaka").await.exchange(frame).await.unwrap_err(), &[cause]);
    }
    let (mut inbox, mut guest) = (site.guest_inbox("guest.localhost").await, site.stomp("osaka").await);
    guest.send("osaka.callee", request("2 BYE", json!({ "Date": null }))).await.unwrap();
    assert_holds(&inbox.next("400 BYE").await["Status"].to_string(), &["Date is missing"]);
    for call_id in [json!("unknown.guest.localhost"), osaka.invite["Call-ID"].clone()] {
        guest.send("osaka.callee", request("2 BYE", json!({ "Call-ID": call_id }))).await.unwrap();
        inbox.next("481 BYE").await;
    }
    osaka.tell("続けます", &[]).await;
    assert_eq!(chat(&phone.events().await), ["osaka: 続けます"]);
}

#[tokio::test]
async fn inbox_takes_tls_1_2_and_only_from_a_listed_address() {
    let mut site = Installation::stopped().await;
    site.write(
        "west/directory.toml",
        site.read("west/directory.toml").replace("[\"127.0.0.1\"]", "[\"127.0.0.2\"]"),
    );
    site.start(&["east/relay", "west/relay"]).await;
    let mut roots = RootCertStore::empty();
    roots.add(PemObject::from_pem_file(site.text("/ca")).unwrap()).unwrap();
    let old = ClientConfig::builder_with_provider(site.client_config().crypto_provider().clone())
        .with_protocol_versions(&[&rustls::version::TLS12])
        .unwrap()
        .with_root_certificates(roots)
        .with_no_client_auth();
    let mut listed = site.dial_stomp("tokyo", old.clone()).await.unwrap();
    assert_eq!(listed.exchange(connect_frame("east.localhost", None)).await, Ok(()));
    if let Ok(mut unlisted) = site.dial_stomp("osaka", old).await {
        assert!(unlisted.exchange(connect_frame("west.localhost", None)).await.is_err());
    }
    eventually(|| site.output("west/relay").contains("127.0.0.1").then_some(())).await;
}

/// Only Linux has a loopback address that is nobody else's, on which the fixed port is sure to be free.
#[cfg(target_os = "linux")]
#[tokio::test]
async fn peer_with_no_address_in_the_directory_is_dialled_on_port_61614() {
    let mut site = Installation::stopped().await;
    let [high, low] = site.spare_port().to_be_bytes();
    let host = format!("127.119.{high}.{low}");
    let listener = tokio::net::TcpListener::bind((host.as_str(), 61614)).await.unwrap();
    let listed = format!("name = \"guest.localhost\"\naddress = \"{}\"", site.text("/guest/address"));
    site.edit("east/directory.toml", &listed, &format!("name = \"{host}\""));
    site.start(&["east/relay", "east/caller"]).await;
    site.phone("tokyo").call(json!({ "service": "fire", "locations": [gps(KYOTO_STATION)] })).await;
    assert!(crate::support::soon(listener.accept()).await.is_ok());
}
