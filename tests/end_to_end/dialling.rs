//! Which centre a call goes to, and which details go with it.

use serde_json::{Value, json};
use sqlx::{Connection, SqliteConnection, sqlite::SqliteConnectOptions};

use crate::support::{
    OSAKA_CASTLE, assert_holds, in_repository,
    installation::{Installation, SERVERS, command, outcome},
    phone::{Phone, chat, gps, reply},
    terminal::{Terminal, response_to},
};

const SAKAI_HALL: (f64, f64) = (34.5733, 135.483);
const SAVED_MEMO: &str = "201号室 玄関は0119";

/// The saved place of [`registrant_with_saved_memo`], as a program sends it.
fn parents_home(memo: &str) -> Value {
    json!({ "provider": "preset", "name": "実家", "latitude": OSAKA_CASTLE.0, "longitude": OSAKA_CASTLE.1, "memo": memo })
}

/// A registrant of Tokyo whose second place is in Osaka.
fn registrant_with_saved_memo(site: &Installation) -> Phone {
    let mut registrant: Value = serde_json::from_str(&in_repository("deploy/registrant.json")).unwrap();
    registrant["places"] = json!([{ "name": "実家", "latitude": OSAKA_CASTLE.0, "longitude": OSAKA_CASTLE.1, "memo": SAVED_MEMO }]);
    site.write("registrant.json", registrant.to_string());
    let mut add = command("net119");
    add.args(["users", "add", "--config"])
        .arg(site.path("east/caller.toml"))
        .arg(site.path("registrant.json"));
    let (_, output) = outcome(&mut add);
    let token = output.split("/u/").nth(1).unwrap().lines().next().unwrap();
    site.phone("tokyo").at(format!("{}/u/{token}", site.https("east/caller")))
}

/// Refuses the next call, and gives its INVITE.
async fn refuse(terminal: &mut Terminal, status: &str) -> Value {
    let invite = terminal.next("INVITE").await;
    terminal.send(response_to(&invite, status));
    invite
}

#[tokio::test]
async fn position_that_cannot_be_true_routes_no_call_and_its_memo_is_kept() {
    let site = Installation::demo().await;
    let (phone, mut osaka) = (site.phone("tokyo"), site.terminal("osaka").await);
    let chosen = json!({ "provider": "map", "latitude": OSAKA_CASTLE.0, "longitude": OSAKA_CASTLE.1 });
    for (latitude, longitude, accuracy) in [
        (json!(0), json!(0), json!(10)),
        (json!("NaN"), json!(135.5), json!(10)),
        (json!(null), json!(135.5), json!(10)),
        (json!(135.483), json!(34.5733), json!(10)),
        (json!(SAKAI_HALL.0), json!(SAKAI_HALL.1), json!(-1)),
    ] {
        let fix = json!({ "provider": "gps", "latitude": latitude, "longitude": longitude, "accuracy": accuracy, "memo": "東口" });
        let view = phone.call(json!({ "locations": [fix, chosen] })).await;
        assert_holds(&view["warnings"].to_string(), &["locations[0] was left out"]);
        let locations = &refuse(&mut osaka, "486 Busy Here").await["Locations"];
        assert_eq!(locations.as_array().unwrap().len(), 1, "{fix}");
        assert_eq!([&locations[0]["provider"], &locations[0]["memo"]], ["map", "東口"]);
        phone.until_state("failed").await;
    }
    let alone = json!({ "provider": "gps", "latitude": 0, "longitude": 0, "memo": "東口" });
    assert_eq!(chat(&phone.call(json!({ "locations": [alone] })).await), ["me: 東口"]);
    let (_, answer) = reply(phone.post("/location").json(&gps((0.0, 0.0)))).await;
    assert_holds(&answer["warnings"].to_string(), &["cannot be true"]);
}

#[tokio::test]
async fn saved_and_typed_memos_both_arrive_whole_on_every_way_of_calling() {
    let site = Installation::demo().await;
    let (phone, mut osaka) = (registrant_with_saved_memo(&site), site.terminal("osaka").await);
    for typed in ["胸が痛い".to_owned(), "痛".repeat(64), "苦".repeat(300)] {
        for request in [
            phone.post("/plain/ambulance").body(format!("place=1&memo={typed}")),
            phone.post("/call").json(&json!({ "locations": [parents_home(&typed)] })),
            phone
                .post("/call")
                .json(&json!({ "locations": [gps(OSAKA_CASTLE), parents_home("")], "memo": typed })),
            phone.post("/call").json(&json!({ "again": true })),
            phone
                .post("/call")
                .json(&json!({ "again": true, "locations": [gps(OSAKA_CASTLE), parents_home("")] })),
            phone.post("/plain/again"),
        ] {
            assert!(matches!(reply(request).await.0, 200 | 302));
            osaka.answer().await;
            let mut told = osaka.invite["Locations"].to_string();
            if !told.contains(&typed) {
                told += &osaka.next("MESSAGE").await["Body"].to_string();
            }
            assert_holds(&told, &[SAVED_MEMO, &typed]);
            osaka.hang_up().await;
            phone.until_state("ended").await;
        }
    }
}

