//! Who the providers are, which centres they serve, and where their servers live.

use std::{
    collections::BTreeMap,
    net::{IpAddr, SocketAddrV4},
    time::Duration,
};

use ipnet::IpNet;
use net119_protocol::{CentreId, PhotoType, ProviderId, Queue, Side};
use rustls::pki_types::ServerName;
use serde::Deserialize;

/// An IP address or a range in CIDR form.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
pub struct Network(IpNet);

impl Network {
    pub fn contains(&self, address: IpAddr) -> bool {
        // A dual-stack socket reports an IPv4 peer as ::ffff:a.b.c.d.
        self.0.contains(&address.to_canonical())
    }
}

impl TryFrom<String> for Network {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let network = text.parse().or_else(|_| text.parse::<IpAddr>().map(IpNet::from));
        network
            .map(Self)
            .map_err(|_| format!("{text:?} is not an IP address or a range such as 192.0.2.0/24"))
    }
}

/// The directory as its file has it.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DirectoryFile {
    provider: Vec<ProviderEntry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ProviderEntry {
    id: ProviderId,
    allow: Vec<Network>,
    #[serde(default)]
    photo_type: PhotoType,
    ping_seconds: Option<u32>,
    #[serde(default)]
    accept_common_name: bool,
    host: Vec<HostEntry>,
    centre: Vec<CentreEntry>,
    #[serde(default)]
    gateway: Vec<GatewayEntry>,
}

/// A Caller that belongs to no centre, and so has no Callee.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct GatewayEntry {
    id: CentreId,
    caller: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct HostEntry {
    name: String,
    address: Option<Addresses>,
}

#[derive(Deserialize)]
#[serde(
    untagged,
    expecting = "must be an IPv4 address and port, such as \"192.0.2.1:61614\", or a list of them"
)]
enum Addresses {
    One(SocketAddrV4),
    Several(Vec<SocketAddrV4>),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct CentreEntry {
    id: CentreId,
    name: String,
    tel: String,
    #[serde(default)]
    fax: String,
    caller: Option<String>,
    callee: Option<String>,
}

/// A wrong value in a settings file.
#[derive(Debug, thiserror::Error)]
#[error("{key}: {problem}")]
pub struct Mistake {
    /// A path such as `provider[1].host[0].name`.
    pub key: String,
    pub problem: String,
}

impl Mistake {
    pub fn new(key: impl Into<String>, problem: impl ToString) -> Self {
        Self { key: key.into(), problem: problem.to_string() }
    }
}

#[derive(Debug)]
#[non_exhaustive]
pub struct Provider {
    pub id: ProviderId,
    pub photo_type: PhotoType,
    /// How often it has agreed to be pinged by other providers (§6.3), if at all.
    pub ping_every: Option<Duration>,
    allow: Vec<Network>,
}

impl Provider {
    pub fn connects_from(&self, address: IpAddr) -> bool {
        self.allow.iter().any(|network| network.contains(address))
    }
}

#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Host {
    /// In lower case. It is the name in the certificate, the STOMP `host` header and Via.
    pub name: String,
    /// Where to connect, if not to the name on the standard's port. Any one of them will do.
    pub addresses: Vec<SocketAddrV4>,
    pub provider: ProviderId,
    /// Not so for one that is listed only for Via, for photos or as a broker.
    pub has_queues: bool,
    /// Whether its certificate may have its name in the common name alone (§8.12.1).
    pub accepts_common_name: bool,
}

#[derive(Debug)]
#[non_exhaustive]
pub struct Centre {
    pub id: CentreId,
    pub name: String,
    pub tel: String,
    pub fax: String,
    pub provider: ProviderId,
    caller: String,
    callee: String,
}

#[derive(Debug, Default)]
pub struct Directory {
    providers: BTreeMap<ProviderId, Provider>,
    hosts: BTreeMap<String, Host>,
    centres: BTreeMap<CentreId, Centre>,
    /// Each with the host that has its queue.
    gateways: BTreeMap<CentreId, String>,
}

impl Directory {
    pub fn provider(&self, id: &ProviderId) -> Option<&Provider> {
        self.providers.get(id)
    }

    pub fn providers(&self) -> impl Iterator<Item = &ProviderId> {
        self.providers.keys()
    }

    pub fn centre(&self, id: &CentreId) -> Option<&Centre> {
        self.centres.get(id)
    }

    /// The id stands in for a centre that is not listed.
    pub fn centre_name<'a>(&'a self, id: &'a CentreId) -> &'a str {
        self.centre(id).map_or(id.as_str(), |centre| &centre.name)
    }

    pub fn centres(&self) -> impl Iterator<Item = &Centre> {
        self.centres.values()
    }

