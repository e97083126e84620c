//! Map tiles for staff. The Caller fetches them, so that a clerk's browser needs no host but ours.

use std::time::Duration;

use anyhow::{Result, ensure};
use axum::{
    extract::{Path, State},
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use net119_server::{http_cause, http_client};
use net119_transport::Trust;
use tokio::{sync::Semaphore, time::timeout};

use super::session::Clerk;
use crate::web::AtDesk;

/// The template from which a page makes a tile's URL.
pub(in crate::web) const TILE_URL: &str = "/staff/tiles/{z}/{x}/{y}";
/// A map loads four tiles at a time, so this serves two clerks without a wait.
const MOST_DOWNLOADS: usize = 8;
/// The wait for a turn and the download together. After it the page says that it has no pictures.
const LONGEST_WAIT: Duration = Duration::from_secs(5);
/// Many times the size of a detailed tile.
const MOST_BYTES: usize = 1024 * 1024;

/// The server that `[map]` names.
pub(in crate::web) struct TileServer {
    template: String,
    client: reqwest::Client,
    turns: Semaphore,
}

impl TileServer {
    /// Gives `None` if there is no tile server, or no way to reach it.
    pub fn new(template: &str) -> Option<Self> {
        let connect = || -> Result<Self> {
            let mut trust = Trust::default();
            if template.starts_with("https:") {
                trust.add_system_roots()?;
            }
            let client = http_client(&trust, LONGEST_WAIT).build()?;
            Ok(Self { template: template.into(), client, turns: Semaphore::new(MOST_DOWNLOADS) })
        };
        if template.is_empty() {
            return None;
        }
        connect().inspect_err(|cause| tracing::warn!(%cause, "the staff's maps will have no tiles")).ok()
    }

    /// An error never holds the URL, which tells where somebody lives.
    async fn download(&self, [z, x, y]: [u32; 3]) -> Result<Vec<u8>> {
        let _turn = self.turns.acquire().await?;
        let url = self.template.replace("{z}", &z.to_string());
        let url = url.replace("{x}", &x.to_string()).replace("{y}", &y.to_string());
        let without_url = |error| anyhow::Error::msg(http_cause(error));
        let mut answer = self.client.get(url).send().await.map_err(without_url)?;
        ensure!(answer.status() == StatusCode::OK, "the tile server answered {}", answer.status());
        let mut picture = Vec::new();
        while let Some(chunk) = answer.chunk().await.map_err(without_url)? {
            picture.extend_from_slice(&chunk);
            ensure!(picture.len() <= MOST_BYTES, "the tile is too large");
        }
        Ok(picture)
    }
}

/// Told from the bytes, so that nothing but a picture is served from our origin.
fn media_type(picture: &[u8]) -> Option<&'static str> {
    let known = [(&b"\x89PNG"[..], "image/png"), (b"\xff\xd8", "image/jpeg"), (b"RIFF", "image/webp")];
    known.into_iter().find(|(start, _)| picture.starts_with(start)).map(|(_, name)| name)
}

pub(super) async fn tile(State(desk): AtDesk, _: Clerk, Path(key): Path<[u32; 3]>) -> Response {
    let Some(server) = &desk.tile_server else { return StatusCode::NOT_FOUND.into_response() };
    let picture = timeout(LONGEST_WAIT, server.download(key)).await.unwrap_or_else(|late| Err(late.into()));
    let picture = picture.inspect_err(|cause| tracing::warn!(%cause, "a map tile was not fetched")).ok();
    match picture.and_then(|picture| Some((media_type(&picture)?, picture))) {
        Some((media_type, picture)) => {
            let headers =
                [(header::CONTENT_TYPE, media_type), (header::CACHE_CONTROL, "private, max-age=3600")];
            (headers, picture).into_response()
        }
        None => StatusCode::BAD_GATEWAY.into_response(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_raster_picture_is_passed_on() {
        assert_eq!(media_type(b"\x89PNG\r\n"), Some("image/png"));
        for other in ["", "<svg onload=''>", "<!doctype html>"] {
            assert_eq!(media_type(other.as_bytes()), None);
        }
    }
}
