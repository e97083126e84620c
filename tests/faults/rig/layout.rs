//! The demo's configuration, changed as docs/recovery.md says. Site 1 is on 127.0.1.1, site 2 on 127.0.2.1,
//! and the load balancers are on 127.0.0.1.

use std::collections::BTreeMap;

use super::{
    Trial,
    services::{self, Postgres, Rabbit, free_port},
    twin_of,
    wire::Wire,
};
use crate::support::installation::{Installation, SERVERS};

#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    Sqlite,
    /// PostgreSQL, with a standby for each Caller and Callee, and two relays for each provider.
    TwoSites,
    /// The same, with the west's queues on RabbitMQ.
    TwoSitesAndBroker,
}

impl Installation {
    pub fn setting(&self, server: &str, keys: &str) -> String {
        let config = toml::Value::Table(self.read(&format!("{server}.toml")).parse().unwrap());
        keys.split('.').fold(&config, |value, key| &value[key]).as_str().unwrap().into()
    }

    pub fn append(&self, name: &str, text: &str) {
        self.write(name, format!("{}\n{text}\n", self.read(name)));
    }

    fn port(&self, server: &str, keys: &str) -> u16 {
        self.setting(server, keys).rsplit(':').next().unwrap().parse().unwrap()
    }

    fn readdress(&self, provider: &str, port: u16, addresses: &[String]) {
        let (old, new) = (format!("\"127.0.0.1:{port}\""), format!("{addresses:?}"));
        self.edit(&format!("{provider}/directory.toml"), &old, &new);
    }

    /// Without the line that holds `words`.
    fn strike(&self, name: &str, words: &str) {
        self.write(
            name,
            self.read(name).split_inclusive('\n').filter(|line| !line.contains(words)).collect::<String>(),
        );
    }
}

impl Trial {
    /// With no server of ours running yet.
    pub async fn prepared(layout: Layout) -> Self {
        let (site, has_standbys) = (Installation::stopped().await, layout != Layout::Sqlite);
        let (postgres, rabbit, between, to_database, ledger, balancers, citizens, dispatchers) =
            Default::default();
        let environment = BTreeMap::new();
        let mut trial = Self {
            site,
            postgres,
            rabbit,
            between,
            to_database,
            environment,
            ledger,
            has_standbys,
            balancers,
            citizens,
            dispatchers,
        };
        for server in SERVERS {
            let (site, config) = (&trial.site, format!("{server}.toml"));
            if !server.ends_with("caller") {
                site.append(&config, &format!("[monitor]\nlisten = \"127.0.0.1:{}\"", free_port()));
            }
            site.edit(&config, "[monitor]", "[monitor]\ncheck_seconds = 1\npatience_seconds = 2");
        }
        trial.wire_up().await;
        if has_standbys {
            trial.move_to_postgres().await;
            if layout == Layout::TwoSitesAndBroker {
                trial.add_broker().await;
            }
            trial.add_second_site();
        }
        trial
    }

    async fn wire_up(&mut self) {
        let hosts = if self.has_standbys { ["127.0.1.1", "127.0.2.1"].as_slice() } else { &["127.0.0.1"] };
        for server in SERVERS {
            let (port, own) = (self.site.port(server, "stomp.listen"), &server[..4]);
            let addresses: Vec<_> = hosts.iter().map(|host| format!("{host}:{port}")).collect();
            self.site.readdress(own, port, &addresses);
            if server.ends_with("relay") {
                let mut wired = Vec::new();
                for address in addresses {
                    let wire = Wire::to(address).await;
                    wired.push(format!("127.0.0.1:{}", wire.port));
                    self.between.push(wire);
                }
                self.site.readdress(if own == "east" { "west" } else { "east" }, port, &wired);
            }
        }
    }

    async fn move_to_postgres(&mut self) {
        let postgres = Postgres::new(&self.site).await;
        for server in SERVERS.into_iter().filter(|server| !server.ends_with("relay")) {
            let table = postgres.new_database(&server.replace('/', "_"));
            self.site.append(&format!("{server}.toml"), &format!("{table}\nstandby = true"));
        }
        for provider in ["east", "west"] {
            self.site.succeed(&format!("move-to-postgres {provider}"));
        }
        self.to_database = Some(Wire::to(format!("127.0.0.1:{}", postgres.port)).await);
        self.postgres = Some(postgres);
    }

    async fn add_broker(&mut self) {
        let rabbit = Rabbit::ours(&self.site).await;
        let host = format!(
            "[[provider.host]]\nname = \"broker.west.localhost\"\naddress = \"127.0.0.1:{}\"",
            rabbit.port
        );
        let before = "[[provider.host]]\nname = \"callee.west";
        self.site.edit("west/directory.toml", before, &format!("{host}\n{before}"));
        for role in ["relay", "caller", "callee"] {
            let table = "[stomp.broker]\nhost = 'broker.west.localhost'\nuser = 'net119'\npassword_file = '../password.txt'";
            self.site.append(&format!("west/{role}.toml"), table);
        }
        self.rabbit = Some(rabbit);
    }

    fn add_second_site(&mut self) {
        let site = &self.site;
        for provider in ["east", "west"] {
            let ports = |role: &str| {
                ["web.https.listen", "monitor.listen"]
                    .map(|key| site.port(&format!("{provider}/{role}"), key))
            };
            self.balancers.push(services::haproxy(site, provider, ports("caller"), ports("callee")));
            std::fs::create_dir(site.path(&format!("{provider}2"))).unwrap();
            for file in ["directory.toml", "link-keys.txt"] {
                site.write(&format!("{provider}2/{file}"), site.read(&format!("{provider}/{file}")));
            }
        }
        let (direct, wired) = (self.postgres.as_ref().unwrap().port, self.to_database.as_ref().unwrap().port);
        for server in SERVERS {
            let config = format!("{server}.toml");
            site.strike(&config, "loopback_port");
            let text = site.read(&config).replace("[web]", "[web]\nproxies = ['127.0.0.1']");
            let at = |host: &str| text.replace("listen = \"127.0.0.1", &format!("listen = \"{host}"));
            site.write(&format!("{}.toml", twin_of(server)), at("127.0.2.1"));
            site.write(
                &config,
                at("127.0.1.1").replace(&format!("localhost:{direct}/"), &format!("localhost:{wired}/")),
            );
        }
    }
}
