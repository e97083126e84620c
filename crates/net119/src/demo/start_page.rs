//! The start page: a phone and the consoles side by side, and the mail that the demo has written.

use std::{
    net::TcpListener,
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::Result;
use askama::Template;
use axum::{Json, Router, http::header, routing::get};
use mail_parser::MessageParser;
use net119_registration::one_time_code;
use net119_server::{
    Running, now,
    web::{asset, embeddable},
};
use rust_embed::RustEmbed;
use serde_json::{Value, json};

use super::Demo;

const POLICY: &str =
    "default-src 'self'; frame-src http://localhost:*; base-uri 'none'; frame-ancestors 'none'";
const MOST_MAILS: usize = 20;

#[derive(RustEmbed)]
#[folder = "pages"]
struct Pages;

#[derive(Template)]
#[template(path = "start.html")]
struct StartPage {
    data: String,
}

pub(super) fn serve(demo: &Demo, listener: TcpListener) -> Result<Running> {
    let summary = demo.summary();
    let data = json!({ "users": summary["users"], "centres": summary["centres"], "desk": summary["vehicle"]["desk"] });
    let html = StartPage { data: embeddable(&data) }.render()?;
    let headers = [
        (header::CONTENT_TYPE, "text/html; charset=utf-8"),
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::REFERRER_POLICY, "no-referrer"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    let folder: Arc<Path> = demo.dir.join("mail").into();
    let secrets: Vec<_> =
        demo.memory.staff.iter().map(|(centre, login)| (centre.clone(), login.secret.clone())).collect();
    // The page stands in for the staff's authenticator apps.
    let codes = async move || {
        Json(
            secrets
                .iter()
                .map(|(centre, secret)| (centre, one_time_code(secret, now()).ok()))
                .collect::<Value>(),
        )
    };
    let routes = Router::new()
        .merge(super::crash::routes(demo))
        .route("/codes", get(codes))
        .route("/", get(async move || (headers, html)))
        .route("/mail", get(async move || Json(tokio::task::block_in_place(|| newest_mails(&folder)))))
        .route("/assets/{name}", get(asset::<Pages>));
    listener.set_nonblocking(true)?;
    let listener = tokio::net::TcpListener::from_std(listener)?;
    let mut running = Running::default();
    running.spawn("the start page", async { Ok(axum::serve(listener, routes).await?) });
    Ok(running)
}

/// A file's name begins with its time.
pub(super) fn newest_files(folder: &Path, kind: &str) -> impl Iterator<Item = PathBuf> {
    let files = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut files: Vec<_> =
        files.filter(|path| path.extension().is_some_and(|extension| extension == kind)).collect();
    files.sort();
    files.into_iter().rev()
}

fn newest_mails(folder: &Path) -> Value {
    let describe = |path: PathBuf| {
        let bytes = std::fs::read(path).ok()?;
        let mail = MessageParser::default().parse(&bytes)?;
        Some(
            json!({ "to": mail.to()?.first()?.address(), "subject": mail.subject(), "body": mail.body_text(0) }),
        )
    };
    newest_files(folder, "eml").take(MOST_MAILS).filter_map(describe).collect()
}
