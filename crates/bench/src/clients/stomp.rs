//! Another provider on interface (B), or a broker's producer and consumer.

use anyhow::{Result, bail, ensure};
use net119_transport::{Frame, RawStomp};
use serde_json::json;
use tokio::{io::split, net::TcpListener, task::JoinSet};

use super::{HOST, Stream, Tls};
use crate::{
    load::{Schedule, Tally, Timing},
    site::{HOME, registrant},
};

/// What comes before a call's number, in its Call-ID.
pub(crate) const CALL: &str = "call-";

/// A request in the dialog numbered `call`. `fields` are its own, each followed by a comma.
pub(crate) fn request(centre: &str, call: usize, cseq: &str, fields: &str) -> String {
    format!(
        r#"["request",{{"CSeq":"{cseq}","To":"net119:fire@{centre}.callee","From":"net119:u{call}@{HOME}.caller","Call-ID":"{CALL}{call}.east.localhost","Date":"2026-01-19T09:00:00+0900",{fields}"Via":[{{"host":"east.localhost","destination":"/queue/{HOME}.caller","organization":"east"}}]}}]"#
    )
}

/// They make an INVITE of 1.3 KB.
pub(crate) fn invite_fields() -> String {
    let place = |provider, memo| json!({ "provider": provider, "latitude": 34.687315, "longitude": 135.525904, "accuracy": 12, "name": "", "memo": memo });
    let (person, agent) = (registrant(), "Mozilla/5.0 (Linux; Android 10; K) Chrome/140.0.0.0 Mobile");
    let fields = json!({
        "Session-ID": "session.east.localhost", "Call-Mode": "emergency", "Call-Test": 0, "Secure-Call": true,
        "Rescuee": "caller", "Request-Service": "ambulance", "Language": "ja", "User-Agent": agent,
        "Locations": [place("gps", "2階の奥の部屋です"), place("network", "")],
        "Caller": {
            "region": HOME, "uid": "u0", "email": person["email"], "last-modified": "2026-01-19T09:00:00+0900",
            "personal-information": person["personal-information"], "emergency-contacts": person["emergency-contacts"],
            "region-information": { "name": "見本消防", "tel": "0300000119" },
        },
    })
    .to_string();
    format!("{},", &fields[1..fields.len() - 1])
}

pub(crate) async fn connect(tls: &Tls, port: u16, host: &str) -> Result<RawStomp<Stream>> {
    connect_as(tls, 0, port, host).await
}

/// From the loopback address of the client with this number.
pub(crate) async fn connect_as(tls: &Tls, client: usize, port: u16, host: &str) -> Result<RawStomp<Stream>> {
    let mut client = RawStomp::new(tls.dial_as(client, port).await?);
    client.put("CONNECT", &[("accept-version", "1.2"), ("host", host)], "");
    client.flush().await?;
    ensure!(client.receive().await?.command == "CONNECTED", "{host} has refused CONNECT");
    Ok(client)
}

/// Sends each item's destination and body when it is due. A `durable` one is persistent, and the timing is
/// that of its receipt.
pub(crate) async fn produce(
    client: &mut RawStomp<Stream>,
    schedule: Schedule,
    is_durable: bool,
    message: impl Fn(usize) -> (String, String),
) -> Result<Option<Timing>> {
    let ((reader, writer), receipts) = (split(&mut client.stream), Tally::default());
    let (mut reader, mut writer, mut batches) =
        (RawStomp::new(reader), RawStomp::new(writer), schedule.batches());
    let writing = async {
        while let Some(batch) = batches.recv().await {
            for item in batch {
                let ((destination, body), receipt) = (message(item), item.to_string());
                let headers = [
                    ("destination", &*destination),
                    ("content-type", "application/json"),
                    ("persistent", "true"),
                    ("receipt", &receipt),
                ];
                writer.put("SEND", &headers[..if is_durable { 4 } else { 2 }], &body);
            }
            writer.flush().await?;
        }
        if is_durable { receipts.close(schedule, "receipts").await.map(Some) } else { Ok(None) }
    };
    let reading = async {
        loop {
            let frame = reader.receive().await?;
            match frame.header("receipt-id").and_then(|id| id.parse().ok()) {
                Some(item) if frame.command == "RECEIPT" => receipts.note(item),
                _ => bail!("a message was refused: {}", frame.header("message").unwrap_or(&frame.command)),
            }
        }
    };
    tokio::select! { outcome = writing => outcome, outcome = reading => outcome }
}

/// Acknowledges whatever comes, in batches.
async fn take(mut peer: RawStomp<Stream>, arrived: impl Fn(&[u8])) -> Result<()> {
    loop {
        let mut next: Option<Frame> = Some(peer.receive().await?);
        while let Some(frame) = next {
            match (frame.command.as_str(), frame.header("ack")) {
                ("CONNECT", _) => peer.put("CONNECTED", &[("version", "1.2")], ""),
                ("MESSAGE", Some(id)) => peer.put("ACK", &[("id", id)], ""),
                ("MESSAGE", None) => {}
                _ => peer.put_receipt_for(&frame),
            }
            arrived(&frame.body);
            next = peer.buffered()?;
        }
        peer.flush().await?;
    }
}

/// A next hop that stores nothing. It serves until it is dropped.
pub(crate) async fn sink(
    tls: &Tls,
    port: u16,
    arrived: impl Fn(&[u8]) + Clone + Send + 'static,
) -> Result<JoinSet<()>> {
    let (listener, tls, mut task) =
        (TcpListener::bind(("127.0.0.1", port)).await?, tls.clone(), JoinSet::new());
    task.spawn(async move {
        let mut connections = JoinSet::new();
        while let Ok(stream) = tls.accept(&listener).await {
            connections.spawn(take(RawStomp::new(stream), arrived.clone()));
        }
    });
    Ok(task)
}

/// A broker's consumer, until it is dropped. `ack` is STOMP's mode.
pub(crate) async fn consume(
    tls: &Tls,
    port: u16,
    (destination, ack): (&str, &str),
    arrived: impl Fn(&[u8]) + Send + 'static,
) -> Result<JoinSet<Result<()>>> {
    let (mut client, mut task) = (connect(tls, port, HOST).await?, JoinSet::new());
    let headers = [
        ("destination", destination),
        ("id", "0"),
        ("ack", ack),
        ("prefetch-count", "1000"),
        ("receipt", "0"),
    ];
    client.put("SUBSCRIBE", &headers, "");
    client.flush().await?;
    ensure!(client.receive().await?.command == "RECEIPT", "the broker has refused SUBSCRIBE");
    task.spawn(take(client, arrived));
    Ok(task)
}
