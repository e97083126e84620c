//! The citizen's page. Opening it changes nothing, since mail scanners and link previews open it too.

use std::sync::{Arc, LazyLock};

use askama::Template;
use axum::{
    Json,
    extract::{Path, State},
    http::HeaderMap,
    response::{IntoResponse, Response},
};
use net119_server::web::{Inlined, embeddable, page};
use serde_json::{Value, json};

use super::{App, Pages, Problem, plain};
use crate::{access::Access, texts::Texts};

static INLINED: LazyLock<Inlined> =
    LazyLock::new(|| Inlined::of::<Pages>(&["common.css", "phone.css", "call.css"], "phone.js"));

#[derive(Template)]
#[template(path = "phone.html")]
struct PhonePage<'a> {
    texts: &'a Texts,
    /// Whoever passes by reads Japanese, whatever the citizen reads.
    japanese: &'a Texts,
    path: &'a str,
    inlined: &'a Inlined,
    data: String,
    /// A link from a call's mail does not open the registrant's details.
    has_profile: bool,
}

pub(super) async fn show(
    State(app): State<Arc<App>>,
    access: Result<Access, Problem>,
    headers: HeaderMap,
) -> Response {
    let handset = plain::Handset::of(&headers);
    let access = match access {
        Ok(access) if access.visitor.is_secure && !handset.is_feature_phone() => access,
        // Without HTTPS a browser gives no position, and only feature phones are meant to come that way.
        other => return plain::start(State(app), other, headers).await,
    };
    let (registrant, texts) = (&access.registrant, Texts::of(&access.registrant.details.language));
    let directory = app.directory.get();
    let home_centre = directory.centre(&registrant.centre);
    let data = json!({
        "path": access.path,
        "language": texts.language,
        "languages": Texts::languages().map(|texts| json!([texts.language, texts.get("language")])).collect::<Value>(),
        "texts": for_page(texts, &[""]),
        "japanese": for_page(Texts::of("ja"), &["card.", "position.rough", "chat.answer_to"]),
        "places": registrant.presets(),
        "name": registrant.details.personal_information.name,
        "homeAddress": registrant.details.personal_information.address,
        "homeCentre": home_centre.map(|centre| json!({ "name": centre.name, "tel": centre.tel, "fax": centre.fax })),
        "callback": access.callback.as_ref().map(|centre| directory.centre_name(centre)),
        "isMailed": access.expires.is_some(),
        "user": access.user,
        "isAbroad": app.is_abroad(&access),
        "isTester": registrant.details.is_tester,
        "embedder": app.embedder,
        "map": app.map,
    });
    INLINED.allow(page(&PhonePage {
        texts,
        japanese: Texts::of("ja"),
        path: &access.path,
        inlined: &INLINED,
        data: embeddable(&data),
        has_profile: access.expires.is_none(),
    }))
}

/// The texts whose keys start with one of `prefixes`, without those of the mails and the script-free pages.
fn for_page(texts: &Texts, prefixes: &[&str]) -> Value {
    let shown = texts.by_key.iter().filter(|(key, _)| {
        prefixes.iter().any(|prefix| key.starts_with(prefix))
            && !key.starts_with("mail.")
            && !key.starts_with("plain.")
    });
    shown.map(|(key, text)| (key.clone(), text.clone())).collect()
}

pub(super) async fn catalogue(Path(language): Path<String>) -> Json<Value> {
    Json(for_page(Texts::of(&language), &[""]))
}

/// The icon on the home screen opens the personal link, so each link has a manifest of its own.
pub(super) async fn manifest(access: Access) -> Response {
    let icon = |size| json!({ "src": format!("/assets/icon-{size}.png"), "sizes": format!("{size}x{size}"), "type": "image/png" });
    Json(json!({
        "name": "NET119",
        "short_name": "NET119",
        "lang": access.registrant.details.language,
        "start_url": access.path,
        "scope": access.path,
        "display": "standalone",
        "theme_color": "#b3121b",
        "background_color": "#ffffff",
        "icons": [icon(192), icon(512)],
    }))
    .into_response()
}

/// A link that a mail program has cut short ends here.
pub(super) async fn unknown(headers: HeaderMap) -> Response {
    plain::refusal(&Problem::UNKNOWN_LINK, None, &headers)
}
