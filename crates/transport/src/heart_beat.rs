//! STOMP heart-beats, which are the same for either end of a connection.

use std::time::Duration;

use tokio::time::Instant;

/// What we ask for.
pub(crate) const INTERVAL_MILLIS: u32 = 5_000;
/// What we offer, and ask for where a standby or another node could take a silent one's place.
pub(crate) const BRISK_MILLIS: u32 = 1_000;
const BEATS_MISSED_WHEN_DEAD: u32 = 3;

pub struct Pulse {
    send_every: Option<Duration>,
    dead_after: Option<Duration>,
    pub last_sent: Instant,
    pub last_heard: Instant,
}

impl Pulse {
    /// Agrees on intervals with the other end's `heart-beat` header. `None` if that is malformed.
    pub fn agree(header: Option<&str>, asked_millis: u32) -> Option<Self> {
        let (offered, wanted) = header.unwrap_or("0,0").split_once(',')?;
        let interval = |millis: &str, ours: u32| {
            let millis: u32 = millis.trim().parse().ok()?;
            Some((millis > 0).then(|| Duration::from_millis(millis.max(ours).into())))
        };
        Some(Self {
            // A little early, for a peer that allows no margin.
            send_every: interval(wanted, BRISK_MILLIS)?.map(|interval| interval * 4 / 5),
            dead_after: interval(offered, asked_millis)?.map(|interval| interval * BEATS_MISSED_WHEN_DEAD),
            last_sent: Instant::now(),
            last_heard: Instant::now(),
        })
    }

    pub fn next_beat(&self) -> Option<Instant> {
        self.send_every.map(|interval| self.last_sent + interval)
    }

    pub fn time_of_death(&self) -> Option<Instant> {
        self.dead_after.map(|silence| self.last_heard + silence)
    }
}

/// Sleeps until `instant`, or for ever.
pub(crate) async fn reach(instant: Option<Instant>) {
    match instant {
        Some(instant) => tokio::time::sleep_until(instant).await,
        None => std::future::pending().await,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_direction_takes_the_slower_interval_and_zero_turns_it_off() {
        let agreed =
            |header| Pulse::agree(header, INTERVAL_MILLIS).map(|pulse| (pulse.send_every, pulse.dead_after));
        let seconds = |seconds| Some(Duration::from_secs(seconds));
        assert_eq!(agreed(Some("100,10000")), Some((seconds(8), seconds(15))));
        assert_eq!(agreed(Some("0, 10")), Some((Some(Duration::from_millis(800)), None)));
        assert_eq!(agreed(None), Some((None, None)));
        assert_eq!(agreed(Some("fast")), None);
    }
}
