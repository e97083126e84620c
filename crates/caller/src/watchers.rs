//! The sockets and long polls that wait for a citizen's next event.

use std::{
    collections::HashMap,
    sync::{Mutex, MutexGuard, PoisonError},
};

use net119_protocol::Address;
use tokio::sync::watch;

/// A few windows, and the dead connections of a bad line that have not timed out yet.
const MOST_PER_CITIZEN: usize = 32;

#[derive(Default)]
pub(crate) struct Watchers(Mutex<HashMap<Address, (watch::Sender<()>, usize)>>);

impl Watchers {
    fn lock(&self) -> MutexGuard<'_, HashMap<Address, (watch::Sender<()>, usize)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn wake(&self, user: &Address) {
        if let Some((sender, _)) = self.lock().get(user) {
            sender.send_replace(());
        }
    }

    /// `None` if the citizen has too many already.
    pub fn join(&self, user: &Address) -> Option<watch::Receiver<()>> {
        let mut watchers = self.lock();
        let (sender, count) = watchers.entry(user.clone()).or_default();
        (*count < MOST_PER_CITIZEN).then(|| {
            *count += 1;
            sender.subscribe()
        })
    }

    /// `when_last` runs before anyone else can join, so that their coming is told after this going.
    pub fn leave(&self, user: &Address, when_last: impl FnOnce()) {
        let mut watchers = self.lock();
        match watchers.get_mut(user) {
            Some((_, count)) if *count > 1 => *count -= 1,
            _ => {
                watchers.remove(user);
                when_last();
            }
        }
    }
}
