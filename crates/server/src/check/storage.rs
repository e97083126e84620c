//! Whether the database is sound, and the folders can be written.

use std::path::Path;

use net119_store::{Error, Store};

use super::Findings;
use crate::{ConfigFile, Retention, StoreSettings, new_token};

const OWNERSHIP: &str = "Run this as the account that the server runs as, and let that account own the folder. Check the free space.";

impl StoreSettings {
    /// Gives the database, if there is a sound one.
    pub async fn check(
        &self,
        retention: &Retention,
        file: &ConfigFile,
        findings: &mut Findings,
    ) -> Option<Store> {
        let places = self.places(file);
        for folder in [places.database.parent().unwrap_or(Path::new("")), &places.message_log, &places.photos]
        {
            if let Err(cause) = try_writing(folder) {
                findings.fail(format!("{} cannot be written: {cause}", folder.display()), OWNERSHIP);
            }
        }
        let name = places.database.display();
        if retention.calls_days.is_none() {
            findings.warn(format!("the calls in {name} are kept for ever"), "Set retention.calls_days.");
        }
        if !places.database.exists() {
            findings.fine(format!("{name} will be made at the first start"));
            return None;
        }
        let checked = async {
            let store = Store::open_as_is(&places.database).await?;
            store.check().await.map(|()| store)
        };
        let outcome = checked.await;
        match &outcome {
            Ok(_) => findings.fine(format!("{name} is sound, and can be written")),
            Err(cause @ Error::Migration(_)) => findings
                .fail(format!("{name}: {cause}"), "A later release has used it. Install that release."),
            Err(cause) => findings.fail(
                format!("{name}: {cause}"),
                format!("If it is damaged, use `net119 restore`. {OWNERSHIP}"),
            ),
        }
        outcome.ok()
    }
}

/// In the folder, or else in the nearest one above it, where the server would make it.
fn try_writing(folder: &Path) -> std::io::Result<()> {
    let folder = std::path::absolute(Path::new(".").join(folder))?;
    let trial = folder
        .ancestors()
        .find(|path| path.exists())
        .unwrap_or(&folder)
        .join(format!(".check-{}", new_token()));
    let written = std::fs::write(&trial, "net119 check");
    written.and(std::fs::remove_file(&trial))
}
