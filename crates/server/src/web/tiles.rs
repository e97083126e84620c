//! Map tiles for terminals and for staff, who may be able to reach no host but ours (§4.1).

use std::{
    sync::{Mutex, PoisonError},
    time::{Duration, Instant},
};

use anyhow::Result;
use axum::{
    body::Bytes,
    http::header,
    response::{IntoResponse, Response},
};
use net119_transport::Trust;
use quick_cache::{Weighter, sync::Cache};
use tokio::sync::Semaphore;

use super::MapSettings;
use crate::{Failure, download, http_client};

const CACHE_BYTES: u64 = 64 * 1024 * 1024;
const LARGEST_TILE: usize = 1024 * 1024;
const DOWNLOADS: usize = 8;
const ONE_DOWNLOAD: Duration = Duration::from_secs(5);
/// A browser has few connections, and tiles that hang would hold them all.
const REST_AFTER_FAILURE: Duration = Duration::from_secs(10);
const DEEPEST_ZOOM: u32 = 20;

/// Zoom, column and row.
type Key = [u32; 3];

#[derive(Clone)]
pub struct Tile {
    media_type: &'static str,
    bytes: Bytes,
}

impl IntoResponse for Tile {
    fn into_response(self) -> Response {
        let headers =
            [(header::CONTENT_TYPE, self.media_type), (header::CACHE_CONTROL, "private, max-age=86400")];
        (headers, self.bytes).into_response()
    }
}

#[derive(Clone)]
struct BySize;

impl Weighter<Key, Tile> for BySize {
    fn weight(&self, _: &Key, tile: &Tile) -> u64 {
        tile.bytes.len() as u64 + 256
    }
}

/// The tile server that `[map]` names, behind a cache.
pub struct Tiles {
    pub credit: String,
    template: String,
    client: reqwest::Client,
    cache: Cache<Key, Tile, BySize>,
    downloads: Semaphore,
    failed_at: Mutex<Option<Instant>>,
}

impl Tiles {
    /// `None` if there are no tiles. The server is trusted if the system or `peers` trusts it.
    pub fn new(settings: &MapSettings, peers: &Trust) -> Result<Option<Self>> {
        if settings.tiles.is_empty() {
            return Ok(None);
        }
        let mut trust = peers.clone();
        if settings.tiles.to_ascii_lowercase().starts_with("https:")
            && let Err(cause) = trust.add_system_roots()
        {
            tracing::warn!(%cause, "map tiles may fail");
        }
        Ok(Some(Self {
            credit: settings.credit.clone(),
            template: settings.tiles.clone(),
            client: http_client(&trust, ONE_DOWNLOAD).build()?,
            cache: Cache::with_weighter(2048, CACHE_BYTES, BySize),
            downloads: Semaphore::new(DOWNLOADS),
            failed_at: Mutex::default(),
        }))
    }

    pub async fn get(&self, key @ [zoom, column, row]: Key) -> Result<Tile, Failure> {
        if zoom > DEEPEST_ZOOM || column.max(row) >> zoom > 0 {
            return Err(Failure::Permanent("there is no such tile".into()));
        }
        self.cache.get_or_insert_async(&key, self.download(key)).await
    }

    async fn download(&self, key: Key) -> Result<Tile, Failure> {
        let _download = self.downloads.acquire().await;
        let failed_at = || self.failed_at.lock().unwrap_or_else(PoisonError::into_inner);
        if failed_at().is_some_and(|at| at.elapsed() < REST_AFTER_FAILURE) {
            return Err(Failure::Temporary("the tile server has just failed".into()));
        }
        let blanks = ["{z}", "{x}", "{y}"].into_iter().zip(key);
        let url = blanks
            .fold(self.template.clone(), |url, (blank, number)| url.replace(blank, &number.to_string()));
        let bytes = download::get(&self.client, &url, LARGEST_TILE, download::Refusal::IsFinal)
            .await
            .inspect_err(|failure| {
                if let Failure::Temporary(cause) = failure {
                    tracing::warn!(cause, "a map tile was not fetched");
                    *failed_at() = Some(Instant::now());
                }
            })?;
        // By its bytes, so that nothing but a picture is ever served from our origin.
        let media_type = match &bytes[..] {
            [0x89, b'P', b'N', b'G', ..] => "image/png",
            [0xff, 0xd8, ..] => "image/jpeg",
            [b'R', b'I', b'F', b'F', ..] => "image/webp",
            _ => return Err(Failure::Permanent("the tile is not a picture".into())),
        };
        Ok(Tile { media_type, bytes })
    }
}
