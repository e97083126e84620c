//! `net119 demo`: two providers on loopback, run by the servers' own code from files in one folder.

mod certificates;
mod configs;
mod crash;
mod gateway;
mod outlines;
mod plan;
mod start_page;

use std::{collections::BTreeMap, fs, net::TcpListener, path::PathBuf};

use anyhow::{Context, Result, anyhow};
use futures_util::future::select_all;
use net119_server::{Running, new_token};
use net119_store::write_whole;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::process::Signals;
use plan::{CENTRES, Centre, GATEWAY, GUEST, PROVIDERS, Port, Ports};

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Where the demo keeps its configuration, certificates and data
    #[arg(long, value_name = "DIR", default_value = "net119-demo")]
    dir: PathBuf,
    /// Pick unused ports instead of 11900 to 11924; a DIR that has been used keeps its ports
    #[arg(long)]
    free_ports: bool,
    /// Boundaries from `net119 areas import`, instead of the coarse ones that are built in
    #[arg(long, value_name = "FILE")]
    areas: Option<PathBuf>,
    /// List a third provider, guest, which serves kyoto, and start nothing for it
    #[arg(long)]
    guest: bool,
    /// Map tiles as a URL with {z}, {x} and {y}, or "" for none [default: GSI's]
    #[arg(long, value_name = "URL")]
    tiles: Option<String>,
}

/// What a second start on the same folder must find again. The servers keep only hashes of the links.
#[derive(Serialize, Deserialize)]
struct Memory {
    ports: Ports,
    terminal_tokens: BTreeMap<String, String>,
    report_urls: BTreeMap<String, String>,
    #[serde(default)]
    staff: BTreeMap<String, StaffLogin>,
}

#[derive(Serialize, Deserialize)]
struct StaffLogin {
    name: String,
    password: String,
    /// Of the authenticator, in Base32.
    secret: String,
}

const MEMORY: &str = "demo-state.json";

struct Demo {
    dir: PathBuf,
    options: Options,
    memory: Memory,
}

/// Stopping at once loses nothing that was acknowledged.
pub(crate) async fn run(options: Options) -> Result<()> {
    let mut signals = Signals::listen()?;
    tokio::select! {
        biased;
        _ = signals.next() => Ok(()),
        outcome = serve(options) => outcome,
    }
}

async fn serve(options: Options) -> Result<()> {
    let dir = std::path::absolute(&options.dir)?;
    net119_store::create_private_dir(&dir).with_context(|| format!("{} cannot be made", dir.display()))?;
    let lock = fs::File::create(dir.join("demo.lock"))
        .with_context(|| format!("{} cannot be written", dir.display()))?;
    lock.try_lock().map_err(|_| anyhow!("another demo is running in {}", dir.display()))?;
    let summary = dir.join("demo.json");
    if summary.exists() {
        fs::remove_file(&summary)?;
    }
    let (mut demo, start_listener) = Demo::recall(dir, options)?;
    for name in gateway::SECRETS {
        demo.memory.terminal_tokens.entry(name.into()).or_insert_with(new_token);
    }
    certificates::provide(&demo.dir)?;
    demo.write_configs()?;
    let mut servers = demo.start_servers().await?;
    if let Some(monitor) = servers.last().and_then(Running::monitor) {
        crate::logging::raise_panics_on(monitor);
    }
    demo.register().await?;
    servers.push(start_page::serve(&demo, start_listener)?);
    write_whole(&summary, &serde_json::to_string_pretty(&demo.summary())?)?;
    println!("{}", demo.url(Port::StartPage));
    Err(select_all(servers.iter_mut().map(|server| Box::pin(server.failure()))).await.0)
}

impl Demo {
    fn recall(dir: PathBuf, options: Options) -> Result<(Self, TcpListener)> {
        let path = dir.join(MEMORY);
        let (memory, listener) = if path.exists() {
            let memory: Memory =
                serde_json::from_slice(&fs::read(&path)?).with_context(|| path.display().to_string())?;
            let listener = memory
                .ports
                .claim()
                .context("this folder keeps its ports; free them, or use another --dir")?;
            (memory, listener)
        } else {
            let (ports, listener) = Ports::choose(options.free_ports)?;
            let terminal_tokens = CENTRES.iter().map(|centre| (centre.id.to_owned(), new_token())).collect();
            (
                Memory { ports, terminal_tokens, report_urls: BTreeMap::new(), staff: BTreeMap::new() },
                listener,
            )
        };
        Ok((Self { dir, options, memory }, listener))
    }

