//! The messages of a call as the script-free pages list them, each question with its own buttons.

use std::collections::{HashMap, HashSet};

use net119_protocol::{CallMode, without_ruby};
use net119_transport::Directory;

use crate::{
    logic::{Event, Happening, Reply, Saying, State, View},
    texts::Texts,
};

#[derive(Default)]
pub(super) struct Line {
    pub seq: u64,
    pub who: String,
    /// The question that the citizen's message answers.
    pub question: Option<String>,
    pub body: String,
    /// The options of a question that has not been answered.
    pub options: Vec<String>,
    /// How far the citizen's own message has got.
    pub progress: String,
    pub is_undelivered: bool,
}

/// The newest message that a centre has sent.
pub(super) fn latest_from_centre(view: &View) -> Option<(u64, String)> {
    view.events.iter().rev().find_map(|Event { seq, what, .. }| match what {
        Happening::Heard { body, .. } => Some((*seq, without_ruby(body))),
        _ => None,
    })
}

/// The newest is first, where a small screen shows it.
pub(super) fn lines(view: &View, texts: &Texts, directory: &Directory) -> Vec<Line> {
    let mut lines = Vec::new();
    let mut delivered = HashMap::new();
    let mut reached = HashSet::new();
    let mut answered = HashSet::new();
    for event in view.events.iter().rev() {
        let byline = |who: &str| format!("{who} {}", event.at.in_japan("%H:%M"));
        match &event.what {
            Happening::Delivery { of, is_delivered } => {
                delivered.entry(*of).or_insert(*is_delivered);
            }
            Happening::Reached { of } => {
                reached.insert(*of);
            }
            Happening::Said { saying, reply, .. } => {
                let progress = match delivered.get(&event.seq) {
                    _ if reached.contains(&event.seq) => "chat.reached",
                    Some(false) => "chat.undelivered",
                    Some(true) if view.mode != CallMode::Training => "chat.delivered",
                    _ => "chat.sent",
                };
                let is_undelivered = progress == "chat.undelivered";
                // An answer that was given up leaves its question open, so that it can be given again.
                answered.extend(reply.answers().filter(|_| !is_undelivered));
                lines.push(Line {
                    seq: event.seq,
                    who: byline(&texts.get("chat.me")),
                    question: match reply {
                        Reply::Answer { question, .. } => Some(question.clone()),
                        _ => None,
                    },
                    body: match saying {
                        Saying::Text(body) => body.clone(),
                        Saying::Photo(_) => texts.get("chat.photo"),
                    },
                    options: Vec::new(),
                    progress: texts.get(progress),
                    is_undelivered,
                });
            }
            Happening::Heard { centre, body, options, is_automatic, .. } => {
                let is_open = view.standing.state == State::Talking && !answered.contains(&event.seq);
                let automatic = texts.get("chat.automatic");
                lines.push(Line {
                    seq: event.seq,
                    who: byline(if *is_automatic { &automatic } else { directory.centre_name(centre) }),
                    body: without_ruby(body),
                    options: options.iter().filter(|_| is_open).map(|option| without_ruby(option)).collect(),
                    ..Line::default()
                });
            }
            Happening::Standing(_) | Happening::Contact(_) | Happening::CalledBack { .. } => {}
        }
    }
    lines
}
