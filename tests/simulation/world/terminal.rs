//! How a desk is attached, and what its dispatcher does.
//!
//! A desk at one of our centres has a socket to the Callee. The other provider's desk speaks on the network
//! itself, asks for no receipts and never sends a request twice.

use net119_callee::logic::{ConnectionId, Frame, Payload, Terminal};
use net119_protocol::{Message, Method, Queue, Side, Status};
use serde_json::{Value, json};

use super::{
    Event, Observation, World, cast,
    desk::{Desk, DeskId, Dialog, DialogId, Health, Stage},
    wire::kind_of,
};

/// The standard's time between two 180s (§11.1.2), and the longest ringing (§4.4.3), in milliseconds.
const RING_REPEAT: u64 = 3_000;
const LONGEST_RINGING: i64 = 150_000;

#[derive(Default)]
pub struct Line {
    connection: Option<ConnectionId>,
    wants_connection: bool,
    /// What has come while the desk hangs.
    unread: Vec<Message>,
}

impl Line {
    pub fn is_connected(&self) -> bool {
        self.connection.is_some()
    }
}

/// A frame on its way to the Callee.
pub struct Utterance {
    text: String,
    dialog: Option<usize>,
    confirms_chat: bool,
}

impl World {
    /// A connected terminal with a token of its own, or the other provider's one desk.
    pub fn add_desk(&mut self, centre: &'static str) -> DeskId {
        self.desks.push(Desk::new(centre));
        self.plug(self.desks.len() - 1);
        self.desks.len() - 1
    }

    /// Connects, now or when its Callee is back, and sends again what has had no response.
    pub fn plug(&mut self, desk: DeskId) {
        self.desks[desk].line.wants_connection = !self.desks[desk].is_peer();
        self.reconnect(desk);
        self.settle();
    }

    /// Breaks the line. The Callee finds that out after `unnoticed` milliseconds.
    pub fn unplug(&mut self, desk: DeskId, unnoticed: u64) {
        self.desks[desk].line.wants_connection = false;
        if let Some(connection) = self.disconnect(desk) {
            self.after(unnoticed, Event::LineDead(self.desks[desk].host(), connection));
        }
        self.settle();
    }

    /// A desk that stops hanging reads all that has come meanwhile.
    pub fn set_health(&mut self, desk: DeskId, health: Health) {
        self.desks[desk].health = health;
        for message in std::mem::take(&mut self.desks[desk].line.unread) {
            self.read_at_desk(desk, message);
        }
        self.settle();
    }

    fn disconnect(&mut self, desk: DeskId) -> Option<ConnectionId> {
        let desk = &mut self.desks[desk];
        let connection = desk.line.connection.take()?;
        desk.line.unread.clear();
        for dialog in &mut desk.dialogs {
            dialog.was_disconnected = true;
        }
        Some(connection)
    }

    pub(super) fn reconnect(&mut self, desk: DeskId) {
        let host = self.desks[desk].host();
        let line = &self.desks[desk].line;
        if !line.wants_connection || line.is_connected() || !self.is_up(host) {
            return;
        }
        self.connections += 1;
        let id = self.connections;
        let centre = self.desks[desk].centre.parse().unwrap();
        let terminal = Terminal { centre, name: format!("desk {desk}"), is_console: false };
        self.desks[desk].line.connection = Some(id);
        self.callee(host, |callee, step| callee.connect(id, terminal, step));
        let mut frames = Vec::new();
        for (index, dialog) in self.desks[desk].dialogs.iter().enumerate() {
            if dialog.stage == Stage::Answered {
                frames.push((index, dialog.invite.respond(Status::OK, self.now).to_string()));
            }
            for (fields, codes) in &dialog.asked {
                if codes.is_empty() && dialog.stage != Stage::Forgotten {
                    frames.push((index, json!(["request", fields]).to_string()));
                }
            }
        }
        for (index, text) in frames {
            self.send_frame(desk, Utterance { text, dialog: Some(index), confirms_chat: false });
        }
    }

    pub(super) fn drop_desks_of(&mut self, host: &str) {
        for desk in 0..self.desks.len() {
            if self.desks[desk].host() == host {
                self.disconnect(desk);
            }
        }
    }

    /// Terminals find a restarted Callee within a second.
    pub(super) fn recall_desks_of(&mut self, host: &str) {
        for desk in 0..self.desks.len() {
            if self.desks[desk].host() == host {
                let delay = self.random.u64(1..1_000);
                self.after(delay, Event::Reconnect(desk));
            }
        }
    }

    fn send_frame(&mut self, desk: DeskId, utterance: Utterance) {
        if self.desks[desk].is_peer() {
            self.send_as_peer(utterance.text);
        } else if let Some(connection) = self.desks[desk].line.connection {
            self.after(self.desk_latency, Event::FromDesk(connection, utterance));
        }
    }

    fn desk_on(&self, connection: ConnectionId) -> Option<DeskId> {
        self.desks.iter().position(|desk| desk.line.connection == Some(connection))
    }

    pub(super) fn on_frame_from_desk(&mut self, connection: ConnectionId, utterance: Utterance) {
        let Some(desk) = self.desk_on(connection) else { return };
        let Utterance { text, dialog, confirms_chat } = utterance;
        self.trace_message(format_args!("desk {desk} says"), &text);
        if let Some(index) = dialog {
            self.observations.push(Observation::Spoke { dialog: (desk, index), confirms_chat });
        }
        self.callee(self.desks[desk].host(), |callee, step| {
            callee.on_frame(connection, text.as_bytes(), step)
        });
    }

