//! The demo's two providers in a folder of their own, run by the demo or as six separate servers.

use std::{
    collections::BTreeMap,
    fs::{self, File},
    net::TcpListener,
    path::{Path, PathBuf},
    process::{Child, Command, Output},
};

use serde_json::Value;
use tempfile::TempDir;

use super::eventually;

pub const SERVERS: [&str; 6] =
    ["east/relay", "east/caller", "east/callee", "west/relay", "west/caller", "west/callee"];

pub fn command(name: &str) -> Command {
    Command::new(match name {
        "caller" => env!("CARGO_BIN_EXE_net119-caller"),
        "callee" => env!("CARGO_BIN_EXE_net119-callee"),
        "relay" => env!("CARGO_BIN_EXE_net119-relay"),
        "gateway" => env!("CARGO_BIN_EXE_net119-gateway"),
        _ => env!("CARGO_BIN_EXE_net119"),
    })
}

/// Whether it succeeded, and all that it printed.
pub fn outcome(command: &mut Command) -> (bool, String) {
    let Output { status, stdout, stderr } = command.output().unwrap();
    (status.success(), String::from_utf8([stdout, stderr].concat()).unwrap())
}

/// Is killed without warning when dropped.
pub struct Process(pub Child);

impl Drop for Process {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

pub struct Installation {
    pub running: BTreeMap<String, Process>,
    /// `demo.json`
    pub summary: Value,
    /// Keeps other tests' demos out of our ports while ours is not running.
    claim: Option<TcpListener>,
    folder: TempDir,
}

impl Installation {
    pub async fn demo() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut site = Self { running: BTreeMap::new(), summary: Value::Null, claim: None, folder };
        site.start_demo().await;
        site
    }

    /// The demo's files, with nothing running.
    pub async fn stopped() -> Self {
        let mut site = Self::demo().await;
        site.running.clear();
        let port = site.text("/start").rsplit(':').next().unwrap().parse().unwrap();
        site.claim = TcpListener::bind(("127.0.0.1", port)).ok();
        site
    }

    pub async fn start_demo(&mut self) {
        let mut demo = command("net119");
        demo.args(["demo", "--free-ports", "--guest", "--tiles", "", "--dir"]).arg(self.path(""));
        self.launch("demo", demo, "http://localhost:").await;
        self.summary = serde_json::from_str(&self.read("demo.json")).unwrap();
    }

    /// Each name is that of a configuration file, such as `east/caller`.
    pub async fn start(&mut self, servers: &[&str]) {
        for name in servers {
            self.launch(name, self.server(name), "ready").await;
        }
    }

    pub fn server(&self, name: &str) -> Command {
        let mut server = command(name.rsplit('/').next().unwrap());
        server.env("NET119_LOG", "debug").arg("--config").arg(self.path(&format!("{name}.toml")));
        server
    }

    pub async fn launch(&mut self, name: &str, mut command: Command, when_ready: &str) {
        self.running.remove(name);
        let output = File::create(self.path(&format!("{name}.out"))).unwrap();
        let mut process =
            Process(command.stdout(output.try_clone().unwrap()).stderr(output).spawn().unwrap());
        eventually(|| {
            assert!(process.0.try_wait().unwrap().is_none(), "{name} has stopped: {}", self.output(name));
            self.output(name).contains(when_ready).then_some(())
        })
        .await;
        self.running.insert(name.into(), process);
    }

    pub fn output(&self, name: &str) -> String {
        self.read(&format!("{name}.out"))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    #[track_caller]
    pub fn edit(&self, name: &str, old: &str, new: &str) {
        assert!(self.read(name).contains(old), "{name} lacks {old}");
        self.write(name, self.read(name).replacen(old, new, 1));
    }

    /// A text in `demo.json`.
    pub fn text(&self, pointer: &str) -> &str {
        self.summary.pointer(pointer).and_then(Value::as_str).expect(pointer)
    }

    /// A server's HTTPS origin.
    pub fn https(&self, server: &str) -> String {
        let config: toml::Table = self.read(&format!("{server}.toml")).parse().unwrap();
        config["web"]["https"]["url"].as_str().unwrap().into()
    }

    /// A port of the demo's block that it does not use.
    pub fn spare_port(&self) -> u16 {
        self.text("/start").rsplit(':').next().unwrap().parse::<u16>().unwrap() + 19
    }

    /// A server's message log, once it holds `last`.
    pub async fn message_log(&self, server: &str, last: &str) -> String {
        eventually(|| Some(all_files(&self.path(&format!("{server}/log")))).filter(|log| log.contains(last)))
            .await
    }
}

pub fn all_files(folder: &Path) -> String {
    let files =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_file());
    files.map(|path| String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned()).collect()
}
