//! `net119 check` with PgBouncer between it and PostgreSQL.

use std::process::Command;

use net119_bench::service::Service;

use crate::{
    rig::services::{PASSWORD, Postgres, free_port},
    support::{assert_holds, installation::Installation},
};

const TLS: &str = "client_tls_sslmode = require
client_tls_cert_file = certificates/localhost.pem
client_tls_key_file = certificates/localhost.key";
const IGNORING: &str = "ignore_startup_parameters = extra_float_digits";

#[tokio::test(flavor = "multi_thread")]
async fn check_names_each_pgbouncer_fault_and_passes_session_mode() {
    let site = Installation::stopped().await;
    let postgres = Postgres::new(&site).await;
    let port = free_port();
    let table =
        postgres.new_database("callee").replace(&format!(":{}/", postgres.port), &format!(":{port}/"));
    std::fs::remove_file(site.path("east/callee/callee.db")).unwrap();
    site.append("east/callee.toml", &table);
    site.write("users.txt", format!("\"net119\" \"{PASSWORD}\"\n"));
    site.write("others.txt", "\"net119\" \"another\"\n");
    let working = format!(
        "[databases]\ncallee = host=127.0.0.1 port={}\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\n\
         unix_socket_dir =\nauth_type = scram-sha-256\nauth_file = users.txt\nserver_tls_sslmode = require\n\
         pool_mode = session\n{TLS}\n{IGNORING}\n",
        postgres.port
    );
    let in_turn = "pool_mode = transaction\nserver_round_robin = 1\nmin_pool_size = 3";
    let dead_server = format!("port={}", free_port());
    for (old, new, words) in [
        ("", "", &["is sound, and can be written"][..]),
        (IGNORING, "", &["unsupported startup parameter", "ignore_startup_parameters"]),
        ("pool_mode = session", "pool_mode = transaction", &["share sessions", "pool_mode = session"]),
        ("pool_mode = session", in_turn, &["share sessions", "pool_mode = session"]),
        ("pool_mode = session", "pool_mode = statement", &["share sessions", "pool_mode = session"]),
        (TLS, "", &["does not support TLS", "client_tls_sslmode"]),
        ("callee = ", "other = ", &["no such database", "[databases]"]),
        ("users.txt", "others.txt", &["authentication failed", "auth_file"]),
        (IGNORING, &format!("{IGNORING}\nmax_client_conn = 1"), &["max_client_conn"]),
        (IGNORING, &format!("{IGNORING}\ndefault_pool_size = 1"), &["pool is full"]),
        (&format!("port={}", postgres.port), &dead_server, &["cannot reach PostgreSQL"]),
    ] {
        site.write("pgbouncer.ini", working.replacen(old, new, 1));
        let mut command = Command::new("pgbouncer");
        command.arg("pgbouncer.ini").current_dir(site.path(""));
        let _pooler = Service::start(&mut command, &site.path("pgbouncer.out"), "process up").await.unwrap();
        assert_holds(&site.run("check east/callee.toml").1, words);
    }
}
