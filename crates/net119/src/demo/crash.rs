//! The two ends of a vehicle's call that the start page plays: the car, and the police's system.

use std::{path::Path, sync::Arc, time::Duration};

use axum::{
    Json, Router,
    extract::State,
    http::{HeaderMap, StatusCode},
    routing::post,
};
use net119_server::{http_client, new_token, now};
use net119_transport::Trust;
use serde_json::{Value, json};

use super::Demo;

const MOST_SHOWN: usize = 20;

struct Ends {
    vehicle: Value,
    /// A file for each post, named by its time.
    folder: Box<Path>,
}

pub(super) fn routes(demo: &Demo) -> Router {
    let ends = Ends { vehicle: demo.vehicle_summary(), folder: demo.dir.join("police").into() };
    Router::new()
        .route("/crash", post(crash))
        .route("/police", post(receive).get(received))
        .with_state(Arc::new(ends))
}

fn in_sakai() -> Value {
    let point = |step: u8| {
        let (north, east) = (f64::from(step.min(6)), f64::from(step.saturating_sub(6)));
        let heading = if step > 6 { 90 } else { 0 };
        json!({ "latitude": 34.5703 + north / 2000.0, "longitude": 135.4806 + east * 0.0006, "accuracy": 8, "heading": heading })
    };
    json!({
        "id": new_token(), "trigger": "automatic", "time": now().to_string(),
        "position": point(10), "track": (0..10).map(point).collect::<Value>(),
        "vehicle_type": "普通乗用車（見本セダン）", "chassis_number": "MIHON-0000119", "registration_number": "堺 000 み 0119",
        "fuel": "電気", "callback_number": "+819000000119", "holder_name": "見本 車太郎",
    })
}

async fn crash(State(ends): State<Arc<Ends>>) -> Result<StatusCode, (StatusCode, String)> {
    let [url, token] = ["url", "token"].map(|name| ends.vehicle[name].as_str().unwrap_or_default());
    let posting = async {
        let client = http_client(&Trust::default(), Duration::from_secs(10)).build()?;
        client.post(url).bearer_auth(token).json(&in_sakai()).send().await?.error_for_status()
    };
    posting
        .await
        .map(|_| StatusCode::NO_CONTENT)
        .map_err(|cause| (StatusCode::BAD_GATEWAY, cause.to_string()))
}

/// It keeps the signature for whoever wants to verify it. A real receiver must do so itself.
async fn receive(State(ends): State<Arc<Ends>>, headers: HeaderMap, body: String) -> StatusCode {
    let post = json!({ "signature": headers.get("net119-signature").and_then(|value| value.to_str().ok()), "body": body });
    let file = ends.folder.join(format!("{}-{}.json", now().millis(), &new_token()[..8]));
    net119_store::write_whole(&file, &post.to_string())
        .map_or(StatusCode::INTERNAL_SERVER_ERROR, |()| StatusCode::NO_CONTENT)
}

async fn received(State(ends): State<Arc<Ends>>) -> Json<Value> {
    let read = |path| serde_json::from_slice::<Value>(&std::fs::read(path).ok()?).ok();
    Json(super::start_page::newest_files(&ends.folder, "json").take(MOST_SHOWN).filter_map(read).collect())
}
