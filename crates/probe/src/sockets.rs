//! The probe's two TLS ends. This is the only module that touches the network.

use std::{io, sync::Arc, time::Duration};

use anyhow::{Context, Result};
use futures_util::{FutureExt, future::BoxFuture};
use net119_transport::{Certificate, PORT, Trust};
use rustls::pki_types::ServerName;
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::{TcpListener, TcpStream, lookup_host},
    sync::mpsc,
    time::timeout,
};
use tokio_rustls::{TlsAcceptor, TlsConnector};

use crate::{Options, rules, verdicts::Verdicts};

const HANDSHAKE: Duration = Duration::from_secs(10);

pub(crate) trait Duplex: AsyncRead + AsyncWrite + Send + Unpin {}
impl<T: AsyncRead + AsyncWrite + Send + Unpin> Duplex for T {}

pub(crate) type Stream = Box<dyn Duplex>;

pub(crate) struct Ends {
    pub their_host: String,
    pub dial: Box<dyn Fn() -> BoxFuture<'static, io::Result<Stream>> + Send>,
    pub accepted: mpsc::Receiver<Stream>,
}

pub(crate) async fn open(options: &Options, verdicts: &Verdicts) -> Result<Ends> {
    let found = lookup_host(&options.address)
        .await
        .context("--address must be a known host with its port")?
        .find(|address| address.is_ipv4());
    let address = found.context("--address has no IPv4 address, which §12.1.1 demands")?;
    let their_host = options
        .host
        .as_deref()
        .or(options.address.split(':').next())
        .unwrap_or_default()
        .to_ascii_lowercase();
    let name = ServerName::try_from(their_host.clone()).context("--host")?;
    let mut trust = Trust::default();
    match &options.ca {
        Some(file) => trust.add_file(file)?,
        None => trust.add_system_roots()?,
    }
    // §8.12.1 asks for the host in the common name only, so a certificate with nothing more conforms.
    let trust = trust.accepting_common_names(vec![their_host.clone()]);
    let certificate = Certificate::load(&options.cert, &options.key, &options.plan.own_host)?;
    let listener = TcpListener::bind(options.listen)
        .await
        .with_context(|| format!("cannot listen on {}", options.listen))?;

    let (acceptor, (sender, accepted)) =
        (TlsAcceptor::from(Arc::new(certificate.server_config())), mpsc::channel(16));
    tokio::spawn(async move {
        while let Ok((socket, source)) = listener.accept().await {
            let (handshake, sender) = (timeout(HANDSHAKE, acceptor.accept(socket)), sender.clone());
            tokio::spawn(async move {
                match handshake.await.unwrap_or_else(|late| Err(late.into())) {
                    Ok(stream) => drop(sender.send(Box::new(stream) as Stream).await),
                    Err(cause) => eprintln!(
                        "{source} has connected, but TLS has failed: {cause}. Do they trust --cert?"
                    ),
                }
            });
        }
    });
    let connect = move |config| {
        let (connector, name) = (TlsConnector::from(Arc::new(config)), name.clone());
        let connecting = async move {
            let socket = TcpStream::connect(address).await?;
            socket.set_nodelay(true)?;
            connector.connect(name, socket).await
        };
        timeout(HANDSHAKE, connecting).map(|outcome| outcome?)
    };
    verdicts.judge(rules::PORT, address.port() == PORT, format!("it is {}", address.port()), "");
    if let Ok(stream) = connect(trust.client_config()).await {
        let own = stream
            .get_ref()
            .1
            .peer_certificates()
            .and_then(|chain| x509_parser::parse_x509_certificate(chain.first()?).ok());
        let name = own
            .as_ref()
            .and_then(|(_, own)| own.subject().iter_common_name().next()?.as_str().ok())
            .unwrap_or("missing");
        verdicts.judge(
            rules::COMMON_NAME,
            name.eq_ignore_ascii_case(&their_host),
            format!("it is {name}"),
            "",
        );
        if own.as_ref().is_some_and(|(_, own)| matches!(own.subject_alternative_name(), Ok(None))) {
            eprintln!("Their certificate has no subjectAltName. List them with accept_common_name = true.");
        }
        let refusal = connect(trust.client_config_for(&[&rustls::version::TLS12])).await.err();
        verdicts.judge(
            rules::TLS_1_2,
            refusal.is_none(),
            refusal.map(|cause| cause.to_string()).unwrap_or_default(),
            "",
        );
    }
    let dial = move || connect(trust.client_config()).map(|stream| Ok(Box::new(stream?) as Stream)).boxed();
    Ok(Ends { their_host, dial: Box::new(dial), accepted })
}
