//! Registration's pages. They are plain forms; scripts add the map and a few comforts.

mod apply;
mod border;
mod form;
mod limits;
mod notice;
mod profile;
mod repeats;
mod staff;

use std::sync::Arc;

use axum::{
    Router,
    extract::{DefaultBodyLimit, Query, Request, State},
    middleware::{self, Next},
    response::{IntoResponse, Response},
    routing::get,
};
use net119_protocol::CentreId;
use net119_registrants::Fields;
use net119_server::{
    Monitor,
    web::{MapSettings, Tiles, Visitor, asset},
};
use net119_transport::Trust;
use rust_embed::RustEmbed;

use crate::{LINK_PATH, Office, texts::Texts};
use limits::Limits;
use notice::Notice;
use repeats::RecentForms;
use staff::tiles::TILE_URL;

/// A form with every field at its limit, percent-encoded, is about 25 KiB.
const LARGEST_FORM: usize = 64 * 1024;

#[derive(RustEmbed)]
#[folder = "pages"]
struct Pages;

/// What the Caller's areas can tell.
pub trait Geography: Send + Sync {
    /// Two corners of the centre's main land, as latitude and longitude.
    fn extent(&self, centre: &CentreId) -> Option<[[f64; 2]; 2]>;
    /// Whether the areas are known, and put the point outside this centre.
    fn is_outside(&self, centre: &CentreId, latitude: f64, longitude: f64) -> bool;
}

pub struct Surroundings {
    pub geography: Arc<dyn Geography>,
    pub monitor: Arc<Monitor>,
    pub map: MapSettings,
    /// The address from which our mail comes.
    pub sender: String,
}

struct Desk {
    office: Arc<Office>,
    around: Surroundings,
    limits: Limits,
    recent_forms: RecentForms,
    tiles: Option<Tiles>,
}

type AtDesk = State<Arc<Desk>>;
/// Any error ends the request with a page that says what happened.
type Reply = Result<Response, Notice>;

pub fn routes(office: Arc<Office>, around: Surroundings) -> Router {
    let desk = Arc::new(Desk {
        office,
        limits: Limits::default(),
        recent_forms: RecentForms::default(),
        tiles: Tiles::new(&around.map, &Trust::default()).unwrap_or_else(|cause| {
            tracing::warn!(%cause, "the staff's maps will have no tiles");
            None
        }),
        around,
    });
    Router::new()
        .route("/register", get(apply::start).post(apply::send_link))
        .route("/register/{token}", get(apply::show).post(apply::submit))
        .route("/confirm/{token}", get(profile::ask).post(profile::confirm))
        .route(&format!("{LINK_PATH}/{{token}}/profile"), get(profile::show).post(profile::save))
        .route(&format!("{LINK_PATH}/{{token}}/leave"), get(profile::warn).post(profile::leave))
        .route_layer(middleware::from_fn_with_state(desk.clone(), repeats::answer_once))
        .merge(staff::routes())
        .route_layer(middleware::from_fn_with_state(desk.clone(), admit))
        .route("/registration/{name}", get(asset::<Pages>))
        .layer(DefaultBodyLimit::max(LARGEST_FORM))
        .with_state(desk)
}

/// Turns a flood away before it reaches the database, and words a refusal in the visitor's language.
async fn admit(State(desk): AtDesk, visitor: Visitor, request: Request, next: Next) -> Response {
    let is_staff = request.uri().path().starts_with("/staff");
    let query = Query::<Fields>::try_from_uri(request.uri()).map(|query| query.0).unwrap_or_default();
    let texts = if is_staff { staff::language(request.headers()) } else { citizen_texts(&query, "ja") };
    let is_tile = request.uri().path().starts_with("/staff/tiles/");
    let is_within_limits = || {
        if is_tile {
            desk.limits.admits_tile(visitor.address)
        } else {
            desk.limits.admits(visitor.address, is_staff)
        }
    };
    let response = if !visitor.is_secure {
        Notice::INSECURE.into_response()
    } else if is_within_limits() {
        next.run(request).await
    } else {
        Notice::TOO_MANY.into_response()
    };
    let Some(notice) = response.extensions().get::<Notice>() else { return response };
    if notice.status == Notice::TOO_MANY.status {
        desk.around.monitor.metrics.registration_refusals.inc();
    }
    notice.page(texts)
}

/// `?lang=` wins over the language that the citizen has registered.
fn citizen_texts(query: &Fields, own: &str) -> Texts {
    Texts::for_citizen(query.get("lang").map_or(own, String::as_str))
}

fn value<'a>(fields: &'a Fields, key: &str) -> &'a str {
    fields.get(key).map_or("", String::as_str)
}
