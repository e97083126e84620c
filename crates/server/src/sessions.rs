//! The sessions that a server has in memory: found by name, woken on time, stored when they change.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap, HashSet},
    hash::{DefaultHasher, Hash, Hasher},
    panic::{AssertUnwindSafe, catch_unwind},
    sync::Arc,
    time::Duration,
};

use net119_protocol::{CallId, CentreId, Time};
use net119_store::{SessionRow, StoredSession, Write};
use serde::{Serialize, de::DeserializeOwned};
use tracing::warn;

use crate::{Alarm, Milestone, Step, step::to_json};

/// A centre's finished calls stay in memory for callbacks. Past either bound the oldest is left to the store.
const MOST_FINISHED: usize = 10_000;
const MOST_FINISHED_BYTES: usize = 64 << 20;
/// How many writes a rewrite adds to one commit, unless a single session has more. It keeps the commit to
/// a few milliseconds.
const REWRITES_PER_STEP: usize = 64;

/// A session's key in the store. Later sessions sort after earlier ones.
pub type SessionId = Arc<str>;

/// What the store can search a session by.
pub struct Label<'a> {
    pub id: &'a SessionId,
    pub centre: &'a CentreId,
    pub citizen: String,
    pub started_at: Time,
}

/// How far a call has got, for the metrics and the diagnostic log.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    Ringing,
    Talking,
    Ended,
    /// Nobody answered, though the citizen did not cancel.
    Failed,
}

impl Phase {
    pub(crate) fn as_str(self) -> &'static str {
        match self {
            Self::Ringing => "ringing",
            Self::Talking => "talking",
            Self::Ended => "ended",
            Self::Failed => "failed",
        }
    }

    fn is_live(self) -> bool {
        matches!(self, Self::Ringing | Self::Talking)
    }
}

type StepOf<S> = Step<<S as Session>::Notice, <S as Session>::Errand>;

/// One call as a pure state machine. It is stored as its own JSON, which is rewritten, and a journal,
/// which only grows.
pub trait Session: Serialize + DeserializeOwned {
    type Context;
    type Entry: Serialize + DeserializeOwned;
    type Notice;
    type Errand: Serialize;

    fn label(&self) -> Label<'_>;
    /// The names that lead to this session. It may gain names, and says so if it loses one.
    fn names(&self) -> Vec<String>;
    /// Rises when it gains a name, and is at least 1.
    fn name_count(&self) -> usize {
        self.names().len()
    }
    fn take_lost_names(&mut self) -> Vec<String> {
        Vec::new()
    }
    fn is_practice(&self) -> bool;
    /// With a Call-ID by which `net119 trace` finds the call.
    fn phase(&self) -> (Phase, &CallId);
    fn journal(&self) -> &[Self::Entry];
    /// Takes the journal back after a restart. Waits for local clients start again at `now`.
    fn resume(&mut self, journal: Vec<Self::Entry>, now: Time);
    /// Moves every timer by as much as the clock has stepped.
    fn shift(&mut self, millis: i64);
    /// Is told how many bytes its journal has, after each change.
    fn note_size(&mut self, bytes: usize);
    /// Does whatever is due. It runs after every change.
    fn advance(&mut self, context: &Self::Context, step: &mut StepOf<Self>);
    /// Ends the call after a panic, and tells both sides.
    fn abort(&mut self, context: &Self::Context, step: &mut StepOf<Self>);
    /// `None` when nothing is left to do, which retires the session.
    fn deadline(&self, context: &Self::Context) -> Option<Time>;

    fn from_stored(stored: &StoredSession, now: Time) -> Result<Self, serde_json::Error> {
        let mut session: Self = serde_json::from_str(&stored.state)?;
        let journal =
            stored.entries.iter().map(|entry| serde_json::from_str(entry)).collect::<Result<_, _>>()?;
        session.resume(journal, now);
        Ok(session)
    }
}

struct Slot<S> {
    session: S,
    deadline: Time,
    known_names: usize,
    stored_entries: usize,
    stored_digest: u64,
    /// `None` for a practice, and until the first change.
    phase: Option<Phase>,
    journal_bytes: usize,
}

