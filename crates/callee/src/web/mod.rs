//! Interface (C), and the routes that only our console uses.

mod socket;

use std::{collections::HashMap, sync::Arc};

use askama::Template;
use axum::{
    Router,
    extract::{FromRequestParts, Path, State},
    http::{StatusCode, request::Parts},
    response::{IntoResponse, Response},
    routing::get,
};
use net119_server::{
    Engine, MessageLog, Photos, token_hash,
    web::{Visitor, asset, embeddable, page},
};
use net119_transport::Directory;
use rust_embed::RustEmbed;
use serde_json::{Value, json};

use crate::{World, logic::Callee, settings::Seat};

#[derive(RustEmbed)]
#[folder = "pages"]
struct Pages;

pub(crate) struct App {
    pub engine: Engine<Callee>,
    pub world: Arc<World>,
    pub seats: HashMap<String, Arc<Seat>>,
    pub log: MessageLog,
    pub directory: Arc<Directory>,
}

pub(crate) fn routes(app: App) -> Router {
    Router::new()
        .route("/t/{token}", get(console))
        .route("/t/{token}/ws", get(socket::connect))
        .route("/photos/{name}", get(photo))
        .route("/assets/{name}", get(asset::<Pages>))
        .with_state(Arc::new(app))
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
        let seat =
            names.get("token").and_then(|token| app.seats.get(&token_hash(token))).ok_or(NOT_A_TERMINAL)?;
        if !seat.allows(visitor.address) || !visitor.is_secure {
            let (centre, source) = (seat.centre.as_str(), visitor.address);
            tracing::warn!(centre, terminal = seat.name, %source, "a terminal's token came from an unlisted address, or without TLS");
            return Err(NOT_A_TERMINAL);
        }
        Ok(Self(seat.clone()))
    }
}

#[derive(Template)]
#[template(path = "console.html")]
struct ConsolePage<'a> {
    name: &'a str,
    data: String,
}

async fn console(State(app): State<Arc<App>>, Seated(seat): Seated) -> Response {
    let centres = app
        .directory
        .centres()
        .map(|centre| json!({ "id": centre.id, "name": centre.name, "tel": centre.tel }));
    let data = json!({ "centre": seat.centre, "terminal": seat.name, "centres": centres.collect::<Value>() });
    let name = app.directory.centre(&seat.centre).map_or("", |centre| &centre.name);
    page(&ConsolePage { name, data: embeddable(&data) })
}

/// A photo's URL is a secret of its own, and works from any terminal's address.
async fn photo(State(app): State<Arc<App>>, visitor: Visitor, Path(name): Path<String>) -> Response {
    if !visitor.is_secure || !app.seats.values().any(|seat| seat.allows(visitor.address)) {
        return NOT_A_TERMINAL.into_response();
    }
    let copy = async { app.world.photos.response(Photos::token_in(&name)?).await };
    copy.await.unwrap_or_else(|| (StatusCode::NOT_FOUND, "The photo could not be fetched.\n").into_response())
}
