//! One terminal's WebSocket (§12.2). Each text frame is one of the standard's messages.

use std::{net::IpAddr, sync::Arc, time::Duration};

use axum::{
    Extension,
    extract::{State, WebSocketUpgrade},
    http::StatusCode,
    response::{IntoResponse, Response},
};
use futures_util::{StreamExt, stream::FuturesUnordered};
use net119_server::{
    Direction, now, text_of,
    web::{Heard, Socket, Visitor, bounded},
};
use serde_json::json;
use tokio::sync::mpsc;

use super::{App, Seated};
use crate::logic::{ConnectionId, Payload, Terminal};

/// A terminal that asks for this also gets `call` and `alive` frames.
const CONSOLE_PROTOCOL: &str = "net119.console";
const CONSOLE_PING: Duration = Duration::from_secs(3);
/// A vendor's terminal may be slower to answer a ping than a browser is.
const VENDOR_PING: Duration = Duration::from_secs(8);
/// Beyond this many frames that wait for their commit, a terminal is not read.
const MOST_IN_FLIGHT: usize = 64;

/// A connection that the call logic knows of, until this is dropped.
struct Line {
    app: Arc<App>,
    id: ConnectionId,
    terminal: Terminal,
    token_hash: String,
    source: IpAddr,
    outgoing: mpsc::Receiver<Payload>,
}

impl Drop for Line {
    fn drop(&mut self) {
        let id = self.id;
        self.count(-1);
        self.app.world.switchboard.close(id);
        self.app.engine.tell(move |callee, step| callee.disconnect(id, step));
        tracing::info!(centre = %self.terminal.centre, terminal = self.terminal.name, "a terminal has left");
    }
}

pub(super) async fn connect(
    State(app): State<Arc<App>>,
    Seated(seat): Seated,
    visitor: Visitor,
    upgrade: WebSocketUpgrade,
) -> Response {
    let upgrade = bounded(upgrade).protocols([CONSOLE_PROTOCOL]);
    if !app.limits.connections.admits(&seat.token_hash) {
        return (StatusCode::TOO_MANY_REQUESTS, "This token may connect twice a second.\n").into_response();
    }
    let Some((id, outgoing)) = app.world.switchboard.open(&seat) else {
        return (StatusCode::TOO_MANY_REQUESTS, "This token has too many connections.\n").into_response();
    };
    let is_console = upgrade.selected_protocol().is_some();
    let terminal = Terminal { centre: seat.centre.clone(), name: seat.name.clone(), is_console };
    let (token_hash, source) = (seat.token_hash.clone(), visitor.address);
    let mut line = Line { app, id, terminal: terminal.clone(), token_hash, source, outgoing };
    line.count(1);
    // Before the handshake ends, so that a terminal that is connected is one that rings.
    if line.app.engine.call(move |callee, step| callee.connect(id, terminal, step)).await.is_err() {
        return StatusCode::SERVICE_UNAVAILABLE.into_response();
    }
    tracing::info!(centre = %seat.centre, terminal = seat.name, "a terminal has connected");
    let budget = line.app.limits.sockets.budget_of(&seat.token_hash);
    let extension = Extension(budget.clone());
    let response = upgrade.on_upgrade(move |socket| async move {
        let ping_every = if is_console { CONSOLE_PING } else { VENDOR_PING };
        let mut socket = Socket::new(socket, budget, ping_every, &line.app.stopping);
        line.carry(&mut socket).await;
        drop(line);
        socket.close().await;
    });
    (extension, response).into_response()
}

impl Line {
    fn count(&self, change: i64) {
        self.app.monitor.metrics.terminals.with_label_values(&[self.terminal.centre.as_str()]).add(change);
    }

    /// A reload may have taken its token or its address away.
    fn is_still_listed(&self) -> bool {
        let seats = self.app.seats.get();
        seats
            .get(&self.token_hash)
            .is_some_and(|seat| seat.centre == self.terminal.centre && seat.allows(self.source))
    }

    fn log(&self, direction: Direction, text: String) {
        let peer = format!("terminal {} {}", self.terminal.centre, self.terminal.name);
        self.app.log.record(direction, peer, text, false);
    }

    /// A script cannot see pings, and a dispatcher's clock may be wrong.
    async fn show_life(&self, socket: &mut Socket) -> Option<()> {
        if self.terminal.is_console {
            socket.send(json!(["alive", { "now": now() }]).to_string()).await?;
        }
        Some(())
    }

    async fn carry(&mut self, socket: &mut Socket) -> Option<()> {
        let (id, mut in_flight) = (self.id, FuturesUnordered::new());
        self.show_life(socket).await?;
        while self.is_still_listed() {
            tokio::select! {
                payload = self.outgoing.recv() => match payload.filter(|_| self.is_still_listed())? {
                    Payload::Standard(text) => {
                        self.log(Direction::Sent, text.clone());
                        socket.send(text).await?;
                    }
                    Payload::Extra(text) => socket.send(text).await?,
                    Payload::Probe => socket.probe().await?,
                },
                // A frame that was not taken ends the connection, so that the terminal knows to repeat it.
                Some(taken) = in_flight.next() => Result::ok(taken)?,
                heard = socket.next(), if in_flight.len() < MOST_IN_FLIGHT => match heard? {
                    Heard::Data(frame) => {
                        self.log(Direction::Received, text_of(&frame));
                        in_flight.push(self.app.engine.call(move |callee, step| callee.on_frame(id, &frame, step)));
                    }
                    Heard::Tick => {
                        socket.ping(Default::default()).await?;
                        self.show_life(socket).await?;
                    }
                    Heard::Pong(_) => {}
                },
            }
        }
        None
    }
}
