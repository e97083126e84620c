//! What the pages, the commands and the background work of registration share.

use std::{collections::BTreeMap, num::NonZeroU16};

use net119_protocol::{CentreId, UserId};
use net119_server::new_token;
use net119_store::{Error, Store};
use net119_transport::{Directory, Live, Network};
use serde::Deserialize;
use tokio::sync::{Notify, Semaphore};

use crate::{LINK_PATH, LinkKeys, keys::Sealed, registrant::Record};

/// How long the link in an applicant's mail, or in one to a new address, can be used.
pub(crate) const FIRST_STEP_DAYS: u16 = 3;
/// How long a report URL can be mailed or printed again. After that only its hash is kept.
pub(crate) const REPRINT_DAYS: u16 = 30;

/// The `[registration]` table.
#[derive(Clone, Copy, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RegistrationSettings {
    pub(crate) confirm_days: NonZeroU16,
    pub(crate) unanswered_days: u16,
    pub(crate) left_days: u16,
    pub(crate) audit_days: Option<NonZeroU16>,
}

impl Default for RegistrationSettings {
    fn default() -> Self {
        let confirm_days = const { NonZeroU16::new(365).expect("it is not 0") };
        Self { confirm_days, unanswered_days: 30, left_days: 30, audit_days: None }
    }
}

#[derive(Clone)]
pub struct CentrePolicy {
    pub takes_applications: bool,
    /// Is told of each application, without its details.
    pub office_mail: Option<String>,
    /// `None` lets staff log in from anywhere.
    pub staff_allow: Option<Vec<Network>>,
}

pub struct Office {
    pub(crate) store: Store,
    pub(crate) keys: Live<LinkKeys>,
    pub(crate) directory: Live<Directory>,
    pub(crate) url: String,
    pub(crate) centres: BTreeMap<CentreId, CentrePolicy>,
    pub(crate) settings: RegistrationSettings,
    pub(crate) letters_written: Notify,
    /// One at a time, since each takes 19 MiB and a core. It also keeps a count of failures exact.
    pub(crate) password_check: Semaphore,
}

impl Office {
    /// `store` should have connections of its own, so that no call waits for one.
    pub fn new(
        store: Store,
        (keys, directory): (Live<LinkKeys>, Live<Directory>),
        url: String,
        centres: BTreeMap<CentreId, CentrePolicy>,
        settings: RegistrationSettings,
    ) -> Self {
        let (letters_written, password_check) = (Notify::new(), Semaphore::new(1));
        Self { store, keys, directory, url, centres, settings, letters_written, password_check }
    }

    pub(crate) fn served(&self, id: &str) -> Option<&CentreId> {
        self.centres.get_key_value(&id.parse().ok()?).map(|(id, _)| id)
    }

    pub(crate) fn centre_name(&self, id: &CentreId) -> String {
        self.directory.get().centre_name(id).to_owned()
    }

    pub(crate) async fn record(&self, centre: &CentreId, uid: &str) -> Result<Option<Record>, Error> {
        self.store.registrant(centre.as_str(), uid).await?.map(Record::read).transpose()
    }

    pub(crate) fn report_url(&self, token: &str) -> String {
        format!("{}{LINK_PATH}/{token}", self.url)
    }

    /// The registrant's present link, while it is new enough to be made again.
    pub(crate) async fn present_link(&self, record: &Record) -> Result<Option<(String, Sealed)>, Error> {
        let link = self.store.present_link(&record.row.centre, &record.row.uid).await?;
        let sealed = link.and_then(|link| Some(Sealed { seed: link.seed?, hash: link.token_hash }));
        Ok(sealed.and_then(|sealed| Some((self.keys.get().unseal(&sealed)?, sealed))))
    }
}

/// It starts with a letter, so that no spreadsheet takes it for a number.
pub(crate) fn new_uid() -> UserId {
    format!("u{}", &new_token()[..13]).parse().expect("it is 14 letters and digits")
}
