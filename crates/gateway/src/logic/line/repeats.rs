//! The SIP messages that are sent until something shows that they have arrived (RFC 3261 §17).

use std::time::Duration;

use net119_protocol::Time;
use serde::{Deserialize, Serialize};

use crate::sip::{Method, sockets::Transport};

const T1: Duration = Duration::from_millis(500);
const T2: Duration = Duration::from_secs(4);
const LIFETIME: Duration = Duration::from_secs(32);

#[derive(PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Awaited {
    Prack,
    /// Of our 200 to the INVITE with this number.
    Ack(u32),
    AckOfRefusal,
    Response(u32, String),
}

impl Awaited {
    pub fn response(number: u32, method: Method) -> Self {
        Self::Response(number, method.to_string())
    }

    fn is_response_to(&self, wanted: &str) -> bool {
        matches!(self, Self::Response(_, method) if method == wanted)
    }

    pub fn keeps_a_call_alive(&self) -> bool {
        matches!(self, Self::Ack(_)) || self.is_response_to("UPDATE")
    }
}

#[derive(Serialize, Deserialize)]
struct Repeat {
    awaited: Awaited,
    text: String,
    tries: u32,
    next: Time,
    until: Time,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Repeats(Vec<Repeat>);

impl Repeats {
    pub fn start(&mut self, awaited: Awaited, text: String, now: Time) {
        // A later INVITE shows that our 200 to the one before has arrived.
        self.0.retain(|repeat| !matches!((&repeat.awaited, &awaited), (Awaited::Ack(_), Awaited::Ack(_))));
        self.0.push(Repeat { awaited, text, tries: 0, next: now, until: now + LIFETIME });
    }

    /// Says whether it was awaited.
    pub fn end(&mut self, awaited: &Awaited) -> bool {
        self.0.extract_if(.., |repeat| repeat.awaited == *awaited).count() > 0
    }

    pub fn has(&self, awaited: &Awaited) -> bool {
        self.0.iter().any(|repeat| repeat.awaited == *awaited)
    }

    pub fn has_bye(&self) -> bool {
        self.0.iter().any(|repeat| repeat.awaited.is_response_to("BYE"))
    }

    /// RFC 3261 §15: a BYE must not overtake the 200 that has made its dialog.
    fn is_held(&self, repeat: &Repeat) -> bool {
        repeat.awaited.is_response_to("BYE")
            && self.0.iter().any(|other| matches!(other.awaited, Awaited::Ack(_)))
    }

    pub fn expire(&mut self, now: Time) -> Vec<Awaited> {
        self.0
            .extract_if(.., |repeat| repeat.tries > 0 && repeat.until <= now)
            .map(|repeat| repeat.awaited)
            .collect()
    }

    pub fn due(&mut self, transport: Transport, now: Time) -> Vec<String> {
        let mut texts = Vec::new();
        for index in 0..self.0.len() {
            if self.0[index].next > now || self.is_held(&self.0[index]) {
                continue;
            }
            let repeat = &mut self.0[index];
            if repeat.tries == 0 {
                repeat.until = now + LIFETIME;
            }
            // These two go from end to end, and a later hop may be UDP.
            let is_repeated =
                transport == Transport::Udp || matches!(repeat.awaited, Awaited::Prack | Awaited::Ack(_));
            repeat.next =
                if is_repeated { now + T2.min(T1 * (1 << repeat.tries.min(3))) } else { repeat.until };
            repeat.tries += 1;
            texts.push(repeat.text.clone());
        }
        texts
    }

    pub fn deadline(&self) -> Option<Time> {
        self.0.iter().filter(|repeat| !self.is_held(repeat)).map(|repeat| repeat.next.min(repeat.until)).min()
    }

    pub fn restart(&mut self, now: Time) {
        self.0.iter_mut().for_each(|repeat| (repeat.tries, repeat.next) = (0, now));
    }

    pub fn shift(&mut self, millis: i64) {
        self.0
            .iter_mut()
            .flat_map(|repeat| [&mut repeat.next, &mut repeat.until])
            .for_each(|time| time.shift(millis));
    }
}
