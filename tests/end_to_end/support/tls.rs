//! TLS with the demo's authority. Every name is reached on 127.0.0.1.

use std::{sync::Arc, time::Duration};

use net119_transport::{Certificate, Trust};
use rustls::ClientConfig;
use tokio::net::TcpStream;
use tokio_rustls::{TlsAcceptor, TlsConnector};

use super::installation::Installation;

pub type Stream = tokio_rustls::client::TlsStream<TcpStream>;

/// `origin` ends in `host:port`.
pub async fn dial(origin: &str, config: ClientConfig) -> std::io::Result<Stream> {
    let (host, port) = origin.rsplit('/').next().unwrap().split_once(':').unwrap();
    let socket = TcpStream::connect(("127.0.0.1", port.parse::<u16>().unwrap())).await?;
    socket.set_nodelay(true)?;
    TlsConnector::from(Arc::new(config)).connect(host.to_owned().try_into().unwrap(), socket).await
}

impl Installation {
    pub fn client_config(&self) -> ClientConfig {
        let mut trust = Trust::default();
        trust.add_file(self.text("/ca").as_ref()).unwrap();
        trust.client_config()
    }

    pub async fn dial(&self, origin: &str, config: ClientConfig) -> std::io::Result<Stream> {
        dial(origin, config).await
    }

    /// Replaces a host's certificate by one that signs itself, and has everyone trust it. Gives its end, in
    /// seconds since 1970.
    pub fn certificate_for(&self, host: &str, days_left: i64) -> i64 {
        let (key, end) =
            (rcgen::KeyPair::generate().unwrap(), net119_server::now().millis() / 1000 + days_left * 86_400);
        let mut own = rcgen::CertificateParams::new([host.to_owned()]).unwrap();
        own.not_after = rcgen::date_time_ymd(1970, 1, 1) + Duration::from_secs(end.unsigned_abs());
        let certificate = own.self_signed(&key).unwrap().pem();
        self.write(&format!("certificates/{host}.key"), key.serialize_pem());
        self.write(&format!("certificates/{host}.pem"), &certificate);
        self.write("ca.pem", self.read("ca.pem") + &certificate);
        end
    }

    pub async fn shown_certificate(&self, origin: &str) -> Vec<u8> {
        let stream = self.dial(origin, self.client_config()).await.unwrap();
        stream.get_ref().1.peer_certificates().unwrap()[0].to_vec()
    }

    pub fn acceptor(&self, host: &str) -> TlsAcceptor {
        let file = |ending| self.path(&format!("certificates/{host}.{ending}"));
        Arc::new(Certificate::load(&file("pem"), &file("key"), host).unwrap().server_config()).into()
    }

    /// Without pooling, since a test may have restarted the server.
    pub fn http(&self) -> reqwest::Client {
        self.http_keeping(0)
    }

    pub fn http_keeping(&self, idle_connections: usize) -> reqwest::Client {
        let client = reqwest::Client::builder().tls_backend_preconfigured(self.client_config()).no_proxy();
        let hosts = ["east", "west", "callee.east", "callee.west"].into_iter();
        let client = hosts.fold(client, |client, host| {
            client.resolve(&format!("{host}.localhost"), ([127, 0, 0, 1], 0).into())
        });
        client
            .redirect(reqwest::redirect::Policy::none())
            .pool_max_idle_per_host(idle_connections)
            .build()
            .unwrap()
    }
}
