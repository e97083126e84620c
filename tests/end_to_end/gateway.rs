//! Telephone calls through the real gateway, with their sound and text. SIPp has the flows, in tests/peers.

use futures_util::{SinkExt, StreamExt};
use serde_json::json;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio_tungstenite::{
    WebSocketStream, client_async,
    tungstenite::{Error, Message},
};

use crate::support::{
    assert_holds,
    carrier::{Carrier, Stream},
    eventually, in_repository,
    installation::{Installation, SERVERS, command, outcome},
    soon,
    terminal::Terminal,
};

pub async fn with_voice(site: &Installation, centre: &str) -> Terminal {
    let mut terminal = site.terminal(centre).await;
    terminal.send(json!(["voice", { "ready": true }]));
    // Frames are taken in order, so the pong shows that this one has been.
    terminal.send(json!(["ping", { "Via": [{ "host": "desk", "destination": "/queue/desk.caller" }] }]));
    terminal.next("pong").await;
    terminal
}

/// The error is the HTTP status.
pub async fn sound_of(
    site: &Installation,
    centre: &str,
    call: &Terminal,
) -> Result<WebSocketStream<impl AsyncRead + AsyncWrite + Unpin + use<>>, u16> {
    let path = format!("/voice/{}", call.invite["Call-ID"].as_str().unwrap());
    let url =
        site.text(&format!("/centres/{centre}/secure_terminal")).strip_suffix("/ws").unwrap().to_owned()
            + &path;
    let stream = site.dial(url.split('/').nth(2).unwrap(), site.client_config()).await.unwrap();
    match soon(client_async(url, stream)).await {
        Err(Error::Http(response)) => Err(response.status().as_u16()),
        other => Ok(other.unwrap().0),
    }
}

pub async fn heard(sound: &mut WebSocketStream<impl AsyncRead + AsyncWrite + Unpin>) -> Vec<u8> {
    soon(sound.next()).await.unwrap().unwrap().into_data().into()
}

pub async fn converse(
    carrier: &mut Carrier,
    sound: &mut WebSocketStream<impl AsyncRead + AsyncWrite + Unpin>,
    level: u8,
) {
    sound.send(Message::binary(vec![level; 160])).await.unwrap();
    assert_eq!(carrier.audio.next_payload().await, [level; 160]);
    carrier.audio.send(0, &[level + 1; 160]).await;
    assert_eq!(heard(sound).await, [level + 1; 160]);
}

#[tokio::test]
async fn sound_and_text_cross_two_providers_and_go_on_after_the_gateway_and_the_callee_are_killed() {
    let mut site = Installation::stopped().await;
    site.start(&SERVERS).await;
    site.start(&["west/gateway"]).await;
    let (mut tokyo, without_voice) = (with_voice(&site, "tokyo").await, site.terminal("tokyo").await);
    let mut carrier = Carrier::calling(&site, "tokyo", "127.0.0.1").await;
    tokyo.answer().await;
    carrier.be_answered().await;
    converse(&mut carrier, &mut sound_of(&site, "tokyo", &tokyo).await.unwrap(), 10).await;
    carrier.text.send(98, "火事です".as_bytes()).await;
    assert_eq!(tokyo.next("MESSAGE").await["Body"], "火事です");
    assert!(without_voice.arrivals.incoming.is_empty());

    site.start(&["west/gateway", "east/callee"]).await;
    let mut again = with_voice(&site, "tokyo").await;
    again.invite = tokyo.invite.clone();
    let mut sound = sound_of(&site, "tokyo", &again).await.unwrap();
    converse(&mut carrier, &mut sound, 20).await;
    again.tell("向かいます", &[]).await;
    assert_eq!(carrier.text.next_payload().await, "向かいます\u{2028}".as_bytes());
    again.hang_up().await;
    carrier.next("BYE sip:").await;
    assert!(!matches!(soon(sound.next()).await, Some(Ok(Message::Binary(_)))));
    assert_holds(&site.message_log("west/gateway", "BYE sip:").await, &["INVITE urn:service:sos.fire"]);
    assert!(!site.output("west/gateway").contains("9000000001"));
}

