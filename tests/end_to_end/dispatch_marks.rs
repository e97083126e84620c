//! The "dispatched" mark that a console sets on a call.

use serde_json::{Value, json};

use crate::support::{
    installation::Installation,
    phone::{chat, reply},
    talking,
    terminal::Terminal,
};

fn mark(terminal: &Terminal, call_id: &Value, is_dispatched: bool) {
    terminal.send(json!(["dispatched", { "callId": call_id, "isDispatched": is_dispatched }]));
}

/// The marks of Osaka's only call, as its history has them.
async fn stored_marks(site: &Installation) -> Vec<Value> {
    let history = format!("{}/history", site.text("/centres/osaka/console"));
    let (_, found) = reply(site.http().post(history).json(&json!({}))).await;
    found["calls"][0]["dispatchMarks"].as_array().unwrap().clone()
}

#[tokio::test]
async fn only_the_calls_own_centre_sets_the_mark_a_repeat_changes_nothing_and_the_first_mark_is_kept() {
    let site = Installation::demo().await;
    let (phone, mut osaka) = talking(&site).await;
    let call_id = osaka.invite["Call-ID"].clone();
    // A terminal's frames are taken in order, so the response to a later one shows that a mark has been dealt with.
    let mut sakai = site.terminal("sakai").await;
    mark(&sakai, &call_id, true);
    sakai.invite = osaka.invite.clone();
    sakai.request("CALLBACK", json!({}));
    sakai.next("404 CALLBACK").await;
    assert_eq!(stored_marks(&site).await, [] as [Value; 0]);

    mark(&osaka, &call_id, true);
    mark(&osaka, &call_id, true);
    osaka.tell("一", &[]).await;
    let first = stored_marks(&site).await;
    assert_eq!((first.len(), &first[0]["isDispatched"]), (1, &json!(true)));

    for turn in 1..=51 {
        mark(&osaka, &call_id, turn % 2 == 0);
    }
    osaka.tell("二", &[]).await;
    let marks = stored_marks(&site).await;
    assert_eq!((marks.len(), &marks[0], &marks[19]["isDispatched"]), (20, &first[0], &json!(false)));
    assert_eq!(chat(&phone.events().await), ["osaka: 一", "osaka: 二"]);
}