/// One centre's sessions.
#[derive(Default)]
struct Held {
    ids: BTreeSet<SessionId>,
    /// Real calls, and practices.
    live: [HashSet<SessionId>; 2],
    /// Each with the bytes of its journal.
    finished: BTreeMap<SessionId, usize>,
    finished_bytes: usize,
}

impl Held {
    fn unfile(&mut self, id: &SessionId) {
        self.live.iter_mut().for_each(|live| _ = live.remove(id));
        self.finished_bytes -= self.finished.remove(id).unwrap_or(0);
    }

    fn surplus(&self) -> Option<SessionId> {
        let is_over = self.finished.len() > MOST_FINISHED || self.finished_bytes > MOST_FINISHED_BYTES;
        self.finished.keys().next().filter(|_| is_over).cloned()
    }
}

pub struct Sessions<S> {
    slots: HashMap<SessionId, Slot<S>>,
    by_name: HashMap<String, SessionId>,
    by_centre: HashMap<CentreId, Held>,
    by_deadline: BTreeSet<(Time, SessionId)>,
    /// The sessions that a rewrite has still to store, from the last to the first.
    to_rewrite: Vec<SessionId>,
    in_progress: usize,
}

impl<S> Default for Sessions<S> {
    fn default() -> Self {
        let (slots, by_name, by_centre, by_deadline) = Default::default();
        Self { slots, by_name, by_centre, by_deadline, to_rewrite: Vec::new(), in_progress: 0 }
    }
}

impl<S: Session> Sessions<S> {
    pub fn new_id(step: &mut StepOf<S>) -> SessionId {
        step.mint.serial(step.now.millis()).into()
    }

    /// The newest session of this name.
    pub fn find(&self, name: &str) -> Option<&S> {
        Some(&self.slots.get(self.by_name.get(name)?)?.session)
    }

    /// Oldest first.
    pub fn of_centre(&self, centre: &CentreId) -> impl Iterator<Item = &S> {
        self.by_centre
            .get(centre)
            .into_iter()
            .flat_map(|held| &held.ids)
            .filter_map(|id| Some(&self.slots.get(id)?.session))
    }

    pub fn deadline(&self) -> Option<Time> {
        if !self.to_rewrite.is_empty() {
            return Some(Time::from_millis(0));
        }
        self.by_deadline.first().map(|(deadline, _)| *deadline)
    }

    /// Sessions must be restored oldest first.
    pub fn restore(&mut self, stored: &StoredSession, now: Time) -> Result<(), serde_json::Error> {
        // A failover can leave a hole in a journal, and one such call must not keep the server from starting.
        let read = || S::from_stored(stored, now).inspect(|session| drop((session.label(), session.names())));
        let session =
            catch_unwind(AssertUnwindSafe(read)).map_err(|_| serde::de::Error::custom("incomplete"))??;
        let id = self.hold(session, &stored.entries, now);
        self.index(&id);
        self.slots.get_mut(&id).and_then(|slot| slot.note_phase(&mut self.in_progress));
        Ok(())
    }

    /// Without practice calls.
    pub fn in_progress(&self) -> usize {
        self.in_progress
    }

    pub fn live_at(&self, centre: &CentreId, is_practice: bool) -> usize {
        self.by_centre.get(centre).map_or(0, |held| held.live[usize::from(is_practice)].len())
    }

    /// Moves every timer by `shift_millis`, and stores every session anew. A shift of 0 is for a database
    /// that has lost commits, and stores the journals too.
    ///
    /// Only the first few sessions are stored at once, and [`Self::on_time`] stores the rest, so that no
    /// commit grows with the number of calls. A session that changes meanwhile is stored whole with its change.
    pub fn rewrite(&mut self, shift_millis: i64, writes: &mut Vec<Write>) {
        self.by_deadline.clear();
        let mut order = Vec::new();
        for (id, slot) in &mut self.slots {
            slot.session.shift(shift_millis);
            slot.deadline.shift(shift_millis);
            self.by_deadline.insert((slot.deadline, id.clone()));
            slot.stored_digest = 0;
            if shift_millis == 0 {
                slot.stored_entries = 0;
                slot.journal_bytes = 0;
            }
            order.push((slot.session.phase().0.is_live(), id.clone()));
        }
        // Calls in progress sort last, and so are stored first.
        order.sort_by_key(|(is_live, _)| *is_live);
        self.to_rewrite = order.into_iter().map(|(_, id)| id).collect();
        self.continue_rewrite(writes);
    }

