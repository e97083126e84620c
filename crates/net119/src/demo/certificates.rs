//! A throw-away authority, and a certificate from it for each host. The authority's key is never saved.

use std::path::Path;

use anyhow::Result;
use rcgen::{
    BasicConstraints, CertificateParams, CertifiedIssuer, DnType, ExtendedKeyUsagePurpose, IsCa, KeyPair,
    KeyUsagePurpose,
};

use super::{
    plan::{GUEST, PROVIDERS},
    write_whole,
};

/// Keeps those of an earlier start, which an integrator may have installed.
pub(super) fn provide(dir: &Path) -> Result<()> {
    let authority_file = dir.join("ca.pem");
    if authority_file.exists() {
        return Ok(());
    }
    let mut authority = CertificateParams::default();
    authority.distinguished_name.push(DnType::CommonName, "NET119 demo authority");
    authority.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
    authority.key_usages = vec![KeyUsagePurpose::KeyCertSign, KeyUsagePurpose::CrlSign];
    let authority = CertifiedIssuer::self_signed(authority, KeyPair::generate()?)?;

    let own = PROVIDERS
        .iter()
        .flat_map(|provider| ["", "caller.", "callee."].map(|role| format!("{role}{provider}")));
    for host in own.chain([GUEST.into()]).map(|name| name + ".localhost") {
        let mut leaf = CertificateParams::new([host.clone()])?;
        // §8.12.1 asks for the host in the common name, and TLS for it among the alternative names.
        leaf.distinguished_name.push(DnType::CommonName, &host);
        leaf.extended_key_usages = vec![ExtendedKeyUsagePurpose::ServerAuth];
        leaf.use_authority_key_identifier_extension = true;
        let key = KeyPair::generate()?;
        write_whole(&dir.join(format!("certificates/{host}.key")), &key.serialize_pem())?;
        write_whole(&dir.join(format!("certificates/{host}.pem")), &leaf.signed_by(&key, &authority)?.pem())?;
    }
    // Last, so that its presence means that all are there.
    write_whole(&authority_file, &authority.pem())
}
