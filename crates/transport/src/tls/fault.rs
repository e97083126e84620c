//! Why TLS has failed, in words on which an operator can act.

use std::io;

use net119_protocol::Time;
use rustls::{AlertDescription, CertificateError, PeerIncompatible, pki_types::CertificateDer};
use x509_parser::{certificate::X509Certificate, time::ASN1Time, x509::X509Name};

use crate::profile::shown;

/// What is wrong with a certificate chain. `name` and `issuer` are common names.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum CertificateFault {
    #[error("it expired at {0}")]
    Expired(Time),
    #[error("it is not valid until {0}")]
    NotYetValid(Time),
    #[error("the intermediate certificate \"{name}\" in its chain expired at {at}")]
    IntermediateExpired { name: String, at: Time },
    #[error("the intermediate certificate \"{name}\" in its chain is not valid until {at}")]
    IntermediateNotYetValid { name: String, at: Time },
    /// The certificate came alone, so a missing intermediate and an unknown authority look the same.
    #[error(
        "it comes without a chain, and its issuer \"{issuer}\" is unknown: either an intermediate certificate \
         is missing, or that authority is not trusted"
    )]
    UnknownIssuer { issuer: String },
    #[error("its chain leads to an unknown authority, \"{issuer}\", which is not trusted")]
    UnknownAuthority { issuer: String },
    #[error("the intermediate certificate \"{issuer}\" is missing from its chain")]
    MissingIntermediate { issuer: String },
    #[error("its chain is in the wrong order: each certificate must be followed by that of its issuer")]
    WrongOrder,
    #[error("it is self-signed, and is not among the trusted authorities")]
    SelfSigned,
    #[error("its chain was not signed by the authority that it names; another one has the same name")]
    BadSignature,
    #[error("it has the wrong name: it is for {names}, not for {host}")]
    WrongName { host: String, names: String },
    #[error("it has the host only in its common name (CN), and has no subjectAltName")]
    CommonNameOnly,
    #[error("it is an X.509 version 1 certificate, which has only a common name (CN) and no subjectAltName")]
    Version1,
    #[error("it is an authority's certificate (CA:TRUE), not a server's")]
    IsAuthority,
    #[error("it is not meant for a server: its extended key usage lacks serverAuth")]
    NotForServers,
    #[error("it is signed with an algorithm or a key that is too weak, such as SHA-1 or RSA below 2048 bits")]
    WeakSignature,
    #[error("{0}")]
    Other(String),
}

pub(super) fn parse<'a>(certificate: &'a CertificateDer<'_>) -> Option<X509Certificate<'a>> {
    Some(x509_parser::parse_x509_certificate(certificate).ok()?.1)
}

pub(super) fn time_of(time: ASN1Time) -> Time {
    Time::from_millis(time.timestamp().saturating_mul(1000))
}

/// The common name, or else the whole name.
pub(super) fn label(name: &X509Name<'_>) -> String {
    match name.iter_common_name().next().and_then(|common| common.as_str().ok()) {
        Some(common) => shown(common),
        None => shown(&name.to_string()),
    }
}

pub(super) fn is_issued_by(certificate: &X509Certificate<'_>, issuer: &X509Certificate<'_>) -> bool {
    certificate.issuer().as_raw() == issuer.subject().as_raw()
}

/// Whether the certificate has no subjectAltName, and `host` as its common name.
pub(super) fn has_only_common_name(certificate: &X509Certificate<'_>, host: &str) -> bool {
    let mut common_names = certificate.subject().iter_common_name().filter_map(|name| name.as_str().ok());
    matches!(certificate.subject_alternative_name(), Ok(None))
        && common_names.any(|name| name.eq_ignore_ascii_case(host))
}

