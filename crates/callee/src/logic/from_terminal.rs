//! What a terminal asks for. Its request is passed on in the standard's exact form, and it gets the
//! Caller's own response: a dispatcher must know whether the words arrived.

use net119_protocol::{
    Content, Fields, MessageId, Method, Queue, Referral, Request, Response, Status, Timer, WHOLE_MEMO,
};
use serde_json::json;

use super::{
    ConnectionId, Context, Step,
    call::{Call, Ending, Record, Stage},
    notices::MEMO_CUT,
};

/// Leaves room in a frame for every header and Via, so that what is taken can always be passed on.
const LARGEST_REQUEST: usize = 64 * 1024;
const MOST_WAITING: usize = 200;

pub(super) fn too_late() -> Status {
    Status::NOT_FOUND.because("this centre had no such call in the last hour")
}

impl Call {
    /// The response, unless it must wait for the Caller's.
    pub fn on_terminal_request(
        &mut self,
        from: ConnectionId,
        request: &Request,
        context: &Context,
        step: &mut Step,
    ) -> Option<Status> {
        let method = request.method();
        if !matches!(method, Method::Message | Method::Refer | Method::Bye | Method::Callback) {
            return Some(
                Status::METHOD_NOT_ALLOWED.because("a terminal sends MESSAGE, REFER, BYE and CALLBACK"),
            );
        }
        // Any terminal of the centre may call back.
        if method != Method::Callback && !self.claim(from, context, step) {
            return Some(Status::NO_SUCH_DIALOG);
        }
        if method != Method::Callback {
            self.note_request(step);
        }
        let terminal = context.terminals.get(from).map(|terminal| terminal.name.clone()).unwrap_or_default();
        if let Some(entry) = self.earlier_entry(request, &terminal) {
            let outcome = self.outcome_of(entry).cloned();
            self.askers.extend(outcome.is_none().then_some((entry, from)));
            return outcome;
        }
        let payload = match self.check(request, context, step) {
            Ok(payload) => payload,
            Err(status) => return Some(status),
        };
        let entry = self.record(Record::FromTerminal { request: request.clone(), terminal }, step.now);
        self.askers.insert(entry, from);
        if method == Method::Message {
            self.last_chat = step.now;
        }
        // The dispatcher is free at once. The BYE itself waits its turn behind their last words.
        self.send_to_caller(
            method,
            payload,
            Some(entry).filter(|_| method != Method::Bye),
            context,
            step.now,
        );
        if method == Method::Refer && !self.referral(request).is_whole() && !self.invite().asks_for_receipts()
        {
            self.tell_dispatcher(&format!("memo{entry}"), MEMO_CUT, context, step);
        }
        if method == Method::Bye {
            self.report_outcome(entry, Status::OK, context, step);
            self.end(Ending::HungUp, step.now);
        }
        None
    }

    pub fn on_terminal_response(
        &mut self,
        from: ConnectionId,
        response: &Response,
        context: &Context,
        step: &mut Step,
    ) {
        if response.cseq().method == Method::Bye && response.status().is_success() {
            self.on_bye_confirmed(from, response.call_id(), context);
        }
        if response.cseq().method == Method::Invite {
            self.on_offer_response(from, response.call_id(), response.status(), context, step);
        } else {
            self.on_confirmation(from, response, step);
        }
    }

    fn terminal_requests(&self) -> impl Iterator<Item = (usize, &Request)> {
        self.entries.iter().enumerate().filter_map(|(index, entry)| match &entry.what {
            Record::FromTerminal { request, .. } => Some((index, request)),
            _ => None,
        })
    }

    /// A request that has failed may be tried again, so only a success or a pending one counts.
    fn earlier_entry(&self, request: &Request, terminal: &str) -> Option<usize> {
        let identity = request.exact_identity();
        let alike = self.terminal_requests().filter(|(_, earlier)| {
            earlier.cseq() == request.cseq() && earlier.call_id() == request.call_id()
        });
        let (entry, _) = alike.filter(|(_, earlier)| earlier.exact_identity() == identity).last()?;
        // Two desks that call back in the same second send the same request, and each needs its response.
        let is_of_other_desk = request.method() == Method::Callback
            && matches!(&self.entries[entry].what, Record::FromTerminal { terminal: name, .. } if name != terminal);
        (!is_of_other_desk && self.outcome_of(entry).is_none_or(Status::is_success)).then_some(entry)
    }

    /// The request's own fields as they go to the Caller.
    fn check(&self, request: &Request, context: &Context, step: &mut Step) -> Result<Fields, Status> {
        let is_bye = request.method() == Method::Bye;
        if request.to_string().len() > LARGEST_REQUEST {
            return Err(Status::BAD_REQUEST.because("a terminal's request may have 64 KiB at most"));
        }
        if !is_bye && (self.is_full() || self.to_caller.methods().count() >= MOST_WAITING) {
            return Err(Status::UNAVAILABLE.because("this call has too many messages"));
        }
        let window = context.settings.timers.get(Timer::CallbackWindow);
        match (request.method(), &self.stage) {
            (Method::Callback, Stage::Over { at, .. }) if *at + window < step.now => Err(too_late()),
            // Each has the CSeq 1 (§7.6), so the responses to two could not be told apart.
            (Method::Callback, _) if self.to_caller.has(Method::Callback) => {
                Err(Status::BUSY_HERE.because("a callback is under way"))
            }
            (Method::Callback, _) | (Method::Bye, Stage::Talking) => Ok(request.payload()),
            (Method::Message, Stage::Talking) => self.check_message(request, step),
            (Method::Refer, Stage::Talking) => self.check_refer(request),
            _ => Err(Status::NO_SUCH_DIALOG),
        }
    }

    fn check_message(&self, request: &Request, step: &mut Step) -> Result<Fields, Status> {
        let Some(content @ Content::Text { .. }) = request.content() else {
            return Err(Status::BAD_REQUEST.because("a terminal's Content-Type must be text/plain"));
        };
        let author = Queue::callee(&self.centre);
        let is_used = |id: &MessageId| {
            self.terminal_requests().any(|(_, earlier)| earlier.message_id().as_ref() == Some(id))
        };
        let given = request.message_id().filter(|id| id.author().as_ref() == Some(&author) && !is_used(id));
        let message_id = given.unwrap_or_else(|| MessageId::named(&author, &step.mint.name()));
        let mut payload = request.payload();
        payload.shift_remove("Options");
        payload.insert("Message-ID".into(), message_id.as_str().into());
        payload.extend(content.fields());
        Ok(payload)
    }

    fn check_refer(&self, request: &Request) -> Result<Fields, Status> {
        // §9.4
        let is_secure = self.invite().fields().get("Secure-Call");
        if is_secure.is_some_and(|value| [json!(false), json!("false"), json!(0), json!("0")].contains(value))
        {
            return Err(Status::METHOD_NOT_ALLOWED.because("an unencrypted call cannot be transferred"));
        }
        let referral = self.referral(request);
        let mut payload = request.payload();
        payload.extend(referral.fields());
        // Our own Caller passes all of a long memo on to the other centre.
        if !referral.is_whole() && self.invite().asks_for_receipts() {
            payload.insert(WHOLE_MEMO.into(), referral.memo.into());
        }
        Ok(payload)
    }

    fn referral(&self, refer: &Request) -> Referral {
        Referral { by: self.centre.clone(), memo: refer.text("Refer-Memo").unwrap_or_default().into() }
    }
}
