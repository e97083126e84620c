//! Interface (A): the routes under a citizen's link.

mod actions;
mod call_request;
mod events;
mod fields;
mod limits;
mod origins;
mod page;
mod placing;
mod plain;
mod problem;
mod tidy_link;
mod view;

use std::{collections::HashMap, sync::Arc};

use axum::{
    Router,
    extract::{DefaultBodyLimit, FromRequestParts, Path},
    http::{HeaderMap, header, request::Parts},
    routing::{get, post},
};
use net119_protocol::{Address, CentreId};
use net119_registration::LINK_PATH;
use net119_server::{
    Engine, Monitor, Photos, Stopping, now,
    web::{MapSettings, Visitor, asset, compression},
};
use net119_store::Store;
use net119_transport::{Directory, Live};
use rust_embed::RustEmbed;

use crate::{
    World,
    access::{Access, Barred, Gate},
    countries::Countries,
    dialling::Dialler,
    logic::{Caller, Denial, Step, View, Visit},
};
pub(crate) use origins::Origins;
use problem::Problem;
pub(crate) use tidy_link::with_tidy_links;

const LARGEST_BODY: usize = 64 * 1024;
/// The site of Japan's telephone relay service, through which a registered user can call 119 by text or sign.
const RELAY_SERVICE: &str = "https://www.nftrs.or.jp/";

#[derive(RustEmbed)]
#[folder = "pages"]
struct Pages;

pub(crate) struct App {
    pub engine: Engine<Caller>,
    pub world: Arc<World>,
    pub gate: Gate,
    pub store: Store,
    pub dialler: Live<Dialler>,
    pub countries: Live<Countries>,
    pub photos: Photos,
    pub limits: limits::Limits,
    /// For the registrants of each centre.
    pub most_calls: HashMap<CentreId, usize>,
    pub directory: Live<Directory>,
    pub origins: Origins,
    pub monitor: Arc<Monitor>,
    pub embedder: Option<String>,
    pub map: MapSettings,
    pub stopping: Stopping,
}

pub(crate) fn routes(app: App) -> Router {
    let under_link = Router::new()
        .route("/", get(page::show).layer(compression()))
        .route("/manifest.json", get(page::manifest))
        .route("/call", post(actions::place).delete(actions::cancel))
        .route("/messages", post(actions::message))
        .route("/photos", post(actions::photo))
        .route("/location", post(actions::location))
        .route("/events", get(events::poll))
        .route("/ws", get(events::socket))
        .merge(plain::routes());
    Router::new()
        .nest(&format!("{LINK_PATH}/{{token}}"), under_link)
        .route("/photos/{name}", get(actions::fetch_photo))
        .route("/languages/{language}", get(page::catalogue).layer(compression()))
        .route("/offline.js", get(async |headers| asset::<Pages>(Path("offline.js".into()), headers).await))
        .route("/assets/{name}", get(asset::<Pages>).layer(compression()))
        .fallback(page::unknown)
        .layer(DefaultBodyLimit::max(LARGEST_BODY))
        .with_state(Arc::new(app))
}

impl FromRequestParts<Arc<App>> for Access {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, app: &Arc<App>) -> Result<Self, Problem> {
        let visitor = Visitor::from_request_parts(parts, app).await.map_err(|_| Problem::UNAVAILABLE)?;
        let names = Path::<HashMap<String, String>>::from_request_parts(parts, app).await;
        let mut token =
            names.ok().and_then(|Path(mut names)| names.remove("token")).ok_or(Problem::UNKNOWN_LINK)?;
        let mut opened = app.gate.open(&token).await;
        // The ids in a signed link may have capitals of their own, so it is first tried as it is written.
        if matches!(opened, Err(Barred::Unknown)) && token.contains(char::is_uppercase) {
            token.make_ascii_lowercase();
            opened = app.gate.open(&token).await;
        }
        let (registrant, signed) = opened?;
        let (callback, expires) = signed.map(|link| (link.callback, Some(link.expires))).unwrap_or_default();
        let path = format!("{LINK_PATH}/{token}");
        let access = Self { user: registrant.address(), registrant, visitor, path, callback, expires };
        app.limits.request(&access.user, parts).await?;
        // A call does not end because the link that began it has run out.
        if let Some(expired) = access.expires.filter(|expires| *expires < now()) {
            let view = app.view(&access, None, None).await?;
            view.filter(|view| view.is_live() && view.started_at <= expired).ok_or(Problem::EXPIRED_LINK)?;
        }
        Ok(access)
    }
}

fn user_agent(headers: &HeaderMap) -> String {
    headers
        .get(header::USER_AGENT)
        .map(|value| String::from_utf8_lossy(value.as_bytes()).into())
        .unwrap_or_default()
}

/// §13.1: what was said under encryption is not carried on without it.
fn is_hidden(view: &View, visitor: Visitor) -> bool {
    view.is_secure && !visitor.is_secure
}

impl App {
    /// Changes the citizen's call, and returns when that is stored.
    async fn act<T: Send + 'static>(
        &self,
        access: &Access,
        action: impl FnOnce(&mut Caller, &Address, &mut Step) -> Result<T, Denial> + Send + 'static,
    ) -> Result<T, Problem> {
        let (user, visitor) = (access.user.clone(), access.visitor);
        let outcome = self.engine.call(move |caller, step| {
            if caller.summary(&user).is_some_and(|view| view.is_live() && is_hidden(&view, visitor)) {
                return Err(Problem::ENCRYPTED_CALL);
            }
            Ok(action(caller, &user, step)?)
        });
        outcome.await?
    }

    /// The current or latest call, with its events after `after`.
    async fn view(
        &self,
        access: &Access,
        after: Option<u64>,
        visit: Option<Visit>,
    ) -> Result<Option<View>, Problem> {
        self.limits.look(&access.user)?;
        let in_memory = self.act(access, move |caller, user, step| {
            visit.into_iter().for_each(|visit| caller.visit(user, visit, step));
            Ok(caller.view(user, after))
        });
        let view = match in_memory.await? {
            Some(view) => Some(view),
            None => self.stored_view(access, after).await,
        };
        self.limits.charge_view(&access.user, view.as_ref().map_or(0, |view| view.events.len()));
        Ok(view.filter(|view| !is_hidden(view, access.visitor)))
    }

    /// A call that ended over an hour ago. Doing without it is better than holding up a new one.
    async fn stored_view(&self, access: &Access, after: Option<u64>) -> Option<View> {
        let (role, citizen) = (access.user.queue.side.to_string(), access.user.to_string());
        let lookup = tokio::time::timeout(
            std::time::Duration::from_millis(500),
            self.store.latest_session(&role, &citizen),
        );
        Caller::stored_view(&lookup.await.ok()?.ok()??, after, now()).filter(|view| !view.is_live())
    }
}
