//! Verifying a server's certificate.
//!
//! rustls does the work. §8.12.1 asks only for the host in a certificate's common name, which rustls never
//! reads, so this adds that comparison for the hosts for which the directory allows it.

use std::{
    fmt,
    sync::{
        Arc, OnceLock,
        atomic::{AtomicBool, Ordering},
    },
};

use net119_protocol::Time;
use rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, Error, RootCertStore, SignatureScheme,
    SupportedProtocolVersion,
    client::{
        ResolvesClientCert,
        danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier},
        verify_server_cert_signed_by_trust_anchor, verify_server_name,
    },
    crypto::{self, WebPkiSupportedAlgorithms},
    pki_types::{CertificateDer, ServerName, SignatureVerificationAlgorithm, UnixTime},
    server::ParsedCertificate,
    sign::CertifiedKey,
};
use x509_parser::{certificate::X509Certificate, extensions::GeneralName};

use super::{
    CertificateFault, HAS_VERSIONS, Trust,
    fault::{has_only_common_name, is_issued_by, parse, time_of},
};

/// Verifies servers under one trust, and remembers what it has seen, so that a failure can be explained.
pub(crate) struct Verifier {
    trust: Trust,
    algorithms: WebPkiSupportedAlgorithms,
    fault: OnceLock<CertificateFault>,
    was_asked_for_certificate: AtomicBool,
}

impl fmt::Debug for Verifier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Verifier")
    }
}

impl Verifier {
    pub fn new(trust: Trust) -> Arc<Self> {
        Arc::new(Self {
            trust,
            algorithms: super::crypto().signature_verification_algorithms,
            fault: OnceLock::new(),
            was_asked_for_certificate: AtomicBool::new(false),
        })
    }

    pub fn client_config(self: &Arc<Self>, versions: &[&'static SupportedProtocolVersion]) -> ClientConfig {
        let builder = ClientConfig::builder_with_provider(super::crypto()).with_protocol_versions(versions);
        let builder = builder.expect(HAS_VERSIONS).dangerous().with_custom_certificate_verifier(self.clone());
        builder.with_client_cert_resolver(self.clone())
    }

    /// What was wrong with the first chain that it has refused.
    pub fn fault(&self) -> Option<CertificateFault> {
        self.fault.get().cloned()
    }

    pub fn was_asked_for_certificate(&self) -> bool {
        self.was_asked_for_certificate.load(Ordering::Relaxed)
    }

    fn verify(
        &self,
        own: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        now: UnixTime,
    ) -> Result<(), Error> {
        let host = name.to_str();
        let is_allowed =
            self.trust.common_name_hosts.iter().any(|allowed| allowed.eq_ignore_ascii_case(&host));
        let parsed = if is_allowed { parse(own) } else { None };
        let Some(parsed) = parsed.filter(|parsed| has_only_common_name(parsed, &host)) else {
            let own = ParsedCertificate::try_from(own)?;
            let roots = &self.trust.roots;
            verify_server_cert_signed_by_trust_anchor(&own, roots, intermediates, now, self.algorithms.all)?;
            return verify_server_name(&own, name);
        };
        // rustls applies an authority's name constraints to subjectAltName only.
        let authorities = self.trust.authorities.iter().filter(|authority| may_issue_for(authority, &host));
        if parsed.version().0 == 0 {
            return self.verify_version_1(&parsed, authorities, now);
        }
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(authorities.cloned());
        let intermediates: Vec<_> =
            intermediates.iter().filter(|intermediate| may_issue_for(intermediate, &host)).cloned().collect();
        let own = ParsedCertificate::try_from(own)?;
        verify_server_cert_signed_by_trust_anchor(&own, &roots, &intermediates, now, self.algorithms.all)
    }

    /// rustls cannot read a version 1 certificate, and so cannot follow its chain. Such a certificate is
    /// therefore accepted only if a trusted authority has signed it directly.
    fn verify_version_1<'a>(
        &self,
        own: &X509Certificate<'_>,
        authorities: impl Iterator<Item = &'a CertificateDer<'static>>,
        now: UnixTime,
    ) -> Result<(), Error> {
        let now = time_from(now);
        let is_current = |certificate: &X509Certificate<'_>| {
            let validity = certificate.validity();
            (time_of(validity.not_before)..=time_of(validity.not_after)).contains(&now)
        };
        if !is_current(own) {
            return Err(CertificateError::Expired.into());
        }
        let signed = own.tbs_certificate.as_ref();
        let is_trusted = authorities.filter_map(parse).any(|authority| {
            is_issued_by(own, &authority)
                && is_current(&authority)
                && has_signed(&authority, self.algorithms.all, signed, &own.signature_value.data)
        });
        if is_trusted { Ok(()) } else { Err(CertificateError::UnknownIssuer.into()) }
    }
}

