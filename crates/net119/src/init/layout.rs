//! Which server listens where.

use std::net::{Ipv4Addr, SocketAddrV4};

use anyhow::{Result, ensure};
use net119_transport::PORT;

use super::Options;

const HTTPS: u16 = 443;

pub(super) struct Layout {
    pub relay: Doors,
    pub caller: Doors,
    pub callee: Doors,
    /// Where our own servers reach the relay. A Callee fetches our Caller's photos from that address too.
    pub relay_within: SocketAddrV4,
}

pub(super) struct Doors {
    pub stomp: SocketAddrV4,
    pub monitor: SocketAddrV4,
    /// These two mean nothing for the relay.
    pub https: SocketAddrV4,
    pub url: String,
}

impl Layout {
    pub fn of(options: &Options) -> Result<Self> {
        let Options { address, callee_address, first_port, domain, .. } = options;
        ensure!(!address.is_unspecified(), "--address must be the address at which others reach this host");
        ensure!(*callee_address != Some(*address), "--callee-address must differ from --address");
        let (at, any) = (SocketAddrV4::new, Ipv4Addr::UNSPECIFIED);
        let local = |port| at(Ipv4Addr::LOCALHOST, port);
        let (door, https, inner, monitors) = match (*first_port, *callee_address) {
            (Some(first), _) => (local(first), [local(first + 6), local(first + 7)], first + 1, first + 3),
            (None, Some(second)) => (at(any, PORT), [at(*address, HTTPS), at(second, HTTPS)], PORT + 1, 9119),
            (None, None) => (at(any, PORT), [at(any, HTTPS), at(any, 8443)], PORT + 1, 9119),
        };
        let doors = |stomp, monitor, https: SocketAddrV4, host: &str| {
            let port = if https.port() == HTTPS { String::new() } else { format!(":{}", https.port()) };
            Doors { stomp, monitor: local(monitor), https, url: format!("https://{host}{port}") }
        };
        Ok(Self {
            relay: doors(door, monitors, https[0], domain),
            caller: doors(local(inner), monitors + 1, https[0], domain),
            callee: doors(local(inner + 1), monitors + 2, https[1], &options.host_of("callee")),
            relay_within: if callee_address.is_some() { at(*address, PORT) } else { local(door.port()) },
        })
    }

    pub fn doors(&self, role: &str) -> &Doors {
        match role {
            "relay" => &self.relay,
            "caller" => &self.caller,
            _ => &self.callee,
        }
    }
}
