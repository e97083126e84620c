//! The whole call in script-free XHTML Basic, for feature phones (§4.3.3) and any browser whose scripts
//! fail. There are no cookies, and everything that a page needs is in its path.

mod chat;
mod handset;
mod query;
mod screens;

use std::sync::Arc;

use axum::{
    Router,
    body::Bytes,
    extract::{Path, RawQuery, State},
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
    routing::get,
};
use net119_protocol::{CallMode, Rescuee, Service};
use net119_server::{new_token, now, token_hash};

use super::{App, Problem};
use crate::{
    access::Access,
    dialling::Wish,
    logic::{Caller, Visit},
};
use chat::Chat;
pub(super) use handset::Handset;
use query::position_in;
pub(super) use screens::refusal;
use screens::{Frame, Screen};

/// The calls on the menu: the name in the path and in the catalogue, and what it asks for.
const KINDS: [(&str, Service, Rescuee, CallMode); 7] = [
    ("ambulance", Service::Ambulance, Rescuee::Caller, CallMode::Emergency),
    ("ambulance_other", Service::Ambulance, Rescuee::ThirdParty, CallMode::Emergency),
    ("fire", Service::Fire, Rescuee::Caller, CallMode::Emergency),
    ("unknown", Service::Unknown, Rescuee::Caller, CallMode::Emergency),
    ("practice_ambulance", Service::Ambulance, Rescuee::Caller, CallMode::Training),
    ("practice_fire", Service::Fire, Rescuee::Caller, CallMode::Training),
    ("callback", Service::Callback, Rescuee::Caller, CallMode::Emergency),
];

pub(super) fn routes() -> Router<Arc<App>> {
    Router::new().route("/plain", get(start)).route("/plain/{page}", get(show).post(submit))
}

type Visiting = Result<Access, Problem>;

pub(super) async fn start(app: State<Arc<App>>, access: Visiting, headers: HeaderMap) -> Response {
    show(app, access, Path(Default::default()), RawQuery(None), headers).await
}

async fn show(
    State(app): State<Arc<App>>,
    access: Visiting,
    Path((_, page)): Path<(String, String)>,
    RawQuery(query): RawQuery,
    headers: HeaderMap,
) -> Response {
    let access = match access {
        Ok(access) => access,
        Err(problem) => return refusal(&problem, None, &headers),
    };
    match screen(&app, &access, &page, query.unwrap_or_default(), &headers).await {
        Ok(screen) => {
            let is_before_a_call = matches!(screen, Screen::Menu(_) | Screen::Where { .. });
            let mut frame = Frame::new(Some(&access), &headers);
            frame.warns_of_abroad = is_before_a_call && app.is_abroad(&access);
            frame.show(&screen, StatusCode::OK)
        }
        Err(problem) => refusal(&problem, Some(&access), &headers),
    }
}

async fn screen(
    app: &App,
    access: &Access,
    page: &str,
    query: String,
    headers: &HeaderMap,
) -> Result<Screen, Problem> {
    let view = app.view(access, None, None).await?;
    let is_live = view.as_ref().is_some_and(|view| view.is_live());
    let locators = |page| Handset::of(headers).locators(&absolute(app, access, page));
    let (position, has_tried) = (position_in(&query), !query.is_empty());
    // A mailed link leads to the news that the mail is about.
    let is_for_news = access.expires.is_some() && access.callback.is_none();
    let is_front_page = page.is_empty();
    let page = match page {
        "" if is_live || is_for_news => "chat",
        "" if access.callback.is_some() => "callback",
        page => page,
    };
    Ok(match (page, view) {
        ("write", Some(_)) if is_live => Screen::Write { id: new_token() },
        ("moved", Some(_)) if is_live => Screen::Moved { is_found: position.is_some(), query },
        ("chat" | "still" | "write" | "moved", Some(view)) => {
            // The front page may be a mail scanner's visit, which must not pass for the citizen's.
            if !is_front_page {
                app.view(access, None, Some(Visit::Reloaded(view.last_seq))).await?;
            }
            Screen::Chat(Chat::new(app, access, &view, locators("moved"), page == "still"))
        }
        _ => match KINDS.iter().find(|(name, ..)| *name == page) {
            Some(&(kind, _, _, mode)) => Screen::Where {
                kind,
                is_practice: mode == CallMode::Training,
                locators: locators(kind),
                places: access.registrant.presets(),
                has_failed: has_tried && position.is_none(),
                query: position.and(Some(query)),
            },
            None => Screen::Menu(
                KINDS.iter().map(|(name, ..)| *name).filter(|name| *name != "callback").collect(),
            ),
        },
    })
}

async fn submit(
    State(app): State<Arc<App>>,
    access: Visiting,
    Path((_, page)): Path<(String, String)>,
    headers: HeaderMap,
    body: Bytes,
) -> Response {
    let access = match access {
        Ok(access) => access,
        Err(problem) => return refusal(&problem, None, &headers),
    };
    match act(&app, &access, &page, &headers, &body).await {
        // Older phones know no 303, and need the whole URL.
        Ok(()) => (StatusCode::FOUND, [(header::LOCATION, absolute(&app, &access, "chat"))]).into_response(),
        Err(problem) => refusal(&problem, Some(&access), &headers),
    }
}

async fn act(
    app: &App,
    access: &Access,
    page: &str,
    headers: &HeaderMap,
    body: &[u8],
) -> Result<(), Problem> {
    let form = Handset::of(headers).read_form(body);
    let field = |name: &str| form.get(name).cloned().unwrap_or_default();
    let position = position_in(&field("position"));
    match (page, KINDS.iter().find(|(name, ..)| *name == page)) {
        (_, Some(&(_, service, rescuee, mode))) => {
            let chosen = field("place")
                .parse()
                .ok()
                .and_then(|index: usize| access.registrant.presets().into_iter().nth(index));
            let mut wish = Wish {
                service: Some(service),
                rescuee: Some(rescuee),
                mode,
                memos: vec![field("memo")],
                ..Wish::default()
            };
            for location in position.into_iter().chain(chosen) {
                wish.add_location(location);
            }
            app.place(access, wish, headers).await?;
        }
        ("again" | "default", _) => {
            let wish = Wish { is_again: true, is_default_chosen: page == "default", ..Wish::default() };
            app.place(access, wish, headers).await?;
        }
        ("chat", _) if field("body").trim().is_empty() => {}
        // Going back in the history brings the same id again, perhaps with other words.
        ("chat", _) => {
            app.say_text(access, token_hash(&(field("id") + &field("body"))), field("body")).await?;
        }
        ("cancel", _) => app.act(access, Caller::cancel).await?,
        ("moved", _) => {
            let fix = position.ok_or_else(|| Problem::bad_request("position: cannot be read"))?;
            app.report_position(access, fix, now()).await?;
        }
        _ => return Err(Problem::UNKNOWN_LINK),
    }
    Ok(())
}

/// The URL of one of these pages, as this phone reaches it.
fn absolute(app: &App, access: &Access, page: &str) -> String {
    format!("{}{}/plain/{page}", app.origins.for_visitor(access.visitor), access.path)
}
