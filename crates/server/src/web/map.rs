//! The `[map]` table: where map tiles come from.

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::site::origin;
use crate::ConfigFile;

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MapSettings {
    /// A URL with `{z}`, `{x}` and `{y}`, or empty for no tiles.
    pub tiles: String,
    #[serde(default)]
    pub credit: String,
}

impl Default for MapSettings {
    fn default() -> Self {
        let tiles = "https://cyberjapandata.gsi.go.jp/xyz/std/{z}/{x}/{y}.png".into();
        Self { tiles, credit: "地理院タイル（国土地理院）".into() }
    }
}

impl MapSettings {
    /// The tile server's origin, if there is one.
    pub fn origin(&self, file: &ConfigFile) -> Result<Option<String>> {
        if self.tiles.is_empty() {
            return Ok(None);
        }
        if !["{z}", "{x}", "{y}"].iter().all(|part| self.tiles.contains(part)) {
            return Err(file.fault("map.tiles", "must hold {z}, {x} and {y}, or be empty"));
        }
        let start = self.tiles.splitn(4, '/').take(3).collect::<Vec<_>>().join("/");
        origin(file, "map.tiles", &start).map(|(origin, _)| Some(origin))
    }
}
