//! One Caller or Callee with a disk. A crash leaves only what was committed.

use std::collections::BTreeMap;

use net119_protocol::Time;
use net119_server::{Action, Alarm, Job, Mint, Role, Step};
use net119_store::{SessionRow, StoredSession, Write};

pub struct Server<R: Role> {
    pub host: &'static str,
    role: Option<R>,
    make: fn(&str) -> R,
    step: Step<R::Notice, R::Errand>,
    pub disk: Disk,
    /// Rises with each crash, so that nothing meant for an earlier process reaches this one.
    pub life: u32,
    /// The worst moment for a crash: after a commit, and before anything is done about it.
    pub dies_after_next_commit: bool,
}

#[derive(Default)]
pub struct Disk {
    pub sessions: BTreeMap<String, SessionRow>,
    pub entries: BTreeMap<String, BTreeMap<i64, String>>,
    pub jobs: BTreeMap<String, String>,
}

pub struct Turn<R: Role, T> {
    pub result: T,
    pub actions: Vec<Action<R::Errand>>,
    pub notices: Vec<R::Notice>,
}

impl Disk {
    fn write(&mut self, write: Write) {
        match write {
            Write::Session(row) => drop(self.sessions.insert(row.id.clone(), row)),
            Write::Entry { session, number, entry } => {
                self.entries.entry(session).or_default().entry(number).or_insert(entry);
            }
            Write::Job(job) => drop(self.jobs.insert(job.id, job.job)),
            Write::JobDone(id) => drop(self.jobs.remove(&id)),
        }
    }

    pub fn read(&self, row: &SessionRow) -> StoredSession {
        let entries = self.entries.get(&row.id).into_iter().flat_map(|entries| entries.values().cloned());
        StoredSession { id: row.id.clone(), state: row.state.clone(), entries: entries.collect() }
    }
}

impl<R: Role> Server<R> {
    pub fn new(host: &'static str, make: fn(&str) -> R, now: Time) -> Self {
        let step = Step::new(now, Mint::seeded(host.as_bytes()));
        let (role, disk) = (Some(make(host)), Disk::default());
        Self { host, role, make, step, disk, life: 0, dies_after_next_commit: false }
    }

    pub fn is_up(&self) -> bool {
        self.role.is_some()
    }

    pub fn deadline(&self) -> Option<Time> {
        self.role.as_ref()?.deadline()
    }

    /// A server that is down does nothing, whatever its disk holds.
    pub fn is_at_rest(&self) -> bool {
        let is_retired = self.disk.sessions.values().all(|row| row.retired_at.is_some());
        !self.is_up() || (self.deadline().is_none() && is_retired && self.disk.jobs.is_empty())
    }

    pub fn role(&self) -> Option<&R> {
        self.role.as_ref()
    }

    pub fn take_alarms(&mut self) -> Vec<Alarm> {
        std::mem::take(&mut self.step.alarms)
    }

    pub fn crash(&mut self) {
        (self.role, self.dies_after_next_commit) = (None, false);
        self.life += 1;
    }

    /// Gives the jobs that were left undone.
    pub fn start(&mut self, now: Time) -> Vec<Action<R::Errand>> {
        self.dies_after_next_commit = false;
        if self.is_up() {
            return Vec::new();
        }
        let mut role = (self.make)(self.host);
        for row in self.disk.sessions.values().filter(|row| row.retired_at.is_none()) {
            role.restore(&self.disk.read(row), now).unwrap();
        }
        self.role = Some(role);
        let jobs = self.disk.jobs.values().map(|job| serde_json::from_str::<Job<_>>(job).unwrap());
        jobs.map(Action::Start).collect()
    }

    /// One round of the real loop. `None` if the server is down, or goes down in it.
    pub fn turn<T>(
        &mut self,
        now: Time,
        change: impl FnOnce(&mut R, &mut Step<R::Notice, R::Errand>) -> T,
    ) -> Option<Turn<R, T>> {
        let role = self.role.as_mut()?;
        self.step.now = now;
        let result = change(role, &mut self.step);
        role.on_time(&mut self.step);
        let dies = self.dies_after_next_commit && !self.step.writes.is_empty();
        self.step.writes.drain(..).for_each(|write| self.disk.write(write));
        let (actions, notices) = (self.step.actions.split_off(0), self.step.notices.split_off(0));
        if dies {
            self.crash();
        }
        (!dies).then_some(Turn { result, actions, notices })
    }
}