impl CertificateFault {
    /// The first certificate of `chain` that is not valid at `now`.
    pub(super) fn of_dates(chain: &[X509Certificate<'_>], now: Time) -> Option<Self> {
        chain.iter().enumerate().find_map(|(index, certificate)| {
            let name = label(certificate.subject());
            let start = time_of(certificate.validity().not_before);
            let end = time_of(certificate.validity().not_after);
            match index {
                0 if end < now => Some(Self::Expired(end)),
                0 if now < start => Some(Self::NotYetValid(start)),
                _ if end < now => Some(Self::IntermediateExpired { name, at: end }),
                _ if now < start => Some(Self::IntermediateNotYetValid { name, at: start }),
                _ => None,
            }
        })
    }

    /// Why `certificate` is not for `host`.
    pub(super) fn of_name(certificate: &X509Certificate<'_>, host: &str) -> Self {
        if has_only_common_name(certificate, host) {
            return if certificate.version().0 == 0 { Self::Version1 } else { Self::CommonNameOnly };
        }
        let names = match certificate.subject_alternative_name() {
            Ok(Some(extension)) => {
                let names: Vec<_> = extension.value.general_names.iter().map(ToString::to_string).collect();
                shown(&names.join(", "))
            }
            _ => label(certificate.subject()),
        };
        Self::WrongName { host: host.into(), names }
    }

    /// Why a chain leads to no trusted authority.
    fn of_issuers(chain: &[X509Certificate<'_>], own: &X509Certificate<'_>) -> Self {
        let mut top = own;
        let mut length = 1;
        while length < chain.len()
            && !is_issued_by(top, top)
            && let Some(issuer) = chain.iter().find(|other| is_issued_by(top, other))
        {
            top = issuer;
            length += 1;
        }
        let issuer = label(top.issuer());
        match (is_issued_by(top, top), length) {
            (true, 1) => Self::SelfSigned,
            (false, _) if length < chain.len() => Self::MissingIntermediate { issuer },
            (false, 1) => Self::UnknownIssuer { issuer },
            _ => Self::UnknownAuthority { issuer },
        }
    }

    /// Explains the error that verifying `chain` for `host` has given.
    pub(super) fn of(error: &rustls::Error, chain: &[CertificateDer<'_>], host: &str, now: Time) -> Self {
        use CertificateError as Error;

        let chain: Vec<_> = chain.iter().map_while(parse).collect();
        let other = || Self::Other(error.to_string());
        let (rustls::Error::InvalidCertificate(error), Some(own)) = (error, chain.first()) else {
            return other();
        };
        match error {
            Error::Expired
            | Error::ExpiredContext { .. }
            | Error::NotValidYet
            | Error::NotValidYetContext { .. } => Self::of_dates(&chain, now).unwrap_or_else(other),
            Error::UnknownIssuer => Self::of_issuers(&chain, own),
            Error::BadSignature => Self::BadSignature,
            Error::NotValidForName | Error::NotValidForNameContext { .. } => Self::of_name(own, host),
            Error::InvalidPurpose | Error::InvalidPurposeContext { .. } => Self::NotForServers,
            Error::UnsupportedSignatureAlgorithmContext { .. }
            | Error::UnsupportedSignatureAlgorithmForPublicKeyContext { .. } => Self::WeakSignature,
            _ if own.version().0 == 0 => Self::of_name(own, host),
            _ if own.is_ca() && chain[1..].iter().any(|later| is_issued_by(later, own) && !later.is_ca()) => {
                Self::WrongOrder
            }
            _ if own.is_ca() => Self::IsAuthority,
            _ => other(),
        }
    }

    /// Whether nothing is wrong but that the chain ends at an authority which we do not know.
    pub(super) fn is_unknown_authority(&self) -> bool {
        matches!(self, Self::UnknownIssuer { .. } | Self::UnknownAuthority { .. } | Self::SelfSigned)
    }
}

/// Why a handshake has failed, other than by the server's certificate.
#[derive(Debug, thiserror::Error)]
pub enum HandshakeFault {
    #[error("it shares no cipher suite with us")]
    NoCommonCipher,
    #[error("it shares no TLS version with us")]
    NoCommonVersion,
    #[error("it speaks plain TCP, not TLS")]
    PlainText,
    #[error("it demands a client certificate")]
    ClientCertificateDemanded,
    #[error("it does not know the host name that we ask for")]
    UnknownName,
    #[error("it closes the connection without a word")]
    Closed,
    #[error("it does not answer")]
    Silent,
    #[error("{0}")]
    Other(io::Error),
}

impl HandshakeFault {
    pub(crate) fn of(cause: io::Error, was_asked_for_certificate: bool) -> Self {
        use rustls::Error::{AlertReceived, InvalidMessage};

        match cause.get_ref().and_then(|inner| inner.downcast_ref()) {
            _ if cause.kind() == io::ErrorKind::TimedOut => Self::Silent,
            _ if was_asked_for_certificate => Self::ClientCertificateDemanded,
            Some(AlertReceived(
                AlertDescription::HandshakeFailure | AlertDescription::InsufficientSecurity,
            )) => Self::NoCommonCipher,
            Some(
                AlertReceived(AlertDescription::ProtocolVersion)
                | rustls::Error::PeerIncompatible(PeerIncompatible::ServerDoesNotSupportTls12Or13),
            ) => Self::NoCommonVersion,
            Some(AlertReceived(AlertDescription::UnrecognisedName)) => Self::UnknownName,
            Some(InvalidMessage(
                rustls::InvalidMessage::InvalidContentType | rustls::InvalidMessage::UnknownProtocolVersion,
            )) => Self::PlainText,
            Some(_) => Self::Other(cause),
            None => Self::Closed,
        }
    }
}
