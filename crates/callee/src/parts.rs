//! What a Callee makes of its files: at its start, at a reload, and for `net119 check`.

use std::{collections::BTreeMap, path::Path};

use anyhow::Result;
use net119_areas::Areas;
use net119_protocol::CentreId;
use net119_server::{
    Basics, ConfigFile, Findings, Network, Reloaded,
    web::{Site, Tiles},
};
use net119_transport::Live;

use crate::{
    logic::Policy,
    settings::{Seats, Settings},
};

pub(crate) struct Parts {
    pub file: ConfigFile,
    pub settings: Settings,
    pub basics: Basics,
    pub centres: BTreeMap<CentreId, Policy>,
    pub tiles: Option<Tiles>,
    pub reloadable: Reloadable,
}

pub(crate) struct Reloadable {
    pub site: Site,
    pub seats: Live<Seats>,
    pub areas: Live<Option<Areas>>,
    network: Network,
}

impl Parts {
    pub fn load(config: &Path) -> Result<Self> {
        let file = ConfigFile::read(config)?;
        let settings: Settings = file.parse()?;
        let basics =
            Basics::load("callee", &file, (&settings.stomp, settings.mail.as_ref(), &settings.monitor))?;
        settings.retention.check(&file)?;
        let network = basics.network.clone();
        let (centres, seats) =
            (settings.policies(&file, &network.station)?, Live::new(settings.seats(&file)?));
        let (site, areas) = (settings.site(&file)?, Live::new(settings.areas(&file)?));
        settings.map.origin(&file)?;
        let tiles = Tiles::new(&settings.map, &network.trust.get())?;
        Ok(Self {
            file,
            settings,
            basics,
            centres,
            tiles,
            reloadable: Reloadable { site, seats, areas, network },
        })
    }
}

impl Reloadable {
    pub fn reload(&self, settings: &Settings, file: &ConfigFile) -> Reloaded {
        let mut parts =
            self.network.reload(&settings.stomp, file, |station| settings.check_centres(file, station));
        parts.extend([
            ("areas", settings.areas(file).map(|areas| self.areas.set(areas))),
            ("terminals", settings.seats(file).map(|seats| self.seats.set(seats))),
            settings.web.reload(&self.site, file),
        ]);
        parts
    }
}

pub async fn check(config: &Path, findings: &mut Findings) {
    let Some(Parts { file, settings, basics, reloadable, .. }) = findings.loaded(Parts::load(config)) else {
        return;
    };
    findings.fine(format!("{} and the files that it names can be read", config.display()));
    findings.secret(config);
    let url = &reloadable.site.url;
    if url.rsplit_once(':').is_some_and(|(_, port)| port.parse().is_ok_and(|port: u16| port != 443)) {
        let remedy = "Give the Callee an IP address of its own, and put it on port 443 there.";
        findings.warn(format!("terminals connect to {url}, and §13.2 lets them use port 443 only"), remedy);
    }
    basics.check_site(&reloadable.site, findings);
    settings.store.check(&settings.retention, &file, findings).await;
    basics.check(&settings.stomp, &file, findings).await;
}
