//! What one citizen may ask for. Each kind of request has its own limit, so that a page which polls wildly
//! can still call and speak.

use std::{sync::Arc, time::Duration};

use axum::{
    extract::MatchedPath,
    http::{Method, request::Parts},
};
use net119_protocol::Address;
use net119_server::{
    Limit,
    web::{RouteLimit, SocketBudget, SocketLimits},
};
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
    /// The three that follow are charged before a request's body is read or a page is made.
    pages: RouteLimit,
    photos: RouteLimit,
    /// Wider than the limits on calls, messages and positions, so that those name their cause first.
    actions: RouteLimit,
    socket_openings: Limit,
    sockets: Arc<SocketLimits>,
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
            pages: RouteLimit::new(20, millis(100)),
            photos: RouteLimit::new(100, millis(1_000)),
            actions: RouteLimit::new(600, millis(25)),
            socket_openings: Limit::new(100, millis(200)),
            // A phone sends only pongs and nudges, of a few bytes each.
            sockets: SocketLimits::new(Limit::new(500, millis(10)), Limit::new(64, millis(250))),
            uploads: Semaphore::new(UPLOADS),
            own_uploads: Shares::new(UPLOADS_PER_CITIZEN),
        }
    }
}

fn within(limit: &Limit, user: &Address, cause: &'static str) -> Result<(), Problem> {
    limit.admits(user).then_some(()).ok_or(Problem::too_many(cause))
}

impl Limits {
    /// Charges any request through a link, before its body is read.
    pub async fn request(&self, user: &Address, request: &Parts) -> Result<(), Problem> {
        let route = request.extensions.get::<MatchedPath>().map(MatchedPath::as_str).unwrap_or_default();
        let is_reading = matches!(request.method, Method::GET | Method::HEAD);
        let is_admitted = match route.rsplit('/').next() {
            // Its handler charges it as a look before all else.
            Some("events") => true,
            Some("ws") => self.socket_openings.admits_soon(user).await,
            Some("photos") => self.photos.admits(user, request).await,
            _ if is_reading => self.pages.admits(user, request).await,
            _ => self.actions.admits(user, request).await,
        };
        is_admitted.then_some(()).ok_or(Problem::too_many("this link has asked for this too often"))
    }

    /// All of a citizen's sockets share one budget.
    pub fn socket_budget(&self, user: &Address) -> SocketBudget {
        self.sockets.budget_of(user)
    }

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
