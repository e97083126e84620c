//! A dispatcher's user agent that knows only the standard, and acts on no `X-` field.
//!
//! At one of our centres it is a vendor's terminal. At the other provider's centre it stands for that
//! provider's Callee and terminal together.

use std::collections::BTreeSet;

use net119_protocol::{Method, Request, Response, Status};
use serde_json::Value;

use super::{cast, terminal::Line};

pub type DeskId = usize;
/// A desk, and the index of one of its dialogs.
pub type DialogId = (DeskId, usize);

/// Where the standard leaves an implementation free, or where implementations are known to be careless.
#[derive(Clone, Copy, Default)]
pub struct Habits {
    /// It shows MESSAGE and NOTIFY, and sends no response to them (§6.2).
    pub never_responds: bool,
    pub reuses_message_ids: bool,
    /// As a Callee, it does not repeat its 180.
    pub rings_once: bool,
}

#[derive(Clone, Default, PartialEq)]
pub enum Health {
    #[default]
    Well,
    /// Its socket is alive and nothing reads from it.
    Hung,
    /// It gives this to every MESSAGE, and shows none.
    Refusing(Status),
}

pub struct Desk {
    pub centre: &'static str,
    pub habits: Habits,
    pub health: Health,
    pub line: Line,
    pub dialogs: Vec<Dialog>,
    /// The second and kind of every frame that came.
    pub frames: Vec<(u64, String)>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Stage {
    Ringing,
    Answered,
    Talking,
    HungUp,
    /// Ended by the other side, or declined.
    Closed,
    /// Lost in a restart of the desk, which gives 481 to everything in it.
    Forgotten,
}

pub struct Dialog {
    pub invite: Request,
    /// The Session-ID.
    pub session: String,
    pub stage: Stage,
    /// The MESSAGEs and NOTIFYs that came, without retransmissions (§8.2).
    pub heard: Vec<Request>,
    /// Our requests, each with the codes of its final responses.
    pub asked: Vec<(Value, Vec<u16>)>,
    pub has_refused: bool,
    /// Whether its connection has broken since the INVITE.
    pub was_disconnected: bool,
    known: BTreeSet<u32>,
}

/// What a desk does about one request.
pub struct Reaction {
    pub dialog: Option<usize>,
    pub status: Option<Status>,
    /// Whether the request is one that the dispatcher had not seen.
    pub is_news: bool,
}

/// Whether a server wrote this message. Only the checks ask.
pub fn is_automatic(request: &Request) -> bool {
    request.fields().get("X-Automatic") == Some(&Value::Bool(true))
}

impl Dialog {
    fn new(invite: Request) -> Self {
        Self {
            session: invite.text("Session-ID").unwrap_or_default().into(),
            invite,
            stage: Stage::Ringing,
            heard: Vec::new(),
            asked: Vec::new(),
            has_refused: false,
            was_disconnected: false,
            known: BTreeSet::new(),
        }
    }

    /// Whether the dispatcher believes that they are in this call.
    pub fn is_open(&self) -> bool {
        matches!(self.stage, Stage::Answered | Stage::Talking)
    }

    /// The host of the Caller at the other end.
    pub fn caller(&self) -> &'static str {
        cast::caller_of(self.region())
    }

    pub fn region(&self) -> &str {
        self.invite.text("From").unwrap().split(['@', '.']).nth(1).unwrap()
    }

    pub fn bodies(&self, method: Method) -> Vec<Value> {
        let heard = self.heard.iter().filter(|request| request.method() == method);
        heard.map(|request| request.fields()["Body"].clone()).collect()
    }

    /// The first final response to each of our requests.
    pub fn outcomes(&self) -> Vec<Option<u16>> {
        self.asked.iter().map(|(_, codes)| codes.first().copied()).collect()
    }
}

impl Desk {
    pub fn new(centre: &'static str) -> Self {
        Self {
            centre,
            habits: Habits::default(),
            health: Health::Well,
            line: Line::default(),
            dialogs: Vec::new(),
            frames: Vec::new(),
        }
    }

