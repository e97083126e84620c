//! Whether each peer takes our connection. No message is sent, so this needs no agreement under §6.3.

use futures_util::future::join_all;
use net119_transport::{Host, Obstacle, probe};

use super::Findings;
use crate::Network;

pub(super) async fn check(network: &Network, findings: &mut Findings) {
    let (station, trust) = (&network.station, network.trust.get());
    // Behind a relay, a server may well have no way out of its own.
    let is_dialled =
        |(_, host): &(String, Host)| host.provider == station.provider || station.relay.is_none();
    let peers: Vec<_> = station.peers().into_iter().filter(is_dialled).collect();
    for ((name, host), outcome) in
        peers.iter().zip(join_all(peers.iter().map(|(_, host)| probe(host, &trust, None))).await)
    {
        let name = format!("{name} of the provider {}", host.provider);
        match outcome {
            Ok(()) => findings.fine(format!("{name} takes our STOMP connection")),
            Err(Obstacle::Tcp(cause)) if host.provider == station.provider => {
                let remedy =
                    "Start it. If it runs, compare its stomp.listen with its address in the directory.";
                findings.warn(format!("{name} is not running, or cannot be reached: {cause}"), remedy);
            }
            Err(obstacle) => findings.fail(format!("{name}: {obstacle}"), remedy(&obstacle)),
        }
    }
    let (directory, broker) = (station.directory.get(), network.links.broker.as_deref());
    if let Some(host) = broker.and_then(|broker| directory.host(&broker.host)) {
        match probe(host, &trust, broker).await {
            Ok(()) => findings.fine(format!("the broker {} takes our login", host.name)),
            Err(obstacle) => findings.fail(
                format!("the broker {}: {obstacle}", host.name),
                "Check that it runs with a certificate and a virtual host of that name, and check stomp.broker.",
            ),
        }
    }
}

fn remedy(obstacle: &Obstacle) -> &'static str {
    match obstacle {
        Obstacle::Name(_) => "Check its name in the directory and in DNS, or give it an `address`.",
        Obstacle::Tcp(_) => {
            "Check its address in the directory, and ask whether it runs and its firewall lists our address."
        }
        Obstacle::Tls(_) => {
            "It probably does not know our address. Ask that it be added to our `allow` in its directory."
        }
        Obstacle::Certificate(_) => {
            "If the issuer is unknown, add its authority to stomp.trust. Otherwise it needs a new certificate for this name."
        }
        Obstacle::Stomp(_) => {
            "Check that the name in the directory is the one that it expects in the STOMP host header."
        }
    }
}
