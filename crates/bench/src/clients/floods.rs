//! Parties that send as fast as the servers let them. Each flood lasts until it is dropped.

use std::time::Duration;

use anyhow::Result;
use futures_util::{SinkExt, StreamExt};
use http_body_util::{BodyExt, Full};
use serde_json::json;
use tokio::{io::AsyncWriteExt, task::JoinSet};

use super::{
    HOST,
    phone::connect,
    stomp::{connect_as, produce, sink},
};
use crate::{
    load::Schedule,
    site::{GUEST, GUEST_CLIENT, Site, centre},
};

type Flood = JoinSet<Result<()>>;

/// WebSocket frames as a client writes them, with a mask of zeros.
const PONG: &[u8] = b"\x8a\x88\0\0\0\0\0\0\0\0\0\0\0\x01";
const FIRST_FRAGMENT: &[u8] = b"\x01\x80\0\0\0\0";
const NEXT_FRAGMENT: &[u8] = b"\x00\x80\0\0\0\0";

pub(crate) async fn pongs(site: &Site, sockets: usize) -> Result<Flood> {
    frames(site, sockets, PONG, PONG).await
}

/// On each socket, one message that never ends.
pub(crate) async fn fragments(site: &Site, sockets: usize) -> Result<Flood> {
    frames(site, sockets, FIRST_FRAGMENT, NEXT_FRAGMENT).await
}

/// On sockets of citizen 0. The server may close them, and they then stay quiet.
async fn frames(site: &Site, sockets: usize, first: &[u8], repeated: &[u8]) -> Result<Flood> {
    let mut flood = Flood::new();
    for _ in 0..sockets {
        let mut socket = site.tls.websocket(0, site.ports.caller_web, &(site.link(0) + "/ws")).await?;
        socket.get_mut().write_all(first).await?;
        let many = repeated.repeat(1_000);
        flood.spawn(async move {
            while socket.get_mut().write_all(&many).await.is_ok() {}
            std::future::pending().await
        });
    }
    Ok(flood)
}

/// Citizen 0's page on half of the connections, and their events on the rest.
pub(crate) fn requests(site: &Site, connections: usize) -> Flood {
    let link = site.link(0);
    get_for_ever(site, connections, move |connection, _| link.clone() + ["", "/events"][connection % 2])
}

/// From the address that the measured calls come from.
pub(crate) fn guesses(site: &Site, connections: usize) -> Flood {
    get_for_ever(site, connections, |connection, number| format!("/u/{connection:016x}{number:016x}/events"))
}

/// `path` is given the number of the connection, and that of the request on it.
fn get_for_ever(
    site: &Site,
    connections: usize,
    path: impl Fn(usize, usize) -> String + Clone + Send + 'static,
) -> Flood {
    let mut flood = Flood::new();
    for index in 0..connections {
        let tls = site.tls.clone();
        let port = site.ports.caller_web;
        let path = path.clone();
        flood.spawn(async move {
            let mut connection = connect(&tls, 0, port).await?;
            for number in 0.. {
                let request = hyper::Request::get(path(index, number)).header("host", HOST);
                let request = request.header("accept-encoding", "gzip").body(Full::default())?;
                connection.ready().await?;
                connection.send_request(request).await?.into_body().collect().await?;
            }
            Ok(())
        });
    }
    flood
}

fn ping(from_host: &str) -> String {
    let via =
        json!({ "host": from_host, "destination": format!("/queue/{GUEST}.caller"), "organization": GUEST });
    let destination = format!("{}.callee", centre(1));
    json!(["ping", { "Destination": destination, "Date": "2026-01-19T09:00:00+0900", "Via": [via] }])
        .to_string()
}

/// Pings from the second centre's terminal.
pub(crate) async fn terminal(site: &Site) -> Result<Flood> {
    let socket = site.tls.websocket(1, site.ports.callee_web, &format!("/t/{}/ws", site.token(1))).await?;
    let (mut writer, reader) = socket.split();
    let mut flood = Flood::new();
    flood.spawn(async move {
        reader.count().await;
        Ok(())
    });
    flood.spawn(async move {
        let ping = ping("desk");
        loop {
            writer.send(ping.as_str().into()).await?;
        }
    });
    Ok(flood)
}

/// Pings from the guest provider, whose own port takes the pongs.
pub(crate) async fn peer(site: &Site, own_port: u16, per_second: usize, at_most: Duration) -> Result<Flood> {
    let inbox = sink(&site.tls, own_port, |_| {}).await?;
    let mut client = connect_as(&site.tls, GUEST_CLIENT, site.ports.stomp[1][0], HOST).await?;
    let message = (format!("/queue/{}.callee", centre(1)), ping(&format!("{GUEST}.localhost")));
    let mut flood = Flood::new();
    flood.spawn(async move {
        let _inbox = inbox;
        produce(&mut client, Schedule::lasting(per_second, at_most), false, |_| message.clone())
            .await
            .map(drop)
    });
    Ok(flood)
}