    pub fn host(&self) -> &'static str {
        cast::callee_of(self.centre)
    }

    pub fn is_peer(&self) -> bool {
        self.centre == cast::PEER_CENTRE
    }

    /// Whether it reads and shows what its Callee sends.
    pub fn is_working(&self) -> bool {
        self.health == Health::Well && (self.is_peer() || self.line.is_connected())
    }

    pub fn seconds(&self, kind: &str) -> Vec<u64> {
        self.frames.iter().filter(|(_, other)| other == kind).map(|(second, _)| *second).collect()
    }

    /// It loses every call that it is talking in.
    pub fn forget(&mut self) {
        for dialog in self.dialogs.iter_mut().filter(|dialog| dialog.stage == Stage::Talking) {
            dialog.stage = Stage::Forgotten;
        }
    }

    pub fn take_response(&mut self, response: &Response) {
        let cseq = response.cseq().to_string();
        if let Some(dialog) = self.dialogs.iter_mut().find(|one| one.invite.call_id() == response.call_id())
            && let Some((_, codes)) = dialog.asked.iter_mut().rfind(|(fields, _)| fields["CSeq"] == cseq)
        {
            codes.push(response.status().code());
        }
    }

    pub fn take_request(&mut self, request: &Request) -> Reaction {
        let method = request.method();
        let mut dialog = self.dialogs.iter().position(|one| one.invite.call_id() == request.call_id());
        let mut is_news = false;
        let status = match dialog {
            Some(index) => {
                let heard_before = self.dialogs[index].heard.len();
                let status = self.take_in_dialog(index, request);
                is_news = self.dialogs[index].heard.len() > heard_before;
                status
            }
            None if method == Method::Invite => {
                dialog = Some(self.dialogs.len());
                is_news = true;
                self.dialogs.push(Dialog::new(request.clone()));
                Some(Status::RINGING)
            }
            None => Some(Status::NO_SUCH_DIALOG),
        };
        let is_content = matches!(method, Method::Message | Method::Notify);
        // A desk that dropped chat without a word, and went on writing, could be found out by nobody.
        let is_refusal =
            matches!(&self.health, Health::Refusing(refusal) if status.as_ref() == Some(refusal));
        let is_unanswered =
            method == Method::Ack || (is_content && self.habits.never_responds && !is_refusal);
        Reaction { dialog, status: status.filter(|_| !is_unanswered), is_news }
    }

    fn take_in_dialog(&mut self, index: usize, request: &Request) -> Option<Status> {
        let dialog = &mut self.dialogs[index];
        match (request.method(), dialog.stage) {
            (_, Stage::Forgotten) => return Some(Status::NO_SUCH_DIALOG),
            (Method::Invite, Stage::Ringing) => return (!self.habits.rings_once).then_some(Status::RINGING),
            (Method::Invite, Stage::HungUp | Stage::Closed) => return Some(Status::TERMINATED),
            (Method::Ack, Stage::Answered) => dialog.stage = Stage::Talking,
            (Method::Cancel, Stage::Ringing) | (Method::Bye, Stage::Answered | Stage::Talking) => {
                dialog.stage = Stage::Closed;
            }
            (Method::Message | Method::Notify, _) if dialog.known.contains(&request.cseq().number) => {}
            (Method::Message | Method::Notify, Stage::Closed) => return Some(Status::NO_SUCH_DIALOG),
            (method @ (Method::Message | Method::Notify), stage) => {
                if let (Method::Message, Health::Refusing(status)) = (method, &self.health) {
                    dialog.has_refused = true;
                    return Some(status.clone());
                }
                // The other end has had the 200, whatever became of its ACK.
                if stage == Stage::Answered {
                    dialog.stage = Stage::Talking;
                }
                dialog.known.insert(request.cseq().number);
                dialog.heard.push(request.clone());
            }
            _ => {}
        }
        Some(Status::OK)
    }
}
