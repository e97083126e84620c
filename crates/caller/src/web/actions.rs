//! What a phone does: call, cancel, speak, send a photo, move. Each 200 follows the commit.

use std::{collections::HashMap, sync::Arc, time::Duration};

use axum::{
    Json,
    body::{Body, Bytes, to_bytes},
    extract::{Path, Query, State, rejection::BytesRejection},
    http::{HeaderMap, StatusCode},
    response::{IntoResponse, Response},
};
use net119_protocol::{CallerLocation, LiveLocation, Positioning, Service, Time};
use net119_server::{Alarm, LARGEST_PHOTO, Photos, check_jpeg, new_token, now, web::Visitor};
use serde_json::{Value, json};

use super::{
    App, Problem,
    call_request::{CallRequest, read_location},
    fields::Fields,
};
use crate::{
    access::Access,
    dialling::{LONGEST_MESSAGE, is_credible},
    logic::{Caller, Denial, Happening, Reply, ReplyHints, Saying},
};

const LONGEST_ID: usize = 128;
/// As milliseconds since 1970 this is in 1973, and as seconds it is in the year 5138.
const LEAST_MILLIS: f64 = 1e11;
/// No call lasts this long, so a greater age comes from a phone whose clock was set meanwhile.
const GREATEST_AGE: Duration = Duration::from_secs(24 * 3600);

type Answer = Result<Json<Value>, Problem>;

fn with_warnings(mut answer: Value, warnings: Vec<String>) -> Json<Value> {
    if !warnings.is_empty() {
        answer["warnings"] = warnings.into();
    }
    Json(answer)
}

pub(super) async fn place(
    State(app): State<Arc<App>>,
    access: Access,
    headers: HeaderMap,
    body: Result<Bytes, BytesRejection>,
) -> Answer {
    let CallRequest { wish, mut warnings } = CallRequest::read(&Fields::parse(body)?)?;
    let is_callback = wish.service == Some(Service::Callback);
    let view = app.place(&access, wish, &headers).await?;
    if is_callback && view.service != Service::Callback {
        warnings.push("service was left out: callback needs a centre that has asked for one".into());
    }
    Ok(with_warnings(app.describe(&access, Some(&view)), warnings))
}

pub(super) async fn cancel(State(app): State<Arc<App>>, access: Access) -> Answer {
    app.limits.look(&access.user)?;
    app.act(&access, Caller::cancel).await?;
    Ok(Json(app.describe(&access, app.view(&access, None, None).await?.as_ref())))
}

pub(super) async fn message(
    State(app): State<Arc<App>>,
    access: Access,
    body: Result<Bytes, BytesRejection>,
) -> Answer {
    let fields = Fields::parse(body)?;
    if fields.get("body").is_some_and(|body| body.is_array() || body.is_object()) {
        return Err(Problem::bad_request("body: must be a text"));
    }
    // Without an id a repeat cannot be known, and a message that comes twice is better than none.
    let id = fields.text("id").filter(|id| !id.is_empty()).unwrap_or_else(new_token);
    let body = fields.text("body").unwrap_or_default();
    let (seq, reply) = app.say_text(&access, id, body, read_hints(&fields)).await?;
    let mut warnings = Vec::new();
    if reply == Reply::UnknownQuestion {
        warnings.push("answers names no message of a centre in this call, and the centre is told so".into());
    }
    Ok(with_warnings(json!({ "seq": seq }), warnings))
}

/// Reads `answers`, `seen` and `age`. None of them can get a message refused.
fn read_hints(fields: &Fields) -> ReplyHints {
    let seq =
        |name| fields.number(name).filter(|seq| *seq >= 0.0 && seq.fract() == 0.0).map(|seq| seq as u64);
    let names_a_question = fields.word("answers").is_some_and(|word| word != "false");
    let age = fields.number("age").and_then(|millis| Duration::try_from_secs_f64(millis / 1000.0).ok());
    ReplyHints {
        // No event has the number 0, so an answer whose question cannot be read counts as one to an unknown question.
        answers: names_a_question.then(|| seq("answers").unwrap_or(0)),
        seen: seq("seen"),
        age: age.filter(|age| *age < GREATEST_AGE).unwrap_or_default(),
    }
}

fn check_id(id: &str) -> Result<(), Problem> {
    let is_usable = (1..=LONGEST_ID).contains(&id.len());
    is_usable
        .then_some(())
        .ok_or_else(|| Problem::bad_request(format!("id: must have 1 to {LONGEST_ID} bytes")))
}

impl App {
    /// Gives the message's `seq`, and what it was taken to reply to.
    pub(super) async fn say_text(
        &self,
        access: &Access,
        id: String,
        body: String,
        hints: ReplyHints,
    ) -> Result<(u64, Reply), Problem> {
        check_id(&id)?;
        if body.trim().is_empty() || body.chars().count() > LONGEST_MESSAGE {
            return Err(Problem::bad_request(format!("body: must have 1 to {LONGEST_MESSAGE} characters")));
        }
        self.limits.say(&access.user)?;
        let said = self.act(access, move |caller, user, step| {
            let seq = caller.reply(user, id, Saying::Text(body), &hints, step)?;
            match caller.event(user, seq).map(|event| &event.what) {
                Some(Happening::Said { reply, .. }) => Ok((seq, reply.clone())),
                _ => Err(Denial::Bug),
            }
        });
        said.await
    }

