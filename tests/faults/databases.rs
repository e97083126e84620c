//! The databases: moving to PostgreSQL, long work beside calls, backing up, and losing PostgreSQL.

use std::{
    process::Command,
    time::{Duration, Instant},
};

use serde_json::json;
use tokio::time::sleep;

use crate::{
    rig::{
        Layout, Trial,
        services::{PASSWORD, Postgres, run},
        twin_of,
        wire::Condition,
    },
    support::{
        assert_holds,
        browser::APPLICANT,
        installation::{Installation, SERVERS},
        operator::table_of,
        phone::{chat, gps, jpeg_of, reply},
        talking,
    },
};

const OWNERS: [&str; 4] = ["east/caller", "west/callee", "west/caller", "east/callee"];
const SAKAI_HALL: (f64, f64) = (34.5733, 135.4830);

impl Trial {
    /// A call by somebody whom no server has seen yet, with a photo if `has_photo`.
    pub async fn new_call_connects(&self, link: &str) {
        let (phone, mut sakai) = (self.site.phone("tokyo").at(link), self.site.terminal("sakai").await);
        let session =
            phone.call(json!({ "service": "fire", "locations": [gps(SAKAI_HALL)] })).await["call"].clone();
        sakai.answer().await;
        assert_eq!(sakai.invite["Session-ID"], session);
        sakai.tell("どうしましたか", &[]).await;
        assert_eq!(chat(&phone.events().await), ["sakai: どうしましたか"]);
        sakai.hang_up().await;
    }

    /// What the standbys then have is what was in the database.
    async fn kill_owners(&mut self) {
        for server in OWNERS {
            let (owner, _) = self.owner_and_standby(server).await;
            self.kill(&owner);
        }
    }
}

#[tokio::test]
async fn stores_own_tests_pass_on_postgres() {
    let site = Installation::stopped().await;
    let postgres = Postgres::new(&site).await;
    let url = format!(
        "postgres://net119@localhost:{}/postgres?sslrootcert={}",
        postgres.port,
        site.path("ca.pem").display()
    );
    let mut tests = Command::new(std::env::var("NET119_STORE_TESTS").unwrap());
    println!("{}", run(tests.arg("-q").env("NET119_TEST_POSTGRES", url).env("PGPASSWORD", PASSWORD)).trim());
    assert!(postgres.ask("postgres", "SELECT COUNT(*) FROM pg_database").parse::<u8>().unwrap() > 12);
}

#[tokio::test]
async fn installation_moves_to_postgres_in_mid_call_and_its_backup_restores_into_either_database() {
    let mut site = Installation::stopped().await;
    let postgres = Postgres::new(&site).await;
    site.start(&SERVERS).await;
    let (phone, mut osaka) = talking(&site).await;
    osaka.tell("写真をください", &[]).await;
    reply(phone.post("/photos").body(jpeg_of(700_000))).await;
    let (photo, http) = (osaka.next("MESSAGE").await["Body"].as_str().unwrap().to_owned(), site.http());
    let is_whole = async |said: &str| {
        assert!(http.get(&photo).send().await.unwrap().bytes().await.unwrap() == jpeg_of(700_000));
        phone.say(said).await;
        assert_eq!(chat(&phone.events().await)[0], "osaka: 写真をください");
    };
    is_whole("before").await;
    let servers = ["east/caller", "west/callee"];
    for server in servers {
        site.append(&format!("{server}.toml"), &postgres.new_database(&server[5..]));
        site.refuse(&format!("move-to-postgres {server}.toml"), &["is running on it"]);
        site.running.remove(server);
        site.refuse(&format!("check {server}.toml"), &["run `net119 move-to-postgres`"]);
        assert_holds(&site.succeed(&format!("move-to-postgres {server}.toml")), &["photos: 1"]);
        assert_holds(&site.succeed(&format!("move-to-postgres {server}.toml")), &["moved before"]);
    }
    site.start(&servers).await;
    is_whole("moved").await;
    assert_holds(&site.run("check east/caller.toml").1, &["/caller is sound, and can be written"]);
    assert_eq!(postgres.ask("caller", "SELECT bool_and(ssl) FROM pg_stat_ssl"), "t");

    let (mut clerk, mut citizen) = (site.clerk("tokyo").await, site.browser("tokyo"));
    site.apply(&mut citizen, "tokyo", "me@example.jp").await;
    clerk.review().await.submit(&[&APPLICANT[..], &[("decision", "approve")]].concat()).await;
    let link = site.mailed_link("me@example.jp", "/u/").await;
    assert_holds(&clerk.open("/staff/registrants?text=申子").await.page, &["見本 申子"]);

    for server in servers {
        let (config, role) = (format!("{server}.toml"), &server[5..]);
        assert_holds(&site.succeed(&format!("backup --config {config} --out {role}")), &["photos: 1"]);
        assert!(site.stop(server, "TERM").await);
        site.refuse(&format!("restore --config {config} {role}"), &["nothing was restored", "not empty"]);
        postgres.new_database(&format!("{role}2"));
        site.edit(&config, &format!("/{role}'"), &format!("/{role}2'"));
        site.succeed(&format!("restore --config {config} {role}"));
    }
    site.start(&servers).await;
    is_whole("restored").await;

    for server in servers {
        let (config, role) = (format!("{server}.toml"), &server[5..]);
        site.running.remove(server);
        site.write(&config, site.read(&config).split("[store.postgres]").next().unwrap());
        site.refuse(&format!("check {config}"), &["has been moved to PostgreSQL"]);
        std::fs::remove_dir_all(site.path(server)).unwrap();
        site.succeed(&format!("restore --config {config} {role}"));
    }
    site.start(&servers).await;
    is_whole("back").await;
    assert_holds(&citizen.open(&link).await.page, &["大阪城"]);
}

