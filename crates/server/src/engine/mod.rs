//! A role's call logic with its database and its connections, and the way in for its inputs.

mod clock;
mod courier;
mod intake;
mod turning;
mod writer;

use std::{sync::Arc, time::Duration};

use anyhow::{Context, Result};
use net119_protocol::{CentreId, Message, Queue, Side, Time};
use net119_store::{StoredSession, Write};
use net119_transport::{Shares, Subscription};
use serde::{Serialize, de::DeserializeOwned};
use tokio::{
    sync::{mpsc, oneshot},
    time::timeout,
};
use tracing::info;

use crate::{
    Alarm, Job, Kind, MessageLog, Monitor, Opened, Received, Running, Step, Storage, Ticket,
    monitor::{watch_backups, watch_database},
    now,
    ownership::{Tenure, watch_standby},
};
pub(crate) use clock::Clock;
use courier::Courier;
use intake::Intake;
use writer::Writer;

const QUEUE_LENGTH: usize = 65_536;
const LAST_WRITES: Duration = Duration::from_secs(10);

type StepOf<R> = Step<<R as Role>::Notice, <R as Role>::Errand>;

/// A Caller or a Callee, without its sockets, clock and database.
pub trait Role: Send + Sized + 'static {
    const SIDE: Side;
    type Notice: Send;
    type Errand: Serialize + DeserializeOwned + Send + Sync + 'static;

    fn queues(&self) -> Vec<Queue>;
    fn restore(&mut self, stored: &StoredSession, now: Time) -> Result<(), serde_json::Error>;
    /// See [`Sessions::rewrite`](crate::Sessions::rewrite).
    fn rewrite(&mut self, shift_millis: i64, writes: &mut Vec<Write>);
    fn calls_in_progress(&self) -> usize;
    fn deadline(&self) -> Option<Time>;
    fn on_time(&mut self, step: &mut StepOf<Self>);
    fn on_message(&mut self, received: Received, step: &mut StepOf<Self>);
    fn on_hand_over(&mut self, ticket: &Ticket, succeeded: bool, step: &mut StepOf<Self>);
    /// Is told that an errand has been done, or given up. After a crash it can be told twice.
    fn on_errand_result(&mut self, _errand: &Self::Errand, _succeeded: bool, _step: &mut StepOf<Self>) {}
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
        storage: Storage,
    ) -> Result<(Self, Running)> {
        let (mut inbox, monitor) = (opened.bind().await?, opened.monitor.clone());
        let (network, running, side) = (opened.network.clone(), &mut opened.running, R::SIDE.to_string());
        watch_storage(&storage, &monitor, running);
        let Storage { store, log, claim, tenure, expects_standby: has_standby, .. } = storage;
        inbox.token = tenure.as_ref().map(|tenure| tenure.lease.token());
        let clock = tenure.as_ref().map_or_else(now, |tenure| tenure.inherited_clock.expected());
        let clock = Clock::at(clock);
        let sessions = store.sessions_in_use(&side).await.context("the stored calls cannot be read")?;
        for stored in &sessions {
            if let Err(cause) = role.restore(stored, clock.expected()) {
                // serde's own words may quote personal data.
                let cause = format!("session {}: {:?}", stored.id, cause.classify());
                monitor.raise(Alarm::fault("a stored call cannot be read").caused_by(cause));
            }
        }
        info!(host = network.station.host, restored_calls = sessions.len(), "the {side} is starting");
        let (sender, inputs) = mpsc::channel(QUEUE_LENGTH);
        let engine = Self(sender);
        let courier = Arc::new(Courier {
            engine: engine.clone(),
            driver: driver.clone(),
            links: network.links.clone(),
            log: log.clone(),
            monitor: monitor.clone(),
            stopping: running.stopping(),
            insisting: Shares::new(courier::INSISTING_KIB),
        });
        for stored in store.jobs(&side).await.context("the outbox cannot be read")? {
            match serde_json::from_str::<Job<_>>(&stored.job) {
                Ok(mut job) => {
                    job.expires.shift(now().millis() - clock.expected().millis());
                    courier.start(job);
                }
                Err(_) => monitor.raise(Alarm::fault("a stored job cannot be read").caused_by(stored.id)),
            }
        }
        let (commit_seconds, fence) = (monitor.metrics.commit_seconds.clone(), tenure.clone());
        let watched = store.clone();
        let (writer, writing) = Writer::new(
            monitor.clone(),
            move || watched.is_in_bulk_work(),
            move |writes| {
                let (store, side, fence, timer) =
                    (store.clone(), side.clone(), fence.clone(), commit_seconds.start_timer());
                async move {
                    let outcome = match fence {
                        Some(tenure) => tenure.commit(&writes).await,
                        None => store.commit(&side, writes.iter()).await,
                    };
                    timer.observe_duration();
                    outcome.map_err(|cause| cause.to_string())
                }
            },
        );
        running.spawn("the database writer", writing);
        let (queues, station, waiting) = (role.queues(), network.station, Shares::new(intake::WAITING_KIB));
        let turning = turning::Turning {
            role,
            writer: writer.clone(),
            courier,
            tenure: tenure.clone(),
            has_standby,
            clock,
        };
        running.spawn("the call logic", turning.run(inputs));
        running.end_with(engine.clone().write_out(writer, log.clone(), (claim, tenure)));
        let intake = Intake {
            engine: engine.clone(),
            driver,
            monitor: monitor.clone(),
            queues: queues.clone(),
            station,
            log,
            waiting,
        };
        let consumer = Arc::new(intake);
        if let Some(broker) = network.links.broker.clone() {
            let (links, stopping) = (network.links, running.stopping.token.clone());
            let subscription = Subscription { links, queues, consumer: consumer.clone(), stopping };
            running.spawn_door("the subscription at the broker", async move {
                subscription.run(|look| monitor.observe(Kind::Broker, &broker.host, look)).await;
                Ok(())
            });
        }
        Ok((engine, opened.serve(inbox, consumer)))
    }

    /// The database stays ours until this is done or dropped.
    async fn write_out(
        self,
        writer: Writer,
        log: MessageLog,
        (_claim, tenure): (Option<std::fs::File>, Option<Arc<Tenure>>),
    ) -> Result<()> {
        let written = timeout(LAST_WRITES, async {
            self.call(|_, _| ()).await?;
            log.written().await;
            writer.caught_up().await;
            anyhow::Ok(())
        });
        written.await.context("the database is failing, so what was only in memory is lost")??;
        if let Some(tenure) = tenure {
            tenure.release().await;
        }
        Ok(())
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

fn watch_storage(storage: &Storage, monitor: &Arc<Monitor>, running: &mut Running) {
    let Storage { store, lease, expects_standby, backup_hours, .. } = storage;
    running.spawn("the watch on the database", watch_database(monitor.clone(), store.clone()));
    if let Some(hours) = backup_hours {
        running.spawn("the watch on backups", watch_backups(monitor.clone(), store.clone(), *hours));
    }
    if let Some(lease) = lease.as_ref().filter(|_| *expects_standby) {
        running.spawn(
            "the watch on the standby",
            watch_standby(monitor.clone(), store.clone(), lease.standby_row()),
        );
    }
}
