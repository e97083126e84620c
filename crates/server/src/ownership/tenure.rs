//! Holding the lease, and doing nothing more once it may have passed to another.

use std::{
    sync::{
        Arc, Mutex, PoisonError,
        atomic::{AtomicBool, Ordering::SeqCst},
    },
    time::Duration,
};

use anyhow::{Result, bail};
use net119_store::{Error, History, Lease, Write};
use net119_transport::highest_token;
use tokio::{
    sync::watch,
    time::{Instant, sleep, timeout},
};
use tracing::warn;

use crate::{Alarm, Monitor, Network, engine::Clock, now};

const RENEW_EVERY: Duration = Duration::from_millis(400);
/// A process that has not run for this long may have outlasted its lease.
const FROZEN: Duration = Duration::from_millis(1500);
const _: () = assert!(FROZEN.as_millis() + 2 * RENEW_EVERY.as_millis() < super::standby::LAPSE.as_millis());

/// From the last renewal until a standby that has the database would have shown itself.
const SUCCESSION: Duration = Duration::from_secs(4);

#[derive(Clone, Copy, PartialEq)]
enum Standing {
    Sure,
    /// Until a renewal that began after this time has ended.
    InDoubt(Instant),
    Over,
}

pub(crate) struct Tenure {
    pub lease: Arc<Lease>,
    /// The clock by which the stored timers were set.
    pub inherited_clock: Clock,
    standing: watch::Sender<Standing>,
    awake_at: Mutex<(Instant, i64)>,
    /// When the last renewal that worked began. `None` once an outage has brought no successor.
    renewed_at: watch::Sender<Option<Instant>>,
    is_rewound: AtomicBool,
    monitor: Arc<Monitor>,
}

/// A connection that has broken says nothing about the database, so a new one is tried at once.
async fn with_one_retry<F: Future<Output = Result<History, Error>>>(
    work: impl Fn() -> F,
) -> Result<History, Error> {
    match work().await {
        Err(Error::Database(_)) => work().await,
        outcome => outcome,
    }
}

impl Tenure {
    pub fn new(lease: Arc<Lease>, inherited_clock: Clock, monitor: Arc<Monitor>) -> Self {
        let (standing, awake_at) =
            (watch::Sender::new(Standing::Sure), Mutex::new((Instant::now(), now().millis())));
        let (renewed_at, is_rewound) = (watch::Sender::new(Some(Instant::now())), AtomicBool::new(false));
        Self { lease, inherited_clock, standing, awake_at, renewed_at, is_rewound, monitor }
    }

    /// By both clocks, since the monotonic one stands still while a host is suspended.
    fn note_awake(&self) {
        let mut awake_at = self.awake_at.lock().unwrap_or_else(PoisonError::into_inner);
        let (instant, millis) = std::mem::replace(&mut *awake_at, (Instant::now(), now().millis()));
        if instant.elapsed().max(Duration::from_millis(awake_at.1.abs_diff(millis))) > FROZEN {
            warn!("this process has been held up, and does nothing until it has checked its lease");
            self.change(|standing| standing != Standing::Over, Standing::InDoubt(Instant::now()));
        }
    }

    fn change(&self, applies: impl FnOnce(Standing) -> bool, to: Standing) {
        self.standing
            .send_if_modified(|standing| applies(*standing) && std::mem::replace(standing, to) != to);
    }

    /// Returns when this server may act, which for a former owner is never.
    pub async fn confirm(&self) {
        self.note_awake();
        // The sender is ours, so this cannot fail.
        let _ = self.standing.subscribe().wait_for(|standing| *standing == Standing::Sure).await;
    }

    /// For the start of an outage. What a former owner acknowledged from memory would be lost with it.
    pub async fn rule_out_a_successor(&self) {
        let (asked_at, mut renewed_at) = (Instant::now(), self.renewed_at.subscribe());
        let _ = renewed_at.wait_for(|renewed_at| renewed_at.is_none_or(|at| at >= asked_at)).await;
    }

    /// Says once that the database has lost commits, so that all in memory is written again.
    pub fn take_rewinding(&self) -> bool {
        self.is_rewound.swap(false, SeqCst)
    }

    fn note(&self, outcome: Result<History, Error>) -> Result<(), Error> {
        match outcome {
            Ok(History::Rewound) => {
                self.monitor.raise(Alarm::fault(
                    "the database has lost commits; the calls in memory are written again",
                ));
                self.is_rewound.store(true, SeqCst);
            }
            Err(Error::Deposed) => self.change(|_| true, Standing::Over),
            _ => {}
        }
        outcome.map(drop)
    }

    pub async fn commit(&self, writes: &[Write]) -> Result<(), Error> {
        self.note(with_one_retry(|| self.lease.commit(writes, now().millis())).await)
    }

    pub async fn release(&self) {
        self.change(|_| true, Standing::Over);
        if let Err(cause) = self.lease.release().await {
            warn!(%cause, "the lease was not given up, and will lapse");
        }
    }

    /// Ends when another server has taken over.
    pub async fn keep(self: Arc<Self>, network: Network, monitor: Arc<Monitor>) -> Result<()> {
        let staying_awake = async {
            loop {
                self.note_awake();
                sleep(FROZEN / 10).await;
            }
        };
        let mut standing = self.standing.subscribe();
        let renewing = async {
            while *standing.borrow() != Standing::Over {
                // Call logic that has stalled should lose its lease.
                if monitor.is_healthy() || *standing.borrow() != Standing::Sure {
                    self.renew(&network).await;
                }
                let _ = timeout(RENEW_EVERY, standing.wait_for(|standing| *standing != Standing::Sure)).await;
            }
        };
        tokio::select! { () = staying_awake => {}, () = renewing => {} }
        bail!("another server has taken over; start this one again, and it will stand by")
    }

    /// Without the database, an outage looks like being cut off. Calls go on unless a successor shows itself.
    async fn renew(&self, network: &Network) {
        let began = Instant::now();
        if self.note(with_one_retry(|| self.lease.renew(now().millis())).await).is_ok() {
            self.renewed_at.send_replace(Some(began));
        } else if *self.standing.borrow() != Standing::Over {
            let is_overdue = self.renewed_at.borrow().is_some_and(|at| at.elapsed() >= SUCCESSION);
            if let Some(own) = network.station.directory.get().host(&network.station.host)
                && highest_token(own, &network.trust.get()).await > self.lease.token()
            {
                self.change(|_| true, Standing::Over);
            } else if is_overdue {
                self.renewed_at.send_replace(None);
            }
        }
        self.note_awake();
        self.change(
            |standing| matches!(standing, Standing::InDoubt(since) if since <= began),
            Standing::Sure,
        );
    }
}
