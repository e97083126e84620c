//! The demo's configuration files. Each is one that the real command can be started with.

use anyhow::Result;
use net119_server::new_token;
use net119_store::write_whole;

use super::{
    Demo, outlines,
    plan::{CENTRES, Centre, GATEWAY, GUEST, PROVIDERS, Port},
};

const HEADING: &str = "# Written by `net119 demo` at every start. The files in deploy/ explain each key.\n";

fn centres_of(provider: usize) -> impl Iterator<Item = &'static Centre> {
    CENTRES.iter().filter(move |centre| centre.provider == provider)
}

pub(super) fn quoted(text: &str) -> toml::Value {
    text.into()
}

pub(super) fn certificate(host: &str) -> String {
    format!("certificate = \"../certificates/{host}.pem\"\nkey = \"../certificates/{host}.key\"\n")
}

pub(super) fn store(role: &str) -> String {
    format!(
        "\n[store]\ndatabase = \"{role}/{role}.db\"\nmessage_log = \"{role}/log\"\nphotos = \"{role}/photos\"\n"
    )
}

impl Demo {
    pub(super) fn write_configs(&self) -> Result<()> {
        let areas = match &self.options.areas {
            Some(file) => std::path::absolute(file)?,
            None => outlines::provide(&self.dir, self.options.guest)?,
        };
        let tiles = self
            .options
            .tiles
            .as_ref()
            .map(|tiles| format!("\n[map]\ntiles = {}\n", quoted(tiles)))
            .unwrap_or_default();
        let map = format!("\n[positions]\nareas = {}\n{tiles}", quoted(&areas.to_string_lossy()));
        for (provider, id) in PROVIDERS.iter().enumerate() {
            let keys = self.dir.join(id).join("link-keys.txt");
            if !keys.exists() {
                write_whole(&keys, &format!("{}{}\n", new_token(), new_token()))?;
            }
            for (role, text) in [
                ("directory", self.directory(provider)),
                ("relay", self.stomp(&format!("{id}.localhost"), Port::Relay(provider))),
                ("caller", self.caller(provider) + &map),
                ("callee", self.callee(provider) + &map),
            ] {
                write_whole(&self.config(provider, role), &format!("{HEADING}{text}"))?;
            }
        }
        Ok(write_whole(
            &self.config(GATEWAY.0, "gateway"),
            &format!("{HEADING}{}", self.gateway(&areas)? + &tiles),
        )?)
    }

    /// A provider lists all its own servers, and of the others only their relay.
    fn directory(&self, own: usize) -> String {
        let heading = |id: &str| format!("\n[[provider]]\nid = \"{id}\"\nallow = [\"127.0.0.1\"]\n");
        let host = |name: &str, port| {
            format!(
                "\n[[provider.host]]\nname = \"{name}.localhost\"\naddress = \"{}\"\n",
                self.address(port)
            )
        };
        let centre = |id: &str, name: &str, tel: &str| {
            format!("\n[[provider.centre]]\nid = \"{id}\"\nname = \"{name}\"\ntel = \"{tel}\"\n")
        };
        let mut text = String::new();
        for (provider, id) in PROVIDERS.iter().enumerate() {
            text += &(heading(id) + &host(id, Port::Relay(provider)));
            let mut queues = String::new();
            if provider == own {
                text += &host(&format!("caller.{id}"), Port::Caller(provider));
                text += &host(&format!("callee.{id}"), Port::Callee(provider));
                queues = format!("caller = \"caller.{id}.localhost\"\ncallee = \"callee.{id}.localhost\"\n");
            }
            text.extend(centres_of(provider).map(|one| centre(one.id, one.name, one.tel) + &queues));
            if provider == GATEWAY.0 {
                // The other provider needs the host too, for a call's sound.
                text += &(host(GATEWAY.1, Port::Gateway) + "\n[[provider.gateway]]\nid = \"carriers\"\n");
                text.extend((provider == own).then(|| format!("caller = \"{}.localhost\"\n", GATEWAY.1)));
            }
        }
        if self.options.guest {
            text += &(heading(GUEST)
                + &host(GUEST, Port::Guest)
                + &centre("kyoto", "京都デモ消防", "0750000119"));
        }
        text
    }

    pub(super) fn stomp(&self, host: &str, port: Port) -> String {
        format!(
            "\n[stomp]\nhost = \"{host}\"\nlisten = \"{}\"\ndirectory = \"directory.toml\"\n{}trust = [\"../ca.pem\"]\n",
            self.address(port),
            certificate(host),
        )
    }

    /// The tables that a Caller and a Callee both have.
    fn server(&self, provider: &str, role: &str, web_host: &str, [stomp, http, https]: [Port; 3]) -> String {
        let port = |port| self.memory.ports.get(port);
        [
            self.stomp(&format!("{role}.{provider}.localhost"), stomp),
            format!("relay = \"{provider}.localhost\"\n"),
            store(role),
            format!("\n[web]\nurl = \"{}\"\nloopback_port = {}\n", self.url(http), port(http)),
            format!("embedder = \"{}\"\n", self.url(Port::StartPage)),
            format!(
                "\n[web.https]\nurl = \"https://{web_host}:{}\"\nlisten = \"{}\"\n",
                port(https),
                self.address(https)
            ),
            certificate(web_host),
        ]
        .concat()
    }

    fn caller(&self, provider: usize) -> String {
        let id = PROVIDERS[provider];
        let ports = [Port::Caller, Port::CallerHttp, Port::CallerHttps].map(|port| port(provider));
        // Photos are served under the one name that the other providers list.
        let mut text = self.server(id, "caller", &format!("{id}.localhost"), ports);
        text += &format!(
            "\n[mail]\nfrom = \"net119@{id}.example\"\nlink_keys = \"link-keys.txt\"\nfolder = \"../mail\"\n"
        );
        text += &format!("\n[monitor]\nlisten = \"{}\"\n", self.address(Port::CallerMonitor(provider)));
        text.extend(centres_of(provider).map(|centre| format!("\n[[centre]]\nid = \"{}\"\n", centre.id)));
        text
    }

    fn callee(&self, provider: usize) -> String {
        let id = PROVIDERS[provider];
        let ports = [Port::Callee, Port::CalleeHttp, Port::CalleeHttps].map(|port| port(provider));
        let mut text = self.server(id, "callee", &format!("callee.{id}.localhost"), ports);
        for centre in centres_of(provider) {
            text +=
                &format!("\n[[centre]]\nid = \"{}\"\n\n[[centre.terminal]]\nname = \"指令台1\"\n", centre.id);
            text +=
                &format!("token = \"{}\"\nallow = [\"127.0.0.1\", \"::1\"]\n", self.terminal_token(centre));
        }
        text
    }
}
