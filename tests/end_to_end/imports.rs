//! A large import beside a running Caller.

use std::process::Stdio;

use crate::support::{
    assert_holds, eventually,
    installation::{Installation, Process, SERVERS, all_files, command},
    operator::table_of,
    talking,
};

const ROWS: usize = 2_000;
const IMPORT: &str = "users import --config east/caller.toml --centre tokyo --send-links table.csv";

fn count_exported(site: &Installation) -> usize {
    site.succeed("users export --config east/caller.toml --centre tokyo all.csv");
    site.read("all.csv").matches("Imported").count()
}

#[tokio::test(flavor = "multi_thread")]
async fn an_import_that_is_killed_leaves_nobody_and_the_next_one_runs_beside_a_chat_that_stays_durable() {
    let mut site = Installation::stopped().await;
    site.write("table.csv", table_of(ROWS));
    site.start(&SERVERS).await;
    let (phone, mut osaka) = talking(&site).await;
    let start_import = || {
        let mut import = command("net119");
        import.current_dir(site.path("")).args(IMPORT.split(' ')).stdout(Stdio::null());
        Process(import.spawn().unwrap())
    };

    let killed = start_import();
    eventually(|| all_files(&site.path("east/caller")).contains("Imported 100").then_some(())).await;
    drop(killed);
    assert_eq!(count_exported(&site), 0);

    let mut import = start_import();
    for number in 0.. {
        phone.say(&format!("message {number}")).await;
        assert_eq!(osaka.next("MESSAGE").await["Body"], format!("message {number}"));
        assert!([0, ROWS].contains(&count_exported(&site)));
        if let Some(status) = import.0.try_wait().unwrap() {
            assert!(status.success());
            break;
        }
        tokio::time::sleep(std::time::Duration::from_millis(500)).await;
    }
    assert!(!site.output("east/caller").contains("from memory"));
    assert_holds(&site.succeed(IMPORT), &["0 added, 0 changed, 2000 unchanged, 0 links"]);
    site.mailed_link("0@example.jp", "/u/").await;
}
