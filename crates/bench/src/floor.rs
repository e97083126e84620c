//! The least that a server could do: take bytes over TLS, perhaps sync them to the disk, and pass them on.

use std::{fs::File, io::Write, path::PathBuf, process::Command};

use anyhow::Result;
use serde::{Deserialize, Serialize};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpListener,
};

use crate::{
    clients::Tls,
    service::{Service, free_port},
    site::Site,
};

#[derive(Serialize, Deserialize)]
pub(crate) struct Hop {
    folder: PathBuf,
    port: u16,
    next_port: u16,
    syncs: bool,
}

impl Hop {
    /// Gives the process and its port.
    pub async fn start(site: &Site, next_port: u16, syncs: bool) -> Result<(Service, u16)> {
        let (hop, mut command) = (
            Self { folder: site.path(""), port: free_port()?, next_port, syncs },
            Command::new(std::env::current_exe()?),
        );
        command.args(["bench", "--hop", &serde_json::to_string(&hop)?]);
        Ok((
            Service::start(&mut command, &site.path(&format!("hop-{}.out", hop.port)), "ready").await?,
            hop.port,
        ))
    }

    /// Serves one connection.
    pub async fn run(self) -> Result<()> {
        let (tls, listener) = (Tls::load(&self.folder)?, TcpListener::bind(("127.0.0.1", self.port)).await?);
        let mut journal = File::create(self.folder.join(format!("hop-{}.journal", self.port)))?;
        println!("ready");
        let (mut near, mut far) = (tls.accept(&listener).await?, tls.dial(self.next_port).await?);
        let (mut onward, mut back) = (Vec::with_capacity(1 << 16), Vec::with_capacity(1 << 16));
        loop {
            let length = tokio::select! { read = near.read_buf(&mut onward) => read?, read = far.read_buf(&mut back) => read? };
            if length == 0 {
                return Ok(());
            }
            if self.syncs && !onward.is_empty() {
                journal.write_all(&onward)?;
                journal.sync_data()?;
            }
            far.write_all(&onward).await?;
            near.write_all(&back).await?;
            tokio::try_join!(far.flush(), near.flush())?;
            onward.clear();
            back.clear();
        }
    }
}
