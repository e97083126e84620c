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

/// A server that watches itself and has its private port open, and which takes no messages yet.
pub struct Opened {
    pub network: Network,
    pub monitor: Arc<Monitor>,
    pub file: ConfigFile,
    pub running: Running,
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

    /// Opens the private port and starts the watch, which also covers the certificate for `https`.
    pub async fn open(self, file: &ConfigFile, https: Option<Live<Certificate>>) -> Result<Opened> {
        let Self { network, monitor, postbox, herald, settings } = self;
        // A standby must not find out only at a takeover that it cannot listen.
        drop(network.bind(file).await?);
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
        private_port.into_iter().for_each(|listener| monitor::serve(listener, monitor.clone(), &mut running));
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
        Ok(Opened { network, monitor, file: file.clone(), running })
    }
}

impl Opened {
    pub async fn bind(&self) -> Result<Inbox> {
        self.network.bind(&self.file).await
    }

    /// From here on the server takes messages, and says that it is ready.
    pub fn serve(mut self, inbox: Inbox, consumer: Arc<dyn Consumer>) -> Running {
        let stopping = self.running.stopping.token.clone();
        self.running.spawn_door("the STOMP inbox", async {
            inbox.serve(consumer, stopping).await;
            Ok(())
        });
        self.monitor.metrics.serving.set(1);
        self.running
    }
}
