//! What call logic is given, and what it gives back. It does no I/O and reads no clock.

use std::time::Duration;

use net119_protocol::{CSeq, CallId, CentreId, Request, Status, Time};
use net119_store::{StoredJob, Write};
use serde::{Deserialize, Serialize};

use crate::{Alarm, Mint, Phase, SessionId};

/// As long as anybody waits for a response.
const INSISTENCE: Duration = Duration::from_secs(180);

/// A message for another server.
#[derive(Clone, Serialize, Deserialize)]
pub struct Post {
    pub host: String,
    pub destination: String,
    pub text: String,
    #[serde(skip)]
    pub follow_up: FollowUp,
}

#[derive(Clone, Default)]
pub enum FollowUp {
    #[default]
    None,
    /// Tell the session whether the message was handed over.
    Report(Ticket),
    /// Keep trying, across restarts.
    Insist,
}

/// Which request a report on a hand-over is about.
#[derive(Clone)]
pub struct Ticket {
    pub session: SessionId,
    pub call_id: CallId,
    pub cseq: CSeq,
}

/// Work that is stored with the commit that causes it, and tried until it is done or expires.
#[derive(Clone, Serialize, Deserialize)]
pub struct Job<E> {
    pub id: String,
    pub expires: Time,
    pub work: Work<E>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Work<E> {
    Post(Post),
    Errand(E),
}

pub enum Action<E> {
    /// One try.
    Send {
        post: Post,
        is_practice: bool,
    },
    Start(Job<E>),
}

/// A real call has reached another phase.
pub struct Milestone {
    pub phase: Phase,
    pub centre: CentreId,
    pub call_id: CallId,
}

/// One turn of a server. Nothing in it happens until `writes` are committed.
///
/// `N` is a notice for the server's own clients, and `E` an errand such as a mail.
pub struct Step<N, E> {
    pub now: Time,
    /// So much waits for the call logic that a new call should be refused at once.
    pub is_overloaded: bool,
    pub mint: Mint,
    pub writes: Vec<Write>,
    /// In the order in which they are to start.
    pub actions: Vec<Action<E>>,
    pub notices: Vec<N>,
    pub alarms: Vec<Alarm>,
    pub(crate) milestones: Vec<Milestone>,
    pub(crate) is_practice: bool,
}

impl<N, E: Serialize> Step<N, E> {
    pub fn new(now: Time, mint: Mint) -> Self {
        let (writes, actions, notices, alarms, milestones) = Default::default();
        Self {
            now,
            is_overloaded: false,
            mint,
            writes,
            actions,
            notices,
            alarms,
            milestones,
            is_practice: false,
        }
    }

    /// Raises an alarm after the commit.
    pub fn raise(&mut self, alarm: Alarm) {
        self.alarms.push(alarm);
    }

    pub fn post(&mut self, post: Post) {
        if matches!(post.follow_up, FollowUp::Insist) {
            self.store_job(Work::Post(post), self.now + INSISTENCE);
        } else {
            self.actions.push(Action::Send { post, is_practice: self.is_practice });
        }
    }

    pub fn respond(&mut self, request: &Request, status: Status) {
        self.post(Post::response(request.respond(status, self.now)));
    }

    pub fn errand(&mut self, errand: E, expires: Time) {
        self.store_job(Work::Errand(errand), expires);
    }

    fn store_job(&mut self, work: Work<E>, expires: Time) {
        let job = Job { id: self.mint.serial(self.now.millis()), expires, work };
        self.writes.push(Write::Job(StoredJob { id: job.id.clone(), job: to_json(&job) }));
        self.actions.push(Action::Start(job));
    }
}

pub(crate) fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("stored types have only text for keys, and no fallible field")
}
