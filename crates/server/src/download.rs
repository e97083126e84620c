//! Downloads that are bounded in size.

use axum::body::Bytes;
use reqwest::{Client, StatusCode};

use crate::{Failure, http_cause};

/// What a 4xx from the host means for a download.
#[derive(Clone, Copy, PartialEq)]
pub enum Refusal {
    IsFinal,
    /// A host can send a photo's link before it has stored the photo, so even its 404 may pass.
    MayPass,
}

/// Fetches a file of at most `largest` bytes. An error never holds the URL.
pub async fn get(client: &Client, url: &str, largest: usize, refusal: Refusal) -> Result<Bytes, Failure> {
    let mut response = client.get(url).send().await.map_err(broken)?;
    match response.status() {
        StatusCode::OK => {}
        status
            if (status.is_client_error() && refusal == Refusal::MayPass)
                || status.is_server_error()
                || matches!(status.as_u16(), 408 | 429) =>
        {
            return Err(Failure::Temporary(format!("the host answered {status}")));
        }
        status => return Err(Failure::Permanent(format!("the host answered {status}"))),
    }
    let mut bytes = Vec::new();
    while let Some(chunk) = response.chunk().await.map_err(broken)? {
        if bytes.len() + chunk.len() > largest {
            return Err(Failure::Permanent(format!("the file has more than {largest} bytes")));
        }
        bytes.extend_from_slice(&chunk);
    }
    Ok(bytes.into())
}

fn broken(error: reqwest::Error) -> Failure {
    Failure::Temporary(http_cause(error))
}
