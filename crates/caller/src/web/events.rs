//! A call's events, by long poll or WebSocket. Both send the same JSON.

use std::{sync::Arc, time::Duration};

use axum::{
    Extension, Json,
    extract::{Query, State, WebSocketUpgrade, rejection::QueryRejection, ws::WebSocket},
    response::{IntoResponse, Response},
};
use net119_server::web::{Heard, Socket, bounded};
use serde::Deserialize;
use serde_json::Value;
use tokio::{
    sync::watch,
    time::{Instant, timeout_at},
};

use super::{App, Problem, is_hidden};
use crate::{
    access::Access,
    logic::{View, Visit},
};

/// Shorter than the idle limits of carriers' proxies.
const LONG_POLL: Duration = Duration::from_secs(20);
const PING: Duration = Duration::from_secs(8);

#[derive(Deserialize)]
pub(super) struct Since {
    after: Option<u64>,
}

type Parameters = Result<Query<Since>, QueryRejection>;

fn after(parameters: Parameters) -> Result<Option<u64>, Problem> {
    Ok(parameters.map_err(|_| Problem::bad_request("after: must be a whole number, 0 or more"))?.after)
}

/// A phone's wait for news. While there is one, the citizen counts as present.
struct Watch {
    app: Arc<App>,
    access: Access,
    news: watch::Receiver<()>,
}

impl Watch {
    fn begin(app: Arc<App>, access: Access) -> Result<Self, Problem> {
        // Coming and going are inputs to the call logic, whether or not a view follows.
        app.limits.look(&access.user)?;
        let news = app
            .world
            .watchers
            .join(&access.user)
            .ok_or(Problem::too_many("a link may have 32 sockets and polls open"))?;
        Ok(Self { app, access, news })
    }

    async fn view(&self, after: Option<u64>) -> Result<Option<View>, Problem> {
        self.app.view(&self.access, after, Some(Visit::Waiting)).await
    }

    async fn news(&mut self) {
        // The sender lives for as long as anyone watches.
        let _ = self.news.changed().await;
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        let user = self.access.user.clone();
        let leave = || self.app.engine.tell(move |caller, step| caller.visit(&user, Visit::Left, step));
        self.app.world.watchers.leave(&self.access.user, leave);
    }
}

pub(super) async fn poll(
    State(app): State<Arc<App>>,
    access: Access,
    parameters: Parameters,
) -> Result<Json<Value>, Problem> {
    let (after, deadline) = (after(parameters)?, Instant::now() + LONG_POLL);
    let mut watch = Watch::begin(app.clone(), access)?;
    after.into_iter().for_each(|seq| app.note_seen(&watch.access, seq));
    let mut view = watch.view(after).await?;
    while after.is_some()
        && view.as_ref().is_none_or(|view| view.events.is_empty())
        && tokio::select! { news = timeout_at(deadline, watch.news()) => news.is_ok(), () = app.stopping.begun() => false }
    {
        view = watch.view(after).await?;
    }
    if let (None, Some(view)) = (after, &view) {
        app.note_seen(&watch.access, view.last_seq);
    }
    Ok(Json(app.describe(&watch.access, view.as_ref())))
}

pub(super) async fn socket(
    State(app): State<Arc<App>>,
    access: Access,
    parameters: Parameters,
    upgrade: WebSocketUpgrade,
) -> Result<Response, Problem> {
    let (after, watch) = (after(parameters)?, Watch::begin(app, access)?);
    let budget = watch.app.limits.socket_budget(&watch.access.user);
    let extension = Extension(budget.clone());
    let response = bounded(upgrade).on_upgrade(move |socket: WebSocket| async move {
        let mut socket = Socket::new(socket, budget, PING, &watch.app.stopping);
        stream(&mut socket, watch, after).await;
        socket.close().await;
    });
    Ok((extension, response).into_response())
}

/// Each frame is followed by a ping that carries its last `seq`, so the pong proves that it arrived.
async fn stream(socket: &mut Socket, mut watch: Watch, mut after: Option<u64>) -> Option<()> {
    // A pong that answers no ping proves nothing, and is not passed on to the call logic.
    let mut unanswered_pings = 0_u32;
    loop {
        // The link may have been revoked since the socket was opened.
        watch.app.gate.open(watch.access.path.rsplit('/').next()?).await.ok()?;
        let view = watch.view(after).await.ok()?;
        let is_expired = |view: &View| watch.access.expires.is_some_and(|expires| expires < view.started_at);
        view.as_ref().is_none_or(|view| !is_expired(view)).then_some(())?;
        socket.send(watch.app.describe(&watch.access, view.as_ref()).to_string()).await?;
        after = view.map(|view| view.last_seq);
        socket.ping(after.unwrap_or(0).to_be_bytes().to_vec().into()).await?;
        unanswered_pings = unanswered_pings.saturating_add(1);
        loop {
            tokio::select! {
                () = watch.news() => break,
                heard = socket.next() => match heard? {
                    Heard::Tick => socket.ping(Default::default()).await?,
                    Heard::Pong(payload) => {
                        if let Ok(seq) = <[u8; 8]>::try_from(&payload[..]) && unanswered_pings > 0 {
                            unanswered_pings -= 1;
                            watch.app.note_seen(&watch.access, u64::from_be_bytes(seq));
                        }
                    }
                    // A script cannot see pings, so it asks when it doubts that the socket is alive.
                    Heard::Data(_) => break,
                },
            }
        }
    }
}

impl App {
    fn note_seen(&self, access: &Access, seq: u64) {
        let (user, visitor) = (access.user.clone(), access.visitor);
        self.engine.tell(move |caller, step| {
            if caller.summary(&user).is_some_and(|view| seq <= view.last_seq && !is_hidden(&view, visitor)) {
                caller.visit(&user, Visit::Saw(seq), step);
            }
        });
    }
}
