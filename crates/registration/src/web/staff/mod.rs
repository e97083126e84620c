//! The staff's pages. Every query takes its centre from the session, and nothing personal is shown before
//! the audit entry for it is stored.

mod actions;
mod applications;
mod audit;
mod editing;
mod login;
mod people;
mod session;
pub(super) mod tiles;

use std::sync::Arc;

use axum::{
    Router,
    routing::{get, post},
};
use net119_protocol::Time;
use qrcode::{QrCode, render::svg};

use super::Desk;
pub(super) use session::language;

pub(super) fn routes() -> Router<Arc<Desk>> {
    Router::new()
        .route("/staff", get(applications::list))
        .route("/staff/login", get(login::show).post(login::submit))
        .route("/staff/logout", post(login::leave))
        .route("/staff/language/{language}", get(session::choose_language))
        .route("/staff/invitation/{token}", get(login::invitation).post(login::accept))
        .route("/staff/applications/{uid}", get(applications::show).post(applications::decide))
        .route("/staff/new", get(editing::blank).post(editing::enter))
        .route("/staff/registrants", get(people::list).post(people::search))
        .route("/staff/registrants/{uid}", get(people::show).post(actions::act))
        .route("/staff/registrants/{uid}/edit", get(editing::show).post(editing::save))
        .route("/staff/registrants/{uid}/sheet", get(actions::sheet))
        .route("/staff/audit", get(audit::show))
        .route("/staff/tiles/{z}/{x}/{y}", get(tiles::tile))
}

fn when(millis: i64) -> String {
    Time::from_millis(millis).in_japan("%Y-%m-%d %H:%M")
}

/// An `<svg>` element, which holds only paths.
fn qr_code(text: &str) -> anyhow::Result<String> {
    let document = QrCode::new(text)?.render::<svg::Color>().build();
    Ok(document[document.find("<svg").unwrap_or(0)..].to_owned())
}
