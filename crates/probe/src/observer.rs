//! The rules that hold for every message, whatever the probe is trying.

use std::collections::HashMap;

use net119_protocol::{CallId, Content, Message, Method, Request, Response, Side, deviations};
use serde_json::Value;
use tokio::time::Instant;

use crate::{
    inbox::Heard,
    rules::{self, FIELDS, must, should},
    verdicts::Verdicts,
};

const FORM: &str = "the fields have their form";
/// Less a little for the network.
const BETWEEN_POSITIONS_MILLIS: u128 = 4_500;

pub(crate) struct Observer {
    pub verdicts: Verdicts,
    pub their_host: String,
    pub their_side: Side,
    pub invites: HashMap<CallId, Request>,
    pub sent: Vec<Request>,
    pub taken: Vec<(Instant, Request)>,
}

impl Observer {
    /// Says whether the message is the probe's business.
    pub fn observe(&mut self, heard: &Heard) -> bool {
        match &heard.message {
            // It follows a call that was turned away, and names a real person.
            Message::Request(request)
                if request.method() == Method::Cancel && !self.invites.contains_key(request.call_id()) =>
            {
                return false;
            }
            Message::Request(request) => self.observe_request(request, heard),
            Message::Response(response) => self.observe_response(response, heard),
            Message::Ping(_) | Message::Pong(_) => {}
        }
        self.verdicts.pass(rules::READABLE);
        let present = FIELDS.iter().filter(|(_, name)| heard.message.fields().contains_key(*name));
        present.for_each(|(clause, _)| self.verdicts.pass(must(clause, FORM)));
        for deviation in deviations(&heard.text) {
            // The standard's own examples depart from these.
            let is_excused = matches!(deviation.clause, "8.12.2" | "10.5" | "5.11");
            self.verdicts.fault(
                if is_excused { should } else { must }(deviation.clause, FORM),
                &deviation,
                &heard.text,
            );
        }
        true
    }

    pub fn observe_way_back(&self, sent_via: Option<&Value>, heard: &Heard) {
        let is_kept = heard.message.fields().get("Via") == sent_via;
        self.verdicts.judge(rules::VIA_KEPT, is_kept, "Via has changed", &heard.text);
        let is_to_its_queue = sent_via.is_some_and(|via| via[0]["destination"] == *heard.destination);
        self.verdicts.judge(
            rules::VIA_KEPT,
            is_to_its_queue,
            format!("it came to {}", heard.destination),
            &heard.text,
        );
    }

    fn observe_response(&self, response: &Response, heard: &Heard) {
        let likeness = |request: &&Request| {
            u8::from(request.cseq() == response.cseq()) + u8::from(request.call_id() == response.call_id())
        };
        // One that is like nothing of ours is late, from an earlier run.
        let Some(request) = self
            .sent
            .iter()
            .filter(|request| {
                request.call_id() == response.call_id()
                    || request.cseq() == response.cseq() && !response.call_id().as_str().contains("-probe")
            })
            .max_by_key(likeness)
        else {
            return;
        };
        let changed = ["CSeq", "To", "From", "Call-ID"]
            .into_iter()
            .find(|name| heard.message.fields().get(*name) != request.fields().get(*name));
        self.verdicts.judge(
            rules::ECHO,
            changed.is_none(),
            format!("{} has changed", changed.unwrap_or_default()),
            &heard.text,
        );
        self.observe_way_back(request.fields().get("Via"), heard);
    }

    fn observe_request(&mut self, request: &Request, heard: &Heard) {
        let (judge, method) = (
            |rule, holds, problem: &str| self.verdicts.judge(rule, holds, problem, &heard.text),
            request.method(),
        );
        let last_host = heard.message.via().pop().map(|via| via.host).unwrap_or_default();
        judge(
            rules::VIA_ADDED,
            last_host == self.their_host,
            &format!("it names {last_host}; the response went to --address all the same"),
        );
        if method == Method::Invite {
            self.invites.entry(request.call_id().clone()).or_insert_with(|| request.clone());
        }
        // §5.13's example replays chat under the Session-ID.
        let is_replay = |invite: &&Request| {
            method == Method::Message && invite.text("Session-ID") == Some(request.call_id().as_str())
        };
        let invite = self.invites.get(request.call_id()).or_else(|| self.invites.values().find(is_replay));
        judge(
            if method == Method::Callback { rules::CALLS_BACK } else { rules::SAME_DIALOG },
            invite.is_some(),
            "no call has this Call-ID",
        );
        let Some(invite) = invite else { return };

        let names = if self.their_side == Side::Caller { ["From", "To"] } else { ["To", "From"] };
        judge(
            rules::SAME_PARTIES,
            ["From", "To"].map(|name| request.text(name)) == names.map(|name| invite.text(name)),
            "they are not the INVITE's",
        );
        let queue = heard.destination.rsplit('/').next().unwrap_or_default();
        let is_for_it = [request.text("To"), invite.text(names[1])]
            .into_iter()
            .flatten()
            .any(|uri| uri.ends_with(&format!("@{queue}")));
        judge(rules::RIGHT_QUEUE, is_for_it, &format!("it came to {}", heard.destination));

        let earlier: Vec<_> =
            self.taken.iter().filter(|(_, earlier)| earlier.call_id() == request.call_id()).collect();
        if earlier.iter().any(|(_, earlier)| earlier.identity() == request.identity()) {
            return;
        }
        let is_counted =
            |request: &Request| !matches!(request.method(), Method::Ack | Method::Cancel | Method::Callback);
        if is_counted(request) {
            let is_highest = earlier
                .iter()
                .all(|(_, earlier)| !is_counted(earlier) || earlier.cseq().number < request.cseq().number);
            judge(rules::RISING, is_highest, "an earlier request had this number, or a higher one");
        }
        if let Some(id) = request.message_id() {
            judge(
                rules::UNIQUE_ID,
                earlier.iter().all(|(_, earlier)| earlier.message_id().as_ref() != Some(&id)),
                "an earlier message had it",
            );
        }
        let is_position = |request: &Request| matches!(request.content(), Some(Content::Location(_)));
        if let Some((at, _)) =
            earlier.iter().rfind(|(_, earlier)| is_position(request) && is_position(earlier))
        {
            let gap = heard.at - *at;
            judge(
                rules::MOVEMENT,
                gap.as_millis() >= BETWEEN_POSITIONS_MILLIS,
                &format!("it came {gap:.1?} after the last"),
            );
        }
        if method == Method::Refer {
            judge(
                rules::REFERS,
                request.text("Refer-To") != request.text("Referred-By"),
                "Refer-To is the centre itself",
            );
        }
        self.taken.push((heard.at, request.clone()));
    }
}
