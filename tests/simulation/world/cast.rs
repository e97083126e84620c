//! The providers, centres and citizens of the simulation. Every person here is invented.

use std::{
    path::Path,
    sync::{Arc, LazyLock},
};

use net119_callee::logic::{Callee, Policy, Script, Settings};
use net119_caller::logic::{Caller, Context, Order};
use net119_protocol::{Address, CentreId, Timers};
use net119_server::{ConfigFile, Station};
use net119_transport::{Directory, DirectoryFile, Live};
use serde_json::{Value, json};

/// The centres that our own servers serve.
pub const CENTRES: [&str; 3] = ["tokyo", "osaka", "sakai"];
/// The centre of the provider that knows only the standard.
pub const PEER_CENTRE: &str = "kyoto";
pub const ALL_CENTRES: [&str; 4] = ["tokyo", "osaka", "sakai", PEER_CENTRE];
/// That provider's one host, which is its Caller and its Callee.
pub const PEER: &str = "guest";
/// Our own Relays, Callers and Callees.
pub const HOSTS: [&str; 6] = ["east", "caller.east", "callee.east", "west", "caller.west", "callee.west"];
pub const MOST_CALLS: usize = 3;

static DIRECTORY: LazyLock<Live<Directory>> = LazyLock::new(|| {
    let text = r#"
        [[provider]]
        id = "east"
        allow = ["192.0.2.1"]
        host = [{ name = "east" }, { name = "caller.east" }, { name = "callee.east" }]
        centre = [{ id = "tokyo", name = "東京", tel = "1", caller = "caller.east", callee = "callee.east" }]
        [[provider]]
        id = "west"
        allow = ["192.0.2.2"]
        host = [{ name = "west" }, { name = "caller.west" }, { name = "callee.west" }]
        centre = [
            { id = "osaka", name = "大阪", tel = "2", caller = "caller.west", callee = "callee.west" },
            { id = "sakai", name = "堺", tel = "3", caller = "caller.west", callee = "callee.west" },
        ]
        [[provider]]
        id = "guest"
        allow = ["192.0.2.3"]
        host = [{ name = "guest" }]
        centre = [{ id = "kyoto", name = "京都", tel = "4", caller = "guest", callee = "guest" }]
    "#;
    let file: DirectoryFile = ConfigFile::of(Path::new(""), text).parse().unwrap();
    Live::new(file.try_into().unwrap())
});

static SCRIPT: LazyLock<Arc<Script>> =
    LazyLock::new(|| Arc::new(Script::read(&ConfigFile::of(Path::new(""), Script::BUILT_IN)).unwrap()));

pub fn caller_of(centre: &str) -> &'static str {
    match centre {
        "tokyo" => "caller.east",
        PEER_CENTRE => PEER,
        _ => "caller.west",
    }
}

pub fn callee_of(centre: &str) -> &'static str {
    match centre {
        "tokyo" => "callee.east",
        PEER_CENTRE => PEER,
        _ => "callee.west",
    }
}

/// A provider's id, which is also the name of its Relay.
pub fn owner_of(host: &str) -> &str {
    host.rsplit('.').next().unwrap()
}

pub fn address_of(host: &str) -> std::net::IpAddr {
    let last = match owner_of(host) {
        "east" => 1,
        "west" => 2,
        _ => 3,
    };
    [192, 0, 2, last].into()
}

/// Each provider sees the others through their Relays only, as in a real directory.
pub fn next_hop(from: &str, to: &str) -> &'static str {
    let hop = if owner_of(from) == owner_of(to) { to } else { owner_of(to) };
    HOSTS.into_iter().chain([PEER]).find(|host| *host == hop).unwrap()
}

/// Every host that a message passes between two ends, with both of them.
pub fn path(from: &'static str, to: &'static str) -> Vec<&'static str> {
    if owner_of(from) == owner_of(to) {
        return vec![from, to];
    }
    let mut hosts = vec![from, owner_of(from), owner_of(to), to];
    hosts.dedup();
    hosts
}

/// The Via of a request from the other provider's `caller` or `callee`.
pub fn peer_via(side: &str) -> Value {
    json!([{ "host": PEER, "destination": format!("/queue/{PEER_CENTRE}.{side}"), "organization": PEER }])
}

pub fn station(host: &str) -> Station {
    let owner = owner_of(host);
    let relay = (owner != host).then(|| owner.to_owned());
    Station { provider: owner.parse().unwrap(), host: host.into(), relay, directory: DIRECTORY.clone() }
}

fn centres_at(host: &str) -> impl Iterator<Item = CentreId> {
    CENTRES.iter().filter(move |id| owner_of(callee_of(id)) == owner_of(host)).map(|id| id.parse().unwrap())
}

pub fn caller(host: &str) -> Caller {
    Caller::new(Context {
        station: station(host),
        timers: Timers::default(),
        centres: centres_at(host).collect(),
        movement_metres: 20.0,
        photo_prefix: format!("https://{host}/photos/"),
    })
}

pub fn callee(host: &str) -> Callee {
    let policy = |id: CentreId| {
        let languages = (id.as_str() == "sakai").then(|| vec!["ko".to_owned()]);
        (id, Policy { most_calls: MOST_CALLS, languages, script: SCRIPT.clone() })
    };
    Callee::new(Settings {
        station: station(host),
        timers: Timers::default(),
        centres: centres_at(host).map(policy).collect(),
        photo_prefix: format!("https://{host}/copies/"),
    })
}

/// A registrant of `home`, which is their default centre too.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub struct Citizen {
    pub home: &'static str,
    pub number: usize,
}

pub const TOKYOITE: Citizen = Citizen { home: "tokyo", number: 0 };

impl Citizen {
    pub fn address(self) -> Address {
        format!("net119:u{}@{}.caller", self.number, self.home).parse().unwrap()
    }

    pub fn order(self, centre: &str) -> Order {
        let information = json!({
            "mode": "emergency", "is_test": false, "is_secure": true, "rescuee": "caller",
            "service": "ambulance", "language": "ja", "user_agent": "simulated",
            "locations": [{ "provider": "gps", "latitude": 34.7, "longitude": 135.5, "accuracy": 10 }],
            "caller": {
                "region": self.home, "uid": format!("u{}", self.number), "email": "mihon@example.com",
                "last-modified": "2026-01-19T09:00:00+0900",
                "personal-information": {
                    "name": "見本 花子", "kana": "ミホン　ハナコ", "address": "見本町1-1-9", "sex": "female",
                    "birthday": "1980-01-19", "location": { "latitude": 35.6, "longitude": 139.7 },
                },
                "region-information": { "name": "見本消防", "tel": "1" },
            },
        });
        Order {
            information: serde_json::from_value(information).unwrap(),
            centre: centre.parse().unwrap(),
            default_centre: self.home.parse().unwrap(),
            covering_centre: Some(centre.parse().unwrap()),
            is_default_chosen: false,
            is_again: false,
            tries_default_after_refusal: false,
        }
    }
}
