//! Waiting for the owner's lease to lapse. No two hosts' clocks are compared.

use std::{sync::Arc, time::Duration};

use anyhow::{Result, ensure};
use net119_protocol::Time;
use net119_store::{Error, Lease, LeaseRow, Store};
use tokio::time::{Instant, sleep};
use tracing::info;

use super::Tenure;
use crate::{Alarm, Kind, Monitor, Stopping, engine::Clock, now};

const LOOK_EVERY: Duration = Duration::from_millis(200);
/// Six of the owner's renewals.
pub(super) const LAPSE: Duration = Duration::from_millis(2500);
/// When our own looks are this far apart, the database has been slow for the owner too.
const SLOW_LOOK: Duration = Duration::from_secs(1);

/// After an outage the owner has calls that are only in its memory, and all its connections to make again.
const RECONNECTING: Duration = Duration::from_secs(15);

/// The time that an owner is given to come back after the database has.
#[derive(Default)]
struct Grace {
    failures_in_a_row: u32,
    until: Option<Instant>,
}

impl Grace {
    /// One failure is only a broken connection of ours.
    fn note_look(&mut self, has_worked: bool, now: Instant) {
        self.failures_in_a_row = if has_worked { 0 } else { self.failures_in_a_row.saturating_add(1) };
        if self.failures_in_a_row > 1 {
            self.until = Some(now + RECONNECTING);
        }
    }

    fn is_over(&self, now: Instant) -> bool {
        self.until.is_none_or(|until| until <= now)
    }
}

/// For how long the lease has stood still while the database was working.
struct Silence {
    beat: i64,
    since: Instant,
    looked_at: Instant,
}

impl Silence {
    fn after(earlier: Option<Self>, beat: i64, now: Instant) -> Self {
        let unbroken = earlier.filter(|earlier| earlier.beat == beat && now - earlier.looked_at < SLOW_LOOK);
        Self { beat, since: unbroken.map_or(now, |earlier| earlier.since), looked_at: now }
    }

    fn has_lapsed(&self) -> bool {
        self.looked_at - self.since >= LAPSE
    }
}

pub(super) struct Standby {
    lease: Arc<Lease>,
    monitor: Arc<Monitor>,
    silence: Option<Silence>,
    grace: Grace,
    owners_clock: Option<Clock>,
}

impl Standby {
    pub fn new(lease: Arc<Lease>, monitor: Arc<Monitor>) -> Self {
        Self { lease, monitor, silence: None, grace: Grace::default(), owners_clock: None }
    }

    pub async fn wait(mut self, stopping: &Stopping) -> Result<Tenure> {
        info!("standing by");
        loop {
            sleep(LOOK_EVERY).await;
            if stopping.has_begun() {
                return std::future::pending().await;
            }
            let outcome = self.look().await;
            self.grace.note_look(outcome.is_ok(), Instant::now());
            match outcome {
                Ok(Some(tenure)) => return Ok(tenure),
                Ok(None) => self.monitor.observe(Kind::Database, "writing", Ok(())),
                Err(cause) if cause.is::<Error>() => {
                    self.monitor.observe(Kind::Database, "writing", Err(cause.to_string()));
                }
                Err(cause) => return Err(cause),
            }
        }
    }

    /// Takes the lease if it is free or has lapsed.
    pub async fn look(&mut self) -> Result<Option<Tenure>> {
        let earlier = self.silence.take();
        let row = self.lease.look(now().millis()).await?;
        let (LeaseRow { host, beat, clock, .. }, is_free) = (&row, self.lease.is_free_in(&row));
        if !is_free
            && earlier
                .as_ref()
                .is_some_and(|earlier| earlier.beat != *beat && earlier.looked_at.elapsed() < SLOW_LOOK)
        {
            ensure!(
                *host == self.monitor.host,
                "{host} is using this database; a standby must have its stomp.host"
            );
            (self.owners_clock, self.grace.until) = (Some(Clock::at(Time::from_millis(*clock))), None);
        }
        let has_lapsed = self.silence.insert(Silence::after(earlier, *beat, Instant::now())).has_lapsed();
        let is_forfeit = has_lapsed && self.grace.is_over(Instant::now());
        if !(is_free || is_forfeit) || !self.lease.take(&row, now().millis()).await? {
            return Ok(None);
        }
        info!(token = self.lease.token(), "this server owns the calls now");
        if !is_free {
            let detail = "the server before this one fell silent";
            self.monitor.raise(Alarm::new(Kind::Takeover, self.monitor.role, detail));
        }
        let clock = self.owners_clock.unwrap_or_else(|| Clock::at(now()));
        Ok(Some(Tenure::new(self.lease.clone(), clock, self.monitor.clone())))
    }
}

/// A dead standby would otherwise show only on the day that it is needed.
pub(crate) async fn watch_standby(monitor: Arc<Monitor>, store: Store, row: String) -> Result<()> {
    let (mut ticks, mut last_seen) = (monitor.ticks(), store.last_heartbeat(&row).await.ok());
    loop {
        ticks.tick().await;
        // A failing database has its own alarm.
        let Ok(seen) = store.last_heartbeat(&row).await else { continue };
        let is_alive = last_seen.replace(seen) != Some(seen);
        let look = if is_alive { Ok(()) } else { Err("no standby is watching the database".into()) };
        monitor.observe(Kind::NoStandby, monitor.role, look);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first of these looks, each a time in ms and a beat, at which the lease has lapsed.
    fn lapses_at(looks: impl Iterator<Item = (u64, i64)>) -> Option<u64> {
        let (start, mut silence) = (Instant::now(), None);
        looks.into_iter().find_map(|(millis, beat)| {
            let newer = Silence::after(silence.take(), beat, start + Duration::from_millis(millis));
            silence.insert(newer).has_lapsed().then_some(millis)
        })
    }

    #[test]
    fn a_lease_lapses_only_by_standing_still_while_the_database_works() {
        let times = || (0..20_000).step_by(200);
        assert_eq!(lapses_at(times().map(|millis| (millis, millis.min(1000) as i64))), Some(3600));
        assert_eq!(lapses_at(times().map(|millis| (millis, millis as i64 / 2000))), None);
        let with_an_outage = times().filter(|millis| !(1000..9000).contains(millis));
        assert_eq!(lapses_at(with_an_outage.map(|millis| (millis, 0))), Some(11_600));
    }

    #[test]
    fn an_owner_has_15_s_after_an_outage_and_none_after_one_failed_look() {
        let (mut grace, now) = (Grace::default(), Instant::now());
        [false, true, false, true].into_iter().for_each(|has_worked| grace.note_look(has_worked, now));
        assert!(grace.is_over(now));
        [false, false, true].into_iter().for_each(|has_worked| grace.note_look(has_worked, now));
        assert_eq!([14, 15].map(|seconds| grace.is_over(now + Duration::from_secs(seconds))), [false, true]);
    }
}
