//! What `net119 init` asks for. A value that the servers would refuse is refused here.

use std::{net::Ipv4Addr, path::PathBuf};

use net119_protocol::{CentreId, ProviderId};
use net119_server::is_mail_address;
use net119_transport::Network;

use crate::configs::usual_folder;

type Checked = Result<String, String>;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Your identifier among the providers
    #[arg(long, value_name = "ID")]
    pub provider: ProviderId,
    /// The name that citizens and other providers reach; the console is at callee.DOMAIN
    #[arg(long, value_parser = host_name)]
    pub domain: String,
    /// This host's public address
    #[arg(long, value_name = "IPV4")]
    pub address: Ipv4Addr,
    /// The identifier of the dispatch centre that you serve
    #[arg(long, value_name = "ID")]
    pub centre: CentreId,
    /// The centre's name, as citizens see it
    #[arg(long, value_parser = some_text)]
    pub name: String,
    /// The centre's telephone number, answered at all hours
    #[arg(long, value_name = "NUMBER", value_parser = digits)]
    pub tel: String,
    /// The centre's fax number
    #[arg(long, value_name = "NUMBER", value_parser = digits)]
    pub fax: Option<String>,
    /// An address or range from which the centre's console connects; may be repeated
    #[arg(long, value_name = "ADDRESS", required = true, value_parser = network)]
    pub terminal: Vec<String>,
    /// A second address of this host, on which the console gets port 443 instead of 8443
    #[arg(long, value_name = "IPV4")]
    pub callee_address: Option<Ipv4Addr>,
    /// The mail server; without it, mail is only written to a folder
    #[arg(long, value_name = "HOST", value_parser = host_name)]
    pub smtp: Option<String>,
    /// The mail server's login, whose password goes into smtp-password.txt
    #[arg(long, value_name = "NAME", requires = "smtp", value_parser = some_text)]
    pub smtp_user: Option<String>,
    /// Who is mailed alarms; may be repeated
    #[arg(long, value_name = "ADDRESS", value_parser = mail_address)]
    pub alarm_mail: Vec<String>,
    /// Where alarms are posted
    #[arg(long, value_name = "URL", value_parser = https_url)]
    pub webhook: Option<String>,
    /// Where the configuration goes
    #[arg(long, value_name = "DIR", default_value_os_t = usual_folder())]
    pub dir: PathBuf,
    /// Where the servers keep their data
    #[arg(long, value_name = "DIR", default_value = "/var/lib/net119")]
    pub data: PathBuf,
    /// For a trial on loopback: use eight ports from this one on 127.0.0.1
    #[arg(long, value_name = "PORT", conflicts_with = "callee_address", value_parser = clap::value_parser!(u16).range(1..=65528))]
    pub first_port: Option<u16>,
}

impl Options {
    pub(super) fn host_of(&self, role: &str) -> String {
        if role == "relay" { self.domain.clone() } else { format!("{role}.{}", self.domain) }
    }
}

fn require(is_good: bool, value: &str, rule: &str) -> Checked {
    if is_good { Ok(value.into()) } else { Err(rule.into()) }
}

fn host_name(text: &str) -> Checked {
    let name = text.trim_end_matches('.').to_ascii_lowercase();
    let is_label = |label: &str| {
        (1..=63).contains(&label.len())
            && label.trim_matches('-') == label
            && label.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
    };
    let ends_in_word =
        name.rsplit('.').next().is_some_and(|last| last.bytes().any(|byte| byte.is_ascii_alphabetic()));
    let is_name = name.len() <= 240 && name.split('.').all(is_label) && ends_in_word;
    require(is_name, &name, "give a host name, without https:// or a port")
}

fn some_text(text: &str) -> Checked {
    require(!text.trim().is_empty() && !text.contains(char::is_control), text.trim(), "give one line of text")
}

fn digits(text: &str) -> Checked {
    let number = text.replace(['-', ' ', '(', ')'], "");
    let is_number = (1..=15).contains(&number.len()) && number.bytes().all(|byte| byte.is_ascii_digit());
    require(is_number, &number, "give a number such as 03-0000-0119")
}

fn network(text: &str) -> Checked {
    Network::try_from(text.to_owned()).map(|_| text.into())
}

fn mail_address(text: &str) -> Checked {
    require(is_mail_address(text), text, "give a bare mail address")
}

fn https_url(text: &str) -> Checked {
    let is_https = text.parse::<axum::http::Uri>().is_ok_and(|url| url.scheme_str() == Some("https"));
    require(is_https, text, "give an https URL")
}