fn time_from(time: UnixTime) -> Time {
    Time::from_millis(i64::try_from(time.as_secs()).unwrap_or(i64::MAX).saturating_mul(1000))
}

fn has_signed(
    signer: &X509Certificate<'_>,
    algorithms: &[&dyn SignatureVerificationAlgorithm],
    message: &[u8],
    signature: &[u8],
) -> bool {
    let key = &signer.public_key().subject_public_key.data;
    algorithms.iter().any(|algorithm| algorithm.verify_signature(key, message, signature).is_ok())
}

/// Whether the name constraints of `authority`, if it has any, let it vouch for `host`.
fn may_issue_for(authority: &CertificateDer<'_>, host: &str) -> bool {
    let Some(authority) = parse(authority) else { return false };
    let constraints = match authority.name_constraints() {
        Ok(Some(extension)) => extension.value,
        Ok(None) => return true,
        Err(_) => return false,
    };
    let host = format!(".{}", host.to_ascii_lowercase());
    let covers = |name: &GeneralName<'_>| match name {
        GeneralName::DNSName("") => true,
        GeneralName::DNSName(domain) => {
            host.ends_with(&format!(".{}", domain.trim_start_matches('.').to_ascii_lowercase()))
        }
        _ => false,
    };
    let is_permitted = constraints
        .permitted_subtrees
        .as_ref()
        .is_none_or(|trees| trees.iter().any(|tree| covers(&tree.base)));
    is_permitted && !constraints.excluded_subtrees.iter().flatten().any(|tree| covers(&tree.base))
}

/// The certificate, if it is of version 1. Only one that [`Verifier::verify`] has accepted gets this far.
fn version_1<'a>(certificate: &'a CertificateDer<'_>) -> Option<X509Certificate<'a>> {
    parse(certificate).filter(|parsed| parsed.version().0 == 0)
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        own: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _ocsp_response: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        self.verify(own, intermediates, name, now).inspect_err(|error| {
            let chain = [std::slice::from_ref(own), intermediates].concat();
            self.fault.get_or_init(|| CertificateFault::of(error, &chain, &name.to_str(), time_from(now)));
        })?;
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let Some(signer) = version_1(certificate) else {
            return crypto::verify_tls12_signature(message, certificate, signed, &self.algorithms);
        };
        let mut schemes = self.algorithms.mapping.iter().filter(|(scheme, _)| *scheme == signed.scheme);
        if schemes.any(|(_, algorithms)| has_signed(&signer, algorithms, message, signed.signature())) {
            Ok(HandshakeSignatureValid::assertion())
        } else {
            Err(CertificateError::BadSignature.into())
        }
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let Some(signer) = version_1(certificate) else {
            return crypto::verify_tls13_signature(message, certificate, signed, &self.algorithms);
        };
        let key = signer.public_key().raw.into();
        crypto::verify_tls13_signature_with_raw_key(message, &key, signed, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

/// We never show a client certificate, since §13.2 knows a provider by its address.
impl ResolvesClientCert for Verifier {
    fn resolve(&self, _issuers: &[&[u8]], _schemes: &[SignatureScheme]) -> Option<Arc<CertifiedKey>> {
        self.was_asked_for_certificate.store(true, Ordering::Relaxed);
        None
    }

    fn has_certs(&self) -> bool {
        false
    }
}
