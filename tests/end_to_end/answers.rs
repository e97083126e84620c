//! `answers`, `seen` and `age` on a phone's message, and a callback that is answered through the usual link.

use serde_json::json;

use crate::support::{
    assert_holds,
    installation::Installation,
    phone::{chat, reply},
    talking,
};

#[tokio::test]
async fn answer_names_its_question_and_no_value_of_answers_or_age_loses_a_message() {
    let site = Installation::demo().await;
    let (phone, mut osaka) = talking(&site).await;
    osaka.tell("かぎは？", &["はい"]).await;
    osaka.tell("息は？", &["はい"]).await;
    let view = phone.until(|view| chat(view).len() == 2).await;
    let door =
        &view["events"].as_array().unwrap().iter().find(|event| event["body"] == "かぎは？").unwrap()["seq"];
    let quoted = "「かぎは？」への答え：はい";
    let unknown = "はい\n（どの質問への答えかは不明です）";
    for (mut message, body) in [
        (json!({ "answers": door }), quoted),
        (json!({ "Answers": door.to_string() }), quoted),
        (json!({ "answers": null, "seen": "x", "age": -5 }), "はい"),
        (json!({ "answers": false, "seen": 1e30, "age": 1e300 }), "はい"),
        (json!({ "answers": "", "age": "NaN" }), "はい"),
        (json!({ "answers": 1 }), unknown),
        (json!({ "answers": 99_999 }), unknown),
        (json!({ "answers": -1 }), unknown),
        (json!({ "answers": [door] }), unknown),
    ] {
        message["body"] = "はい".into();
        let (status, answer) = reply(phone.post("/messages").json(&message)).await;
        assert_eq!((status, answer["warnings"].is_array()), (200, body == unknown), "{message}");
        assert_eq!(osaka.next("MESSAGE").await["Body"], body, "{message}");
    }
    let view = phone.events().await;
    let own = view["events"].as_array().unwrap().iter().find(|event| event["from"] == "me").unwrap();
    assert_eq!([&own["body"], &own["answers"], &own["question"]], [&json!("はい"), door, &json!("かぎは？")]);
}

#[tokio::test]
async fn usual_link_calls_back_only_a_centre_that_has_asked_and_only_once() {
    let site = Installation::demo().await;
    let (phone, mut osaka) = talking(&site).await;
    osaka.hang_up().await;
    assert!(phone.until_state("ended").await["callback"].is_null());
    osaka.request("CALLBACK", json!({}));
    let view = phone.until(|view| !view["callback"].is_null()).await;
    assert_eq!(view["callback"]["id"], "osaka");
    assert_holds(reply(phone.get("/plain")).await.1.as_str().unwrap(), &["大阪デモ消防から連絡です"]);

    let view = phone.call(json!({ "service": "callback" })).await;
    assert_eq!(
        [&view["centre"], &view["service"], &view["callback"]],
        [&json!("osaka"), &json!("callback"), &json!(null)]
    );
    phone.cancel().await;
    let view = phone.call(json!({ "service": "callback" })).await;
    assert_eq!([&view["centre"], &view["service"]], ["tokyo", "unknown"]);
    assert_holds(&view["warnings"].to_string(), &["service was left out"]);
}
