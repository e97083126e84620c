//! Scripts and styles, embedded in the binary.

use axum::{
    extract::Path,
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use rust_embed::{EmbeddedFile, RustEmbed};

/// What every page may use.
#[derive(RustEmbed)]
#[folder = "pages"]
pub(crate) struct Common;

pub(super) fn embedded<Own: RustEmbed>(name: &str) -> Option<EmbeddedFile> {
    Own::get(name).or_else(|| Common::get(name))
}

/// The handler for `/assets/{name}`: a file of `Own`, or a common one.
pub async fn asset<Own: RustEmbed>(Path(name): Path<String>, request: HeaderMap) -> Response {
    let content_type = match name.rsplit('.').next() {
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("png") => "image/png",
        Some("svg") => "image/svg+xml",
        _ => return StatusCode::NOT_FOUND.into_response(),
    };
    let Some(file) = embedded::<Own>(&name) else {
        return StatusCode::NOT_FOUND.into_response();
    };
    let tag = format!("\"{}\"", crate::hex(&file.metadata.sha256_hash()[..12]));
    let headers =
        [(header::CONTENT_TYPE, content_type), (header::CACHE_CONTROL, "no-cache"), (header::ETAG, &tag)];
    if request.get(header::IF_NONE_MATCH).is_some_and(|known| *known == *tag) {
        return (StatusCode::NOT_MODIFIED, headers).into_response();
    }
    (headers, file.data).into_response()
}
