//! TLS with the demo's authority. Every name is reached on 127.0.0.1.

use std::sync::Arc;

use net119_transport::{Certificate, Trust};
use rustls::ClientConfig;
use tokio::net::TcpStream;
use tokio_rustls::{TlsAcceptor, TlsConnector};

use super::installation::Installation;

pub type Stream = tokio_rustls::client::TlsStream<TcpStream>;

impl Installation {
    pub fn client_config(&self) -> ClientConfig {
        let mut trust = Trust::default();
        trust.add_file(self.text("/ca").as_ref()).unwrap();
        trust.client_config()
    }

    /// `origin` ends in `host:port`.
    pub async fn dial(&self, origin: &str, config: ClientConfig) -> std::io::Result<Stream> {
        let (host, port) = origin.rsplit('/').next().unwrap().split_once(':').unwrap();
        let socket = TcpStream::connect(("127.0.0.1", port.parse::<u16>().unwrap())).await?;
        TlsConnector::from(Arc::new(config)).connect(host.to_owned().try_into().unwrap(), socket).await
    }

    pub fn acceptor(&self, host: &str) -> TlsAcceptor {
        let file = |ending| self.path(&format!("certificates/{host}.{ending}"));
        Arc::new(Certificate::load(&file("pem"), &file("key"), host).unwrap().server_config()).into()
    }

    pub fn http(&self) -> reqwest::Client {
        let client = reqwest::Client::builder().tls_backend_preconfigured(self.client_config()).no_proxy();
        let hosts = ["east", "west", "callee.east", "callee.west"].into_iter();
        let client = hosts.fold(client, |client, host| {
            client.resolve(&format!("{host}.localhost"), ([127, 0, 0, 1], 0).into())
        });
        // No pooling, since a test may have restarted the server.
        client.redirect(reqwest::redirect::Policy::none()).pool_max_idle_per_host(0).build().unwrap()
    }
}
