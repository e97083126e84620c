//! Map tiles for staff. The Caller fetches them, so that a clerk's browser needs no host but ours.

use axum::{
    extract::{Path, State},
    http::StatusCode,
    response::{IntoResponse, Response},
};
use net119_server::Failure;

use super::session::Clerk;
use crate::web::AtDesk;

/// The template from which a page makes a tile's URL.
pub(in crate::web) const TILE_URL: &str = "/staff/tiles/{z}/{x}/{y}";

pub(super) async fn tile(State(desk): AtDesk, _: Clerk, Path(key): Path<[u32; 3]>) -> Response {
    let Some(tiles) = &desk.tiles else { return StatusCode::NOT_FOUND.into_response() };
    match tiles.get(key).await {
        Ok(tile) => tile.into_response(),
        Err(Failure::Permanent(_)) => StatusCode::NOT_FOUND.into_response(),
        Err(Failure::Temporary(_)) => StatusCode::BAD_GATEWAY.into_response(),
    }
}
