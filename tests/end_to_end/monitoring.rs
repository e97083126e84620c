//! The watchdog, and the ways in which an alarm reaches a person.

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicBool, Ordering},
};

use axum::{Json, Router, http::StatusCode, routing::post};
use serde_json::{Value, json};
use tokio::net::TcpListener;

use crate::support::{
    assert_holds, eventually,
    installation::{Installation, SERVERS},
    phone::{jpeg_of, reply},
    talking,
};

const OPERATOR: &str = "operator@example.jp";

impl Installation {
    /// Has the east Caller look every second, and lose patience after one.
    pub fn hasten_alarms(&self, more: &str) {
        let keys =
            format!("[monitor]\ncheck_seconds = 1\npatience_seconds = 1\nmail_to = ['{OPERATOR}']\n{more}");
        self.edit("east/caller.toml", "[monitor]", &keys);
    }

    pub async fn alarm_mail(&self, words: &str) -> String {
        self.mail_to(OPERATOR, words).await
    }
}

/// Its URL, and all that it has taken. It refuses the first post.
async fn webhook() -> (String, Arc<Mutex<Vec<Value>>>) {
    let (listener, taken) =
        (TcpListener::bind("127.0.0.1:0").await.unwrap(), Arc::new(Mutex::new(Vec::new())));
    let (url, has_refused, posts) = (
        format!("http://{}/", listener.local_addr().unwrap()),
        Arc::new(AtomicBool::new(false)),
        taken.clone(),
    );
    let take = async move |Json(body): Json<Value>| {
        if !has_refused.swap(true, Ordering::SeqCst) {
            return StatusCode::BAD_GATEWAY;
        }
        posts.lock().unwrap().extend(body["alarms"].as_array().unwrap().clone());
        StatusCode::OK
    };
    tokio::spawn(axum::serve(listener, Router::new().route("/", post(take))).into_future());
    (url, taken)
}

#[tokio::test]
async fn centre_without_a_terminal_and_a_dead_server_raise_alarms_by_mail_webhook_and_metric_and_clear() {
    let (mut site, (url, posts)) = (Installation::stopped().await, webhook().await);
    site.hasten_alarms(&format!("webhook = '{url}'"));
    site.start(&["east/relay", "east/callee", "east/caller"]).await;
    let posted = async |kind: &str, subject: &str, state: &str| {
        let is_it =
            |alarm: &Value| [&alarm["kind"], &alarm["subject"], &alarm["state"]] == [kind, subject, state];
        eventually(|| posts.lock().unwrap().iter().any(is_it).then_some(())).await;
    };
    assert_holds(&site.alarm_mail("ALARM no_terminal: tokyo").await, &["Have the centre open its console"]);
    posted("no_terminal", "tokyo", "raised").await;
    assert_holds(&site.metrics("tokyo").await, &["net119_alarm{kind=\"no_terminal\",subject=\"tokyo\"} 1"]);
    for route in ["healthz", "readyz"] {
        assert_eq!(
            reply(site.http().get(format!("{}/{route}", site.text("/centres/tokyo/status")))).await.0,
            200
        );
        assert_eq!(reply(site.http().get(format!("{}/{route}", site.https("east/caller")))).await.0, 404);
    }

    let _tokyo = site.terminal("tokyo").await;
    site.alarm_mail("cleared no_terminal: tokyo").await;
    posted("no_terminal", "tokyo", "clear").await;
    assert_holds(&site.metrics("tokyo").await, &["net119_alarm{kind=\"no_terminal\",subject=\"tokyo\"} 0"]);

    site.running.remove("east/callee");
    posted("peer_down", "callee.east.localhost", "raised").await;
    site.alarm_mail("ALARM peer_down: /queue/tokyo.callee").await;
}

#[tokio::test]
async fn another_provider_is_pinged_only_once_it_has_agreed() {
    let mut site = Installation::stopped().await;
    site.hasten_alarms("");
    let mut guest = site.guest_inbox("guest.localhost").await;
    site.start(&["east/relay", "east/callee", "east/caller"]).await;
    site.alarm_mail("ALARM no_terminal: tokyo").await;
    assert!(guest.incoming.is_empty());
    assert!(!site.metrics("tokyo").await.contains("kyoto"));

    site.edit("east/directory.toml", "id = \"guest\"", "id = \"guest\"\nping_seconds = 60");
    site.reload("east/caller").await;
    assert_eq!(guest.next("").await["Destination"], "kyoto.callee");
    site.alarm_mail("ALARM peer_down: /queue/kyoto.callee").await;
    assert!(guest.incoming.is_empty(), "it was pinged more often than it has agreed to");
}

#[tokio::test]
async fn failing_mail_a_certificate_near_its_end_and_a_fault_in_the_log_each_raise_an_alarm() {
    let (mut site, (url, posts)) = (Installation::stopped().await, webhook().await);
    let soon_over = site.certificate_for("caller.east.localhost", 5);
    site.edit(
        "east/caller.toml",
        "folder = \"../mail\"",
        &format!("[mail.smtp]\nhost = '127.0.0.1'\nport = {}\nsecurity = 'none'", site.spare_port()),
    );
    site.hasten_alarms(&format!("webhook = '{url}'"));
    site.start(&SERVERS).await;
    let (phone, _osaka) = talking(&site).await;
    std::fs::remove_dir(site.path("east/caller/photos")).unwrap();
    let photo = phone.post("/photos").header("content-type", "image/jpeg").body(jpeg_of(1000));
    assert_eq!(reply(photo).await.0, 503);
    for (kind, subject) in
        [("certificate", "stomp"), ("mail", "sending"), ("fault", "a photo cannot be saved")]
    {
        let is_it = |alarm: &&Value| {
            json!([alarm["kind"], alarm["subject"], alarm["state"]]) == json!([kind, subject, "raised"])
        };
        eventually(|| posts.lock().unwrap().iter().find(is_it).cloned()).await;
    }
    assert_holds(
        &site.metrics("tokyo").await,
        &[&format!("certificate_expiry_timestamp_seconds{{port=\"stomp\"}} {soon_over}")],
    );
}