    fn continue_rewrite(&mut self, writes: &mut Vec<Write>) {
        let enough = writes.len() + REWRITES_PER_STEP;
        while writes.len() < enough
            && let Some(id) = self.to_rewrite.pop()
        {
            if let Some(slot) = self.slots.get_mut(&id) {
                slot.store(None, writes);
            }
        }
    }

    /// Adds a session, and makes its first change.
    pub fn start(
        &mut self,
        session: S,
        context: &S::Context,
        step: &mut StepOf<S>,
        first: impl FnOnce(&mut S, &mut StepOf<S>),
    ) {
        let centre = session.label().centre.clone();
        let id = self.hold(session, &[], step.now);
        self.update(&id, context, step, first);
        while let Some(oldest) = self.by_centre.get(&centre).and_then(Held::surplus)
            && let Some(slot) = self.slots.get_mut(&oldest)
        {
            warn!(%centre, "a finished call has left memory early, and cannot be called back");
            slot.store(Some(step.now), &mut step.writes);
            self.by_deadline.remove(&(slot.deadline, oldest.clone()));
            self.forget(&oldest);
        }
    }

    fn hold(&mut self, mut session: S, stored: &[String], deadline: Time) -> SessionId {
        let (stored_entries, journal_bytes) = (stored.len(), stored.iter().map(String::len).sum());
        session.note_size(journal_bytes);
        let Label { id, centre, .. } = session.label();
        let id = id.clone();
        self.by_centre.entry(centre.clone()).or_default().ids.insert(id.clone());
        self.by_deadline.insert((deadline, id.clone()));
        self.slots.insert(
            id.clone(),
            Slot {
                session,
                deadline,
                known_names: 0,
                stored_entries,
                stored_digest: 0,
                phase: None,
                journal_bytes,
            },
        );
        id
    }

    pub fn on_time(&mut self, context: &S::Context, step: &mut StepOf<S>) {
        self.continue_rewrite(&mut step.writes);
        let due = self.by_deadline.iter().take_while(|(deadline, _)| *deadline <= step.now);
        for id in due.map(|(_, id)| id.clone()).collect::<Vec<_>>() {
            self.update(&id, context, step, |_, _| {});
        }
    }

    /// Changes a session and stores the result. `None` if it is gone, or if the change panicked.
    pub fn update<R>(
        &mut self,
        id: &SessionId,
        context: &S::Context,
        step: &mut StepOf<S>,
        change: impl FnOnce(&mut S, &mut StepOf<S>) -> R,
    ) -> Option<R> {
        self.apply(id, context, step, true, change)
    }

    /// For a change that may be forgotten in a crash. It is stored only if something comes of it.
    pub fn note(
        &mut self,
        id: &SessionId,
        context: &S::Context,
        step: &mut StepOf<S>,
        change: impl FnOnce(&mut S, Time),
    ) {
        self.apply(id, context, step, false, |session, step| change(session, step.now));
    }

