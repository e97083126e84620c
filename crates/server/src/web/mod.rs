//! The web server of a Caller or Callee, and what every response gets.

mod admission;
mod assets;
mod charge;
mod inline;
mod map;
mod metered;
mod site;
mod socket;
mod tiles;
mod visitor;

use std::{sync::Arc, time::Duration};

use axum::{
    Extension, Router,
    extract::{Request, State},
    http::{HeaderValue, StatusCode, header},
    middleware::{self, Next},
    response::{Html, IntoResponse, Response},
};
use tower_http::{CompressionLevel, compression::CompressionLayer, timeout::RequestBodyTimeoutLayer};

use crate::{Alarm, Monitor};
pub(crate) use assets::Common;
pub use assets::asset;
pub use charge::RouteLimit;
pub use inline::Inlined;
pub use map::MapSettings;
pub use metered::{SocketBudget, SocketLimits};
pub use site::{Listeners, Site, WebSettings};
pub use socket::{Heard, LARGEST_SOUND, SOUND_STALL, Socket, bounded};
pub use tiles::{Tile, Tiles};
pub use visitor::Visitor;

/// Enough for the largest photo on a slow line.
const WHOLE_REQUEST: Duration = Duration::from_secs(600);
const SILENCE_IN_A_BODY: Duration = Duration::from_secs(30);

pub const OWN_ORIGIN_ONLY: HeaderValue =
    HeaderValue::from_static("default-src 'self'; base-uri 'none'; frame-ancestors 'none'");

/// Gives every response the Content-Security-Policy `policy`, and the other protective headers.
/// An [`Alarm`] among a response's extensions is raised on `monitor`.
pub fn guarded(routes: Router, policy: HeaderValue, monitor: Arc<Monitor>) -> Router {
    routes
        .layer(RequestBodyTimeoutLayer::new(SILENCE_IN_A_BODY))
        .layer(middleware::from_fn_with_state(Arc::default(), charge::charge))
        .layer(middleware::from_fn_with_state((policy, monitor), guard))
}

async fn guard(
    State((policy, monitor)): State<(HeaderValue, Arc<Monitor>)>,
    request: Request,
    next: Next,
) -> Response {
    let response = tokio::time::timeout(WHOLE_REQUEST, next.run(request)).await;
    let mut response = response.unwrap_or_else(|_| StatusCode::REQUEST_TIMEOUT.into_response());
    if let Some(alarm) = response.extensions_mut().remove::<Alarm>() {
        monitor.raise(alarm);
    }
    let allowance = response.extensions_mut().remove::<inline::Allowance>();
    let widened = allowance
        .and_then(|more| HeaderValue::from_bytes(&[policy.as_bytes(), more.0.as_bytes()].concat()).ok());
    let policy = widened.unwrap_or(policy);
    let headers = response.headers_mut();
    headers.insert(header::CONTENT_SECURITY_POLICY, policy);
    // A page's own address is its holder's password.
    headers.insert(header::REFERRER_POLICY, HeaderValue::from_static("no-referrer"));
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    headers.insert("x-robots-tag", HeaderValue::from_static("noindex"));
    headers.entry(header::CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));
    response
}

/// Only for responses that repeat nothing from the request, since their length could give a secret away.
pub fn compression() -> CompressionLayer {
    // At this level Brotli makes the citizen's page 7% smaller than gzip does. Higher ones cost much time for little.
    CompressionLayer::new().quality(CompressionLevel::Precise(7))
}

/// JSON that can stand inside a `<script type="application/json">`, whatever text it holds.
pub fn embeddable(data: &serde_json::Value) -> String {
    data.to_string().replace('<', "\\u003c")
}

pub fn page(template: &impl askama::Template) -> Response {
    match template.render() {
        Ok(html) => Html(html).into_response(),
        Err(cause) => {
            let alarm = Alarm::fault("a page cannot be made").caused_by(cause);
            (StatusCode::INTERNAL_SERVER_ERROR, Extension(alarm)).into_response()
        }
    }
}
