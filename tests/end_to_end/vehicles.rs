//! The agency for vehicles, with real sound. The browser tests follow an incident through the pages.

use futures_util::{SinkExt, StreamExt};
use serde_json::{Value, json};
use tokio_tungstenite::{connect_async, tungstenite::Message};

use crate::{
    gateway::{converse, sound_of, with_voice},
    support::{
        carrier::Carrier,
        installation::{Installation, all_files},
        soon,
    },
};

async fn post(url: &str, token: &str, body: &Value) -> (u16, String) {
    let client = net119_server::http_client(&Default::default(), crate::support::PATIENCE).build().unwrap();
    let response = client.post(url).bearer_auth(token).json(body).send().await.unwrap();
    (response.status().as_u16(), response.text().await.unwrap())
}

async fn notify(site: &Installation, body: &Value) -> (u16, Value) {
    let (status, text) = post(site.text("/vehicle/url"), site.text("/vehicle/token"), body).await;
    (status, serde_json::from_str(&text).unwrap())
}

#[tokio::test]
async fn a_notification_needs_its_token_and_once_acknowledged_outlives_a_kill() {
    let (mut site, body) = (Installation::demo().await, json!({ "callback_number": "090-0000-0009" }));
    let desk_token = site.text("/vehicle/desk").rsplit('/').next().unwrap();
    assert_eq!(post(site.text("/vehicle/url"), desk_token, &body).await.0, 401);
    let (status, refusal) = notify(&site, &json!({ "position": { "latitude": 135, "longitude": 34 } })).await;
    assert_eq!((status, &refusal["field"]), (400, &json!("position.latitude")));
    let (_, first) = notify(&site, &body).await;
    site.start_demo().await;
    let (status, again) = notify(&site, &body).await;
    assert_eq!((status, &again["incident"], &again["is_new"]), (200, &first["incident"], &json!(false)));
    let desk_token = site.text("/vehicle/desk").rsplit('/').next().unwrap();
    let as_source = site.text("/vehicle/desk").replace(desk_token, site.text("/vehicle/token"));
    let url = format!("{as_source}/incidents/{}", first["incident"].as_str().unwrap());
    assert_eq!(post(&url, "", &json!({ "action": "pick_up" })).await.0, 403);
}

#[tokio::test]
async fn the_agency_neither_hears_nor_records_an_organisations_call_with_the_vehicle() {
    const SECRET: u8 = b'Z';
    let site = Installation::demo().await;
    let mut sakai = with_voice(&site, "sakai").await;
    let (_, taken) = notify(&site, &json!({ "callback_number": "09000000009" })).await;
    let incident =
        format!("{}/incidents/{}", site.text("/vehicle/desk"), taken["incident"].as_str().unwrap());
    let act = async |action: Value| assert_eq!(post(&incident, "", &action).await, (204, String::new()));
    let (mut vehicle, ()) = tokio::join!(Carrier::answering(&site), act(json!({ "action": "pick_up" })));
    let desk = format!("{}/voice", incident.replace("http", "ws"));
    let mut operator = connect_async(&desk).await.unwrap().0;
    converse(&mut vehicle, &mut operator, 10).await;

    act(json!({ "action": "pass_on", "cause": "交通人身", "fire": "sakai", "police": "osaka_police" })).await;
    sakai.answer().await;
    let mut dispatcher = sound_of(&site, "sakai", &sakai).await.unwrap();
    dispatcher.send(Message::binary(vec![20; 160])).await.unwrap();
    assert_eq!(crate::gateway::heard(&mut operator).await, [20; 160]);

    act(json!({ "action": "connect", "branch": "fire" })).await;
    let mut dispatcher = sound_of(&site, "sakai", &sakai).await.unwrap();
    for _ in 0..50 {
        converse(&mut vehicle, &mut dispatcher, SECRET).await;
    }
    // Its socket has been closed with nothing more in it, and there is none to open.
    assert!(!matches!(soon(operator.next()).await, Some(Ok(Message::Binary(_)))));
    assert!(connect_async(&desk).await.is_err());
    sakai.hang_up().await;
    vehicle.next("BYE sip:").await;

    let log = site.message_log("west/gateway", "BYE sip:").await;
    let kept = [
        log,
        site.output("demo"),
        all_files(&site.path("west/gateway")),
        all_files(&site.path("west/gateway/photos")),
    ]
    .concat();
    assert!(kept.contains("交通人身"));
    assert!(
        [SECRET, SECRET + 1].iter().all(|level| !kept.contains(&char::from(*level).to_string().repeat(16)))
    );
}
