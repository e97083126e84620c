//! The demo's gateway: two carriers on loopback, and an agency for vehicles with its fire and police.

use std::path::Path;

use anyhow::Result;
use serde_json::{Value, json};

use super::{
    Demo,
    configs::{certificate, quoted, store},
    outlines,
    plan::{CENTRES, GATEWAY, PROVIDERS, Port},
};

/// Their names among the demo's tokens.
pub(super) const SECRETS: [&str; 3] = ["vehicle", "desk", "police"];

impl Demo {
    fn secret(&self, name: &str) -> &str {
        self.memory.terminal_tokens.get(name).map_or("", String::as_str)
    }

    pub(super) fn gateway(&self, fire_areas: &Path) -> Result<String> {
        let (host, port) = (format!("{}.localhost", GATEWAY.1), |port| self.memory.ports.get(port));
        let [vehicle, desk, police] = SECRETS.map(|name| self.secret(name));
        let [fire_areas, police_areas] =
            [fire_areas, &outlines::for_police(&self.dir)?].map(|path| quoted(&path.to_string_lossy()));
        let mut text = format!(
            r#"
id = "carriers"
{stomp}relay = "{relay}.localhost"
{store}
[web]
url = "{url}"
loopback_port = {http}
embedder = "{start}"

[web.https]
url = "https://{host}:{https}"
listen = "127.0.0.1:{https}"
{certificate}
[sip]
listen = "{sip}"
domain = "west.example"

[[carrier]]
name = "デモ通信"
domain = "carrier.example"
allow = ["127.0.0.1"]
most_sessions = 100
reserved_sessions = 10
drill_centre = "osaka"

[[carrier]]
name = "他網"
domain = "distant.example"
allow = ["127.0.0.1"]
address = "{distant}"
most_sessions = 100

[agency]
id = "DEMO01"
name = "デモ接続機関"
number = "+81600000100"
carrier = "他網"
fire_areas = {fire_areas}
police_areas = {police_areas}
source = [{{ name = "デモ自動車", token = "{vehicle}" }}]
desk = [{{ name = "受付1", token = "{desk}", allow = ["127.0.0.1", "::1"] }}]

[[agency.organisation]]
id = "osaka_police"
name = "大阪デモ警察"
branch = "police"
data = "post"
url = "{start}/police"
secret = "{police}"
datum = "tokyo"
notation = "dms"

[[agency.organisation]]
id = "tokyo_police"
name = "東京デモ警察"
branch = "police"
data = "sheet"
number = "+81300000110"
"#,
            stomp = self.stomp(&host, Port::Gateway),
            relay = PROVIDERS[GATEWAY.0],
            store = store("gateway"),
            url = self.url(Port::GatewayHttp),
            http = port(Port::GatewayHttp),
            https = port(Port::GatewayHttps),
            start = self.url(Port::StartPage),
            certificate = certificate(&host),
            sip = self.address(Port::Sip),
            distant = self.address(Port::DistantCarrier),
        );
        for centre in &CENTRES {
            let (id, name, number) = (centre.id, centre.name, centre.number());
            text += &format!(
                "\n[[agency.organisation]]\nid = \"{id}\"\nname = \"{name}\"\nbranch = \"fire\"\ndata = \"console\"\n"
            );
            text += &format!("\n[[centre]]\nid = \"{id}\"\nnumber = \"{number}\"\n");
        }
        Ok(
            text + "\n[[centre]]\nid = \"kobe\"\nname = \"神戸デモ消防\"\nnumber = \"+81780000119\"\ncarrier = \"他網\"\n"
        )
    }

    pub(super) fn vehicle_summary(&self) -> Value {
        let (url, [token, desk, police_secret]) =
            (self.url(Port::GatewayHttp), SECRETS.map(|name| self.secret(name)));
        json!({
            "url": format!("{url}/vehicle"),
            "token": token,
            "desk": format!("{url}/desk/{desk}"),
            "police": format!("{}/police", self.url(Port::StartPage)),
            "police_secret": police_secret,
        })
    }
}