#[tokio::test]
async fn postgres_with_a_wrong_password_a_strange_certificate_or_another_hosts_calls_is_refused() {
    let mut site = Installation::stopped().await;
    let (strangers, postgres) = (site.read("ca.pem"), Postgres::new(&site).await);
    site.write("strangers.pem", strangers);
    let table = postgres.new_database("calls");
    for provider in ["east", "west"] {
        site.edit(&format!("{provider}/callee.toml"), "database = \"callee/callee.db\"", "");
        site.append(&format!("{provider}/callee.toml"), &table);
    }
    let sound = site.read("west/callee.toml");
    for (right, wrong, cause) in [
        ("password.txt", "east/link-keys.txt", "password"),
        ("'../ca.pem", "'../strangers.pem", "certificate"),
    ] {
        site.write("west/callee.toml", sound.replace(right, wrong));
        site.refuse("check west/callee.toml", &["FAIL  postgres://localhost", cause]);
    }
    site.write("west/callee.toml", sound);
    site.start(&["east/callee"]).await;
    assert_holds(
        &crate::support::installation::outcome(&mut site.server("west/callee")).1,
        &["callee.east.localhost is using"],
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn database_crashes_and_calls_old_and_new_go_on_from_memory_and_are_written_when_it_returns() {
    let trial = Trial::prepared(Layout::TwoSites).await;
    let (newcomer, mut trial) = (trial.register("tokyo", 99), trial.started().await);
    let (phone, mut sakai) = (trial.site.phone("sakai"), trial.site.terminal("sakai").await);
    phone.call(json!({ "service": "fire" })).await;
    sakai.answer().await;
    trial.postgres.as_mut().unwrap().crash();
    println!("every chat had a new answer {:.1?} after the crash", trial.progress().await);
    trial.until_alarm("east/caller", "database", "writing").await;
    assert_eq!(reply(phone.post("/photos").body(jpeg_of(5000))).await.0, 200);
    let photo = reqwest::Url::parse(sakai.next("MESSAGE").await["Body"].as_str().unwrap()).unwrap();
    let photo = trial.site.https("west/callee") + photo.path();
    trial.new_call_connects(&newcomer).await;
    trial.postgres.as_mut().unwrap().start().await;
    for server in OWNERS {
        trial.until_logged(server, "has caught up").await;
        assert_eq!(trial.owner_and_standby(server).await.0, server);
    }
    let stored = || trial.postgres.as_ref().unwrap().ask("west_callee", "SELECT COUNT(*) FROM photo_parts");
    crate::support::eventually(|| (stored() == "1").then_some(())).await;
    trial.kill_owners().await;
    trial.progress().await;
    assert!(trial.site.http().get(photo).send().await.unwrap().bytes().await.unwrap() == jpeg_of(5000));
    trial.finish_cleanly().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn failover_to_a_replica_that_is_behind_loses_no_call_since_the_owners_write_them_again() {
    let mut trial = Trial::running(Layout::TwoSites).await;
    trial.postgres.as_mut().unwrap().fall_behind();
    sleep(Duration::from_secs(3)).await;
    trial.postgres.as_mut().unwrap().crash();
    trial.postgres.as_mut().unwrap().start().await;
    for server in OWNERS {
        trial.until_logged(server, "the database has lost commits").await;
    }
    sleep(Duration::from_secs(2)).await;
    trial.kill_owners().await;
    trial.finish_cleanly().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn owners_that_are_cut_off_from_the_database_step_down_and_acknowledge_nothing_from_memory() {
    let mut trial = Trial::running(Layout::TwoSites).await;
    let cut_at = Instant::now();
    trial.to_database.as_ref().unwrap().set(Condition::Stalled);
    for server in OWNERS {
        trial.until_it_steps_down(server).await;
        trial.until_private(&twin_of(server), "readyz", "ok").await;
    }
    println!("the last owner stepped down {:.1?} after the cut", cut_at.elapsed());
    trial.finish_cleanly().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn import_export_and_backup_beside_calls_are_no_outage_and_a_kill_after_them_loses_nothing() {
    for layout in [Layout::Sqlite, Layout::TwoSites] {
        let mut trial = Trial::running(layout).await;
        trial.site.write("table.csv", table_of(3_000));
        for (line, words) in [
            ("users import --centre tokyo table.csv", "3000 added"),
            ("users export --centre tokyo all.csv", "3004 written"),
            ("backup --out backup", "holds the caller's data"),
        ] {
            assert_holds(&trial.site.succeed(&format!("{line} --config east/caller.toml")), &[words]);
        }
        assert!(!trial.site.output("east/caller").contains("from memory"));
        trial.kill("east/caller");
        trial.start("east/caller").await;
        trial.finish_cleanly().await;
    }
}
