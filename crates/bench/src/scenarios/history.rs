//! Tap to ring and start-up, on databases that have grown for years.

use std::time::Duration;

use anyhow::{Context, Result};
use net119_server::now;
use net119_store::{SessionRow, StoredSession, Write};

use super::ring::{CENTRES, calls};
use crate::{
    Options,
    report::{Section, Target},
    site::{HOME, Site, centre},
};

const SERVERS: [(&str, &str); 2] = [("east-caller", "caller"), ("west-callee", "callee")];
const COMMIT: usize = 4_096;
const STARTS: usize = 9;

/// A real call from each server's database, to be copied.
async fn samples(options: &Options) -> Result<Vec<StoredSession>> {
    let (mut site, mut samples) = (Site::new(options, CENTRES)?, Vec::new());
    site.register(1_000).await?;
    site.start_all().await?;
    calls(&Options { seconds: 1, ..options.clone() }, &site, 1_000).await?;
    for (server, role) in SERVERS {
        samples.push(
            site.store(server)
                .await?
                .sessions_in_use(role)
                .await?
                .into_iter()
                .next()
                .context("no call was stored")?,
        );
    }
    Ok(samples)
}

/// One past call for each citizen, a minute apart.
async fn add_past_calls(
    site: &Site,
    (server, role): (&str, &str),
    sample: &StoredSession,
    count: usize,
) -> Result<()> {
    let (store, long_ago) = (site.store(server).await?, now().millis() - 60_000 * (count as i64 + 120));
    let copy = |number: usize| {
        let started_at = long_ago + 60_000 * number as i64;
        let id = format!("{started_at:013}-{number:010}-0000000000000000");
        let row = SessionRow {
            id: id.clone(),
            centre: if role == "caller" { HOME.into() } else { centre(number % site.centres) },
            citizen: format!("net119:u{number}@{HOME}.caller"),
            is_practice: false,
            started_at,
            retired_at: Some(started_at + 3_900_000),
            state: sample.state.replace(&sample.id, &id),
        };
        let entries = (0..).zip(&sample.entries).map(move |(number, entry)| Write::Entry {
            session: id.clone(),
            number,
            entry: entry.clone(),
        });
        entries.chain([Write::Session(row)])
    };
    for first in (0..count).step_by(COMMIT) {
        store
            .commit(role, (first..count.min(first + COMMIT)).flat_map(copy).collect::<Vec<_>>().iter())
            .await?;
    }
    store.close().await;
    Ok(())
}

/// Gives the median times of a ring and of a start, in ms.
async fn measure(
    options: &Options,
    section: &mut Section,
    samples: &[StoredSession],
    count: usize,
) -> Result<[f64; 2]> {
    let (mut site, mut starts) = (Site::new(options, CENTRES)?, Vec::new());
    let caller = async {
        site.register(count).await?;
        add_past_calls(&site, SERVERS[0], &samples[0], count).await
    };
    tokio::try_join!(caller, add_past_calls(&site, SERVERS[1], &samples[1], count))?;
    for _ in 0..STARTS {
        starts.push(site.start(SERVERS[0].0).await? + site.start(SERVERS[1].0).await?);
        site.servers.clear();
    }
    starts.sort();
    let start: Duration = starts[STARTS / 2];
    site.start_all().await?;
    let (timing, used) = calls(options, &site, count).await?;
    section.row(format!("{count} of each; starts in {} ms", start.as_millis()), timing, used);
    Ok([timing.p50_millis, start.as_secs_f64() * 1000.0])
}

pub(crate) async fn run(options: &Options, section: &mut Section) -> Result<()> {
    let samples = samples(options).await?;
    let small = measure(options, section, &samples, 1_000).await?;
    let large = measure(options, section, &samples, options.scaled(1_000_000)).await?;
    section.ratio("tap to ring's p50, to the small one's", large[0] / small[0], Target::AtMost(1.2));
    section.ratio(
        "start-up of Caller and Callee, to the small one's",
        large[1] / small[1],
        Target::AtMost(2.0),
    );
    Ok(())
}