    pub(super) fn on_frame_to_desk(&mut self, Frame { to, payload }: Frame) {
        if let (Some(desk), Payload::Standard(text)) = (self.desk_on(to), payload) {
            self.trace_message(format_args!("desk {desk} gets"), &text);
            self.arrive_at_desk(desk, text.parse().unwrap());
        }
    }

    pub(super) fn deliver_to_peer(&mut self, queue: &Queue, message: Message) {
        if queue.side == Side::Caller {
            self.deliver_to_peer_caller(message);
        } else if let Some(desk) = self.desks.iter().position(Desk::is_peer) {
            self.arrive_at_desk(desk, message);
        }
    }

    fn arrive_at_desk(&mut self, desk: DeskId, message: Message) {
        if self.network.is_recorded {
            self.desks[desk].frames.push((Self::second(self.now), kind_of(&message)));
        }
        self.read_at_desk(desk, message);
    }

    fn read_at_desk(&mut self, desk: DeskId, message: Message) {
        let request = match message {
            _ if self.desks[desk].health == Health::Hung => {
                return self.desks[desk].line.unread.push(message);
            }
            Message::Request(request) => request,
            Message::Response(response) => return self.desks[desk].take_response(&response),
            Message::Ping(_) | Message::Pong(_) => return,
        };
        let reaction = self.desks[desk].take_request(&request);
        match (request.method(), reaction.dialog.filter(|_| reaction.is_news)) {
            (Method::Message, Some(index)) => {
                self.observations.push(Observation::Read((desk, index), self.errands.words_in(&request)));
            }
            (Method::Invite, Some(index))
                if self.desks[desk].is_peer() && !self.desks[desk].habits.rings_once =>
            {
                self.after(RING_REPEAT, Event::PeerRings((desk, index)));
            }
            _ => {}
        }
        if let Some(index) = reaction.dialog.filter(|index| self.desks[desk].dialogs[*index].has_refused) {
            self.observations.push(Observation::Refused((desk, index)));
        }
        if let Some(status) = reaction.status {
            let confirms_chat = request.method() == Method::Message && status.is_success();
            let text = request.respond(status, self.now).to_string();
            self.send_frame(desk, Utterance { text, dialog: reaction.dialog, confirms_chat });
        }
    }

    /// The other provider's Callee repeats its 180, until it gives up ringing.
    pub(super) fn repeat_180(&mut self, (desk, index): DialogId) {
        let dialog = &mut self.desks[desk].dialogs[index];
        if dialog.stage != Stage::Ringing {
            return;
        }
        let is_over = self.now.millis() - dialog.invite.date().unwrap().millis() >= LONGEST_RINGING;
        let response =
            dialog.invite.respond(if is_over { Status::TERMINATED } else { Status::RINGING }, self.now);
        if is_over {
            dialog.stage = Stage::Closed;
        } else {
            self.after(RING_REPEAT, Event::PeerRings((desk, index)));
        }
        if self.desks[desk].health != Health::Hung {
            self.send_as_peer(response.to_string());
        }
    }

    /// Every dialog of every desk.
    pub fn dialogs(&self) -> impl Iterator<Item = (DialogId, &Desk, &Dialog)> {
        self.desks.iter().enumerate().flat_map(|(id, desk)| {
            desk.dialogs.iter().enumerate().map(move |(index, dialog)| ((id, index), desk, dialog))
        })
    }

    /// The desk's newest dialog.
    pub fn dialog(&self, desk: DeskId) -> &Dialog {
        self.desks[desk].dialogs.last().unwrap()
    }

    pub fn respond_in(&mut self, desk: DeskId, index: usize, status: Status) {
        let dialog = &mut self.desks[desk].dialogs[index];
        if status.is_final() {
            dialog.stage = if status.is_success() { Stage::Answered } else { Stage::Closed };
        }
        let text = dialog.invite.respond(status, self.now).to_string();
        self.send_frame(desk, Utterance { text, dialog: Some(index), confirms_chat: false });
        self.settle();
    }

    pub fn answer(&mut self, desk: DeskId) {
        self.respond_in(desk, self.desks[desk].dialogs.len() - 1, Status::OK);
    }

    /// Sends a request with the usual headers, wherever `fields` has no others.
    pub fn ask_in(&mut self, desk: DeskId, index: usize, method: Method, fields: Value) {
        let Desk { centre, habits, .. } = self.desks[desk];
        let dialog = &mut self.desks[desk].dialogs[index];
        let invite = dialog.invite.fields();
        let count = dialog.asked.len() + 1;
        let mut request = json!({
            "CSeq": format!("{} {method}", if method == Method::Callback { 1 } else { count }),
            "To": invite["From"], "From": invite["To"], "Call-ID": invite["Call-ID"],
            "Date": self.now.to_string(),
            "Via": if centre == cast::PEER_CENTRE { cast::peer_via("callee") } else { json!([]) },
        });
        match method {
            Method::Message => {
                let number = if habits.reuses_message_ids { 1 } else { count };
                request["Message-ID"] = format!("callee-{centre}-{number}").into();
            }
            Method::Bye => dialog.stage = Stage::HungUp,
            _ => {}
        }
        request.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
        let text = json!(["request", request]).to_string();
        dialog.asked.push((request, Vec::new()));
        self.send_frame(desk, Utterance { text, dialog: Some(index), confirms_chat: false });
        self.settle();
    }

    /// Sends a request in the desk's newest dialog, and gives its outcome if that comes at once.
    pub fn ask(&mut self, desk: DeskId, method: Method, fields: Value) -> Option<u16> {
        self.ask_in(desk, self.desks[desk].dialogs.len() - 1, method, fields);
        self.dialog(desk).outcomes().pop().unwrap()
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
