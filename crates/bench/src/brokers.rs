//! Private instances of Debian's RabbitMQ and ActiveMQ, on loopback. The fault tests use them too.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
    time::Duration,
};

use anyhow::{Context, Result, bail, ensure};

use crate::service::{Service, free_port};

pub(crate) const RABBITMQ: &str = "/usr/lib/rabbitmq/bin";
pub(crate) const ACTIVEMQ: &str = "/usr/share/activemq";

pub struct Rabbit {
    pub server: Option<Service>,
    folder: PathBuf,
    ports: [u16; 2],
    _names: Service,
}

impl Rabbit {
    /// `folder` holds `rabbitmq.conf` and `enabled_plugins`.
    pub async fn new(folder: PathBuf) -> Result<Self> {
        let (ports, mut names) = ([free_port()?, free_port()?], Command::new("epmd"));
        names.args(["-address", "127.0.0.1", "-port", &ports[0].to_string()]);
        let mut rabbit = Self {
            _names: Service::start(&mut names, &folder.join("epmd.out"), "").await?,
            server: None,
            folder,
            ports,
        };
        rabbit.start().await?;
        Ok(rabbit)
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(Path::new(RABBITMQ).join(program));
        for (name, file) in [
            ("HOME", ""),
            ("RABBITMQ_CONF_ENV_FILE", "none"),
            ("RABBITMQ_CONFIG_FILE", "rabbitmq.conf"),
            ("RABBITMQ_ENABLED_PLUGINS_FILE", "enabled_plugins"),
            ("RABBITMQ_MNESIA_BASE", "data"),
            ("RABBITMQ_LOG_BASE", "log"),
        ] {
            command.env(name, self.folder.join(file));
        }
        command.envs(
            ["ERL_EPMD_PORT", "RABBITMQ_DIST_PORT"].into_iter().zip(self.ports.map(|port| port.to_string())),
        );
        // Erlang's schedulers otherwise spin, which takes the cores from others and counts as work.
        command.env("RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS", "+sbwt none +sbwtdcpu none +sbwtdio none");
        command.env("ERL_AFLAGS", "-kernel inet_dist_use_interface {127,0,0,1}");
        command.env("RABBITMQ_NODENAME", "rabbit@localhost").env("LANG", "C.UTF-8").current_dir(&self.folder);
        command
    }

    pub async fn start(&mut self) -> Result<()> {
        let log = self.folder.join("server.out");
        self.server =
            Some(Service::start(&mut self.command("rabbitmq-server"), &log, "completed with").await?);
        Ok(())
    }

    /// Open to anybody, with one virtual host whose queues are of this type.
    pub(crate) async fn open(
        folder: PathBuf,
        certificate: &Path,
        port: u16,
        host: &str,
        queues: &str,
    ) -> Result<Self> {
        fs::create_dir(&folder)?;
        let definitions = serde_json::json!({
            "vhosts": [{ "name": host, "metadata": { "description": "", "tags": [], "default_queue_type": queues } }],
            "users": [{ "name": "bench", "password": "bench", "tags": "" }],
            "permissions": [{ "user": "bench", "vhost": host, "configure": ".*", "write": ".*", "read": ".*" }],
        });
        let settings = format!(
            "listeners.tcp = none\nstomp.listeners.tcp = none\nstomp.listeners.ssl.1 = 127.0.0.1:{port}\n\
             ssl_options.certfile = {}\nssl_options.keyfile = {}\nssl_options.verify = verify_none\n\
             stomp.default_user = bench\nstomp.default_pass = bench\nload_definitions = {}\n",
            certificate.display(),
            certificate.with_extension("key").display(),
            folder.join("definitions.json").display(),
        );
        fs::write(folder.join("definitions.json"), definitions.to_string())?;
        fs::write(folder.join("rabbitmq.conf"), settings)?;
        fs::write(folder.join("enabled_plugins"), "[rabbitmq_stomp].")?;
        Self::new(folder).await
    }
}

/// Open to anybody. The certificate's key is beside it, in a file that ends in `.key`.
pub async fn activemq(folder: &Path, certificate: &Path, port: u16) -> Result<Service> {
    fs::create_dir(folder)?;
    let mut export = Command::new("openssl");
    export.args("pkcs12 -export -out keys.p12 -passout pass:throwaway -in".split(' ')).arg(certificate);
    let exported = export
        .arg("-inkey")
        .arg(certificate.with_extension("key"))
        .current_dir(folder)
        .output()
        .context("openssl")?;
    ensure!(exported.status.success(), "openssl: {}", String::from_utf8_lossy(&exported.stderr));
    let config = include_str!("activemq.xml").replace("PORT", &port.to_string());
    fs::write(folder.join("broker.xml"), config.replace("FOLDER", &folder.to_string_lossy()))?;
    let mut java = Command::new("java");
    java.args(["-Xmx512M", "-Djava.net.preferIPv4Stack=true", &format!("-Dactivemq.home={ACTIVEMQ}")]);
    java.args(["base", "conf", "data"].map(|name| format!("-Dactivemq.{name}={}", folder.display())));
    java.args(["-jar", &format!("{ACTIVEMQ}/bin/activemq.jar"), "start", "xbean:file:broker.xml"])
        .current_dir(folder);
    let service = Service::start(&mut java, &folder.join("server.out"), "Loading message broker").await?;
    for _ in 0..1200 {
        if std::net::TcpStream::connect(("127.0.0.1", port)).is_ok() {
            return Ok(service);
        }
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
    bail!("ActiveMQ has not opened its port: {}", service.said())
}
