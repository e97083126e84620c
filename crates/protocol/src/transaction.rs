//! Sending each request until it is answered, in order, and knowing one that comes again (§8.2).

use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::{CSeq, Fields, Method, Request, Response, Time, Timer, Timers, json::envelope};

/// Longer than the transport takes to report on a hand-over.
const HAND_OVER_REPORT: Duration = Duration::from_secs(6);
const LONGEST_INTERVAL: Duration = Duration::from_secs(60);
/// A request that reached the other side this often and got no response stops holding up the rest:
/// chat out of order is better than no chat.
const PATIENCE: u32 = 3;

/// What makes two requests in one dialog, from one sender, the same request.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Identity(u64);

impl Request {
    /// A chat message is known by its Message-ID and body, because a replay changes its CSeq. Any other
    /// request is known by all but its Via, because the standard's examples use one CSeq for two requests.
    pub fn identity(&self) -> Identity {
        self.hash_of(&["Message-ID", "Body"])
    }

    /// Like [`Self::identity`], but a chat message with another CSeq or other Options is another message.
    /// Some senders give every message one Message-ID, and a second "yes" must not pass for a repeat.
    #[doc(hidden)]
    pub fn exact_identity(&self) -> Identity {
        self.hash_of(&["CSeq", "Message-ID", "Body", "Options"])
    }

    /// The identities under which a repeat of this request may have been stored: [`Self::exact_identity`], and
    /// [`Self::identity`] in format 3.
    #[doc(hidden)]
    pub fn identities(&self) -> [Identity; 2] {
        [self.exact_identity(), self.identity()]
    }

    fn hash_of(&self, chat_fields: &[&str]) -> Identity {
        let is_telling = |name: &str| match self.method() {
            Method::Message => chat_fields.contains(&name),
            _ => name != "Via",
        };
        let telling = self.fields.iter().filter(|(name, _)| is_telling(name));
        let mut telling: Fields = telling.map(|(name, value)| (name.clone(), value.clone())).collect();
        telling.sort_keys();
        telling.values_mut().for_each(Value::sort_all_objects);
        // The wire form, in which 12.0 is 12, so that a stored request keeps its identity.
        let hash = Sha256::digest(envelope("request", &telling));
        Identity(hash.iter().take(8).fold(0, |number, byte| number << 8 | u64::from(*byte)))
    }
}

/// The requests of one dialog that have no final response yet, each with the sender's own note `T`.
///
/// A receiver cannot tell a gap in CSeq from a lost request, so order is kept here: a request is not
/// sent until the ones before it are answered.
#[derive(Serialize, Deserialize)]
pub struct Transactions<T>(Vec<Pending<T>>);

#[derive(Serialize, Deserialize)]
struct Pending<T> {
    request: Request,
    note: T,
    next_try: Time,
    expires: Time,
    hand_overs: u32,
}

/// What has to be done now.
pub struct Due<T> {
    pub to_send: Vec<Request>,
    pub expired: Vec<T>,
}

impl<T> Default for Transactions<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Pending<T> {
    fn holds_up(&self, later: Method) -> bool {
        let stands_apart = |method| matches!(method, Method::Invite | Method::Cancel);
        let earlier = self.request.method();
        // Chat does not wait for the response to a mere notification.
        let patience = if earlier == Method::Notify && later != Method::Notify { 1 } else { PATIENCE };
        !stands_apart(earlier) && !stands_apart(later) && self.hand_overs < patience
    }
}

impl<T> Transactions<T> {
    pub fn start(&mut self, request: Request, note: T, now: Time, expires: Time) {
        self.0.push(Pending { request, note, next_try: now, expires, hand_overs: 0 });
    }

    /// The methods of the waiting requests, oldest first.
    pub fn methods(&self) -> impl Iterator<Item = Method> {
        self.0.iter().map(|pending| pending.request.method())
    }

    /// Whether a request of this method is waiting.
    pub fn has(&self, method: Method) -> bool {
        self.methods().any(|waiting| waiting == method)
    }

    /// Whether a new request would be sent at once.
    pub fn is_clear_for(&self, method: Method) -> bool {
        !self.0.iter().any(|pending| pending.holds_up(method))
    }

    fn is_free(&self, index: usize) -> bool {
        let method = self.0[index].request.method();
        !self.0[..index].iter().any(|earlier| earlier.holds_up(method))
    }

    pub fn poll(&mut self, now: Time) -> Due<T> {
        let expired =
            self.0.extract_if(.., |pending| pending.expires <= now).map(|pending| pending.note).collect();
        let mut to_send = Vec::new();
        for index in 0..self.0.len() {
            if self.0[index].next_try <= now && self.is_free(index) {
                self.0[index].next_try = now + HAND_OVER_REPORT;
                to_send.push(self.0[index].request.clone());
            }
        }
        Due { to_send, expired }
    }

    pub fn deadline(&self) -> Option<Time> {
        let deadline = |(index, pending): (usize, &Pending<T>)| {
            if self.is_free(index) { pending.next_try.min(pending.expires) } else { pending.expires }
        };
        self.0.iter().enumerate().map(deadline).min()
    }

