//! A vendor's terminal, which knows only the standard, and its connection to the Callee.

use std::collections::BTreeSet;

use net119_callee::logic::{ConnectionId, Frame, Payload, Terminal};
use net119_protocol::{Message, Method, Request, Status, Time};
use serde_json::{Value, json};

use super::{Event, World, cast, network::kind_of};

pub type DeskId = usize;

pub struct Desk {
    pub centre: &'static str,
    connection: Option<ConnectionId>,
    wants_connection: bool,
    /// It takes frames and responds to none.
    pub is_frozen: bool,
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
    /// Ended by the other side.
    Closed,
}

pub struct Dialog {
    pub invite: Request,
    pub stage: Stage,
    /// The MESSAGEs and NOTIFYs that came, without retransmissions (§8.2).
    pub heard: Vec<Request>,
    /// Our requests, and the code of the final response to each.
    pub asked: Vec<(Value, Option<u16>)>,
    known: BTreeSet<u32>,
}

impl Dialog {
    pub fn bodies(&self, method: Method) -> Vec<Value> {
        let heard = self.heard.iter().filter(|request| request.method() == method);
        heard.map(|request| request.fields()["Body"].clone()).collect()
    }

    pub fn outcomes(&self) -> Vec<Option<u16>> {
        self.asked.iter().map(|(_, code)| *code).collect()
    }
}

impl Desk {
    fn host(&self) -> &'static str {
        if cast::provider_of(self.centre) == "east" { "callee.east" } else { "callee.west" }
    }

    pub fn seconds(&self, kind: &str) -> Vec<u64> {
        self.frames.iter().filter(|(_, other)| other == kind).map(|(second, _)| *second).collect()
    }

    /// The frame with which it responds.
    fn take(&mut self, message: Message, now: Time) -> Option<String> {
        let find = |dialogs: &[Dialog], id| dialogs.iter().position(|dialog| dialog.invite.call_id() == id);
        let request = match &message {
            Message::Request(request) => request,
            Message::Response(response) => {
                let dialog = find(&self.dialogs, response.call_id())?;
                let is_for = |fields: &Value| fields["CSeq"] == response.cseq().to_string();
                let asked = self.dialogs[dialog].asked.iter_mut().rfind(|(fields, _)| is_for(fields))?;
                asked.1.get_or_insert(response.status().code());
                return None;
            }
            _ => return None,
        };
        let Some(dialog) = find(&self.dialogs, request.call_id()).map(|index| &mut self.dialogs[index])
        else {
            if request.method() != Method::Invite {
                return Some(request.respond(Status::NO_SUCH_DIALOG, now).to_string());
            }
            let (invite, heard, asked, known) = (request.clone(), Vec::new(), Vec::new(), BTreeSet::new());
            self.dialogs.push(Dialog { invite, stage: Stage::Ringing, heard, asked, known });
            return Some(request.respond(Status::RINGING, now).to_string());
        };
        let mut status = Status::OK;
        match (request.method(), dialog.stage) {
            (Method::Invite, Stage::Ringing) => status = Status::RINGING,
            (Method::Invite, Stage::HungUp | Stage::Closed) => status = Status::TERMINATED,
            (Method::Ack, stage) => {
                dialog.stage = if stage == Stage::Answered { Stage::Talking } else { stage };
                return None;
            }
            (Method::Cancel, Stage::Ringing) | (Method::Bye, Stage::Answered | Stage::Talking) => {
                dialog.stage = Stage::Closed;
            }
            (Method::Message | Method::Notify, _) if dialog.known.insert(request.cseq().number) => {
                dialog.heard.push(request.clone());
            }
            _ => {}
        }
        Some(request.respond(status, now).to_string())
    }
}

impl World {
    /// A connected terminal with a token of its own.
    pub fn add_desk(&mut self, centre: &'static str) -> DeskId {
        let (dialogs, frames) = (Vec::new(), Vec::new());
        self.desks.push(Desk {
            centre,
            connection: None,
            wants_connection: false,
            is_frozen: false,
            dialogs,
            frames,
        });
        self.plug(self.desks.len() - 1);
        self.desks.len() - 1
    }

    /// Connects, now or when its Callee is back, and sends again what has had no response.
    pub fn plug(&mut self, desk: DeskId) {
        self.desks[desk].wants_connection = true;
        self.reconnect(desk);
        self.settle();
    }

    /// Breaks the line. The Callee finds that out after `unnoticed` milliseconds.
    pub fn unplug(&mut self, desk: DeskId, unnoticed: u64) {
        self.desks[desk].wants_connection = false;
        if let Some(connection) = self.desks[desk].connection.take() {
            self.after(unnoticed, Event::LineDead(self.desks[desk].host(), connection));
        }
        self.settle();
    }

