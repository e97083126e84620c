//! Private instances of PostgreSQL, RabbitMQ, ActiveMQ and HAProxy, from Debian's packages.

use std::{
    fs::{self, File},
    os::unix::fs::PermissionsExt,
    path::PathBuf,
    process::Command,
};

use net119_bench::{brokers, service::Service};

use crate::support::{
    in_repository,
    installation::{Installation, Process, outcome},
};

pub const PASSWORD: &str = "thrown away & 100%";

pub fn free_port() -> u16 {
    net119_bench::service::free_port().unwrap()
}

#[track_caller]
pub fn run(command: &mut Command) -> String {
    let (has_worked, said) = outcome(command);
    assert!(has_worked, "{command:?}: {said}");
    said
}

pub struct Postgres {
    pub port: u16,
    root: PathBuf,
    data: PathBuf,
    server: Option<Service>,
}

impl Postgres {
    pub async fn new(site: &Installation) -> Self {
        site.certificate_for("localhost", 30);
        site.write("password.txt", format!("{PASSWORD}\n"));
        fs::set_permissions(site.path("certificates/localhost.key"), fs::Permissions::from_mode(0o600))
            .unwrap();
        let (root, data, port) = (site.path(""), site.path("postgres"), free_port());
        // A locale that does not sort by bytes, as most servers have.
        let flags = "--username=net119 --encoding=UTF8 --locale=C.UTF-8 --locale-provider=icu --icu-locale=ja-JP --no-sync";
        run(Command::new("initdb")
            .args(flags.split(' '))
            .arg("--pwfile")
            .arg(root.join("password.txt"))
            .arg(&data));
        site.write("postgres/pg_hba.conf", "hostssl all,replication all 127.0.0.1/32 scram-sha-256\n");
        let settings = format!(
            "port = {port}\nlisten_addresses = '127.0.0.1'\nunix_socket_directories = ''\nmax_connections = 200\nssl = on\n\
             ssl_cert_file = '../certificates/localhost.pem'\nssl_key_file = '../certificates/localhost.key'"
        );
        site.append("postgres/postgresql.conf", &settings);
        let mut postgres = Self { port, root, data, server: None };
        postgres.start().await;
        postgres
    }

    pub async fn start(&mut self) {
        let (log, ready) = (self.root.join("postgres.out"), "ready to accept connections");
        self.server = Some(
            Service::start(Command::new("postgres").arg("-D").arg(&self.data), &log, ready).await.unwrap(),
        );
    }

    /// As a crash, but with its children gone when this returns.
    pub fn crash(&mut self) {
        let mut server = self.server.take().unwrap();
        server.signal("QUIT");
        server.child.wait().unwrap();
    }

    fn client(&self, program: &str) -> Command {
        let mut client = Command::new(program);
        client
            .args(["-h", "127.0.0.1", "-U", "net119", "-p", &self.port.to_string()])
            .env("PGPASSWORD", PASSWORD);
        client
    }

    pub fn ask(&self, database: &str, sql: &str) -> String {
        run(self.client("psql").args(["-XAtc", sql, database])).trim().into()
    }

    /// Gives the table for a server's configuration.
    pub fn new_database(&self, name: &str) -> String {
        self.ask("postgres", &format!("CREATE DATABASE {name}"));
        let url = format!("postgres://net119@localhost:{}/{name}", self.port);
        format!("[store.postgres]\nurl = '{url}'\npassword_file = '../password.txt'\nca = '../ca.pem'")
    }

    /// A replica that receives nothing from now on. The next start is its promotion.
    pub fn fall_behind(&mut self) {
        self.data = self.root.join("replica");
        run(self.client("pg_basebackup").args(["--checkpoint=fast", "--no-sync", "-D"]).arg(&self.data));
    }
}

pub struct Rabbit {
    pub port: u16,
    broker: brokers::Rabbit,
}

