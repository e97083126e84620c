//! `net119 init` and `net119 check`, when something is wrong.

use std::fs;

use crate::support::{
    assert_holds,
    installation::{Installation, SERVERS},
};

#[tokio::test]
async fn init_refuses_a_bad_value_and_never_overwrites_and_its_files_load_whatever_the_name_holds() {
    let site = Installation::stopped().await;
    let init = format!(
        "init --provider north --domain north.localhost --address 127.0.0.1 --centre sendai --name a\"'\\#消防 --tel 022-000-0119 \
         --terminal 127.0.0.1 --dir north --data north-data --first-port {}",
        site.spare_port() - 18
    );
    for (good, bad, cause) in [
        ("north.localhost", "https://north.localhost", "without https://"),
        ("--centre sendai", "--centre Sendai-shi", "--centre"),
        ("022-000-0119", "tel", "give a number"),
        ("--terminal 127.0.0.1", "--terminal desk", "not an IP address"),
        ("--address 127.0.0.1", "--address 0.0.0.0", "--address must"),
    ] {
        site.refuse(&init.replace(good, bad), &[cause]);
        assert!(!site.path("north").exists());
    }
    site.succeed(&init);
    let keys = site.read("north/link-keys.txt");
    site.refuse(&init, &["is there already, and nothing was written"]);
    assert_eq!(site.read("north/link-keys.txt"), keys);
    site.refuse("check north", &["FAIL  no boundaries have been imported", "reaches nobody", "failures: 1,"]);
}

// The guest must answer while a command is waited for.
#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn check_names_each_fault_of_config_certificate_database_mail_and_peer_with_its_remedy() {
    let mut site = Installation::stopped().await;
    let _guest = site.guest_inbox("guest.localhost").await;
    site.start(&SERVERS).await;
    assert_holds(
        &site.succeed("check east"),
        &["caller.db is sound", "ok    west.localhost of the provider west", "failures: 0"],
    );

    let dead_mail =
        format!("[mail.smtp]\nhost = '127.0.0.1'\nport = {}\nsecurity = 'none'", site.spare_port());
    site.write(
        "east/other.db",
        "This is no database, though it is long enough to hold the header of one.".repeat(9),
    );
    for (file, old, new, words) in [
        ("caller", "listen =", "lissen =", ["caller.toml, line 5: stomp.lissen", "Mend that line"]),
        (
            "relay",
            "east.localhost.pem",
            "west.localhost.pem",
            ["does not fit this server", "stomp.certificate"],
        ),
        (
            "relay",
            "../ca.pem",
            "../certificates/guest.localhost.pem",
            ["west.localhost of the provider west: ", "add its authority to stomp.trust"],
        ),
        ("callee", "callee/callee.db", "other.db", ["not a database", "net119 restore"]),
        ("caller", "folder = \"../mail\"", &dead_mail, ["FAIL", "Check mail.smtp's host"]),
    ] {
        let name = format!("east/{file}.toml");
        let good = site.read(&name);
        site.edit(&name, old, new);
        site.refuse(&format!("check {name}"), &words);
        site.write(&name, good);
    }
    site.running.remove("west/relay");
    site.refuse(
        "check east/relay.toml",
        &["FAIL  west.localhost of the provider west", "ask whether it runs"],
    );
    site.certificate_for("caller.east.localhost", 5);
    assert_holds(
        &site.run("check east/caller.toml").1,
        &["WARN  the STOMP certificate of caller.east.localhost: it expires at", "Renew it"],
    );
    site.certificate_for("caller.east.localhost", -1);
    site.refuse(
        "check east/caller.toml",
        &["FAIL  the STOMP certificate of caller.east.localhost: it expired at"],
    );

    fs::rename(site.path("east/callee.toml"), site.path("east/desk.toml")).unwrap();
    assert!(site.run("check east/desk.toml").1.starts_with("callee\n  ok"));
}
