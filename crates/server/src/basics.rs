//! What all three servers start from. Loading opens no port and writes nothing, so `net119 check` can do
//! it beside a running server.

use std::sync::Arc;

use anyhow::Result;
use net119_transport::{Certificate, Consumer, Inbox, Live};
use tokio::net::TcpListener;

use crate::{
    ConfigFile, MailSettings, Monitor, MonitorSettings, Network, Postbox, Running, StompSettings,
    monitor::{self, Herald, Rounds},
};

pub struct Basics {
    pub network: Network,
    pub monitor: Arc<Monitor>,
    pub postbox: Option<Arc<Postbox>>,
    pub(crate) herald: Herald,
    pub(crate) settings: MonitorSettings,
}

/// A server whose ports are open, and which serves nothing yet.
pub struct Opened {
    pub network: Network,
    pub monitor: Arc<Monitor>,
    pub running: Running,
    inbox: Inbox,
    private_port: Option<TcpListener>,
}

impl Basics {
    pub fn load(
        role: &'static str,
        file: &ConfigFile,
        (stomp, mail, settings): (&StompSettings, Option<&MailSettings>, &MonitorSettings),
    ) -> Result<Self> {
        let network = stomp.load(file)?;
        let monitor = Arc::new(Monitor::new(settings, role, &network.station.host)?);
        if role != "caller" && mail.is_some_and(|mail| mail.link_keys.is_some()) {
            return Err(file.fault("mail.link_keys", "is for a Caller only"));
        }
        let postbox = mail.map(|mail| Postbox::new(mail, file, &monitor.host, monitor.metrics.mails.clone()));
        let postbox = postbox.transpose()?.map(Arc::new);
        let herald = Herald::new(settings, file, monitor.clone(), postbox.as_ref(), &network.trust)?;
        Ok(Self { network, monitor, postbox, herald, settings: settings.clone() })
    }

    /// Opens the ports and starts the watch, which also covers the certificate for `https`.
    pub async fn open(self, file: &ConfigFile, https: Option<Live<Certificate>>) -> Result<Opened> {
        let Self { network, monitor, postbox, herald, settings } = self;
        let inbox = network.bind(file).await?;
        let mut private_port = None;
        if let Some(address) = settings.listen {
            let fault = |cause| file.fault("monitor.listen", format!("cannot listen on {address}: {cause}"));
            private_port = Some(TcpListener::bind(address).await.map_err(fault)?);
        }
        if let Some(folder) = postbox.as_ref().and_then(|postbox| postbox.folder()) {
            net119_store::create_private_dir(folder).map_err(|cause| file.fault("mail.folder", cause))?;
        }
        let mut running = Running::default();
        running.monitor = Some(monitor.clone());
        herald.start(&mut running);
        let certificates = [("stomp", Some(network.certificate.clone())), ("https", https)];
        let certificates = certificates.into_iter().filter_map(|(port, live)| Some((port, live?))).collect();
        let certificate_days = settings.certificate_days;
        Rounds {
            monitor: monitor.clone(),
            network: network.clone(),
            postbox,
            certificates,
            certificate_days,
        }
        .start(&mut running);
        Ok(Opened { network, monitor, running, inbox, private_port })
    }
}

impl Opened {
    /// From here on the server takes messages, and says that it is ready.
    pub fn serve(self, consumer: impl Consumer) -> Running {
        let Self { mut running, inbox, private_port, monitor, .. } = self;
        let stopping = running.stopping.token.clone();
        running.spawn_door("the STOMP inbox", async {
            inbox.serve(Arc::new(consumer), stopping).await;
            Ok(())
        });
        if let Some(listener) = private_port {
            monitor::serve(listener, monitor, &mut running);
        }
        running
    }
}
