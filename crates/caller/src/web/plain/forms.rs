//! What the script-free pages' forms do. Each leads on to another page, so that a reload repeats nothing.

use std::collections::HashMap;

use axum::http::HeaderMap;
use net119_server::{now, token_hash};

use super::{KINDS, query::position_in};
use crate::{
    access::Access,
    dialling::Wish,
    logic::{Caller, ReplyHints},
    web::{App, Problem},
};

/// The value of `place` in the form whose memo is the only word on where to go.
const WRITTEN_PLACE: &str = "written";

/// Carries out the form of `page`, and gives the name of the page to show next.
pub(super) async fn act(
    app: &App,
    access: &Access,
    page: &str,
    form: &HashMap<String, String>,
    headers: &HeaderMap,
) -> Result<String, Problem> {
    let field = |name: &str| form.get(name).cloned().unwrap_or_default();
    let position = position_in(&field("position"));
    match (page, KINDS.iter().find(|(name, ..)| *name == page)) {
        (_, Some(_)) if field("place") == WRITTEN_PLACE && field("memo").trim().is_empty() => {
            return Ok(format!("{page}_nowhere"));
        }
        (_, Some(&(_, service, rescuee, mode))) => {
            // A button's value is its label, so among several it is its name that gives the place.
            let pressed = form.keys().find_map(|name| name.strip_prefix("place_"));
            let chosen = pressed
                .unwrap_or(&field("place"))
                .parse()
                .ok()
                .and_then(|index: usize| access.registrant.presets().into_iter().nth(index));
            let mut wish = Wish {
                service: Some(service),
                rescuee: Some(rescuee).filter(|_| field("again").is_empty()),
                mode,
                is_again: !field("again").is_empty(),
                memos: vec![field("memo")],
                ..Wish::default()
            };
            for location in position.into_iter().chain(chosen) {
                wish.add_location(location);
            }
            app.place(access, wish, headers).await?;
        }
        ("again" | "default", _) => {
            let wish = Wish { is_again: true, is_default_chosen: page == "default", ..Wish::default() };
            app.place(access, wish, headers).await?;
        }
        ("chat", _) if field("body").trim().is_empty() => {}
        ("chat", _) => {
            // Going back in the history brings the same id again, perhaps with other words.
            let id = token_hash(&format!("{} {} {}", field("id"), field("answers"), field("body")));
            let hints = ReplyHints {
                answers: field("answers").parse().ok(),
                seen: field("seen").parse().ok(),
                ..ReplyHints::default()
            };
            app.say_text(access, id, field("body"), hints).await?;
        }
        ("cancel", _) => app.act(access, Caller::cancel).await?,
        ("moved", _) => {
            let fix = position.ok_or_else(|| Problem::bad_request("position: cannot be read"))?;
            app.report_position(access, fix, now()).await?;
        }
        _ => return Err(Problem::UNKNOWN_LINK),
    }
    Ok("chat".into())
}
