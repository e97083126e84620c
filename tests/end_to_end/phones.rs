//! Interface (A): links, bad input and refusals.

use std::{
    fs::File,
    time::{Duration, SystemTime},
};

use hmac::{Hmac, KeyInit, Mac};
use serde_json::{Value, json};

use crate::support::{
    assert_holds,
    installation::{Installation, command, outcome},
    phone::{Phone, chat, jpeg_of, reply},
    soon, talking,
};

#[tokio::test]
async fn opening_a_link_places_no_call_and_a_revoked_or_unknown_one_gets_a_page_that_says_so() {
    let site = Installation::demo().await;
    let phone = site.phone("tokyo");
    for route in ["", "/plain", "/plain/ambulance", "/manifest.json"] {
        assert_eq!(reply(phone.get(route)).await.0, 200, "{route}");
    }
    assert_eq!(phone.events().await["state"], "idle");
    let (status, page) = reply(phone.at(&phone.url[..phone.url.len() - 1]).get("")).await;
    assert!(status == 404 && page.to_string().contains("このリンクは正しくない"), "{page}");

    let config = site.path("east/caller.toml");
    assert!(
        outcome(command("net119").args(["users", "revoke", "tokyo", "tokyo01", "--config"]).arg(config)).0
    );
    let (status, page) = reply(phone.get("")).await;
    assert!(status == 403 && page.to_string().contains("利用停止"), "{page}");
    assert_eq!(reply(phone.post("/call")).await.1["error"], "revoked_link");
}

