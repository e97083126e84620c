//! Where a request comes from, and whether it was encrypted on its way.

use std::{
    net::{IpAddr, SocketAddr},
    sync::Arc,
};

use axum::{
    extract::{ConnectInfo, FromRequestParts},
    http::{HeaderMap, StatusCode, request::Parts},
};
use net119_transport::Network;

/// The listener through which a request came.
#[derive(Clone)]
pub(super) struct Door {
    pub is_https: bool,
    pub is_secure: bool,
    pub proxies: Arc<[Network]>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Visitor {
    pub address: IpAddr,
    pub is_https: bool,
    /// HTTPS, or the loopback port.
    pub is_secure: bool,
    /// Whether a listed proxy has said that it passed the request on.
    pub is_forwarded: bool,
}

impl Door {
    /// Anyone can write a forwarding header, so each entry counts only if a listed proxy added it.
    fn visitor(&self, peer: IpAddr, headers: &HeaderMap) -> Visitor {
        let is_proxy = |address| self.proxies.iter().any(|proxy| proxy.contains(address));
        let last_first = |name| {
            let lines = headers.get_all(name).iter().rev().map(|line| line.to_str().unwrap_or_default());
            lines.flat_map(|line| line.rsplit(',')).map(str::trim)
        };
        let mut address = peer;
        for entry in last_first("x-forwarded-for") {
            match entry.parse().or_else(|_| entry.parse::<SocketAddr>().map(|with_port| with_port.ip())) {
                Ok(earlier) if is_proxy(address) => address = earlier,
                _ => break,
            }
        }
        let scheme = last_first("x-forwarded-proto").next().filter(|_| is_proxy(peer));
        let forwarded = scheme.map(|scheme| scheme.eq_ignore_ascii_case("https"));
        let (is_https, is_secure) = (forwarded.unwrap_or(self.is_https), forwarded.unwrap_or(self.is_secure));
        let is_forwarded = forwarded.is_some() || address != peer;
        Visitor { address: address.to_canonical(), is_https, is_secure, is_forwarded }
    }
}

impl<S: Sync> FromRequestParts<S> for Visitor {
    type Rejection = StatusCode;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, StatusCode> {
        match (parts.extensions.get::<Door>(), parts.extensions.get::<ConnectInfo<SocketAddr>>()) {
            (Some(door), Some(peer)) => Ok(door.visitor(peer.ip(), &parts.headers)),
            _ => Err(StatusCode::INTERNAL_SERVER_ERROR),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn forwarding_headers_count_only_from_listed_proxies() {
        let door = Door {
            is_https: false,
            is_secure: false,
            proxies: [Network::try_from("10.0.0.0/8".to_owned()).unwrap()].into(),
        };
        let seen = |peer: &str, forwarded: &str| {
            let mut headers = HeaderMap::new();
            headers.insert("x-forwarded-for", forwarded.parse().unwrap());
            headers.insert("x-forwarded-proto", "https".parse().unwrap());
            let visitor = door.visitor(peer.parse().unwrap(), &headers);
            (visitor.address.to_string(), visitor.is_secure)
        };
        assert_eq!(seen("192.0.2.1", "198.51.100.1"), ("192.0.2.1".into(), false));
        assert_eq!(seen("10.0.0.1", "203.0.113.9, 198.51.100.1, 10.0.0.2"), ("198.51.100.1".into(), true));
        assert_eq!(seen("::ffff:10.0.0.1", "[2001:db8::1]:443"), ("2001:db8::1".into(), true));
        assert_eq!(seen("10.0.0.1", "198.51.100.1, unknown"), ("10.0.0.1".into(), true));
    }
}