    pub(super) fn reconnect(&mut self, desk: DeskId) {
        if !self.desks[desk].wants_connection || self.desks[desk].connection.is_some() {
            return;
        }
        self.connections += 1;
        let (id, centre) = (self.connections, self.desks[desk].centre.parse().unwrap());
        let terminal = Terminal { centre, name: format!("desk {desk}"), is_console: false };
        self.desks[desk].connection = Some(id);
        self.callee(self.desks[desk].host(), |callee, step| callee.connect(id, terminal, step));
        let mut frames = Vec::new();
        for dialog in &self.desks[desk].dialogs {
            let answer = dialog.invite.respond(Status::OK, self.now).to_string();
            frames.extend((dialog.stage == Stage::Answered).then_some(answer));
            let unanswered = dialog.asked.iter().filter(|(_, outcome)| outcome.is_none());
            frames.extend(unanswered.map(|(fields, _)| json!(["request", fields]).to_string()));
        }
        frames.into_iter().for_each(|frame| self.send_frame(desk, frame));
    }

    pub(super) fn drop_desks_of(&mut self, host: &str) {
        for desk in 0..self.desks.len() {
            if self.desks[desk].host() == host && self.desks[desk].connection.take().is_some() {
                self.after(1_000, Event::Reconnect(desk));
            }
        }
    }

    fn send_frame(&mut self, desk: DeskId, frame: String) {
        if let Some(connection) = self.desks[desk].connection {
            self.after(self.desk_latency, Event::FromDesk(connection, frame));
        }
    }

    fn desk_on(&self, connection: ConnectionId) -> Option<DeskId> {
        self.desks.iter().position(|desk| desk.connection == Some(connection))
    }

    pub(super) fn on_frame_from_desk(&mut self, connection: ConnectionId, frame: &str) {
        if let Some(desk) = self.desk_on(connection) {
            self.callee(self.desks[desk].host(), |callee, step| {
                callee.on_frame(connection, frame.as_bytes(), step)
            });
        }
    }

    pub(super) fn on_frame_to_desk(&mut self, Frame { to, payload }: Frame) {
        let (Some(desk), Payload::Standard(text)) = (self.desk_on(to), payload) else { return };
        let message: Message = text.parse().unwrap();
        self.desks[desk].frames.push((Self::second(self.now), kind_of(&message)));
        if !self.desks[desk].is_frozen
            && let Some(response) = self.desks[desk].take(message, self.now)
        {
            self.send_frame(desk, response);
        }
    }

    /// The desk's newest dialog.
    pub fn dialog(&self, desk: DeskId) -> &Dialog {
        self.desks[desk].dialogs.last().unwrap()
    }

    pub fn respond_in(&mut self, desk: DeskId, dialog: usize, status: Status) {
        let dialog = &mut self.desks[desk].dialogs[dialog];
        dialog.stage = if status.is_success() { Stage::Answered } else { Stage::Closed };
        let frame = dialog.invite.respond(status, self.now).to_string();
        self.send_frame(desk, frame);
        self.settle();
    }

    pub fn answer(&mut self, desk: DeskId) {
        self.respond_in(desk, self.desks[desk].dialogs.len() - 1, Status::OK);
    }

    pub fn ask_in(&mut self, desk: DeskId, dialog: usize, method: Method, mut fields: Value) {
        let centre = self.desks[desk].centre;
        let dialog = &mut self.desks[desk].dialogs[dialog];
        let (invite, count) = (dialog.invite.fields(), dialog.asked.len() + 1);
        let headers = json!({
            "CSeq": format!("{} {method}", if method == Method::Callback { 1 } else { count }),
            "To": invite["From"], "From": invite["To"], "Call-ID": invite["Call-ID"],
            "Date": self.now.to_string(), "Via": [],
        });
        fields.as_object_mut().unwrap().extend(headers.as_object().unwrap().clone());
        match method {
            Method::Message => fields["Message-ID"] = format!("callee-{centre}-{count}").into(),
            Method::Bye => dialog.stage = Stage::HungUp,
            _ => {}
        }
        dialog.asked.push((fields.clone(), None));
        self.send_frame(desk, json!(["request", fields]).to_string());
        self.settle();
    }

    /// Sends a request in the desk's newest dialog, and gives its outcome if that comes at once.
    pub fn ask(&mut self, desk: DeskId, method: Method, fields: Value) -> Option<u16> {
        self.ask_in(desk, self.desks[desk].dialogs.len() - 1, method, fields);
        self.dialog(desk).asked.last().unwrap().1
    }

    pub fn tell(&mut self, desk: DeskId, body: &str) -> Option<u16> {
        self.ask(desk, Method::Message, json!({ "Content-Type": "text/plain", "Body": body }))
    }

    pub fn transfer(&mut self, desk: DeskId, target: &str) -> Option<u16> {
        self.ask(desk, Method::Refer, json!({ "Refer-To": target, "Refer-Memo": "申し送り" }))
    }

    pub fn hang_up(&mut self, desk: DeskId) -> Option<u16> {
        self.ask(desk, Method::Bye, json!({}))
    }

    pub fn call_back(&mut self, desk: DeskId) -> Option<u16> {
        self.ask(desk, Method::Callback, json!({}))
    }
}
