//! A throw-away certificate authority. Its key is never saved, so it signs only what is made with it now.

use std::time::Duration;

use anyhow::Result;
use rcgen::{
    BasicConstraints, CertificateParams, CertifiedIssuer, DnType, ExtendedKeyUsagePurpose, GeneralSubtree,
    IsCa, KeyPair, KeyUsagePurpose, NameConstraints, date_time_ymd,
};

use crate::now;

const DAY: Duration = Duration::from_secs(24 * 60 * 60);

pub struct Authority(CertifiedIssuer<'static, KeyPair>);

/// Both in PEM.
pub struct Issued {
    pub certificate: String,
    pub key: String,
}

impl Authority {
    /// Whoever trusts it does so for `domain` and the names under it, and for no other.
    pub fn new(domain: &str) -> Result<Self> {
        let mut own = CertificateParams::default();
        own.distinguished_name.push(DnType::CommonName, "NET119 trial authority");
        own.distinguished_name.push(DnType::OrganizationName, domain);
        own.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
        own.key_usages = vec![KeyUsagePurpose::KeyCertSign, KeyUsagePurpose::CrlSign];
        let permitted_subtrees = vec![GeneralSubtree::DnsName(domain.into())];
        own.name_constraints = Some(NameConstraints { permitted_subtrees, excluded_subtrees: Vec::new() });
        Ok(Self(CertifiedIssuer::self_signed(own, KeyPair::generate()?)?))
    }

    pub fn pem(&self) -> String {
        self.0.pem()
    }

    /// Without `days` it never runs out.
    pub fn issue(&self, host: &str, other_names: &[String], days: Option<u32>) -> Result<Issued> {
        let mut leaf = CertificateParams::new([&[host.to_owned()], other_names].concat())?;
        // §8.12.1 asks for the host in the common name, and TLS for it among the alternative names.
        leaf.distinguished_name.push(DnType::CommonName, host);
        leaf.extended_key_usages = vec![ExtendedKeyUsagePurpose::ServerAuth];
        leaf.use_authority_key_identifier_extension = true;
        if let Some(days) = days {
            let start = date_time_ymd(1970, 1, 1) + Duration::from_millis(now().millis().unsigned_abs());
            (leaf.not_before, leaf.not_after) = (start - DAY, start + DAY * days);
        }
        let key = KeyPair::generate()?;
        Ok(Issued { certificate: leaf.signed_by(&key, &self.0)?.pem(), key: key.serialize_pem() })
    }
}
