//! The start of each absolute URL that a phone is given. It comes from the configuration, because a proxy
//! may replace a request's `Host` with its own inner address.

use std::net::SocketAddr;

use axum::http::Uri;
use net119_server::web::{Site, Visitor};

const HTTP_PORT: u16 = 80;

pub(crate) struct Origins {
    /// `web.url`
    public: String,
    /// `web.url` too, unless that is plain HTTP on localhost, as in the demo.
    https: String,
    /// The host of `web.url`.
    host: String,
    unencrypted_port: u16,
}

impl Origins {
    /// `unencrypted` is the listener for feature phones that are too old for TLS.
    pub fn new(site: &Site, unencrypted: Option<SocketAddr>) -> Self {
        let https = if site.url.starts_with("https:") { &site.url } else { &site.https_url };
        // The configuration is not loaded unless `web.url` has a host.
        let host = site.url.parse::<Uri>().ok().and_then(|url| url.host().map(str::to_owned));
        Self {
            public: site.url.clone(),
            https: https.clone(),
            host: host.unwrap_or_default(),
            unencrypted_port: unencrypted.map_or(HTTP_PORT, |address| address.port()),
        }
    }

    /// The origin that keeps this visitor on the same kind of connection, since a phone that came without
    /// TLS may have none.
    pub fn for_visitor(&self, visitor: Visitor) -> String {
        if visitor.is_https {
            self.https.clone()
        } else if visitor.is_secure {
            self.public.clone()
        } else if visitor.is_forwarded || self.unencrypted_port == HTTP_PORT {
            // Behind a proxy, our own port is not the one that phones reach.
            format!("http://{}", self.host)
        } else {
            format!("http://{}:{}", self.host, self.unencrypted_port)
        }
    }
}
