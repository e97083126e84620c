//! Sending to the one address, waiting for what comes back, and giving the usual responses meanwhile.

use std::{io, time::Duration};

use futures_util::future::BoxFuture;
use net119_protocol::{
    CallId, Content, Dialog, Fields, Message, MessageId, Method, Queue, Request, Response, Side, Status, Via,
};
use net119_server::{new_token, now};
use net119_transport::RawStomp;
use tokio::{
    sync::mpsc,
    task::JoinSet,
    time::{Instant, timeout, timeout_at},
};

use crate::{
    Plan,
    inbox::{Heard, Inbox, head_of},
    observer::Observer,
    rules::{self, Rule},
    sockets::{Ends, Stream},
    verdicts::Verdicts,
};

/// For what a server does by itself.
pub(crate) const PROMPTLY: Duration = Duration::from_secs(5);
/// Nobody's, so that a server which allows SUBSCRIBE gives no call away.
const UNUSED_QUEUE: &str = "/queue/net119_probe.callee";
const MOST_UNCLAIMED: usize = 1_000;

pub(crate) struct Line {
    pub plan: Plan,
    pub their_side: Side,
    pub verdicts: Verdicts,
    pub observer: Observer,
    dial: Box<dyn Fn() -> BoxFuture<'static, io::Result<Stream>> + Send>,
    client: Option<RawStomp<Stream>>,
    arrivals: mpsc::Receiver<Heard>,
    unclaimed: Vec<Heard>,
    _inbox: JoinSet<()>,
}

/// The probe's end of one dialog.
pub(crate) struct Leg {
    pub dialog: Dialog,
    pub via: Via,
    pub own_queue: Queue,
}

impl Leg {
    pub fn request(&mut self, method: Method, payload: Fields) -> Request {
        self.dialog.request(method, payload, now(), &self.via)
    }

    pub fn message(&mut self, body: &str, options: &[&str]) -> Request {
        let options = options.iter().map(|option| (*option).to_owned()).collect();
        let mut payload = Content::Text { body: body.into(), options }.fields();
        payload.insert(
            "Message-ID".into(),
            MessageId::named(&self.own_queue, &new_token()[..8]).as_str().into(),
        );
        self.request(Method::Message, payload)
    }
}

impl Heard {
    pub fn request(&self) -> Option<&Request> {
        if let Message::Request(request) = &self.message { Some(request) } else { None }
    }

    pub fn is(&self, method: Method, call_id: &CallId) -> bool {
        self.request().is_some_and(|request| request.method() == method && request.call_id() == call_id)
    }

    /// Its code, if it responds to `request`.
    pub fn code_for(&self, request: &Request) -> Option<u16> {
        let Message::Response(response) = &self.message else { return None };
        (response.call_id() == request.call_id() && response.cseq() == request.cseq())
            .then(|| response.status().code())
    }
}

impl Line {
    pub fn new(
        plan: Plan,
        their_side: Side,
        Ends { their_host, dial, accepted }: Ends,
        verdicts: Verdicts,
    ) -> Self {
        let ((heard, arrivals), mut inbox) = (mpsc::channel(MOST_UNCLAIMED), JoinSet::new());
        inbox.spawn(
            Inbox {
                plan: plan.clone(),
                takes_calls: their_side == Side::Caller,
                verdicts: verdicts.clone(),
                heard,
            }
            .serve(accepted),
        );
        let (invites, sent, taken) = Default::default();
        let observer = Observer { verdicts: verdicts.clone(), their_host, their_side, invites, sent, taken };
        Self {
            plan,
            their_side,
            verdicts,
            observer,
            dial,
            client: None,
            arrivals,
            unclaimed: Vec::new(),
            _inbox: inbox,
        }
    }

    pub fn new_call_id(&self) -> CallId {
        CallId::generate(now(), &format!("probe{}", &new_token()[..8]), &self.plan.own_host)
    }

    async fn connect(&mut self) -> Option<RawStomp<Stream>> {
        let dialled = (self.dial)().await.inspect_err(|cause| self.verdicts.fault(rules::TLS, cause, ""));
        let mut client = RawStomp::new(dialled.ok()?);
        self.verdicts.pass(rules::TLS);
        client.put("CONNECT", &[("accept-version", "1.2"), ("host", &self.observer.their_host)], "");
        let (holds, said) = match exchange(&mut client).await {
            Ok(reply) => {
                (reply.command == "CONNECTED" && reply.header("version") == Some("1.2"), head_of(&reply))
            }
            Err(cause) => (false, format!("{cause}; is this host's address listed there?")),
        };
        self.verdicts.judge(rules::CONNECTS, holds, said, "").then_some(client)
    }

    /// Says whether there is a STOMP server to go on with.
    pub async fn examine_profile(&mut self) -> bool {
        let Some(mut client) = self.connect().await else { return false };
        client.put(
            "SUBSCRIBE",
            &[("destination", UNUSED_QUEUE), ("id", "0"), ("ack", "client"), ("receipt", "0")],
            "",
        );
        let taken = exchange(&mut client).await.ok().filter(|reply| reply.command != "ERROR");
        let reply = taken.as_ref().map(head_of).unwrap_or_default();
        self.verdicts.judge(
            rules::NO_SUBSCRIBE,
            taken.is_none(),
            format!("it was taken, for {UNUSED_QUEUE}"),
            &reply,
        );
        true
    }

