//! A copy in memory of every link that works, so that new calls go through while PostgreSQL is away.

use std::{collections::HashMap, time::Duration};

use anyhow::Result;
use net119_registration::Registrant;
use net119_store::{Error, Store, ValidLink};
use net119_transport::Live;
use tokio::time::{sleep, timeout};

use crate::signed_link::SignedLink;

const REFRESH: Duration = Duration::from_secs(60);
/// At about 1 KiB each.
const MOST_LINKS: usize = 200_000;
const PAGE: u32 = 2_000;

/// By token hash.
#[derive(Default)]
pub(crate) struct Roster(HashMap<String, ValidLink>);

impl Roster {
    pub fn find(&self, hash: &str, signed: Option<&SignedLink>) -> Option<Registrant> {
        let link = match signed {
            Some(signed @ SignedLink { user, .. }) => self.0.values().find(|link| {
                link.uid == user.user.as_str()
                    && link.centre == user.queue.centre.as_str()
                    && link.issued_at <= signed.signed_by()
            }),
            None => self.0.get(hash),
        };
        Registrant::from_stored(&link?.details).ok()
    }

    pub fn may_have(&self, hash: &str, is_signed: bool) -> bool {
        if is_signed { !self.0.is_empty() } else { self.0.contains_key(hash) }
    }

    async fn read(store: &Store) -> Result<Self, Error> {
        let (mut links, mut after) = (HashMap::new(), String::new());
        while links.len() < MOST_LINKS {
            let page = store.valid_links(&after, PAGE).await?;
            let Some(last) = page.last() else { return Ok(Self(links)) };
            after.clone_from(&last.token_hash);
            links.extend(page.into_iter().map(|link| (link.token_hash.clone(), link)));
        }
        tracing::warn!("only {MOST_LINKS} registrants can call while the database is down");
        Ok(Self(links))
    }

    pub async fn keep_fresh(roster: Live<Self>, store: Store) -> Result<()> {
        loop {
            // A failing database has its own alarm, and the earlier copy is then what is needed.
            if let Ok(Ok(newer)) = timeout(REFRESH, Self::read(&store)).await {
                roster.set(newer);
            }
            sleep(REFRESH).await;
        }
    }
}
