//! One process at a time owns a role's calls. On PostgreSQL a lease says which, and the others stand by.

mod standby;
mod tenure;

use std::sync::Arc;

use anyhow::{Context, Result};

use crate::{Opened, Retention, Running, Storage};
use standby::Standby;
pub(crate) use standby::watch_standby;
pub(crate) use tenure::Tenure;

impl Opened {
    /// Runs `serve` as soon as this server owns its calls. A standby returns before that, with only its
    /// private port open.
    pub async fn once_owner<F: Future<Output = Result<Running>> + Send + 'static>(
        self,
        (mut storage, retention): (Storage, Retention),
        serve: impl FnOnce(Self, Storage) -> F + Send + 'static,
    ) -> Result<Running> {
        let Self { network, monitor, file, mut running } = self;
        let mut standby = storage.lease.clone().map(|lease| Standby::new(lease, monitor.clone()));
        let taken = match &mut standby {
            Some(standby) => standby.look().await.map_err(|cause| file.fault("store.postgres", cause))?,
            None => None,
        };
        running.spawn("the deleting of old records", retention.enforce(&storage, monitor.clone()));
        if standby.is_some() {
            running.spawn("the moving of photos", storage.photos.clone().keep_moving());
        }
        let waiting = standby.filter(|_| taken.is_none());
        let mut owner = Self { network, monitor, file, running: running.annex() };
        let is_standby = waiting.is_some();
        let stopping = running.stopping();
        let serving = async move {
            let tenure = match waiting {
                Some(standby) => Some(standby.wait(&stopping).await?),
                None => taken,
            };
            if let Some(tenure) = tenure.map(Arc::new) {
                owner
                    .running
                    .spawn("the lease", tenure.clone().keep(owner.network.clone(), owner.monitor.clone()));
                // Only now, so that an earlier release never serves from a later format.
                storage
                    .store
                    .clone()
                    .migrated()
                    .await
                    .context("the database cannot be brought up to date")?;
                storage.tenure = Some(tenure);
            }
            serve(owner, storage).await
        };
        if is_standby {
            running.adopt(serving);
        } else {
            running.adopt(std::future::ready(Ok(serving.await?)));
        }
        Ok(running)
    }
}
