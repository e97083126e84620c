//! Whose link a request came through (§4.3.2).

mod lookups;

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, PoisonError},
    time::Duration,
};

use net119_protocol::{Address, CentreId, Time};
use net119_registration::{LinkKeys, Registrant};
use net119_server::{Alarm, Limit, Monitor, Running, token_hash, web::Visitor};
use net119_store::{LinkStatus, Store};
use net119_transport::Live;
use tokio::time::timeout;

use crate::{roster::Roster, signed_link::SignedLink};
use lookups::Lookups;

/// How long to wait for the database, with and without a remembered answer to fall back on.
const PATIENCE: [Duration; 2] = [Duration::from_millis(500), Duration::from_secs(10)];
/// The longest query for links that have been seen before, and for new ones. Neither outlasts its `PATIENCE`.
const LONGEST_QUERY: [Duration; 2] = [Duration::from_millis(500), Duration::from_secs(5)];
const MOST_REMEMBERED: usize = 20_000;

/// A request by a known citizen.
pub(crate) struct Access {
    pub registrant: Arc<Registrant>,
    pub user: Address,
    pub visitor: Visitor,
    /// The link's path.
    pub path: String,
    /// The centre that has asked to be called back through this link.
    pub callback: Option<CentreId>,
    pub expires: Option<Time>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Barred {
    Unknown,
    Revoked,
    DatabaseDown,
}

pub(crate) struct Gate {
    store: Store,
    keys: Live<LinkKeys>,
    /// Recent answers by token hash, so that a call in progress outlives the database. `None` is a revoked link.
    remembered: Mutex<HashMap<String, Option<Arc<Registrant>>>>,
    roster: Live<Roster>,
    /// Every request and every frame to a phone checks its link, thousands a second in a disaster.
    known_links: Lookups,
    /// A new link cannot be told from a guess, and a carrier puts both behind one address, so no queue for each
    /// address would be fair. They share one, in which guesses delay no link that is in use.
    new_links: Lookups,
    /// How often one link is looked up again. Past this the last answer is given, which is then 0.1 s old at most.
    rechecks: Limit,
    complaints: Limit,
    monitor: Arc<Monitor>,
}

impl Gate {
    pub fn new(store: Store, keys: Live<LinkKeys>, monitor: Arc<Monitor>, running: &mut Running) -> Self {
        let roster = Live::new(Roster::default());
        // SQLite can still be read when its disk is full.
        if store.is_postgres() {
            running.spawn("the copy of the links", Roster::keep_fresh(roster.clone(), store.clone()));
        }
        let [for_known, for_new] = LONGEST_QUERY;
        Self {
            known_links: Lookups::start("the look-up of known links", store.clone(), for_known, running),
            new_links: Lookups::start("the look-up of new links", store.clone(), for_new, running),
            store,
            keys,
            remembered: Mutex::default(),
            roster,
            rechecks: Limit::new(50, Duration::from_millis(100)),
            complaints: Limit::new(1, Duration::from_secs(10)),
            monitor,
        }
    }

    /// The registrant, and the link's claim if it is a signed one. Its expiry is not checked.
    pub async fn open(&self, token: &str) -> Result<(Arc<Registrant>, Option<SignedLink>), Barred> {
        let signed = SignedLink::is_signed(token)
            .then(|| SignedLink::verify(token, &self.keys.get()).ok_or(Barred::Unknown))
            .transpose()?;
        let hash = token_hash(token);
        let remembered = || self.remembered.lock().unwrap_or_else(PoisonError::into_inner);
        let earlier = remembered().get(&hash).cloned();
        if let Some(answer) = &earlier
            && !self.rechecks.admits(&hash)
        {
            return Ok((answer.clone().ok_or(Barred::Revoked)?, signed));
        }
        let roster = self.roster.get();
        let is_new = earlier.is_none() && !roster.may_have(&hash, signed.is_some());
        let lookup = timeout(PATIENCE[usize::from(is_new)], self.look_up(&hash, signed.as_ref(), is_new));
        let registrant = match lookup.await.unwrap_or(Err(Barred::DatabaseDown)) {
            Ok(registrant) => registrant,
            Err(Barred::DatabaseDown) => {
                let earlier = earlier.flatten().or_else(|| roster.find(&hash, signed.as_ref()).map(Arc::new));
                if earlier.is_none() || self.complaints.admits(()) {
                    let effect = if earlier.is_some() { "it was remembered" } else { "it was refused" };
                    self.monitor
                        .raise(Alarm::fault("a link cannot be checked in the database").caused_by(effect));
                }
                earlier.ok_or(Barred::DatabaseDown)?
            }
            Err(Barred::Revoked) => {
                self.remember(hash, None);
                return Err(Barred::Revoked);
            }
            Err(Barred::Unknown) => {
                remembered().remove(&hash);
                return Err(Barred::Unknown);
            }
        };
        self.remember(hash, Some(registrant.clone()));
        Ok((registrant, signed))
    }

    fn remember(&self, hash: String, answer: Option<Arc<Registrant>>) {
        let mut remembered = self.remembered.lock().unwrap_or_else(PoisonError::into_inner);
        if remembered.len() >= MOST_REMEMBERED {
            // Whoever is in a call is back in the map with their next request.
            remembered.clear();
        }
        remembered.insert(hash, answer);
    }

    async fn look_up(
        &self,
        hash: &str,
        signed: Option<&SignedLink>,
        is_new: bool,
    ) -> Result<Arc<Registrant>, Barred> {
        let status = match signed {
            Some(link @ SignedLink { user, .. }) => self
                .store
                .registrant_status(user.queue.centre.as_str(), user.user.as_str(), link.signed_by())
                .await
                .ok(),
            None if is_new => self.new_links.status_of(hash).await,
            None => self.known_links.status_of(hash).await,
        };
        match status.ok_or(Barred::DatabaseDown)? {
            LinkStatus::Valid(details) => {
                Registrant::from_stored(&details).map(Arc::new).map_err(|_| Barred::DatabaseDown)
            }
            LinkStatus::Revoked => Err(Barred::Revoked),
            LinkStatus::Unknown => Err(Barred::Unknown),
        }
    }
}
