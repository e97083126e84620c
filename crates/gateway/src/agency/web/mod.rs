//! The vehicles' route, and the operators' desk.

mod desk;

use std::sync::Arc;

use axum::{
    Json, Router,
    body::Bytes,
    extract::{DefaultBodyLimit, State},
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
    routing::{get, post},
};
use net119_server::{
    Alarm, Engine, Monitor,
    web::{MapSettings, Visitor, asset},
};
use net119_transport::Live;
use rust_embed::RustEmbed;
use serde_json::json;

use super::{incident::Incident, notification::Notification, settings::Agency};
use crate::{logic::Gateway, media::Rooms};
pub use desk::{Sheet, watch_desks};

const LARGEST_BODY: usize = 64 * 1024;
/// Far more than operators could see to, so that only a fault at a source reaches it.
const MOST_OPEN: usize = 10_000;

#[derive(RustEmbed)]
#[folder = "pages"]
struct Pages;

pub struct App {
    pub engine: Engine<Gateway>,
    pub agency: Live<Option<Agency>>,
    pub rooms: Arc<Rooms>,
    pub monitor: Arc<Monitor>,
    pub map: MapSettings,
    pub embedder: Option<String>,
    /// Whether a desk has looked since the watch last did.
    pub is_attended: std::sync::atomic::AtomicBool,
}

pub fn routes(app: Arc<App>) -> Router {
    Router::new()
        .route("/vehicle", post(notify))
        .route("/desk/{token}", get(desk::show))
        .route("/desk/{token}/incidents", get(desk::list))
        .route("/desk/{token}/incidents/{id}", post(desk::act))
        .route("/desk/{token}/incidents/{id}/sheet/{branch}", get(desk::sheet))
        .route("/desk/{token}/incidents/{id}/voice", get(desk::voice))
        .route("/assets/{name}", get(asset::<Pages>))
        .layer(DefaultBodyLimit::max(LARGEST_BODY))
        .with_state(app)
}

async fn notify(State(app): State<Arc<App>>, visitor: Visitor, headers: HeaderMap, body: Bytes) -> Response {
    let credentials =
        headers.get(header::AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
    let token = credentials.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer") && visitor.is_secure);
    let Some(source) = token.and_then(|(_, token)| {
        Some(Option::as_ref(&app.agency.get())?.source_with(token.trim())?.to_owned())
    }) else {
        tracing::warn!(source = %visitor.address, "a vehicle's notification came without a listed token");
        let refusal = Json(json!({ "error": "a listed bearer token is needed, over HTTPS" }));
        return (StatusCode::UNAUTHORIZED, [(header::WWW_AUTHENTICATE, "Bearer")], refusal).into_response();
    };
    let (notification, ignored) = match Notification::read(&body) {
        Ok(read) => read,
        Err((field, problem)) => {
            let alarm = Alarm::fault("a vehicle's notification was refused");
            app.monitor.raise(alarm.caused_by(format_args!("from {source}, for its field `{field}`")));
            let error = format!("{}: {problem}", if field.is_empty() { "the body" } else { &field });
            return (StatusCode::BAD_REQUEST, Json(json!({ "error": error, "field": field })))
                .into_response();
        }
    };
    let taken = app.engine.call(move |gateway, step| {
        let has_room = gateway.incidents.in_progress() < MOST_OPEN;
        has_room
            .then(|| Incident::take(&mut gateway.incidents, source, notification, &gateway.context, step))
            .flatten()
    });
    match taken.await {
        Ok(Some((id, is_new))) => {
            Json(json!({ "incident": id, "is_new": is_new, "ignored": ignored })).into_response()
        }
        _ => {
            app.monitor.raise(Alarm::fault("a vehicle's notification could not be taken"));
            (StatusCode::SERVICE_UNAVAILABLE, Json(json!({ "error": "it was not stored; post it again" })))
                .into_response()
        }
    }
}
