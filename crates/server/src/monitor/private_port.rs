//! The private port: health, readiness, metrics and the status page. It has no login and no personal data.

use std::sync::Arc;

use askama::Template;
use axum::{
    Json, Router,
    extract::State,
    http::{StatusCode, header},
    response::{IntoResponse, Response},
    routing::get,
};
use serde_json::json;
use tokio::net::TcpListener;

use super::{
    Monitor,
    board::{self, Entry},
};
use crate::{Running, Stopping, now, web};

type Watched = State<(Arc<Monitor>, Stopping)>;

/// It stays open while the server stops, so that `/readyz` can say so.
pub(crate) fn serve(listener: TcpListener, monitor: Arc<Monitor>, running: &mut Running) {
    let routes = Router::new()
        .route("/", get(status_page))
        .route("/status", get(status))
        .route("/healthz", get(health))
        .route("/readyz", get(readiness))
        .route("/metrics", get(metrics))
        .route("/assets/{name}", get(web::asset::<web::Common>))
        .with_state((monitor.clone(), running.stopping()));
    let routes = web::guarded(routes, web::OWN_ORIGIN_ONLY, monitor);
    running.spawn("the private port", async { Ok(axum::serve(listener, routes).await?) });
}

async fn health(State((monitor, _)): Watched) -> (StatusCode, &'static str) {
    if monitor.is_healthy() {
        (StatusCode::OK, "ok\n")
    } else {
        (StatusCode::SERVICE_UNAVAILABLE, "the call logic has stalled\n")
    }
}

/// No alarm makes a server unready: one with a failing database still carries calls.
async fn readiness(watched: Watched) -> (StatusCode, &'static str) {
    if watched.1.has_begun() {
        (StatusCode::SERVICE_UNAVAILABLE, "stopping\n")
    } else if !watched.0.0.is_serving() {
        (StatusCode::SERVICE_UNAVAILABLE, "standing by\n")
    } else {
        health(watched).await
    }
}

async fn metrics(State((monitor, _)): Watched) -> Response {
    // The board stays locked, so that two scrapes cannot reset each other's alarms.
    let board = monitor.board();
    match monitor.metrics.encode(&board.entries()) {
        Ok(text) => ([(header::CONTENT_TYPE, prometheus::TEXT_FORMAT)], text).into_response(),
        Err(cause) => (StatusCode::INTERNAL_SERVER_ERROR, cause.to_string()).into_response(),
    }
}

async fn status(State((monitor, _)): Watched) -> Json<serde_json::Value> {
    Json(json!({ "host": monitor.host, "role": monitor.role, "checks": monitor.board().entries() }))
}

#[derive(Template)]
#[template(path = "status.html")]
struct StatusPage<'a> {
    monitor: &'a Monitor,
    entries: Vec<Entry>,
    raised: usize,
    time: String,
}

async fn status_page(State((monitor, _)): Watched) -> Response {
    let entries = monitor.board().entries();
    let raised = entries.iter().filter(|entry| entry.state == board::State::Raised).count();
    web::page(&StatusPage { monitor: &monitor, entries, raised, time: now().in_japan("%Y-%m-%d %H:%M:%S") })
}