    /// The first centre of a provider, or else its first gateway.
    pub fn first_centre_of(&self, provider: &ProviderId) -> Option<&CentreId> {
        let mut ids = self.centres.keys().chain(self.gateways.keys());
        ids.find(|id| self.provider_of(id).is_some_and(|owner| owner.id == *provider))
    }

    pub fn has_gateway(&self) -> bool {
        !self.gateways.is_empty()
    }

    /// Of a centre or a gateway.
    pub fn provider_of(&self, centre: &CentreId) -> Option<&Provider> {
        match self.centre(centre) {
            Some(centre) => self.provider(&centre.provider),
            None => self.provider(&self.host(self.gateways.get(centre)?)?.provider),
        }
    }

    pub fn host(&self, name: &str) -> Option<&Host> {
        self.hosts.get(name)
    }

    pub fn hosts(&self) -> impl Iterator<Item = &Host> {
        self.hosts.values()
    }

    /// The server that takes messages for `queue`.
    pub fn host_of(&self, queue: &Queue) -> Option<&Host> {
        let Some(centre) = self.centre(&queue.centre) else {
            return self.host(self.gateways.get(&queue.centre).filter(|_| queue.side == Side::Caller)?);
        };
        self.host(match queue.side {
            Side::Caller => &centre.caller,
            Side::Callee => &centre.callee,
        })
    }

    /// Whether `url` is HTTPS at a host of the centre's provider. Only a plain `host[:port]/` passes, so
    /// that no URL parser can read another host into it.
    pub fn lists_url(&self, centre: &CentreId, url: &str) -> bool {
        let url = url.to_ascii_lowercase();
        let Some((authority, _)) = url.strip_prefix("https://").and_then(|rest| rest.split_once('/')) else {
            return false;
        };
        let (name, port) = authority.split_once(':').unwrap_or((authority, "443"));
        let owners = self.host(name).zip(self.provider_of(centre));
        port.parse::<u16>().is_ok() && owners.is_some_and(|(host, provider)| host.provider == provider.id)
    }

    pub fn admits(&self, address: IpAddr) -> bool {
        self.providers.values().any(|provider| provider.connects_from(address))
    }

    fn add_provider(&mut self, key: &str, entry: ProviderEntry) -> Result<(), Mistake> {
        let mistake = |field: &str, problem: String| Mistake::new(format!("{key}.{field}"), problem);
        let ProviderEntry {
            id,
            allow,
            photo_type,
            ping_seconds,
            accept_common_name,
            host: hosts,
            centre: centres,
            gateway: gateways,
        } = entry;
        if ping_seconds == Some(0) {
            return Err(mistake("ping_seconds", "is 0; leave it out for no pings".into()));
        }
        let ping_every = ping_seconds.map(|seconds| Duration::from_secs(seconds.into()));
        if allow.is_empty() {
            return Err(mistake("allow", "lists no address, so this provider could never connect".into()));
        }
        let names: Vec<String> = hosts.iter().map(|host| host.name.to_ascii_lowercase()).collect();
        let first_host = names.first().ok_or_else(|| mistake("host", "lists no host".into()))?;
        for (index, (name, host)) in names.iter().zip(hosts).enumerate() {
            let field = format!("host[{index}].name");
            if ServerName::try_from(name.as_str()).is_err() {
                return Err(mistake(
                    &field,
                    format!("{name:?} is not a host name; a port belongs in `address`"),
                ));
            }
            let addresses = match host.address {
                Some(Addresses::One(address)) => vec![address],
                Some(Addresses::Several(addresses)) => addresses,
                None => Vec::new(),
            };
            let host = Host {
                name: name.clone(),
                addresses,
                provider: id.clone(),
                has_queues: false,
                accepts_common_name: accept_common_name,
            };
            if self.hosts.insert(name.clone(), host).is_some() {
                return Err(mistake(&field, format!("{name} is listed twice")));
            }
        }
        let own_host = |field: String, name: Option<String>| match name.map(|name| name.to_ascii_lowercase())
        {
            Some(name) if names.contains(&name) => Ok(name),
            Some(name) => Err(mistake(&field, format!("{name} is not one of this provider's hosts"))),
            None => Ok(first_host.clone()),
        };
        for (index, GatewayEntry { id, caller }) in gateways.into_iter().enumerate() {
            let host = own_host(format!("gateway[{index}].caller"), caller)?;
            self.hosts.entry(host.clone()).and_modify(|host| host.has_queues = true);
            if self.centres.contains_key(&id) || self.gateways.insert(id.clone(), host).is_some() {
                return Err(mistake(&format!("gateway[{index}].id"), format!("{id} is listed twice")));
            }
        }
        for (index, centre) in centres.into_iter().enumerate() {
            let field = |name: &str| format!("centre[{index}].{name}");
            if centre.name.trim().is_empty() {
                return Err(mistake(&field("name"), "is empty".into()));
            }
            if !(1..=15).contains(&centre.tel.len()) || !centre.tel.bytes().all(|byte| byte.is_ascii_digit())
            {
                return Err(mistake(&field("tel"), "must be 1 to 15 digits, without hyphens".into()));
            }
            let (caller, callee) =
                (own_host(field("caller"), centre.caller)?, own_host(field("callee"), centre.callee)?);
            for name in [&caller, &callee] {
                self.hosts.entry(name.clone()).and_modify(|host| host.has_queues = true);
            }
            let CentreEntry { id: centre_id, name, tel, fax, .. } = centre;
            let centre =
                Centre { id: centre_id.clone(), name, tel, fax, provider: id.clone(), caller, callee };
            if self.gateways.contains_key(&centre_id)
                || self.centres.insert(centre_id.clone(), centre).is_some()
            {
                return Err(mistake(&field("id"), format!("{centre_id} is listed twice")));
            }
        }
        match self.providers.insert(id.clone(), Provider { id: id.clone(), photo_type, ping_every, allow }) {
            Some(_) => Err(mistake("id", format!("{id} is listed twice"))),
            None => Ok(()),
        }
    }
}

