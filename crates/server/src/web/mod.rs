//! The web server of a Caller or Callee: its `[web]` table, its listeners, and what every response gets.

mod assets;
mod inline;
mod map;
mod socket;
mod visitor;

use std::{
    net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener},
    path::PathBuf,
    sync::Arc,
    time::Duration,
};

use anyhow::Result;
use axum::{
    Extension, Router,
    extract::{Request, State},
    http::{HeaderValue, StatusCode, Uri, header},
    middleware::{self, Next},
    response::{Html, IntoResponse, Response},
};
use axum_server::{
    accept::NoDelayAcceptor,
    tls_rustls::{RustlsAcceptor, RustlsConfig},
};
use hyper_util::rt::TokioTimer;
use net119_transport::{Certificate, Network};
use serde::Deserialize;
use tower_http::compression::CompressionLayer;

use crate::{ConfigFile, Running};
pub use assets::asset;
pub use inline::Inlined;
pub use map::MapSettings;
pub use socket::{Heard, Socket, bounded};
use visitor::Door;
pub use visitor::Visitor;

/// Also how long an idle connection is kept.
const HEADERS: Duration = Duration::from_secs(60);
/// Enough for the largest photo on a slow line.
const WHOLE_REQUEST: Duration = Duration::from_secs(600);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WebSettings {
    url: String,
    https: Option<Https>,
    loopback_port: Option<u16>,
    pub unencrypted: Option<SocketAddr>,
    #[serde(default)]
    proxies: Vec<Network>,
    embedder: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Https {
    listen: SocketAddr,
    certificate: PathBuf,
    key: PathBuf,
    url: Option<String>,
}

/// Open ports on which nothing is served yet.
pub struct Web {
    /// The origin in the links that people get.
    pub url: String,
    /// The origin in the links that other servers get, which must be HTTPS (§5.11).
    pub https_url: String,
    /// The one origin that may show the pages in a frame.
    pub embedder: Option<String>,
    listeners: Vec<(TcpListener, Option<RustlsConfig>, Door)>,
}

/// `text` without a closing slash, and its host.
fn origin(file: &ConfigFile, key: &str, text: &str) -> Result<(String, String)> {
    let uri = text.parse::<Uri>().ok().filter(|uri| uri.path_and_query().is_none_or(|path| path == "/"));
    match uri.as_ref().map(|uri| (uri.scheme_str(), uri.host())) {
        Some((Some("https"), Some(host)) | (Some("http"), Some(host @ ("localhost" | "127.0.0.1")))) => {
            Ok((text.trim_end_matches('/').to_owned(), host.to_owned()))
        }
        _ => Err(file.fault(key, "must be https://host[:port], with no path; http is for localhost only")),
    }
}

impl WebSettings {
    pub fn url(&self, file: &ConfigFile) -> Result<String> {
        Ok(origin(file, "web.url", &self.url)?.0)
    }

    pub fn open(&self, file: &ConfigFile) -> Result<Web> {
        let bind = |key, address: SocketAddr| {
            listen(address).map_err(|cause| file.fault(key, format!("cannot listen on {address}: {cause}")))
        };
        let door =
            |is_https, is_secure| Door { is_https, is_secure, proxies: self.proxies.as_slice().into() };
        let (url, host) = origin(file, "web.url", &self.url)?;
        let (https_url, host) = match self.https.as_ref().and_then(|https| https.url.as_ref()) {
            Some(url) => origin(file, "web.https.url", url)?,
            None => (url.clone(), host),
        };
        let mut listeners = Vec::new();
        if let Some(https) = &self.https {
            let certificate =
                Certificate::load(&file.resolve(&https.certificate), &file.resolve(&https.key), &host);
            let mut tls =
                certificate.map_err(|cause| file.fault("web.https.certificate", cause))?.into_server_config();
            tls.alpn_protocols = vec![b"http/1.1".into()];
            let tls = RustlsConfig::from_config(Arc::new(tls));
            listeners.push((bind("web.https.listen", https.listen)?, Some(tls), door(true, true)));
        }
        if let Some(port) = self.loopback_port {
            listeners.push((
                bind("web.loopback_port", (Ipv4Addr::LOCALHOST, port).into())?,
                None,
                door(false, true),
            ));
            // Some clients take localhost to be ::1 only. Some hosts have no IPv6.
            listeners.extend(
                listen((Ipv6Addr::LOCALHOST, port).into())
                    .map(|listener| (listener, None, door(false, true))),
            );
        }
        if listeners.is_empty() {
            return Err(file.fault("web", "needs a [web.https] table or a loopback_port"));
        }
        if let Some(address) = self.unencrypted {
            listeners.push((bind("web.unencrypted", address)?, None, door(false, false)));
        }
        let embedder = self.embedder.as_ref().map(|text| origin(file, "web.embedder", text)).transpose()?;
        Ok(Web { url, https_url, embedder: embedder.map(|(origin, _)| origin), listeners })
    }
}

fn listen(address: SocketAddr) -> std::io::Result<TcpListener> {
    let listener = TcpListener::bind(address)?;
    listener.set_nonblocking(true)?;
    Ok(listener)
}

impl Web {
    /// `tile_origin` is the one other host from which the pages may load anything.
    pub fn serve(self, routes: Router, tile_origin: Option<String>, running: &mut Running) -> Result<()> {
        let tiles = tile_origin.map(|origin| format!(" {origin}")).unwrap_or_default();
        let ancestors = self.embedder.as_deref().unwrap_or("'none'");
        let policy = HeaderValue::try_from(format!(
            "default-src 'self'; img-src 'self' blob:{tiles}; base-uri 'none'; form-action 'self'; frame-ancestors {ancestors}"
        ))?;
        let routes = routes.layer(middleware::from_fn_with_state(policy, guard));
        for (listener, tls, door) in self.listeners {
            let service =
                routes.clone().layer(Extension(door)).into_make_service_with_connect_info::<SocketAddr>();
            // Not `http1_only`, which turns WebSocket upgrades off.
            let mut server = axum_server::from_tcp(listener)?.first_request_timeout(HEADERS);
            server.http_builder().http1().timer(TokioTimer::new()).header_read_timeout(HEADERS);
            running.spawn("a web listener", async move {
                let acceptor = NoDelayAcceptor::new();
                Ok(match tls {
                    Some(tls) => {
                        server.acceptor(RustlsAcceptor::new(tls).acceptor(acceptor)).serve(service).await
                    }
                    None => server.acceptor(acceptor).serve(service).await,
                }?)
            });
        }
        Ok(())
    }
}

async fn guard(State(policy): State<HeaderValue>, request: Request, next: Next) -> Response {
    let response = tokio::time::timeout(WHOLE_REQUEST, next.run(request)).await;
    let mut response = response.unwrap_or_else(|_| StatusCode::REQUEST_TIMEOUT.into_response());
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
    CompressionLayer::new()
}

/// JSON that can stand inside a `<script type="application/json">`, whatever text it holds.
pub fn embeddable(data: &serde_json::Value) -> String {
    data.to_string().replace('<', "\\u003c")
}

pub fn page(template: &impl askama::Template) -> Response {
    match template.render() {
        Ok(html) => Html(html).into_response(),
        Err(cause) => {
            tracing::error!(%cause, "ALARM: a page cannot be made");
            StatusCode::INTERNAL_SERVER_ERROR.into_response()
        }
    }
}
