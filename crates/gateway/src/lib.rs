//! The gateway for carriers' emergency calls (TTC JJ-90.28): a SIP peer on one side, and a NET119 Caller on
//! the other. It can also be the agency that passes vehicles' emergency calls on.

mod agency;
mod carrier_enum;
mod logic;
mod media;
mod parts;
mod plan;
mod sdp;
mod settings;
mod sip;
mod telephone;
mod web;

use std::{path::Path, sync::Arc};

use anyhow::Result;
use net119_protocol::{CentreId, Side};
use net119_server::{Driver, Engine, Failure, Opened, Running, SessionId, Storage};
use net119_transport::{Live, Trust};
use tokio::sync::mpsc;

use logic::{Context, Gateway, Notice};
use media::{Ports, Rooms};
use parts::Parts;
#[doc(hidden)]
pub use parts::check;
use settings::EnumSettings;
use sip::sockets::{Arrival, Listeners, Sockets};

const WAITING_REPORTS: usize = 4096;

/// Starts a gateway from its configuration file.
pub async fn start(config: &Path) -> Result<Running> {
    let Parts { file, settings, basics, reloadable, tile_origin } = Parts::load(config)?;
    let (site, plan, listen) = (reloadable.site.clone(), reloadable.plan.clone(), settings.sip.listen);
    let agency = reloadable.agency.clone();
    let bind = move |file: &net119_server::ConfigFile| {
        Listeners::bind(listen)
            .map_err(|cause| file.fault("sip.listen", format!("cannot listen on {listen}: {cause}")))
    };
    let mut opened = basics.open(&file, site.certificate.clone()).await?;
    // A standby must not find out only at a takeover that it cannot listen.
    drop((settings.web.open(&site, &file)?, bind(&file)?));
    let storage = settings.store.open(&file, Side::Caller, &opened.monitor).await?;
    opened.running.reload_with_keys(file.clone(), &["carrier", "centre", "agency"], move |settings, file| {
        reloadable.reload(settings, file)
    });

    let storage = (storage, settings.retention);
    let serve = async move |opened: Opened, storage: Storage| {
        let (station, listeners) = (opened.network.station.clone(), settings.web.open(&site, &file)?);
        let (sockets, arrivals) = Sockets::new(bind(&file)?, plan.clone(), storage.log.clone())?;
        let (reports, reported) = mpsc::channel(WAITING_REPORTS);
        let rooms = Arc::new(Rooms::new(reports.clone(), opened.monitor.clone()));
        let routes = web::routes(rooms.clone(), station.directory.clone());
        let (monitor, trust, look_up) =
            (opened.monitor.clone(), opened.network.trust.clone(), settings.sip.look_up.clone());
        let world = World { sockets: sockets.clone(), rooms: rooms.clone(), reports, look_up, trust };
        let role = Gateway::new(Context {
            id: settings.id,
            timers: settings.timers,
            voice_prefix: format!("{}/voice/", site.https_url),
            ports: Ports::new(listen.ip(), settings.sip.media_ports),
            sessions: Default::default(),
            sip: settings.sip,
            agency: agency.clone(),
            station,
            plan,
        });
        let (engine, mut running) = Engine::start(role, Arc::new(world), opened, storage).await?;
        running.spawn("the SIP port", sockets.serve());
        running
            .spawn("the way from the carriers to the call logic", feed(engine.clone(), arrivals, reported));
        let (map, embedder, is_attended) = (settings.map, site.embedder, false.into());
        let app = Arc::new(agency::web::App { engine, agency, rooms, monitor, map, embedder, is_attended });
        running.spawn("the watch on the agency's desks", agency::web::watch_desks(app.clone()));
        listeners.serve(routes.merge(agency::web::routes(app)), tile_origin, &mut running)?;
        Ok(running)
    };
    opened.once_owner(storage, serve).await
}

/// What has been found out for one leg of a call.
struct Report {
    call: SessionId,
    leg: usize,
    finding: Finding,
}

enum Finding {
    Typed(String),
    Domain(Option<String>),
    Posted { to: CentreId, has_arrived: bool },
}

async fn feed(
    engine: Engine<Gateway>,
    mut arrivals: mpsc::UnboundedReceiver<Arrival>,
    mut reports: mpsc::Receiver<Report>,
) -> Result<()> {
    loop {
        tokio::select! {
            // A caller's last words come before their BYE.
            biased;
            Some(report) = reports.recv() => engine.tell(move |gateway, step| gateway.on_report(report, step)),
            Some(Arrival { message, hop, share }) = arrivals.recv() => engine.tell(move |gateway, step| {
                drop(share);
                gateway.on_sip(&message, hop, step);
            }),
            else => return Ok(()),
        }
    }
}

/// Where the call logic's notices go.
struct World {
    sockets: Arc<Sockets>,
    rooms: Arc<Rooms>,
    reports: mpsc::Sender<Report>,
    look_up: Option<EnumSettings>,
    trust: Live<Trust>,
}

impl World {
    fn find_out(&self, call: SessionId, leg: usize, finding: impl Future<Output = Finding> + Send + 'static) {
        let reports = self.reports.clone();
        tokio::spawn(async move { reports.send(Report { call, leg, finding: finding.await }).await.is_ok() });
    }
}

impl Driver<Gateway> for World {
    fn notify(&self, notice: Notice) {
        match notice {
            Notice::Sip(hop, text) => self.sockets.send(hop, text),
            Notice::Wire { call, place, ends } => self.rooms.wire(call, place, ends),
            Notice::Type { call, leg, text } => self.rooms.type_to(&call, leg, text),
            Notice::LookUp { call, leg, number } => {
                let Some(settings) = self.look_up.clone() else { return };
                self.find_out(call, leg, async move {
                    let found = carrier_enum::domain_of(&number, &settings).await;
                    Finding::Domain(
                        found.inspect_err(|cause| tracing::warn!(%cause, "an ENUM look-up has failed")).ok(),
                    )
                });
            }
            Notice::Post { call, leg, to, post } => {
                let trust = self.trust.get();
                self.find_out(call, leg, async move {
                    let outcome = post
                        .send(&trust)
                        .await
                        .inspect_err(|cause| tracing::warn!(%to, cause, "a post will be tried again"));
                    Finding::Posted { to, has_arrived: outcome.is_ok() }
                });
            }
        }
    }

    async fn run(&self, (): &()) -> Result<(), Failure> {
        Ok(())
    }
}