#[tokio::test]
async fn after_a_refusal_one_request_calls_the_default_centre_with_the_same_details() {
    let site = Installation::demo().await;
    let phone = site.phone("tokyo");
    let (mut osaka, mut tokyo) = (site.terminal("osaka").await, site.terminal("tokyo").await);
    let call = json!({ "service": "ambulance", "rescuee": "third-party", "memo": "母", "locations": [gps(OSAKA_CASTLE)] });
    phone.call(call).await;
    let first = refuse(&mut osaka, "500 Server Internal Error").await;
    let view = phone.until_state("failed").await;
    assert_eq!([&view["centre"], &view["defaultCentre"]["id"]], ["osaka", "tokyo"]);
    let page = reply(phone.get("/plain/chat")).await.1;
    assert_holds(
        page.as_str().unwrap(),
        &["/plain/again", "/plain/default", "東京デモ消防に通報する", "FAX119"],
    );

    for request in [
        phone.post("/call").json(&json!({ "again": true, "centre": "default" })),
        phone.post("/plain/default"),
    ] {
        reply(request).await;
        let second = refuse(&mut tokyo, "486 Busy Here").await;
        for field in ["Request-Service", "Rescuee", "Locations"] {
            assert_eq!(second[field], first[field], "{field}");
        }
        phone.until_state("failed").await;
    }
    let view = phone.call(json!({ "again": true, "service": "fire", "locations": [gps(SAKAI_HALL)] })).await;
    assert_eq!([&view["centre"], &view["service"]], ["sakai", "fire"]);
}

#[tokio::test]
async fn again_finds_a_call_that_is_only_in_the_store() {
    let mut site = Installation::stopped().await;
    site.start(&SERVERS).await;
    let (phone, mut osaka) = (site.phone("tokyo"), site.terminal("osaka").await);
    phone.call(json!({ "service": "fire", "memo": "2階", "locations": [gps(OSAKA_CASTLE)] })).await;
    let first = refuse(&mut osaka, "486 Busy Here").await;
    phone.until_state("failed").await;
    // A retired call, as any is about an hour after its end, is not loaded at a start.
    site.running.remove("east/caller");
    let options = SqliteConnectOptions::new().filename(site.path("east/caller/caller.db"));
    let mut database = SqliteConnection::connect_with(&options).await.unwrap();
    let retired = sqlx::query("UPDATE sessions SET retired_at = started_at").execute(&mut database).await;
    assert_eq!(retired.unwrap().rows_affected(), 1);
    database.close().await.unwrap();
    site.start(&["east/caller"]).await;
    phone.call(json!({ "again": true })).await;
    let second = osaka.next("INVITE").await;
    assert_eq!(
        [&second["Request-Service"], &second["Locations"]],
        [&first["Request-Service"], &first["Locations"]]
    );
}

#[tokio::test]
async fn real_call_takes_nothing_from_a_practice() {
    let site = Installation::demo().await;
    let (phone, mut tokyo) = (site.phone("tokyo"), site.terminal("tokyo").await);
    phone.call(json!({ "mode": "training", "service": "fire", "memo": "練習", "locations": [gps(OSAKA_CASTLE)] })).await;
    assert!(chat(&phone.call(json!({ "again": true })).await).is_empty());
    let invite = tokyo.next("INVITE").await;
    assert_eq!([&invite["Call-Mode"], &invite["Request-Service"]], ["emergency", "unknown"]);
    assert_eq!(invite["Locations"], json!([]));
    assert!(!invite.to_string().contains("練習"), "{invite}");
}

#[tokio::test]
async fn chosen_place_inside_the_error_circle_decides_only_where_that_is_set() {
    let mut site = Installation::stopped().await;
    let phone = site.phone("tokyo");
    // Sakai's city hall is 13 km from Osaka Castle.
    let centre_for = async |accuracy: u32| {
        let fix = json!({ "provider": "network", "latitude": SAKAI_HALL.0, "longitude": SAKAI_HALL.1, "accuracy": accuracy });
        let view = phone.call(json!({ "locations": [fix, parents_home("")] })).await;
        phone.cancel().await;
        view["centre"].clone()
    };
    site.start(&["east/caller"]).await;
    assert_eq!(centre_for(14_000).await, "sakai");
    site.edit("east/caller.toml", "[positions]", "[positions]\nroute_by_chosen_place = true");
    site.start(&["east/caller"]).await;
    assert_eq!([centre_for(14_000).await, centre_for(12_000).await], ["osaka", "sakai"]);
}

#[tokio::test]
async fn where_it_is_set_a_refused_call_goes_on_by_itself_and_the_refusal_is_shown() {
    let mut site = Installation::stopped().await;
    site.edit("east/caller.toml", "[[centre]]", "[[centre]]\ntry_default_after_refusal = true");
    site.start(&SERVERS).await;
    let phone = site.phone("tokyo");
    let (mut osaka, _tokyo) = (site.terminal("osaka").await, site.terminal("tokyo").await);
    phone.call(json!({ "locations": [gps(OSAKA_CASTLE)] })).await;
    refuse(&mut osaka, "500 Server Internal Error").await;
    let view = phone.until(|view| view["centre"] == "tokyo").await;
    assert_eq!(view["refusedBy"]["id"], "osaka");
    assert_holds(&view["advice"].to_string(), &["近くの人"]);
    let page = reply(phone.get("/plain/chat")).await.1;
    assert_holds(page.as_str().unwrap(), &["大阪デモ消防は、通報を受けられませんでした", "FAX119"]);
}

#[tokio::test]
async fn init_turns_both_routing_settings_on_and_the_demo_leaves_them_off() {
    let site = Installation::stopped().await;
    site.succeed(&format!(
        "init --provider north --domain north.localhost --address 127.0.0.1 --centre sendai --name 消防 \
         --tel 022-000-0119 --terminal 127.0.0.1 --dir north --data north-data --first-port {}",
        site.spare_port() - 18
    ));
    for setting in ["route_by_chosen_place = true", "try_default_after_refusal = true"] {
        assert_holds(&site.read("north/caller.toml"), &[setting]);
        assert!(!site.read("east/caller.toml").contains(setting));
    }
}
