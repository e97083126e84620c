//! What an operator's desk asks for.

use std::{
    collections::HashMap,
    sync::{Arc, atomic::Ordering::Relaxed},
};

use askama::Template;
use axum::{
    Json,
    extract::{FromRequestParts, Path, State, WebSocketUpgrade},
    http::{StatusCode, request::Parts},
    response::{IntoResponse, Response},
};
use net119_server::{
    Kind, Unavailable,
    web::{Visitor, embeddable, page},
};
use serde_json::{Value, json};

use super::App;
use crate::agency::{
    incident::{Action, Incident},
    settings::Branch,
};

/// The open ones, oldest first, and then the newest of the rest.
const MOST_OPEN_SHOWN: usize = 200;
const MOST_CLOSED_SHOWN: usize = 50;

type Refusal = (StatusCode, &'static str);

const NOT_A_DESK: Refusal =
    (StatusCode::FORBIDDEN, "この URL、またはこの端末の IP アドレスは登録されていません。");
const NO_INCIDENT: Refusal = (StatusCode::NOT_FOUND, "その通報はありません。");

fn overloaded(_: Unavailable) -> Refusal {
    (StatusCode::SERVICE_UNAVAILABLE, "サーバーが応答できません。もう一度試してください。")
}

/// The name of the desk whose token and address a request has.
pub struct Seated(String);

impl FromRequestParts<Arc<App>> for Seated {
    type Rejection = Refusal;

    async fn from_request_parts(parts: &mut Parts, app: &Arc<App>) -> Result<Self, Refusal> {
        let visitor = Visitor::from_request_parts(parts, app).await.ok().filter(|visitor| visitor.is_secure);
        let names = Path::<HashMap<String, String>>::from_request_parts(parts, app).await.ok();
        let name = || {
            Some(
                Option::as_ref(&app.agency.get())?
                    .desk_with(names?.get("token")?, visitor?.address)?
                    .to_owned(),
            )
        };
        name().map(Self).ok_or(NOT_A_DESK)
    }
}

#[derive(Template)]
#[template(path = "desk.html")]
struct DeskPage {
    data: String,
}

pub async fn show(State(app): State<Arc<App>>, Seated(desk): Seated) -> Response {
    page(&DeskPage { data: embeddable(&json!({ "desk": desk, "map": app.map, "embedder": app.embedder })) })
}

pub async fn list(State(app): State<Arc<App>>, _: Seated) -> Result<Json<Value>, Refusal> {
    app.is_attended.store(true, Relaxed);
    let view = app.engine.call(|gateway, _| {
        let agency = gateway.context.agency.get();
        let (open, closed): (Vec<_>, Vec<_>) = gateway.incidents.of_centre(&gateway.context.id).partition(|incident| incident.is_open());
        let shown = open.iter().take(MOST_OPEN_SHOWN).chain(closed.iter().rev().take(MOST_CLOSED_SHOWN));
        let organisations = agency.iter().flat_map(|agency| &agency.organisation);
        json!({
            "open": open.len(),
            "incidents": shown.filter_map(|incident| incident.for_desk(&agency)).collect::<Value>(),
            "organisations": organisations.map(|one| json!({ "id": one.id, "name": one.name, "branch": one.branch })).collect::<Value>(),
        })
    });
    view.await.map(Json).map_err(overloaded)
}

pub async fn act(
    State(app): State<Arc<App>>,
    Seated(desk): Seated,
    Path((_, id)): Path<(String, String)>,
    Json(action): Json<Action>,
) -> Result<StatusCode, Refusal> {
    let outcome = app.engine.call(move |gateway, step| {
        let context = &gateway.context;
        gateway
            .incidents
            .update(&id.into(), context, step, |incident, step| incident.act(desk, action, context, step))
    });
    outcome
        .await
        .map_err(overloaded)?
        .ok_or(NO_INCIDENT)?
        .map(|()| StatusCode::NO_CONTENT)
        .map_err(|cause| (StatusCode::CONFLICT, cause))
}

#[derive(Template)]
#[template(path = "sheet.html")]
pub struct Sheet {
    pub to: String,
    pub from: String,
    pub remark: Option<&'static str>,
    pub rows: [(&'static str, String); 15],
    pub data: Value,
}

pub async fn sheet(
    State(app): State<Arc<App>>,
    _: Seated,
    Path((_, id, branch)): Path<(String, String, Branch)>,
) -> Result<Response, Refusal> {
    let sheet = app.engine.call(move |gateway, _| {
        gateway.incidents.find(&Incident::name_of(&id))?.sheet(branch, &gateway.context.agency.get())
    });
    let mut sheet = sheet.await.map_err(overloaded)?.ok_or(NO_INCIDENT)?;
    sheet.data["map"] = json!(app.map);
    Ok(page(&sheet))
}

pub async fn voice(
    State(app): State<Arc<App>>,
    Seated(desk): Seated,
    Path((_, id)): Path<(String, String)>,
    upgrade: WebSocketUpgrade,
) -> Response {
    match app.rooms.plug_in_operator(&id, &desk) {
        Some(jack) => crate::web::connected(upgrade, jack),
        None => (StatusCode::NOT_FOUND, "この端末が話せる通話はありません。").into_response(),
    }
}

/// Rule 2: an agency with no desk open is found out before a vehicle calls.
pub async fn watch_desks(app: Arc<App>) -> anyhow::Result<()> {
    loop {
        tokio::time::sleep(app.monitor.interval.max(std::time::Duration::from_secs(3))).await;
        let look = if app.is_attended.swap(false, Relaxed) {
            Ok(())
        } else {
            Err("no operator's desk is open".into())
        };
        app.agency.get().iter().for_each(|_| app.monitor.observe(Kind::NoTerminal, "agency", look.clone()));
    }
}
