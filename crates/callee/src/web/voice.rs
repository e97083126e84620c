//! A voice call's sound, between a terminal and the Caller. A terminal may reach no host but ours (§4.1).

use std::{net::SocketAddr, sync::Arc, time::Duration};

use anyhow::{Context, Result};
use axum::{
    extract::{Path, State, WebSocketUpgrade, ws},
    http::{StatusCode, Uri},
    response::{IntoResponse, Response},
};
use futures_util::{SinkExt, StreamExt, future::select_ok};
use net119_protocol::CallId;
use net119_server::{
    Network,
    web::{LARGEST_SOUND, SOUND_STALL, bounded},
};
use tokio::{net::TcpStream, time::timeout};
use tokio_tungstenite::{
    Connector, MaybeTlsStream, WebSocketStream, client_async_tls_with_config,
    tungstenite::{Message, protocol::WebSocketConfig},
};

use super::{App, Seated};

type Upstream = WebSocketStream<MaybeTlsStream<TcpStream>>;

const DIALLING: Duration = Duration::from_secs(4);

pub(super) async fn connect(
    State(app): State<Arc<App>>,
    Seated(seat): Seated,
    Path((_, call_id)): Path<(String, CallId)>,
    upgrade: WebSocketUpgrade,
) -> Response {
    if !app.limits.connections.admits((&seat.token_hash, "voice")) {
        return (StatusCode::TOO_MANY_REQUESTS, "This token may connect twice a second.\n").into_response();
    }
    let Ok(Some(url)) =
        app.engine.call(move |callee, _| callee.voice_url(&seat.centre, &seat.name, &call_id)).await
    else {
        return (StatusCode::NOT_FOUND, "This terminal is in no such voice call.\n").into_response();
    };
    match timeout(DIALLING, dial(&url, &app.network)).await.context("it does not answer").flatten() {
        Ok(caller) => bounded(upgrade)
            .max_message_size(LARGEST_SOUND)
            .on_upgrade(async |terminal| _ = carry(terminal, caller).await),
        Err(cause) => {
            tracing::warn!(cause = format!("{cause:#}"), "a call's sound cannot be reached");
            (StatusCode::BAD_GATEWAY, "The Caller cannot be reached for this call's sound.\n").into_response()
        }
    }
}

/// The call logic has checked that the URL's host is the calling provider's.
async fn dial(url: &str, network: &Network) -> Result<Upstream> {
    let uri: Uri = format!("wss://{}", url.split_once("://").context("it is no URL")?.1).parse()?;
    let (name, port) = (uri.host().unwrap_or_default().to_ascii_lowercase(), uri.port_u16().unwrap_or(443));
    let host =
        network.station.directory.get().host(&name).cloned().context("its host is not in the directory")?;
    // Of an owner and its standby, only the owner listens.
    let tries = host
        .addresses
        .iter()
        .map(|address| Box::pin(TcpStream::connect(SocketAddr::from((*address.ip(), port)))));
    let stream = if host.addresses.is_empty() {
        TcpStream::connect((name, port)).await?
    } else {
        select_ok(tries).await?.0
    };
    stream.set_nodelay(true)?;
    let limits = WebSocketConfig::default()
        .read_buffer_size(2048)
        .max_message_size(Some(LARGEST_SOUND))
        .max_frame_size(Some(LARGEST_SOUND));
    let tls = Connector::Rustls(network.trust.get().client_config().into());
    Ok(client_async_tls_with_config(uri, stream, Some(limits), Some(tls)).await?.0)
}

/// Ends when either side does. The Caller closes its side at the end of the call.
async fn carry(mut terminal: ws::WebSocket, mut caller: Upstream) -> Option<()> {
    loop {
        tokio::select! {
            frame = terminal.recv() => if let ws::Message::Binary(sound) = frame?.ok()? {
                timeout(SOUND_STALL, caller.send(Message::Binary(sound))).await.ok()?.ok()?;
            },
            frame = caller.next() => if let Message::Binary(sound) = frame?.ok()? {
                timeout(SOUND_STALL, terminal.send(ws::Message::Binary(sound))).await.ok()?.ok()?;
            },
        }
    }
}
