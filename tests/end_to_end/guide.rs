//! Two operators follow `docs/install.md`, with its own commands, to a test call between them.

use std::{fs, path::Path, process::Command};

use serde_json::json;

use crate::support::{
    assert_holds,
    browser::{APPLICANT, Browser},
    in_repository,
    installation::{Installation, outcome},
    phone::{Phone, chat},
    square,
};

struct Operator {
    /// Their folders are `NAME/etc`, `NAME/lib` and `NAME/srv`.
    name: &'static str,
    first_port: u16,
    /// Their own values in place of the guide's examples.
    values: Vec<(&'static str, String)>,
}

impl Operator {
    fn new(site: &Installation, name: &'static str, offset: u16, own: &[(&'static str, &str)]) -> Self {
        fs::create_dir_all(site.path(&format!("{name}/srv"))).unwrap();
        let first_port = site.spare_port() - 19 + offset;
        let trial = format!("net119 init --first-port {first_port} --data ../lib");
        let common = [
            ("net119 init", trial.as_str()),
            ("/etc/net119", "../etc"),
            ("--smtp smtp.east.example", ""),
            ("east.example", "east.localhost"),
            ("192.0.2.1", "127.0.0.1"),
            ("203.0.113.10", "127.0.0.1"),
        ];
        let values =
            common.iter().chain(own).map(|(example, value)| (*example, (*value).to_owned())).collect();
        Self { name, first_port, values }
    }

    /// Runs the commands under one heading, but for those that need root or systemd.
    fn follow(&self, site: &Installation, step: u8) -> String {
        let guide = in_repository("docs/install.md").replace("\\\n", "");
        let section = guide.split("\n## ").find(|section| section.starts_with(&format!("{step}. "))).unwrap();
        let lines = section.split("```").filter_map(|block| block.strip_prefix("sh\n")).flat_map(str::lines);
        let lines: Vec<_> = lines
            .filter(|line| ["net119 ", "cat ", "printf "].iter().any(|start| line.starts_with(start)))
            .collect();
        assert!(!lines.is_empty());
        let script = self
            .values
            .iter()
            .fold(lines.join("\n"), |script, (example, value)| script.replace(example, value));
        let commands = Path::new(env!("CARGO_BIN_EXE_net119")).parent().unwrap();
        let mut shell = Command::new("sh");
        shell
            .args(["-ec", &script])
            .current_dir(site.path(&format!("{}/srv", self.name)))
            .env("NET119_DIR", "../etc");
        let (has_worked, said) = outcome(shell.env("PATH", format!("{}:/usr/bin:/bin", commands.display())));
        assert!(has_worked, "{script}\n{said}");
        said
    }

    fn servers(&self) -> [String; 3] {
        ["relay", "caller", "callee"].map(|role| format!("{}/etc/{role}", self.name))
    }
}

fn link_in(said: &str, path: &str) -> String {
    said.split_whitespace().find(|word| word.contains(path)).unwrap().into()
}

#[tokio::test]
async fn operators_guide_leads_from_init_through_import_application_and_approval_to_a_test_call_with_a_peer()
{
    let mut site = Installation::stopped().await;
    let mut east = Operator::new(&site, "one", 1, &[]);
    let own = [("east", "west"), ("--centre tokyo", "--centre osaka"), ("東京", "大阪")];
    let west = Operator::new(&site, "two", 9, &own);
    let [said_east, said_west] = [&east, &west].map(|operator| operator.follow(&site, 2));

    let boundaries = json!({ "type": "FeatureCollection", "features": [square("13101", 139, 35), square("27127", 135, 34)] });
    for (operator, peer) in [(&east, "two"), (&west, "one")] {
        for file in ["entry.toml", "authority.pem"] {
            site.write(
                &format!("{}/srv/peer-{file}", operator.name),
                site.read(&format!("{peer}/etc/our-{file}")),
            );
        }
        site.write(&format!("{}/srv/N03-sample.geojson", operator.name), boundaries.to_string());
        operator.follow(&site, 3);
        operator.follow(&site, 4);
        site.start(&operator.servers().each_ref().map(String::as_str)).await;
    }
    (site.summary["ca"], site.summary["mail"]) =
        (json!(site.path("one/etc/authorities.pem")), json!(site.path("one/lib/mail")));
    let checked = east.follow(&site, 5);
    assert_holds(
        &checked,
        &["ok    west.localhost of the provider west takes our STOMP connection", "failures: 0"],
    );
    site.mail_to("operator@east.localhost", "ALARM test").await;
    let console = link_in(&said_west, "/t/").replace("https:", "wss:");
    let mut osaka = site.connect(&format!("{console}/ws")).await.unwrap();

    site.write(
        "one/srv/registrants.csv",
        in_repository("docs/registrant-tables.md").split("```").nth(1).unwrap().trim_start_matches("csv\n"),
    );
    let said = east.follow(&site, 6);
    assert_holds(&said, &["1 added", "1 have no link yet"]);
    let origin = format!("https://east.localhost:{}", east.first_port + 6);
    assert_holds(&said_east, &[&format!("{origin}/register")]);
    let (mut clerk, mut citizen) = (Browser::new(site.http(), &origin), Browser::new(site.http(), &origin));
    clerk.accept_invitation(&link_in(&said, "/staff/invitation/")).await;
    site.apply(&mut citizen, "tokyo", "me@example.jp").await;
    clerk
        .review()
        .await
        .submit(&[&APPLICANT[..], &[("tester", "true"), ("decision", "approve")]].concat())
        .await;

    let phone = Phone { url: site.mailed_link("me@example.jp", "/u/").await, http: site.http() };
    assert_holds(&citizen.open(&phone.url).await.page, &["大阪城"]);
    let place = json!({ "provider": "preset", "name": "大阪城", "latitude": 34.6873, "longitude": 135.5259 });
    phone.call(json!({ "service": "ambulance", "locations": [place] })).await;
    osaka.answer().await;
    assert_eq!(osaka.invite["Call-Test"], 1);
    assert_eq!(osaka.invite["Caller"]["personal-information"]["birthday"], "1975-01-19");
    osaka.tell("試験です", &[]).await;
    assert_eq!(chat(&phone.events().await), ["osaka: 試験です"]);
    osaka.hang_up().await;

    site.message_log("one/lib/caller", "BYE").await;
    let lines = site.diagnostic_log("one/etc/caller");
    let id = lines.iter().find_map(|line| line["call_id"].as_str()).unwrap();
    east.values.push(("CALL-ID", id.into()));
    let ladder = east.follow(&site, 7);
    assert_holds(
        &ladder,
        &["tokyo.caller", "osaka.callee", "|-- INVITE 1 --", "- 200 (INVITE 1) --|", "- BYE "],
    );
    let told = ladder + &east.servers().map(|server| site.output(&server)).concat();
    for personal in ["申子", "me@example.jp", "試験です", "34.6873", phone.url.rsplit('/').next().unwrap()]
    {
        assert!(!told.contains(personal), "{personal} is in a diagnostic log or the ladder");
    }
}
