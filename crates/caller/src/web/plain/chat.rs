//! The script-free screen of a call: how it stands, what has been said, and the ways on.

use net119_protocol::{CallMode, Timer, Timers};
use net119_server::{new_token, now};
use net119_transport::Directory;

use super::{
    card::{Card, sent},
    handset::Locator,
    lines::{Line, latest_from_centre, lines},
};
use crate::{
    access::Access,
    logic::{Contact, Reason, State, View},
    texts::Texts,
    web::{
        App,
        view::{open_callback, trouble_key},
    },
};

/// The oldest phones show 10 KB of a page.
const MOST_LINES: usize = 30;

pub(super) struct Chat {
    pub state: State,
    pub is_practice: bool,
    /// The seconds until the page loads itself again, if it does.
    pub refresh: Option<u8>,
    /// The name of the page that it loads then.
    pub page: String,
    pub headline: String,
    pub advice: Vec<String>,
    /// The sentence that says which centre waits to be called back, if one does.
    pub callback: Option<String>,
    /// The label of the button that calls the default centre, if the call is to be placed anew.
    pub call_default: Option<String>,
    /// The card for a passer-by, if other help is needed.
    pub card: Option<Card>,
    pub lines: Vec<Line>,
    pub sent: Vec<String>,
    pub id: String,
    pub locators: Vec<Locator>,
}

/// The chat's address, which changes with each message from a centre and with each change of the call's state.
/// A browser keeps its scroll position when it loads the same address again, and would leave the news out of view.
pub(super) fn page_name(view: &View) -> String {
    let seq = latest_from_centre(view).map_or(0, |(seq, _)| seq);
    let has_news = trouble_key(view).is_some() || view.contact != Contact::Ok;
    let marks = u8::from(has_news) + 2 * u8::from(view.callback.is_some());
    format!("{}_{seq}_{marks}", key("chat", &view.standing.state).replace('.', "_"))
}

fn refresh_seconds(view: &View) -> Option<u8> {
    match (view.standing.state, view.ended_at) {
        (State::Talking, _) => Some(10),
        (_, None) => Some(3),
        (_, Some(_)) if view.mode == CallMode::Training || view.callback.is_some() => None,
        // A centre may still call back.
        (_, Some(ended_at)) => {
            (now() < ended_at + Timers::default().get(Timer::CallbackWindow)).then_some(30)
        }
    }
}

impl Chat {
    pub fn new(app: &App, access: &Access, view: &View, locators: Vec<Locator>, is_still: bool) -> Self {
        let texts = Texts::of(&access.registrant.details.language);
        let directory = app.directory.get();
        let state = view.standing.state;
        let is_practice = view.mode == CallMode::Training;
        let is_ringing = matches!(state, State::Calling | State::Ringing);
        let needs_help = trouble_key(view).is_some() && !is_practice;
        let (headline, mut advice) = standing(view, texts, &directory);
        let mut lines = lines(view, texts, &directory);
        if !view.is_live() && lines.iter().any(|line| line.is_undelivered) {
            advice.push(texts.get("chat.some_undelivered"));
        }
        let mut count = 0;
        lines.retain(|line| {
            count += 1;
            count <= MOST_LINES || !line.options.is_empty()
        });
        let mut sent = if is_practice { Vec::new() } else { sent(access, view, texts) };
        if let Some(why) = app.detour(view) {
            sent.push(texts.about(&format!("detour.{why}"), directory.centre_name(&view.called_centre)));
        }
        Self {
            state,
            is_practice,
            refresh: refresh_seconds(view).filter(|_| !is_still),
            page: page_name(view),
            headline,
            advice,
            callback: open_callback(view).map(|id| texts.about("callback.title", directory.centre_name(id))),
            // While a centre is still being called, a new call would only join that one.
            call_default: (needs_help && !is_ringing)
                .then(|| texts.about("failed.default", directory.centre_name(&view.default_centre))),
            card: needs_help.then(|| Card::new(access, Some(view), &directory)),
            lines,
            sent,
            id: new_token(),
            locators,
        }
    }

    pub fn is_live(&self) -> bool {
        !matches!(self.state, State::Ended | State::Failed)
    }
}

/// The headline, and the sentences below it.
fn standing(view: &View, texts: &Texts, directory: &Directory) -> (String, Vec<String>) {
    let state = view.standing.state;
    let mut advice: Vec<_> =
        view.standing.reason.iter().map(|reason| texts.get(&key("reason", reason))).collect();
    if let (State::Calling | State::Ringing, Some(refuser)) = (state, &view.refused_by) {
        advice.push(texts.about("refused.by", directory.centre_name(refuser)));
    } else if trouble_key(view) == Some("state.long") {
        advice.push(texts.get("state.long"));
    }
    let headline = match state {
        State::Failed => "failed.title".into(),
        State::Ended if view.standing.reason == Some(Reason::Lost) => "state.cut_off".into(),
        State::Talking if view.mode == CallMode::Training => "state.practising".into(),
        State::Talking if view.contact != Contact::Ok => {
            let headline = key("contact", &view.contact);
            advice.push(texts.get(&format!("{headline}.advice")));
            headline
        }
        _ => key("state", &state),
    };
    (texts.about(&headline, directory.centre_name(&view.standing.centre)), advice)
}

/// The catalogue's key for a state, a reason or a contact, which has the name that the API gives it.
fn key(group: &str, value: &impl serde::Serialize) -> String {
    format!("{group}.{}", serde_json::json!(value).as_str().unwrap_or_default())
}
