//! What a gateway makes of its files: at its start, at a reload, and for `net119 check`.

use std::path::Path;

use anyhow::Result;
use net119_server::{Basics, ConfigFile, Findings, Network, Reloaded, web::Site};
use net119_transport::Live;

use crate::{agency::settings::Agency, plan::Plan, settings::Settings};

pub struct Parts {
    pub file: ConfigFile,
    pub settings: Settings,
    pub basics: Basics,
    pub reloadable: Reloadable,
    pub tile_origin: Option<String>,
}

#[derive(Clone)]
pub struct Reloadable {
    pub site: Site,
    pub plan: Live<Plan>,
    pub agency: Live<Option<Agency>>,
    network: Network,
}

impl Parts {
    pub fn load(config: &Path) -> Result<Self> {
        let file = ConfigFile::read(config)?;
        let settings: Settings = file.parse()?;
        let basics =
            Basics::load("gateway", &file, (&settings.stomp, settings.mail.as_ref(), &settings.monitor))?;
        settings.retention.check(&file)?;
        settings.sip.check(&file)?;
        let (network, site) = (basics.network.clone(), settings.web.load(&file)?);
        if !network.station.directory.get().lists_url(&settings.id, &format!("{}/", site.https_url)) {
            return Err(
                file.fault("web.url", "must be https, at a host that the directory lists for this provider")
            );
        }
        let plan = Live::new(settings.plan(&file, &network.station)?);
        let (agency, tile_origin) =
            (Live::new(settings.agency(&file, &network.station, &plan.get())?), settings.map.origin(&file)?);
        Ok(Self {
            file,
            settings,
            basics,
            tile_origin,
            reloadable: Reloadable { site, plan, agency, network },
        })
    }
}

impl Reloadable {
    pub fn reload(&self, settings: &Settings, file: &ConfigFile) -> Reloaded {
        let mut parts =
            self.network.reload(&settings.stomp, file, |station| settings.check_directory(file, station));
        parts.extend([
            (
                "carriers and numbers",
                settings.plan(file, &self.network.station).map(|plan| self.plan.set(plan)),
            ),
            (
                "agency",
                settings.agency(file, &self.network.station, &self.plan.get()).and_then(|agency| {
                    // Its open incidents would have no desk.
                    anyhow::ensure!(
                        agency.is_some() || self.agency.get().is_none(),
                        "removing [agency] needs a restart"
                    );
                    self.agency.set(agency);
                    Ok(())
                }),
            ),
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
    for carrier in reloadable.plan.get().carriers.iter().filter(|carrier| carrier.drill_centre.is_some()) {
        findings.warn(
            format!("the carrier {} plays the access side, for drills", carrier.name),
            "Remove its drill_centre before it carries real calls.",
        );
    }
    for (branch, area) in reloadable
        .agency
        .get()
        .iter()
        .inspect(|_| findings.secret(config))
        .flat_map(Agency::unserved_areas)
        .collect::<Vec<_>>()
    {
        findings.warn(
            format!(
                "an operator must choose by hand in the {branch:?} area {area}: no organisation has that id"
            ),
            "Add an [[agency.organisation]], or mend the id in the table and import again.",
        );
    }
    basics.check_site(&reloadable.site, findings);
    settings.store.check(&settings.retention, &file, findings).await;
    basics.check(&settings.stomp, &file, findings).await;
}
