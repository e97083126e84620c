//! What a phone does: call, cancel, speak, send a photo, move. Each 200 follows the commit.

use std::{collections::HashMap, sync::Arc};

use axum::{
    Json,
    body::{Body, Bytes, to_bytes},
    extract::{Path, Query, State, rejection::BytesRejection},
    http::{HeaderMap, StatusCode},
    response::{IntoResponse, Response},
};
use net119_protocol::{CallMode, CallerLocation, LiveLocation, Positioning, Rescuee, Service, parse_json};
use net119_server::{Alarm, LARGEST_PHOTO, Photos, check_jpeg, new_token, now, web::Visitor};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::{Value, json};

use super::{App, Problem};
use crate::{
    access::Access,
    dialling::Wish,
    logic::{Caller, Happening, Saying},
};

const MOST_LOCATIONS: usize = 16;
const LONGEST_MESSAGE: usize = 4_000;
const LONGEST_ID: usize = 128;

type Answer = Result<Json<Value>, Problem>;

fn parse<T: DeserializeOwned>(body: Result<Bytes, BytesRejection>) -> Result<T, Problem> {
    let body = body?;
    let text = str::from_utf8(&body).map_err(|_| Problem::bad_request("the body is not UTF-8"))?;
    let value = parse_json(text.trim_start_matches('\u{feff}')).map_err(Problem::bad_request)?;
    serde_path_to_error::deserialize(value).map_err(Problem::bad_request)
}

#[derive(Deserialize)]
struct CallBody {
    service: Option<Service>,
    mode: Option<CallMode>,
    rescuee: Option<Rescuee>,
    #[serde(default)]
    locations: Value,
    language: Option<String>,
}

/// A position that cannot be read is left out, and the call goes ahead.
fn usable_locations(given: Value, warnings: &mut Vec<String>) -> Vec<CallerLocation> {
    let entries = match given {
        Value::Array(entries) => entries,
        Value::Null => Vec::new(),
        one => vec![one],
    };
    let mut locations = Vec::new();
    for (index, mut entry) in entries.into_iter().enumerate() {
        entry.as_object_mut().into_iter().for_each(|fields| fields.retain(|_, value| !value.is_null()));
        match serde_path_to_error::deserialize::<_, CallerLocation>(entry) {
            Ok(location) if location.is_on_earth() => locations.push(location),
            Ok(_) => warnings
                .push(format!("locations[{index}] was left out: latitude or longitude is out of range")),
            Err(cause) => warnings.push(format!("locations[{index}] was left out: {cause}")),
        }
    }
    locations.sort_by_key(|location| location.provider);
    // The place that the citizen chose sorts last, and must not be what a long list loses.
    if locations.len() > MOST_LOCATIONS {
        locations.drain(MOST_LOCATIONS - 1..locations.len() - 1);
    }
    locations
}

pub(super) async fn place(
    State(app): State<Arc<App>>,
    access: Access,
    headers: HeaderMap,
    body: Result<Bytes, BytesRejection>,
) -> Answer {
    let body: CallBody = parse(body.map(|bytes| if bytes.is_empty() { "{}".into() } else { bytes }))?;
    if body.service == Some(Service::Callback) && access.callback.is_none() {
        return Err(Problem::bad_request("service: callback needs the link from a callback mail"));
    }
    let mut warnings = Vec::new();
    let wish = Wish {
        service: body.service.unwrap_or(Service::Unknown),
        mode: body.mode.unwrap_or_default(),
        rescuee: body.rescuee.unwrap_or_default(),
        locations: usable_locations(body.locations, &mut warnings),
        language: body
            .language
            .filter(|code| code.len() == 2 && code.bytes().all(|byte| byte.is_ascii_lowercase())),
    };
    let mut answer = app.describe(&access, Some(&app.place(&access, wish, &headers).await?));
    if !warnings.is_empty() {
        answer["warnings"] = warnings.into();
    }
    Ok(Json(answer))
}

pub(super) async fn cancel(State(app): State<Arc<App>>, access: Access) -> Answer {
    app.limits.look(&access.user)?;
    app.act(&access, Caller::cancel).await?;
    Ok(Json(app.describe(&access, app.view(&access, None, None).await?.as_ref())))
}

#[derive(Deserialize)]
struct MessageBody {
    id: String,
    body: String,
}

pub(super) async fn message(
    State(app): State<Arc<App>>,
    access: Access,
    body: Result<Bytes, BytesRejection>,
) -> Answer {
    let MessageBody { id, body } = parse(body)?;
    Ok(Json(json!({ "seq": app.say_text(&access, id, body).await? })))
}

fn check_id(id: &str) -> Result<(), Problem> {
    let is_usable = (1..=LONGEST_ID).contains(&id.len());
    is_usable
        .then_some(())
        .ok_or_else(|| Problem::bad_request(format!("id: must have 1 to {LONGEST_ID} bytes")))
}

impl App {
    pub(super) async fn say_text(&self, access: &Access, id: String, body: String) -> Result<u64, Problem> {
        check_id(&id)?;
        if body.trim().is_empty() || body.chars().count() > LONGEST_MESSAGE {
            return Err(Problem::bad_request(format!("body: must have 1 to {LONGEST_MESSAGE} characters")));
        }
        self.limits.say(&access.user)?;
        self.act(access, |caller, user, step| caller.say(user, id, Saying::Text(body), step)).await
    }

    pub(super) async fn report_position(
        &self,
        access: &Access,
        position: LiveLocation,
    ) -> Result<(), Problem> {
        let LiveLocation { provider, latitude, longitude, accuracy, .. } = position;
        if !provider.is_measured() {
            return Err(Problem::bad_request("provider: must be gps or network"));
        }
        if !(latitude.abs() <= 90.0 && longitude.abs() <= 180.0 && (0.0..1e8).contains(&accuracy)) {
            return Err(Problem::bad_request("latitude, longitude or accuracy is out of range"));
        }
        self.limits.position(&access.user)?;
        self.act(access, |caller, user, step| caller.report_position(user, position, step)).await
    }
}

#[derive(Deserialize)]
struct LocationBody {
    provider: Positioning,
    latitude: f64,
    longitude: f64,
    accuracy: f64,
    date: Option<String>,
}

pub(super) async fn location(
    State(app): State<Arc<App>>,
    access: Access,
    body: Result<Bytes, BytesRejection>,
) -> Answer {
    let LocationBody { provider, latitude, longitude, accuracy, date } = parse(body)?;
    let date = date
        .map_or(Ok(now()), |date| date.parse())
        .map_err(|cause| Problem::bad_request(format!("date: {cause}")))?;
    app.report_position(&access, LiveLocation { provider, latitude, longitude, accuracy, date }).await?;
    Ok(Json(json!({})))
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
    app.photos.save(&token, bytes).await.map_err(|cause| {
        app.world.monitor.raise(Alarm::fault("a photo cannot be saved").caused_by(cause));
        Problem::UNAVAILABLE
    })?;
    let saying = Saying::Photo(token.clone());
    let said = app.act(&access, move |caller, user, step| {
        let seq = caller.say(user, id, saying.clone(), step)?;
        let event = caller.view(user, Some(seq - 1)).and_then(|view| view.events.into_iter().next());
        Ok((seq, matches!(event.map(|event| event.what), Some(Happening::Said { saying: kept, .. }) if kept == saying)))
    });
    let said = said.await;
    if !matches!(said, Ok((_, true))) {
        app.photos.remove(&token).await;
    }
    Ok(Json(json!({ "seq": said?.0 })))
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
