//! The `[monitor]` table, and the one place where a server's parts say how they are.

mod alarm;
mod board;
mod herald;
mod metrics;
mod private_port;
#[cfg(test)]
mod released_kinds;
mod rounds;

use std::{
    net::SocketAddr,
    num::NonZeroU16,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use anyhow::Result;
use serde::Deserialize;

use crate::now;
pub use alarm::{Alarm, Kind};
use board::Board;
pub(crate) use herald::Herald;
pub use metrics::Metrics;
pub(crate) use private_port::serve;
pub use rounds::note_backup;
pub(crate) use rounds::{Rounds, certificate_health, watch_backups, watch_database};

/// The call logic turns at least every 3 s, even while the database hangs.
const STALLED: Duration = Duration::from_secs(10);

#[derive(Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct MonitorSettings {
    pub(crate) listen: Option<SocketAddr>,
    mail_to: Vec<String>,
    webhook: Option<String>,
    check_seconds: NonZeroU16,
    patience_seconds: u16,
    pub(crate) certificate_days: u16,
}

impl Default for MonitorSettings {
    fn default() -> Self {
        let check_seconds = const { NonZeroU16::new(10).expect("it is not 0") };
        // Authorities renew with 30 days left, so at 14 the renewal has been failing for a while.
        Self {
            listen: None,
            mail_to: Vec::new(),
            webhook: None,
            check_seconds,
            patience_seconds: 60,
            certificate_days: 14,
        }
    }
}

pub struct Monitor {
    pub metrics: Metrics,
    /// Between two looks at the same thing.
    pub interval: Duration,
    pub(crate) role: &'static str,
    pub(crate) host: String,
    patience: Duration,
    board: Mutex<Board>,
    last_turn: Mutex<Option<Instant>>,
}

impl Monitor {
    pub(crate) fn new(settings: &MonitorSettings, role: &'static str, host: &str) -> Result<Self> {
        Ok(Self {
            metrics: Metrics::new(role)?,
            interval: Duration::from_secs(settings.check_seconds.get().into()),
            role,
            host: host.into(),
            patience: Duration::from_secs(settings.patience_seconds.into()),
            board: Mutex::default(),
            last_turn: Mutex::default(),
        })
    }

    /// A monitor that only logs, for code that runs outside a server, where a person reads the output.
    pub fn for_command() -> Result<Arc<Self>> {
        Self::new(&MonitorSettings::default(), "command", "").map(Arc::new)
    }

    fn board(&self) -> MutexGuard<'_, Board> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Says how something is now. Neither text may hold personal data.
    pub fn observe(&self, kind: Kind, subject: &str, look: Result<(), String>) {
        let patience = match kind {
            Kind::NoTerminal | Kind::PeerDown | Kind::NoStandby | Kind::Mail | Kind::Webhook => self.patience,
            Kind::Database | Kind::Broker => self.patience / 6,
            _ => Duration::ZERO,
        };
        self.board().observe(kind, subject, look, patience, now());
    }

    /// Says that something has happened which no later look will show.
    pub fn raise(&self, alarm: Alarm) {
        let Alarm { kind, subject, detail, cause } = alarm;
        // Each fault has its own line, for its cause. The other kinds are logged when people are told.
        if kind == Kind::Fault {
            tracing::error!(cause, "ALARM: {subject}");
        } else if let Some(cause) = cause {
            tracing::warn!(kind = kind.words().0, subject, cause, "{detail}");
        }
        self.board().incident(kind, &subject, detail, now());
    }

    pub fn retain(&self, kind: Kind, is_watched: impl Fn(&str) -> bool) {
        self.board().retain(kind, is_watched);
    }

    pub(crate) fn note_turn(&self) {
        *self.last_turn.lock().unwrap_or_else(PoisonError::into_inner) = Some(Instant::now());
    }

    pub(crate) fn is_serving(&self) -> bool {
        self.metrics.serving.get() == 1
    }

    /// A relay has no call logic that could stall.
    pub fn is_healthy(&self) -> bool {
        self.last_turn.lock().unwrap_or_else(PoisonError::into_inner).is_none_or(|at| at.elapsed() < STALLED)
    }
}
