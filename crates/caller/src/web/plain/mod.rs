//! The whole call in script-free XHTML Basic, for feature phones (§4.3.3) and any browser whose scripts
//! fail. There are no cookies, and everything that a page needs is in its path.

mod card;
mod chat;
mod forms;
mod handset;
mod lines;
mod places;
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
use net119_server::new_token;

use super::{App, Problem, view::open_callback};
use crate::{
    access::Access,
    logic::{State as CallState, View, Visit},
    texts::Texts,
};
use card::Card;
use chat::Chat;
pub(super) use handset::Handset;
use lines::latest_from_centre;
use places::PlaceChoice;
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
    let view = match app.view(&access, None, None).await {
        Ok(view) => view,
        Err(problem) => return refusal(&problem, Some(&access), &headers),
    };
    if let Some(current) = view.as_ref().filter(|_| page.starts_with("chat_")).map(chat::page_name)
        && current != page
    {
        return redirect(&app, &access, &current);
    }
    match screen(&app, &access, view, &page, query.unwrap_or_default(), &headers).await {
        Ok(screen) => {
            let is_before_a_call = matches!(screen, Screen::Menu { .. } | Screen::Where(_));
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
    view: Option<View>,
    page: &str,
    query: String,
    headers: &HeaderMap,
) -> Result<Screen, Problem> {
    let texts = Texts::of(&access.registrant.details.language);
    let directory = app.directory.get();
    let is_live = view.as_ref().is_some_and(View::is_live);
    let locators = |page| Handset::of(headers).locators(&absolute(app, access, page));
    // A mailed link leads to the news that the mail is about.
    let is_for_news = access.expires.is_some() && access.callback.is_none();
    let is_front_page = page.is_empty();
    let page = match page {
        "" if is_live || is_for_news => "chat",
        "" if access.callback.is_some() => "callback",
        page if page.starts_with("chat_") => "chat",
        page => page,
    };
    // A card that is opened from the menu is for a new emergency, and an ended call's place would mislead.
    let is_about = |view: &&View| view.mode == CallMode::Emergency && (is_live || page == "fax_of_call");
    let card = || Card::new(access, view.as_ref().filter(is_about), &directory);
    Ok(match (page, &view) {
        ("write", Some(view)) if is_live => {
            Screen::Write { id: new_token(), latest: latest_from_centre(view) }
        }
        ("moved", Some(_)) if is_live => {
            let fix = position_in(&query);
            let warning = fix.as_ref().and_then(|fix| card::rough_warning(fix, texts));
            Screen::Moved { is_found: fix.is_some(), warning, query }
        }
        ("cancel", Some(view)) if is_live && view.standing.state != CallState::Talking => Screen::Cancel,
        ("chat" | "still" | "write" | "moved" | "cancel", Some(view)) => {
            // The front page may be a mail scanner's visit, which must not pass for the citizen's.
            if !is_front_page {
                app.view(access, None, Some(Visit::Reloaded(view.last_seq))).await?;
            }
            Screen::Chat(Box::new(Chat::new(app, access, view, locators("moved"), page == "still")))
        }
        ("card", _) => Screen::Card(card()),
        ("fax" | "fax_of_call", _) => {
            Screen::Fax { card: card(), name: access.registrant.details.personal_information.name.clone() }
        }
        _ => {
            let asked = page.strip_suffix("_nowhere");
            let Some(&(kind, _, _, mode)) = KINDS.iter().find(|(name, ..)| *name == asked.unwrap_or(page))
            else {
                let callback = view.as_ref().and_then(open_callback).map(|id| directory.centre_name(id));
                return Ok(Screen::Menu {
                    kinds: KINDS.iter().map(|(name, ..)| *name).filter(|name| *name != "callback").collect(),
                    callback: callback.map(|centre| texts.about("callback.title", centre)),
                });
            };
            let mut choice = PlaceChoice::new(kind, mode, locators(kind), query, access);
            choice.can_repeat_place =
                kind == "callback" && view.as_ref().is_some_and(|view| !view.locations.is_empty());
            if asked.is_some() { Screen::Nowhere(choice) } else { Screen::Where(choice) }
        }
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
    match forms::act(&app, &access, &page, &Handset::of(&headers).read_form(&body), &headers).await {
        Ok(next) => redirect(&app, &access, &next),
        Err(problem) => refusal(&problem, Some(&access), &headers),
    }
}

/// Older phones know no 303, and need the whole URL.
fn redirect(app: &App, access: &Access, page: &str) -> Response {
    (StatusCode::FOUND, [(header::LOCATION, absolute(app, access, page))]).into_response()
}

/// The URL of one of these pages, as this phone reaches it.
fn absolute(app: &App, access: &Access, page: &str) -> String {
    format!("{}{}/plain/{page}", app.origins.for_visitor(access.visitor), access.path)
}
