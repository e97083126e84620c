//! What the console's map needs: the centre's border, the area and municipality of a place, and tiles.

use std::sync::Arc;

use axum::{
    Json,
    extract::{Path, State},
    http::StatusCode,
    response::{IntoResponse, Response},
};
use net119_areas::{Areas, DEFAULT_SEA_REACH_METRES};
use net119_server::Failure;
use serde::Deserialize;
use serde_json::{Value, json};

use super::{App, Fault, Seated};

const NEIGHBOURS: usize = 10;

/// Off the threads that carry calls, since a large area takes a while.
async fn with_areas(
    app: Arc<App>,
    ask: impl FnOnce(&Areas) -> Value + Send + 'static,
) -> Result<Json<Value>, Fault> {
    let answer = tokio::task::spawn_blocking(move || Option::as_ref(&app.areas.get()).map(ask)).await;
    let answer = answer.map_err(|_| (StatusCode::INTERNAL_SERVER_ERROR, "the look-up has failed".into()))?;
    answer.map(Json).ok_or((StatusCode::NOT_FOUND, "this Callee has no positions.areas".into()))
}

pub(super) async fn outline(State(app): State<Arc<App>>, Seated(seat): Seated) -> Result<Json<Value>, Fault> {
    with_areas(app, move |areas| json!(areas.outline(seat.centre.as_str()))).await
}

#[derive(Deserialize)]
pub(super) struct Place {
    latitude: f64,
    longitude: f64,
}

/// A POST, so that no caller's position stands in a URL.
pub(super) async fn place(
    State(app): State<Arc<App>>,
    _: Seated,
    Json(Place { latitude, longitude }): Json<Place>,
) -> Result<Json<Value>, Fault> {
    with_areas(app, move |areas| {
        let nearest = areas.nearest(latitude, longitude, NEIGHBOURS).into_iter();
        let nearest: Value =
            nearest.map(|(id, metres)| json!({ "id": id, "metres": metres.round() })).collect();
        json!({
            "area": areas.locate(latitude, longitude, DEFAULT_SEA_REACH_METRES),
            "municipality": areas.municipality_at(latitude, longitude),
            "nearest": nearest,
        })
    })
    .await
}

pub(super) async fn tile(
    State(app): State<Arc<App>>,
    _: Seated,
    Path((_, zoom, column, row)): Path<(String, u32, u32, u32)>,
) -> Result<Response, Fault> {
    let tiles = app.tiles.as_ref().ok_or((StatusCode::NOT_FOUND, "map.tiles is empty".into()))?;
    let tile = tiles.get([zoom, column, row]).await.map_err(|failure| match failure {
        Failure::Permanent(cause) => (StatusCode::NOT_FOUND, cause),
        Failure::Temporary(cause) => (StatusCode::BAD_GATEWAY, cause),
    })?;
    Ok(tile.into_response())
}
