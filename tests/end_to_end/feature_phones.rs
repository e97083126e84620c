//! The script-free pages, as a feature phone uses them.

use encoding_rs::SHIFT_JIS;
use reqwest::RequestBuilder;
use serde_json::json;

use crate::support::{
    OSAKA_CASTLE, assert_holds,
    installation::{Installation, SERVERS},
    phone::{gps, reply},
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
    assert_holds(&page(phone.get(&format!("/plain/fire?{fix}"))).await, &["場所がわかりました"]);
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