    /// Passes a measured position on to the call in progress.
    pub(super) async fn report_position(
        &self,
        access: &Access,
        fix: CallerLocation,
        date: Time,
    ) -> Result<(), Problem> {
        let CallerLocation { provider, latitude, longitude, accuracy, .. } = fix;
        // A Live-Location needs an accuracy. These are the worst of each kind in the table of §10.1.
        let accuracy = accuracy.unwrap_or(if provider == Positioning::Gps { 50.0 } else { 1000.0 });
        let position = LiveLocation { provider, latitude, longitude, accuracy, date };
        self.limits.position(&access.user)?;
        self.act(access, |caller, user, step| caller.report_position(user, position, step)).await
    }

    /// Whether a saved photo is known to be another than `bytes`.
    async fn photo_differs(&self, token: &str, bytes: &Bytes) -> bool {
        let Some(saved) = self.photos.response(token).await else { return false };
        to_bytes(saved.into_body(), LARGEST_PHOTO).await.is_ok_and(|saved| saved != *bytes)
    }
}

pub(super) async fn location(
    State(app): State<Arc<App>>,
    access: Access,
    body: Result<Bytes, BytesRejection>,
) -> Answer {
    let fields = Fields::parse(body)?;
    let fix = read_location(&fields)
        .filter(CallerLocation::is_on_earth)
        .ok_or_else(|| Problem::bad_request("latitude or longitude is no number, or is out of range"))?;
    if !fix.provider.is_measured() {
        return Err(Problem::bad_request("provider: must be gps or network"));
    }
    let mut warnings = Vec::new();
    let date = read_date(&fields).unwrap_or_else(|| {
        warnings.push("date was left out: it is no date such as 2026-01-19T09:00:00+0900".into());
        now()
    });
    if is_credible(&fix) {
        app.report_position(&access, fix, date).await?;
    } else {
        warnings.push("the position was left out: its latitude, longitude or accuracy cannot be true".into());
    }
    Ok(with_warnings(json!({}), warnings))
}

/// The standard's date, or seconds or milliseconds since 1970. Without one it is now.
fn read_date(fields: &Fields) -> Option<Time> {
    if let Some(number) = fields.number("date") {
        let millis = if number < LEAST_MILLIS { number * 1000.0 } else { number };
        return (LEAST_MILLIS..LEAST_MILLIS * 1000.0)
            .contains(&millis)
            .then(|| Time::from_millis(millis as i64));
    }
    fields.text("date").map_or(Some(now()), |date| date.trim().parse().ok())
}

/// `?id=` makes a repeat harmless, as it does for a message.
pub(super) async fn photo(
    State(app): State<Arc<App>>,
    access: Access,
    Query(mut query): Query<HashMap<String, String>>,
    body: Body,
) -> Answer {
    let id = query.remove("id").unwrap_or_else(new_token);
    check_id(&id)?;
    let _slot = app.limits.upload(&access.user)?;
    // Read before any refusal, or a phone that is still sending would see a broken connection instead.
    let bytes = to_bytes(body, LARGEST_PHOTO).await.map_err(|_| {
        Problem::bad_photo(StatusCode::PAYLOAD_TOO_LARGE, "the photo is over 20 MB, or did not arrive whole")
    })?;
    check_jpeg(&bytes).map_err(|cause| Problem::bad_photo(StatusCode::UNSUPPORTED_MEDIA_TYPE, cause))?;
    app.limits.say(&access.user)?;
    let token = new_token();
    app.photos.save(&token, bytes.clone()).await.map_err(|cause| {
        app.world.monitor.raise(Alarm::fault("a photo cannot be saved").caused_by(cause));
        Problem::UNAVAILABLE
    })?;
    let saying = Saying::Photo(token.clone());
    let said = app.act(&access, move |caller, user, step| {
        let seq = caller.say(user, id, saying, step)?;
        match caller.event(user, seq).map(|event| &event.what) {
            Some(Happening::Said { saying: Saying::Photo(kept), .. }) => Ok((seq, kept.clone())),
            _ => Err(Denial::Bug),
        }
    });
    let said = said.await;
    if !said.as_ref().is_ok_and(|(_, kept)| *kept == token) {
        app.photos.remove(&token).await;
    }
    let (seq, kept) = said?;
    // Another photo under a used id is no repeat, and must not pass for sent.
    if kept != token && app.photo_differs(&kept, &bytes).await {
        return Err(Denial::IdInUse.into());
    }
    Ok(Json(json!({ "seq": seq })))
}

/// Open to anyone who has the URL, over HTTPS only, until an hour after the call (§5.11).
pub(super) async fn fetch_photo(
    State(app): State<Arc<App>>,
    visitor: Visitor,
    Path(name): Path<String>,
) -> Response {
    let Some(token) = Photos::token_in(&name).filter(|_| visitor.is_secure) else {
        return StatusCode::NOT_FOUND.into_response();
    };
    let wanted = token.to_owned();
    match app.engine.call(move |caller, _| caller.offers_photo(&wanted)).await {
        Ok(true) => app.photos.response(token).await.unwrap_or_else(|| StatusCode::NOT_FOUND.into_response()),
        Ok(false) => StatusCode::NOT_FOUND.into_response(),
        Err(_) => StatusCode::SERVICE_UNAVAILABLE.into_response(),
    }
}
