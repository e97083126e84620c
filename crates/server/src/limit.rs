//! Rate limits for each of many parties.

use std::{
    hash::{BuildHasher, Hash, RandomState},
    net::IpAddr,
    num::NonZeroU32,
    time::Duration,
};

use governor::{DefaultKeyedRateLimiter, Quota, RateLimiter};

pub struct Limit {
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
            buckets: RateLimiter::keyed(quota.0.allow_burst(quota.1)),
            hasher: RandomState::new(),
            mask: u64::MAX,
        }
    }

    pub fn admits(&self, party: impl Hash) -> bool {
        self.buckets.check_key(&(self.hasher.hash_one(party) & self.mask)).is_ok()
    }
}

/// One subscriber has a whole /64 of IPv6.
pub fn subscriber(address: IpAddr) -> u128 {
    match address.to_canonical() {
        IpAddr::V4(v4) => v4.to_ipv6_mapped().to_bits(),
        IpAddr::V6(v6) => v6.to_bits() >> 64 << 64,
    }
}