impl TryFrom<DirectoryFile> for Directory {
    type Error = Mistake;

    fn try_from(file: DirectoryFile) -> Result<Self, Mistake> {
        let mut directory = Self::default();
        for (index, provider) in file.provider.into_iter().enumerate() {
            directory.add_provider(&format!("provider[{index}]"), provider)?;
        }
        Ok(directory)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const EAST: &str = r#"
        [[provider]]
        id = "east"
        allow = ["192.0.2.0/24", "198.51.100.7"]
        host = [{ name = "East.example" }, { name = "callee.east.example", address = "10.0.0.2:1" }]
        centre = [{ id = "tokyo", name = "東京", tel = "0300000000", callee = "callee.east.example" }]
    "#;

    fn read(text: &str) -> Result<Directory, Mistake> {
        toml::from_str::<DirectoryFile>(text).unwrap().try_into()
    }

    #[test]
    fn a_queue_lives_on_its_providers_first_host_unless_its_centre_names_another() {
        let directory = read(EAST).unwrap();
        let host = |queue: &str| directory.host_of(&queue.parse().unwrap()).map(|host| host.name.as_str());
        assert_eq!(host("tokyo.caller"), Some("east.example"));
        assert_eq!(host("tokyo.callee"), Some("callee.east.example"));
        assert_eq!(host("osaka.callee"), None);
    }

    #[test]
    fn only_listed_addresses_are_admitted() {
        let admits = |address: &str| read(EAST).unwrap().admits(address.parse().unwrap());
        assert!(admits("192.0.2.200") && admits("198.51.100.7") && admits("::ffff:192.0.2.1"));
        assert!(!admits("198.51.100.8"));
    }

    #[test]
    fn a_photo_is_fetched_only_over_https_from_a_host_of_its_own_provider() {
        let west = EAST.replace("ast", "xx").replace("tokyo", "osaka");
        let directory = read(&format!("{EAST}{west}")).unwrap();
        let is_hosted = |url| directory.lists_url(&"tokyo".parse().unwrap(), url);
        assert!(is_hosted("https://EAST.example/a.jpg") && is_hosted("https://east.example:8443/a.jpg"));
        for url in [
            "http://east.example/a.jpg",
            "https://exx.example/a.jpg",
            "https://east.example.other.example/a.jpg",
            "https://east.example:1@other.example/a.jpg",
            "https://other.example\\@east.example/a.jpg",
        ] {
            assert!(!is_hosted(url), "{url}");
        }
    }

    #[test]
    fn a_contradiction_is_refused_with_its_key() {
        let west = EAST.replace("\"east\"", "\"west\"");
        for (text, key) in [
            (EAST.replace("callee = \"callee", "callee = \"other"), "provider[0].centre[0].callee"),
            (EAST.replace("East.example", "east.example:61614"), "provider[0].host[0].name"),
            (EAST.replace("0300000000", "03-0000"), "provider[0].centre[0].tel"),
            (format!("{EAST}{west}"), "provider[1].host[0].name"),
            (format!("{EAST}{}", west.replace("ast.example", "x.example")), "provider[1].centre[0].id"),
        ] {
            assert_eq!(read(&text).unwrap_err().key, key);
        }
    }
}
