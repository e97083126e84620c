//! What the script-free pages show.

use askama::Template;
use axum::{
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};

use super::{card::Card, chat::Chat, handset::Handset, places::PlaceChoice};
use crate::{access::Access, logic::State, texts::Texts, web::Problem};

pub(super) enum Screen {
    Menu {
        kinds: Vec<&'static str>,
        /// The sentence that says which centre waits to be called back, if one does.
        callback: Option<String>,
    },
    Where(PlaceChoice),
    /// The field for a place that is none of the saved ones.
    Nowhere(PlaceChoice),
    Chat(Box<Chat>),
    /// The question whether the call is really to be cancelled.
    Cancel,
    Card(Card),
    /// What to write on a fax to 119.
    Fax {
        card: Card,
        name: String,
    },
    Write {
        id: String,
        /// The centre's latest message, with its `seq`.
        latest: Option<(u64, String)>,
    },
    Moved {
        query: String,
        is_found: bool,
        warning: Option<String>,
    },
    Refusal(Problem),
}

pub(super) struct Frame<'a> {
    texts: &'a Texts,
    /// The link's path, if the link is valid.
    link: Option<&'a str>,
    handset: Handset,
    /// Whether the page starts by saying that a call from this address would be refused.
    pub warns_of_abroad: bool,
}

#[derive(Template)]
#[template(path = "plain.xhtml", escape = "html")]
struct Page<'a> {
    texts: &'a Texts,
    link: &'a str,
    encoding: &'a str,
    is_feature_phone: bool,
    warns_of_abroad: bool,
    /// Feature phones read it in the page, and other browsers in the header.
    refresh: Option<&'a str>,
    screen: &'a Screen,
}

impl<'a> Frame<'a> {
    pub fn new(access: Option<&'a Access>, headers: &HeaderMap) -> Self {
        let texts = Texts::of(access.map_or("ja", |access| &access.registrant.details.language));
        Self {
            texts,
            link: access.map(|access| access.path.as_str()),
            handset: Handset::of(headers),
            warns_of_abroad: false,
        }
    }

    pub fn show(&self, screen: &Screen, status: StatusCode) -> Response {
        let (encoding, is_feature_phone) = (self.handset.encoding().name(), self.handset.is_feature_phone());
        let link = self.link.unwrap_or_default();
        let refresh = match screen {
            // A feature phone opens each page at its top, and need not follow the chat's changing address.
            Screen::Chat(chat) => {
                chat.refresh.map(|seconds| (seconds, if is_feature_phone { "chat" } else { &chat.page }))
            }
            // The centre may answer while the question is on the screen.
            Screen::Cancel => Some((10, "chat")),
            _ => None,
        };
        let refresh = refresh.map(|(seconds, page)| format!("{seconds};URL={link}/plain/{page}"));
        let page = Page {
            texts: self.texts,
            link,
            encoding,
            is_feature_phone,
            warns_of_abroad: self.warns_of_abroad,
            refresh: refresh.as_deref(),
            screen,
        };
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
