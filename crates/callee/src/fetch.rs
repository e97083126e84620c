//! Downloads that follow no redirect and are bounded in size and time.

use std::{error::Error, time::Duration};

use axum::body::Bytes;
use net119_server::Failure;
use net119_transport::Trust;
use reqwest::{Client, ClientBuilder, StatusCode, redirect::Policy};

pub(crate) fn client(trust: &Trust, longest: Duration) -> ClientBuilder {
    Client::builder()
        .tls_backend_preconfigured(trust.client_config())
        .redirect(Policy::none())
        .no_proxy()
        .user_agent("net119")
        .connect_timeout(Duration::from_secs(5))
        .timeout(longest)
}

pub(crate) async fn get(client: &Client, url: &str, largest: usize) -> Result<Bytes, Failure> {
    let mut response = client.get(url).send().await.map_err(broken)?;
    match response.status() {
        StatusCode::OK => {}
        status if status.is_server_error() || matches!(status.as_u16(), 408 | 429) => {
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

/// Without the URL, which is a photo's password.
fn broken(error: reqwest::Error) -> Failure {
    let error = error.without_url();
    let causes = std::iter::successors(Some(&error as &dyn Error), |&error| error.source());
    Failure::Temporary(causes.map(ToString::to_string).collect::<Vec<_>>().join(": "))
}
