//! Servers that die, freeze, or are stopped one by one.

use std::time::{Duration, Instant};

use crate::{
    rig::{Layout, Trial, twin_of, wire::Condition},
    support::{assert_holds, eventually, installation::SERVERS},
};

const OWNERS: [&str; 4] = ["east/caller", "west/callee", "west/caller", "east/callee"];

/// `NET119_KILLS` is for both databases together.
fn victims() -> impl Iterator<Item = &'static str> {
    let kills: usize = std::env::var("NET119_KILLS").map_or(2 * SERVERS.len(), |text| text.parse().unwrap());
    SERVERS.into_iter().cycle().take(kills / 2)
}

async fn a_random_moment() {
    tokio::time::sleep(Duration::from_millis(fastrand::u64(..500))).await;
}

fn report(what: &str, mut times: Vec<Duration>) {
    times.sort();
    println!(
        "{what}: {} times, median {:.1?}, longest {:.1?}",
        times.len(),
        times[times.len() / 2],
        times[times.len() - 1]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn kill_9_of_each_role_on_sqlite() {
    let (mut trial, mut pauses) = (Trial::running(Layout::Sqlite).await, Vec::new());
    for server in victims() {
        a_random_moment().await;
        let killed_at = Instant::now();
        trial.kill(server);
        a_random_moment().await;
        trial.start(server).await;
        trial.progress().await;
        pauses.push(killed_at.elapsed());
    }
    report("from a kill to a new answer in every chat", pauses);
    trial.finish_cleanly().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn kill_9_of_each_role_on_postgres_with_standbys_and_a_broker() {
    let (mut trial, mut takeovers, mut pauses) =
        (Trial::running(Layout::TwoSitesAndBroker).await, Vec::new(), Vec::new());
    for (number, server) in victims().enumerate() {
        a_random_moment().await;
        let (victim, heir) = match server.ends_with("relay") {
            true if number / SERVERS.len() % 2 == 0 => (server.into(), None),
            true => (twin_of(server), None),
            false => Some(trial.owner_and_standby(server).await)
                .map(|(owner, standby)| (owner, Some(standby)))
                .unwrap(),
        };
        let killed_at = Instant::now();
        trial.kill(&victim);
        if let Some(heir) = heir {
            trial.until_private(&heir, "readyz", "ok").await;
            takeovers.push(killed_at.elapsed());
        }
        trial.progress().await;
        pauses.push(killed_at.elapsed());
        trial.start(&victim).await;
    }
    report("from a kill to a ready standby", takeovers);
    report("from a kill to a new answer in every chat", pauses);
    trial.finish_cleanly().await;
}

impl Trial {
    pub async fn until_it_steps_down(&mut self, server: &str) {
        let mut process = self.site.running.remove(server).unwrap();
        assert!(!eventually(|| process.0.try_wait().unwrap()).await.success());
        assert_holds(&self.site.output(server), &["another server has taken over"]);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn frozen_owner_is_replaced_and_on_waking_steps_down_with_or_without_its_database() {
    let (mut trial, mut takeovers, mut pauses) =
        (Trial::running(Layout::TwoSitesAndBroker).await, Vec::new(), Vec::new());
    for server in OWNERS {
        a_random_moment().await;
        let frozen_at = Instant::now();
        trial.site.signal(server, "STOP");
        trial.until_private(&twin_of(server), "readyz", "ok").await;
        takeovers.push(frozen_at.elapsed());
        trial.progress().await;
        pauses.push(frozen_at.elapsed());
        trial.until_alarm(&twin_of(server), "takeover", &server[5..]).await;
    }
    // Long enough for the timers in the frozen servers to have run out.
    tokio::time::sleep(Duration::from_secs(16)).await;
    for (number, server) in OWNERS.into_iter().enumerate() {
        trial.until_alarm(&twin_of(server), "no_standby", &server[5..]).await;
        trial.to_database.as_ref().unwrap().set([Condition::Whole, Condition::Stalled][number / 2]);
        trial.site.signal(server, "CONT");
        trial.until_it_steps_down(server).await;
    }
    report("from a freeze to a ready standby", takeovers);
    report("from a freeze to a new answer in every chat", pauses);
    trial.finish_cleanly().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn terminals_15_seconds_do_not_run_while_its_callee_is_dead_or_frozen() {
    let mut trial = Trial::running(Layout::Sqlite).await;
    trial.kill("west/callee");
    trial.site.signal("east/callee", "STOP");
    tokio::time::sleep(Duration::from_secs(17)).await;
    trial.site.signal("east/callee", "CONT");
    trial.start("west/callee").await;
    trial.finish_cleanly().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn rolling_upgrade_replaces_every_process_under_calls() {
    let (mut trial, mut pauses) = (Trial::running(Layout::TwoSites).await, Vec::new());
    // The standbys first, as docs/recovery.md says.
    for server in trial.servers().into_iter().rev() {
        let stopped_at = Instant::now();
        assert!(trial.site.stop(&server, "TERM").await, "{}", trial.site.output(&server));
        trial.progress().await;
        pauses.push(stopped_at.elapsed());
        trial.start(&server).await;
    }
    for server in OWNERS {
        assert_eq!(trial.private(server, "readyz").await.unwrap(), "standing by\n");
        assert!(!trial.private(&twin_of(server), "metrics").await.unwrap().contains("takeover"));
    }
    report("from SIGTERM to a new answer in every chat", pauses);
    trial.finish_cleanly().await;
}
