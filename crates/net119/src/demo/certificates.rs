//! A certificate for each of the demo's hosts.

use std::path::Path;

use anyhow::Result;
use net119_server::{Authority, Issued};
use net119_store::write_whole;

use super::plan::{GATEWAY, GUEST, PROVIDERS};

/// Keeps those of an earlier start, which an integrator may have installed.
pub(super) fn provide(dir: &Path) -> Result<()> {
    let authority_file = dir.join("ca.pem");
    // The authority's key is not kept, so one missing certificate means new ones for all.
    if authority_file.exists() && dir.join(format!("certificates/{}.localhost.pem", GATEWAY.1)).exists() {
        return Ok(());
    }
    let authority = Authority::new("localhost")?;
    let own = PROVIDERS
        .iter()
        .flat_map(|provider| ["", "caller.", "callee."].map(|role| format!("{role}{provider}")));
    for host in own.chain([GUEST.into(), GATEWAY.1.into()]).map(|name| name + ".localhost") {
        let Issued { certificate, key } = authority.issue(&host, &[], None)?;
        write_whole(&dir.join(format!("certificates/{host}.key")), &key)?;
        write_whole(&dir.join(format!("certificates/{host}.pem")), &certificate)?;
    }
    // Last, so that its presence means that all are there.
    Ok(write_whole(&authority_file, &authority.pem())?)
}
