//! Reloading and stopping a server in the middle of a call.

use std::os::unix::net::UnixDatagram;

use serde_json::json;

use crate::support::{
    OSAKA_CASTLE, PATIENCE, assert_holds, eventually,
    installation::{Installation, Process, SERVERS},
    phone::{chat, gps, reply},
    square, talking,
};

#[tokio::test]
async fn certificate_directory_areas_and_ranges_reload_under_a_call_and_a_bad_file_leaves_the_old_one() {
    let mut site = Installation::stopped().await;
    site.hasten_alarms("");
    site.write("west/ranges.csv", "8.8.4.0/24,US\n");
    site.edit(
        "west/caller.toml",
        "[web]",
        "[abroad]\nranges = ['ranges.csv']\n[web]\nproxies = ['127.0.0.1']",
    );
    site.start(&SERVERS).await;
    let (_, mut osaka) = talking(&site).await;
    let (neighbour, mut sakai) = (site.phone("osaka"), site.terminal("sakai").await);
    let call = || {
        let body = json!({ "service": "fire", "locations": [gps(OSAKA_CASTLE)] });
        reply(neighbour.post("/call").header("x-forwarded-for", "8.8.4.4").json(&body))
    };
    assert_eq!(call().await.0, 403);

    site.write("a.geojson", square("27141", 135, 34).to_string());
    site.write("c.csv", "code,centre\n27141,sakai\n");
    site.succeed("areas import a.geojson --centres c.csv --out areas-with-guest.bin");
    site.write("west/ranges.csv", "8.8.4.0/24,JP\n");
    site.edit("west/directory.toml", "大阪デモ消防", "改名デモ消防");
    let doors = [
        site.https("east/caller"),
        format!("east.localhost:{}", site.text("/centres/tokyo/stomp/address").rsplit(':').next().unwrap()),
    ];
    let earlier = site.shown_certificate(&doors[0]).await;
    site.certificate_for("east.localhost", 60);
    for server in SERVERS {
        assert_eq!(site.reload(server).await, 0);
    }
    let renewed = site.shown_certificate(&doors[0]).await;
    assert!(renewed != earlier && renewed == site.shown_certificate(&doors[1]).await);

    for file in ["areas-with-guest.bin", "west/ranges.csv", "west/directory.toml", "east/directory.toml"] {
        site.write(file, "broken");
    }
    site.certificate_for("east.localhost", -1);
    assert_eq!(
        [site.reload("west/caller").await, site.reload("east/caller").await, site.reload("east/relay").await],
        [3, 3, 2]
    );
    assert_holds(
        &site.alarm_mail("ALARM reload: directory").await,
        &["the earlier one stays in force", "directory.toml, line 1"],
    );
    assert_eq!(
        [site.shown_certificate(&doors[0]).await, site.shown_certificate(&doors[1]).await],
        [renewed.clone(), renewed]
    );
    assert_eq!(call().await.0, 200);
    assert_eq!(sakai.next("INVITE").await["Caller"]["region-information"]["name"], "改名デモ消防");

    osaka.tell("まだ見えますか", &[]).await;
    let phone = site.phone("tokyo");
    phone.say("はい").await;
    assert_eq!(osaka.next("MESSAGE").await["Body"], "はい");
    assert_eq!(chat(&phone.events().await), ["osaka: まだ見えますか", "me: はい"]);
}

#[tokio::test]
async fn reload_shuts_out_a_removed_terminal_and_says_when_a_change_needs_a_restart() {
    let mut site = Installation::stopped().await;
    site.start(&["east/callee"]).await;
    let (mut tokyo, url) = (site.terminal("tokyo").await, site.text("/centres/tokyo/secure_terminal"));
    let (token, newer) = (url.split('/').nth(4).unwrap(), "1".repeat(32));
    site.edit("east/callee.toml", token, &newer);
    assert_eq!(site.reload("east/callee").await, 0);
    assert!(site.connect(url).await.is_err() && site.connect(&url.replace(token, &newer)).await.is_ok());
    assert_eq!(crate::support::soon(tokyo.arrivals.incoming.recv()).await, None);

    site.edit("east/callee.toml", "callee/photos", "callee/pictures");
    assert_eq!(site.reload("east/callee").await, 1);
    eventually(|| site.output("east/callee").contains("the change in [store] needs a restart").then_some(()))
        .await;
}

#[tokio::test]
async fn sigterm_ends_every_server_in_order_and_the_call_goes_on_at_the_next_start() {
    let mut site = Installation::stopped().await;
    site.start(&SERVERS).await;
    let (phone, mut osaka) = talking(&site).await;
    osaka.tell("止めます", &[]).await;
    let last = phone.events().await["events"].as_array().unwrap().last().unwrap()["seq"].clone();
    let long_poll = tokio::spawn(phone.get(&format!("/events?after={last}")).send());
    phone.events().await;
    for server in SERVERS {
        assert!(site.stop(server, "TERM").await);
        assert!(!site.output(server).contains("cut off"), "{}", site.output(server));
        assert_eq!(site.diagnostic_log(server).last().unwrap()["message"], "stopped");
    }
    assert_eq!(long_poll.await.unwrap().unwrap().status(), 200);
    site.start(&SERVERS).await;
    phone.say("戻りました").await;
    assert_eq!(chat(&phone.events().await), ["osaka: 止めます", "me: 戻りました"]);
    assert_eq!(site.terminal("osaka").await.next("MESSAGE").await["Body"], "戻りました");
}

#[tokio::test]
async fn server_tells_systemd_that_it_is_ready_and_then_that_it_is_alive() {
    let site = Installation::stopped().await;
    let manager = UnixDatagram::bind(site.path("notify")).unwrap();
    manager.set_read_timeout(Some(PATIENCE)).unwrap();
    let server = site.server("east/callee");
    // systemd names the process that it watches, whose id only the process itself knows here.
    let mut shell = std::process::Command::new("sh");
    shell
        .args(["-c", "WATCHDOG_PID=$$ exec \"$@\" 2>/dev/null", "sh"])
        .arg(server.get_program())
        .args(server.get_args());
    let _server = Process(
        shell.env("NOTIFY_SOCKET", site.path("notify")).env("WATCHDOG_USEC", "200000").spawn().unwrap(),
    );
    let told = [(); 3].map(|()| {
        let mut bytes = [0; 64];
        let length = manager.recv(&mut bytes).unwrap();
        String::from_utf8_lossy(&bytes[..length]).trim().to_owned()
    });
    assert_eq!(told, ["READY=1", "WATCHDOG=1", "WATCHDOG=1"]);
}