    fn position(&self, cseq: CSeq) -> Option<usize> {
        self.0.iter().position(|pending| pending.request.cseq() == cseq)
    }

    /// The note of the waiting request with this CSeq.
    #[doc(hidden)]
    pub fn note(&self, cseq: CSeq) -> Option<&T> {
        self.position(cseq).map(|index| &self.0[index].note)
    }

    /// Notes whether the request reached the other side's queue.
    pub fn on_hand_over(&mut self, cseq: CSeq, succeeded: bool, now: Time, timers: &Timers) {
        let Some(pending) = self.position(cseq).map(|index| &mut self.0[index]) else { return };
        let interval = if succeeded {
            pending.hand_overs += 1;
            (timers.get(Timer::Retransmit) * 2_u32.pow(pending.hand_overs.min(8) - 1)).min(LONGEST_INTERVAL)
        } else {
            timers.get(Timer::Retry)
        };
        pending.next_try = now + interval;
    }

    /// Gives back the note when `response` ends its transaction. A provisional response only puts the
    /// retransmission off, so that a lost final response is asked for again.
    pub fn on_response(&mut self, response: &Response, now: Time, timers: &Timers) -> Option<T> {
        let index = self.position(response.cseq())?;
        if response.status().is_final() {
            return Some(self.0.remove(index).note);
        }
        self.0[index].next_try = now + timers.get(Timer::RingRepeat) * 2;
        None
    }

    /// After a restart nobody will report on earlier hand-overs, so everything goes again.
    pub fn restart(&mut self, now: Time) {
        self.0.iter_mut().for_each(|pending| pending.next_try = now);
    }

    /// Follows a step of the clock.
    pub fn shift(&mut self, millis: i64) {
        let times = self.0.iter_mut().flat_map(|pending| [&mut pending.next_try, &mut pending.expires]);
        times.for_each(|time| time.shift(millis));
    }

    /// Stops sending the requests whose method is picked, and gives back their notes.
    pub fn abandon(&mut self, picks: impl Fn(Method) -> bool) -> Vec<T> {
        self.0.extract_if(.., |pending| picks(pending.request.method())).map(|pending| pending.note).collect()
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::{
        Status,
        samples::{self, NOW},
    };

    fn at(seconds: u64) -> Time {
        NOW + Duration::from_secs(seconds)
    }

    fn started<const N: usize>(methods: [Method; N]) -> (Transactions<u32>, [Request; N]) {
        let (mut dialog, mut transactions) = (samples::dialog(), Transactions::default());
        let requests = methods.map(|method| dialog.request(method, Fields::new(), NOW, &samples::via()));
        for request in &requests {
            transactions.start(request.clone(), request.cseq().number, NOW, at(100));
        }
        (transactions, requests)
    }

    fn sent(transactions: &mut Transactions<u32>, now: Time) -> Vec<u32> {
        transactions.poll(now).to_send.iter().map(|request| request.cseq().number).collect()
    }

    #[test]
    fn a_request_waits_until_the_one_before_it_is_answered() {
        let (mut transactions, [first, _]) = started([Method::Message, Method::Bye]);
        assert_eq!(sent(&mut transactions, NOW), [1]);
        assert_eq!(
            transactions.on_response(&first.respond(Status::OK, NOW), NOW, &Timers::default()),
            Some(1)
        );
        assert_eq!(sent(&mut transactions, NOW), [2]);
    }

    #[test]
    fn a_request_that_cannot_be_handed_over_is_tried_every_second_until_it_expires() {
        let (mut transactions, [first, _]) = started([Method::Message, Method::Message]);
        for second in 0..100 {
            assert_eq!(transactions.deadline(), Some(at(second)));
            assert_eq!(sent(&mut transactions, at(second)), [1]);
            transactions.on_hand_over(first.cseq(), false, at(second), &Timers::default());
        }
        assert_eq!(transactions.poll(at(100)).expired, [1, 2]);
        assert_eq!(transactions.deadline(), None);
    }

    #[test]
    fn a_peer_that_never_responds_does_not_stop_the_chat() {
        let (mut transactions, [first, _]) = started([Method::Message, Method::Message]);
        for second in [0, 2, 6] {
            assert_eq!(transactions.deadline(), Some(at(second)));
            assert_eq!(sent(&mut transactions, at(second)), [1]);
            transactions.on_hand_over(first.cseq(), true, at(second), &Timers::default());
        }
        assert_eq!(sent(&mut transactions, at(6)), [2]);
    }

    #[test]
    fn two_requests_with_one_cseq_and_different_content_are_two_requests() {
        let identity = |name: &str, value| {
            samples::invite_with(|fields| fields[name] = value).parse::<Request>().unwrap().identity()
        };
        assert_eq!(identity("Via", json!([])), samples::invite().identity());
        assert_ne!(identity("Language", json!("en")), samples::invite().identity());
        assert_ne!(identity("CSeq", json!("2 INVITE")), samples::invite().identity());
    }
}
