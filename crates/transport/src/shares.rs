//! A bound for each of many parties, so that one of them cannot use up what the others need.

use std::{
    collections::HashMap,
    hash::Hash,
    sync::{Arc, Mutex, PoisonError, Weak},
};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

/// Gives its part of a share back when it is dropped.
pub type Share = OwnedSemaphorePermit;

/// What a message takes of a share that is counted in KiB. Even an empty one has its cost.
pub fn weight(bytes: usize) -> u32 {
    u32::try_from(bytes / 1024).unwrap_or(u32::MAX).max(4)
}

pub struct Shares<K> {
    each: usize,
    in_use: Mutex<HashMap<K, Weak<Semaphore>>>,
}

impl<K: Hash + Eq> Shares<K> {
    pub fn new(each: usize) -> Self {
        Self { each: each.min(Semaphore::MAX_PERMITS), in_use: Mutex::default() }
    }

    fn of(&self, party: K) -> Arc<Semaphore> {
        let mut in_use = self.in_use.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(share) = in_use.get(&party).and_then(Weak::upgrade) {
            return share;
        }
        if in_use.len() == in_use.capacity() {
            in_use.retain(|_, share| share.strong_count() > 0);
            // Room for as many again, so that this sweep stays rare.
            let kept = in_use.len();
            in_use.reserve(kept);
        }
        let share = Arc::new(Semaphore::new(self.each));
        in_use.insert(party, Arc::downgrade(&share));
        share
    }

    pub fn try_take(&self, party: K, amount: u32) -> Option<Share> {
        self.of(party).try_acquire_many_owned(amount).ok()
    }

    /// Waits its turn behind the same party's earlier takers.
    pub async fn take_one(&self, party: K) -> Option<Share> {
        self.of(party).acquire_owned().await.ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_partys_share_runs_out_alone_and_parties_that_hold_nothing_are_forgotten() {
        let shares = Shares::new(2);
        let held = shares.try_take(0, 2);
        assert!((1..10_000).all(|party| shares.try_take(party, 1).is_some()));
        assert!(shares.try_take(0, 1).is_none() && shares.in_use.lock().unwrap().len() < 100);
        drop(held);
        assert!(shares.try_take(0, 1).is_some());
    }
}
