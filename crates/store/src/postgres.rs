//! Connecting to PostgreSQL.

use std::{path::Path, time::Duration};

use sqlx::{AnyConnection, Connection, Row, any::AnyPoolOptions};
use tokio::time::timeout;
use url::Url;

use crate::{Error, Store};

const CONNECTING: Duration = Duration::from_secs(3);
const PING: Duration = Duration::from_secs(1);
/// A server that is set not to wait for its disk would lose what we have acknowledged. A process that
/// freezes in a transaction must not keep its locks.
const SETTINGS: &str = "SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off';
    SET idle_in_transaction_session_timeout = '60s'";

/// Where a PostgreSQL database is. `Display` leaves the password out.
#[derive(Clone)]
pub struct Postgres(Url);

impl std::fmt::Display for Postgres {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let port = self.0.port().map(|port| format!(":{port}")).unwrap_or_default();
        write!(f, "postgres://{}{port}{}", self.0.host_str().unwrap_or_default(), self.0.path())
    }
}

impl Postgres {
    /// TLS is demanded and verified, unless the URL has an `sslmode` of its own.
    pub fn new(url: &str, password: Option<&str>, authority: Option<&Path>) -> Result<Self, &'static str> {
        let url = Url::parse(url).ok().filter(|url| {
            matches!(url.scheme(), "postgres" | "postgresql") && url.has_host() && url.path().len() > 1
        });
        let mut url = url.ok_or("must have the form postgres://USER@HOST[:PORT]/DATABASE")?;
        let has_mode = url.query_pairs().any(|(name, _)| matches!(&*name, "sslmode" | "ssl-mode"));
        url.query_pairs_mut()
            .extend_pairs((!has_mode).then_some(("sslmode", "verify-full")))
            .extend_pairs(password.map(|password| ("password", password)))
            .extend_pairs(authority.map(|path| ("sslrootcert", path.to_string_lossy())));
        Ok(Self(url))
    }

    /// Its connections carry this name, by which a successor can end them.
    pub fn named(&self, name: &str) -> Self {
        let mut url = self.0.clone();
        url.query_pairs_mut().append_pair("application_name", name);
        Self(url)
    }

    pub(crate) async fn connect(&self) -> Result<AnyConnection, Error> {
        sqlx::any::install_default_drivers();
        let connecting = async {
            let mut connection = AnyConnection::connect(self.0.as_str()).await?;
            sqlx::raw_sql(SETTINGS).execute(&mut connection).await?;
            Ok(connection)
        };
        timeout(CONNECTING, connecting).await?
    }

    /// Connects when first asked, so it works while the database is down.
    pub(crate) fn lazy(&self) -> Result<Store, Error> {
        sqlx::any::install_default_drivers();
        // After a failover a connection may hang without a word, and the pool's own pings wait for ever.
        let pool = AnyPoolOptions::new()
            .max_connections(8)
            .acquire_timeout(CONNECTING)
            .test_before_acquire(false)
            .before_acquire(|connection, _| Box::pin(ping(connection)))
            .after_release(|connection, _| Box::pin(ping(connection)))
            .after_connect(|connection, _| {
                Box::pin(async move { sqlx::raw_sql(SETTINGS).execute(connection).await.map(drop) })
            });
        Ok(Store {
            pool: pool.connect_lazy(self.0.as_str())?,
            is_postgres: true,
            for_commits: Default::default(),
        })
    }

    /// Leaves the format alone, since a server of an earlier release may be using the database.
    pub async fn open_as_is(&self) -> Result<Store, Error> {
        // A pool would try again, and then say only that it has timed out.
        let mut first = self.connect().await?;
        let query = sqlx::query_scalar::<_, String>("SELECT current_setting('server_encoding')");
        let encoding = query.fetch_one(&mut first).await?;
        first.close().await?;
        if encoding != "UTF8" {
            return Err(Error::Unfit(format!("its encoding is {encoding}; create it with ENCODING 'UTF8'")));
        }
        self.lazy()
    }

    /// Checks that each connection has a session of its own, which a pooler in transaction or statement mode
    /// does not give. Behind one, a statement fails only when another client has used its session, so merely
    /// trying some would pass or fail by chance.
    pub async fn check_sessions(&self) -> Result<(), Error> {
        let mut first = self.connect().await?;
        let mut second = self.connect().await?;
        let comparing = async {
            let before = session_of(&mut first).await?;
            let other = session_of(&mut second).await?;
            if before == other {
                return Ok(true);
            }
            // A pooler may hand its sessions out in turn. Two queries in a row then get different ones.
            let after = [session_of(&mut first).await?, session_of(&mut first).await?];
            Ok::<_, Error>(after != [before; 2])
        };
        if timeout(CONNECTING, comparing).await?? {
            let cause =
                "its connections share sessions, as behind PgBouncer in transaction or statement mode";
            return Err(Error::Unfit(cause.into()));
        }
        first.close().await?;
        Ok(second.close().await?)
    }

    /// Also brings it up to this release's format.
    pub async fn open(&self) -> Result<Store, Error> {
        self.open_as_is().await?.migrated().await
    }
}

/// The id of the server process behind a connection. It prepares no statement, which a pooler would break.
async fn session_of(connection: &mut AnyConnection) -> Result<i32, sqlx::Error> {
    sqlx::raw_sql("SELECT pg_backend_pid()").fetch_one(connection).await?.try_get(0)
}

async fn ping(connection: &mut AnyConnection) -> Result<bool, sqlx::Error> {
    timeout(PING, connection.ping()).await.unwrap_or(Err(sqlx::Error::PoolTimedOut)).map(|()| true)
}

#[cfg(test)]
mod tests {
    use sqlx::postgres::{PgConnectOptions, PgSslMode};

    use super::*;

    #[test]
    fn tls_is_verified_unless_the_url_says_otherwise_and_no_password_is_shown() {
        let read = |url| Postgres::new(url, Some("p&ss %41"), None).unwrap();
        let mode = |url| read(url).0.as_str().parse::<PgConnectOptions>().unwrap().get_ssl_mode();
        assert!(matches!(mode("postgres://u@db.example/calls"), PgSslMode::VerifyFull));
        assert!(matches!(mode("postgres://u@localhost/calls?sslmode=disable"), PgSslMode::Disable));
        assert_eq!(
            read("postgres://u:secret@db.example:5433/calls").to_string(),
            "postgres://db.example:5433/calls"
        );
        for wrong in ["caller.db", "mysql://u@db.example/calls", "postgres://u@db.example"] {
            assert!(Postgres::new(wrong, None, None).is_err(), "{wrong}");
        }
    }
}