    fn url(&self, port: Port) -> String {
        format!("http://localhost:{}", self.memory.ports.get(port))
    }

    fn address(&self, port: Port) -> String {
        format!("127.0.0.1:{}", self.memory.ports.get(port))
    }

    fn config(&self, provider: usize, role: &str) -> PathBuf {
        self.dir.join(PROVIDERS[provider]).join(format!("{role}.toml"))
    }

    fn terminal_token(&self, centre: &Centre) -> &str {
        self.memory.terminal_tokens.get(centre.id).map_or("", String::as_str)
    }

    async fn start_servers(&self) -> Result<Vec<Running>> {
        let mut servers = Vec::new();
        for provider in 0..PROVIDERS.len() {
            servers.push(net119_relay::start(&self.config(provider, "relay")).await?);
            servers.push(net119_callee::start(&self.config(provider, "callee")).await?);
            servers.push(net119_caller::start(&self.config(provider, "caller")).await?);
        }
        servers.push(net119_gateway::start(&self.config(GATEWAY.0, "gateway")).await?);
        Ok(servers)
    }

    async fn register(&mut self) -> Result<()> {
        for centre in &CENTRES {
            let office = net119_caller::office(&self.config(centre.provider, "caller")).await?;
            if !self.memory.report_urls.contains_key(centre.id) {
                self.memory
                    .report_urls
                    .insert(centre.id.into(), office.add(&centre.registrant().to_string()).await?);
            }
            if !self.memory.staff.contains_key(centre.id) {
                let (name, password) = (format!("{}-clerk", centre.id), new_token()[..16].to_owned());
                let secret = office.enrol(centre.id, &name, &password).await?;
                self.memory.staff.insert(centre.id.into(), StaffLogin { name, password, secret });
            }
        }
        Ok(write_whole(&self.dir.join(MEMORY), &serde_json::to_string_pretty(&self.memory)?)?)
    }

    fn summary(&self) -> Value {
        let by_centre = |describe: &dyn Fn(&Centre) -> Value| {
            CENTRES.iter().map(|centre| (centre.id, describe(centre))).collect::<Value>()
        };
        let mut summary = json!({
            "start": self.url(Port::StartPage),
            "ca": self.dir.join("ca.pem"),
            "mail": self.dir.join("mail"),
            "users": by_centre(&|centre| json!({
                "uid": centre.uid(),
                "url": self.memory.report_urls.get(centre.id),
                "name": centre.registrant.name,
            })),
            "sip": {
                "address": self.address(Port::Sip),
                "numbers": by_centre(&|centre| centre.number().into()),
                "distant": self.address(Port::DistantCarrier),
            },
            "vehicle": self.vehicle_summary(),
            "centres": by_centre(&|centre| {
                let (provider, path) = (PROVIDERS[centre.provider], format!("/t/{}", self.terminal_token(centre)));
                let port = |port| self.memory.ports.get(port);
                json!({
                    "console": format!("{}{path}", self.url(Port::CalleeHttp(centre.provider))),
                    "terminal": format!("ws://localhost:{}{path}/ws", port(Port::CalleeHttp(centre.provider))),
                    "stomp": { "host": format!("{provider}.localhost"), "address": self.address(Port::Relay(centre.provider)) },
                    "name": centre.name,
                    "register": format!("{}/register?centre={}", self.url(Port::CallerHttp(centre.provider)), centre.id),
                    "office": format!("{}/staff", self.url(Port::CallerHttp(centre.provider))),
                    "staff": self.memory.staff.get(centre.id),
                    "status": format!("http://{}", self.address(Port::CallerMonitor(centre.provider))),
                    "secure_terminal": format!("wss://callee.{provider}.localhost:{}{path}/ws", port(Port::CalleeHttps(centre.provider))),
                })
            }),
        });
        if self.options.guest {
            let (host, folder) = (format!("{GUEST}.localhost"), self.dir.join("certificates"));
            let (cert, key) = (folder.join(format!("{host}.pem")), folder.join(format!("{host}.key")));
            summary["guest"] =
                json!({ "host": host, "address": self.address(Port::Guest), "cert": cert, "key": key });
        }
        summary
    }
}
