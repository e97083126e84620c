//! The script-free pages, as a feature phone uses them.

use encoding_rs::SHIFT_JIS;
use reqwest::RequestBuilder;
use serde_json::json;

use crate::support::{
    OSAKA_CASTLE, assert_holds,
    installation::{Installation, SERVERS},
    phone::{gps, reply},
    talking,
};

const DOCOMO: &str = "DoCoMo/2.0 P903i(c100;TB;W24H12)";

async fn page(request: RequestBuilder) -> String {
    let response = request.header("user-agent", DOCOMO).send().await.unwrap();
    if response.status() != 302 {
        assert_eq!(response.headers()["content-type"], "application/xhtml+xml; charset=Shift_JIS");
    }
    SHIFT_JIS.decode(&response.bytes().await.unwrap()).0.into()
}

#[tokio::test]
async fn docomo_phone_makes_the_whole_call_in_shift_jis_without_scripts_or_ruby() {
    let site = Installation::demo().await;
    let (phone, mut osaka) = (site.phone("tokyo"), site.terminal("osaka").await);
    let menu = page(phone.get("")).await;
    assert_holds(&menu, &["XHTML Basic", "/plain/fire", "火事"]);
    assert!(!menu.contains("<script"));
    assert_holds(&page(phone.get("/plain/fire")).await, &["lcs=\"lcs\""]);
    let fix = "lat=%2B34.41.14.280&lon=%2B135.31.33.240&geo=wgs84&x-acc=2";
    let rough = page(phone.get(&format!("/plain/fire?{fix}"))).await;
    assert!(rough.contains("約300 mずれているかもしれません") && !rough.contains("場所がわかりました"));
    let exact = fix.replace("x-acc=2", "x-acc=3");
    assert_holds(&page(phone.get(&format!("/plain/fire?{exact}"))).await, &["場所がわかりました"]);
    let position = fix.replace('%', "%25").replace('&', "%26").replace('=', "%3D");
    page(phone.post("/plain/fire").body(format!("kana=%82%A0&position={position}&place=&memo=2%8AK"))).await;
    osaka.answer().await;
    let place = json!({ "provider": "network", "latitude": 34.6873, "longitude": 135.5259, "accuracy": 300, "name": "", "memo": "2階" });
    assert_eq!([&osaka.invite["Locations"], &osaka.invite["User-Agent"]], [&json!([place]), &json!(DOCOMO)]);

    osaka
        .tell("\u{fff9}煙\u{fffa}けむり\u{fffb}は<b>出ていますか", &["\u{fff9}多\u{fffa}おお\u{fffb}い"])
        .await;
    let chat = page(phone.get("/plain/chat")).await;
    assert_holds(&chat, &["煙は&#60;b&#62;出ていますか", "value=\"多い\"", "http-equiv=\"refresh\""]);
    page(phone.post("/plain/chat").body("kana=%82%A0&id=1&body=%91%BD%82%A2")).await;
    assert_eq!(osaka.next("MESSAGE").await["Body"], "多い");
    osaka.hang_up().await;
    phone.until_state("ended").await;
    assert_holds(&page(phone.get("/plain/chat")).await, &["通報は終わりました"]);
}

#[tokio::test]
async fn plain_http_is_off_by_default_and_when_on_reaches_only_the_default_centre() {
    let mut site = Installation::stopped().await;
    let address = format!("127.0.0.1:{}", site.spare_port());
    site.start(&SERVERS).await;
    assert!(std::net::TcpStream::connect(&address).is_err());
    site.edit("east/caller.toml", "[web]", &format!("[web]\nunencrypted = \"{address}\""));
    site.start(&["east/caller"]).await;
    let (secure, mut tokyo) = (site.phone("tokyo"), site.terminal("tokyo").await);
    let open = secure.at(secure.url.replace(&site.https("east/caller"), &format!("http://{address}")));
    open.call(json!({ "service": "fire", "locations": [gps(OSAKA_CASTLE)] })).await;
    tokyo.answer().await;
    assert_eq!(tokyo.invite["Secure-Call"], false);
    tokyo.request("REFER", json!({ "Refer-To": "osaka" }));
    tokyo.next("405 REFER").await;
    tokyo.hang_up().await;
    open.until_state("ended").await;

    secure.call(json!({ "service": "fire" })).await;
    assert_eq!(reply(open.get("/events")).await.1["error"], "encrypted_call");
}

#[tokio::test]
async fn redirects_and_locators_start_with_the_configured_url_whatever_the_host_header_says() {
    let mut site = Installation::stopped().await;
    let (loopback, open_port) = (site.text("/users/tokyo/url").to_owned(), site.spare_port());
    let (own_origin, token) = loopback.split_once("/u/").unwrap();
    site.edit(
        "east/caller.toml",
        &format!("url = \"{own_origin}\""),
        &format!(
            "url = \"https://east.localhost\"\nproxies = [\"127.0.0.1\", \"::1\"]\nunencrypted = \"127.0.0.1:{open_port}\""
        ),
    );
    site.start(&["east/caller"]).await;
    let http = site.http();
    let open = format!("http://127.0.0.1:{open_port}/u/{token}");
    for (link, forwarded_scheme, origin) in [
        (&open, None, format!("http://east.localhost:{open_port}")),
        (&open, Some("http"), "http://east.localhost".into()),
        (&loopback, Some("https"), "https://east.localhost".into()),
        (&loopback, None, "https://east.localhost".into()),
    ] {
        let through_proxy = |request: RequestBuilder| match forwarded_scheme {
            Some(scheme) => request.header("host", "inner.invalid").header("x-forwarded-proto", scheme),
            None => request.header("host", "inner.invalid"),
        };
        let locator = format!("href=\"{origin}/u/{token}/plain/fire\" lcs");
        assert_holds(&page(through_proxy(http.get(format!("{link}/plain/fire")))).await, &[&locator]);
        let response = through_proxy(http.post(format!("{link}/plain/fire"))).send().await.unwrap();
        assert_eq!(response.headers()["location"], format!("{origin}/u/{token}/plain/chat"));
    }
}

#[tokio::test]
async fn script_free_chat_claims_only_what_is_known_and_offers_a_way_on_when_contact_is_lost() {
    let mut site = Installation::stopped().await;
    site.start(&SERVERS).await;
    let (phone, _osaka) = talking(&site).await;
    phone.say("一").await;
    phone.until(|view| view["events"].to_string().contains("reached")).await;
    assert_holds(&page(phone.get("/plain/chat")).await, &["につながりました", "消防に届きました"]);

    site.running.remove("west/callee");
    phone.say("二").await;
    phone.until(|view| view["contact"] == "doubt").await;
    let in_doubt = page(phone.get("/plain/chat")).await;
    assert_holds(&in_doubt, &["大阪デモ消防から応答がありません"]);
    assert!(!in_doubt.contains("つながりました") && in_doubt.matches("消防に届きました").count() == 1);
    let view = phone.until(|view| view["contact"] == "lost").await;
    assert_holds(&view["advice"].to_string(), &["読まれていないかもしれません", "近くの人"]);
    let lost = page(phone.get("/plain/chat")).await;
    assert_holds(
        &lost,
        &["連絡がとれません", "代わりに119番", "/plain/again", "/plain/default", "/plain/write"],
    );

    let mut tokyo = site.terminal("tokyo").await;
    page(phone.post("/plain/default")).await;
    tokyo.answer().await;
    assert_eq!(tokyo.invite["Request-Service"], "ambulance");
}
