//! `net119 probe` against our own servers, as the demo's guest.

use serde_json::{Value, json};

use crate::support::{
    assert_holds, eventually,
    installation::{Installation, SERVERS, command},
    phone::gps,
};

impl Installation {
    fn probe_line(&self, role: &str, centre: &str) -> String {
        let of = |pointer: &str| self.text(&pointer.replace('_', centre)).to_owned();
        format!(
            "probe {role} --address {} --host {} --centre {centre} --ca ca.pem --own-host guest.localhost --own-provider guest \
             --own-centre kyoto --listen {} --cert certificates/guest.localhost.pem --key certificates/guest.localhost.key",
            of("/centres/_/stomp/address"),
            of("/centres/_/stomp/host"),
            of("/guest/address"),
        )
    }

    async fn start_probe(&mut self, line: String, when_ready: &str) {
        let mut probe = command("net119");
        probe.args(line.split_whitespace()).arg("--json").current_dir(self.path(""));
        self.launch("probe", probe, when_ready).await;
    }

    /// The rules that have not passed, each as `verdict clause`.
    async fn probes_end(&mut self) -> Vec<String> {
        let mut probe = self.running.remove("probe").unwrap();
        let (status, said) = (eventually(|| probe.0.try_wait().unwrap()).await, self.output("probe"));
        assert!(status.success(), "{said}");
        let report: Value = serde_json::from_str(&said[said.find('{').unwrap()..]).unwrap();
        let others = report["findings"].as_array().unwrap().iter().filter(|one| one["verdict"] != "pass");
        others
            .map(|one| format!("{} {}", one["verdict"].as_str().unwrap(), one["clause"].as_str().unwrap()))
            .collect()
    }
}

#[tokio::test]
async fn our_callee_passes_and_rings_only_for_the_test_calls() {
    let mut site = Installation::stopped().await;
    site.edit("west/callee.toml", "[store]", "[timers]\npractice_pause = 0.2\n[store]");
    site.start(&["west/relay", "west/callee"]).await;
    let mut osaka = site.terminal("osaka").await;
    site.start_probe(site.probe_line("callee", "osaka") + " --test-calls", "Let it ring").await;
    assert_eq!(osaka.next("INVITE").await["Call-Test"], 1);
    osaka.next("CANCEL").await;
    osaka.answer().await;
    assert_holds(osaka.next("MESSAGE").await["Body"].as_str().unwrap(), &["接続試験"]);
    osaka.tell("了解", &["はい"]).await;
    osaka.request("REFER", json!({ "Refer-To": "sakai" }));
    osaka.next("NOTIFY").await;
    osaka.hang_up().await;
    osaka.request("CALLBACK", json!({}));
    // The 150 s, and the demo's port.
    assert_eq!(site.probes_end().await, ["not_seen 4.4.3", "warn 12.1.1"]);
    assert!(osaka.arrivals.passed_over.iter().all(|fields| fields["Call-Mode"].is_null()));
}

#[tokio::test]
async fn our_caller_passes_and_a_real_call_goes_past_the_probe_to_the_default_centre() {
    let mut site = Installation::stopped().await;
    let second = "[[provider.centre]]\nid = 'shiga'\nname = '滋賀'\ntel = '1'";
    site.write("east/directory.toml", site.read("east/directory.toml") + second);
    site.write("one.json", crate::support::in_repository("deploy/registrant.json").replace("false", "true"));
    let link = site.succeed("users add --config east/caller.toml one.json");
    site.start(&SERVERS[..3]).await;
    site.start_probe(site.probe_line("caller", "tokyo") + " --test-calls --transfer-to shiga", "Waiting")
        .await;

    let (in_kyoto, mut tokyo) =
        (json!({ "service": "fire", "locations": [gps((34.9858, 135.7588))] }), site.terminal("tokyo").await);
    site.phone("tokyo").call(in_kyoto.clone()).await;
    assert_eq!(tokyo.next("INVITE").await["Call-Test"], 0);
    let tester = site.phone("tokyo").at(link.trim());
    tester.call(in_kyoto).await;
    tester.until(|view| view.to_string().contains("接続試験")).await;
    tester.say("はい").await;
    // The tester has not moved; the real call; the demo's port.
    assert_eq!(site.probes_end().await, ["not_seen 5.9", "warn 5.16", "warn 12.1.1"]);
    assert!(site.output("probe").contains("A REAL CALL") && !site.output("probe").contains("tokyo01"));
}

#[tokio::test]
async fn server_with_another_name_fails_tls_and_nothing_else_is_tried() {
    let site = Installation::demo().await;
    let line = site.probe_line("callee", "osaka").replace("--host west", "--host east");
    site.refuse(&line, &["FAIL     §13.1", "not valid for name", "not seen §6.4", "have failed: 13.1\n"]);
}
