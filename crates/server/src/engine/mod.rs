//! The loop that runs a role's call logic: take what has come, commit it as one group, and only then act.

mod courier;
mod intake;
mod writer;

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::Arc,
    time::Duration,
};

use anyhow::{Context, Result};
use net119_protocol::{CentreId, Message, Queue, Side, Time};
use net119_store::{StoredSession, Write};
use serde::{Serialize, de::DeserializeOwned};
use tokio::{
    sync::{mpsc, oneshot},
    time::timeout,
};
use tracing::{error, info};

use crate::{
    MessageLog, Milestone, Mint, Opened, Received, Retention, Running, Step, Storage, Ticket,
    monitor::{watch_backups, watch_database},
    now,
};
use courier::Courier;
use intake::Intake;
use writer::Writer;

const QUEUE_LENGTH: usize = 65_536;
const LARGEST_GROUP: usize = 512;
/// Also how soon a change of the clock is noticed.
const LONGEST_SLEEP: Duration = Duration::from_secs(1);

const LAST_WRITES: Duration = Duration::from_secs(10);

type StepOf<R> = Step<<R as Role>::Notice, <R as Role>::Errand>;

/// A Caller or a Callee, without its sockets, clock and database.
pub trait Role: Send + Sized + 'static {
    const SIDE: Side;
    type Notice: Send;
    type Errand: Serialize + DeserializeOwned + Send + Sync;

    fn queues(&self) -> Vec<Queue>;
    fn restore(&mut self, stored: &StoredSession, now: Time) -> Result<(), serde_json::Error>;
    fn calls_in_progress(&self) -> usize;
    fn deadline(&self) -> Option<Time>;
    fn on_time(&mut self, step: &mut StepOf<Self>);
    fn on_message(&mut self, received: Received, step: &mut StepOf<Self>);
    fn on_hand_over(&mut self, ticket: &Ticket, succeeded: bool, step: &mut StepOf<Self>);
    /// Whether a message for `queue` belongs to a practice call, and must be logged without its content.
    fn is_practice(&self, queue: &Queue, message: &Message) -> bool;
}

/// Why an errand was not done.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("{0}")]
    Temporary(String),
    #[error("{0}")]
    Permanent(String),
}

/// The part of a role that touches the world.
pub trait Driver<R: Role>: Send + Sync + 'static {
    fn notify(&self, notice: R::Notice);
    fn run(&self, errand: &R::Errand) -> impl Future<Output = Result<(), Failure>> + Send;
    fn on_given_up(&self, _errand: &R::Errand) -> impl Future<Output = ()> + Send {
        async {}
    }
    fn on_pong(&self, _centre: &CentreId, _has_terminal: bool) {}
}

#[derive(Debug, thiserror::Error)]
#[error("the server is overloaded or has failed")]
pub struct Unavailable;

type AfterCommit = Box<dyn FnOnce() + Send>;
type Change<R> = Box<dyn FnOnce(&mut R, &mut StepOf<R>) -> AfterCommit + Send>;

enum Input<R: Role> {
    Change(Change<R>),
    JobDone(String),
}

pub struct Engine<R: Role>(mpsc::Sender<Input<R>>);

impl<R: Role> Clone for Engine<R> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<R: Role> Engine<R> {
    /// Restores the role from the store, and only then takes messages.
    pub async fn start(
        mut role: R,
        driver: Arc<impl Driver<R>>,
        mut opened: Opened,
        (storage, retention): (Storage, Retention),
    ) -> Result<(Self, Running)> {
        let Storage { store, log, places, claim, backup_hours, .. } = storage;
        let (network, monitor, running) =
            (opened.network.clone(), opened.monitor.clone(), &mut opened.running);
        let side = R::SIDE.to_string();
        let sessions = store.sessions_in_use(&side).await.context("the stored calls cannot be read")?;
        for stored in &sessions {
            if let Err(cause) = role.restore(stored, now()) {
                // serde's own words may quote personal data.
                error!(session = stored.id, cause = ?cause.classify(), "ALARM: a stored call cannot be read");
            }
        }
        info!(host = network.station.host, restored_calls = sessions.len(), "the {side} is starting");
        let (sender, inputs) = mpsc::channel(QUEUE_LENGTH);
        let engine = Self(sender);
        let courier = Arc::new(Courier {
            engine: engine.clone(),
            driver: driver.clone(),
            links: network.links,
            log: log.clone(),
            monitor: monitor.clone(),
            stopping: running.stopping(),
        });
        for stored in store.jobs(&side).await.context("the outbox cannot be read")? {
            match serde_json::from_str(&stored.job) {
                Ok(job) => courier.start(job),
                Err(_) => error!(job = stored.id, "ALARM: a stored job cannot be read"),
            }
        }
        running.spawn("the watch on the database", watch_database(monitor.clone(), store.clone()));
        if let Some(hours) = backup_hours {
            running.spawn("the watch on backups", watch_backups(monitor.clone(), store.clone(), hours));
        }
        running.spawn(
            "the deleting of old records",
            retention.enforce(R::SIDE, store.clone(), places, monitor.clone()),
        );
        let commit_seconds = monitor.metrics.commit_seconds.clone();
        let (writer, writing) = Writer::new(move |writes| {
            let (store, side, timer) = (store.clone(), side.clone(), commit_seconds.start_timer());
            async move {
                let outcome = store.commit(&side, writes.iter()).await;
                timer.observe_duration();
                outcome.map_err(|cause| cause.to_string())
            }
        });
        running.spawn("the database writer", writing);
        let (queues, station) = (role.queues(), network.station);
        running.spawn("the call logic", turn(role, inputs, writer.clone(), courier));
        running.end_with(engine.clone().write_out(writer, log.clone(), claim));
        Ok((engine.clone(), opened.serve(Intake { engine, driver, monitor, queues, station, log })))
    }

