//! Our own queues on RabbitMQ, and other providers' on RabbitMQ and ActiveMQ.

use std::time::Duration;

use async_stomp::{FromServer, Message, ToServer};
use futures_util::{SinkExt, StreamExt};
use serde_json::{Value, json};

use crate::{
    rig::{
        Layout, Trial,
        services::{self, PASSWORD, Rabbit},
    },
    support::{
        assert_holds, eventually,
        guest::{Stomp, request, via},
        installation::Installation,
        phone::{chat, gps},
        terminal::{Arrivals, DATE, response_to},
    },
};

const KYOTO_STATION: (f64, f64) = (34.9858, 135.7588);

async fn log_in(site: &Installation, host: &str, port: u16, user: Option<&str>) -> Result<Stomp, String> {
    let stream = site.dial(&format!("{host}:{port}"), site.client_config()).await.unwrap();
    let mut client = Stomp::over(stream);
    let (login, passcode) = (user.map(Into::into), user.map(|_| PASSWORD.into()));
    let connect = ToServer::Connect {
        accept_version: "1.2".into(),
        host: host.into(),
        login,
        passcode,
        heartbeat: None,
    };
    client.exchange(connect).await.map(|()| client)
}

#[tokio::test(flavor = "multi_thread")]
async fn our_broker_is_killed_and_is_given_poison_and_takes_nothing_from_strangers() {
    let (mut trial, host) = (Trial::running(Layout::TwoSitesAndBroker).await, "broker.west.localhost");
    let port = trial.rabbit.as_ref().unwrap().port;
    assert!(log_in(&trial.site, host, port, None).await.is_err());
    assert_holds(
        &trial.site.run("check west/relay.toml").1,
        &["the broker broker.west.localhost takes our login"],
    );
    log_in(&trial.site, host, port, Some("net119"))
        .await
        .unwrap()
        .send("osaka.callee", "poison")
        .await
        .unwrap();
    trial.until_logged("west/callee", "was set aside").await;
    trial.progress().await;

    trial.rabbit.as_mut().unwrap().crash();
    trial.until_alarm("west/callee", "broker", host).await;
    trial.rabbit.as_mut().unwrap().start().await;
    println!("every chat had a new answer {:.1?} after the broker was back", trial.progress().await);
    let queues =
        || trial.rabbit.as_ref().unwrap().control(["list_queues", "-p", host, "name", "type", "messages"]);
    let queues =
        eventually(|| Some(queues()).filter(|queues| queues.contains("set-aside\tquorum\t1\n"))).await;
    assert_holds(&queues, &["east.osaka.callee\tquorum", "sakai.caller\tquorum"]);
    trial.finish_cleanly().await;
}

/// What comes to the guest's two queues.
async fn subscribe(mut client: Stomp) -> Arrivals {
    for id in ["kyoto.caller", "kyoto.callee"].map(String::from) {
        let content = ToServer::Subscribe { destination: format!("/queue/{id}"), id, ack: None };
        client
            .0
            .send(Message { content, extra_headers: vec![("receipt".into(), "1".into())] })
            .await
            .unwrap();
        assert!(matches!(client.0.next().await.unwrap().unwrap().content, FromServer::Receipt { .. }));
    }
    let (arrived, arrivals) = Arrivals::new();
    tokio::spawn(async move {
        while let Some(Ok(Message { content: FromServer::Message { body, .. }, .. })) = client.0.next().await
        {
            let _ = arrived.send(serde_json::from_slice::<Value>(&body.unwrap()).unwrap()[1].take());
        }
    });
    arrivals
}

fn guest_port(site: &Installation) -> u16 {
    site.text("/guest/address").rsplit(':').next().unwrap().parse().unwrap()
}

async fn call_both_ways(site: &Installation, mut guest: Arrivals) {
    let (mut west, mut osaka) = (site.stomp("osaka").await, site.terminal("osaka").await);
    let words =
        |id: &str| json!({ "Message-ID": id, "Content-Type": "text/plain", "Body": "胸が痛い: \"𠮷\"\n" });
    west.send("osaka.callee", request("1 INVITE", json!({}))).await.unwrap();
    osaka.invite = osaka.next("INVITE").await;
    guest.next("180 INVITE").await;
    osaka.send(response_to(&osaka.invite, "200 OK"));
    guest.next("200 INVITE").await;
    west.send("osaka.callee", request("1 ACK", json!({}))).await.unwrap();
    west.send("osaka.callee", request("2 MESSAGE", words("caller-kyoto-1"))).await.unwrap();
    assert_eq!(osaka.next("MESSAGE").await["Body"], words("")["Body"]);
    guest.next("200 MESSAGE").await;
    for (method, payload) in [("MESSAGE", words("callee-osaka-1")), ("BYE", json!({}))] {
        osaka.request(method, payload.clone());
        let passed = guest.next(method).await;
        assert_eq!(passed["Body"], payload["Body"]);
        west.send("osaka.callee", response_to(&passed, "200 OK")).await.unwrap();
        osaka.next(&format!("200 {method}")).await;
    }

    let (phone, mut east) = (site.phone("tokyo"), site.stomp("tokyo").await);
    phone.call(json!({ "service": "ambulance", "locations": [gps(KYOTO_STATION)] })).await;
    let invite = guest.next("INVITE").await;
    for status in ["180 Ringing", "200 OK"] {
        east.send("tokyo.caller", response_to(&invite, status)).await.unwrap();
    }
    guest.next("ACK").await;
    phone.say("助けて").await;
    let said = guest.next("MESSAGE").await;
    assert_eq!(said["Body"], "助けて");
    east.send("tokyo.caller", response_to(&said, "200 OK")).await.unwrap();
    for (number, method, payload) in [(1, "MESSAGE", words("callee-kyoto-1")), (2, "BYE", json!({}))] {
        let headers = json!({ "To": invite["From"], "From": invite["To"], "Call-ID": invite["Call-ID"], "Date": DATE, "Via": via("kyoto.callee") });
        let changes = crate::support::terminal::merged(headers, payload);
        east.send("tokyo.caller", request(&format!("{number} {method}"), changes)).await.unwrap();
        guest.next(&format!("200 {method}")).await;
    }
    assert_eq!(chat(&phone.until_state("ended").await), ["me: 助けて", "kyoto: 胸が痛い: \"𠮷\"\n"]);
    tokio::time::sleep(Duration::from_secs(1)).await;
    assert!(!site.output("demo").contains("not handed over"), "{}", site.output("demo"));
}

#[tokio::test(flavor = "multi_thread")]
async fn whole_call_both_ways_with_a_peer_whose_queues_are_on_rabbitmq() {
    let (site, host) = (Installation::demo().await, "guest.localhost");
    let anybody = "stomp.default_user = anybody\nstomp.default_pass = anybody";
    let rabbit = Rabbit::new(&site, host, guest_port(&site), anybody).await;
    for (user, password, read) in [("anybody", "anybody", "^$"), ("guest-provider", PASSWORD, ".*")] {
        rabbit.control(["add_user", user, password]);
        rabbit.control(["set_permissions", "-p", host, user, "^kyoto", "^amq.default$", read]);
    }
    let own = log_in(&site, host, rabbit.port, Some("guest-provider")).await.unwrap();
    call_both_ways(&site, subscribe(own).await).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn whole_call_both_ways_with_a_peer_whose_queues_are_on_activemq() {
    let site = Installation::demo().await;
    let _broker = services::activemq(&site, guest_port(&site)).await;
    let own = log_in(&site, "guest.localhost", guest_port(&site), None).await.unwrap();
    call_both_ways(&site, subscribe(own).await).await;
}