    /// Says whether they have taken it.
    pub async fn post(&mut self, destination: &str, text: &str) -> bool {
        let mut problem = String::new();
        // They may have closed an idle connection (§12.1.1).
        for _ in 0..1 + usize::from(self.client.is_some()) {
            let Some(mut client) =
                (if self.client.is_some() { self.client.take() } else { self.connect().await })
            else {
                return false;
            };
            let headers = [
                ("destination", destination),
                ("content-type", "application/json"),
                ("persistent", "true"),
                ("receipt", "1"),
            ];
            client.put("SEND", &headers, text);
            problem = match exchange(&mut client).await {
                Ok(reply) if reply.command == "RECEIPT" => {
                    self.client = Some(client);
                    break;
                }
                Ok(reply) => head_of(&reply),
                Err(cause) => cause.to_string(),
            };
        }
        self.verdicts.judge(rules::TAKES_SEND, self.client.is_some(), problem, text)
    }

    pub async fn send(&mut self, request: &Request) -> bool {
        self.observer.sent.push(request.clone());
        if request.method() == Method::Invite {
            self.observer.invites.insert(request.call_id().clone(), request.clone());
        }
        let addressed = request.text("To").and_then(|uri| uri.rsplit('@').next()?.parse::<Queue>().ok());
        let queue = addressed.unwrap_or(Queue { centre: self.plan.centre.clone(), side: self.their_side });
        self.post(&queue.path(), &request.to_string()).await
    }

    pub async fn answer(&mut self, answer: Message) {
        if let Some(via) = answer.via().last() {
            self.post(&via.destination, &answer.to_string()).await;
        }
    }

    pub async fn respond(&mut self, request: &Request, status: Status) {
        self.answer(Message::Response(request.respond(status, now()))).await;
    }

    /// The first such message that has come, or comes in time.
    pub async fn wait(&mut self, patience: Duration, is_wanted: impl Fn(&Heard) -> bool) -> Option<Heard> {
        let deadline = Instant::now() + patience;
        loop {
            if let Some(index) = self.unclaimed.iter().position(&is_wanted) {
                return Some(self.unclaimed.remove(index));
            }
            // A peer that never stops talking must not keep the probe for ever.
            let heard = timeout_at(deadline, self.arrivals.recv())
                .await
                .ok()
                .flatten()
                .filter(|_| Instant::now() < deadline + PROMPTLY)?;
            if self.observer.observe(&heard) {
                self.react(&heard.message).await;
                self.unclaimed.drain(..self.unclaimed.len().saturating_sub(MOST_UNCLAIMED));
                self.unclaimed.push(heard);
            }
        }
    }

    async fn react(&mut self, message: &Message) {
        match message {
            Message::Request(request) => match request.method() {
                Method::Invite | Method::Ack => {}
                Method::Refer => self.respond(request, Status::ACCEPTED).await,
                _ => self.respond(request, Status::OK).await,
            },
            Message::Ping(ping) => {
                self.answer(Message::Pong(ping.answer(&Queue::callee(&self.plan.own_centre), false, now())))
                    .await
            }
            _ => {}
        }
    }

    pub fn has_ended(&self, call_id: &CallId) -> bool {
        self.observer
            .taken
            .iter()
            .any(|(_, request)| request.method() == Method::Bye && request.call_id() == call_id)
    }

    /// The final response, which must have the code `wanted` unless their BYE has crossed the request.
    pub async fn ask(&mut self, request: &Request, wanted: u16, rule: Rule) -> Option<Response> {
        let was_over = self.has_ended(request.call_id());
        self.send(request).await.then_some(())?;
        let heard = self.wait(PROMPTLY, |heard| heard.code_for(request) >= Some(200)).await;
        let code = heard.as_ref().and_then(|heard| heard.code_for(request));
        if code != Some(wanted) {
            self.wait(PROMPTLY / 5, |_| false).await;
            (was_over || !self.has_ended(request.call_id())).then_some(())?;
        }
        match &heard {
            Some(heard) => self.verdicts.judge(
                rule,
                code == Some(wanted),
                format!("{} did not get {wanted}", request.cseq()),
                &heard.text,
            ),
            None => self.verdicts.judge(rule, false, "no response came", &request.to_string()),
        };
        if let Message::Response(response) = heard?.message { Some(response) } else { None }
    }

    /// What either role must do with odd chat.
    pub async fn try_odd_messages(&mut self, leg: &mut Leg, body: &str) {
        let mut payload = leg.message(body, &[]).payload();
        payload.insert("X-Probe".into(), serde_json::json!({ "unknown": [1] }));
        self.ask(&leg.request(Method::Message, payload.clone()), 200, rules::UNKNOWN_FIELDS).await;
        payload.retain(|name, _| name == "Content-Type");
        if !self.has_ended(leg.dialog.call_id()) {
            self.ask(&leg.request(Method::Message, payload), 400, rules::BAD_REQUEST).await;
        }
    }

    pub async fn close(mut self) {
        self.wait(PROMPTLY / 5, |_| false).await;
        self.verdicts.pass(rules::NO_REAL_CALL);
        if let Some(mut client) = self.client {
            client.put("DISCONNECT", &[], "");
            // They may have closed first.
            let _ = timeout(PROMPTLY, client.flush()).await;
        }
    }
}

/// A relay may take 5 s over its next hop.
async fn exchange(client: &mut RawStomp<Stream>) -> io::Result<net119_transport::Frame> {
    timeout(2 * PROMPTLY, async {
        client.flush().await?;
        client.receive().await
    })
    .await?
}
