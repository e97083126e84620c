//! Photos (§5.11). They are files, so that twenty megabytes never stand between a call and its commit.

use std::{
    io::{self, Cursor, Write},
    path::PathBuf,
};

use axum::{
    body::{Body, Bytes},
    http::header,
    response::{IntoResponse, Response},
};
use image::{ImageDecoder, codecs::jpeg::JpegDecoder};
use net119_store::{create_private_dir, private_file};
use tokio_util::io::ReaderStream;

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
pub struct Photos(PathBuf);

impl Photos {
    pub(crate) fn open(folder: PathBuf) -> io::Result<Self> {
        create_private_dir(&folder).map(|()| Self(folder))
    }

    /// The token in the last part of a photo's URL.
    pub fn token_in(name: &str) -> Option<&str> {
        name.strip_suffix(".jpg")
            .filter(|token| token.len() == 32 && token.bytes().all(|byte| byte.is_ascii_hexdigit()))
    }

    fn path(&self, token: &str) -> PathBuf {
        self.0.join(format!("{token}.jpg"))
    }

    /// The photo is on disk, whole, when this returns.
    pub async fn save(&self, token: &str, bytes: Bytes) -> io::Result<()> {
        let (folder, path) = (self.0.clone(), self.path(token));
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
        if let Err(cause) = tokio::fs::remove_file(self.path(token)).await {
            tracing::warn!(%cause, "a photo that belongs to no call was not removed");
        }
    }

    pub async fn response(&self, token: &str) -> Option<Response> {
        let file = tokio::fs::File::open(self.path(token)).await.ok()?;
        let length = file.metadata().await.ok()?.len().to_string();
        let headers = [(header::CONTENT_TYPE, "image/jpeg"), (header::CONTENT_LENGTH, &length)];
        Some((headers, Body::from_stream(ReaderStream::with_capacity(file, 64 * 1024))).into_response())
    }
}
