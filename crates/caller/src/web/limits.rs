//! What one citizen may ask for. Each kind of request has its own limit, so that a page which polls wildly
//! can still call and speak.

use std::time::Duration;

use net119_protocol::Address;
use net119_server::Limit;
use net119_transport::{Share, Shares};
use tokio::sync::{Semaphore, SemaphorePermit};

use super::Problem;

/// Each holds up to 20 MB in memory.
const UPLOADS: usize = 32;
/// One, and one whose connection has died.
const UPLOADS_PER_CITIZEN: usize = 2;
/// A view with this many events costs as much as a request.
const EVENTS_PER_LOOK: usize = 50;

pub(crate) struct Limits {
    calls: Limit,
    sayings: Limit,
    positions: Limit,
    looks: Limit,
    uploads: Semaphore,
    own_uploads: Shares<Address>,
}

impl Default for Limits {
    fn default() -> Self {
        let millis = Duration::from_millis;
        Self {
            calls: Limit::new(100, millis(500)),
            sayings: Limit::new(300, millis(50)),
            positions: Limit::new(300, millis(50)),
            looks: Limit::new(3_000, millis(5)),
            uploads: Semaphore::new(UPLOADS),
            own_uploads: Shares::new(UPLOADS_PER_CITIZEN),
        }
    }
}

fn within(limit: &Limit, user: &Address, cause: &'static str) -> Result<(), Problem> {
    limit.admits(user).then_some(()).ok_or(Problem::too_many(cause))
}

impl Limits {
    pub fn call(&self, user: &Address) -> Result<(), Problem> {
        within(&self.calls, user, "a link may place 2 calls a second")
    }

    pub fn say(&self, user: &Address) -> Result<(), Problem> {
        within(&self.sayings, user, "a call may have 20 messages a second")
    }

    pub fn position(&self, user: &Address) -> Result<(), Problem> {
        within(&self.positions, user, "a call may have 20 positions a second")
    }

    pub fn look(&self, user: &Address) -> Result<(), Problem> {
        within(&self.looks, user, "a link may ask for its events 200 times a second")
    }

    /// What a long view has cost is taken from the next looks.
    pub fn charge_view(&self, user: &Address, events: usize) {
        (0..events / EVENTS_PER_LOOK).for_each(|_| _ = self.looks.admits(user));
    }

    pub fn upload(&self, user: &Address) -> Result<(Share, SemaphorePermit<'_>), Problem> {
        let own = self
            .own_uploads
            .try_take(user.clone(), 1)
            .ok_or(Problem::too_many("a link may send 2 photos at once"))?;
        Ok((
            own,
            self.uploads
                .try_acquire()
                .map_err(|_| Problem::too_many("the server takes 32 photos at once"))?,
        ))
    }
}
