//! Certificates: our own, and whom we trust.

mod certificate;
mod fault;
#[cfg(test)]
mod tests;
mod verifier;

use std::{fmt::Display, path::Path, sync::Arc};

use rustls::{
    ClientConfig, RootCertStore, SupportedProtocolVersion,
    crypto::{CryptoProvider, aws_lc_rs},
    pki_types::{CertificateDer, pem::PemObject},
};

use crate::Host;
pub use certificate::Certificate;
pub use fault::{CertificateFault, HandshakeFault};
pub(crate) use verifier::Verifier;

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

/// The authorities whose certificates we accept from other servers.
#[derive(Clone)]
pub struct Trust {
    roots: Arc<RootCertStore>,
    /// The certificates behind `roots`, which keeps too little of them to verify a common name.
    authorities: Arc<Vec<CertificateDer<'static>>>,
    /// The hosts whose certificate may have their name in the common name alone.
    common_name_hosts: Vec<String>,
}

impl Default for Trust {
    fn default() -> Self {
        Self {
            roots: RootCertStore::empty().into(),
            authorities: Arc::default(),
            common_name_hosts: Vec::new(),
        }
    }
}

impl Trust {
    fn add(&mut self, authority: CertificateDer<'static>) -> Result<(), rustls::Error> {
        Arc::make_mut(&mut self.roots).add(authority.clone())?;
        Arc::make_mut(&mut self.authorities).push(authority);
        Ok(())
    }

    pub fn add_system_roots(&mut self) -> Result<(), TlsError> {
        let mut has_any = false;
        for authority in rustls_native_certs::load_native_certs().certs {
            has_any |= self.add(authority).is_ok();
        }
        if !has_any {
            return Err(TlsError("this system has no root certificates; install ca-certificates".into()));
        }
        Ok(())
    }

    pub fn add_file(&mut self, path: &Path) -> Result<(), TlsError> {
        for authority in read_certificates(path)? {
            self.add(authority).map_err(fault(path, "is not an authority's certificate"))?;
        }
        Ok(())
    }

    /// This trust, with what the directory allows the certificates of `hosts`.
    #[must_use]
    pub fn for_hosts<'a>(&self, hosts: impl IntoIterator<Item = &'a Host>) -> Self {
        let allowed = hosts.into_iter().filter(|host| host.accepts_common_name);
        self.accepting_common_names(allowed.map(|host| host.name.clone()).collect())
    }

    /// This trust, under which the certificates of `hosts` need no subjectAltName.
    #[must_use]
    pub fn accepting_common_names(&self, hosts: Vec<String>) -> Self {
        Self { common_name_hosts: hosts, ..self.clone() }
    }

    pub fn client_config(&self) -> ClientConfig {
        self.client_config_for(rustls::DEFAULT_VERSIONS)
    }

    pub fn client_config_for(&self, versions: &[&'static SupportedProtocolVersion]) -> ClientConfig {
        Verifier::new(self.clone()).client_config(versions)
    }
}
