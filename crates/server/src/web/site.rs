//! The `[web]` table: a server's names and certificate, and the ports on which it serves its pages.

use std::{
    net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener},
    num::NonZeroUsize,
    path::PathBuf,
    sync::Arc,
    time::Duration,
};

use anyhow::{Context, Result};
use axum::{
    Extension, Router,
    http::{HeaderValue, Uri},
};
use axum_server::{
    Handle,
    tls_rustls::{RustlsAcceptor, RustlsConfig},
};
use hyper_util::rt::TokioTimer;
use net119_transport::{Certificate, Live, Network};
use rustls::ServerConfig;
use serde::Deserialize;

use super::{admission::Admission, guarded, visitor::Door};
use crate::{
    ConfigFile, Running,
    network::{authorities_in, renew},
};

/// Also how long an idle connection is kept.
const HEADERS: Duration = Duration::from_secs(60);
const LARGEST_HEAD: usize = 32 * 1024;
/// A carrier puts many phones behind one address.
const CONNECTIONS_PER_ADDRESS: usize = 1024;
/// How long a stopping server gives the requests that it has begun.
const LAST_REQUESTS: Duration = Duration::from_secs(3);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WebSettings {
    url: String,
    https: Option<Https>,
    loopback_port: Option<u16>,
    pub unencrypted: Option<SocketAddr>,
    #[serde(default)]
    proxies: Vec<Network>,
    connections_per_address: Option<NonZeroUsize>,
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

#[derive(Clone)]
pub struct Site {
    /// The origin in the links that people get.
    pub url: String,
    /// The origin in the links that other servers get, which must be HTTPS (§5.11).
    pub https_url: String,
    /// The one origin that may show the pages in a frame.
    pub embedder: Option<String>,
    pub certificate: Option<Live<Certificate>>,
    tls: Option<RustlsConfig>,
    https_host: String,
}

/// Open ports on which nothing is served yet.
pub struct Listeners {
    all: Vec<(TcpListener, Option<RustlsConfig>, Door)>,
    per_address: usize,
    proxies: Vec<Network>,
    embedder: Option<String>,
}

/// `text` without a closing slash, and its host.
pub(super) fn origin(file: &ConfigFile, key: &str, text: &str) -> Result<(String, String)> {
    let uri = text.parse::<Uri>().ok().filter(|uri| uri.path_and_query().is_none_or(|path| path == "/"));
    match uri.as_ref().map(|uri| (uri.scheme_str(), uri.host())) {
        Some((Some("https"), Some(host)) | (Some("http"), Some(host @ ("localhost" | "127.0.0.1")))) => {
            Ok((text.trim_end_matches('/').to_owned(), host.to_owned()))
        }
        _ => Err(file.fault(key, "must be https://host[:port], with no path; http is for localhost only")),
    }
}

fn for_http(certificate: &Certificate) -> Arc<ServerConfig> {
    let mut tls = certificate.server_config();
    tls.alpn_protocols = vec![b"http/1.1".into()];
    tls.into()
}

impl WebSettings {
    pub fn url(&self, file: &ConfigFile) -> Result<String> {
        Ok(origin(file, "web.url", &self.url)?.0)
    }

    fn certificate(&self, file: &ConfigFile, host: &str) -> Result<Option<Certificate>> {
        let load = |https: &Https| {
            Certificate::load(&file.resolve(&https.certificate), &file.resolve(&https.key), host)
        };
        self.https.as_ref().map(load).transpose().map_err(|cause| file.fault("web.https.certificate", cause))
    }

    pub fn load(&self, file: &ConfigFile) -> Result<Site> {
        if self.https.is_none() && self.loopback_port.is_none() {
            return Err(file.fault("web", "needs a [web.https] table or a loopback_port"));
        }
        let (url, host) = origin(file, "web.url", &self.url)?;
        let (https_url, https_host) = match self.https.as_ref().and_then(|https| https.url.as_ref()) {
            Some(url) => origin(file, "web.https.url", url)?,
            None => (url.clone(), host),
        };
        let certificate = self.certificate(file, &https_host)?;
        let tls = certificate.as_ref().map(|certificate| RustlsConfig::from_config(for_http(certificate)));
        let embedder = self.embedder.as_ref().map(|text| origin(file, "web.embedder", text)).transpose()?;
        let (embedder, certificate) = (embedder.map(|(origin, _)| origin), certificate.map(Live::new));
        Ok(Site { url, https_url, embedder, certificate, tls, https_host })
    }

    /// Connections that are open keep the earlier certificate.
    pub fn reload(&self, site: &Site, file: &ConfigFile) -> (&'static str, Result<()>) {
        let outcome = self.certificate(file, &site.https_host).and_then(|newer| {
            let (Some(newer), Some(in_force), Some(tls)) = (newer, &site.certificate, &site.tls) else {
                return Ok(());
            };
            renew(in_force, newer, &[&authorities_in(file)], file, "web.https.certificate")
                .map(|()| tls.reload_from_config(for_http(&in_force.get())))
        });
        ("HTTPS certificate", outcome)
    }

    pub fn open(&self, site: &Site, file: &ConfigFile) -> Result<Listeners> {
        let bind = |key, address: SocketAddr| {
            listen(address).map_err(|cause| file.fault(key, format!("cannot listen on {address}: {cause}")))
        };
        let door =
            |is_https, is_secure| Door { is_https, is_secure, proxies: self.proxies.as_slice().into() };
        let mut all = Vec::new();
        if let Some(https) = &self.https {
            all.push((bind("web.https.listen", https.listen)?, site.tls.clone(), door(true, true)));
        }
        if let Some(port) = self.loopback_port {
            all.push((
                bind("web.loopback_port", (Ipv4Addr::LOCALHOST, port).into())?,
                None,
                door(false, true),
            ));
            // Some clients take localhost to be ::1 only. Some hosts have no IPv6.
            all.extend(
                listen((Ipv6Addr::LOCALHOST, port).into())
                    .map(|listener| (listener, None, door(false, true))),
            );
        }
        if let Some(address) = self.unencrypted {
            all.push((bind("web.unencrypted", address)?, None, door(false, false)));
        }
        let per_address = self.connections_per_address.map_or(CONNECTIONS_PER_ADDRESS, NonZeroUsize::get);
        Ok(Listeners { all, per_address, proxies: self.proxies.clone(), embedder: site.embedder.clone() })
    }
}

fn listen(address: SocketAddr) -> std::io::Result<TcpListener> {
    let listener = TcpListener::bind(address)?;
    listener.set_nonblocking(true)?;
    Ok(listener)
}

impl Listeners {
    /// `tile_origin` is the one other host from which the pages may load anything.
    pub fn serve(self, routes: Router, tile_origin: Option<String>, running: &mut Running) -> Result<()> {
        let tiles = tile_origin.map(|origin| format!(" {origin}")).unwrap_or_default();
        let ancestors = self.embedder.as_deref().unwrap_or("'none'");
        let policy = HeaderValue::try_from(format!(
            "default-src 'self'; img-src 'self' blob:{tiles}; base-uri 'none'; form-action 'self'; frame-ancestors {ancestors}"
        ))?;
        let monitor = running.monitor().context("a server without a monitor could raise no alarm")?;
        let admission = Admission::new(self.per_address, &self.proxies, monitor.clone());
        let routes = guarded(routes, policy, monitor);
        for (listener, tls, door) in self.all {
            let service =
                routes.clone().layer(Extension(door)).into_make_service_with_connect_info::<SocketAddr>();
            // Not `http1_only`, which turns WebSocket upgrades off.
            let mut server = axum_server::from_tcp(listener)?.first_request_timeout(HEADERS);
            server
                .http_builder()
                .http1()
                .timer(TokioTimer::new())
                .header_read_timeout(HEADERS)
                .max_buf_size(LARGEST_HEAD);
            let (handle, stopping) = (Handle::new(), running.stopping());
            let server = server.handle(handle.clone());
            running.spawn("the closing of a web listener", async move {
                stopping.begun().await;
                handle.graceful_shutdown(Some(LAST_REQUESTS));
                Ok(())
            });
            let acceptor = admission.clone();
            running.spawn_door("a web listener", async move {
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
