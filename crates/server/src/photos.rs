//! Photos (§5.11). They are stored apart, so that twenty megabytes never stand between a call and its commit:
//! as files beside SQLite, or in PostgreSQL, where a standby finds them.

use std::{
    io::{self, Cursor, Write},
    path::PathBuf,
    sync::Arc,
    time::{Duration, UNIX_EPOCH},
};

use axum::{
    body::{Body, Bytes},
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use futures_util::stream::try_unfold;
use image::{ImageDecoder, codecs::jpeg::JpegDecoder};
use net119_protocol::Side;
use net119_store::{Error, PhotoRow, Store, create_private_dir, private_file};
use tokio::time::{sleep, timeout};
use tokio_util::io::ReaderStream;

use crate::{Alarm, Monitor, now};

const SAVING: Duration = Duration::from_secs(10);
const BETWEEN_MOVES: Duration = Duration::from_secs(10);
pub const LARGEST_PHOTO: usize = 20 * 1024 * 1024;
/// More than a phone's camera saves by default, and about what a terminal's browser can unpack.
const MOST_MEGAPIXELS: u64 = 120;

/// Says why `bytes` are not a photo that we take.
pub fn check_jpeg(bytes: &[u8]) -> Result<(), String> {
    let (width, height) =
        JpegDecoder::new(Cursor::new(bytes)).map_err(|_| "the bytes are not a JPEG image")?.dimensions();
    if u64::from(width) * u64::from(height) > MOST_MEGAPIXELS * 1_000_000 {
        return Err(format!("the image has more than {MOST_MEGAPIXELS} megapixels"));
    }
    Ok(())
}

#[derive(Clone)]
pub struct Photos {
    folder: PathBuf,
    /// PostgreSQL, if the server uses it. The folder then holds only what came while that was down.
    shared: Option<Store>,
    role: String,
    monitor: Arc<Monitor>,
}

impl Photos {
    pub fn open(folder: PathBuf, store: &Store, side: Side, monitor: Arc<Monitor>) -> io::Result<Self> {
        let (shared, role) = (store.is_postgres().then(|| store.clone()), side.to_string());
        create_private_dir(&folder).map(|()| Self { folder, shared, role, monitor })
    }

    /// The token in the last part of a photo's URL.
    pub fn token_in(name: &str) -> Option<&str> {
        name.strip_suffix(".jpg")
            .filter(|token| token.len() == 32 && token.bytes().all(|byte| byte.is_ascii_hexdigit()))
    }

    fn path(&self, token: &str) -> PathBuf {
        self.folder.join(format!("{token}.jpg"))
    }

    /// The photo is on disk, whole, when this returns.
    pub async fn save(&self, token: &str, bytes: Bytes) -> io::Result<()> {
        if let Some(store) = &self.shared {
            let photo = PhotoRow { token: token.into(), saved_at: now().millis() };
            match timeout(SAVING, store.save_photo(&self.role, &photo, &bytes))
                .await
                .unwrap_or(Err(Error::Silent))
            {
                Ok(()) => return Ok(()),
                Err(cause) => {
                    let alarm = Alarm::fault("the database fails; a photo waits on this host's disk");
                    self.monitor.raise(alarm.caused_by(cause));
                }
            }
        }
        let (folder, path) = (self.folder.clone(), self.path(token));
        tokio::task::spawn_blocking(move || {
            let part = path.with_extension("part");
            let mut file = private_file().truncate(true).open(&part)?;
            file.write_all(&bytes)
                .and_then(|()| file.sync_all())
                .inspect_err(|_| drop(std::fs::remove_file(&part)))?;
            std::fs::rename(&part, &path)?;
            if cfg!(unix) { std::fs::File::open(folder)?.sync_all() } else { Ok(()) }
        })
        .await?
    }

    pub async fn remove(&self, token: &str) {
        let outcome = match (tokio::fs::remove_file(self.path(token)).await, &self.shared) {
            (Err(_), Some(store)) => store.remove_photo(&self.role, token).await.map_err(io::Error::other),
            (outcome, _) => outcome,
        };
        if let Err(cause) = outcome {
            tracing::warn!(%cause, "a photo that belongs to no call was not removed");
        }
    }

    /// `None` if there is no such photo. While the database cannot say, the answer is 503.
    pub async fn response(&self, token: &str) -> Option<Response> {
        let (length, body) = if let Ok(file) = tokio::fs::File::open(self.path(token)).await {
            let length = file.metadata().await.ok()?.len().to_string();
            (length, Body::from_stream(ReaderStream::with_capacity(file, 64 * 1024)))
        } else {
            let (store, role, token) = (self.shared.clone()?, self.role.clone(), token.to_owned());
            let Ok(length) = store.photo_length(&role, &token).await else {
                return Some(StatusCode::SERVICE_UNAVAILABLE.into_response());
            };
            let parts = try_unfold(0, move |part| {
                let (store, role, token) = (store.clone(), role.clone(), token.clone());
                async move { store.photo_part(&role, &token, part).await.map(|bytes| Some((bytes?, part + 1))) }
            });
            (length?.to_string(), Body::from_stream(parts))
        };
        Some(
            ([(header::CONTENT_TYPE, "image/jpeg"), (header::CONTENT_LENGTH, &length)], body).into_response(),
        )
    }

    /// Moves the folder's photos into PostgreSQL, with their times, and gives their number.
    pub async fn move_into_database(&self) -> anyhow::Result<usize> {
        let Some(store) = &self.shared else { return Ok(0) };
        let (mut entries, mut count) = (tokio::fs::read_dir(&self.folder).await?, 0);
        while let Some(entry) = entries.next_entry().await? {
            let Some(token) = Self::token_in(&entry.file_name().to_string_lossy()).map(str::to_owned) else {
                continue;
            };
            let saved_at =
                entry.metadata().await?.modified()?.duration_since(UNIX_EPOCH)?.as_millis().try_into()?;
            store
                .save_photo(&self.role, &PhotoRow { token, saved_at }, &tokio::fs::read(entry.path()).await?)
                .await?;
            tokio::fs::remove_file(entry.path()).await?;
            count += 1;
        }
        Ok(count)
    }

    pub(crate) async fn keep_moving(self) -> anyhow::Result<()> {
        loop {
            if let Err(cause) = self.move_into_database().await {
                tracing::warn!(%cause, "photos still wait on this host's disk");
            }
            sleep(BETWEEN_MOVES).await;
        }
    }
}
