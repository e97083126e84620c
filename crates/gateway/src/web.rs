//! The WebSocket on which a Callee fetches and brings a call's sound.

use std::sync::Arc;

use axum::{
    Router,
    extract::{
        Path, State, WebSocketUpgrade,
        ws::{Message, WebSocket},
    },
    http::StatusCode,
    response::{IntoResponse, Response},
    routing::get,
};
use net119_server::web::{LARGEST_SOUND, SOUND_STALL, Visitor, bounded};
use net119_transport::{Directory, Live};
use tokio::time::timeout;

use crate::media::{Jack, Rooms};

pub fn routes(rooms: Arc<Rooms>, directory: Live<Directory>) -> Router {
    Router::new().route("/voice/{call}/{token}", get(connect)).with_state((rooms, directory))
}

async fn connect(
    State((rooms, directory)): State<(Arc<Rooms>, Live<Directory>)>,
    visitor: Visitor,
    Path((call, token)): Path<(String, String)>,
    upgrade: WebSocketUpgrade,
) -> Response {
    if !visitor.is_secure || !directory.get().admits(visitor.address) {
        return (StatusCode::FORBIDDEN, "This address is not a provider's.\n").into_response();
    }
    match rooms.plug_in(&call, &token) {
        Some(jack) => connected(upgrade, jack),
        None => (StatusCode::NOT_FOUND, "No such call is in progress.\n").into_response(),
    }
}

pub fn connected(upgrade: WebSocketUpgrade, jack: Jack) -> Response {
    bounded(upgrade).max_message_size(LARGEST_SOUND).on_upgrade(async |socket| _ = carry(socket, jack).await)
}

async fn carry(mut socket: WebSocket, mut jack: Jack) -> Option<()> {
    loop {
        tokio::select! {
            sound = jack.heard.recv() => timeout(SOUND_STALL, socket.send(Message::Binary(sound?))).await.ok()?.ok()?,
            frame = socket.recv() => if let Message::Binary(sound) = frame?.ok()? {
                jack.say(sound);
            },
        }
    }
}
