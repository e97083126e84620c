//! The other provider's Caller. It knows only the standard, asks for no receipts and never sends twice.

use net119_protocol::{Address, CallId, Message, Method, Queue, Request, Status};
use net119_server::{FollowUp, Post};
use serde_json::{Value, json};

use super::{
    World,
    cast::{self, Citizen},
    desk::{Habits, Stage},
};

/// One call from that provider's registrant to one of our centres.
pub struct PeerCall {
    /// Its Call-ID is also the Session-ID, as in the standard's examples.
    pub invite: Request,
    pub centre: &'static str,
    pub habits: Habits,
    pub stage: Stage,
    /// The citizen's messages, whose CSeq begins at 2, each with the codes of its responses.
    pub said: Vec<(String, Vec<u16>)>,
    /// The centre's messages, without retransmissions.
    pub heard: Vec<Request>,
}

impl World {
    /// Sends a message of the other provider: a response along its Via, and a request by its To.
    pub(super) fn send_as_peer(&mut self, text: String) {
        if !self.is_up(cast::PEER) {
            return;
        }
        let post = match text.parse().unwrap() {
            Message::Request(request) => {
                let queue: Queue = request.text("To").unwrap().split_once('@').unwrap().1.parse().unwrap();
                let host = cast::owner_of(cast::callee_of(queue.centre.as_str())).into();
                Post { host, destination: queue.path(), text, follow_up: FollowUp::None }
            }
            response => Post::back(&response.via(), text, FollowUp::None),
        };
        self.originate(cast::PEER, post, None);
    }

    /// Gives the call's index in `peer_calls`.
    pub fn peer_calls(&mut self, centre: &'static str, habits: Habits) -> usize {
        let number = self.peer_calls.len();
        let citizen = Citizen { home: cast::PEER_CENTRE, number };
        let call_id: CallId = format!("call-{number}.guest").parse().unwrap();
        let mut fields = json!({
            "CSeq": "1 INVITE", "To": Address::of_centre(&centre.parse().unwrap()).to_string(),
            "From": citizen.address().to_string(), "Call-ID": call_id,
            "Date": self.now.to_string(), "Via": cast::peer_via("caller"),
        });
        let mut details = citizen.order(centre).information.invite_fields(&call_id, None);
        details.retain(|name, _| !name.starts_with("X-"));
        fields.as_object_mut().unwrap().extend(details);
        let text = json!(["request", fields]).to_string();
        let invite = text.parse().unwrap();
        let call =
            PeerCall { invite, centre, habits, stage: Stage::Ringing, said: Vec::new(), heard: Vec::new() };
        self.peer_calls.push(call);
        self.send_as_peer(text);
        self.settle();
        number
    }

    pub fn peer_says(&mut self, index: usize, body: &str) {
        self.peer_sends(index, json!({ "Content-Type": "text/plain", "Body": body }));
    }

    /// Sends a MESSAGE with these fields, and with a Message-ID if they have none.
    pub fn peer_sends(&mut self, index: usize, fields: Value) {
        let call = &mut self.peer_calls[index];
        call.said.push((fields["Body"].as_str().unwrap_or_default().into(), Vec::new()));
        let count = u32::try_from(call.said.len()).unwrap();
        let number = if call.habits.reuses_message_ids { 1 } else { count };
        let mut fields = fields.as_object().unwrap().clone();
        fields.entry("Message-ID").or_insert(format!("caller-kyoto-{number}").into());
        let text = call.invite.follower(count, Method::Message, fields, self.now).to_string();
        self.send_as_peer(text);
        self.settle();
    }

    pub(super) fn deliver_to_peer_caller(&mut self, message: Message) {
        let call_id = message.fields()["Call-ID"].as_str().unwrap();
        let call = self.peer_calls.iter_mut().find(|call| call.invite.call_id().as_str() == call_id).unwrap();
        let reply = match message {
            Message::Request(request) => {
                let status = call.take_request(&request);
                status.map(|status| request.respond(status, self.now).to_string())
            }
            Message::Response(response) => {
                let status = response.status();
                match response.cseq().method {
                    Method::Invite if status.is_success() => {
                        if call.stage == Stage::Ringing {
                            call.stage = Stage::Talking;
                        }
                        Some(call.invite.companion(Method::Ack, self.now).to_string())
                    }
                    Method::Invite if status.is_final() => {
                        call.stage = Stage::Closed;
                        None
                    }
                    Method::Message => {
                        call.said[response.cseq().number as usize - 2].1.push(status.code());
                        None
                    }
                    _ => None,
                }
            }
            Message::Ping(_) | Message::Pong(_) => None,
        };
        if let Some(text) = reply {
            self.send_as_peer(text);
        }
    }
}

impl PeerCall {
    fn take_request(&mut self, request: &Request) -> Option<Status> {
        match request.method() {
            Method::Message => {
                if !self.heard.iter().any(|earlier| earlier.cseq() == request.cseq()) {
                    self.heard.push(request.clone());
                }
                (!self.habits.never_responds).then_some(Status::OK)
            }
            Method::Bye => {
                self.stage = Stage::Closed;
                Some(Status::OK)
            }
            Method::Callback => Some(Status::OK),
            _ => Some(Status::METHOD_NOT_ALLOWED),
        }
    }
}