    fn apply<R>(
        &mut self,
        id: &SessionId,
        context: &S::Context,
        step: &mut StepOf<S>,
        must_store: bool,
        change: impl FnOnce(&mut S, &mut StepOf<S>) -> R,
    ) -> Option<R> {
        let slot = self.slots.get_mut(id)?;
        let outputs = |step: &StepOf<S>| step.actions.len() + step.notices.len() + step.alarms.len();
        let outputs_before = outputs(step);
        step.is_practice = slot.session.is_practice();
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            let result = change(&mut slot.session, step);
            slot.session.advance(context, step);
            (Some(result), slot.session.deadline(context))
        }));
        let (result, deadline) = outcome.unwrap_or_else(|_| {
            step.raise(Alarm::fault("a bug has ended this call").caused_by(format_args!("session {id}")));
            let aborted = catch_unwind(AssertUnwindSafe(|| {
                slot.session.abort(context, step);
                slot.session.advance(context, step);
                slot.session.deadline(context)
            }));
            (None, aborted.unwrap_or(None))
        });
        step.is_practice = false;
        step.milestones.extend(slot.note_phase(&mut self.in_progress));
        let has_acted = outputs(step) > outputs_before || slot.session.journal().len() > slot.stored_entries;
        if must_store || has_acted || deadline.is_none() {
            slot.store(deadline.is_none().then_some(step.now), &mut step.writes);
        }
        self.by_deadline.remove(&(slot.deadline, id.clone()));
        match deadline {
            Some(deadline) => {
                // Always later, so that a session that is never satisfied cannot hold up the others.
                slot.deadline = deadline.max(step.now + Duration::from_millis(1));
                self.by_deadline.insert((slot.deadline, id.clone()));
                self.index(id);
            }
            None => self.forget(id),
        }
        result
    }

    fn index(&mut self, id: &SessionId) {
        let Some(slot) = self.slots.get_mut(id) else { return };
        slot.session.take_lost_names().iter().for_each(|name| _ = self.by_name.remove(name));
        let (name_count, is_live) = (slot.session.name_count(), slot.session.phase().0.is_live());
        if let Some(held) = self.by_centre.get_mut(slot.session.label().centre) {
            held.unfile(id);
            if is_live {
                held.live[usize::from(slot.session.is_practice())].insert(id.clone());
            } else {
                held.finished.insert(id.clone(), slot.journal_bytes);
                held.finished_bytes += slot.journal_bytes;
            }
        }
        if std::mem::replace(&mut slot.known_names, name_count) < name_count {
            for name in slot.session.names() {
                // After the clock has been set back, a finished session can seem newer than a live one.
                if is_live || !self.find(&name).is_some_and(|other| other.phase().0.is_live()) {
                    self.by_name.insert(name, id.clone());
                }
            }
        }
    }

    fn forget(&mut self, id: &SessionId) {
        let Some(Slot { session, phase, .. }) = self.slots.remove(id) else { return };
        self.in_progress -= usize::from(phase.is_some_and(Phase::is_live));
        for name in session.names() {
            if self.by_name.get(&name) == Some(id) {
                self.by_name.remove(&name);
            }
        }
        if let Some(held) = self.by_centre.get_mut(session.label().centre) {
            held.ids.remove(id);
            held.unfile(id);
        }
    }
}

impl<S: Session> Slot<S> {
    fn note_phase(&mut self, in_progress: &mut usize) -> Option<Milestone> {
        let (phase, call_id) = self.session.phase();
        if self.session.is_practice() || self.phase == Some(phase) {
            return None;
        }
        *in_progress -= usize::from(self.phase.replace(phase).is_some_and(Phase::is_live));
        *in_progress += usize::from(phase.is_live());
        Some(Milestone { phase, centre: self.session.label().centre.clone(), call_id: call_id.clone() })
    }

    fn store(&mut self, retired_at: Option<Time>, writes: &mut Vec<Write>) {
        let Label { id, centre, citizen, started_at } = self.session.label();
        let state = to_json(&self.session);
        let mut hasher = DefaultHasher::new();
        (&state, retired_at).hash(&mut hasher);
        if std::mem::replace(&mut self.stored_digest, hasher.finish()) != self.stored_digest {
            let (started_at, retired_at) = (started_at.millis(), retired_at.map(Time::millis));
            let (id, centre) = (id.to_string(), centre.to_string());
            let is_practice = self.session.is_practice();
            writes.push(Write::Session(SessionRow {
                id,
                centre,
                citizen,
                is_practice,
                started_at,
                retired_at,
                state,
            }));
        }
        for (number, entry) in (0..).zip(self.session.journal()).skip(self.stored_entries) {
            let entry = to_json(entry);
            self.journal_bytes += entry.len();
            writes.push(Write::Entry { session: id.to_string(), number, entry });
        }
        self.session.note_size(self.journal_bytes);
        self.stored_entries = self.session.journal().len();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Mint;

    #[derive(Serialize, serde::Deserialize)]
    struct Egg {
        id: SessionId,
        centre: CentreId,
        call_id: CallId,
        is_broken: bool,
    }

    impl Session for Egg {
        type Context = ();
        type Entry = ();
        type Notice = String;
        type Errand = ();

        fn label(&self) -> Label<'_> {
            Label {
                id: &self.id,
                centre: &self.centre,
                citizen: String::new(),
                started_at: Time::from_millis(0),
            }
        }
        fn names(&self) -> Vec<String> {
            vec![self.id.to_string()]
        }
        fn is_practice(&self) -> bool {
            false
        }
        fn phase(&self) -> (Phase, &CallId) {
            (
                if self.is_broken || self.id.starts_with("over") { Phase::Failed } else { Phase::Talking },
                &self.call_id,
            )
        }
        fn journal(&self) -> &[()] {
            &[]
        }
        fn resume(&mut self, _: Vec<()>, _: Time) {}
        fn shift(&mut self, _: i64) {}
        fn note_size(&mut self, _: usize) {}
        fn advance(&mut self, (): &(), _: &mut StepOf<Self>) {}
        fn abort(&mut self, (): &(), step: &mut StepOf<Self>) {
            self.is_broken = true;
            step.notices.push(format!("{} is over", self.id));
        }
        fn deadline(&self, (): &()) -> Option<Time> {
            (!self.is_broken).then_some(Time::from_millis(1000))
        }
    }

