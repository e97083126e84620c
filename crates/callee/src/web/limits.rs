//! What the holder of one terminal's token may ask for.

use std::{sync::Arc, time::Duration};

use axum::{extract::MatchedPath, http::request::Parts};
use net119_server::{
    Limit,
    web::{RouteLimit, SocketLimits},
};
use net119_transport::Shares;

pub(crate) struct Limits {
    /// Each connection is told of every call of its centre.
    pub connections: Limit,
    pub sockets: Arc<SocketLimits>,
    /// Each search reads a hundred calls, so a token has one at a time.
    pub searches: Shares<String>,
    /// How often the log tells of a token that comes from the wrong address.
    pub warnings: Limit,
    /// A map asks for dozens of tiles at each move.
    tiles: RouteLimit,
    other_routes: RouteLimit,
}

impl Default for Limits {
    fn default() -> Self {
        let millis = Duration::from_millis;
        Self {
            connections: Limit::new(100, millis(500)),
            sockets: SocketLimits::new(Limit::new(5_000, millis(2)), Limit::new(2_048, millis(2))),
            searches: Shares::new(1),
            warnings: Limit::new(10, Duration::from_secs(10)),
            tiles: RouteLimit::new(600, millis(10)),
            other_routes: RouteLimit::new(50, millis(50)),
        }
    }
}

impl Limits {
    /// Charges a request to its token. Each route has a budget of its own, so none can keep a call from ringing.
    pub async fn admits(&self, token_hash: &str, request: &Parts) -> bool {
        let route = request.extensions.get::<MatchedPath>().map(MatchedPath::as_str).unwrap_or_default();
        match route.split('/').nth(3) {
            // Their handlers charge them to `connections`.
            Some("ws" | "voice") => true,
            Some("tiles") => self.tiles.admits(token_hash, request).await,
            _ => self.other_routes.admits(token_hash, request).await,
        }
    }
}
