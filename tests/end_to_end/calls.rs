//! Whole calls through the servers.

use serde_json::{Value, json};

use crate::support::{
    OSAKA_CASTLE, assert_holds,
    installation::{Installation, SERVERS, all_files},
    phone::{chat, gps},
    talking,
    terminal::response_to,
};

fn via_hosts(request: &Value) -> Vec<&str> {
    request["Via"].as_array().unwrap().iter().map(|via| via["host"].as_str().unwrap()).collect()
}

#[tokio::test]
async fn tokyo_registrant_in_osaka_reaches_osaka_through_both_relays_and_both_ends_log_it_in_jst() {
    let mut site = Installation::stopped().await;
    site.start(&SERVERS).await;
    let (phone, mut osaka) = (site.phone("tokyo"), site.terminal("osaka").await);
    phone.call(json!({ "service": "ambulance", "locations": [gps(OSAKA_CASTLE)] })).await;
    osaka.invite = osaka.next("INVITE").await;
    assert_eq!(phone.until_state("ringing").await["centre"], "osaka");
    let hosts = ["caller.east.localhost", "east.localhost", "west.localhost", "callee.west.localhost"];
    assert_eq!(via_hosts(&osaka.invite), hosts);
    assert_eq!(osaka.invite["Caller"]["personal-information"]["name"], "見本 東子");
    assert!(net119_protocol::deviations(&json!(["request", osaka.invite]).to_string()).is_empty());

    osaka.send(response_to(&osaka.invite, "200 OK"));
    osaka.tell("意識はありますか", &["はい", "いいえ"]).await;
    let view = phone.events().await;
    assert_eq!(view["events"].as_array().unwrap().last().unwrap()["options"], json!(["はい", "いいえ"]));
    assert_eq!(phone.say("はい").await, phone.say("はい").await);
    assert_eq!(osaka.next("MESSAGE").await["Body"], "はい");
    osaka.hang_up().await;
    assert_eq!(chat(&phone.until_state("ended").await), ["osaka: 意識はありますか", "me: はい"]);

    for server in ["east/caller", "west/callee"] {
        let log = site.message_log(server, " BYE").await;
        assert_holds(
            &log,
            &["見本 東子", "180 Ringing", "1 ACK", "意識はありますか", "\"sent\"", "\"received\""],
        );
        let first: Value = serde_json::from_str(log.lines().next().unwrap()).unwrap();
        let time = first["time"].as_str().unwrap();
        let age = net119_server::now().millis() - time.parse::<net119_protocol::Time>().unwrap().millis();
        assert!(time.ends_with("+0900") && (0..600_000).contains(&age), "{time}");
    }
    let diagnostics = SERVERS.map(|server| site.output(server)).concat();
    let tokens = ["/users/tokyo/url", "/centres/osaka/console"]
        .map(|link| site.text(link).rsplit('/').next().unwrap());
    for secret in ["見本", "意識", "34.68", "example.com"].iter().chain(&tokens) {
        assert!(!diagnostics.contains(secret), "{secret} is in a diagnostic log");
    }
}

#[tokio::test]
async fn caller_and_callee_work_with_no_relay_between_them() {
    let mut site = Installation::stopped().await;
    let whole = site.read("west/directory.toml");
    let east = site.read("east/directory.toml");
    let west_begins = |text: &str| text.find("id = \"west\"").unwrap();
    let direct = format!("{}{}", &east[..west_begins(&east)], &whole[west_begins(&whole)..]);
    for (provider, role) in [("east", "caller"), ("west", "callee")] {
        site.write(&format!("{provider}/directory.toml"), &direct);
        site.edit(&format!("{provider}/{role}.toml"), "relay = ", "# ");
    }
    site.start(&["east/caller", "west/callee"]).await;
    let (phone, mut osaka) = talking(&site).await;
    assert_eq!(via_hosts(&osaka.invite), ["caller.east.localhost", "callee.west.localhost"]);
    osaka.tell("どうしましたか", &[]).await;
    assert_eq!(chat(&phone.events().await), ["osaka: どうしましたか"]);
}

#[tokio::test]
async fn what_was_acknowledged_outlives_the_killing_of_every_server() {
    let mut site = Installation::stopped().await;
    site.start(&SERVERS).await;
    let (phone, mut before) = talking(&site).await;
    before.tell("前", &[]).await;
    site.running.remove("west/relay");
    phone.say("届く前").await;
    site.running.clear();
    site.start(&SERVERS).await;
    let mut osaka = site.terminal("osaka").await;
    (osaka.invite, osaka.requests) = (before.invite, before.requests);
    assert_eq!(osaka.next("MESSAGE").await["Body"], "届く前");
    osaka.tell("後", &[]).await;
    assert_eq!(chat(&phone.events().await), ["osaka: 前", "me: 届く前", "osaka: 後"]);
}

#[tokio::test]
async fn best_position_picks_the_centre_and_the_default_takes_unserved_land_far_sea_and_no_position() {
    let site = Installation::demo().await;
    let phone = site.phone("tokyo");
    let home = json!({ "provider": "preset", "name": "__HOME__", "latitude": 35.694, "longitude": 139.7536 });
    for (locations, centre) in [
        (json!([home, gps((34.5733, 135.4830))]), "sakai"),
        (json!([{ "provider": "map", "latitude": 34.6873, "longitude": 135.5259 }]), "osaka"),
        (json!([gps((34.64, 135.37))]), "osaka"),
        (json!([gps((34.6851, 135.8048))]), "tokyo"),
        (json!([gps((30.0, 136.0))]), "tokyo"),
        (json!([]), "tokyo"),
    ] {
        assert_eq!(
            phone.call(json!({ "service": "fire", "locations": locations })).await["centre"],
            centre,
            "{locations}"
        );
        assert_eq!(phone.cancel().await["state"], "ended");
    }
}

#[tokio::test]
async fn practice_plays_the_centres_own_script_and_leaves_nothing_personal_in_a_log() {
    let mut site = Installation::stopped().await;
    let script = "[ja]\nambulance = [{ say = \"住所は？\", wait = true }]\nfire = [{ say = \"火\" }]\n";
    site.write("east/script.toml", script);
    site.edit("east/callee.toml", "id = \"tokyo\"", "id = \"tokyo\"\npractice_script = \"script.toml\"");
    site.start(&["east/caller", "east/callee"]).await;
    let phone = site.phone("tokyo");
    phone.call(json!({ "service": "ambulance", "mode": "training", "locations": [gps(OSAKA_CASTLE)] })).await;
    phone.until(|view| chat(view) == ["tokyo: 住所は？"]).await;
    phone.say("見本町です").await;
    phone.until_state("ended").await;
    let logs = [site.message_log("east/caller", " BYE").await, site.message_log("east/callee", " BYE").await];
    let written = logs.concat() + &all_files(&site.path("east/callee"));
    for personal in ["見本", "ミホン", "34.68", "1980", "example.com"] {
        assert!(!written.contains(personal), "{personal}");
    }
}
