//! An office for `tokyo` on a database of its own.

use net119_server::token_hash;
use net119_store::{Change, Store};
use net119_transport::Live;
use serde_json::json;

use crate::{
    CentrePolicy, LinkKeys, Office,
    letters::{Letter, Topic},
    registrant::Record,
};

pub struct Bench {
    pub office: Office,
    pub folder: tempfile::TempDir,
}

impl Bench {
    pub async fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::open(&folder.path().join("caller.db")).await.unwrap();
        let shared = (Live::new(LinkKeys::parse(&"k".repeat(32)).unwrap()), Live::new(Default::default()));
        let policy = CentrePolicy { takes_applications: true, office_mail: None, staff_allow: None };
        let centres = [("tokyo".parse().unwrap(), policy)].into();
        Self {
            office: Office::new(store, shared, "https://east.example".into(), centres, Default::default()),
            folder,
        }
    }

    /// Gives the hash of their link.
    pub async fn add(&self, uid: &str) -> String {
        let registrant = json!({
            "centre": "tokyo", "uid": uid, "email": "a@example.jp",
            "personal-information": {
                "name": "見本 太郎", "kana": "ミホン タロウ", "address": "見本町1", "sex": "male", "birthday": "1970-01-19",
                "location": { "latitude": 35.6941, "longitude": 139.7536 },
            },
            "places": [{ "name": "勤務先", "latitude": 35.6812, "longitude": 139.7671 }],
        });
        token_hash(self.office.add(&registrant.to_string()).await.unwrap().rsplit('/').next().unwrap())
    }

    pub async fn record(&self, uid: &str) -> Record {
        self.office.record(&"tokyo".parse().unwrap(), uid).await.unwrap().unwrap()
    }

    pub async fn take_letters(&self) -> Vec<Topic> {
        let mut topics = Vec::new();
        while let Some(row) = self.office.store.due_letter(i64::MAX).await.unwrap() {
            topics.push(serde_json::from_str::<Letter>(&row.letter).unwrap().topic);
            self.office.store.apply(&[Change::LetterDone(row.id)]).await.unwrap();
        }
        topics
    }
}
