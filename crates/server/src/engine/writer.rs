//! Commits, and what happens when they fail: a full disk must not stop an ambulance.

use std::{
    collections::HashSet,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU32, Ordering::SeqCst},
    },
    time::Duration,
};

use net119_store::Write;
use tokio::{
    sync::{mpsc, oneshot},
    time::{sleep, timeout},
};
use tracing::error;

use crate::{Alarm, Monitor};

/// Less than the 3 s in which an INVITE must be handed over.
const PATIENCE: Duration = Duration::from_secs(2);
/// The longest wait for a commit that our own work has made slow. It is well under the 10 s after which
/// stalled call logic loses its lease.
const LONGEST_PATIENCE: Duration = Duration::from_secs(6);
/// The wait is made of steps of this length.
const WAITING_STEP: Duration = Duration::from_millis(200);
/// A commit is given a millisecond more for each write, and for each so many bytes. A sound disk needs a
/// small part of that.
const BYTES_PER_MILLISECOND: usize = 8 * 1024;
const RETRY: Duration = Duration::from_secs(1);
/// At about 1 KiB a write, this bounds the memory that a long outage takes.
const LARGEST_BACKLOG: usize = 500_000;

type Group = (Vec<Write>, oneshot::Sender<()>);

#[derive(Clone)]
pub(super) struct Writer {
    groups: mpsc::Sender<Group>,
    is_down: Arc<AtomicBool>,
    /// The extra milliseconds that the commit under way is given for its size.
    allowance: Arc<AtomicU32>,
    is_in_bulk_work: Arc<dyn Fn() -> bool + Send + Sync>,
    monitor: Arc<Monitor>,
}

impl Writer {
    /// The future does the writing. `is_in_bulk_work` says whether an import or the like has the database.
    pub fn new<F>(
        monitor: Arc<Monitor>,
        is_in_bulk_work: impl Fn() -> bool + Send + Sync + 'static,
        commit: impl Fn(Arc<Vec<Write>>) -> F,
    ) -> (Self, impl Future<Output = anyhow::Result<()>>)
    where
        F: Future<Output = Result<(), String>>,
    {
        let (groups, receiver) = mpsc::channel(LARGEST_BACKLOG);
        let is_down = Arc::new(AtomicBool::new(false));
        let allowance = Arc::new(AtomicU32::new(0));
        let writing = write_groups(commit, receiver, is_down.clone(), allowance.clone(), monitor.clone());
        (Self { groups, is_down, allowance, is_in_bulk_work: Arc::new(is_in_bulk_work), monitor }, writing)
    }

    pub fn is_down(&self) -> bool {
        self.is_down.load(SeqCst)
    }

    /// Returns when nothing is left that is only in memory.
    pub async fn caught_up(&self) {
        loop {
            let (sender, tried) = oneshot::channel();
            let is_taken = self.groups.send((Vec::new(), sender)).await.is_ok();
            let _ = tried.await;
            if is_taken && !self.is_down.load(SeqCst) {
                return;
            }
            sleep(RETRY / 10).await;
        }
    }

    /// Returns when `writes` are on disk, or at once while the database is known to be down.
    pub async fn commit(&self, writes: Vec<Write>) {
        if writes.is_empty() {
            return;
        }
        let (sender, committed) = oneshot::channel();
        if self.groups.try_send((writes, sender)).is_err() {
            self.monitor.raise(Alarm::fault("the database has hung for so long that records are being lost"));
        } else if !self.is_down.load(SeqCst) && !self.is_in_time(committed).await {
            self.is_down.store(true, SeqCst);
            self.monitor.raise(Alarm::fault("the database does not answer; calls go on from memory"));
        }
    }

    /// Says whether a commit ends before the database must be taken to have failed.
    ///
    /// What we have caused ourselves is not held against the database: the commit's size, our own bulk work,
    /// and time in which this process was frozen. The last is why steps are counted and no clock is read.
    async fn is_in_time(&self, mut committed: oneshot::Receiver<()>) -> bool {
        let mut waited = Duration::ZERO;
        let mut for_size = Duration::ZERO;
        let mut for_bulk_work = Duration::ZERO;
        while waited < LONGEST_PATIENCE.min(PATIENCE + for_size + for_bulk_work) {
            if timeout(WAITING_STEP, &mut committed).await.is_ok() {
                return true;
            }
            waited += WAITING_STEP;
            for_size = for_size.max(Duration::from_millis(self.allowance.load(SeqCst).into()));
            if (self.is_in_bulk_work)() {
                for_bulk_work += WAITING_STEP;
            }
        }
        false
    }
}

fn allowance_millis(writes: &[Write]) -> u32 {
    let bytes = |write: &Write| match write {
        Write::Session(row) => row.state.len(),
        Write::Entry { entry, .. } => entry.len(),
        Write::Job(job) => job.job.len(),
        Write::JobDone(id) => id.len(),
    };
    let millis = writes.len() + writes.iter().map(bytes).sum::<usize>() / BYTES_PER_MILLISECOND;
    millis.try_into().unwrap_or(u32::MAX)
}

