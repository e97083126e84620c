//! The `[stomp]` table: a server's place among the providers.

use std::{
    net::{Ipv4Addr, SocketAddrV4},
    path::PathBuf,
    sync::Arc,
};

use anyhow::Result;
use net119_protocol::{CentreId, ProviderId};
use net119_transport::{
    Broker, Certificate, Directory, DirectoryFile, Host, Inbox, Links, Live, PORT, Trust,
};
use serde::Deserialize;

use crate::{ConfigFile, Reloaded, Station};

const SYSTEM_ROOTS: &str = "system";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StompSettings {
    host: String,
    listen: Option<SocketAddrV4>,
    directory: PathBuf,
    relay: Option<String>,
    certificate: PathBuf,
    pub(crate) key: PathBuf,
    trust: Option<Vec<PathBuf>>,
    pub(crate) broker: Option<BrokerSettings>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct BrokerSettings {
    host: String,
    user: String,
    pub password_file: PathBuf,
}

#[derive(Clone)]
pub struct Network {
    pub station: Station,
    pub trust: Live<Trust>,
    pub links: Arc<Links>,
    pub(crate) certificate: Live<Certificate>,
    listen: SocketAddrV4,
}

impl StompSettings {
    pub fn station(&self, file: &ConfigFile) -> Result<Station> {
        let listing = file.read_named("stomp.directory", &self.directory)?;
        let directory =
            Directory::try_from(listing.parse::<DirectoryFile>()?).map_err(|e| listing.blame(e))?;
        let provider_of = |key: &str, name: &str| -> Result<ProviderId> {
            let host = directory.host(&name.to_ascii_lowercase());
            Ok(host
                .ok_or_else(|| file.fault(key, format!("{name} is not a host in the directory")))?
                .provider
                .clone())
        };
        let provider = provider_of("stomp.host", &self.host)?;
        if let Some(relay) = &self.relay
            && (provider_of("stomp.relay", relay)? != provider || relay.eq_ignore_ascii_case(&self.host))
        {
            return Err(file.fault("stomp.relay", format!("must be another host of the provider {provider}")));
        }
        if let Some(BrokerSettings { host, .. }) = &self.broker
            && (provider_of("stomp.broker.host", host)? != provider || host.eq_ignore_ascii_case(&self.host))
        {
            return Err(
                file.fault("stomp.broker.host", format!("must be another host of the provider {provider}"))
            );
        }
        let (host, relay) =
            (self.host.to_ascii_lowercase(), self.relay.as_deref().map(str::to_ascii_lowercase));
        Ok(Station { provider, host, relay, directory: Live::new(directory) })
    }

    pub(crate) fn load(&self, file: &ConfigFile) -> Result<Network> {
        let station = self.station(file)?;
        let (certificate, trust) = (Live::new(self.certificate(file)?), Live::new(self.trust(file)?));
        let links = Arc::new(Links::new(station.directory.clone(), trust.clone(), self.broker(file)?));
        let listen = self.listen.unwrap_or(SocketAddrV4::new(Ipv4Addr::UNSPECIFIED, PORT));
        Ok(Network { station, trust, links, certificate, listen })
    }

    fn broker(&self, file: &ConfigFile) -> Result<Option<Broker>> {
        let Some(BrokerSettings { host, user, password_file }) = &self.broker else { return Ok(None) };
        let password = file.password("stomp.broker.password_file", password_file)?;
        Ok(Some(Broker { host: host.to_ascii_lowercase(), user: user.clone(), password }))
    }

    fn certificate(&self, file: &ConfigFile) -> Result<Certificate> {
        Certificate::load(&file.resolve(&self.certificate), &file.resolve(&self.key), &self.host)
            .map_err(|cause| file.fault("stomp.certificate", cause))
    }

    fn trust(&self, file: &ConfigFile) -> Result<Trust> {
        let sources = self.trust.clone().unwrap_or_else(|| vec![SYSTEM_ROOTS.into()]);
        if sources.is_empty() {
            return Err(file.fault("stomp.trust", "is empty, so no peer could be trusted"));
        }
        let mut trust = Trust::default();
        for (index, source) in sources.iter().enumerate() {
            let added = match source.to_str() {
                Some(SYSTEM_ROOTS) => trust.add_system_roots(),
                _ => trust.add_file(&file.resolve(source)),
            };
            added.map_err(|cause| file.fault(&format!("stomp.trust[{index}]"), cause))?;
        }
        Ok(trust)
    }
}

/// A renewal that has gone wrong must not take the place of a certificate that still works. Clients are taken
/// to trust the authorities of `trusts`, and the system's.
pub(crate) fn renew(
    in_force: &Live<Certificate>,
    newer: Certificate,
    trusts: &[&Trust],
    file: &ConfigFile,
    key: &str,
) -> Result<()> {
    let mut public = Trust::default();
    // A host without root certificates can still verify a chain against the others.
    let _ = public.add_system_roots();
    let trusts = [trusts, &[&public]].concat();
    newer
        .verify_as_renewal(&in_force.get(), &trusts, crate::now())
        .map_err(|cause| file.fault(key, cause))?;
    in_force.set(newer);
    Ok(())
}

/// The authorities that a server's file lists in `stomp.trust`, or none if they cannot be read.
pub(crate) fn authorities_in(file: &ConfigFile) -> Trust {
    #[derive(Deserialize)]
    struct Settings {
        stomp: StompSettings,
    }
    file.parse::<Settings>().and_then(|settings| settings.stomp.trust(file)).unwrap_or_default()
}

impl Network {
    pub(crate) async fn bind(&self, file: &ConfigFile) -> Result<Inbox> {
        let Self { listen, station, certificate, .. } = self;
        Inbox::bind(*listen, &station.host, certificate.clone(), station.directory.clone())
            .await
            .map_err(|cause| file.fault("stomp.listen", format!("cannot listen on {listen}: {cause}")))
    }

    /// `check_role` says whether the server could do its work with the new directory.
    pub fn reload(
        &self,
        settings: &StompSettings,
        file: &ConfigFile,
        check_role: impl FnOnce(&Station) -> Result<()>,
    ) -> Reloaded {
        let directory = settings.station(file).and_then(|station| {
            if station.provider != self.station.provider {
                return Err(file.fault("stomp.host", "has moved to another provider, which needs a restart"));
            }
            check_role(&station).map(|()| self.station.directory.set(station.directory.get()))
        });
        let earlier_trust = self.trust.get();
        let trust = settings.trust(file).map(|trust| self.trust.set(trust));
        let certificate = settings.certificate(file).and_then(|newer| {
            renew(&self.certificate, newer, &[&self.trust.get(), &earlier_trust], file, "stomp.certificate")
        });
        vec![("directory", directory), ("STOMP certificate", certificate), ("trusted authorities", trust)]
    }
}

impl Station {
    /// Checks the ids of a server's `[[centre]]` tables against the directory.
    pub fn check_centres<'a>(
        &self,
        file: &ConfigFile,
        ids: impl Iterator<Item = &'a CentreId>,
    ) -> Result<()> {
        let ids: Vec<_> = ids.collect();
        for (index, id) in ids.iter().enumerate() {
            let key = format!("centre[{index}].id");
            if !self.is_ours(id) || self.directory.get().centre(id).is_none() {
                return Err(file.fault(&key, format!("the directory gives {} no centre {id}", self.provider)));
            }
            if ids[..index].contains(id) {
                return Err(file.fault(&key, format!("{id} is listed twice")));
            }
        }
        if ids.is_empty() { Err(file.fault("centre", "lists no centre")) } else { Ok(()) }
    }

    /// Every other server that takes messages, ours and other providers'. Relays all run at once, so each
    /// address of ours counts as a server, with a name of its own.
    pub(crate) fn peers(&self) -> Vec<(String, Host)> {
        let mut peers = Vec::new();
        for host in self.directory.get().hosts().filter(|host| host.name != self.host) {
            let is_relay = self.relay.as_ref() == Some(&host.name);
            if is_relay && host.addresses.len() > 1 {
                peers.extend(host.addresses.iter().map(|address| {
                    let mut one = host.clone();
                    one.addresses = vec![*address];
                    (format!("{} at {address}", host.name), one)
                }));
            } else if is_relay || host.has_queues {
                peers.push((host.name.clone(), host.clone()));
            }
        }
        peers
    }
}
