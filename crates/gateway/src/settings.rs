//! The gateway's configuration file.

use std::net::SocketAddr;

use anyhow::Result;
use net119_protocol::{CentreId, Queue, Timers};
use net119_server::{
    ConfigFile, MailSettings, MonitorSettings, Retention, Station, StompSettings, StoreSettings,
    web::{MapSettings, WebSettings},
};
use serde::Deserialize;

use crate::{
    agency::settings::Agency,
    plan::{Carrier, Centre, Domain, Plan},
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// Its name in the directory, which a Caller's centre would have.
    pub id: CentreId,
    pub stomp: StompSettings,
    pub store: StoreSettings,
    pub web: WebSettings,
    pub sip: SipSettings,
    carrier: Vec<Carrier>,
    #[serde(default)]
    centre: Vec<Centre>,
    agency: Option<Agency>,
    #[serde(default)]
    pub map: MapSettings,
    #[serde(default)]
    pub timers: Timers,
    pub mail: Option<MailSettings>,
    #[serde(default)]
    pub monitor: MonitorSettings,
    #[serde(default)]
    pub retention: Retention,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SipSettings {
    pub listen: SocketAddr,
    /// As the carriers see it.
    address: Option<SocketAddr>,
    pub domain: Domain,
    /// The first and the last. Without it the system chooses.
    pub media_ports: Option<(u16, u16)>,
    #[serde(rename = "enum")]
    pub look_up: Option<EnumSettings>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct EnumSettings {
    pub server: SocketAddr,
    pub suffix: Domain,
}

impl SipSettings {
    pub fn address(&self) -> SocketAddr {
        self.address.unwrap_or(self.listen)
    }

    pub fn check(&self, file: &ConfigFile) -> Result<()> {
        if self.address().ip().is_unspecified() {
            return Err(
                file.fault("sip.address", "must be the address and port at which carriers reach this server")
            );
        }
        if self.media_ports.is_some_and(|(first, last)| first == 0 || last.saturating_sub(first) < 3) {
            return Err(
                file.fault("sip.media_ports", "must be the first and the last of at least four ports")
            );
        }
        Ok(())
    }
}

impl Settings {
    /// Whether the directory has the gateway and the centres that it rings.
    pub fn check_directory(&self, file: &ConfigFile, station: &Station) -> Result<()> {
        let directory = station.directory.get();
        let is_here =
            directory.host_of(&Queue::caller(&self.id)).is_some_and(|host| host.provider == station.provider);
        if !is_here || directory.centre(&self.id).is_some() {
            let problem =
                format!("the directory gives {} no [[provider.gateway]] with this id", station.provider);
            return Err(file.fault("id", problem));
        }
        let is_unlisted =
            |centre: &Centre| centre.carrier.is_none() && directory.centre(&centre.id).is_none();
        self.centre.iter().position(is_unlisted).map_or(Ok(()), |index| {
            let problem = "is not in the directory; a centre on another network needs a `carrier`";
            Err(file.fault(&format!("centre[{index}].id"), problem))
        })
    }

    pub fn agency(&self, file: &ConfigFile, station: &Station, plan: &Plan) -> Result<Option<Agency>> {
        self.agency.as_ref().map(|agency| agency.loaded(file, station, plan)).transpose()
    }

    pub fn plan(&self, file: &ConfigFile, station: &Station) -> Result<Plan> {
        self.check_directory(file, station)?;
        let plan = Plan { carriers: self.carrier.clone(), centres: self.centre.clone() };
        let require = |holds: bool, key: String, problem: &str| {
            if holds { Ok(()) } else { Err(file.fault(&key, problem)) }
        };
        require(!plan.carriers.is_empty(), "carrier".into(), "lists no carrier")?;
        require(
            self.agency.is_some() || plan.centres.iter().any(|centre| centre.carrier.is_none()),
            "centre".into(),
            "lists no centre to ring",
        )?;
        for (index, carrier) in plan.carriers.iter().enumerate() {
            let key = |name| format!("carrier[{index}].{name}");
            require(
                plan.carriers[..index].iter().all(|other| other.name != carrier.name),
                key("name"),
                "is listed twice",
            )?;
            require(
                !carrier.allow.is_empty(),
                key("allow"),
                "lists no address, so this carrier could never call",
            )?;
            require(carrier.most_sessions > 0, key("most_sessions"), "is 0, so every call would be refused")?;
            require(
                carrier.reserved_sessions <= carrier.most_sessions,
                key("reserved_sessions"),
                "is more than most_sessions",
            )?;
            let is_heard = carrier.address.is_none_or(|address| carrier.connects_from(address.ip()));
            require(is_heard, key("address"), "is not in `allow`, so its responses would be dropped")?;
            let is_rung = |id| plan.centre(id).is_some_and(|centre| centre.carrier.is_none());
            require(
                carrier.drill_centre.as_ref().is_none_or(is_rung),
                key("drill_centre"),
                "is not a centre that this gateway rings",
            )?;
        }
        for (index, centre) in plan.centres.iter().enumerate() {
            let (key, earlier) = (|name| format!("centre[{index}].{name}"), &plan.centres[..index]);
            require(earlier.iter().all(|other| other.id != centre.id), key("id"), "is listed twice")?;
            require(
                earlier.iter().all(|other| other.number != centre.number),
                key("number"),
                "is another centre's",
            )?;
            let is_reached = centre
                .carrier
                .as_ref()
                .is_none_or(|name| plan.carrier(name).and_then(Carrier::hop).is_some());
            require(is_reached, key("carrier"), "must be the name of a carrier that has an `address`")?;
        }
        Ok(plan)
    }
}
