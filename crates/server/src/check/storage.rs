//! Whether the database is sound, and the folders can be written.

use std::path::Path;

use net119_store::Error;

use super::Findings;
use crate::{ConfigFile, Database, Retention, StoreSettings, new_token};

const OWNERSHIP: &str = "Run this as the account that the server runs as, and let that account own the folder. Check the free space.";
const POSTGRES: &str = "Check store.postgres, that the server has TLS on and lists us in pg_hba.conf, and that the user owns the database.";

impl StoreSettings {
    pub async fn check(&self, retention: &Retention, file: &ConfigFile, findings: &mut Findings) {
        let (Some(database), places) = (findings.loaded(self.location(file)), self.places(file)) else {
            return;
        };
        let file_folder = if let Database::Sqlite(path) = &database { path.parent() } else { None };
        for folder in file_folder.into_iter().chain([&*places.message_log, &places.photos]) {
            if let Err(cause) = try_writing(folder) {
                findings.fail(format!("{} cannot be written: {cause}", folder.display()), OWNERSHIP);
            }
        }
        self.password_file().iter().for_each(|path| findings.secret(&file.resolve(path)));
        if retention.calls_days.is_none() {
            findings.warn(format!("the calls in {database} are kept for ever"), "Set retention.calls_days.");
        }
        let remedy = match &database {
            Database::Sqlite(path) if !path.exists() => {
                return findings.fine(format!("{database} will be made at the first start"));
            }
            Database::Sqlite(_) => format!("If it is damaged, use `net119 restore`. {OWNERSHIP}"),
            Database::Postgres(_) => POSTGRES.into(),
        };
        match async { database.open_as_is().await?.check().await }.await {
            Ok(()) => findings.fine(format!("{database} is sound, and can be written")),
            Err(cause @ Error::Migration(_)) => {
                findings.fail(
                    format!("{database}: {cause}"),
                    "A later release has used it. Install that release.",
                );
            }
            Err(cause) => findings.fail(format!("{database}: {cause}"), remedy),
        }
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
