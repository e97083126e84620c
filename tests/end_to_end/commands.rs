//! The commands, and the files that an operator gives them.

use std::fs;

use serde_json::json;

use crate::support::{
    assert_holds,
    guest::request,
    in_repository,
    installation::{Installation, command, outcome},
    phone::chat,
    square, talking,
};

#[cfg(unix)]
#[tokio::test]
async fn demo_prints_one_link_stops_on_ctrl_c_and_comes_back_with_its_ports_links_and_data() {
    let mut site = Installation::demo().await;
    assert_eq!(site.output("demo"), format!("{}\n", site.text("/start")));
    let (phone, mut osaka) = talking(&site).await;
    osaka.tell("残りますか", &[]).await;
    let summary = site.summary.clone();
    assert!(site.stop("demo", "INT").await);
    site.start_demo().await;
    assert_eq!(site.summary, summary);
    assert_eq!(chat(&phone.events().await), ["osaka: 残りますか"]);
}

#[tokio::test]
async fn wrong_config_file_is_refused_at_start_with_its_key_and_line() {
    let site = Installation::stopped().await;
    for (server, old, new, key) in [
        ("east/relay", "listen =", "lissen =", "stomp.lissen"),
        ("east/relay", "listen = \"127.0.0.1", "listen = \"[::1]", "stomp.listen"),
        ("east/relay", "host = \"east", "host = \"north", "stomp.host"),
        (
            "east/relay",
            "certificates/east.localhost.pem",
            "certificates/west.localhost.pem",
            "stomp.certificate",
        ),
        ("east/caller", "id = \"tokyo\"", "id = \"osaka\"", "centre[0].id"),
        ("east/caller", "areas = \"", "areas = \"missing", "positions.areas"),
        ("east/caller", "[mail]", "timers.ringing = 1\n[mail]", "timers"),
        ("east/callee", "\"::1\"", "\"localhost\"", "centre[0].terminal[0].allow[1]"),
    ] {
        let (name, good) = (format!("{server}.toml"), site.read(&format!("{server}.toml")));
        let line = 1 + good[..good.find(old).unwrap()].matches('\n').count();
        site.edit(&name, old, new);
        let (has_started, said) = outcome(&mut site.server(server));
        assert!(!has_started);
        assert_holds(&said, &[&format!(".toml, line {line}: "), key]);
        site.write(&name, good);
    }
}

#[tokio::test]
async fn example_files_start_their_servers_with_and_without_their_optional_lines() {
    let mut site = Installation::stopped().await;
    fs::copy(site.path("areas-with-guest.bin"), site.path("areas.bin")).unwrap();
    site.write("link-keys.txt", site.read("east/link-keys.txt"));
    site.write("practice.toml", in_repository("crates/callee/practice.toml"));
    site.write("ranges.csv", "192.0.2.0/24,JP");
    site.write("smtp-password.txt", "secret");
    site.write("registrant.json", in_repository("deploy/registrant.json"));
    for has_options in [false, true] {
        for name in ["directory", "relay", "caller", "callee"] {
            let mut text = in_repository(&format!("deploy/{name}.toml")).replace(".example", ".localhost");
            for address in ["0.0.0.0:61614", "0.0.0.0:80", "[::]:443"] {
                text = text.replace(address, "127.0.0.1:0");
            }
            // The servers watch each other, and must dial nothing but this test's own port.
            let nowhere = format!("127.0.0.1:{}", site.spare_port());
            text = text
                .replace("#address = \"192.0.2.2:61614\"\n", "")
                .replace("127.0.0.1:91", "127.0.0.1:0\" # ");
            for mark in ["", "#"] {
                let heading = format!("\n{mark}[[provider.host]]\n");
                text = text.replace(&heading, &format!("{heading}{mark}address = \"{nowhere}\"\n"));
            }
            text = text
                .replace("\"smtp.east.localhost\"", "\"localhost\"")
                .replace("587\n", &format!("{}\n", site.spare_port()));
            text = text.replace("https://hooks.east.localhost", &format!("https://{nowhere}"));
            // The demo's authority stands in for the system's, which a fresh machine may lack.
            text = text
                .replace("#trust = [\"system\", ", "trust = [")
                .replace("8080", "0")
                .replace("CHANGE-ME", &"0".repeat(32));
            let lines = text.lines().map(|line| {
                line.strip_prefix('#').filter(|rest| has_options && !rest.starts_with(' ')).unwrap_or(line)
            });
            site.write(&format!("{name}.toml"), lines.collect::<Vec<_>>().join("\n"));
        }
        site.start(&["relay", "caller", "callee"]).await;
    }
    let add = "users add --config caller.toml registrant.json";
    assert!(site.succeed(add).starts_with("https://caller.east.localhost/u/"));
    site.edit("registrant.json", "sample02@", "sample..02@");
    site.refuse(add, &["email"]);
}

#[test]
fn inspect_explains_a_message_lists_its_deviations_and_fails_only_if_a_server_would_refuse_it() {
    let folder = tempfile::tempdir().unwrap();
    let inspect = |changes| {
        fs::write(folder.path().join("m.json"), request("2 BYE", changes).to_string()).unwrap();
        outcome(command("net119").arg("inspect").arg(folder.path().join("m.json")))
    };
    let (is_taken, said) = inspect(json!({ "Date": "2026-01-19T00:00:00Z" }));
    assert!(is_taken);
    assert_holds(&said, &["BYE request", "deviation: §8.3"]);
    let (is_taken, said) = inspect(json!({ "Call-ID": null }));
    assert!(!is_taken);
    assert_holds(&said, &["REFUSE it: Call-ID is missing"]);
}

#[test]
fn areas_import_and_locate_add_each_points_centre_to_a_table() {
    let folder = tempfile::tempdir().unwrap();
    let ward = square("27141", 135, 34);
    let points = "name,latitude,longitude\nin,34.5,135.5\nfar,20,135\n";
    for (name, text) in
        [("a.geojson", ward.to_string().as_str()), ("c.csv", "code,centre\n27141,sakai\n"), ("p.csv", points)]
    {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let run = |line: &str| outcome(command("net119").current_dir(folder.path()).args(line.split(' ')));
    assert!(run("areas import a.geojson --centres c.csv --out a.bin").0);
    let located = "name,latitude,longitude,area\nin,34.5,135.5,sakai\nfar,20,135,\n";
    assert_eq!(run("areas locate --areas a.bin p.csv"), (true, located.into()));
}
