//! A citizen who calls again and again. Like the page, it repeats a request until the server has answered.

use std::{
    sync::{Arc, atomic::Ordering::SeqCst},
    time::{Duration, Instant},
};

use reqwest::RequestBuilder;
use serde_json::{Value, json};
use tokio::time::sleep;

use super::{dispatcher::GOODBYE, ledger::Ledger};
use crate::support::phone::{Phone, gps};

/// The page's own.
const ONE_REQUEST: Duration = Duration::from_secs(8);

/// The first answer that is not a passing fault.
async fn insist(request: RequestBuilder, patience: Duration) -> (u16, Value) {
    loop {
        if let Ok(response) = request.try_clone().unwrap().timeout(patience).send().await
            && let status @ (200..429) = response.status().as_u16()
            && let Ok(body) = response.json().await
        {
            return (status, body);
        }
        sleep(Duration::from_millis(500)).await;
    }
}

pub async fn live(number: usize, url: String, place: (f64, f64), http: reqwest::Client, ledger: Arc<Ledger>) {
    let phone = Phone { url, http };
    while !ledger.is_closing.load(SeqCst) {
        let order = json!({ "service": "ambulance", "locations": [gps(place)] });
        let (status, view) = insist(phone.post("/call").json(&order), ONE_REQUEST).await;
        assert_eq!(status, 200, "{view}");
        let session = view["call"].as_str().unwrap();
        let (sender, answers) = tokio::sync::watch::channel(None);
        tokio::select! {
            () = watch(&phone, session, &ledger, sender) => {}
            () = speak(number, &phone, session, &ledger, answers) => {}
        }
        sleep(Duration::from_millis(200)).await;
    }
}

/// Once the call is answered, the number of the centre's messages so far.
type Answers = Option<usize>;

async fn speak(
    number: usize,
    phone: &Phone,
    session: &str,
    ledger: &Ledger,
    mut answers: tokio::sync::watch::Receiver<Answers>,
) {
    let _ = answers.wait_for(Option::is_some).await;
    let say = async |body: String| {
        let (status, _) =
            insist(phone.post("/messages").json(&json!({ "id": body, "body": body })), ONE_REQUEST).await;
        ledger.books().call(session).to_centre.acknowledged.extend((status == 200).then_some(body));
    };
    for round in 1..=fastrand::usize(2..20) {
        // Two at a time, so that there is an order to keep.
        let said_at = Instant::now();
        say(format!("{round}a")).await;
        say(format!("{round}b")).await;
        let _ = answers.wait_for(|answers| *answers >= Some(2 * round)).await;
        ledger.books().exchanges.push((number, said_at, said_at.elapsed()));
        if ledger.is_closing.load(SeqCst) {
            break;
        }
        sleep(Duration::from_millis(fastrand::u64(100..700))).await;
    }
    say(GOODBYE.into()).await;
    std::future::pending().await
}

/// Follows the call to its end.
async fn watch(phone: &Phone, session: &str, ledger: &Ledger, answers: tokio::sync::watch::Sender<Answers>) {
    let mut seen: Vec<Value> = Vec::new();
    let view = loop {
        let after = seen.last().map_or(json!(0), |event| event["seq"].clone());
        let (_, view) = insist(phone.get(&format!("/events?after={after}")), Duration::from_secs(26)).await;
        if view["call"] != session {
            break view;
        }
        seen.extend(view["events"].as_array().unwrap().clone());
        let heard = seen.iter().filter(|event| event["type"] == "message" && event["from"] != "me");
        let shown: Vec<_> = heard.map(|event| event["body"].as_str().unwrap().to_owned()).collect();
        answers.send_replace((view["state"] == "talking").then_some(shown.len()));
        ledger.books().call(session).to_citizen.shown = shown;
        if matches!(view["state"].as_str(), Some("ended" | "failed")) {
            break view;
        }
    };
    let (_, record) = insist(phone.get("/events"), ONE_REQUEST).await;
    let mut books = ledger.books();
    let call = books.call(session);
    call.is_record_true = record["events"].as_array().unwrap().starts_with(&seen);
    call.ending =
        Some(format!("{} {}", view["state"].as_str().unwrap(), view["reason"].as_str().unwrap_or_default()));
}
