//! The sessions that a server has in memory: found by name, woken on time, stored when they change.

use std::{
    collections::{BTreeSet, HashMap},
    hash::{DefaultHasher, Hash, Hasher},
    panic::{AssertUnwindSafe, catch_unwind},
    sync::Arc,
    time::Duration,
};

use net119_protocol::{CallId, CentreId, Time};
use net119_store::{SessionRow, StoredSession, Write};
use serde::{Serialize, de::DeserializeOwned};
use tracing::error;

use crate::{Milestone, Step, step::to_json};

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
    /// The names that lead to this session. It may gain names, and loses none.
    fn names(&self) -> Vec<String>;
    fn is_practice(&self) -> bool;
    /// With a Call-ID by which `net119 trace` finds the call.
    fn phase(&self) -> (Phase, &CallId);
    fn journal(&self) -> &[Self::Entry];
    /// Takes the journal back after a restart. Waits for local clients start again at `now`.
    fn resume(&mut self, journal: Vec<Self::Entry>, now: Time);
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
}

pub struct Sessions<S> {
    slots: HashMap<SessionId, Slot<S>>,
    by_name: HashMap<String, SessionId>,
    by_centre: HashMap<CentreId, BTreeSet<SessionId>>,
    by_deadline: BTreeSet<(Time, SessionId)>,
    in_progress: usize,
}

impl<S> Default for Sessions<S> {
    fn default() -> Self {
        let (slots, by_name, by_centre, by_deadline) = Default::default();
        Self { slots, by_name, by_centre, by_deadline, in_progress: 0 }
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
        self.by_centre.get(centre).into_iter().flatten().filter_map(|id| Some(&self.slots.get(id)?.session))
    }

    pub fn deadline(&self) -> Option<Time> {
        self.by_deadline.first().map(|(deadline, _)| *deadline)
    }

    /// Sessions must be restored oldest first.
    pub fn restore(&mut self, stored: &StoredSession, now: Time) -> Result<(), serde_json::Error> {
        let id = self.hold(S::from_stored(stored, now)?, stored.entries.len(), now);
        self.learn_names(&id);
        self.slots.get_mut(&id).and_then(|slot| slot.note_phase(&mut self.in_progress));
        Ok(())
    }

    /// Without practice calls.
    pub fn in_progress(&self) -> usize {
        self.in_progress
    }

    /// Adds a session, and makes its first change.
    pub fn start(
        &mut self,
        session: S,
        context: &S::Context,
        step: &mut StepOf<S>,
        first: impl FnOnce(&mut S, &mut StepOf<S>),
    ) {
        let id = self.hold(session, 0, step.now);
        self.update(&id, context, step, first);
    }

    fn hold(&mut self, session: S, stored_entries: usize, deadline: Time) -> SessionId {
        let Label { id, centre, .. } = session.label();
        let id = id.clone();
        self.by_centre.entry(centre.clone()).or_default().insert(id.clone());
        self.by_deadline.insert((deadline, id.clone()));
        self.slots.insert(
            id.clone(),
            Slot { session, deadline, known_names: 0, stored_entries, stored_digest: 0, phase: None },
        );
        id
    }

    pub fn on_time(&mut self, context: &S::Context, step: &mut StepOf<S>) {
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
        let outputs = |step: &StepOf<S>| step.actions.len() + step.notices.len();
        let outputs_before = outputs(step);
        step.is_practice = slot.session.is_practice();
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            let result = change(&mut slot.session, step);
            slot.session.advance(context, step);
            (Some(result), slot.session.deadline(context))
        }));
        let (result, deadline) = outcome.unwrap_or_else(|_| {
            error!(session = &**id, "ALARM: a bug has ended this call");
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
                self.learn_names(id);
            }
            None => self.forget(id),
        }
        result
    }

    fn learn_names(&mut self, id: &SessionId) {
        let Some(slot) = self.slots.get_mut(id) else { return };
        let names = slot.session.names();
        if std::mem::replace(&mut slot.known_names, names.len()) < names.len() {
            self.by_name.extend(names.into_iter().map(|name| (name, id.clone())));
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
        if let Some(ids) = self.by_centre.get_mut(session.label().centre) {
            ids.remove(id);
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
            writes.push(Write::Entry { session: id.to_string(), number, entry: to_json(entry) });
        }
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
            (if self.is_broken { Phase::Failed } else { Phase::Talking }, &self.call_id)
        }
        fn journal(&self) -> &[()] {
            &[]
        }
        fn resume(&mut self, _: Vec<()>, _: Time) {}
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
}