#[tokio::test]
async fn only_listed_carriers_and_the_answering_terminal_reach_a_telephone_call() {
    let site = Installation::demo().await;
    let _without_voice = site.terminal("sakai").await;
    Carrier::calling(&site, "sakai", "127.0.0.1").await.next("SIP/2.0 480").await;

    let mut osaka = with_voice(&site, "osaka").await;
    let stranger = Carrier::calling(&site, "osaka", "127.0.0.2").await;
    eventually(|| site.output("demo").contains("no carrier is listed").then_some(())).await;
    let mut carrier = Carrier::calling(&site, "osaka", "127.0.0.1").await;
    osaka.answer().await;
    carrier.be_answered().await;
    assert!(stranger.sip.socket.try_recv(&mut [0; 9]).is_err());
    assert_eq!(sound_of(&site, "sakai", &osaka).await.err(), Some(404));
    let mut sound = sound_of(&site, "osaka", &osaka).await.unwrap();
    let mut unlisted = Stream::at("127.0.0.2").await;
    unlisted.gateway = carrier.audio.gateway;
    unlisted.send(0, &[99; 160]).await;
    converse(&mut carrier, &mut sound, 10).await;
    osaka.hang_up().await;
    assert_eq!(sound_of(&site, "osaka", &osaka).await.err(), Some(404));
}

#[tokio::test]
async fn during_a_transfer_both_centres_hear_the_caller() {
    let site = Installation::demo().await;
    let (mut osaka, mut sakai) = (with_voice(&site, "osaka").await, with_voice(&site, "sakai").await);
    let mut carrier = Carrier::calling(&site, "osaka", "127.0.0.1").await;
    osaka.answer().await;
    carrier.be_answered().await;
    osaka.request("REFER", json!({ "Refer-To": "sakai" }));
    sakai.answer().await;
    let mut sounds =
        [sound_of(&site, "osaka", &osaka).await.unwrap(), sound_of(&site, "sakai", &sakai).await.unwrap()];
    carrier.audio.send(0, &[40; 160]).await;
    for sound in &mut sounds {
        soon(async { while heard(sound).await != [40; 160] {} }).await;
    }
}

#[tokio::test]
async fn a_mistake_in_the_gateways_file_is_named_with_its_line_and_the_documented_file_has_none() {
    let site = Installation::stopped().await;
    let right = site.read("west/gateway.toml");
    let check = || outcome(command("net119").arg("check").arg(site.path("west/gateway.toml"))).1;
    for (old, new, named) in [
        ("id = \"carriers\"", "id = \"osaka\"", "[[provider.gateway]]"),
        ("+81600000119", "119", "centre[1].number"),
        ("+81600000119", "03-0000-0119", "another centre's"),
        ("[[centre]]\nid = \"tokyo\"", "[[centre]]\nid = \"nara\"", "centre[0].id"),
        ("id = \"tokyo\"", "id = \"nara\"", "agency.organisation[2].id"),
        (
            "\"post\"\nurl = \"http://localhost",
            "\"post\"\nurl = \"http://police.example",
            "must be an https URL",
        ),
        ("number = \"+81300000110\"", "", "a fax rings nobody"),
        ("police-areas.bin", "none.bin", "agency.police_areas"),
        ("reserved_sessions = 10", "reserved_sessions = 101", "more than most_sessions"),
        ("carrier = \"他網\"", "carrier = \"デモ通信\"", "agency.carrier"),
        ("0119\"\ncarrier = \"他網\"", "0119\"\ncarrier = \"デモ通信\"", "centre[3].carrier"),
        ("[sip]\nlisten = \"127.0.0.1", "[sip]\nlisten = \"0.0.0.0", "sip.address"),
    ] {
        site.edit("west/gateway.toml", old, new);
        assert_holds(&check(), &["gateway.toml, line ", named]);
        site.write("west/gateway.toml", &right);
    }
    // Its keys are all taken, and only then is its host missed.
    let documented = in_repository("deploy/gateway.toml").replace("CHANGE-ME", &"0".repeat(32));
    let lines = documented
        .lines()
        .map(|line| line.strip_prefix('#').filter(|rest| !rest.starts_with(' ')).unwrap_or(line));
    site.write("west/gateway.toml", lines.collect::<Vec<_>>().join("\n"));
    assert_holds(&check(), &["stomp.host: gateway.east.example is not a host in the directory"]);
}
