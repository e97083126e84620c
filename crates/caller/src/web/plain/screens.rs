//! What the script-free pages show.

use std::collections::HashMap;

use askama::Template;
use axum::{
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use net119_protocol::{CallMode, CallerLocation, without_ruby};
use net119_server::new_token;

use super::handset::{Handset, Locator};
use crate::{
    access::Access,
    logic::{Happening, Saying, State, View},
    texts::Texts,
    web::{App, Problem},
};

/// The oldest phones show 10 KB of a page.
const MOST_LINES: usize = 30;

pub(super) enum Screen {
    Menu(Vec<&'static str>),
    Where {
        kind: &'static str,
        is_practice: bool,
        locators: Vec<Locator>,
        places: Vec<CallerLocation>,
        /// The query that holds the phone's position, if it has given one.
        query: Option<String>,
        has_failed: bool,
    },
    Chat(Chat),
    Write {
        id: String,
    },
    Moved {
        query: String,
        is_found: bool,
    },
    Refusal(Problem),
}

pub(super) struct Chat {
    state: State,
    is_practice: bool,
    /// The seconds until the page loads itself again, if it does.
    refresh: Option<u8>,
    headline: String,
    advice: Vec<String>,
    /// Who, what, and how far it got. The newest is first, where a small screen shows it.
    lines: Vec<(String, String, String)>,
    options: Vec<String>,
    id: String,
    locators: Vec<Locator>,
}

impl Screen {
    pub fn chat(app: &App, access: &Access, view: &View, locators: Vec<Locator>, is_still: bool) -> Self {
        let texts = Texts::of(&access.registrant.details.language);
        let (mut lines, mut options, mut delivered) = (Vec::new(), None, HashMap::new());
        for event in view.events.iter().rev() {
            match &event.what {
                Happening::Delivery { of, is_delivered } => {
                    delivered.entry(*of).or_insert(*is_delivered);
                }
                Happening::Said { saying, .. } => {
                    options.get_or_insert_default();
                    let body =
                        if let Saying::Text(body) = saying { body.clone() } else { texts.get("chat.photo") };
                    let progress = match delivered.get(&event.seq) {
                        Some(true) => "chat.delivered",
                        Some(false) => "chat.undelivered",
                        None => "chat.sent",
                    };
                    lines.push((texts.get("chat.me"), body, texts.get(progress)));
                }
                Happening::Heard { centre, body, options: offered, .. } => {
                    if !offered.is_empty() {
                        options.get_or_insert_with(|| {
                            offered.iter().map(|option| without_ruby(option)).collect()
                        });
                    }
                    lines.push((
                        app.directory.get().centre_name(centre).to_owned(),
                        without_ruby(body),
                        String::new(),
                    ));
                }
                Happening::Standing(_) | Happening::Reached { .. } | Happening::Contact(_) => {}
            }
        }
        lines.truncate(MOST_LINES);
        let directory = app.directory.get();
        let (state, centre) = (view.standing.state, directory.centre_name(&view.standing.centre));
        let mut advice: Vec<_> =
            view.standing.reason.iter().map(|reason| texts.get(&key("reason", reason))).collect();
        if state == State::Failed {
            advice.extend(["failed.instead", "card.please"].map(|key| texts.get(key)));
            let contacts = directory.centre(&view.standing.centre).into_iter();
            let numbers = contacts.flat_map(|centre| [("card.tel", &centre.tel), ("card.fax", &centre.fax)]);
            let known = numbers.filter(|(_, number)| !number.is_empty());
            advice.extend(known.map(|(kind, number)| format!("{centre} {} {number}", texts.get(kind))));
        }
        let headline = if state == State::Failed {
            texts.get("failed.title")
        } else {
            texts.about(&key("state", &state), centre)
        };
        let (is_practice, options) = (view.mode == CallMode::Training, options.unwrap_or_default());
        let refresh = (view.is_live() && !is_still).then_some(if state == State::Talking { 10 } else { 3 });
        Self::Chat(Chat {
            state,
            is_practice,
            refresh,
            headline,
            advice,
            lines,
            options,
            id: new_token(),
            locators,
        })
    }
}

/// The catalogue's key for a state or a reason, which has the name that the API gives it.
fn key(group: &str, value: &impl serde::Serialize) -> String {
    format!("{group}.{}", serde_json::json!(value).as_str().unwrap_or_default())
}

pub(super) struct Frame<'a> {
    texts: &'a Texts,
    /// The link's path, if the link is valid.
    link: Option<&'a str>,
    handset: Handset,
}

#[derive(Template)]
#[template(path = "plain.xhtml", escape = "html")]
struct Page<'a> {
    texts: &'a Texts,
    link: &'a str,
    encoding: &'a str,
    is_feature_phone: bool,
    /// Feature phones read it in the page, and other browsers in the header.
    refresh: Option<&'a str>,
    screen: &'a Screen,
}

impl<'a> Frame<'a> {
    pub fn new(access: Option<&'a Access>, headers: &HeaderMap) -> Self {
        let texts = Texts::of(access.map_or("ja", |access| &access.registrant.details.language));
        Self { texts, link: access.map(|access| access.path.as_str()), handset: Handset::of(headers) }
    }

    pub fn show(&self, screen: &Screen, status: StatusCode) -> Response {
        let (encoding, is_feature_phone) = (self.handset.encoding().name(), self.handset.is_feature_phone());
        let link = self.link.unwrap_or_default();
        let seconds = if let Screen::Chat(chat) = screen { chat.refresh } else { None };
        let refresh = seconds.map(|seconds| format!("{seconds};URL={link}/plain/chat"));
        let page =
            Page { texts: self.texts, link, encoding, is_feature_phone, refresh: refresh.as_deref(), screen };
        let Ok(xhtml) = page.render() else { return Problem::UNAVAILABLE.into_response() };
        // A carrier's gateway shows its own words in place of any page with an error status.
        let response = self.handset.respond(if is_feature_phone { StatusCode::OK } else { status }, &xhtml);
        (refresh.map(|refresh| [(header::REFRESH, refresh)]), response).into_response()
    }
}

/// A page that says what has not happened, and what to do instead.
pub(in crate::web) fn refusal(problem: &Problem, access: Option<&Access>, headers: &HeaderMap) -> Response {
    Frame::new(access, headers).show(&Screen::Refusal(problem.clone()), problem.status)
}
