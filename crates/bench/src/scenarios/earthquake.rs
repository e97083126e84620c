//! Many calls open at once, each with a connected phone and a message every 10 s.

use anyhow::Result;
use futures_util::{StreamExt, TryStreamExt, stream};
use serde_json::json;
use tokio::task::JoinSet;

use crate::{
    Options,
    clients::{
        phone::{Phones, order},
        terminal::{Desks, ITEM},
    },
    load::{Schedule, Tally},
    report::{Section, Target},
    service::Usage,
    site::Site,
};

const CENTRES: usize = 700;
const CALLS: [usize; 2] = [1_000, 10_000];
const PLACED_PER_SECOND: usize = 200;
const SECONDS_BETWEEN_MESSAGES: usize = 10;

/// Gives the CPU time of a message in µs, and the memory of a call in KiB.
async fn measure(options: &Options, section: &mut Section, calls: usize) -> Result<(f64, f64)> {
    let (mut site, desks) = (Site::new(options, options.scaled(CENTRES))?, Desks::default());
    site.register(calls).await?;
    site.start_all().await?;
    let (_desks, phones, [talking, delivered]) =
        (desks.open(&site).await?, Phones::new(&site).await?, <[Tally; 2]>::default());
    let at_rest = Usage::of(&site.servers);

    let watch = |call| {
        let (talking, delivered, count) = (talking.clone(), delivered.clone(), std::cell::Cell::new(0));
        let seen = move |view: &str| {
            view.contains(r#""state":"talking""#).then(|| talking.note(call));
            view.matches(r#""delivered":true"#)
                .for_each(|_| delivered.note(count.replace(count.get() + 1) * calls + call));
        };
        let (phones, link) = (&phones, site.link(call));
        async move { phones.watch(call, &link, seen).await }
    };
    let (mut opening, mut sockets) = (stream::iter(0..calls).map(watch).buffer_unordered(32), JoinSet::new());
    while let Some(socket) = opening.try_next().await? {
        sockets.spawn(socket);
    }
    let placing = Schedule::new(options.scaled(PLACED_PER_SECOND), calls);
    phones.post_all(placing, |call| (site.link(call) + "/call", order(call, call % site.centres))).await?;
    talking.close(placing, "answered calls").await?;

    let (before, schedule) = (
        Usage::of(&site.servers),
        Schedule::lasting(calls.div_ceil(SECONDS_BETWEEN_MESSAGES), options.duration() * 2),
    );
    let message = |item: usize| json!({ "id": item.to_string(), "body": format!("{ITEM}{item} 家が倒れて出られません") });
    phones.post_all(schedule, |item| (site.link(item % calls) + "/messages", message(item))).await?;
    let timing = desks.told.close(schedule, "messages").await?;
    delivered.close(schedule, "confirmations on the phones").await?;
    let row =
        section.row(format!("{calls} calls, phone to terminal"), timing, Usage::of(&site.servers) - before);
    site.check_logs()?;
    Ok((row.cpu_micros_each, (row.memory_mib - at_rest.memory_mib) * 1024.0 / calls as f64))
}

pub(crate) async fn run(options: &Options, section: &mut Section) -> Result<()> {
    let [few, many] = CALLS.map(|calls| options.scaled(calls));
    let ((small_cpu, _), (large_cpu, kib)) =
        (measure(options, section, few).await?, measure(options, section, many).await?);
    section.ratio("KiB a call, over all servers", kib, Target::AtMost(64.0));
    section.ratio("CPU a message, to the small run's", large_cpu / small_cpu, Target::AtMost(1.3));
    Ok(())
}
