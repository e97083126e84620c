//! The tasks that a server cannot do without.

use anyhow::{Result, anyhow};
use tokio::task::JoinSet;

/// A server that accepts connections. Dropping it stops it from accepting more.
#[derive(Default)]
#[must_use]
pub struct Running(JoinSet<anyhow::Error>);

impl Running {
    pub fn spawn(&mut self, name: &'static str, task: impl Future<Output = Result<()>> + Send + 'static) {
        self.0.spawn(async move { task.await.err().unwrap_or_else(|| anyhow!("it returned")).context(name) });
    }

    /// Ends only when a part of the server has stopped. The process should then exit and be restarted,
    /// since half a server would take calls and lose them.
    pub async fn failure(mut self) -> anyhow::Error {
        match self.0.join_next().await {
            Some(stopped) => stopped.unwrap_or_else(Into::into).context("a part of the server stopped"),
            None => std::future::pending().await,
        }
    }
}
