//! The NET119 Callee (TS-1022 §4.4): it rings a centre's terminals, carries their chat, and keeps the
//! record of each call.

mod fetch;
#[doc(hidden)]
pub mod logic;
mod parts;
mod photo_copies;
mod phrases;
mod settings;
mod switchboard;
mod tiles;
mod web;

use std::{path::Path, sync::Arc};

use anyhow::Result;
use net119_protocol::Side;
use net119_server::{Driver, Engine, Failure, Running};

use logic::{Callee, Frame, PhotoFetch};
use parts::Parts;
#[doc(hidden)]
pub use parts::check;
use photo_copies::PhotoCopies;
use switchboard::Switchboard;

/// Starts a Callee from its configuration file.
pub async fn start(config: &Path) -> Result<Running> {
    let Parts { file, settings, basics, centres, tiles, reloadable } = Parts::load(config)?;
    let (network, monitor, site) = (basics.network.clone(), basics.monitor.clone(), reloadable.site.clone());
    let opened = basics.open(&file, site.certificate.clone()).await?;
    let (listeners, storage) =
        (settings.web.open(&site, &file)?, settings.store.open(&file, Side::Callee).await?);
    let (store, log, directory) =
        (storage.store.clone(), storage.log.clone(), network.station.directory.clone());
    centres.keys().for_each(|centre| monitor.metrics.terminals.with_label_values(&[centre.as_str()]).set(0));

    let (timers, photo_prefix) = (settings.timers.clone(), format!("{}/photos/", site.url));
    let role =
        Callee::new(logic::Settings { station: network.station.clone(), timers, centres, photo_prefix });
    let photos = PhotoCopies::new(storage.photos.clone(), network);
    let world = Arc::new(World { switchboard: Switchboard::default(), photos });
    let (engine, mut running) =
        Engine::start(role, world.clone(), opened, (storage, settings.retention)).await?;
    let (seats, areas) = (reloadable.seats.clone(), reloadable.areas.clone());
    let (embedder, stopping) = (site.embedder, running.stopping());
    let app =
        web::App { engine, world, seats, log, store, areas, tiles, directory, embedder, monitor, stopping };
    listeners.serve(web::routes(app), None, &mut running)?;
    running.reload_with(file, move |settings, file| reloadable.reload(settings, file));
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