    /// The claim on the database lasts until this is done or dropped.
    async fn write_out(self, writer: Writer, log: MessageLog, _claim: std::fs::File) -> Result<()> {
        let written = timeout(LAST_WRITES, async {
            self.call(|_, _| ()).await?;
            log.written().await;
            writer.caught_up().await;
            anyhow::Ok(())
        });
        written.await.context("the database is failing, so what was only in memory is lost")?
    }

    /// Queues `change` at once. The future gives its result when that, and all before it, is committed.
    pub fn call<T, F>(&self, change: F) -> impl Future<Output = Result<T, Unavailable>> + use<T, F, R>
    where
        T: Send + 'static,
        F: FnOnce(&mut R, &mut StepOf<R>) -> T + Send + 'static,
    {
        let (sender, receiver) = oneshot::channel();
        // If the queue is full, the dropped sender tells the receiver.
        let _ = self.0.try_send(Input::Change(Box::new(move |role, step| {
            let result = change(role, step);
            Box::new(move || drop(sender.send(result)))
        })));
        async { receiver.await.map_err(|_| Unavailable) }
    }

    /// For a change that must not be dropped under load, such as a client's leaving.
    pub fn tell(&self, change: impl FnOnce(&mut R, &mut StepOf<R>) + Send + 'static) {
        self.push(Input::Change(Box::new(move |role, step| {
            change(role, step);
            Box::new(|| {})
        })));
    }

    fn push(&self, input: Input<R>) {
        if let Err(mpsc::error::TrySendError::Full(input)) = self.0.try_send(input) {
            let queue = self.0.clone();
            tokio::spawn(async move { queue.send(input).await.is_ok() });
        }
    }
}

async fn turn<R: Role, D: Driver<R>>(
    mut role: R,
    mut inputs: mpsc::Receiver<Input<R>>,
    writer: Writer,
    courier: Arc<Courier<R, D>>,
) -> Result<()> {
    let mut step = Step::new(now(), Mint::random());
    let (mut group, mut jobs_done) = (Vec::new(), Vec::new());
    loop {
        let millis_left =
            role.deadline().map(|deadline| (deadline.millis() - now().millis()).max(0).unsigned_abs());
        let sleep = millis_left.map_or(LONGEST_SLEEP, Duration::from_millis).min(LONGEST_SLEEP);
        let is_idle = timeout(sleep, inputs.recv_many(&mut group, LARGEST_GROUP)).await.is_err();
        step.now = now();
        let mut replies = Vec::new();
        for input in group.drain(..) {
            match input {
                Input::Change(change) => {
                    match catch_unwind(AssertUnwindSafe(|| change(&mut role, &mut step))) {
                        Ok(reply) => replies.push(reply),
                        Err(_) => error!("ALARM: a bug has failed one request"),
                    }
                }
                Input::JobDone(id) => jobs_done.push(Write::JobDone(id)),
            }
        }
        // After the inputs, so that a response that waited in the queue beats its timer.
        role.on_time(&mut step);
        // A job that is done twice does no harm, so its end is not worth a sync of its own.
        if is_idle
            || courier.stopping.has_begun()
            || !step.writes.is_empty()
            || jobs_done.len() > LARGEST_GROUP
        {
            step.writes.append(&mut jobs_done);
        }
        writer.commit(std::mem::take(&mut step.writes)).await;
        step.actions.drain(..).for_each(|action| courier.perform(action));
        step.notices.drain(..).for_each(|notice| courier.driver.notify(notice));
        for Milestone { phase, centre, call_id } in step.milestones.drain(..) {
            courier.monitor.metrics.calls.with_label_values(&[phase.as_str()]).inc();
            info!(state = phase.as_str(), %centre, %call_id, "call");
        }
        courier
            .monitor
            .metrics
            .calls_in_progress
            .set(role.calls_in_progress().try_into().unwrap_or(i64::MAX));
        courier.monitor.note_turn();
        replies.into_iter().for_each(|reply| reply());
    }
}
