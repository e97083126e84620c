//! Two providers in a folder of their own. East has the registrants, and West the centres that they call.

use std::{
    fs,
    path::PathBuf,
    process::Command,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};
use net119_areas::Import;
use net119_server::{Authority, new_token, now, token_hash};
use net119_store::{LinkRow, RegistrantRow, Store};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{
    Options,
    clients::{HOST, Tls},
    service::{Service, free_port},
};

pub(crate) const HOME: &str = "home";
/// The id of a third provider and of its centre, and the number of the client that has its address.
pub(crate) const GUEST: &str = "guest";
pub(crate) const GUEST_CLIENT: usize = 8;
const PROVIDERS: [&str; 2] = ["east", "west"];
const ROLES: [&str; 3] = ["relay", "callee", "caller"];
const CERTIFICATE: &str = "certificate = 'all.pem'\nkey = 'all.key'";
const SQUARES_ACROSS: usize = 30;

pub(crate) struct Ports {
    /// By provider, and then in the order relay, callee, caller.
    pub stomp: [[u16; 3]; 2],
    pub caller_web: u16,
    pub callee_web: u16,
}

pub(crate) struct Site {
    pub servers: Vec<Service>,
    pub tls: Tls,
    pub ports: Ports,
    pub centres: usize,
    secret: String,
    folder: TempDir,
}

/// It is a municipality's code, so that the areas need no table.
pub(crate) fn centre(index: usize) -> String {
    (27_201 + index).to_string()
}

pub(crate) fn number_of(index: usize) -> String {
    format!("+816000{}", centre(index))
}

/// Each centre covers a square of 0.1 degrees.
pub(crate) fn middle_of(index: usize) -> (f64, f64) {
    (34.05 + 0.1 * (index / SQUARES_ACROSS) as f64, 135.05 + 0.1 * (index % SQUARES_ACROSS) as f64)
}

pub(crate) fn registrant() -> Value {
    json!({
        "centre": HOME, "uid": "template", "email": "template@example.com",
        "personal-information": {
            "name": "見本 東子", "kana": "ミホン　トウコ", "address": "東京都千代田区見本町1-1-9", "sex": "female",
            "birthday": "1980-01-19", "fax": "0300000001", "location": { "latitude": 35.694, "longitude": 139.7536 },
        },
        "emergency-contacts": [{ "name": "見本 一郎", "kana": "ミホン　イチロウ", "relation": "兄", "tel": "0300000002" }],
    })
}

fn host(provider: &str, role: &str) -> String {
    if role == "relay" { format!("{provider}.localhost") } else { format!("{role}.{provider}.localhost") }
}

