//! The NET119 Caller (TS-1022 §4.3): it knows the registrants, serves their page, finds the centre that
//! covers them, and holds their session.

mod access;
mod countries;
mod dialling;
#[doc(hidden)]
pub mod logic;
mod mail;
mod parts;
mod roster;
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
use net119_server::{Alarm, ConfigFile, Driver, Engine, Failure, Monitor, Opened, Postbox, Running, Storage};
use net119_transport::Live;

use access::Gate;
use logic::{Caller, Context, Mail};
use mail::Mailer;
#[doc(hidden)]
pub use parts::check;
use parts::{Parts, Reloadable};
use settings::Settings;
use watchdog::Watchdog;
use watchers::Watchers;

/// Starts a Caller from its configuration file.
pub async fn start(config: &Path) -> Result<Running> {
    let Parts { file, settings, basics, postbox, reloadable, tile_origin } = Parts::load(config)?;
    let mut opened = basics.open(&file, reloadable.site.certificate.clone()).await?;
    // A standby must not find out only at a takeover that it cannot listen.
    drop(settings.web.open(&reloadable.site, &file)?);
    let storage = settings.store.open(&file, Side::Caller, &opened.monitor).await?;
    let (storage, parts) = ((storage, settings.retention), reloadable.clone());
    opened.running.reload_with(file, move |settings, file| reloadable.reload(settings, file));
    opened
        .once_owner(storage, |opened, storage| {
            serve(opened, storage, (settings, parts), postbox, tile_origin)
        })
        .await
}

async fn serve(
    opened: Opened,
    storage: Storage,
    (settings, Reloadable { site, dialler, countries, keys, .. }): (Settings, Reloadable),
    postbox: Arc<Postbox>,
    tile_origin: Option<String>,
) -> Result<Running> {
    let (station, monitor) = (opened.network.station.clone(), opened.monitor.clone());
    let (listeners, directory) = (settings.web.open(&site, &opened.file)?, station.directory.clone());
    let watchdog = Arc::new(Watchdog::new(opened.network.clone(), monitor.clone(), &settings.centre[0].id));
    let (store, photos) = (storage.store.clone(), storage.photos.clone());
    let office = Arc::new(settings.office(&opened.file, keys.clone(), directory.clone()).await?);

    let role = Caller::new(Context {
        station,
        timers: settings.timers.clone(),
        centres: settings.centre.iter().map(|centre| centre.id.clone()).collect(),
        movement_metres: settings.positions.movement_metres,
        photo_prefix: format!("{}/photos/", site.https_url),
    });
    let origins = web::Origins::new(&site, settings.web.unencrypted);
    let mailer =
        Mailer { postbox: postbox.clone(), url: site.url, keys: keys.clone(), directory: directory.clone() };
    let world = Arc::new(World {
        watchers: Watchers::default(),
        mailer,
        watchdog: watchdog.clone(),
        office: office.clone(),
        monitor: monitor.clone(),
    });
    let (engine, mut running) = Engine::start(role, world.clone(), opened, storage).await?;
    let around = Surroundings {
        geography: Arc::new(dialling::Geography(dialler.clone())),
        monitor: monitor.clone(),
        map: settings.map.clone(),
        sender: postbox.sender().into(),
    };
    let app = web::App {
        gate: Gate::new(store.clone(), keys, monitor.clone(), &mut running),
        origins,
        monitor: monitor.clone(),
        embedder: site.embedder,
        map: settings.map,
        limits: Default::default(),
        most_calls: settings
            .centre
            .iter()
            .map(|centre| (centre.id.clone(), centre.most_calls.get()))
            .collect(),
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
    listeners.serve(web::with_tidy_links(routes), tile_origin, &mut running)?;
    running.spawn("the pings", watchdog.run());
    running.spawn(
        "registration's mail",
        office.clone().send_letters(postbox, monitor.clone(), running.stopping()),
    );
    running.spawn("registration's housekeeping", office.keep_house(monitor));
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
    monitor: Arc<Monitor>,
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
            self.monitor.raise(Alarm::fault("a failed mail cannot be shown to staff").caused_by(cause));
        }
    }

    fn on_pong(&self, centre: &CentreId, has_terminal: bool) {
        self.watchdog.on_pong(centre, has_terminal);
    }
}
