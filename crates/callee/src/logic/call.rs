//! One dialog at one centre (§4.4.2), with the Caller on one side and a terminal on the other.

use std::{collections::BTreeMap, time::Duration};

use net119_protocol::{
    Address, CallId, CentreId, Cutoff, Dialog, Fields, Identity, LONGEST_VOICE_CALL, Method, Queue, Request,
    Status, Time, Timer, Transactions, Via,
};
use net119_server::{Alarm, Kind, Label, Phase, Post, Session, SessionId, Sessions};
use serde::{Deserialize, Serialize};

use super::{
    ConnectionId, Context, Frame, PhotoFetch, Step,
    confirmations::Attention,
    console::Shown,
    dispatch_marks::DispatchMark,
    ownership::Owner,
    photos::MissingPhoto,
    practice::Practice,
    ringing::Ringing,
    takeover::{Doubt, Superseded},
};

/// A call stays a little longer than it can be called back.
const LINGER: Duration = Duration::from_secs(5 * 60);
/// The Caller's own limits, with room for presence and movement.
const MOST_ENTRIES: usize = 20_000;
const LARGEST_JOURNAL: usize = 12 << 20;

pub(super) fn dialog_name(centre: &CentreId, call_id: &CallId) -> String {
    format!("dialog {centre} {call_id}")
}

/// The name of a dialog that only terminals know, so that no Caller can speak in it.
pub(super) fn alias_name(centre: &CentreId, alias: &CallId) -> String {
    format!("alias {centre} {alias}")
}

pub(super) fn session_name(centre: &CentreId, region: &CentreId, session_id: &CallId) -> String {
    format!("session {centre} {region} {session_id}")
}

#[derive(Serialize, Deserialize)]
pub(super) struct Entry {
    pub at: Time,
    #[serde(flatten)]
    pub what: Record,
}

