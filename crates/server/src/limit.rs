//! Rate limits for each of many parties.

use std::{
    hash::{BuildHasher, Hash, RandomState},
    net::IpAddr,
    num::NonZeroU32,
    time::Duration,
};

use governor::{DefaultKeyedRateLimiter, Quota, RateLimiter};
use tokio::time::sleep;

/// How long a request that is over its limit waits for room, and how often it looks.
const HOLD: Duration = Duration::from_secs(1);
const LOOKS_IN_A_HOLD: u32 = 10;

pub struct Limit {
    period: Duration,
    buckets: DefaultKeyedRateLimiter<u64>,
    hasher: RandomState,
    mask: u64,
}

impl Limit {
    /// `burst` at once, and after that one in each `period`. Parties share 65,536 buckets, which bounds the
    /// memory however many come.
    pub fn for_strangers(burst: u32, period: Duration) -> Self {
        Self { mask: u16::MAX.into(), ..Self::new(burst, period) }
    }

    /// For parties whom we have listed, and who must never suffer for each other.
    pub fn new(burst: u32, period: Duration) -> Self {
        let quota = Quota::with_period(period).zip(NonZeroU32::new(burst)).expect("no limit of ours is 0");
        Self {
            period,
            buckets: RateLimiter::keyed(quota.0.allow_burst(quota.1)),
            hasher: RandomState::new(),
            mask: u64::MAX,
        }
    }

    pub fn admits(&self, party: impl Hash) -> bool {
        self.buckets.check_key(&(self.hasher.hash_one(party) & self.mask)).is_ok()
    }

    /// As [`Self::admits`], but waits up to a second for room. So a client that is merely quick is slowed down
    /// and not refused, and one that floods can ask only once a second on each connection.
    pub async fn admits_soon(&self, party: impl Hash) -> bool {
        for _ in 0..LOOKS_IN_A_HOLD {
            if self.admits(&party) {
                return true;
            }
            sleep(HOLD / LOOKS_IN_A_HOLD).await;
        }
        false
    }

    /// Waits for room, however long that takes. Safe to cancel.
    pub async fn wait(&self, party: impl Hash) {
        while !self.admits(&party) {
            sleep(self.period).await;
        }
    }

    /// The time in which a party gains room for one more.
    pub(crate) fn period(&self) -> Duration {
        self.period
    }
}

/// One subscriber has a whole /64 of IPv6.
pub fn subscriber(address: IpAddr) -> u128 {
    match address.to_canonical() {
        IpAddr::V4(v4) => v4.to_ipv6_mapped().to_bits(),
        IpAddr::V6(v6) => v6.to_bits() >> 64 << 64,
    }
}
