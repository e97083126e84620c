//! The NET119 Caller (TS-1022 §4.3): it knows the registrants, serves their page, finds the centre that
//! covers them, and holds their session.

mod access;
mod countries;
mod datum;
mod dialling;
#[doc(hidden)]
pub mod logic;
mod mail;
mod registrant;
mod settings;
mod signed_link;
mod texts;
mod watchers;
mod web;

use std::{path::Path, sync::Arc};

use anyhow::Result;
use net119_protocol::{Address, Side};
use net119_server::{ConfigFile, Driver, Engine, Failure, Running};

use access::Gate;
use logic::{Caller, Context, Mail};
use mail::Mailer;
pub use registrant::Registry;
use settings::Settings;
use watchers::Watchers;

/// Starts a Caller from its configuration file.
pub async fn start(config: &Path) -> Result<Running> {
    let file = ConfigFile::read(config)?;
    let settings: Settings = file.parse()?;
    let network = settings.stomp.open(&file).await?;
    let station = network.station.clone();
    let dialler = settings.dialler(&file, &station)?;
    let countries = settings.countries(&file)?;
    let (site, tile_origin) = (settings.web.open(&file)?, settings.map.origin(&file)?);
    let keys = Arc::new(settings.mail.link_keys(&file)?);
    let mailer = Mailer::new(&settings.mail, &file, &station, &site.url, keys.clone())?;
    let (photos, log) = (settings.store.photos(&file)?, settings.store.message_log(&file, Side::Caller)?);
    let store = settings.store.open(&file).await?;

    let role = Caller::new(Context {
        station: station.clone(),
        timers: settings.timers.clone(),
        centres: settings.centre.iter().map(|centre| centre.id.clone()).collect(),
        movement_metres: settings.positions.movement_metres,
        photo_prefix: format!("{}/photos/", site.https_url),
    });
    let world = Arc::new(World { watchers: Watchers::default(), mailer });
    let mut running = Running::default();
    let engine = Engine::start(role, world.clone(), network, (store.clone(), log), &mut running).await?;
    let app = web::App {
        gate: Gate::new(store.clone(), keys),
        directory: station.directory,
        embedder: site.embedder.clone(),
        map: settings.map,
        uploads: web::upload_slots(),
        engine,
        world,
        store,
        dialler,
        countries,
        photos,
    };
    site.serve(web::routes(app), tile_origin, &mut running)?;
    Ok(running)
}

/// Where the call logic's notices and errands go.
struct World {
    watchers: Watchers,
    mailer: Mailer,
}

impl Driver<Caller> for World {
    fn notify(&self, user: Address) {
        self.watchers.wake(&user);
    }

    async fn run(&self, mail: &Mail) -> Result<(), Failure> {
        self.mailer.send(mail).await
    }
}
