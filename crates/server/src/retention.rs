//! The `[retention]` table, and the deleting of calls, photos and message logs that are past it.

use std::{
    fs, io,
    num::NonZeroU16,
    path::Path,
    sync::Arc,
    time::{Duration, UNIX_EPOCH},
};

use anyhow::{Context, Result};
use net119_protocol::{Side, Time};
use net119_store::{Expired, Store};
use serde::Deserialize;

use crate::{ConfigFile, Kind, Monitor, Photos, Places, Storage, message_log, now};

const EVERY: Duration = Duration::from_secs(60 * 60);

/// Without a period, nothing is deleted.
#[derive(Clone, Copy, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Retention {
    pub(crate) calls_days: Option<NonZeroU16>,
    photos_days: Option<NonZeroU16>,
    message_log_days: Option<NonZeroU16>,
}

pub fn days_before(time: Time, days: u16) -> Time {
    Time::from_millis(time.millis() - i64::from(days) * 24 * 60 * 60 * 1000)
}

impl Retention {
    pub fn check(&self, file: &ConfigFile) -> Result<()> {
        match self.photos_days.zip(self.calls_days) {
            Some((photos, calls)) if photos > calls => Err(file.fault(
                "retention.photos_days",
                "is above calls_days, and a photo must not outlast its call",
            )),
            _ => Ok(()),
        }
    }

    /// A standby deletes its own files, and leaves the database to the owner.
    pub(crate) fn enforce(
        self,
        storage: &Storage,
        monitor: Arc<Monitor>,
    ) -> impl Future<Output = Result<()>> + use<> {
        let Storage { side, store, places, lease, .. } = storage;
        let (side, store, places, lease) = (*side, store.clone(), places.clone(), lease.clone());
        async move {
            loop {
                let is_owner = lease.as_ref().is_none_or(|lease| lease.token() > 0);
                let outcome = self.sweep(side, is_owner.then_some(&store), &places, now()).await;
                monitor.observe(Kind::Retention, "calls", outcome.map_err(|cause| format!("{cause:#}")));
                tokio::time::sleep(EVERY).await;
            }
        }
    }

    async fn sweep(self, side: Side, store: Option<&Store>, places: &Places, now: Time) -> Result<()> {
        let cutoff =
            |days: Option<NonZeroU16>| days.or(self.calls_days).map(|days| days_before(now, days.get()));
        let (places, photos, logs) =
            (places.clone(), cutoff(self.photos_days), cutoff(self.message_log_days));
        // Files first, since a full disk would fail the database's deleting too.
        let (photos, logs) = tokio::task::spawn_blocking(move || {
            let photos = photos.map_or(Ok(0), |cutoff| delete_photos(&places.photos, cutoff));
            (photos, logs.map_or(Ok(0), |cutoff| delete_logs(&places.message_log, side, cutoff)))
        })
        .await?;
        let (role, mut calls, mut stored_photos) = (side.to_string(), 0, 0);
        if let Some(store) = store {
            if let Some(cutoff) = cutoff(self.photos_days) {
                for photo in store.photos_saved_before(&role, cutoff.millis()).await? {
                    store.remove_photo(&role, &photo.token).await?;
                    stored_photos += 1;
                }
            }
            if let Some(cutoff) = cutoff(None) {
                calls = store.delete_expired(Expired::Calls(&role), cutoff.millis()).await?;
            }
            if !store.scrub().await? {
                tracing::info!("the write-ahead log is in use, and will be emptied next time");
            }
        }
        let (photos, logs) =
            (stored_photos + photos.context("old photos")?, logs.context("old message logs")?);
        if calls + photos + logs > 0 {
            tracing::info!(calls, photos, logs, "deleted what was past its retention period");
        }
        Ok(())
    }
}

/// One file that cannot be deleted does not save the others.
fn delete_where(folder: &Path, is_due: impl Fn(&str, &fs::DirEntry) -> bool) -> io::Result<u64> {
    let due =
        fs::read_dir(folder)?.flatten().filter(|entry| is_due(&entry.file_name().to_string_lossy(), entry));
    let outcomes: Vec<_> = due.map(|entry| fs::remove_file(entry.path()).map(|()| 1)).collect();
    outcomes.into_iter().sum()
}

fn delete_photos(folder: &Path, cutoff: Time) -> io::Result<u64> {
    let cutoff = UNIX_EPOCH + Duration::from_millis(cutoff.millis().try_into().unwrap_or(0));
    delete_where(folder, |name, entry| {
        Photos::token_in(&name.replace(".part", ".jpg")).is_some()
            && entry.metadata().and_then(|file| file.modified()).is_ok_and(|saved| saved < cutoff)
    })
}

fn delete_logs(folder: &Path, side: Side, cutoff: Time) -> io::Result<u64> {
    let oldest_kept = message_log::file_name(side, cutoff);
    delete_where(folder, |name, _| message_log::side_of(name) == Some(side) && *name < *oldest_kept)
}
