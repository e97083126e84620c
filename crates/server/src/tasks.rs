//! A server's life: the tasks that it cannot do without, its reloading, and its orderly end.

use std::{
    sync::{Arc, Mutex, PoisonError},
    time::Duration,
};

use anyhow::{Context, Result, anyhow};
use futures_util::{FutureExt, future::BoxFuture};
use tokio::{task::JoinSet, time::timeout};
use tokio_util::{
    sync::CancellationToken,
    task::{TaskTracker, task_tracker::TaskTrackerToken},
};

use crate::Monitor;

/// Every hand-over has its verdict within 5 s.
const WORK_IN_HAND: Duration = Duration::from_secs(6);

/// Tells the parts of a server that it is stopping, and lets them make it wait.
#[derive(Clone, Default)]
pub struct Stopping {
    pub(crate) token: CancellationToken,
    holders: TaskTracker,
}

impl Stopping {
    pub fn has_begun(&self) -> bool {
        self.token.is_cancelled()
    }

    pub async fn begun(&self) {
        self.token.cancelled().await;
    }

    /// The server waits a few seconds for this to be dropped.
    pub fn hold(&self) -> TaskTrackerToken {
        self.holders.token()
    }
}

/// A server that accepts connections. Dropping it stops it at once, which loses nothing acknowledged.
#[derive(Default)]
#[must_use]
pub struct Running {
    tasks: JoinSet<anyhow::Error>,
    pub(crate) stopping: Stopping,
    pub(crate) monitor: Option<Arc<Monitor>>,
    pub(crate) reload: Option<Arc<dyn Fn() + Send + Sync>>,
    last_step: Arc<Mutex<Option<BoxFuture<'static, Result<()>>>>>,
}

impl Running {
    #[doc(hidden)]
    pub fn spawn(&mut self, name: &'static str, task: impl Future<Output = Result<()>> + Send + 'static) {
        self.tasks
            .spawn(async move { task.await.err().unwrap_or_else(|| anyhow!("it returned")).context(name) });
    }

    /// For a task that takes connections, and ends by itself when the server is stopping.
    pub(crate) fn spawn_door(
        &mut self,
        name: &'static str,
        task: impl Future<Output = Result<()>> + Send + 'static,
    ) {
        let hold = self.stopping.hold();
        self.spawn(name, task.inspect(|_| drop(hold)));
    }

    pub(crate) fn end_with(&mut self, last_step: impl Future<Output = Result<()>> + Send + 'static) {
        *self.last_step.lock().unwrap_or_else(PoisonError::into_inner) = Some(last_step.boxed());
    }

    /// For tasks that start later. It stops with this one, once it has been [adopted](Self::adopt).
    pub(crate) fn annex(&self) -> Self {
        Self {
            stopping: self.stopping(),
            monitor: self.monitor.clone(),
            last_step: self.last_step.clone(),
            ..Self::default()
        }
    }

    pub(crate) fn adopt(&mut self, annex: impl Future<Output = Result<Self>> + Send + 'static) {
        self.tasks.spawn(async move {
            let mut annex = match annex.await {
                Ok(annex) => annex,
                Err(cause) => return cause,
            };
            let stopped = annex.first_to_stop().await;
            // The doors close first, and the other tasks must go on until the last step is done.
            if annex.stopping.has_begun() { std::future::pending().await } else { stopped }
        });
    }

    async fn first_to_stop(&mut self) -> anyhow::Error {
        match self.tasks.join_next().await {
            Some(stopped) => stopped.unwrap_or_else(Into::into),
            None => std::future::pending().await,
        }
    }

    #[doc(hidden)]
    pub fn stopping(&self) -> Stopping {
        self.stopping.clone()
    }

    #[doc(hidden)]
    pub fn monitor(&self) -> Option<Arc<Monitor>> {
        self.monitor.clone()
    }

    /// Ends only when a part of the server has stopped. The process should then exit and be restarted,
    /// since half a server would take calls and lose them. Safe to cancel.
    pub async fn failure(&mut self) -> anyhow::Error {
        self.first_to_stop().await.context("a part of the server stopped")
    }

    /// Reads the server's files again. A bad one raises an alarm, and the earlier one stays in force.
    pub async fn reload(&self) -> Result<()> {
        let Some(reload) = self.reload.clone() else { return Ok(()) };
        tokio::task::spawn_blocking(move || reload()).await.context("the reload has failed")
    }

    /// Takes nothing new, answers what it has taken, and writes everything out. Calls in progress go on
    /// at the next start.
    pub async fn stop(self) -> Result<()> {
        self.stopping.token.cancel();
        self.stopping.holders.close();
        if timeout(WORK_IN_HAND, self.stopping.holders.wait()).await.is_err() {
            tracing::warn!("some requests were still open, and were cut off unanswered");
        }
        let last_step = self.last_step.lock().unwrap_or_else(PoisonError::into_inner).take();
        match last_step {
            Some(last_step) => last_step.await,
            None => Ok(()),
        }
    }
}