/// The call's record. The first entry is its INVITE.
#[derive(Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(super) enum Record {
    /// As the terminal gets it. `identity` is that of the request as it came.
    FromCaller {
        request: Request,
        identity: Identity,
    },
    FromTerminal {
        request: Request,
        terminal: String,
    },
    /// The final response to the terminal's request in entry `of`.
    Outcome {
        of: usize,
        status: Status,
    },
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Stage {
    Ringing(Ringing),
    Talking,
    Over { at: Time, ending: Ending },
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Ending {
    /// Nobody answered, and the INVITE got this code.
    Missed(u16),
    Cancelled,
    HungUp,
    CallerHungUp,
    Cutoff(Cutoff),
}

#[derive(Serialize, Deserialize)]
pub(super) struct Call {
    pub id: SessionId,
    pub centre: CentreId,
    /// The centre whose Caller is the other end.
    pub region: CentreId,
    pub dialog: Dialog,
    pub stage: Stage,
    pub final_status: Option<Status>,
    /// While the ACK is awaited: when to repeat the 200, and when to give up.
    pub ack_wait: Option<(Time, Time)>,
    pub owner: Option<Owner>,
    pub practice: Option<Practice>,
    /// Each with the entry of the terminal's request that it carries.
    pub to_caller: Transactions<Option<usize>>,
    /// Entries that the terminal has not answered yet: the Caller's requests.
    pub unconfirmed: Vec<usize>,
    pub last_chat: Time,
    /// The Call-IDs under which the call has been offered to vendors' terminals to take over.
    #[serde(default)]
    pub aliases: Vec<CallId>,
    #[serde(default)]
    pub superseded: Vec<Superseded>,
    #[serde(default)]
    pub missing_photos: Vec<MissingPhoto>,
    /// When a terminal first answered. A console tells a transfer's replay from late words by it.
    #[serde(default)]
    pub answered_at: Option<Time>,
    #[serde(default)]
    pub dispatch_marks: Vec<DispatchMark>,
    is_spent: bool,
    #[serde(skip)]
    pub attention: Attention,
    #[serde(default)]
    pub doubt: Option<Doubt>,
    #[serde(skip)]
    pub entries: Vec<Entry>,
    /// The connection that waits for the outcome of each request.
    #[serde(skip)]
    pub askers: BTreeMap<usize, ConnectionId>,
    #[serde(skip)]
    pub shown: Shown,
    #[serde(skip)]
    journal_bytes: usize,
}

impl Call {
    pub fn new(centre: &CentreId, region: &CentreId, invite: Request, step: &mut Step) -> Self {
        let practice = invite.is_practice().then(Practice::default);
        let (identity, now) = (invite.identity(), step.now);
        let invite = if practice.is_some() { invite.without_personal_data() } else { invite };
        Self {
            id: Sessions::<Self>::new_id(step),
            centre: centre.clone(),
            region: region.clone(),
            dialog: Dialog::called(&invite, &Address::of_centre(centre)),
            stage: Stage::Ringing(Ringing::default()),
            final_status: None,
            ack_wait: None,
            owner: None,
            practice,
            to_caller: Transactions::default(),
            unconfirmed: Vec::new(),
            last_chat: now,
            aliases: Vec::new(),
            superseded: Vec::new(),
            missing_photos: Vec::new(),
            answered_at: None,
            dispatch_marks: Vec::new(),
            is_spent: false,
            attention: Attention::default(),
            doubt: None,
            entries: vec![Entry { at: now, what: Record::FromCaller { request: invite, identity } }],
            askers: BTreeMap::new(),
            shown: Shown::default(),
            journal_bytes: 0,
        }
    }

    pub fn request_in(&self, entry: usize) -> Option<&Request> {
        match &self.entries.get(entry)?.what {
            Record::FromCaller { request, .. } | Record::FromTerminal { request, .. } => Some(request),
            Record::Outcome { .. } => None,
        }
    }

    /// The requests for the terminal, each with its entry.
    pub fn caller_requests(&self) -> impl DoubleEndedIterator<Item = (usize, &Request)> {
        self.entries.iter().enumerate().filter_map(|(index, entry)| match &entry.what {
            Record::FromCaller { request, .. } => Some((index, request)),
            _ => None,
        })
    }

    pub fn invite(&self) -> &Request {
        self.request_in(0).expect("a call is stored together with its INVITE")
    }

    pub fn started_at(&self) -> Time {
        self.entries[0].at
    }

    pub fn is_live(&self) -> bool {
        !matches!(self.stage, Stage::Over { .. })
    }

    pub fn is_full(&self) -> bool {
        self.entries.len() >= MOST_ENTRIES || self.journal_bytes >= LARGEST_JOURNAL
    }

    pub fn is_talking(&self) -> bool {
        matches!(self.stage, Stage::Talking)
    }

    /// Whether a failure of the call is for us to raise an alarm on. A gateway raises its own for a voice call.
    pub fn is_text_call(&self) -> bool {
        !self.is_practice() && self.invite().voice().is_none()
    }

    /// Responds to a Caller's request.
    pub fn respond(&self, request: &Request, status: Status, step: &mut Step) {
        let response = request.respond(status, step.now);
        let has_receipts = self.invite().asks_for_receipts();
        step.post(Post::response(if has_receipts { response.promising_receipts() } else { response }));
    }

    pub fn via(&self, context: &Context) -> Via {
        context.settings.station.via(&Queue::callee(&self.centre))
    }

    pub fn record(&mut self, what: Record, now: Time) -> usize {
        self.entries.push(Entry { at: now, what });
        self.entries.len() - 1
    }

    /// A Caller's request as a frame, with our Via added (§8.12).
    pub fn frame(&self, to: ConnectionId, request: &Request, context: &Context) -> Frame {
        Frame::new(to, request.forwarded_text(&self.via(context)))
    }

    pub fn send_to_caller(
        &mut self,
        method: Method,
        payload: Fields,
        entry: Option<usize>,
        context: &Context,
        now: Time,
    ) {
        let date = entry.and_then(|entry| self.request_in(entry)?.date()).unwrap_or(now);
        let request = self.dialog.request(method, payload, date, &self.via(context));
        // A dispatcher waits on these two, and would rather hear of a failure than get a late success.
        let lifetime =
            if matches!(method, Method::Refer | Method::Callback) { Timer::Transaction } else { Timer::Idle };
        self.to_caller.start(request, entry, now, now + context.settings.timers.get(lifetime));
    }

    pub fn end(&mut self, ending: Ending, now: Time) {
        self.stage = Stage::Over { at: now, ending };
        self.ack_wait = None;
    }

    /// The sequence number of the last request for the terminal.
    pub fn last_number(&self) -> u32 {
        self.caller_requests().next_back().map_or(0, |(_, request)| request.cseq().number)
    }

    pub fn raise_cutoff(&self, cutoff: Cutoff, step: &mut Step) {
        // A call that has stood idle for half an hour was most likely left open after its end.
        if self.is_text_call() && cutoff != Cutoff::Idle {
            let detail = format!("no dispatcher has ended {} ({cutoff:?})", self.dialog.call_id());
            step.raise(Alarm::new(Kind::CallCutOff, &self.centre, detail));
        }
    }

    /// Ends a call that neither person has ended, and tells both sides.
    pub fn cut_off(&mut self, cutoff: Cutoff, context: &Context, step: &mut Step) {
        self.send_to_caller(Method::Bye, Cutoff::fields(Some(cutoff)), None, context, step.now);
        self.raise_cutoff(cutoff, step);
        let bye = self.bye_in(self.dialog.call_id(), cutoff, step.now);
        self.pass_to_terminal(bye.identity(), bye, context, step);
        self.end(Ending::Cutoff(cutoff), step.now);
    }

    /// Each reason for which a call in progress would be cut off, with its time.
    fn cutoffs(&self, context: &Context) -> impl Iterator<Item = (Time, Cutoff)> + use<> {
        let timer = |timer| context.settings.timers.get(timer);
        let idle = if self.invite().voice().is_some() { LONGEST_VOICE_CALL } else { timer(Timer::Idle) };
        let lost_since = self.owner.as_ref().and_then(|owner| owner.lost_since);
        let lost_since = lost_since.into_iter().chain(self.attention.refused_since()).min();
        let cutoffs = [
            Some((self.last_chat + idle, Cutoff::Idle)),
            lost_since.map(|since| (since + timer(Timer::TerminalLost), Cutoff::TerminalLost)),
            self.ack_wait.map(|(_, until)| (until, Cutoff::CallerLost)),
        ];
        self.is_talking().then_some(cutoffs).into_iter().flatten().flatten()
    }

    fn spent_at(&self, context: &Context) -> Option<Time> {
        let Stage::Over { at, .. } = self.stage else { return None };
        let stay = if self.is_practice() {
            Duration::ZERO
        } else {
            context.settings.timers.get(Timer::CallbackWindow)
        };
        Some(at + stay + LINGER)
    }
}

impl Session for Call {
    type Context = Context;
    type Entry = Entry;
    type Notice = Frame;
    type Errand = PhotoFetch;

    fn label(&self) -> Label<'_> {
        let citizen = self.invite().text("From").unwrap_or_default().replace('\0', "");
        Label { id: &self.id, centre: &self.centre, citizen, started_at: self.started_at() }
    }

    fn names(&self) -> Vec<String> {
        let session_id = self.invite().text("Session-ID").and_then(|id| id.parse().ok());
        let by_session = session_id.map(|id| session_name(&self.centre, &self.region, &id));
        let aliases = self.aliases.iter().map(|alias| alias_name(&self.centre, alias));
        by_session
            .into_iter()
            .chain([dialog_name(&self.centre, self.dialog.call_id())])
            .chain(aliases)
            .collect()
    }

    fn name_count(&self) -> usize {
        1 + self.aliases.len()
    }

    fn is_practice(&self) -> bool {
        self.practice.is_some()
    }

    fn phase(&self) -> (Phase, &CallId) {
        let phase = match self.stage {
            Stage::Ringing(_) => Phase::Ringing,
            Stage::Talking => Phase::Talking,
            Stage::Over { ending: Ending::Missed(_), .. } => Phase::Failed,
            Stage::Over { .. } => Phase::Ended,
        };
        (phase, self.dialog.call_id())
    }

    fn journal(&self) -> &[Entry] {
        &self.entries
    }

    fn resume(&mut self, journal: Vec<Entry>, now: Time) {
        self.entries = journal;
        if self.doubt.is_some() {
            self.attention = Attention::already_in_doubt();
        }
        self.to_caller.restart(now);
        if let Some((repeat_at, until)) = &mut self.ack_wait {
            (*repeat_at, *until) = (now, (*until).max(now + Duration::from_secs(10)));
        }
    }

    fn shift(&mut self, millis: i64) {
        self.to_caller.shift(millis);
        self.attention.shift(millis);
        let mut times = vec![&mut self.last_chat];
        times.extend(self.missing_photos.iter_mut().flat_map(|photo| &mut photo.tell_at));
        match &mut self.stage {
            Stage::Ringing(ringing) => ringing.shift(millis),
            Stage::Talking => {}
            Stage::Over { at, .. } => times.push(at),
        }
        times.extend(self.ack_wait.iter_mut().flat_map(|(repeat_at, until)| [repeat_at, until]));
        times.extend(self.owner.iter_mut().flat_map(|owner| &mut owner.lost_since));
        times.extend(self.practice.iter_mut().flat_map(|practice| &mut practice.next_at));
        times.into_iter().for_each(|time| time.shift(millis));
    }

    fn note_size(&mut self, bytes: usize) {
        self.journal_bytes = bytes;
    }

    fn advance(&mut self, context: &Context, step: &mut Step) {
        self.ring(context, step);
        self.follow_owner(context, step);
        if let Some((_, cutoff)) = self.cutoffs(context).find(|(at, _)| *at <= step.now) {
            tracing::warn!(centre = %self.centre, ?cutoff, "a call was cut off");
            self.cut_off(cutoff, context, step);
        }
        self.retry_refused(context, step);
        self.watch_doubt(context, step);
        self.watch_photos(context, step);
        self.repeat_answer(context, step);
        self.play_script(context, step);
        let due = self.to_caller.poll(step.now);
        for request in &due.to_send {
            step.post(context.settings.station.request(&Queue::caller(&self.region), request, &self.id));
        }
        for entry in due.expired.into_iter().flatten() {
            self.report_outcome(
                entry,
                Status::UNAVAILABLE.because("the Caller has not responded"),
                context,
                step,
            );
        }
        self.show(context, step);
        self.is_spent = self.spent_at(context).is_some_and(|spent_at| spent_at <= step.now);
    }

    fn abort(&mut self, context: &Context, step: &mut Step) {
        match self.stage {
            Stage::Ringing(_) => self.refuse(Status::INTERNAL_ERROR, context, step),
            Stage::Talking => self.cut_off(Cutoff::ServerError, context, step),
            Stage::Over { .. } => {}
        }
    }

    fn deadline(&self, context: &Context) -> Option<Time> {
        let deadlines = [
            self.ring_deadline(context),
            self.ack_wait.map(|(repeat_at, _)| repeat_at),
            self.script_deadline(),
            self.doubt_at(context).filter(|_| self.doubt.is_none()),
            self.attention.retry_at().filter(|_| self.is_talking()),
            self.missing_photos.iter().filter_map(|photo| photo.tell_at).min(),
            self.to_caller.deadline(),
            self.spent_at(context),
        ];
        deadlines
            .into_iter()
            .flatten()
            .chain(self.cutoffs(context).map(|(at, _)| at))
            .min()
            .filter(|_| !self.is_spent)
    }
}
