//! The gateway for carriers' emergency calls (TTC JJ-90.28): a SIP peer on one side, and a NET119 Caller on
//! the other.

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
use net119_protocol::Side;
use net119_server::{Driver, Engine, Failure, Opened, Running, SessionId, Storage};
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
    let Parts { file, settings, basics, reloadable } = Parts::load(config)?;
    let (site, plan, listen) = (reloadable.site.clone(), reloadable.plan.clone(), settings.sip.listen);
    let bind = move |file: &net119_server::ConfigFile| {
        Listeners::bind(listen)
            .map_err(|cause| file.fault("sip.listen", format!("cannot listen on {listen}: {cause}")))
    };
    let mut opened = basics.open(&file, site.certificate.clone()).await?;
    // A standby must not find out only at a takeover that it cannot listen.
    drop((settings.web.open(&site, &file)?, bind(&file)?));
    let storage = settings.store.open(&file, Side::Caller, &opened.network.station.host).await?;
    opened.running.reload_with_keys(file.clone(), &["carrier", "centre"], move |settings, file| {
        reloadable.reload(settings, file)
    });

    let storage = (storage, settings.retention);
    let serve = async move |opened: Opened, storage: Storage| {
        let (station, listeners) = (opened.network.station.clone(), settings.web.open(&site, &file)?);
        let (sockets, arrivals) = Sockets::new(bind(&file)?, plan.clone(), storage.log.clone())?;
        let (reports, reported) = mpsc::channel(WAITING_REPORTS);
        let rooms = Arc::new(Rooms::new(reports.clone()));
        let routes = web::routes(rooms.clone(), station.directory.clone());
        let world = World { sockets: sockets.clone(), rooms, reports, look_up: settings.sip.look_up.clone() };
        let role = Gateway::new(Context {
            id: settings.id,
            timers: settings.timers,
            voice_prefix: format!("{}/voice/", site.https_url),
            ports: Ports::new(listen.ip(), settings.sip.media_ports),
            sessions: Default::default(),
            sip: settings.sip,
            station,
            plan,
        });
        let (engine, mut running) = Engine::start(role, Arc::new(world), opened, storage).await?;
        running.spawn("the SIP port", sockets.serve());
        running.spawn("the way from the carriers to the call logic", feed(engine, arrivals, reported));
        listeners.serve(routes, None, &mut running)?;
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
}

impl Driver<Gateway> for World {
    fn notify(&self, notice: Notice) {
        match notice {
            Notice::Sip(hop, text) => self.sockets.send(hop, text),
            Notice::Wire { call, ends } => self.rooms.wire(call, ends),
            Notice::Type { call, leg, text } => self.rooms.type_to(&call, leg, text),
            Notice::LookUp { call, leg, number } => {
                let (Some(settings), reports) = (self.look_up.clone(), self.reports.clone()) else { return };
                tokio::spawn(async move {
                    let found = carrier_enum::domain_of(&number, &settings).await;
                    let domain =
                        found.inspect_err(|cause| tracing::warn!(%cause, "an ENUM look-up has failed")).ok();
                    reports.send(Report { call, leg, finding: Finding::Domain(domain) }).await.is_ok()
                });
            }
        }
    }

    async fn run(&self, (): &()) -> Result<(), Failure> {
        Ok(())
    }
}
