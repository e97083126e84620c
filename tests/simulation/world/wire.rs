//! What a test of one clause reads from the network, and what it puts there.

use net119_protocol::Message;
use net119_server::FollowUp;
use serde_json::Value;

use super::{World, cast};

impl World {
    /// Sends a message as if `host` had, however it departs from the standard.
    pub fn inject(&mut self, host: &'static str, queue: &str, message: &Value) {
        let post = cast::station(host).post(&queue.parse().unwrap(), message.to_string(), FollowUp::None);
        // Its response must repeat its headers, wrong as they may be (§6.2).
        self.network.is_strict = false;
        self.launch(host, post, None);
        self.settle();
    }

    /// The fields of each message that went to `queue` with this method, and this status if it is a
    /// response, and the second at which it did.
    pub fn wire(&self, queue: &str, kind: &str) -> Vec<(u64, Value)> {
        let sent = self.network.sent.iter().filter(|sent| sent.destination == format!("/queue/{queue}"));
        let parsed = sent.map(|sent| (Self::second(sent.at), sent.text.parse::<Message>().unwrap()));
        let of_kind = parsed.filter(|(_, message)| kind_of(message) == kind);
        of_kind.map(|(second, message)| (second, message.fields().clone().into())).collect()
    }

    pub fn seconds(&self, queue: &str, kind: &str) -> Vec<u64> {
        self.wire(queue, kind).into_iter().map(|(second, _)| second).collect()
    }
}

/// Such as `BYE` or `487 INVITE`.
pub fn kind_of(message: &Message) -> String {
    match message {
        Message::Request(request) => request.method().to_string(),
        Message::Response(response) => format!("{} {}", response.status().code(), response.cseq().method),
        Message::Ping(_) => "ping".into(),
        Message::Pong(_) => "pong".into(),
    }
}