#[tokio::test]
async fn bad_request_from_a_phone_names_its_cause_and_leaves_the_call_alone() {
    let site = Installation::demo().await;
    let (phone, mut osaka) = talking(&site).await;
    phone.say("a").await;
    let huge = json!({ "id": "b", "body": "あ".repeat(22_000) }).to_string();
    for (route, body, status, cause) in [
        ("/messages", "{", 400, "EOF"),
        ("/messages", r#"{"id": "b", "body": {"text": "x"}}"#, 400, "body"),
        ("/messages", r#"{"id": "b", "body": " "}"#, 400, "body"),
        ("/messages", r#"{"id": "a", "body": "other"}"#, 409, "another message"),
        ("/messages", &huge, 413, "limit"),
        ("/call", r#"{"centre": "osaka"}"#, 400, "centre: must be"),
        (
            "/location",
            r#"{"provider": "gps", "latitude": 135, "longitude": 35, "accuracy": 1}"#,
            400,
            "latitude",
        ),
    ] {
        let (given, problem) = reply(phone.post(route).body(body.to_owned())).await;
        assert!(
            given == status && problem["cause"].to_string().contains(cause),
            "{route}: {given} {problem}"
        );
    }
    osaka.tell("b", &[]).await;
    assert_eq!(chat(&phone.events().await), ["me: a", "osaka: b"]);

    let other = site.phone("sakai");
    let view = other
        .call(json!({ "service": "fire", "locations": [{ "provider": "gps", "latitude": "north" }] }))
        .await;
    assert_holds(&view.to_string(), &["\"centre\":\"sakai\"", "locations[0] was left out"]);
}

#[tokio::test]
async fn websocket_gives_the_same_events_as_the_long_poll() {
    let site = Installation::demo().await;
    let (phone, mut osaka) = talking(&site).await;
    let mut socket = site.connect(&format!("{}/ws", phone.url.replace("https", "wss"))).await.unwrap();
    let mut events = Vec::new();
    osaka.tell("聞こえますか", &["はい"]).await;
    while events.last().is_none_or(|event: &Value| event["type"] != "message") {
        events.extend(
            soon(socket.arrivals.incoming.recv()).await.unwrap()["events"].as_array().unwrap().clone(),
        );
    }
    assert_eq!(json!(events), phone.events().await["events"]);
}

#[tokio::test]
async fn call_from_abroad_is_refused_unless_a_file_lists_the_range_and_only_a_listed_proxy_is_believed() {
    let mut site = Installation::stopped().await;
    site.write("east/ranges.csv", "8.8.4.0/24,JP,JP-13,Tokyo,\n");
    site.edit(
        "east/caller.toml",
        "[web]",
        "[abroad]\nranges = [\"ranges.csv\"]\n[web]\nproxies = [\"127.0.0.1\"]",
    );
    site.start(&["east/caller", "west/caller"]).await;
    let from = async |phone: &Phone, address: &str| {
        reply(phone.post("/call").header("x-forwarded-for", address)).await
    };
    let phone = site.phone("tokyo");
    for address in ["8.8.8.8", "2001:4860::1"] {
        let (status, problem) = from(&phone, address).await;
        assert_eq!(status, 403);
        assert_holds(&problem["advice"].to_string(), &["通報は届いていません", "VPN", "近くの人"]);
    }
    for (route, warning) in [("", r#"isAbroad\":true"#), ("/plain", "このままでは通報できません")]
    {
        let page =
            async |address| reply(phone.get(route).header("x-forwarded-for", address)).await.1.to_string();
        assert!(
            page("8.8.8.8").await.contains(warning) && !page("8.8.4.4").await.contains(warning),
            "{route}"
        );
    }
    assert_eq!(from(&phone, "240.0.0.1").await.0, 200);
    phone.cancel().await;
    let metrics = site.metrics("tokyo").await;
    assert_holds(&metrics, &["result=\"refused\"} 2", "result=\"unknown_country\"} 1"]);
    let log = site.output("east/caller");
    let refusals: Vec<_> = log.lines().filter(|line| line.contains("its address is abroad")).collect();
    assert!(refusals.len() == 2 && !refusals.concat().contains("8.8.8.8"), "{log}");
    assert!(!refusals.concat().contains("tokyo01"), "{log}");

    assert_eq!(from(&phone, "8.8.4.4").await.0, 200);
    assert_eq!(from(&phone, "8.8.8.8").await.1["state"], "calling", "a call survives a change of address");
    assert_eq!(from(&site.phone("osaka"), "8.8.8.8").await.0, 200);
}

#[tokio::test]
async fn callback_link_calls_its_centre_from_anywhere_until_it_expires() {
    let site = Installation::demo().await;
    let (phone, mut sakai) = (site.phone("tokyo"), site.terminal("sakai").await);
    let link = |seconds_left: i64| {
        let claim = format!("tokyo-tokyo01-sakai-{}", net119_server::now().millis() / 1000 + seconds_left);
        let key =
            Hmac::<sha2::Sha256>::new_from_slice(site.read("east/link-keys.txt").trim().as_bytes()).unwrap();
        let tag = net119_server::hex(&key.chain_update(&claim).finalize().into_bytes()[..16]);
        phone.at(format!("{}/u/{claim}-{tag}", site.https("east/caller")))
    };
    // The registrant's link must be older than a mail that it is to have been sent.
    let database = net119_store::Store::open(&site.path("east/caller/caller.db")).await.unwrap();
    let (token_hash, centre, uid) = ("an old link".into(), "tokyo".into(), "tokyo01".into());
    let old = net119_store::LinkRow { token_hash, centre, uid, issued_at: 0, seed: None };
    database.apply(&[net119_store::Change::Link(old)]).await.unwrap();

    let (status, page) = reply(link(-1).get("")).await;
    assert!(status == 410 && page.to_string().contains("期限切れ"), "{page}");
    assert_eq!(reply(link(-1).post("/call")).await.1["error"], "expired_link");
    assert_eq!(reply(phone.at(link(60).url.replace("sakai", "osaka")).post("/call")).await.0, 404);
    link(60)
        .call(json!({ "mode": "training", "locations": [crate::support::phone::gps((35.68, 139.76))] }))
        .await;
    let invite = sakai.next("INVITE").await;
    assert_eq!([&invite["Request-Service"], &invite["Call-Mode"]], ["callback", "emergency"]);

    let url = link(60).url;
    let (origin, token) = url.rsplit_once('/').unwrap();
    let changed = phone.at(format!("{origin}/{}%0D%0A.", token.to_uppercase()));
    assert_eq!(changed.cancel().await["state"], "ended");
    let view = changed.call(json!({ "again": true, "centre": "default" })).await;
    assert_eq!([&view["centre"], &view["service"]], ["tokyo", "unknown"]);
}

#[tokio::test]
async fn link_that_was_changed_slightly_opens_every_route() {
    let site = Installation::demo().await;
    let phone = site.phone("tokyo");
    let (origin, token) = phone.url.split_once("/u/").unwrap();
    let full_width: String = token.chars().filter_map(|c| char::from_u32(u32::from(c) + 0xfee0)).collect();
    for path in [
        format!("/u/{token}/"),
        format!("/u/{token})."),
        format!("/u/{token}>。"),
        format!("//U//{}", token.to_uppercase()),
        format!("/u/{}%0D%0A{}%20", &token[..9], &token[9..]),
        format!("/u/{full_width}"),
    ] {
        let changed = phone.at(format!("{origin}{path}"));
        for route in ["", "?utm_source=mail", "/plain/", "/events", "/profile"] {
            assert_eq!(reply(changed.get(route)).await.0, 200, "{path}{route}");
        }
        assert_holds(reply(changed.get("")).await.1.as_str().unwrap(), &[&format!("\"/u/{token}/plain\"")]);
        assert_eq!(changed.call(json!({})).await["centre"], "tokyo");
    }
    assert_eq!(reply(phone.at(format!("{}0", phone.url)).get("")).await.0, 404);
}

#[tokio::test]
async fn values_of_another_type_or_case_are_read_for_what_they_mean() {
    let site = Installation::demo().await;
    let (phone, mut osaka) = (site.phone("tokyo"), site.terminal("osaka").await);
    let fix = json!({ "provider": "GPS", "latitude": "34.6873", "longitude": " 135.5259", "accuracy": "12", "memo": 201, "name": null });
    let call =
        json!({ "service": "police", "mode": null, "Language": "EN-us", "again": "false", "locations": fix });
    assert_holds(&phone.call(call).await["warnings"].to_string(), &["service was left out"]);
    osaka.answer().await;
    assert_eq!([&osaka.invite["Request-Service"], &osaka.invite["Language"]], ["unknown", "en"]);
    assert_eq!(
        [&osaka.invite["Locations"][0]["provider"], &osaka.invite["Locations"][0]["memo"]],
        ["gps", "201"]
    );

    for body in
        [r#"{"id": 1, "body": 38.50}"#, r#"{"id": "1", "body": "38.50"}"#, r#"{"id": null, "body": true}"#]
    {
        assert_eq!(reply(phone.post("/messages").body(body)).await.0, 200, "{body}");
    }
    assert_eq!(chat(&phone.events().await), ["me: 38.50", "me: true"]);
    let moved = json!({ "provider": "Gps", "latitude": "34.68", "longitude": "135.5259", "accuracy": null, "date": 1_800_000_000_000_i64 });
    assert_eq!(reply(phone.post("/location").json(&moved)).await, (200, json!({})));
    assert_eq!(osaka.next("NOTIFY").await["Body"]["latitude"], 34.68);
}

#[tokio::test]
async fn another_photo_under_a_used_id_is_refused() {
    let site = Installation::demo().await;
    let (phone, _osaka) = talking(&site).await;
    assert_eq!(reply(phone.post("/photos?id=1").body(jpeg_of(1000))).await.0, 200);
    assert_eq!(reply(phone.post("/photos?id=1").body(jpeg_of(1001))).await.1["error"], "id_in_use");
}

#[tokio::test]
async fn check_warns_of_calls_refused_as_abroad_until_current_ranges_are_set() {
    let site = Installation::stopped().await;
    let check = || outcome(command("net119").arg("check").arg(site.path("east/caller.toml"))).1;
    assert_holds(&check(), &["WARN  abroad.ranges lists no file"]);
    site.write("east/ranges.csv", "8.8.4.0/24,JP\n");
    site.edit("east/caller.toml", "[web]", "[abroad]\nranges = [\"ranges.csv\"]\n[web]");
    assert!(!check().contains("abroad"));
    let long_ago = SystemTime::now() - Duration::from_hours(100 * 24);
    File::open(site.path("east/ranges.csv")).unwrap().set_modified(long_ago).unwrap();
    assert_holds(&check(), &["WARN  ranges.csv in abroad.ranges is 100 days old"]);
}

#[tokio::test]
async fn page_is_sent_in_under_50_kb() {
    let site = Installation::demo().await;
    let response = site.phone("tokyo").get("").header("accept-encoding", "gzip").send().await.unwrap();
    assert_eq!(response.headers()["content-encoding"], "gzip");
    assert!(response.bytes().await.unwrap().len() < 50_000);
}
