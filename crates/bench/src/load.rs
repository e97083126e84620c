//! Open-loop load: each item is due at its time whatever became of the last, and its delay counts from then.

use std::{
    ops::Range,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use anyhow::{Result, ensure};
use serde::Serialize;
use tokio::sync::mpsc;

/// Items that are closer together than this go as one batch.
const TICK: Duration = Duration::from_millis(1);
const LOOK_EVERY: Duration = Duration::from_millis(20);
/// Longer than any retransmission.
const LOOKS_UNTIL_MISSING: u32 = 2_000;

#[derive(Clone, Copy)]
pub(crate) struct Schedule {
    start: Instant,
    per_second: usize,
    pub count: usize,
}

impl Schedule {
    pub fn new(per_second: usize, count: usize) -> Self {
        Self { start: Instant::now() + 10 * TICK, per_second, count }
    }

    pub fn lasting(per_second: usize, duration: Duration) -> Self {
        Self::new(per_second, (per_second * duration.as_millis() as usize).div_ceil(1000))
    }

    fn due(&self, item: usize) -> Instant {
        self.start + TICK * (item * 1000 / self.per_second) as u32
    }

    /// From a thread of its own, since the runtime's timers are up to a millisecond late.
    pub fn batches(self) -> mpsc::UnboundedReceiver<Range<usize>> {
        let (sender, batches) = mpsc::unbounded_channel();
        std::thread::spawn(move || {
            let mut first = 0;
            while first < self.count && !sender.is_closed() {
                let end =
                    (first..self.count).find(|item| self.due(*item) > self.due(first)).unwrap_or(self.count);
                std::thread::sleep(self.due(first).saturating_duration_since(Instant::now()));
                let _ = sender.send(std::mem::replace(&mut first, end)..end);
            }
        });
        batches
    }
}

#[derive(Clone, Copy, Serialize)]
pub(crate) struct Timing {
    pub count: usize,
    pub per_second: f64,
    pub p50_millis: f64,
    pub p99_millis: f64,
    pub max_millis: f64,
}

/// When each item first arrived.
#[derive(Clone, Default)]
pub(crate) struct Tally(Arc<Mutex<Arrivals>>);

#[derive(Default)]
struct Arrivals {
    times: Vec<Option<Instant>>,
    count: usize,
}

impl Tally {
    fn lock(&self) -> MutexGuard<'_, Arrivals> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn note(&self, item: usize) {
        let Arrivals { times, count } = &mut *self.lock();
        times.resize(times.len().max(item + 1), None);
        *count += usize::from(times[item].is_none());
        times[item].get_or_insert_with(Instant::now);
    }

    /// Waits for all of the schedule's items, and starts afresh.
    pub async fn close(&self, schedule: Schedule, what: &str) -> Result<Timing> {
        let (mut seen, mut quiet_looks) = (0, 0);
        while seen < schedule.count && quiet_looks < LOOKS_UNTIL_MISSING {
            tokio::time::sleep(LOOK_EVERY).await;
            let count = self.lock().count;
            quiet_looks = if std::mem::replace(&mut seen, count) == count { quiet_looks + 1 } else { 0 };
        }
        let times = std::mem::take(&mut *self.lock()).times;
        let arrivals = || {
            times.iter().take(schedule.count).enumerate().filter_map(|(item, time)| Some((item, (*time)?)))
        };
        let mut delays: Vec<_> = arrivals().map(|(item, time)| time - schedule.due(item)).collect();
        let count = schedule.count;
        ensure!(delays.len() == count, "{} of {count} {what} are missing", count - delays.len());
        delays.sort_unstable();
        let [p50_millis, p99_millis, max_millis] =
            [50, 99, 100].map(|percent| delays[(count * percent).div_ceil(100) - 1].as_secs_f64() * 1000.0);
        let last = arrivals().map(|(_, time)| time).fold(schedule.due(count), Instant::max);
        Ok(Timing {
            count,
            per_second: count as f64 / (last - schedule.start).as_secs_f64(),
            p50_millis,
            p99_millis,
            max_millis,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test(start_paused = true)]
    async fn a_repeat_does_not_hide_a_missing_item_and_a_stall_counts_against_all_that_were_due() {
        let (tally, mut schedule) = (Tally::default(), Schedule::new(1, 3));
        [0, 2, 2].into_iter().for_each(|item| tally.note(item));
        assert_eq!(
            tally.close(schedule, "calls").await.err().unwrap().to_string(),
            "1 of 3 calls are missing"
        );
        schedule.start -= Duration::from_secs(3);
        (0..3).for_each(|item| tally.note(item));
        let timing = tally.close(schedule, "calls").await.unwrap();
        assert!(timing.p50_millis > 1900.0 && timing.max_millis > 2900.0);
    }
}
