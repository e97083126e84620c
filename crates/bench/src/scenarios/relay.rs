//! INVITEs of 1.3 KB through one process, at the same rate for each.

use std::{path::Path, time::Duration};

use anyhow::Result;

use crate::{
    Options,
    brokers::{ACTIVEMQ, RABBITMQ, Rabbit, activemq},
    clients::{
        HOST, number_after,
        stomp::{CALL, connect, consume, invite_fields, produce, request, sink},
    },
    floor::Hop,
    load::{Schedule, Tally},
    report::{Row, Section, Target},
    service::{Service, Usage, free_port},
    site::{Site, centre},
};

/// What the slower broker can keep up on one core.
const PER_SECOND: usize = 8_000;

/// What notes the arrival of each INVITE.
pub(super) fn noting(tally: &Tally) -> impl Fn(&[u8]) + Clone + use<> {
    let tally = tally.clone();
    move |body| {
        number_after(CALL, &body[..body.iter().take_while(|byte| byte.is_ascii()).take(200).count()])
            .into_iter()
            .for_each(|item| tally.note(item))
    }
}

pub(super) fn invites() -> impl Fn(usize) -> (String, String) {
    let (centre, fields) = (centre(0), invite_fields());
    move |item| (format!("/queue/{centre}.callee"), request(&centre, item, "1 INVITE", &fields))
}

struct Trial<'a> {
    options: &'a Options,
    section: &'a mut Section,
    site: Site,
    tally: Tally,
}

impl Trial<'_> {
    async fn measure(
        &mut self,
        subject: &str,
        server: &Service,
        port: u16,
        warm_up: Duration,
    ) -> Result<Row> {
        let mut producer = connect(&self.site.tls, port, HOST).await?;
        let mut load = async |duration| {
            let (before, schedule) =
                (Usage::of([server]), Schedule::lasting(self.options.scaled(PER_SECOND), duration));
            produce(&mut producer, schedule, false, invites()).await?;
            anyhow::Ok((self.tally.close(schedule, "INVITEs").await?, Usage::of([server]) - before))
        };
        load(warm_up).await?;
        let (timing, used) = load(self.options.duration()).await?;
        Ok(self.section.row(subject, timing, used))
    }

    async fn measure_broker(
        &mut self,
        subject: &str,
        server: &Service,
        port: u16,
        warm_up: Duration,
    ) -> Result<f64> {
        let _consumer = consume(&self.site.tls, port, (&invites()(0).0, "auto"), noting(&self.tally)).await?;
        Ok(self.measure(subject, server, port, warm_up).await?.cpu_micros_each)
    }
}

pub(crate) async fn run(options: &Options, section: &mut Section) -> Result<()> {
    let mut trial = Trial { options, section, site: Site::new(options, 1)?, tally: Tally::default() };
    let ([relay_port, callee_port, _], short) = (trial.site.ports.stomp[1], options.duration() / 10);
    let _callee = sink(&trial.site.tls, callee_port, noting(&trial.tally)).await?;
    trial.site.start("west-relay").await?;
    let relay = trial.site.servers.remove(0);
    tokio::time::sleep(short).await;
    let idle = Usage::of([&relay]).memory_mib;
    let ours = trial.measure("net119-relay", &relay, relay_port, short).await?.cpu_micros_each;
    let (hop, port) = Hop::start(&trial.site, callee_port, false).await?;
    let floor = trial.measure("bare TLS forwarder", &hop, port, short).await?.cpu_micros_each;

    let (certificate, mut brokers) = (trial.site.path("all.pem"), Vec::new());
    if trial.section.wants(options, "RabbitMQ", Path::new(RABBITMQ).exists()) {
        let port = free_port()?;
        let rabbit = Rabbit::open(trial.site.path("rabbit"), &certificate, port, HOST, "classic").await?;
        if let Some(server) = &rabbit.server {
            brokers.push(trial.measure_broker("RabbitMQ, transient", server, port, short).await?);
        }
    }
    if trial.section.wants(options, "ActiveMQ", Path::new(ACTIVEMQ).exists()) {
        let port = free_port()?;
        let server = activemq(&trial.site.path("activemq"), &certificate, port).await?;
        // The JVM compiles for long, and that is not the broker's work.
        brokers
            .push(trial.measure_broker("ActiveMQ, transient", &server, port, options.duration() * 3).await?);
    }
    if let Some(fastest) = brokers.into_iter().reduce(f64::min) {
        section.ratio("messages a CPU-second, to the faster broker's", fastest / ours, Target::AtLeast(3.0));
    }
    section.ratio("CPU a message, to the forwarder's", ours / floor, Target::AtMost(4.0));
    section.ratio("MiB when idle", idle, Target::AtMost(15.0));
    Ok(())
}
