//! Searching a centre's past calls.

use std::sync::Arc;

use axum::{Json, extract::State, http::StatusCode};
use net119_protocol::{Side, without_ruby};
use net119_server::now;
use net119_store::StoredSession;
use serde::Deserialize;
use serde_json::{Value, json};
use unicode_normalization::UnicodeNormalization;

use super::{App, Fault, Seated};
use crate::logic::stored_record;

/// How many calls one request looks through, so that a search never holds the database for long.
const BATCH: u16 = 100;
/// The fields in which a person would look for a word. The others are alike in every call.
const SEARCHED: [&str; 6] = ["Caller", "Locations", "Body", "Refer-Memo", "Call-ID", "X-Vehicle"];

#[derive(Deserialize)]
pub(super) struct Search {
    #[serde(default)]
    words: String,
    #[serde(default)]
    since: i64,
    /// A time and a call's id, as `next` gives them. To start at a time, the id is empty.
    before: Option<(i64, String)>,
}

/// A POST, so that no name stands in a URL.
pub(super) async fn search(
    State(app): State<Arc<App>>,
    Seated(seat): Seated,
    Json(Search { words, since, before }): Json<Search>,
) -> Result<Json<Value>, Fault> {
    let ((time, id), role) = (before.unwrap_or((i64::MAX, String::new())), Side::Callee.to_string());
    let turn = app.limits.searches.take_one(seat.token_hash.clone()).await;
    let batch = app.store.past_sessions(&role, seat.centre.as_str(), since, (time, &id), BATCH).await;
    let batch = batch.map_err(|cause| app.database_fault(cause))?;
    // Off the threads that carry calls, since a hundred long calls take a while to read.
    let page = tokio::task::spawn_blocking(move || {
        let _turn = turn;
        matches_in(&batch, &words)
    });
    page.await.map(Json).map_err(|_| (StatusCode::INTERNAL_SERVER_ERROR, "the search has failed".into()))
}

fn matches_in(batch: &[(i64, StoredSession)], words: &str) -> Value {
    let records: Vec<_> = batch.iter().filter_map(|(_, stored)| stored_record(stored, now()).ok()).collect();
    let unreadable = batch.len() - records.len();
    let last = batch.last().filter(|_| batch.len() == usize::from(BATCH));
    json!({
        "calls": records.into_iter().filter(|record| has_all(record, words)).collect::<Value>(),
        "unreadable": unreadable,
        "next": last.map(|(started_at, stored)| (started_at, &stored.id)),
    })
}

fn has_all(record: &Value, words: &str) -> bool {
    let entries = record["entries"].as_array().into_iter().flatten();
    let mut text = String::new();
    entries
        .flat_map(|entry| SEARCHED.map(|name| &entry["fields"][name]))
        .for_each(|value| gather(value, &mut text));
    words.split_whitespace().all(|word| text.contains(&folded(word)))
}

fn gather(value: &Value, text: &mut String) {
    match value {
        Value::String(words) => text.extend([folded(words), "\n".into()]),
        Value::Array(items) => items.iter().for_each(|item| gather(item, text)),
        Value::Object(fields) => fields.values().for_each(|field| gather(field, text)),
        _ => {}
    }
}

/// Without what people type in different ways: width, case, the kind of kana, spaces and hyphens.
fn folded(text: &str) -> String {
    let as_katakana = |c: char| match c {
        'ぁ'..='ゖ' => char::from_u32(u32::from(c) + 0x60).unwrap_or(c),
        _ => c,
    };
    let is_telling = |c: &char| !c.is_whitespace() && !"-‐−".contains(*c);
    without_ruby(text).nfkc().filter(is_telling).flat_map(char::to_lowercase).map(as_katakana).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_or_number_is_found_however_it_is_typed_and_every_word_must_be_there() {
        let caller = json!({ "name": "見本 大介", "kana": "ミホン　ダイスケ", "tel": "0600000001" });
        let chat =
            json!({ "Body": "\u{fff9}血\u{fffa}ち\u{fffb}が出る Room 2", "Content-Type": "text/plain" });
        let record =
            json!({ "entries": [{ "fields": { "Caller": caller } }, { "fields": chat }, { "of": 1 }] });
        for words in ["", "見本大介", "みほんだいすけ", "ﾀﾞｲｽｹ", "０６－００００", "血が出る　ROOM"]
        {
            assert!(has_all(&record, words), "{words}");
        }
        for words in ["見本 東子", "plain", "kana", "%"] {
            assert!(!has_all(&record, words), "{words}");
        }
    }
}
