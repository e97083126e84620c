//! Calls that reach nobody, through the real servers. The simulation holds the timers at their usual lengths.

use serde_json::json;

use crate::support::{
    OSAKA_CASTLE, assert_holds,
    installation::{Installation, SERVERS},
    phone::{gps, reply},
    soon, talking,
    terminal::response_to,
};

#[tokio::test]
async fn dead_callee_raises_an_alarm_and_a_new_call_takes_the_unread_words_to_the_default_centre() {
    let mut site = Installation::stopped().await;
    site.hasten_alarms("");
    let timers = "\n[timers]\ncontact_doubt = 0.2\ncontact_lost = 0.5\n";
    site.write("east/caller.toml", site.read("east/caller.toml") + timers);
    site.start(&SERVERS).await;
    let (phone, _osaka) = talking(&site).await;
    let mut tokyo = site.terminal("tokyo").await;
    site.running.remove("west/callee");

    phone.say("息ができない").await;
    let view = phone.until(|view| view["contact"] == "lost").await;
    assert_eq!(view["state"], "talking");
    assert_holds(&site.alarm_mail("ALARM contact_lost: osaka").await, &["Telephone the centre now"]);

    phone.call(json!({ "again": true, "centre": "default" })).await;
    tokyo.answer().await;
    assert_eq!(tokyo.invite["X-Redirect"]["cause"], "lost");
    assert_eq!(tokyo.invite["X-Redirect"]["area"], "大阪デモ消防");
    assert_eq!(tokyo.invite["Locations"][0]["latitude"], OSAKA_CASTLE.0);
    assert_eq!(tokyo.next("MESSAGE").await["Body"], "息ができない");
    let has_reached = |view: &serde_json::Value| {
        view["events"].as_array().unwrap().iter().any(|event| event["type"] == "reached")
    };
    assert_eq!(phone.until(has_reached).await["contact"], "ok");
}

/// The demo runs its servers through `start`, as any other program would.
#[tokio::test]
async fn missed_call_raises_an_alarm_in_a_program_that_only_calls_start() {
    let site = Installation::demo().await;
    let (phone, mut osaka) = (site.phone("tokyo"), site.terminal("osaka").await);
    phone.call(json!({ "service": "fire", "locations": [gps(OSAKA_CASTLE)] })).await;
    let invite = osaka.next("INVITE").await;
    osaka.send(response_to(&invite, "486 Busy Here"));
    phone.until_state("failed").await;
    let metrics = format!("{}/metrics", site.text("/centres/tokyo/status").trim_end_matches('/'));
    let (_, text) = soon(reply(site.http().get(metrics))).await;
    assert_holds(text.as_str().unwrap(), &[r#"net119_alarm{kind="missed_call",subject="osaka"} 1"#]);
}