impl Site {
    /// With nothing running, and nobody registered.
    pub fn new(options: &Options, centres: usize) -> Result<Self> {
        let folder =
            tempfile::Builder::new().prefix("net119-bench-").tempdir_in(std::path::absolute(&options.dir)?);
        let folder = folder.with_context(|| format!("{} cannot be written", options.dir.display()))?;
        let hosts = PROVIDERS.iter().flat_map(|provider| ROLES.map(|role| host(provider, role)));
        let hosts: Vec<_> = hosts.chain([host("west", "gateway"), host(GUEST, "relay")]).collect();
        let authority = Authority::new("localhost")?;
        let issued = authority.issue(HOST, &hosts, None)?;
        for (name, text) in [
            ("ca.pem", authority.pem()),
            ("all.pem", issued.certificate),
            ("all.key", issued.key),
            ("link-keys.txt", new_token() + &new_token()),
        ] {
            fs::write(folder.path().join(name), text)?;
        }
        let three = || anyhow::Ok([free_port()?, free_port()?, free_port()?]);
        let ports = Ports { stomp: [three()?, three()?], caller_web: free_port()?, callee_web: free_port()? };
        let site = Self {
            servers: Vec::new(),
            tls: Tls::load(folder.path())?,
            ports,
            centres,
            secret: new_token(),
            folder,
        };
        site.write_areas()?;
        (0..PROVIDERS.len()).try_for_each(|provider| site.write_configs(provider))?;
        Ok(site)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// That of a centre's terminal, and of a citizen's link.
    pub fn token(&self, index: usize) -> String {
        format!("{}{index:08x}", &self.secret[..24])
    }

    pub fn link(&self, citizen: usize) -> String {
        format!("/u/{}", self.token(citizen))
    }

    fn write_areas(&self) -> Result<()> {
        let square = |index| {
            let (latitude, longitude) = middle_of(index);
            let ring = [[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]]
                .map(|[x, y]| [longitude + 0.05 * f64::from(x), latitude + 0.05 * f64::from(y)]);
            json!({ "type": "Feature", "properties": { "code": centre(index) }, "geometry": { "type": "Polygon", "coordinates": [ring] } })
        };
        let mut import = Import::default();
        let squares = json!({ "type": "FeatureCollection", "features": (0..self.centres).map(square).collect::<Value>() });
        import.add_geojson("squares", &squares.to_string())?;
        Ok(import.finish(None)?.0.save(&self.path("areas.bin"))?)
    }

    fn centres_of(&self, provider: usize) -> Vec<String> {
        if provider == 0 { vec![HOME.into()] } else { (0..self.centres).map(centre).collect() }
    }

    /// A provider lists all its own servers, and of the other only its relay.
    fn directory(&self, own: usize) -> String {
        let mut text = String::new();
        for (provider, id) in PROVIDERS.iter().enumerate() {
            text += &format!("[[provider]]\nid = '{id}'\nallow = ['127.0.0.1']\n");
            for (role, port) in
                ROLES.iter().zip(self.ports.stomp[provider]).take(if provider == own { 3 } else { 1 })
            {
                text += &format!(
                    "[[provider.host]]\nname = '{}'\naddress = '127.0.0.1:{port}'\n",
                    host(id, role)
                );
            }
            for centre in self.centres_of(provider) {
                text +=
                    &format!("[[provider.centre]]\nid = '{centre}'\nname = '見本消防'\ntel = '0300000119'\n");
                if provider == own {
                    text +=
                        &format!("caller = '{}'\ncallee = '{}'\n", host(id, "caller"), host(id, "callee"));
                }
            }
        }
        text
    }

    fn write_configs(&self, provider: usize) -> Result<()> {
        let id = PROVIDERS[provider];
        fs::write(self.path(&format!("{id}.toml")), self.directory(provider))?;
        for (role, port) in ROLES.into_iter().zip(self.ports.stomp[provider]) {
            let name = format!("{id}-{role}");
            let mut text = format!(
                "[stomp]\nhost = '{}'\nlisten = '127.0.0.1:{port}'\ndirectory = '{id}.toml'\n{CERTIFICATE}\ntrust = ['ca.pem']\n",
                host(id, role)
            );
            if role != "relay" {
                let web = match name.as_str() {
                    "east-caller" => self.ports.caller_web,
                    "west-callee" => self.ports.callee_web,
                    _ => free_port()?,
                };
                text += &format!(
                    "relay = '{id}.localhost'\n[store]\ndatabase = '{name}/calls.db'\nmessage_log = '{name}/log'\nphotos = '{name}/photos'\n\
                     [retention]\ncalls_days = 1826\n[positions]\nareas = 'areas.bin'\n[map]\ntiles = ''\n\
                     [web]\nurl = 'https://{id}.localhost:{web}'\n[web.https]\nlisten = '127.0.0.1:{web}'\n{CERTIFICATE}\n"
                );
                if role == "caller" {
                    text +=
                        "[mail]\nfrom = 'net119@example.com'\nlink_keys = 'link-keys.txt'\nfolder = 'mail'\n";
                }
                for (index, centre) in self.centres_of(provider).iter().enumerate() {
                    text += &format!("[[centre]]\nid = '{centre}'\nmost_calls = 20000\n");
                    if role == "callee" {
                        text += &format!(
                            "[[centre.terminal]]\nname = 'desk'\ntoken = '{}'\nallow = ['127.0.0.0/8']\n",
                            self.token(index)
                        );
                    }
                }
            }
            fs::write(self.path(&format!("{name}.toml")), text)?;
        }
        Ok(())
    }

    /// Gives West a gateway, whose one carrier is loopback. Its SIP port is the result.
    pub fn add_gateway(&self) -> Result<u16> {
        let (name, [stomp, web, sip]) = (host("west", "gateway"), [free_port()?, free_port()?, free_port()?]);
        let listing = format!(
            "[[provider.host]]\nname = '{name}'\naddress = '127.0.0.1:{stomp}'\n[[provider.gateway]]\nid = 'carriers'\ncaller = '{name}'\n"
        );
        fs::write(self.path("west.toml"), self.directory(1) + &listing)?;
        let mut text = format!(
            "id = 'carriers'\n[stomp]\nhost = '{name}'\nlisten = '127.0.0.1:{stomp}'\ndirectory = 'west.toml'\n{CERTIFICATE}\ntrust = ['ca.pem']\n\
             [store]\ndatabase = 'gateway/calls.db'\nmessage_log = 'gateway/log'\nphotos = 'gateway/photos'\n\
             [web]\nurl = 'https://{name}:{web}'\n[web.https]\nlisten = '127.0.0.1:{web}'\n{CERTIFICATE}\n\
             [sip]\nlisten = '127.0.0.1:{sip}'\ndomain = 'west.example'\n\
             [[carrier]]\nname = 'one'\ndomain = 'one.example'\nallow = ['127.0.0.1']\nmost_sessions = 20000\n"
        );
        text.extend(
            (0..self.centres).map(|index| {
                format!("[[centre]]\nid = '{}'\nnumber = '{}'\n", centre(index), number_of(index))
            }),
        );
        fs::write(self.path("west-gateway.toml"), text)?;
        Ok(sip)
    }

    /// Lists a third provider at West, and starts nothing for it. Its STOMP port is the result.
    pub fn add_guest(&self) -> Result<u16> {
        let port = free_port()?;
        let listing = format!(
            "[[provider]]\nid = '{GUEST}'\nallow = ['127.0.0.{}']\n\
             [[provider.host]]\nname = '{}'\naddress = '127.0.0.1:{port}'\n\
             [[provider.centre]]\nid = '{GUEST}'\nname = '見本消防'\ntel = '0300000119'\n",
            1 + GUEST_CLIENT,
            host(GUEST, "relay")
        );
        fs::write(self.path("west.toml"), self.directory(1) + &listing)?;
        Ok(port)
    }

    /// Gives the time until it was ready. `name` is such as `east-caller`.
    pub async fn start(&mut self, name: &str) -> Result<Duration> {
        let role = name.rsplit('-').next().unwrap_or(name);
        let (mut server, began) =
            (Command::new(std::env::current_exe()?.with_file_name(format!("net119-{role}"))), Instant::now());
        server
            .env("NET119_LOG", "info")
            .env("NET119_LOG_FORMAT", "json")
            .arg("--config")
            .arg(self.path(&format!("{name}.toml")));
        self.servers
            .push(Service::start(&mut server, &self.path(&format!("{name}.out")), "\"ready\"").await?);
        Ok(began.elapsed())
    }

    pub async fn start_all(&mut self) -> Result<()> {
        for name in ROLES.iter().flat_map(|role| PROVIDERS.map(|provider| format!("{provider}-{role}"))) {
            self.start(&name).await?;
        }
        Ok(())
    }

    /// An alarm means that a server has cut a corner, as by dropping lines of its log.
    pub fn check_logs(&self) -> Result<()> {
        let logs: String = self.servers.iter().map(Service::said).collect();
        logs.lines()
            .find(|line| line.contains("ALARM: "))
            .map_or(Ok(()), |line| Err(anyhow::anyhow!("a server has said {line}")))
    }

    pub async fn store(&self, server: &str) -> Result<Store> {
        Ok(Store::open(&self.path(&format!("{server}/calls.db"))).await?)
    }

    /// Copies of one whom `net119 users add` has stored.
    pub async fn register(&self, citizens: usize) -> Result<()> {
        fs::write(self.path("one.json"), registrant().to_string())?;
        let mut add = Command::new(std::env::current_exe()?);
        let added = add
            .args(["users", "add", "--config", "east-caller.toml", "one.json"])
            .current_dir(self.path(""))
            .output()?;
        ensure!(added.status.success(), "{}", String::from_utf8_lossy(&added.stderr));
        let store = self.store("east-caller").await?;
        let template = store.registrant(HOME, "template").await?.context("the registrant was not stored")?;
        let copy = |citizen| {
            let (uid, issued_at) = (format!("u{citizen}"), now().millis());
            let [details, search] =
                [&template.details, &template.search].map(|text| text.replace("template", &uid));
            let link = LinkRow {
                token_hash: token_hash(&self.token(citizen)),
                centre: HOME.into(),
                uid: uid.clone(),
                issued_at,
                seed: None,
            };
            (
                RegistrantRow {
                    person: format!("{} {uid}", template.person),
                    uid,
                    details,
                    search,
                    ..template.clone()
                },
                link,
            )
        };
        for first in (0..citizens).step_by(50_000) {
            store.add_in_bulk(&(first..citizens.min(first + 50_000)).map(copy).collect::<Vec<_>>()).await?;
        }
        store.close().await;
        Ok(())
    }
}
