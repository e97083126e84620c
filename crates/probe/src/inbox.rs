//! The probe's STOMP server, which judges their client.

use std::io;

use net119_protocol::{Message, Method, Request};
use net119_transport::{Frame, RawStomp, check_connect, check_send};
use tokio::{sync::mpsc, task::JoinSet, time::Instant};

use crate::{Plan, rules, sockets::Stream, verdicts::Verdicts};

#[derive(Clone)]
pub(crate) struct Heard {
    pub at: Instant,
    pub destination: String,
    pub text: String,
    pub message: Message,
}

#[derive(Clone)]
pub(crate) struct Inbox {
    pub plan: Plan,
    pub takes_calls: bool,
    pub verdicts: Verdicts,
    pub heard: mpsc::Sender<Heard>,
}

/// Without the body, and without a password.
pub(crate) fn head_of(frame: &Frame) -> String {
    let header = |(name, value): &(String, String)| {
        format!(" {name}:{}", if name == "passcode" { "…" } else { value })
    };
    frame.command.clone() + &frame.headers.iter().map(header).collect::<String>()
}

impl Inbox {
    pub async fn serve(self, mut accepted: mpsc::Receiver<Stream>) {
        let mut connections = JoinSet::new();
        while let Some(stream) = accepted.recv().await {
            connections.spawn(self.clone().attend(RawStomp::new(stream)));
        }
    }

    fn judge<T>(&self, rule: rules::Rule, outcome: Result<T, String>, frame: &Frame) {
        self.verdicts.judge(rule, outcome.is_ok(), outcome.err().unwrap_or_default(), &head_of(frame));
    }

    /// It takes what it judges wrong too, so that the rest can still be seen.
    async fn attend(self, mut client: RawStomp<Stream>) -> io::Result<()> {
        let greeting = client.receive().await?;
        self.judge(rules::THEIR_CONNECT, check_connect(&greeting, &self.plan.own_host), &greeting);
        client.put("CONNECTED", &[("version", "1.2")], "");
        loop {
            client.flush().await?;
            let frame = client.receive().await?;
            if frame.command != "DISCONNECT" {
                let is_text = str::from_utf8(&frame.body).map_err(|_| "the body is not UTF-8".into());
                self.judge(rules::THEIR_SEND, check_send(&frame, |_| true).and(is_text), &frame);
            }
            if frame.command == "SEND" && !self.take(&frame).await {
                // Neither a receipt nor a refusal of the call, so that their Caller tries its default centre.
                let mut headers = vec![("message", "this is a probe, and takes no such call")];
                headers.extend(frame.header("receipt").map(|receipt| ("receipt-id", receipt)));
                client.put("ERROR", &headers, "");
                return client.flush().await;
            }
            client.put_receipt_for(&frame);
        }
    }

    async fn take(&self, frame: &Frame) -> bool {
        let text = String::from_utf8_lossy(&frame.body).into_owned();
        match text.parse() {
            Ok(Message::Request(invite)) if invite.method() == Method::Invite && !self.wants(&invite) => {
                return false;
            }
            Ok(message) => {
                let destination = frame.header("destination").unwrap_or_default().into();
                return self
                    .heard
                    .send(Heard { at: Instant::now(), destination, text, message })
                    .await
                    .is_ok();
            }
            // It may be a real call.
            Err(malformed) if text.contains("INVITE") && !text.contains("\"response\"") => {
                self.verdicts.fault(rules::READABLE, malformed, &head_of(frame))
            }
            Err(malformed) => self.verdicts.fault(rules::READABLE, malformed, &text),
        }
        false
    }

    fn wants(&self, invite: &Request) -> bool {
        let is_test = invite.fields().get("Call-Test").is_some_and(|flag| flag == 1);
        if !(is_test || invite.is_practice()) {
            eprintln!(
                "A REAL CALL has come to the probe, and was not taken. Tell the other provider now: {}",
                invite.call_id()
            );
            self.verdicts.fault(rules::NO_REAL_CALL, format!("{} was turned away", invite.call_id()), "");
        } else if self.takes_calls && !invite.is_practice() && !self.plan.test_calls {
            eprintln!("A test call has come, and is not taken without --test-calls.");
        }
        self.takes_calls && (invite.is_practice() || is_test && self.plan.test_calls)
    }
}
