//! Which carriers may call, and which number is whose. It can be reloaded.

use std::net::{IpAddr, SocketAddr};

use net119_protocol::CentreId;
use net119_transport::Network;
use serde::{Deserialize, Serialize};

use crate::sip::{
    sockets::{Hop, Transport},
    value,
};

pub struct Plan {
    pub carriers: Vec<Carrier>,
    pub centres: Vec<Centre>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Carrier {
    pub name: String,
    pub domain: Domain,
    pub allow: Vec<Network>,
    /// Where its RTP comes from and may be sent, besides `allow`.
    #[serde(default)]
    pub media: Vec<Network>,
    /// Where our own calls go.
    pub address: Option<SocketAddr>,
    #[serde(default)]
    pub transport: Transport,
    pub most_sessions: usize,
    #[serde(default)]
    pub reserved_sessions: usize,
    /// It carries only roamers whose own network is down.
    #[serde(default)]
    pub emergency_only: bool,
    /// Makes the trunk play a carrier's access side, whose calls ring here as tests.
    pub drill_centre: Option<CentreId>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Centre {
    pub id: CentreId,
    pub number: Number,
    /// For a centre on another network, which only a transfer reaches.
    pub carrier: Option<String>,
    pub name: Option<String>,
}

/// In global form.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Number(pub String);

impl TryFrom<String> for Number {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        value::global_number(&text).map(Self).ok_or("must be a telephone number such as \"+81600000119\"")
    }
}

#[derive(Clone, Deserialize)]
#[serde(try_from = "String")]
pub struct Domain(pub String);

impl TryFrom<String> for Domain {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        value::is_domain(&text)
            .then(|| Self(text.to_ascii_lowercase()))
            .ok_or("must be a domain name, without a port")
    }
}

impl Carrier {
    pub fn connects_from(&self, address: IpAddr) -> bool {
        self.allow.iter().any(|network| network.contains(address))
    }

    pub fn hop(&self) -> Option<Hop> {
        self.address.map(|address| Hop { address, transport: self.transport, listener: address })
    }
}

impl Plan {
    pub fn carrier(&self, name: &str) -> Option<&Carrier> {
        self.carriers.iter().find(|carrier| carrier.name == name)
    }

    pub fn carrier_at(&self, address: IpAddr) -> Option<&Carrier> {
        self.carriers.iter().find(|carrier| carrier.connects_from(address))
    }

    pub fn centre(&self, id: &CentreId) -> Option<&Centre> {
        self.centres.iter().find(|centre| centre.id == *id)
    }

    /// Of the centres whose consoles we ring.
    pub fn centre_numbered(&self, number: &str) -> Option<&Centre> {
        self.centres.iter().find(|centre| centre.number.0 == number && centre.carrier.is_none())
    }
}
