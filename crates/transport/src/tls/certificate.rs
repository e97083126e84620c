//! A server's own certificate chain and key.

use std::{path::Path, time::Duration};

use net119_protocol::Time;
use rustls::{
    ServerConfig,
    client::{danger::ServerCertVerifier, verify_server_name},
    pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime, pem::PemObject},
    server::ParsedCertificate,
};
use x509_parser::certificate::X509Certificate;

use super::{
    CertificateFault, HAS_VERSIONS, TlsError, Trust, Verifier, crypto, fault,
    fault::{is_issued_by, label, parse, time_of},
    read_certificates,
};

/// A server's certificate chain with its key.
pub struct Certificate {
    config: ServerConfig,
    /// The server's own certificate comes first, so this is never empty.
    chain: Vec<CertificateDer<'static>>,
    name: ServerName<'static>,
    /// When the first of the chain's certificates runs out.
    pub expires: Time,
    /// The name of that certificate, unless it is the server's own.
    pub expiring_intermediate: Option<String>,
}

fn read_key(path: &Path) -> Result<PrivateKeyDer<'static>, TlsError> {
    let pem = std::fs::read(path).map_err(fault(path, "cannot be read"))?;
    // Both PKCS #8 and OpenSSL's older format say so in their PEM headers.
    if pem
        .split(|byte| *byte == b'\n')
        .any(|line| line.starts_with(b"-----BEGIN ENCRYPTED") || line.starts_with(b"Proc-Type: 4,ENCRYPTED"))
    {
        let remedy = "write it without its passphrase, with `openssl pkey`";
        return Err(fault(path, "holds an encrypted key")(remedy));
    }
    PrivateKeyDer::from_pem_slice(&pem).map_err(fault(path, "holds no PEM private key"))
}

fn is_for(certificate: &CertificateDer<'_>, name: &ServerName<'_>) -> bool {
    ParsedCertificate::try_from(certificate).and_then(|parsed| verify_server_name(&parsed, name)).is_ok()
}

impl Certificate {
    /// Refuses a certificate that is not for `host`, since no client would accept it.
    pub fn load(chain_file: &Path, key_file: &Path, host: &str) -> Result<Self, TlsError> {
        let mut chain = read_certificates(chain_file)?;
        // Joining a certificate to a file that has the whole chain gives it twice.
        chain.dedup();
        let key = read_key(key_file)?;
        let name = ServerName::try_from(host.to_owned())
            .map_err(|_| TlsError(format!("{host} is not a host name")))?;
        let own = parse(&chain[0]).ok_or_else(|| fault(chain_file, "is malformed")("it is not X.509"))?;
        if !is_for(&chain[0], &name) {
            let is_misplaced = chain.iter().any(|later| is_for(later, &name));
            let cause = if is_misplaced {
                CertificateFault::WrongOrder
            } else {
                CertificateFault::of_name(&own, host)
            };
            return Err(fault(chain_file, "does not fit this server")(cause));
        }
        let mut expires = time_of(own.validity().not_after);
        let mut expiring_intermediate = None;
        for intermediate in chain[1..].iter().filter_map(parse) {
            let end = time_of(intermediate.validity().not_after);
            if end < expires {
                expires = end;
                expiring_intermediate = Some(label(intermediate.subject()));
            }
        }
        let builder = ServerConfig::builder_with_provider(crypto()).with_safe_default_protocol_versions();
        let config = builder.expect(HAS_VERSIONS).with_no_client_auth().with_single_cert(chain.clone(), key);
        let config = config.map_err(|cause| match cause {
            rustls::Error::InconsistentKeys(_) => {
                fault(key_file, "is not the certificate's key")("the two do not match")
            }
            _ => fault(key_file, "holds a key that cannot be used, such as RSA below 2048 bits")(cause),
        })?;
        Ok(Self { config, chain, name, expires, expiring_intermediate })
    }

    fn parsed_chain(&self) -> Vec<X509Certificate<'_>> {
        self.chain.iter().filter_map(parse).collect()
    }

    /// Whether a client with this trust would accept it at `now`.
    pub fn verify(&self, trust: &Trust, now: Time) -> Result<(), CertificateFault> {
        let verifier = Verifier::new(trust.clone());
        let now = UnixTime::since_unix_epoch(Duration::from_millis(now.millis().unsigned_abs()));
        match verifier.verify_server_cert(&self.chain[0], &self.chain[1..], &self.name, &[], now) {
            Ok(_) => Ok(()),
            Err(error) => Err(verifier.fault().unwrap_or_else(|| CertificateFault::Other(error.to_string()))),
        }
    }

    /// Verifies all that needs no trusted authority: each certificate's dates, and that the next one issued it.
    pub fn verify_chain(&self, now: Time) -> Result<(), CertificateFault> {
        let chain = self.parsed_chain();
        if let Some(fault) = CertificateFault::of_dates(&chain, now) {
            return Err(fault);
        }
        for (index, pair) in chain.windows(2).enumerate() {
            // A chain may offer two certificates of one issuer, for clients with different roots.
            if chain[..=index].iter().any(|earlier| is_issued_by(earlier, &pair[1])) {
                continue;
            }
            let has_issuer = chain.iter().any(|other| is_issued_by(&pair[0], other));
            let issuer = label(pair[0].issuer());
            return Err(if has_issuer {
                CertificateFault::WrongOrder
            } else {
                CertificateFault::MissingIntermediate { issuer }
            });
        }
        let [_, .., top] = self.chain.as_slice() else { return Ok(()) };
        let mut own_top = Trust::default();
        own_top.add(top.clone()).map_err(|cause| CertificateFault::Other(cause.to_string()))?;
        self.verify(&own_top, now)
    }

    /// Whether it may take the place of `in_force`. `trusts` are those of the clients that we know of.
    ///
    /// Clients may trust a private authority that we do not. If none of `trusts` knows the authority of the
    /// certificate in force either, a chain passes unless it lacks an issuer that the earlier one has.
    pub fn verify_as_renewal(
        &self,
        in_force: &Self,
        trusts: &[&Trust],
        now: Time,
    ) -> Result<(), CertificateFault> {
        self.verify_chain(now)?;
        let mut faults = Vec::new();
        for trust in trusts {
            match self.verify(trust, now) {
                Ok(()) => return Ok(()),
                Err(fault) => faults.push(fault),
            }
        }
        if let Some(fault) = faults.iter().find(|fault| !fault.is_unknown_authority()) {
            return Err(fault.clone());
        }
        let is_dropped_issuer = |top: &X509Certificate<'_>, earlier: &X509Certificate<'_>| {
            is_issued_by(top, earlier) && !is_issued_by(earlier, earlier)
        };
        if let Some(top) = self.parsed_chain().last()
            && in_force.parsed_chain().iter().any(|earlier| is_dropped_issuer(top, earlier))
        {
            return Err(CertificateFault::MissingIntermediate { issuer: label(top.issuer()) });
        }
        // The certificate in force may have run out, so it is judged as of its last day.
        let last_valid = now.min(in_force.expires);
        let was_trusted = trusts.iter().any(|trust| in_force.verify(trust, last_valid).is_ok());
        match faults.into_iter().next() {
            Some(fault) if was_trusted => Err(fault),
            _ => Ok(()),
        }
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
