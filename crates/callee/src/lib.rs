//! The NET119 Callee (TS-1022 §4.4): it rings a centre's terminals, carries their chat, and keeps the
//! record of each call.

mod fetch;
#[doc(hidden)]
pub mod logic;
mod photo_copies;
mod phrases;
mod settings;
mod switchboard;
mod tiles;
mod web;

use std::{path::Path, sync::Arc};

use anyhow::Result;
use net119_protocol::Side;
use net119_server::{ConfigFile, Driver, Engine, Failure, Running};

use logic::{Callee, Frame, PhotoFetch};
use photo_copies::PhotoCopies;
use settings::Settings;
use switchboard::Switchboard;
use tiles::Tiles;

/// Starts a Callee from its configuration file.
pub async fn start(config: &Path) -> Result<Running> {
    let file = ConfigFile::read(config)?;
    let settings: Settings = file.parse()?;
    let network = settings.stomp.open(&file).await?;
    let station = network.station.clone();
    let (centres, seats) = (settings.policies(&file, &station)?, settings.seats(&file)?);
    let site = settings.open_web(&file)?;
    let photos = PhotoCopies::new(settings.store.photos(&file)?, &network)?;
    let (areas, tiles) = (settings.areas(&file)?, Tiles::new(&settings.map, &file, &network.trust)?);
    let log = settings.store.message_log(&file, Side::Callee)?;
    let store = settings.store.open(&file).await?;

    let (timers, photo_prefix) = (settings.timers.clone(), format!("{}/photos/", site.url));
    let role = Callee::new(logic::Settings { station: station.clone(), timers, centres, photo_prefix });
    let world = Arc::new(World { switchboard: Switchboard::default(), photos });
    let mut running = Running::default();
    let engine =
        Engine::start(role, world.clone(), network, (store.clone(), log.clone()), &mut running).await?;
    let (directory, embedder) = (station.directory, site.embedder.clone());
    let app = web::App { engine, world, seats, log, store, areas, tiles, directory, embedder };
    site.serve(web::routes(app), None, &mut running)?;
    Ok(running)
}

/// Where the call logic's frames and errands go.
struct World {
    switchboard: Switchboard,
    photos: PhotoCopies,
}

impl Driver<Callee> for World {
    fn notify(&self, frame: Frame) {
        self.switchboard.deliver(frame);
    }

    async fn run(&self, photo: &PhotoFetch) -> Result<(), Failure> {
        self.photos.copy(photo).await
    }
}
