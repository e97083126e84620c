//! Databases, backups and areas files as released versions left them. Never change one: add a folder for each new format.

use std::fs;

use serde_json::{Value, json};

use crate::support::{
    assert_holds,
    installation::{Installation, SERVERS, all_files, command, outcome},
    phone::{chat, gps, jpeg_of, reply},
    repository, talking,
};

#[tokio::test]
async fn format_3_opens_whole() {
    let (mut site, fixture) = (Installation::stopped().await, repository().join("tests/fixtures/format-3"));
    for role in ["caller", "callee"] {
        fs::remove_dir_all(site.path(&format!("west/{role}"))).unwrap();
        fs::create_dir(site.path(&format!("west/{role}"))).unwrap();
        fs::copy(fixture.join(format!("{role}.db")), site.path(&format!("west/{role}/{role}.db"))).unwrap();
    }
    fs::copy(fixture.join("link-keys.txt"), site.path("west/link-keys.txt")).unwrap();
    let secrets: Value = serde_json::from_slice(&fs::read(fixture.join("secrets.json")).unwrap()).unwrap();
    site.summary["users"] = secrets["users"].clone();
    site.summary["centres"]["osaka"]["staff"] = secrets["staff"].clone();
    // The fixture gets older, and must not age out.
    site.edit("west/caller.toml", "[mail]", "[registration]\naudit_days = 30000\n[mail]");
    site.start(&["west/callee", "west/caller"]).await;

    let said = ["osaka: どうしましたか", "me: 胸が痛い 𠮷"];
    assert_eq!(chat(&site.phone("osaka").events().await), said);
    assert_eq!(chat(&site.phone("sakai").events().await), ["me: 通話中"]);
    assert_eq!(reply(site.phone("revoked").post("/call")).await.1["error"], "revoked_link");
    let console = |centre, route| format!("{}/{route}", site.text(&format!("/centres/{centre}/console")));
    for (centre, words) in [("osaka", "見本大介 どうしましたか 胸が痛い"), ("sakai", "さかえ 通話中")]
    {
        let (_, found) =
            reply(site.http().post(console(centre, "history")).json(&json!({ "words": words }))).await;
        assert_eq!((found["calls"].as_array().unwrap().len(), &found["unreadable"]), (1, &json!(0)));
    }
    let (_, phrases) = reply(site.http().get(console("osaka", "phrases"))).await;
    assert_eq!((&phrases["revision"], phrases["phrases"].as_array().unwrap().len()), (&json!(1), 2));

    let mut clerk = site.clerk("osaka").await;
    assert_holds(&clerk.review().await.page, &["見本 申子", "waiting@example.jp", "大阪城"]);
    assert_holds(
        &clerk.open("/staff/registrants/osaka01").await.page,
        &["見本 大介", "見本 一郎", "大阪の実家"],
    );
    assert_holds(&clerk.open("/staff/audit?uid=osaka01").await.page, &["2026"]);
    for server in ["west/caller", "west/callee"] {
        assert!(!site.output(server).contains("cannot be read"), "{}", site.output(server));
    }
    let mut osaka = site.terminal("osaka").await;
    site.phone("osaka").call(json!({})).await;
    assert_eq!(osaka.next("INVITE").await["Caller"]["personal-information"]["birthday"], "1955-11-09");
}

#[tokio::test]
async fn a_gateway_of_format_3_goes_on_with_its_incident() {
    let mut site = Installation::stopped().await;
    fs::remove_dir_all(site.path("west/gateway")).unwrap();
    fs::create_dir(site.path("west/gateway")).unwrap();
    fs::copy(repository().join("tests/fixtures/format-3/gateway.db"), site.path("west/gateway/gateway.db"))
        .unwrap();
    site.start(&["west/gateway"]).await;
    let (_, desk) = reply(site.http().get(format!("{}/incidents", site.text("/vehicle/desk")))).await;
    assert_holds(
        &desk["incidents"][0].to_string(),
        &["見本 車太郎", "交通人身", "34.573300, 135.482000", "osaka_police"],
    );
    assert_holds(&site.output("west/gateway"), &["\"restored_calls\":2"]);
    assert!(!site.output("west/gateway").contains("cannot be read"), "{}", site.output("west/gateway"));
}

#[tokio::test]
async fn backups_of_format_3_restore_their_links_chat_photo_and_log() {
    let mut site = Installation::stopped().await;
    let backups = repository().join("tests/fixtures/format-3/backups");
    let secrets: Value = serde_json::from_slice(&fs::read(backups.join("secrets.json")).unwrap()).unwrap();
    for (role, server) in [("caller", "east/caller"), ("callee", "west/callee")] {
        fs::remove_dir_all(site.path(server)).unwrap();
        let mut restore = command("net119");
        restore.args(["restore", "--config"]).arg(site.path(&format!("{server}.toml")));
        let (has_worked, said) = outcome(restore.arg(backups.join(role)));
        assert!(has_worked, "{said}");
        assert_holds(&all_files(&site.path(&format!("{server}/log"))), &["写真をください"]);
    }
    site.write("east/link-keys.txt", secrets["link_keys"].as_str().unwrap());
    site.summary["users"]["tokyo"]["url"] = secrets["links"]["tokyo"].clone();
    site.start(&SERVERS).await;

    let lines = chat(&site.phone("tokyo").events().await);
    assert_holds(&lines.join("\n"), &["osaka: 写真をください", "me: 送りました"]);
    let photo = site.http().get(site.https("west/callee") + secrets["photo"].as_str().unwrap());
    assert_eq!(photo.send().await.unwrap().bytes().await.unwrap(), jpeg_of(1000));
    let search = site.http().post(format!("{}/history", site.text("/centres/osaka/console")));
    let (_, found) = reply(search.json(&json!({ "words": "見本東子 送りました" }))).await;
    assert_eq!(found["calls"].as_array().unwrap().len(), 1);
    let (phone, mut osaka) = talking(&site).await;
    phone.say("また通報します").await;
    assert_eq!(osaka.next("MESSAGE").await["Body"], "また通報します");
}

#[tokio::test]
async fn an_areas_file_of_format_3_routes_a_call() {
    let mut site = Installation::stopped().await;
    fs::copy(repository().join("tests/fixtures/format-3/areas.bin"), site.path("west/released.bin")).unwrap();
    let config: toml::Table = site.read("west/caller.toml").parse().unwrap();
    site.edit("west/caller.toml", &config["positions"]["areas"].to_string(), "\"released.bin\"");
    site.start(&["west/callee", "west/caller"]).await;
    let mut sakai = site.terminal("sakai").await;
    // Only the fixture's made-up square gives this place to Sakai.
    site.phone("osaka").call(json!({ "locations": [gps((34.5, 136.5))] })).await;
    assert_eq!(sakai.next("INVITE").await["To"], "net119:fire@sakai.callee");
}
