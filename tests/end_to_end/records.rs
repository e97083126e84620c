//! What becomes of stored calls: backup and restore, retention, and the trace.

use std::{
    fs::{self, File},
    time::{Duration, SystemTime},
};

use net119_store::{SessionRow, Store, Write};
use serde_json::json;

use crate::support::{
    assert_holds, eventually,
    installation::{Installation, SERVERS, all_files},
    phone::{chat, jpeg_of, reply},
    talking,
};

#[tokio::test]
async fn backup_taken_during_a_call_restores_its_links_chat_photo_and_log_onto_empty_disks() {
    let mut site = Installation::stopped().await;
    site.start(&SERVERS).await;
    let (phone, mut osaka) = talking(&site).await;
    osaka.tell("写真をください", &[]).await;
    reply(phone.post("/photos").header("content-type", "image/jpeg").body(jpeg_of(5000))).await;
    let (photo, http) = (osaka.next("MESSAGE").await["Body"].as_str().unwrap().to_owned(), site.http());
    let the_photo = async || http.get(&photo).send().await.unwrap().bytes().await.unwrap();
    assert_eq!(the_photo().await, jpeg_of(5000));
    site.message_log("west/callee", ".jpg").await;
    let servers = ["east/caller", "west/callee"];
    let saved_at = |site: &Installation| {
        fs::read_dir(site.path("west/callee/photos"))
            .unwrap()
            .next()
            .unwrap()
            .unwrap()
            .metadata()
            .unwrap()
            .modified()
            .unwrap()
    };
    let first_saved_at = saved_at(&site);
    for server in servers {
        assert_holds(
            &site.succeed(&format!("backup --config {server}.toml --out backups/{server}")),
            &["photos: 1"],
        );
    }
    for server in servers {
        site.running.remove(server);
        fs::remove_dir_all(site.path(server)).unwrap();
        site.succeed(&format!("restore --config {server}.toml backups/{server}"));
    }
    assert_eq!(saved_at(&site), first_saved_at);
    assert_holds(&all_files(&site.path("west/callee/log")), &["写真をください"]);
    site.start(&servers).await;
    assert_eq!(the_photo().await, jpeg_of(5000));
    phone.say("送りました").await;
    assert_eq!(chat(&phone.events().await), ["osaka: 写真をください", "me: 送りました"]);
    let mut returned = site.terminal("osaka").await;
    while returned.next("MESSAGE").await["Body"] != "送りました" {}
}

#[tokio::test]
async fn restore_refuses_a_running_server_another_roles_backup_and_a_damaged_one_and_keeps_what_it_replaces()
{
    let mut site = Installation::stopped().await;
    site.start(&["east/caller"]).await;
    let (backup, restore) =
        ("backup --config east/caller.toml --out copy", "restore --config east/caller.toml copy");
    site.succeed(backup);
    site.refuse(backup, &["is there already"]);
    site.refuse("backup --config east/relay.toml --out other", &["only a Caller and a Callee keep data"]);
    site.refuse(restore, &["a caller is running on it"]);
    site.refuse("restore --config east/callee.toml copy", &["this is a caller's backup"]);
    site.succeed("users revoke --config east/caller.toml tokyo tokyo01");
    site.running.clear();

    let whole = fs::read(site.path("copy/database.db")).unwrap();
    site.write("copy/database.db", &whole[..whole.len() - 1]);
    site.refuse(restore, &["nothing was restored", "database.db has changed"]);
    site.write("copy/database.db", whole);
    let said = site.succeed(restore);
    let aside = said.split_whitespace().find_map(|word| word.strip_suffix("*.")).unwrap();
    let earlier = Store::open_as_is(&site.path(aside)).await.unwrap();
    assert!(earlier.present_link("tokyo", "tokyo01").await.unwrap().is_none());
    site.start(&["east/caller"]).await;
    assert_eq!(reply(site.phone("tokyo").get("")).await.0, 200);
}

#[tokio::test]
async fn calls_photos_and_logs_past_their_periods_leave_no_byte_and_newer_ones_stay() {
    let mut site = Installation::stopped().await;
    site.edit(
        "west/callee.toml",
        "[store]",
        "[retention]\ncalls_days = 30\nphotos_days = 10\nmessage_log_days = 20\n[store]",
    );
    let store = Store::open(&site.path("west/callee/callee.db")).await.unwrap();
    for days in [9_u16, 11, 19, 21, 29, 31] {
        let (then, mark) = (net119_server::days_before(net119_server::now(), days), format!("[{days} days]"));
        let (id, centre, citizen, state) = (days.to_string(), "osaka".into(), mark.clone(), "{}".into());
        let call = SessionRow {
            id,
            centre,
            citizen,
            is_practice: false,
            started_at: 0,
            retired_at: Some(then.millis()),
            state,
        };
        store.commit("callee", [Write::Session(call)].iter()).await.unwrap();
        site.write(&format!("west/callee/log/callee-{}.jsonl", then.in_japan("%Y-%m-%d")), &mark);
        let photo = format!("west/callee/photos/{days:032}.jpg");
        site.write(&photo, &mark);
        let saved_at = SystemTime::now() - Duration::from_secs(u64::from(days) * 86_400);
        File::options().write(true).open(site.path(&photo)).unwrap().set_modified(saved_at).unwrap();
    }
    store.close().await;
    site.start(&["west/callee"]).await;
    eventually(|| site.output("west/callee").contains("past its retention period").then_some(())).await;
    let kept = |folder: &str| {
        let bytes = all_files(&site.path(folder));
        [9, 11, 19, 21, 29, 31]
            .into_iter()
            .filter(|days| bytes.contains(&format!("[{days} days]")))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        [kept("west/callee/photos"), kept("west/callee/log"), kept("west/callee")],
        [vec![9], vec![9, 11, 19], vec![9, 11, 19, 21, 29]]
    );
}

#[tokio::test]
async fn trace_follows_a_transfer_from_either_call_id_through_several_servers_logs() {
    let site = Installation::demo().await;
    let ((_phone, mut osaka), mut sakai) = (talking(&site).await, site.terminal("sakai").await);
    osaka.request("REFER", json!({ "Refer-To": "sakai" }));
    sakai.answer().await;
    for server in ["east/caller", "west/callee"] {
        site.message_log(server, "net119.refer").await;
    }
    for terminal in [&osaka, &sakai] {
        let ladder = site
            .succeed(&format!("trace {} east west/callee/log", terminal.invite["Call-ID"].as_str().unwrap()));
        assert_holds(
            &ladder,
            &[
                "tokyo.caller",
                "osaka 指令台1",
                "sakai.callee",
                "sakai 指令台1",
                "REFER 1",
                " #2  |-- INVITE 1 -",
            ],
        );
        assert!(!ladder.contains("tokyo01"));
    }
    site.refuse("trace unknown@host east", &["no message in 2 log files"]);
}

#[tokio::test]
async fn missed_backup_raises_an_alarm_which_the_next_backup_clears() {
    let mut site = Installation::stopped().await;
    site.hasten_alarms("");
    site.edit("east/caller.toml", "[store]", "[store]\nbackup_hours = 26");
    let store = Store::open(&site.path("east/caller/caller.db")).await.unwrap();
    let two_days_ago = net119_server::days_before(net119_server::now(), 2);
    net119_server::note_backup(&store, "caller", two_days_ago).await.unwrap();
    site.start(&["east/caller"]).await;
    assert_holds(&site.alarm_mail("ALARM backup: caller").await, &["none has been made since"]);
    site.succeed("backup --config east/caller.toml --out copy");
    site.alarm_mail("cleared backup: caller").await;
}
