//! Whether a host takes a STOMP connection from us. No message is sent.

use std::time::Duration;

use futures_util::future::join_all;
use tokio::time::timeout;

use crate::{
    Broker, Host, Obstacle, Trust,
    dial::{connect, connect_at, resolve},
    heart_beat::INTERVAL_MILLIS,
};

const ASKING_A_RIVAL: Duration = Duration::from_secs(1);

pub async fn probe(host: &Host, trust: &Trust, broker: Option<&Broker>) -> Result<(), Obstacle> {
    let (client, _) = connect(host, trust, broker).await?;
    // It has shown that it works, and may close first.
    let _ = client.disconnect().await;
    Ok(())
}

/// The highest fencing token that a server shows at any of the host's addresses, or 0.
pub async fn highest_token(host: &Host, trust: &Trust) -> i64 {
    let addresses =
        timeout(ASKING_A_RIVAL, resolve(host)).await.ok().and_then(Result::ok).unwrap_or_default();
    let ask = |address| async move {
        let connected =
            timeout(ASKING_A_RIVAL, connect_at(address, host, trust, None, INTERVAL_MILLIS)).await;
        connected.ok()?.ok()?.0.token
    };
    join_all(addresses.into_iter().map(ask)).await.into_iter().flatten().max().unwrap_or(0)
}
