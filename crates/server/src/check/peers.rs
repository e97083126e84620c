//! Whether each peer takes our connection. No message is sent, so this needs no agreement under §6.3.

use futures_util::future::join_all;
use net119_transport::{CertificateFault, HandshakeFault, Host, Obstacle, probe};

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
            Err(Obstacle::Certificate(fault)) => findings.fail(
                format!("the broker {}: its certificate is not accepted: {fault}", host.name),
                certificate_remedy(&fault),
            ),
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
        Obstacle::Tls(fault) => handshake_remedy(fault),
        Obstacle::Certificate(fault) => certificate_remedy(fault),
        Obstacle::Stomp(_) => {
            "Check that the name in the directory is the one that it expects in the STOMP host header."
        }
    }
}

fn handshake_remedy(fault: &HandshakeFault) -> &'static str {
    match fault {
        HandshakeFault::NoCommonCipher => {
            "Ask that it offer TLS 1.3, or TLS 1.2 with a cipher suite of ECDHE and AES-GCM or ChaCha20."
        }
        HandshakeFault::NoCommonVersion => "Ask that it offer TLS 1.2 or 1.3.",
        HandshakeFault::PlainText => {
            "Check the port in the directory. §12.1.1 has STOMP over TLS on port 61614."
        }
        HandshakeFault::ClientCertificateDemanded => {
            "Ask that it stop demanding one. §13.2 knows a provider by its address, and we show no certificate."
        }
        HandshakeFault::UnknownName => "Compare its name in the directory with the name in its certificate.",
        HandshakeFault::Closed => {
            "It probably does not know our address. Ask that it be added to our `allow` in its directory. \
             If it is there, ask whether that port speaks TLS 1.2 or 1.3."
        }
        HandshakeFault::Silent => {
            "Ask whether the server hangs, and whether that port speaks TLS and not plain TCP."
        }
        HandshakeFault::Other(_) => "Give the provider this message, and ask what its own log says.",
    }
}

fn certificate_remedy(fault: &CertificateFault) -> &'static str {
    use CertificateFault as Fault;

    match fault {
        Fault::UnknownIssuer { .. } => {
            "If that issuer is an intermediate, ask that the whole chain be sent. Otherwise add its authority to \
             stomp.trust."
        }
        Fault::UnknownAuthority { .. } | Fault::SelfSigned | Fault::BadSignature => {
            "Confirm it with the provider, and add its authority to stomp.trust."
        }
        Fault::MissingIntermediate { .. } | Fault::WrongOrder => {
            "Ask that it send its whole chain, with its own certificate first."
        }
        Fault::Expired(_) | Fault::IntermediateExpired { .. } => {
            "Ask that it be renewed, and check our clock."
        }
        Fault::NotYetValid(_) | Fault::IntermediateNotYetValid { .. } => {
            "Check our clock. If that is right, ask that the earlier certificate be put back."
        }
        Fault::WrongName { .. } => {
            "Check its name and address in the directory. If they are right, it needs a certificate for this name."
        }
        Fault::CommonNameOnly => "Set accept_common_name = true for this provider in the directory.",
        Fault::Version1 => {
            "Set accept_common_name = true for this provider in the directory, and list its direct issuer in \
             stomp.trust."
        }
        Fault::IsAuthority | Fault::NotForServers | Fault::WeakSignature | Fault::Other(_) => {
            "Give the provider this message. It needs a new server certificate."
        }
    }
}
