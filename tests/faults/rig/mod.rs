//! Two providers with calls running between them, and the means to break them.

mod citizen;
mod dispatcher;
mod layout;
pub mod ledger;
pub mod services;
pub mod wire;

use std::{
    collections::BTreeMap,
    process::Command,
    sync::{Arc, atomic::Ordering::SeqCst},
    time::{Duration, Instant},
};

use tokio::task::JoinSet;

use crate::support::{
    OSAKA_CASTLE, eventually,
    installation::{Installation, Process, SERVERS},
    soon,
};
pub use layout::Layout;
use ledger::{Account, Ledger};
use services::{Postgres, Rabbit};
use wire::Wire;

/// Every server of every test runs under it.
pub const MEMORY_CAP: &str = "--data=536870912";
const TOKYO_STATION: (f64, f64) = (35.6812, 139.7671);
const CITIZENS: usize = 6;

pub struct Trial {
    pub site: Installation,
    pub postgres: Option<Postgres>,
    pub rabbit: Option<Rabbit>,
    /// From each provider to each of the other's relays.
    pub between: Vec<Wire>,
    /// From the first site's servers to the database.
    pub to_database: Option<Wire>,
    /// For each server that needs more than its configuration.
    pub environment: BTreeMap<String, Vec<(&'static str, String)>>,
    pub ledger: Arc<Ledger>,
    has_standbys: bool,
    balancers: Vec<Process>,
    citizens: JoinSet<()>,
    dispatchers: JoinSet<()>,
}

/// The second site's copy of a server.
pub fn twin_of(server: &str) -> String {
    server.replace('/', "2/")
}

impl Trial {
    pub async fn running(layout: Layout) -> Self {
        Self::prepared(layout).await.started().await
    }

    pub fn servers(&self) -> Vec<String> {
        let twins = SERVERS.iter().filter(|_| self.has_standbys).map(|server| twin_of(server));
        SERVERS.map(String::from).into_iter().chain(twins).collect()
    }

    pub async fn started(mut self) -> Self {
        let links: Vec<_> =
            (0..CITIZENS).map(|number| self.register(["tokyo", "osaka"][number % 2], number)).collect();
        for server in self.servers() {
            self.start(&server).await;
        }
        for centre in ["tokyo", "osaka"] {
            let url = self.site.text(&format!("/centres/{centre}/secure_terminal")).to_owned();
            self.dispatchers.spawn(dispatcher::work(url, self.site.client_config(), self.ledger.clone()));
        }
        for (number, link) in links.into_iter().enumerate() {
            let (place, http) = ([OSAKA_CASTLE, TOKYO_STATION][number % 2], self.site.http_keeping(2));
            self.citizens.spawn(citizen::live(number, link, place, http, self.ledger.clone()));
        }
        self.progress().await;
        self
    }

    /// Gives their link.
    pub fn register(&self, centre: &str, number: usize) -> String {
        let server = if centre == "tokyo" { "east/caller" } else { "west/caller" };
        let example = crate::support::in_repository("deploy/registrant.json");
        self.site.write(
            "one.json",
            example.replace("tokyo", centre).replace("sample02", &format!("sample{number}")),
        );
        let link = self.site.succeed(&format!("users add --config {server}.toml one.json"));
        format!("{}/u/{}", self.site.https(server), link.trim().rsplit('/').next().unwrap())
    }

    pub async fn start(&mut self, server: &str) {
        let (plain, mut capped) = (self.site.server(server), Command::new("prlimit"));
        capped.arg(MEMORY_CAP).arg(plain.get_program()).args(plain.get_args());
        capped.envs(self.environment.get(server).cloned().unwrap_or_default());
        self.site.launch(server, capped, "\"ready\"").await;
    }

    pub fn kill(&mut self, server: &str) {
        self.site.running.remove(server).expect(server);
    }

    pub async fn private(&self, server: &str, route: &str) -> Option<String> {
        let config: toml::Table = self.site.read(&format!("{server}.toml")).parse().unwrap();
        let url = format!("http://{}/{route}", config["monitor"]["listen"].as_str().unwrap());
        self.site.http().get(url).timeout(Duration::from_millis(200)).send().await.ok()?.text().await.ok()
    }

    pub async fn until_private(&self, server: &str, route: &str, words: &str) {
        let looking = async {
            while !self.private(server, route).await.is_some_and(|text| text.contains(words)) {
                tokio::time::sleep(Duration::from_millis(50)).await;
            }
        };
        assert!(
            tokio::time::timeout(crate::support::PATIENCE, looking).await.is_ok(),
            "{server} never said {words}"
        );
    }

    pub async fn until_alarm(&self, server: &str, kind: &str, subject: &str) {
        self.until_private(server, "metrics", &format!("alarm{{kind=\"{kind}\",subject=\"{subject}\"}} 1"))
            .await;
    }

    pub async fn until_logged(&self, server: &str, words: &str) {
        eventually(|| self.site.output(server).contains(words).then_some(())).await;
    }

    /// The one of a server and its twin that has the calls, and the other.
    pub async fn owner_and_standby(&self, server: &str) -> (String, String) {
        let mut pair = (server.to_owned(), twin_of(server));
        soon(async {
            while self.private(&pair.0, "readyz").await.as_deref() != Some("ok\n") {
                pair = (pair.1.clone(), pair.0.clone());
            }
        })
        .await;
        pair
    }

    /// Waits until every citizen has had an answer to something that they have said since now.
    pub async fn progress(&mut self) -> Duration {
        let start = Instant::now();
        while !self.ledger.all_answered_since(start, CITIZENS) {
            self.citizens.try_join_next().or(self.dispatchers.try_join_next()).transpose().unwrap();
            if start.elapsed() > Duration::from_secs(60) {
                self.print_logs();
                panic!("the calls stand still: {:#?}", self.ledger.open_calls());
            }
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
        start.elapsed()
    }

    fn print_logs(&self) {
        for server in self.servers() {
            let log = self.site.output(&server);
            let telling: Vec<_> = log.lines().filter(|line| !line.contains("\"call\"")).collect();
            println!("--- {server}\n{}", telling[telling.len().saturating_sub(12)..].join("\n"));
        }
    }

    /// Lets every call end, and accounts for each message. No server may have died by itself.
    pub async fn finish(&mut self) -> Account {
        self.progress().await;
        self.ledger.is_closing.store(true, SeqCst);
        soon(std::mem::take(&mut self.citizens).join_all()).await;
        let mut account = self.ledger.account();
        for (server, process) in &mut self.site.running {
            let death = process.0.try_wait().unwrap();
            account
                .wrongs
                .extend(death.map(|status| (Instant::now()..Instant::now(), format!("{server}: {status}"))));
        }
        println!("{account}");
        account
    }

    pub async fn finish_cleanly(mut self) {
        let account = self.finish().await;
        if !account.wrongs.is_empty() {
            self.print_logs();
            panic!("{:#?}", account.wrongs);
        }
    }
}
