//! Noticing that the wall clock has stepped. Timers are stored as wall times, and must step with it.

use std::time::Duration;

use net119_protocol::Time;
use tokio::time::Instant;

use crate::{Alarm, Monitor};

/// No timer minds less, and a standby knows its owner's clock no better.
const SMALLEST_STEP_MILLIS: u64 = 2_000;
/// A sleep and a wait for the database, with room to spare.
const LONGEST_TURN: Duration = Duration::from_secs(4);

#[derive(Clone, Copy)]
pub(crate) struct Clock {
    time: Time,
    read_at: Instant,
    /// Since then, and on purpose.
    stopped: Duration,
}

impl Clock {
    pub fn at(time: Time) -> Self {
        Self { time, read_at: Instant::now(), stopped: Duration::ZERO }
    }

    /// What it would show now if nobody had set it.
    pub fn expected(&self) -> Time {
        self.time + self.read_at.elapsed()
    }

    /// No timer runs during `wait`.
    pub async fn stopped_for(&mut self, wait: impl Future<Output = ()>) {
        let start = Instant::now();
        wait.await;
        self.stopped += start.elapsed();
    }

    /// Follows the wall clock, and gives the milliseconds by which timers must move. They do not run while
    /// the process is frozen either, since nobody could reach it then.
    pub fn follow(&mut self, now: Time, monitor: &Monitor) -> i64 {
        let step = now.millis().saturating_sub(self.expected().millis());
        let frozen = self.read_at.elapsed().saturating_sub(LONGEST_TURN).max(self.stopped);
        let frozen = frozen.as_millis().try_into().unwrap_or(0);
        *self = Self::at(now);
        if step.unsigned_abs() < SMALLEST_STEP_MILLIS {
            return frozen;
        }
        let alarm = Alarm::fault("the clock has stepped, or differs from the last owner's");
        monitor.raise(alarm.caused_by(format_args!("by {step} ms")));
        step.saturating_add(frozen)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test(start_paused = true)]
    async fn timers_move_with_a_step_either_way_and_with_a_freeze_and_not_with_time_itself() {
        let mut clock = Clock::at(Time::from_millis(0));
        let monitor = Monitor::for_command().unwrap();
        for (seconds_slept, wall, shift) in [(1, 1, 0), (1, 3602, 3600), (1, 3, -3600), (24, 27, 20)] {
            tokio::time::sleep(Duration::from_secs(seconds_slept)).await;
            assert_eq!(clock.follow(Time::from_millis(wall * 1000), &monitor), shift * 1000);
        }
        clock.stopped_for(tokio::time::sleep(Duration::from_secs(3))).await;
        assert_eq!(clock.follow(Time::from_millis(30_000), &monitor), 3000);
    }
}
