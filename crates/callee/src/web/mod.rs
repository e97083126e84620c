//! Interface (C), and the routes that only our console uses.

mod geography;
mod history;
mod limits;
mod phrases;
mod socket;
mod voice;

use std::{collections::HashMap, sync::Arc};

use askama::Template;
use axum::{
    Router,
    extract::{FromRequestParts, Path, State},
    http::{StatusCode, request::Parts},
    response::{IntoResponse, Response},
    routing::{get, post},
};
use net119_areas::Areas;
use net119_server::{
    Alarm, Engine, MessageLog, Monitor, Network, Photos, Stopping, token_hash,
    web::{Tiles, Visitor, asset, compression, embeddable, page},
};
use net119_store::Store;
use net119_transport::Live;
use rust_embed::RustEmbed;
use serde_json::{Value, json};

use crate::{
    World,
    logic::Callee,
    settings::{Seat, Seats},
};

#[derive(RustEmbed)]
#[folder = "pages"]
struct Pages;

#[derive(RustEmbed)]
#[folder = "languages"]
struct Languages;

pub(crate) struct App {
    pub engine: Engine<Callee>,
    pub world: Arc<World>,
    pub seats: Live<Seats>,
    pub log: MessageLog,
    pub store: Store,
    pub areas: Live<Option<Areas>>,
    pub tiles: Option<Tiles>,
    pub network: Network,
    pub embedder: Option<String>,
    pub monitor: Arc<Monitor>,
    pub stopping: Stopping,
    pub limits: limits::Limits,
}

pub(crate) fn routes(app: App) -> Router {
    Router::new()
        .route("/t/{token}", get(console))
        .route("/t/{token}/ws", get(socket::connect))
        .route("/t/{token}/voice/{call}", get(voice::connect))
        .route("/t/{token}/history", post(history::search))
        .route("/t/{token}/phrases", get(phrases::show).put(phrases::save))
        .route("/t/{token}/outline", get(geography::outline).layer(compression()))
        .route("/t/{token}/place", post(geography::place))
        .route("/t/{token}/tiles/{z}/{x}/{y}", get(geography::tile))
        .route("/photos/{name}", get(photo))
        .route("/assets/{name}", get(asset::<Pages>))
        .with_state(Arc::new(app))
}

/// A refusal, and its cause in plain text.
type Fault = (StatusCode, String);

impl App {
    fn database_fault(&self, cause: net119_store::Error) -> Fault {
        self.monitor.raise(Alarm::fault("the database has failed a console's request").caused_by(cause));
        (StatusCode::SERVICE_UNAVAILABLE, "the database has failed".into())
    }
}

/// A request with a terminal's token, from an address that is listed for that token (§4.4.4).
struct Seated(Arc<Seat>);

const NOT_A_TERMINAL: (StatusCode, &str) = (
    StatusCode::FORBIDDEN,
    "この URL、またはこの端末の IP アドレスは登録されていません。通報は受信できません。\n\
     This URL, or this terminal's IP address, is not registered. No call will ring here.\n",
);

impl FromRequestParts<Arc<App>> for Seated {
    type Rejection = (StatusCode, &'static str);

    async fn from_request_parts(parts: &mut Parts, app: &Arc<App>) -> Result<Self, Self::Rejection> {
        let visitor = Visitor::from_request_parts(parts, app).await.map_err(|_| NOT_A_TERMINAL)?;
        let names = Path::<HashMap<String, String>>::from_request_parts(parts, app)
            .await
            .map_err(|_| NOT_A_TERMINAL)?;
        let seat = names
            .get("token")
            .and_then(|token| app.seats.get().get(&token_hash(token)).cloned())
            .ok_or(NOT_A_TERMINAL)?;
        if !seat.allows(visitor.address) || !visitor.is_secure {
            if app.limits.warnings.admits(&seat.token_hash) {
                let (centre, source) = (seat.centre.as_str(), visitor.address);
                tracing::warn!(centre, terminal = seat.name, %source, "a terminal's token came from an unlisted address, or without TLS");
            }
            return Err(NOT_A_TERMINAL);
        }
        if !app.limits.admits(&seat.token_hash, parts).await {
            return Err((StatusCode::TOO_MANY_REQUESTS, "This token has asked for this too often.\n"));
        }
        Ok(Self(seat))
    }
}

#[derive(Template)]
#[template(path = "console.html")]
struct ConsolePage<'a> {
    name: &'a str,
    data: String,
}

/// The console's own words, by language.
fn languages() -> impl Iterator<Item = (String, Value)> {
    Languages::iter().filter_map(|name| {
        Some((
            name.strip_suffix(".json")?.to_owned(),
            serde_json::from_slice(&Languages::get(&name)?.data).ok()?,
        ))
    })
}

async fn console(State(app): State<Arc<App>>, Seated(seat): Seated) -> Response {
    let directory = app.network.station.directory.get();
    let centres = directory.centres().map(|centre| json!({ "id": centre.id, "name": centre.name }));
    let data = json!({
        "centre": seat.centre,
        "terminal": seat.name,
        "centres": centres.collect::<Value>(),
        "languages": languages().collect::<Value>(),
        "phrasebook": *crate::phrases::BUILT_IN,
        "hasVoice": directory.has_gateway(),
        "hasAreas": app.areas.get().is_some(),
        "tileCredit": app.tiles.as_ref().map(|tiles| &tiles.credit),
        "embedder": app.embedder,
    });
    let name = directory.centre(&seat.centre).map_or("", |centre| &centre.name);
    page(&ConsolePage { name, data: embeddable(&data) })
}

/// A photo's URL is a secret of its own, and works from any terminal's address.
async fn photo(State(app): State<Arc<App>>, visitor: Visitor, Path(name): Path<String>) -> Response {
    if !visitor.is_secure || !app.seats.get().values().any(|seat| seat.allows(visitor.address)) {
        return NOT_A_TERMINAL.into_response();
    }
    let copy = async { app.world.photos.response(Photos::token_in(&name)?).await };
    copy.await.unwrap_or_else(|| (StatusCode::NOT_FOUND, "The photo could not be fetched.\n").into_response())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_console_language_has_every_text_with_the_same_blanks() {
        let outline = |(_, texts): (String, Value)| -> Vec<_> {
            let blanks = |text: &Value| text.as_str().unwrap().matches('$').count();
            texts.as_object().unwrap().iter().map(|(key, text)| (key.clone(), blanks(text))).collect()
        };
        let outlines: Vec<_> = languages().map(outline).collect();
        assert_eq!(outlines.len(), Languages::iter().count());
        outlines.iter().for_each(|outline| assert_eq!(*outline, outlines[0]));
    }
}
