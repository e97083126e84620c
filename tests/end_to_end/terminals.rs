//! Interface (C), and the console's routes.

use serde_json::{Value, json};

use crate::support::{
    assert_holds,
    installation::Installation,
    phone::{chat, reply},
    soon, talking,
};

#[tokio::test]
async fn terminal_needs_both_its_token_and_its_address() {
    let mut site = Installation::stopped().await;
    site.edit("west/callee.toml", "allow = [\"127.0.0.1\", \"::1\"]", "allow = [\"127.0.0.2\"]");
    site.start(&["west/callee"]).await;
    let [osaka, sakai] =
        ["osaka", "sakai"].map(|centre| site.text(&format!("/centres/{centre}/secure_terminal")));
    assert!(site.connect(sakai).await.is_ok());
    assert_eq!(site.connect(osaka).await.err(), Some(403));
    assert_eq!(site.connect(&sakai.replace("/ws", "0/ws")).await.err(), Some(403));
    for route in ["", "/phrases", "/outline", "/tiles/0/0/0"] {
        let request = site.http().get(format!("{}{route}", site.text("/centres/osaka/console")));
        assert_eq!(reply(request.header("x-forwarded-for", "127.0.0.2")).await.0, 403, "{route}");
    }
}

#[tokio::test]
async fn bad_frame_from_a_terminal_gets_its_reason_and_disturbs_no_call() {
    let site = Installation::demo().await;
    let (phone, mut osaka) = talking(&site).await;
    osaka.send("[\"request\", {");
    assert_holds(&osaka.next("400").await["Status"].to_string(), &["JSON"]);
    osaka.request("MESSAGE", json!({ "Content-Type": "text/plain", "Body": "x" }));
    assert_holds(&osaka.next("400 MESSAGE").await["Status"].to_string(), &["Message-ID is missing"]);

    let mut sakai = site.terminal("sakai").await;
    sakai.send("x".repeat(300_000));
    assert_eq!(soon(sakai.arrivals.incoming.recv()).await, None);
    osaka.tell("続けます", &[]).await;
    assert_eq!(chat(&phone.events().await), ["osaka: 続けます"]);
}

#[tokio::test]
async fn every_built_in_phrase_and_quick_reply_exists_in_every_language_of_the_citizens_page() {
    let site = Installation::demo().await;
    let data_of = async |link: &str| -> Value {
        let (_, page) = reply(site.http().get(site.text(link))).await;
        let (_, data) = page.as_str().unwrap().split_once("application/json\">").unwrap();
        serde_json::from_str(data.split_once("</script>").unwrap().0).unwrap()
    };
    let (phone, book) =
        (data_of("/users/tokyo/url").await, data_of("/centres/osaka/console").await["phrasebook"].take());
    assert!(phone["languages"].as_array().unwrap().len() >= 2);
    for language in phone["languages"].as_array().unwrap().iter().map(|pair| pair[0].as_str().unwrap()) {
        assert!(
            book["phrases"].as_array().unwrap().iter().all(|phrase| phrase[language].is_object()),
            "{language}"
        );
        let (_, texts) =
            reply(site.http().get(format!("{}/languages/{language}", site.https("east/caller")))).await;
        let quick = texts.as_object().unwrap().iter().filter(|(key, _)| key.starts_with("quick."));
        let quick = quick.map(|(_, text)| {
            net119_protocol::without_ruby(&net119_protocol::with_ruby(text.as_str().unwrap()))
        });
        let known = book["replies"].as_array().unwrap().iter().map(|reply| reply[language].clone());
        assert_eq!(quick.collect::<Value>(), known.collect::<Value>());
    }
}
