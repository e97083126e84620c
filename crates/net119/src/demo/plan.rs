//! Who is in the demo, and on which ports. Every person and number here is invented.

use std::net::{Ipv4Addr, TcpListener};

use anyhow::{Context, Result};
use net119_server::new_token;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

pub(super) const PROVIDERS: [&str; 2] = ["east", "west"];
pub(super) const GUEST: &str = "guest";
/// The provider that runs it, and its host.
pub(super) const GATEWAY: (usize, &str) = (1, "gateway.west");

pub(super) struct Centre {
    pub id: &'static str,
    pub provider: usize,
    pub name: &'static str,
    /// The prefecture or city that it covers.
    pub code: &'static str,
    pub tel: &'static str,
    pub registrant: Person,
}

pub(super) struct Person {
    pub name: &'static str,
    kana: &'static str,
    sex: &'static str,
    birthday: &'static str,
    address: &'static str,
    pub home: (f64, f64),
}

pub(super) const CENTRES: [Centre; 3] = [
    Centre {
        id: "tokyo",
        provider: 0,
        name: "東京デモ消防",
        code: "13",
        tel: "0300000119",
        registrant: Person {
            name: "見本 東子",
            kana: "ミホン　トウコ",
            sex: "female",
            birthday: "1980-01-19",
            address: "東京都千代田区見本町1-1-9",
            home: (35.6940, 139.7536),
        },
    },
    Centre {
        id: "osaka",
        provider: 1,
        name: "大阪デモ消防",
        code: "27100",
        tel: "0600000119",
        registrant: Person {
            name: "見本 大介",
            kana: "ミホン　ダイスケ",
            sex: "male",
            birthday: "1955-11-09",
            address: "大阪府大阪市北区見本町1-1-9",
            home: (34.7055, 135.4983),
        },
    },
    Centre {
        id: "sakai",
        provider: 1,
        name: "堺デモ消防",
        code: "27140",
        tel: "0720000119",
        registrant: Person {
            name: "見本 さかえ",
            kana: "ミホン　サカエ",
            sex: "female",
            birthday: "2001-09-11",
            address: "大阪府堺市堺区見本町1-1-9",
            home: (34.5733, 135.4830),
        },
    },
];

impl Centre {
    pub fn uid(&self) -> String {
        format!("{}01", self.id)
    }

    /// The number by which carriers reach it.
    pub fn number(&self) -> String {
        self.tel.replacen('0', "+81", 1)
    }

    pub fn registrant(&self) -> Value {
        let Person { name, kana, sex, birthday, address, home: (latitude, longitude) } = self.registrant;
        json!({
            "centre": self.id,
            "uid": self.uid(),
            "email": format!("{}@example.com", self.uid()),
            "personal-information": {
                "name": name, "kana": kana, "address": address, "sex": sex, "birthday": birthday,
                "fax": "0300000001", "location": { "latitude": latitude, "longitude": longitude },
            },
            "emergency-contacts": [{ "name": "見本 一郎", "kana": "ミホン　イチロウ", "relation": "兄", "tel": "0300000002" }],
            "places": [{ "name": "大阪の実家", "latitude": 34.6544, "longitude": 135.5063 }],
        })
    }
}

/// Those with a number are of that provider.
#[derive(Clone, Copy)]
pub(super) enum Port {
    StartPage,
    Guest,
    Relay(usize),
    Caller(usize),
    Callee(usize),
    CallerHttp(usize),
    CallerHttps(usize),
    CalleeHttp(usize),
    CalleeHttps(usize),
    CallerMonitor(usize),
    Gateway,
    GatewayHttps,
    GatewayHttp,
    Sip,
    /// Nothing listens there. It is for whoever plays a distant centre, a vehicle's telephone or the police's.
    DistantCarrier,
}

/// The first of a block of ports.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Ports(u16);

impl Ports {
    const BLOCK: u16 = 25;
    const USUAL: Self = Self(11_900);
    /// Below the ports that systems hand to outgoing connections, one of which could take ours.
    const FREE_BLOCKS: std::ops::Range<u16> = 480..1280;

    pub fn get(self, port: Port) -> u16 {
        let of = |provider: usize, offset: u16| 2 + 7 * provider as u16 + offset;
        self.0.saturating_add(match port {
            Port::StartPage => 0,
            Port::Guest => 1,
            Port::Relay(provider) => of(provider, 0),
            Port::Caller(provider) => of(provider, 1),
            Port::Callee(provider) => of(provider, 2),
            Port::CallerHttp(provider) => of(provider, 3),
            Port::CallerHttps(provider) => of(provider, 4),
            Port::CalleeHttp(provider) => of(provider, 5),
            Port::CalleeHttps(provider) => of(provider, 6),
            Port::CallerMonitor(provider) => 16 + provider as u16,
            Port::Gateway => 20,
            Port::GatewayHttps => 21,
            Port::Sip => 22,
            Port::DistantCarrier => 23,
            Port::GatewayHttp => 24,
        })
    }

    /// Opens the start page's port. Holding it keeps other demos out of the whole block.
    pub fn claim(self) -> Result<TcpListener> {
        bind(self.0)
    }

    pub fn choose(any_free: bool) -> Result<(Self, TcpListener)> {
        let claim_all = |ports: Self| {
            let listener = ports.claim()?;
            (1..Self::BLOCK).try_for_each(|offset| bind(ports.0 + offset).map(drop))?;
            Ok((ports, listener))
        };
        if !any_free {
            return claim_all(Self::USUAL).map_err(|error: anyhow::Error| error.context("try --free-ports"));
        }
        let random = usize::from_str_radix(&new_token()[..4], 16)?;
        let mut blocks = Self::FREE_BLOCKS.cycle().skip(random).take(Self::FREE_BLOCKS.len());
        blocks
            .find_map(|block| claim_all(Self(block * Self::BLOCK)).ok())
            .context("no block of ports is free")
    }
}

fn bind(port: u16) -> Result<TcpListener> {
    TcpListener::bind((Ipv4Addr::LOCALHOST, port)).with_context(|| format!("cannot listen on port {port}"))
}
