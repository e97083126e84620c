//! The `[stomp]` and `[store]` tables of a server's configuration.

use std::{
    net::{Ipv4Addr, SocketAddrV4},
    path::PathBuf,
    sync::Arc,
};

use anyhow::Result;
use net119_protocol::{CentreId, ProviderId, Side};
use net119_store::Store;
use net119_transport::{Certificate, Directory, DirectoryFile, Inbox, Links, PORT, Trust};
use serde::Deserialize;

use crate::{ConfigFile, MessageLog, Photos, Station};

const SYSTEM_ROOTS: &str = "system";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StompSettings {
    host: String,
    listen: Option<SocketAddrV4>,
    directory: PathBuf,
    relay: Option<String>,
    certificate: PathBuf,
    key: PathBuf,
    trust: Option<Vec<PathBuf>>,
}

/// A server's place among the providers, with its port open and nothing accepted yet.
pub struct Network {
    pub station: Station,
    pub trust: Trust,
    pub links: Arc<Links>,
    pub inbox: Inbox,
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
        let (host, relay) =
            (self.host.to_ascii_lowercase(), self.relay.as_deref().map(str::to_ascii_lowercase));
        Ok(Station { provider, host, relay, directory: Arc::new(directory) })
    }

    pub async fn open(&self, file: &ConfigFile) -> Result<Network> {
        let station = self.station(file)?;
        let certificate =
            Certificate::load(&file.resolve(&self.certificate), &file.resolve(&self.key), &station.host)
                .map_err(|cause| file.fault("stomp.certificate", cause))?;
        let trust = self.trust(file)?;
        let address = self.listen.unwrap_or(SocketAddrV4::new(Ipv4Addr::UNSPECIFIED, PORT));
        let inbox = Inbox::bind(address, &station.host, certificate, station.directory.clone())
            .await
            .map_err(|cause| file.fault("stomp.listen", format!("cannot listen on {address}: {cause}")))?;
        let links = Arc::new(Links::new(station.directory.clone(), &trust));
        Ok(Network { station, trust, links, inbox })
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
            if !self.is_ours(id) {
                return Err(file.fault(&key, format!("the directory gives {} no centre {id}", self.provider)));
            }
            if ids[..index].contains(id) {
                return Err(file.fault(&key, format!("{id} is listed twice")));
            }
        }
        if ids.is_empty() { Err(file.fault("centre", "lists no centre")) } else { Ok(()) }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StoreSettings {
    database: PathBuf,
    message_log: PathBuf,
    photos: PathBuf,
}

impl StoreSettings {
    pub async fn open(&self, file: &ConfigFile) -> Result<Store> {
        Store::open(&file.resolve(&self.database)).await.map_err(|cause| file.fault("store.database", cause))
    }

    pub fn photos(&self, file: &ConfigFile) -> Result<Photos> {
        Photos::open(file.resolve(&self.photos)).map_err(|cause| file.fault("store.photos", cause))
    }

    pub fn message_log(&self, file: &ConfigFile, side: Side) -> Result<MessageLog> {
        MessageLog::open(file.resolve(&self.message_log), side)
            .map_err(|cause| file.fault("store.message_log", cause))
    }
}