    #[test]
    fn a_panic_ends_one_call_aloud_and_an_unchanged_session_is_not_written() {
        let (mut sessions, mut step) =
            (Sessions::default(), Step::new(Time::from_millis(0), Mint::seeded(b"")));
        for id in ["a", "b"] {
            let (centre, call_id) = ("tokyo".parse().unwrap(), "call-1.east.example".parse().unwrap());
            let egg = Egg { id: id.into(), centre, call_id, is_broken: false };
            sessions.start(egg, &(), &mut step, |_, _| {});
        }
        step.writes.clear();
        assert_eq!(sessions.update(&"a".into(), &(), &mut step, |_, _| panic!("a planted bug")), None::<()>);
        assert_eq!(sessions.update(&"b".into(), &(), &mut step, |_, _| 7), Some(7));
        assert_eq!((&step.notices[..], sessions.in_progress()), (&["a is over".to_owned()][..], 1));
        assert!(
            matches!(&step.writes[..], [Write::Session(row)] if row.id == "a" && row.retired_at.is_some())
        );
        assert!(sessions.find("a").is_none() && sessions.find("b").is_some());
    }

    #[test]
    fn a_step_of_the_clock_stores_every_session_once_in_small_commits_and_live_calls_first() {
        let mut sessions = Sessions::default();
        let mut step = Step::new(Time::from_millis(0), Mint::seeded(b""));
        for id in (0..999).map(|number| format!("over{number}")).chain(["live".into()]) {
            let centre = "tokyo".parse().unwrap();
            let call_id = "call-1.east.example".parse().unwrap();
            let egg = Egg { id: id.into(), centre, call_id, is_broken: false };
            sessions.start(egg, &(), &mut step, |_, _| {});
        }
        step.writes.clear();
        sessions.rewrite(5_000, &mut step.writes);
        assert!(matches!(&step.writes[0], Write::Session(row) if row.id == "live"));
        let mut commits = vec![std::mem::take(&mut step.writes).len()];
        while sessions.deadline() <= Some(step.now) {
            sessions.on_time(&(), &mut step);
            commits.push(std::mem::take(&mut step.writes).len());
        }
        assert_eq!(commits.iter().sum::<usize>(), 1_000);
        assert_eq!(commits.iter().max(), Some(&REWRITES_PER_STEP));
        assert_eq!(sessions.deadline(), Some(Time::from_millis(6_000)));
    }

    #[test]
    fn a_flood_of_finished_calls_pushes_out_only_the_oldest_finished_one() {
        let (mut sessions, mut step) =
            (Sessions::default(), Step::new(Time::from_millis(0), Mint::seeded(b"")));
        for id in
            ["live".into()].into_iter().chain((0..=MOST_FINISHED).map(|number| format!("over{number:05}")))
        {
            let (centre, call_id) = ("tokyo".parse().unwrap(), "call-1.east.example".parse().unwrap());
            sessions.start(
                Egg { id: id.into(), centre, call_id, is_broken: false },
                &(),
                &mut step,
                |_, _| {},
            );
        }
        assert_eq!(
            ["live", "over00000", "over00001"].map(|id| sessions.find(id).is_some()),
            [true, false, true]
        );
        assert!(
            matches!(step.writes.last(), Some(Write::Session(row)) if row.id == "over00000" && row.retired_at.is_some())
        );
    }
}
