//! The other ends of the servers' interfaces.

pub mod browser;
pub mod carrier;
pub mod guest;
pub mod installation;
pub mod operator;
pub mod phone;
pub mod terminal;
pub mod tls;

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use installation::Installation;
use phone::Phone;
use serde_json::{Value, json};
use terminal::Terminal;

/// Only a test that has failed ever waits this long.
pub const PATIENCE: Duration = Duration::from_secs(30);

pub const OSAKA_CASTLE: (f64, f64) = (34.6873, 135.5259);

pub async fn soon<T>(work: impl Future<Output = T>) -> T {
    tokio::time::timeout(PATIENCE, work).await.expect("nothing happened in time")
}

pub async fn eventually<T>(mut look: impl FnMut() -> Option<T>) -> T {
    soon(async {
        loop {
            match look() {
                Some(found) => return found,
                None => tokio::time::sleep(Duration::from_millis(20)).await,
            }
        }
    })
    .await
}

/// The Tokyo registrant in a chat with Osaka.
pub async fn talking(site: &Installation) -> (Phone, Terminal) {
    let (phone, mut osaka) = (site.phone("tokyo"), site.terminal("osaka").await);
    phone.call(json!({ "service": "ambulance", "locations": [phone::gps(OSAKA_CASTLE)] })).await;
    osaka.answer().await;
    phone.until_state("talking").await;
    (phone, osaka)
}

/// A municipality of one degree each way, as a GeoJSON feature.
pub fn square(code: &str, west: u8, south: u8) -> Value {
    let ring = [[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]].map(|[x, y]| [west + x, south + y]);
    json!({ "type": "Feature", "properties": { "N03_007": code }, "geometry": { "type": "Polygon", "coordinates": [ring] } })
}

#[track_caller]
pub fn assert_holds(text: &str, phrases: &[&str]) {
    assert!(phrases.iter().all(|phrase| text.contains(phrase)), "{text:?} lacks one of {phrases:?}");
}

pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

pub fn in_repository(name: &str) -> String {
    std::fs::read_to_string(repository().join(name)).unwrap()
}