async fn write_groups<F: Future<Output = Result<(), String>>>(
    commit: impl Fn(Arc<Vec<Write>>) -> F,
    mut groups: mpsc::Receiver<Group>,
    is_down: Arc<AtomicBool>,
    allowance: Arc<AtomicU32>,
    monitor: Arc<Monitor>,
) -> anyhow::Result<()> {
    let (mut backlog, mut taken) = (Vec::new(), Vec::new());
    let mut is_catching_up = false;
    loop {
        if (backlog.is_empty() || !groups.is_empty()) && groups.recv_many(&mut taken, usize::MAX).await == 0 {
            return Ok(());
        }
        backlog.extend(taken.iter_mut().flat_map(|(writes, _)| std::mem::take(writes)));
        let writes = Arc::new(condense(std::mem::take(&mut backlog), &monitor));
        allowance.store(allowance_millis(&writes), SeqCst);
        let result = commit(writes.clone()).await;
        let was_down = is_down.swap(result.is_err(), SeqCst);
        // Dropping the senders lets the waiting step go on.
        taken.clear();
        match result {
            // What was acknowledged from memory during this commit is still only there, until the next one.
            Ok(()) if was_down && !groups.is_empty() => is_catching_up = true,
            Ok(()) if was_down || is_catching_up => {
                is_catching_up = false;
                error!("the database works again, and has caught up");
            }
            Ok(()) => {}
            Err(cause) => {
                let alarm = Alarm::fault("the database fails; calls go on from memory");
                monitor.raise(alarm.caused_by(format_args!("{cause}; {} writes wait", writes.len())));
                backlog = Arc::unwrap_or_clone(writes);
                sleep(RETRY).await;
            }
        }
    }
}

/// Keeps only the last state of each session.
fn condense(mut writes: Vec<Write>, monitor: &Monitor) -> Vec<Write> {
    let mut seen = HashSet::with_capacity(writes.len());
    writes.reverse();
    writes.retain(|write| !matches!(write, Write::Session(row) if !seen.insert(row.id.clone())));
    if writes.len() > LARGEST_BACKLOG {
        let alarm = Alarm::fault("the oldest unwritten records are being lost");
        monitor.raise(alarm.caused_by(format_args!("{} writes", writes.len() - LARGEST_BACKLOG)));
        writes.truncate(LARGEST_BACKLOG);
    }
    writes.reverse();
    writes
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;

    use tokio::time::Instant;

    use super::*;

    /// A writer whose `n`th commit takes `script[n]` seconds and fails if that is negative.
    fn scripted(script: &[i64]) -> (Writer, Arc<Mutex<Vec<String>>>) {
        scripted_beside(false, script)
    }

    fn scripted_beside(is_in_bulk_work: bool, script: &[i64]) -> (Writer, Arc<Mutex<Vec<String>>>) {
        let (script, stored) = (Mutex::new(Vec::from(script).into_iter()), Arc::new(Mutex::new(Vec::new())));
        let disk = stored.clone();
        let (writer, writing) = Writer::new(
            Monitor::for_command().unwrap(),
            move || is_in_bulk_work,
            move |writes| {
                let (seconds, disk) = (script.lock().unwrap().next().unwrap(), disk.clone());
                async move {
                    sleep(Duration::from_secs(seconds.try_into().map_err(|_| "disk full")?)).await;
                    let ids = writes.iter().filter_map(|write| {
                        if let Write::JobDone(id) = write { Some(id.clone()) } else { None }
                    });
                    disk.lock().unwrap().extend(ids);
                    Ok(())
                }
            },
        );
        tokio::spawn(writing);
        (writer, stored)
    }

    async fn seconds_to_commit(writer: &Writer, id: &str) -> u64 {
        let start = Instant::now();
        writer.commit(vec![Write::JobDone(id.into())]).await;
        start.elapsed().as_secs()
    }

    #[tokio::test(start_paused = true)]
    async fn a_step_waits_for_its_commit() {
        let (writer, stored) = scripted(&[1]);
        assert_eq!(seconds_to_commit(&writer, "a").await, 1);
        assert_eq!(*stored.lock().unwrap(), ["a"]);
    }

    #[tokio::test(start_paused = true)]
    async fn a_commit_that_is_slow_for_its_size_or_for_our_own_bulk_work_is_no_outage() {
        for (is_in_bulk_work, count) in [(true, 1), (false, 4_000)] {
            let (writer, stored) = scripted_beside(is_in_bulk_work, &[5]);
            writer.commit(vec![Write::JobDone("a".into()); count]).await;
            assert_eq!(stored.lock().unwrap().len(), count);
            assert!(!writer.is_down());
        }
    }

    #[tokio::test(start_paused = true)]
    async fn a_database_that_hangs_during_our_own_bulk_work_is_an_outage_after_6_s() {
        let (writer, _) = scripted_beside(true, &[60]);
        assert_eq!(seconds_to_commit(&writer, "a").await, 6);
        assert!(writer.is_down());
    }

    #[tokio::test(start_paused = true)]
    async fn a_stopping_server_waits_for_what_is_only_in_memory() {
        let (writer, stored) = scripted(&[-1, -1, -1, 1]);
        writer.commit(vec![Write::JobDone("a".into())]).await;
        writer.caught_up().await;
        assert_eq!(*stored.lock().unwrap(), ["a"]);
    }

    #[tokio::test(start_paused = true)]
    async fn calls_go_on_while_the_database_fails_or_hangs_and_all_is_written_when_it_returns() {
        for (script, first_wait) in [([-1, -1, 0, 1].as_slice(), 0), (&[30, 0, 1], 2)] {
            let (writer, stored) = scripted(script);
            assert_eq!(seconds_to_commit(&writer, "a").await, first_wait);
            assert_eq!(seconds_to_commit(&writer, "b").await, 0);
            assert!(stored.lock().unwrap().is_empty());
            sleep(Duration::from_secs(60)).await;
            assert_eq!(seconds_to_commit(&writer, "c").await, 1);
            assert_eq!(*stored.lock().unwrap(), ["a", "b", "c"]);
        }
    }
}
