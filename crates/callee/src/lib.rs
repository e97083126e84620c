//! The NET119 Callee (TS-1022 §4.4): it rings a centre's terminals, carries their chat, and keeps the
//! record of each call.

#[doc(hidden)]
pub mod logic;
mod parts;
mod photo_copies;
mod phrases;
mod settings;
mod switchboard;
mod web;

use std::{path::Path, sync::Arc};

use anyhow::Result;
use net119_protocol::Side;
use net119_server::{Driver, Engine, Failure, Opened, Running, Storage};

use logic::{Callee, Frame, PhotoFetch};
use parts::Parts;
#[doc(hidden)]
pub use parts::check;
use photo_copies::PhotoCopies;
use switchboard::Switchboard;

/// Starts a Callee from its configuration file.
pub async fn start(config: &Path) -> Result<Running> {
    let Parts { file, settings, basics, centres, tiles, reloadable } = Parts::load(config)?;
    let (site, seats, areas) = (reloadable.site.clone(), reloadable.seats.clone(), reloadable.areas.clone());
    let mut opened = basics.open(&file, site.certificate.clone()).await?;
    // A standby must not find out only at a takeover that it cannot listen.
    drop(settings.web.open(&site, &file)?);
    let storage = settings.store.open(&file, Side::Callee, &opened.monitor).await?;
    opened.running.reload_with(file.clone(), move |settings, file| reloadable.reload(settings, file));

    let storage = (storage, settings.retention);
    let serve = async move |opened: Opened, storage: Storage| {
        let (network, monitor, listeners) =
            (opened.network.clone(), opened.monitor.clone(), settings.web.open(&site, &file)?);
        let (store, log) = (storage.store.clone(), storage.log.clone());
        centres
            .keys()
            .for_each(|centre| monitor.metrics.terminals.with_label_values(&[centre.as_str()]).set(0));
        let (timers, photo_prefix) = (settings.timers, format!("{}/photos/", site.url));
        let role =
            Callee::new(logic::Settings { station: network.station.clone(), timers, centres, photo_prefix });
        let photos = PhotoCopies::new(storage.photos.clone(), network.clone());
        let world = Arc::new(World { switchboard: Switchboard::default(), photos });
        let (engine, mut running) = Engine::start(role, world.clone(), opened, storage).await?;
        let (embedder, stopping, limits) = (site.embedder, running.stopping(), Default::default());
        let app = web::App {
            engine,
            world,
            seats,
            log,
            store,
            areas,
            tiles,
            network,
            embedder,
            monitor,
            stopping,
            limits,
        };
        listeners.serve(web::routes(app), None, &mut running)?;
        Ok(running)
    };
    opened.once_owner(storage, serve).await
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