impl Rabbit {
    /// From the files in `deploy/rabbitmq`, and the commands in `docs/recovery.md`.
    pub async fn ours(site: &Installation) -> Self {
        let host = "broker.west.localhost";
        site.certificate_for(host, 30);
        let rabbit = Self::new(site, host, free_port(), "").await;
        let guide = in_repository("docs/recovery.md").replace("broker.east.example", host);
        let commands: Vec<_> = guide.lines().filter_map(|line| line.strip_prefix("rabbitmqctl ")).collect();
        assert_eq!(commands.len(), 2);
        for line in commands {
            rabbit.control(
                line.split(' ')
                    .map(|word| if word == "PASSWORD" { PASSWORD } else { word.trim_matches('\'') }),
            );
        }
        rabbit
    }

    pub async fn new(site: &Installation, host: &str, port: u16, more_settings: &str) -> Self {
        let folder = site.path("rabbit");
        fs::create_dir(&folder).unwrap();
        for name in ["rabbitmq.conf", "definitions.json", "enabled_plugins"] {
            let text = in_repository(&format!("deploy/rabbitmq/{name}"))
                .replace("/etc/rabbitmq/broker", &format!("{}/broker", site.path("certificates").display()))
                .replace("/etc/rabbitmq", &folder.to_string_lossy())
                .replace("broker.east.example", host)
                .replace("0.0.0.0:61614", &format!("127.0.0.1:{port}"));
            fs::write(folder.join(name), text).unwrap();
        }
        site.append("rabbit/rabbitmq.conf", more_settings);
        Self { port, broker: brokers::Rabbit::new(folder).await.unwrap() }
    }

    pub async fn start(&mut self) {
        self.broker.start().await.unwrap();
    }

    pub fn crash(&mut self) {
        self.broker.server = None;
    }

    pub fn control<'a>(&self, arguments: impl IntoIterator<Item = &'a str>) -> String {
        run(self.broker.command("rabbitmqctl").arg("-q").args(arguments))
    }
}

/// With the guest's certificate, and open to anybody.
pub async fn activemq(site: &Installation, port: u16) -> Service {
    brokers::activemq(&site.path("activemq"), &site.path("certificates/guest.localhost.pem"), port)
        .await
        .unwrap()
}

/// From `deploy/haproxy.cfg`. Each server has its HTTPS port and its private one.
pub fn haproxy(site: &Installation, provider: &str, caller: [u16; 2], callee: [u16; 2]) -> Process {
    for host in [format!("{provider}.localhost"), format!("callee.{provider}.localhost")] {
        site.write(
            &format!("{host}.pem"),
            ["pem", "key"].map(|ending| site.read(&format!("certificates/{host}.{ending}"))).concat(),
        );
    }
    let mut config = in_repository("deploy/haproxy.cfg")
        .replace("east.example", &format!("{provider}.localhost"))
        .replace("/etc/haproxy/", "")
        .replace("/etc/net119/authorities.pem", "ca.pem");
    for (number, [https, private], example_port) in [(1, caller, 9120), (2, callee, 9121)] {
        config = config.replace(&format!("port {example_port}"), &format!("port {private}"));
        for (example, ours) in [("192.0.2", "127.0.0"), ("10.0.1", "127.0.1"), ("10.0.2", "127.0.2")] {
            config = config.replace(&format!("{example}.{number}:443"), &format!("{ours}.1:{https}"));
        }
    }
    let name = format!("{provider}-haproxy.cfg");
    site.write(&name, format!("global\n    maxconn 2000\n{config}"));
    run(Command::new("haproxy").args(["-c", "-f", &name]).current_dir(site.path("")));
    let log = File::create(site.path(&format!("{provider}-haproxy.out"))).unwrap();
    Process(
        Command::new("haproxy")
            .args(["-db", "-f", &name])
            .current_dir(site.path(""))
            .stderr(log)
            .spawn()
            .unwrap(),
    )
}
