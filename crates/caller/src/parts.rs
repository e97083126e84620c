//! What a Caller makes of its files: at its start, at a reload, and for `net119 check`.

use std::{path::Path, sync::Arc, time::Duration};

use anyhow::{Context, Result};
use net119_registration::LinkKeys;
use net119_server::{Basics, ConfigFile, Findings, Kind, Monitor, Network, Postbox, Reloaded, web::Site};
use net119_transport::Live;

use crate::{countries::Countries, dialling::Dialler, settings::Settings};

const NO_AREAS: &str = "no boundaries have been imported, so every call goes to the default centre";
/// Address blocks change hands every week. This leaves room for a monthly download that has failed once.
const RANGES_CURRENT_DAYS: u64 = 65;

pub(crate) struct Parts {
    pub file: ConfigFile,
    pub settings: Settings,
    pub basics: Basics,
    pub postbox: Arc<Postbox>,
    pub reloadable: Reloadable,
    pub tile_origin: Option<String>,
}

#[derive(Clone)]
pub(crate) struct Reloadable {
    pub site: Site,
    pub dialler: Live<Dialler>,
    pub countries: Live<Countries>,
    pub keys: Live<LinkKeys>,
    network: Network,
    monitor: Arc<Monitor>,
}

impl Parts {
    pub fn load(config: &Path) -> Result<Self> {
        let file = ConfigFile::read(config)?;
        let settings: Settings = file.parse()?;
        let basics =
            Basics::load("caller", &file, (&settings.stomp, Some(&settings.mail), &settings.monitor))?;
        settings.retention.check(&file)?;
        settings.policies(&file)?;
        let reloadable = Reloadable {
            dialler: Live::new(settings.dialler(&file, &basics.network.station)?),
            countries: Live::new(settings.countries(&file)?),
            site: settings.web.load(&file)?,
            keys: Live::new(settings.link_keys(&file)?),
            network: basics.network.clone(),
            monitor: basics.monitor.clone(),
        };
        reloadable.look_at_areas();
        let (postbox, tile_origin) = (basics.postbox.clone().context("mail")?, settings.map.origin(&file)?);
        Ok(Self { file, settings, basics, postbox, reloadable, tile_origin })
    }
}

impl Reloadable {
    fn look_at_areas(&self) {
        let look = if self.dialler.get().has_areas() { Ok(()) } else { Err(NO_AREAS.into()) };
        self.monitor.observe(Kind::NoAreas, "positions.areas", look);
    }

    pub fn reload(&self, settings: &Settings, file: &ConfigFile) -> Reloaded {
        let mut parts = self
            .network
            .reload(&settings.stomp, file, |station| settings.default_centres(file, station).map(drop));
        let areas = settings.dialler(file, &self.network.station).and_then(|newer| {
            if self.dialler.get().has_areas() && !newer.has_areas() {
                return Err(file.fault("positions.areas", "holds no boundaries"));
            }
            self.dialler.set(newer);
            Ok(())
        });
        self.look_at_areas();
        parts.extend([
            ("areas", areas),
            ("IP ranges", settings.countries(file).map(|countries| self.countries.set(countries))),
            ("link keys", settings.link_keys(file).map(|keys| self.keys.set(keys))),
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
    settings.mail.link_keys.iter().for_each(|keys| findings.secret(&file.resolve(keys)));
    let dialler = reloadable.dialler.get();
    if dialler.has_areas() {
        let (unlisted, landless) = dialler.mismatches();
        for area in unlisted {
            let remedy =
                "Add that centre to the directory, or mend its id in the centre table and import again.";
            findings.warn(
                format!("calls from the area {area} go to the default centre: the directory lacks it"),
                remedy,
            );
        }
        for centre in landless {
            let remedy = "Add its municipalities to the centre table, and run `net119 areas import` again.";
            findings.warn(format!("no position leads to the centre {centre}: it has no area"), remedy);
        }
    } else {
        findings.fail(
            NO_AREAS,
            "Run `net119 areas import FILE… --centres TABLE --out` on the file in positions.areas.",
        );
    }
    check_ranges(&settings, &file, findings);
    basics.check_site(&reloadable.site, findings);
    settings.store.check(&settings.retention, &file, findings).await;
    basics.check(&settings.stomp, &file, findings).await;
}

/// Without current IP ranges, calls from inside Japan are refused as from abroad (§13.3).
fn check_ranges(settings: &Settings, file: &ConfigFile, findings: &mut Findings) {
    if settings.abroad.ranges.is_empty() {
        findings.warn(
            "abroad.ranges lists no file, so some calls from Japan, as through iCloud Private Relay, are refused",
            "List a registry's current delegation file and Apple's egress-ip-ranges.csv there, and renew them monthly.",
        );
    }
    for path in &settings.abroad.ranges {
        let modified = std::fs::metadata(file.resolve(path)).and_then(|metadata| metadata.modified());
        let age = modified.ok().and_then(|time| time.elapsed().ok()).unwrap_or_default();
        let days = age.as_secs() / Duration::from_hours(24).as_secs();
        if days > RANGES_CURRENT_DAYS {
            findings.warn(
                format!(
                    "{} in abroad.ranges is {days} days old, so calls from Japan may be refused",
                    path.display()
                ),
                "Download it again, and reload the server.",
            );
        }
    }
}
