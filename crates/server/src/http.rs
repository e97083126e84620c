//! Our own HTTP requests, which follow no redirect and are bounded in time.

use std::{error::Error, time::Duration};

use net119_transport::Trust;
use reqwest::{Client, ClientBuilder, Url, redirect::Policy};

pub fn secure_url(text: &str) -> Result<Url, &'static str> {
    let is_local = |url: &Url| matches!(url.host_str(), Some("localhost" | "127.0.0.1" | "[::1]"));
    let url = Url::parse(text)
        .ok()
        .filter(|url| url.scheme() == "https" || url.scheme() == "http" && is_local(url));
    url.ok_or("must be an https URL; http is for localhost only")
}

pub fn http_client(trust: &Trust, longest: Duration) -> ClientBuilder {
    Client::builder()
        .tls_backend_preconfigured(trust.client_config())
        .redirect(Policy::none())
        .no_proxy()
        .user_agent("net119")
        .connect_timeout(Duration::from_secs(5))
        .timeout(longest)
}

/// Without the URL, which is a photo's or a webhook's password.
pub fn http_cause(error: reqwest::Error) -> String {
    let error = error.without_url();
    let causes = std::iter::successors(Some(&error as &dyn Error), |&error| error.source());
    causes.map(ToString::to_string).collect::<Vec<_>>().join(": ")
}
