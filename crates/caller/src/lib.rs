//! The NET119 Caller (TS-1022 §4.3): it knows the registrants, serves their page, finds the centre that
//! covers them, and holds their session.

mod access;
mod countries;
mod datum;
mod dialling;
#[doc(hidden)]
pub mod logic;
mod mail;
mod parts;
mod settings;
mod signed_link;
mod texts;
mod watchdog;
mod watchers;
mod web;

use std::{path::Path, sync::Arc};

use anyhow::Result;
use net119_protocol::{Address, CentreId, Side};
use net119_registration::{Office, web::Surroundings};
use net119_server::{ConfigFile, Driver, Engine, Failure, Running};
use net119_transport::Live;

use access::Gate;
use logic::{Caller, Context, Mail};
use mail::Mailer;
use parts::Parts;
#[doc(hidden)]
pub use parts::check;
use settings::Settings;
use watchdog::Watchdog;
use watchers::Watchers;

/// Starts a Caller from its configuration file.
pub async fn start(config: &Path) -> Result<Running> {
    let Parts { file, settings, basics, postbox, reloadable, tile_origin } = Parts::load(config)?;
    let (station, site, keys) =
        (basics.network.station.clone(), reloadable.site.clone(), reloadable.keys.clone());
    let (monitor, directory) = (basics.monitor.clone(), station.directory.clone());
    let watchdog = Arc::new(Watchdog::new(basics.network.clone(), monitor.clone(), &settings.centre[0].id));
    let opened = basics.open(&file, site.certificate.clone()).await?;
    let (listeners, storage) =
        (settings.web.open(&site, &file)?, settings.store.open(&file, Side::Caller).await?);
    let (store, photos) = (storage.store.clone(), storage.photos.clone());
    let office = Arc::new(settings.office(&file, keys.clone(), directory.clone()).await?);

    let role = Caller::new(Context {
        station,
        timers: settings.timers.clone(),
        centres: settings.centre.iter().map(|centre| centre.id.clone()).collect(),
        movement_metres: settings.positions.movement_metres,
        photo_prefix: format!("{}/photos/", site.https_url),
    });
    let mailer =
        Mailer { postbox: postbox.clone(), url: site.url, keys: keys.clone(), directory: directory.clone() };
    let world = Arc::new(World {
        watchers: Watchers::default(),
        mailer,
        watchdog: watchdog.clone(),
        office: office.clone(),
    });
    let (engine, mut running) =
        Engine::start(role, world.clone(), opened, (storage, settings.retention)).await?;
    let (dialler, countries) = (reloadable.dialler.clone(), reloadable.countries.clone());
    let around = Surroundings {
        geography: Arc::new(dialling::Geography(dialler.clone())),
        monitor: monitor.clone(),
        map: settings.map.clone(),
        sender: postbox.sender().into(),
    };
    let app = web::App {
        gate: Gate::new(store.clone(), keys),
        embedder: site.embedder,
        map: settings.map,
        uploads: web::upload_slots(),
        stopping: running.stopping(),
        directory,
        engine,
        world,
        store,
        dialler,
        countries,
        photos,
    };
    let routes = web::routes(app).merge(net119_registration::web::routes(office.clone(), around));
    listeners.serve(routes, tile_origin, &mut running)?;
    running.spawn("the pings", watchdog.run());
    running.spawn(
        "registration's mail",
        office.clone().send_letters(postbox, monitor.clone(), running.stopping()),
    );
    running.spawn("registration's housekeeping", office.keep_house(monitor));
    running.reload_with(file, move |settings, file| reloadable.reload(settings, file));
    Ok(running)
}

/// The registrants and staff in the database that a Caller's configuration names. Changes take effect at
/// once, also in a running Caller.
#[doc(hidden)]
pub async fn office(config: &Path) -> Result<Office> {
    let file = ConfigFile::read(config)?;
    let settings: Settings = file.parse()?;
    settings
        .office(&file, Live::new(settings.link_keys(&file)?), settings.stomp.station(&file)?.directory)
        .await
}

/// Where the call logic's notices and errands go.
struct World {
    watchers: Watchers,
    mailer: Mailer,
    watchdog: Arc<Watchdog>,
    office: Arc<Office>,
}

impl Driver<Caller> for World {
    fn notify(&self, user: Address) {
        self.watchers.wake(&user);
    }

    async fn run(&self, mail: &Mail) -> Result<(), Failure> {
        self.mailer.send(mail).await
    }

    async fn on_given_up(&self, Mail { user, to, .. }: &Mail) {
        if let Err(cause) = self.office.note_mail_failure(&user.queue.centre, user.user.as_str(), to).await {
            tracing::error!(%cause, "ALARM: a failed mail cannot be shown to staff");
        }
    }

    fn on_pong(&self, centre: &CentreId, has_terminal: bool) {
        self.watchdog.on_pong(centre, has_terminal);
    }
}
