//! Reading and saving a centre's phrases. Until it saves any, it has the built-in ones, as revision 0.

use std::sync::Arc;

use axum::{Json, extract::State, http::StatusCode};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{App, Fault, Seated};
use crate::phrases::{BUILT_IN, Phrase, check};

#[derive(Serialize, Deserialize)]
pub(super) struct Edition {
    revision: i64,
    phrases: Vec<Phrase>,
}

pub(super) async fn show(State(app): State<Arc<App>>, Seated(seat): Seated) -> Result<Json<Edition>, Fault> {
    let Some((revision, text)) =
        app.store.phrases(seat.centre.as_str()).await.map_err(|cause| app.database_fault(cause))?
    else {
        return Ok(Json(Edition { revision: 0, phrases: BUILT_IN.phrases.clone() }));
    };
    let phrases = serde_json::from_str(&text)
        .map_err(|_| (StatusCode::INTERNAL_SERVER_ERROR, "the stored phrases cannot be read".into()))?;
    Ok(Json(Edition { revision, phrases }))
}

pub(super) async fn save(
    State(app): State<Arc<App>>,
    Seated(seat): Seated,
    Json(Edition { revision, phrases }): Json<Edition>,
) -> Result<Json<Edition>, Fault> {
    check(&phrases).map_err(|problem| (StatusCode::BAD_REQUEST, problem))?;
    let text = json!(phrases).to_string();
    if !app
        .store
        .save_phrases(seat.centre.as_str(), revision, &text)
        .await
        .map_err(|cause| app.database_fault(cause))?
    {
        return Err((
            StatusCode::CONFLICT,
            "another terminal has saved the phrases since you read them".into(),
        ));
    }
    tracing::info!(centre = %seat.centre, terminal = seat.name, "the phrases were changed");
    show(State(app), Seated(seat)).await
}
