//! From a phone's request to the INVITE at a terminal, through both relays. Each call is then answered and
//! ended, which is load on the calls that follow it.

use anyhow::Result;

use super::relay::{invites, noting};
use crate::{
    Options,
    clients::{
        HOST,
        phone::{Phones, order},
        stomp::{connect, produce, sink},
        terminal::Desks,
    },
    floor::Hop,
    load::{Schedule, Tally, Timing},
    report::{Section, Target},
    service::{Usage, free_port},
    site::Site,
};

const PER_SECOND: usize = 200;
pub(super) const CENTRES: usize = 20;
/// A prime, so that callers come from all over the table, and none twice until all have called.
const STRIDE: usize = 7_919;

/// On a site whose servers are running.
pub(super) async fn calls(options: &Options, site: &Site, citizens: usize) -> Result<(Timing, Usage)> {
    let desks = Desks { hangs_up: true, ..Desks::default() };
    let (_desks, phones, mut placed) = (desks.open(site).await?, Phones::new(site).await?, 0);
    let mut load = async |duration| {
        let (before, schedule) =
            (Usage::of(&site.servers), Schedule::lasting(options.scaled(PER_SECOND), duration));
        let call = |item| {
            (site.link((placed + item) * STRIDE % citizens) + "/call", order(item, item % site.centres))
        };
        phones.post_all(schedule, call).await?;
        placed += schedule.count;
        anyhow::Ok((desks.rung.close(schedule, "rings").await?, Usage::of(&site.servers) - before))
    };
    // The servers' links open with the first calls.
    load(options.duration() / 10).await?;
    let measured = load(options.duration()).await?;
    site.check_logs().map(|()| measured)
}

pub(crate) async fn run(options: &Options, section: &mut Section) -> Result<()> {
    let (mut site, citizens) = (Site::new(options, CENTRES)?, options.scaled(5_000));
    site.register(citizens).await?;
    site.start_all().await?;
    let (timing, used) = calls(options, &site, citizens).await?;
    section.row("net119, all six servers", timing, used);
    site.servers.clear();

    let (mut port, tally) = (free_port()?, Tally::default());
    let _terminal = sink(&site.tls, port, noting(&tally)).await?;
    // From the far end: the Callee, two relays, and the Caller.
    for syncs in [true, false, false, true] {
        let hop;
        (hop, port) = Hop::start(&site, port, syncs).await?;
        site.servers.push(hop);
    }
    let mut phone = connect(&site.tls, port, HOST).await?;
    let (before, schedule) =
        (Usage::of(&site.servers), Schedule::lasting(options.scaled(PER_SECOND), options.duration()));
    produce(&mut phone, schedule, false, invites()).await?;
    let floor = tally.close(schedule, "messages").await?;
    section.row("floor: 5 bare hops, 2 syncs", floor, Usage::of(&site.servers) - before);
    section.ratio("p50, to the floor's", timing.p50_millis / floor.p50_millis, Target::AtMost(2.0));
    section.ratio("p99, to the floor's", timing.p99_millis / floor.p99_millis, Target::AtMost(5.0));
    Ok(())
}
