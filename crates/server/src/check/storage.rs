//! Whether the database is sound, and the folders can be written.

use std::path::Path;

use net119_store::Error;

use super::Findings;
use crate::{ConfigFile, Database, Retention, StoreSettings, new_token};

const OWNERSHIP: &str = "Run this as the account that the server runs as, and let that account own the folder. Check the free space.";
const POSTGRES: &str = "Check store.postgres, that the server has TLS on and lists us in pg_hba.conf, and that the user owns the database.";
/// Words in an error, and what to do about it. PgBouncer gives all its errors one code, so only their words
/// tell them apart.
const POSTGRES_REMEDIES: [(&str, &str); 10] = [
    (
        "unsupported startup parameter",
        "This is PgBouncer. Add extra_float_digits to its ignore_startup_parameters and set pool_mode = session, \
         or connect to PostgreSQL directly.",
    ),
    ("share sessions", "Set pool_mode = session in PgBouncer, or connect to PostgreSQL directly."),
    ("no such database", "This is PgBouncer. Add the database to its [databases] section."),
    ("no more connections allowed", "This is PgBouncer. Raise its max_client_conn."),
    ("pgbouncer cannot connect", "PgBouncer runs, but cannot reach PostgreSQL. Read PgBouncer's log."),
    (
        "server login has been failing",
        "PgBouncer runs, but cannot log in to PostgreSQL. Read PgBouncer's log.",
    ),
    (
        "authentication failed",
        "Check the user in store.postgres.url, and password_file. PgBouncer needs both in its auth_file too.",
    ),
    ("does not support TLS", "Turn TLS on: ssl in PostgreSQL, or client_tls_sslmode in PgBouncer."),
    (
        "invalid peer certificate",
        "Set store.postgres.ca to the authority of its certificate, and use the name in that certificate in the URL.",
    ),
    (
        "does not answer",
        "Check store.postgres.url and the firewall. PgBouncer also makes a client wait while it cannot reach \
         PostgreSQL, or its pool is full; its log says which.",
    ),
];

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
        let checking = async {
            if let Database::Postgres(postgres) = &database {
                postgres.check_sessions().await?;
            }
            database.open_as_is().await?.check().await
        };
        match checking.await {
            Ok(()) => findings.fine(format!("{database} is sound, and can be written")),
            Err(cause @ Error::Migration(_)) => {
                findings.fail(
                    format!("{database}: {cause}"),
                    "A later release has used it. Install that release.",
                );
            }
            Err(cause) => {
                let cause = cause.to_string();
                let known = POSTGRES_REMEDIES.iter().find(|(words, _)| cause.contains(words));
                let known = known.filter(|_| matches!(database, Database::Postgres(_)));
                findings.fail(format!("{database}: {cause}"), known.map_or(&*remedy, |(_, remedy)| remedy));
            }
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
