//! The probe against a peer that is sound, and then broken in one way at a time, on virtual time.

mod peer;

use clap::Parser;
use net119_protocol::Side;
use serde_json::{Value, json};

use crate::{Plan, examine, line::Line, verdicts::Verdicts};
use peer::Sending;

#[derive(Parser)]
struct Arguments {
    #[command(flatten)]
    plan: Plan,
}

/// Gives the verdicts, and every message that the peer was sent.
async fn probe(side: Side, flags: &str, fault: fn(&mut Sending)) -> (Verdicts, Vec<Value>) {
    let words =
        format!("probe --centre osaka --own-host guest --own-provider guest --own-centre kyoto {flags}");
    let ((ends, received), verdicts) = (peer::start(side, fault), Verdicts::default());
    examine(Line::new(Arguments::parse_from(words.split_whitespace()).plan, side, ends, verdicts.clone()))
        .await;
    (verdicts, received.lock().unwrap().clone())
}

const ALL_OF_A_CALLEE: &str = "--test-calls";
const ALL_OF_A_CALLER: &str = "--test-calls --transfer-to shiga";

#[tokio::test(start_paused = true)]
async fn sound_peer_passes_and_is_sent_a_test_call_only_with_the_flag_and_never_a_real_one() {
    for (flags, modes) in
        [("", "training training"), ("--test-calls --long-timers", "training training emergency emergency")]
    {
        let (verdicts, received) = probe(Side::Callee, flags, |_| {}).await;
        assert!(verdicts.failed_clauses().is_empty(), "{verdicts}");
        let invites: Vec<_> = received
            .iter()
            .filter(|message| message[0] == "request" && message[1]["CSeq"] == "1 INVITE")
            .collect();
        assert_eq!(
            invites
                .iter()
                .map(|invite| invite[1]["Call-Mode"].as_str().unwrap())
                .collect::<Vec<_>>()
                .join(" "),
            modes
        );
        assert!(invites.iter().all(|invite| invite[1]["Call-Test"] == 1
            && net119_protocol::deviations(&invite.to_string()).is_empty()));
    }
    let (verdicts, _) = probe(Side::Caller, ALL_OF_A_CALLER, |_| {}).await;
    assert!(verdicts.failed_clauses().is_empty(), "{verdicts}");
}

#[tokio::test(start_paused = true)]
async fn real_call_that_reaches_the_probe_gets_no_response_and_is_not_shown() {
    let (verdicts, received) =
        probe(Side::Caller, ALL_OF_A_CALLER, |it| it.set("request INVITE", "Call-Test", json!(0))).await;
    assert!(received.iter().all(|message| message[1]["CSeq"] != "1 INVITE"));
    assert!(
        verdicts.to_string().contains("WARN     §5.16") && !verdicts.to_string().contains("見本"),
        "{verdicts}"
    );
}

type Faults<'a> = &'a [(&'a str, fn(&mut Sending))];

async fn assert_each_is_named(side: Side, flags: &str, faults: Faults<'_>) {
    for (number, (clause, fault)) in faults.iter().enumerate() {
        let (verdicts, _) = probe(side, flags, *fault).await;
        assert_eq!(verdicts.failed_clauses(), [*clause], "fault {number}:\n{verdicts}");
        let findings = verdicts.to_json()["findings"].take();
        assert!(
            findings
                .as_array()
                .unwrap()
                .iter()
                .all(|one| one["verdict"] != "fail" || one["message"].is_string()),
            "{verdicts}"
        );
    }
}

#[tokio::test(start_paused = true)]
async fn each_fault_of_a_callee_fails_its_own_clause_and_no_other() {
    let faults: Faults = &[
        ("12.1.1", |it| it.rename("ERROR", "RECEIPT")),
        ("12.1.1", |it| it.header("CONNECT", "login", "west")),
        ("12.1.1", |it| it.header("SEND", "content-type", "text/plain")),
        ("12.1", |it| it.header("request BYE", "destination", "/queue/kyoto.callee")),
        ("6.4", |it| it.lose("pong")),
        ("6.2", |it| it.set("200 MESSAGE", "To", json!("net119:fire@sakai.callee"))),
        ("8.12", |it| {
            it.change("pong", |fields| _ = fields["Via"][0].as_object_mut().unwrap().remove("x-probe"))
        }),
        ("8.3", |it| it.set("200 INVITE", "Date", json!("2026-01-19T00:00:00Z"))),
        ("8.6", |it| it.set("request MESSAGE", "Message-ID", json!("callee-osaka-1"))),
        ("5.15", |it| it.lose("request MESSAGE")),
        ("5.15", |it| it.lose("request BYE")),
        ("7.8", |it| it.set("200 NOTIFY", "Status", json!("501 Not Implemented"))),
        ("7.3", |it| it.lose("487 INVITE")),
        ("11.1.2", |it| it.delay *= if it.is("180 INVITE") { 2 } else { 1 }),
        ("4.4.3", |it| it.lose("180 INVITE")),
        ("7.6", |it| it.set("request CALLBACK", "CSeq", json!("9 CALLBACK"))),
        ("8.7", |it| it.set("request REFER", "Refer-To", json!("堺"))),
    ];
    assert_each_is_named(Side::Callee, ALL_OF_A_CALLEE, faults).await;
    assert_each_is_named(
        Side::Callee,
        "--test-calls --long-timers",
        &[("4.4.3", |it| it.delay *= 1 + u64::from(it.is("487 INVITE")))],
    )
    .await;
}

#[tokio::test(start_paused = true)]
async fn each_fault_of_a_caller_fails_its_own_clause_and_no_other() {
    let faults: Faults = &[
        ("7.4", |it| it.set("request ACK", "CSeq", json!("2 ACK"))),
        ("7.6", |it| it.set("404 CALLBACK", "Status", json!("200 OK"))),
        ("9.6", |it| it.set("request INVITE", "Language", json!("jpn"))),
        ("7.7", |it| it.set("202 REFER", "Status", json!("200 OK"))),
        ("7.8.3", |it| it.lose("request NOTIFY")),
        ("5.13", |it| it.change("request INVITE", |fields| fields["Session-ID"] = fields["Call-ID"].clone())),
        ("5.13", |it| it.set("request MESSAGE", "Date", json!("2026-01-19T09:00:00+0900"))),
        ("5.12", |it| it.lose("200 BYE")),
    ];
    assert_each_is_named(Side::Caller, ALL_OF_A_CALLER, faults).await;
}
