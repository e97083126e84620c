//! The script-free screen of a call: how it stands, what has been said, and the ways on.

use std::collections::{HashMap, HashSet};

use net119_protocol::{CallMode, without_ruby};
use net119_server::new_token;
use net119_transport::Directory;

use super::handset::Locator;
use crate::{
    access::Access,
    logic::{Contact, Happening, Saying, State, View},
    texts::Texts,
    web::{App, view::trouble_key},
};

/// The oldest phones show 10 KB of a page.
const MOST_LINES: usize = 30;

pub(super) struct Chat {
    pub state: State,
    pub is_practice: bool,
    /// The seconds until the page loads itself again, if it does.
    pub refresh: Option<u8>,
    pub headline: String,
    pub advice: Vec<String>,
    /// The label of the button that calls the default centre, if the call is to be placed anew.
    pub call_default: Option<String>,
    /// The other ways to get help, if they are needed.
    pub other_help: Vec<String>,
    /// The newest is first, where a small screen shows it.
    pub lines: Vec<Line>,
    pub options: Vec<String>,
    pub id: String,
    pub locators: Vec<Locator>,
}

pub(super) struct Line {
    pub who: String,
    pub body: String,
    /// How far the citizen's own message has got.
    pub progress: String,
    pub is_undelivered: bool,
}

impl Chat {
    pub fn new(app: &App, access: &Access, view: &View, locators: Vec<Locator>, is_still: bool) -> Self {
        let texts = Texts::of(&access.registrant.details.language);
        let directory = app.directory.get();
        let state = view.standing.state;
        let is_practice = view.mode == CallMode::Training;
        let needs_help = trouble_key(view).is_some();
        // While the Caller tries the default centre by itself, a new call would only join that one.
        let can_call_anew = needs_help && !is_practice && !matches!(state, State::Calling | State::Ringing);
        let (headline, mut advice) = standing(view, texts, &directory);
        let mut lines = lines(view, texts, &directory);
        if !view.is_live() && lines.iter().any(|line| line.is_undelivered) {
            advice.push(texts.get("chat.some_undelivered"));
        }
        lines.truncate(MOST_LINES);
        Self {
            state,
            is_practice,
            refresh: (view.is_live() && !is_still).then_some(if state == State::Talking { 10 } else { 3 }),
            headline,
            advice,
            call_default: can_call_anew
                .then(|| texts.about("failed.default", directory.centre_name(&view.default_centre))),
            other_help: if needs_help { other_help(view, texts, &directory) } else { Vec::new() },
            lines,
            options: open_options(view),
            id: new_token(),
            locators,
        }
    }
}

/// The headline, and the sentences below it.
fn standing(view: &View, texts: &Texts, directory: &Directory) -> (String, Vec<String>) {
    let state = view.standing.state;
    let mut advice: Vec<_> =
        view.standing.reason.iter().map(|reason| texts.get(&key("reason", reason))).collect();
    if let (State::Calling | State::Ringing, Some(refuser)) = (state, &view.refused_by) {
        advice.push(texts.about("refused.by", directory.centre_name(refuser)));
    }
    let headline = match state {
        State::Failed => "failed.title".into(),
        State::Talking if view.contact != Contact::Ok => {
            let headline = key("contact", &view.contact);
            advice.push(texts.get(&format!("{headline}.advice")));
            headline
        }
        _ => key("state", &state),
    };
    (texts.about(&headline, directory.centre_name(&view.standing.centre)), advice)
}

fn other_help(view: &View, texts: &Texts, directory: &Directory) -> Vec<String> {
    let japanese = Texts::of("ja");
    // Whoever passes by reads Japanese, whatever the citizen reads.
    let mut help = vec![texts.get("failed.instead"), japanese.get("card.please"), texts.get("card.please")];
    let mut centres: Vec<_> =
        view.refused_by.iter().chain([&view.standing.centre, &view.default_centre]).collect();
    centres.dedup();
    for centre in centres.into_iter().filter_map(|id| directory.centre(id)) {
        for (kind, number) in [("card.tel", &centre.tel), ("card.fax", &centre.fax)] {
            if !number.is_empty() {
                help.push(format!("{} {} {number}", centre.name, texts.get(kind)));
            }
        }
    }
    help.dedup();
    help
}

fn lines(view: &View, texts: &Texts, directory: &Directory) -> Vec<Line> {
    let mut lines = Vec::new();
    let mut delivered = HashMap::new();
    let mut reached = HashSet::new();
    for event in view.events.iter().rev() {
        match &event.what {
            Happening::Delivery { of, is_delivered } => {
                delivered.entry(*of).or_insert(*is_delivered);
            }
            Happening::Reached { of } => {
                reached.insert(*of);
            }
            Happening::Said { saying, .. } => {
                let progress = match delivered.get(&event.seq) {
                    _ if reached.contains(&event.seq) => "chat.reached",
                    Some(false) => "chat.undelivered",
                    Some(true) if view.mode != CallMode::Training => "chat.delivered",
                    _ => "chat.sent",
                };
                lines.push(Line {
                    who: texts.get("chat.me"),
                    body: if let Saying::Text(body) = saying {
                        body.clone()
                    } else {
                        texts.get("chat.photo")
                    },
                    progress: texts.get(progress),
                    is_undelivered: progress == "chat.undelivered",
                });
            }
            Happening::Heard { centre, body, is_automatic, .. } => lines.push(Line {
                who: if *is_automatic {
                    texts.get("chat.automatic")
                } else {
                    directory.centre_name(centre).into()
                },
                body: without_ruby(body),
                progress: String::new(),
                is_undelivered: false,
            }),
            Happening::Standing(_) | Happening::Contact(_) => {}
        }
    }
    lines
}

/// The options of the last question, until the citizen has answered it.
fn open_options(view: &View) -> Vec<String> {
    for event in view.events.iter().rev() {
        match &event.what {
            Happening::Said { .. } => break,
            Happening::Heard { options, .. } if !options.is_empty() => {
                return options.iter().map(|option| without_ruby(option)).collect();
            }
            _ => {}
        }
    }
    Vec::new()
}

/// The catalogue's key for a state, a reason or a contact, which has the name that the API gives it.
fn key(group: &str, value: &impl serde::Serialize) -> String {
    format!("{group}.{}", serde_json::json!(value).as_str().unwrap_or_default())
}
