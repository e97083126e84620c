//! The signed HTTPS post that takes an incident to an organisation's own system.

use std::time::Duration;

use hmac::{Hmac, KeyInit, Mac};
use net119_server::{hex, http_cause, http_client, now};
use net119_transport::Trust;
use sha2::Sha256;

pub const LONGEST: Duration = Duration::from_secs(8);

pub struct Post {
    pub url: String,
    pub secret: String,
    pub body: String,
}

impl Post {
    /// One try. The time is signed too, so that a receiver can refuse a replay.
    pub async fn send(self, trust: &Trust) -> Result<(), String> {
        let seconds = now().millis() / 1000;
        let key =
            Hmac::<Sha256>::new_from_slice(self.secret.as_bytes()).map_err(|cause| cause.to_string())?;
        let signature = hex(&key.chain_update(format!("{seconds}.{}", self.body)).finalize().into_bytes());
        let request = http_client(trust, LONGEST).build().map_err(http_cause)?.post(self.url).body(self.body);
        let request = request
            .header("content-type", "application/json")
            .header("net119-signature", format!("t={seconds},v1={signature}"));
        let status = request.send().await.map_err(http_cause)?.status();
        if status.is_success() { Ok(()) } else { Err(format!("it answers {status}")) }
    }
}
