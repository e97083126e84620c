//! Certificates: our own, and whom we trust.

use std::{fmt::Display, path::Path, sync::Arc};

use net119_protocol::Time;
use rustls::{
    ClientConfig, RootCertStore, ServerConfig,
    client::{WebPkiServerVerifier, danger::ServerCertVerifier},
    crypto::{CryptoProvider, aws_lc_rs},
    pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime, pem::PemObject},
    server::ParsedCertificate,
};

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct TlsError(String);

fn fault<E: Display>(path: &Path, what: &str) -> impl FnOnce(E) -> TlsError {
    move |cause| TlsError(format!("{} {what}: {cause}", path.display()))
}

fn crypto() -> Arc<CryptoProvider> {
    Arc::new(aws_lc_rs::default_provider())
}

const HAS_VERSIONS: &str = "the default provider supports TLS 1.2 and 1.3";

fn read_certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>, TlsError> {
    let certificates = CertificateDer::pem_file_iter(path).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    match certificates.map_err(fault(path, "cannot be read as PEM"))? {
        none if none.is_empty() => Err(TlsError(format!("{} holds no PEM certificate", path.display()))),
        certificates => Ok(certificates),
    }
}

/// A server's certificate chain with its key.
pub struct Certificate {
    config: ServerConfig,
    chain: Vec<CertificateDer<'static>>,
    name: ServerName<'static>,
    /// When the first certificate of the chain runs out.
    pub expires: Time,
}

impl Certificate {
    /// Refuses a certificate that is not for `host`, since no client would accept it.
    pub fn load(chain_file: &Path, key_file: &Path, host: &str) -> Result<Self, TlsError> {
        let chain = read_certificates(chain_file)?;
        let key =
            PrivateKeyDer::from_pem_file(key_file).map_err(fault(key_file, "holds no PEM private key"))?;
        let name = ServerName::try_from(host.to_owned())
            .map_err(|_| TlsError(format!("{host} is not a host name")))?;
        ParsedCertificate::try_from(&chain[0])
            .and_then(|own| rustls::client::verify_server_name(&own, &name))
            .map_err(fault(chain_file, "does not fit this server"))?;
        let (_, own) =
            x509_parser::parse_x509_certificate(&chain[0]).map_err(fault(chain_file, "is malformed"))?;
        let expires = Time::from_millis(own.validity().not_after.timestamp().saturating_mul(1000));
        let builder = ServerConfig::builder_with_provider(crypto()).with_safe_default_protocol_versions();
        let config = builder.expect(HAS_VERSIONS).with_no_client_auth().with_single_cert(chain.clone(), key);
        let config = config.map_err(fault(key_file, "is not the certificate's key"))?;
        Ok(Self { config, chain, name, expires })
    }

    /// Whether a client with this trust would accept it now.
    pub fn verify(&self, trust: &Trust) -> Result<(), TlsError> {
        let verifier = WebPkiServerVerifier::builder_with_provider(trust.0.clone(), crypto()).build();
        let verifier = verifier.map_err(|cause| TlsError(cause.to_string()))?;
        let verdict =
            verifier.verify_server_cert(&self.chain[0], &self.chain[1..], &self.name, &[], UnixTime::now());
        verdict.map(drop).map_err(|cause| TlsError(cause.to_string()))
    }

    /// TLS 1.3 sends its tickets after the handshake. They can hang the first write of a client that reads
    /// on another thread, as stomp.py does, and a link that stays open has no use for them.
    pub(crate) fn without_tickets(&self) -> ServerConfig {
        let mut config = self.server_config();
        config.send_tls13_tickets = 0;
        config
    }

    pub fn server_config(&self) -> ServerConfig {
        self.config.clone()
    }
}

/// The authorities whose certificates we accept from other servers.
#[derive(Clone)]
pub struct Trust(Arc<RootCertStore>);

impl Default for Trust {
    fn default() -> Self {
        Self(RootCertStore::empty().into())
    }
}

impl Trust {
    pub fn add_system_roots(&mut self) -> Result<(), TlsError> {
        match Arc::make_mut(&mut self.0)
            .add_parsable_certificates(rustls_native_certs::load_native_certs().certs)
        {
            (0, _) => Err(TlsError("this system has no root certificates; install ca-certificates".into())),
            _ => Ok(()),
        }
    }

    pub fn add_file(&mut self, path: &Path) -> Result<(), TlsError> {
        let added = read_certificates(path)?
            .into_iter()
            .try_for_each(|authority| Arc::make_mut(&mut self.0).add(authority));
        added.map_err(fault(path, "is not an authority's certificate"))
    }

    pub fn client_config(&self) -> ClientConfig {
        self.client_config_for(rustls::DEFAULT_VERSIONS)
    }

    pub fn client_config_for(&self, versions: &[&'static rustls::SupportedProtocolVersion]) -> ClientConfig {
        let builder = ClientConfig::builder_with_provider(crypto()).with_protocol_versions(versions);
        builder.expect(HAS_VERSIONS).with_root_certificates(self.0.clone()).with_no_client_auth()
    }
}
