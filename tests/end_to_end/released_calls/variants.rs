//! Every variant of every enum that the release stores, and the proof that a fixture has each.

use std::collections::BTreeSet;

use serde_json::Value;

use super::stored::read_fixture;

/// Each line is the end of a path in the stored JSON, and the variants that can stand there.
const CALLER: &str = "
    information.mode: emergency training
    information.service: ambulance fire unknown callback
    information.rescuee: caller third-party
    information.locations.provider: gps network preset map
    personal-information.sex: male female
    legs.stage: inviting cancelled talking closed
    legs.transactions.note: chat position other
    state.standing.state: calling ringing talking ended failed
    state.standing.reason: hung_up cancelled idle lost busy language no_answer unreachable refused
    phone.unseen.subject: new_message ended failed
    phone.mailed: new_message ended failed
    entries.what: standing said heard delivery
    said.saying: text photo
    jobs.work: post errand
    errand.subject: callback new_message ended failed";

const CALLEE: &str = "
    state.stage: ringing talking over
    over.ending: missed cancelled hung_up caller_hung_up cutoff
    ending.cutoff: idle terminal-lost caller-lost cancelled answered-elsewhere server-error
    entries.kind: from_caller from_terminal outcome
    jobs.work: post errand";

/// A SIP dialog's progress can also be `new`, but it leaves that before it is first stored.
const GATEWAY: &str = "
    telephone.sought: fire ambulance police marine any
    telephone.standing: number withheld emergency-only anonymous
    state.failure: busy unknown no_answer no_voice unreachable
    legs.party: desk line
    desk.stage: inviting cancelled talking closed
    line.stage: inviting cancelled talking closed
    line.opening: incoming outgoing
    hop.transport: udp tcp
    remote.slots: audio text refused
    repeats.awaited: prack ack ack_of_refusal response
    outgoing.purpose: callback emergency ordinary
    outgoing.progress: looking_up sent proceeding ringing
    entries.kind: typed said progress notified acted told not_reached asked_for_vehicle
    entries.action.action: pick_up call_vehicle hang_up false_alarm pass_on connect sheet_sent told_otherwise
    entries.branch: fire police
    notification.trigger: automatic manual
    reports.data: waiting posting to_be_faxed sent
    jobs.work: post";

/// Adds the path of each key and each text in `value`, since serde writes a variant as either.
fn add_paths(value: &Value, path: &str, paths: &mut BTreeSet<String>) {
    match value {
        Value::String(text) => _ = paths.insert(format!("{path}.{text}")),
        Value::Array(items) => {
            for item in items {
                add_paths(item, path, paths);
            }
        }
        Value::Object(fields) => {
            for (name, field) in fields {
                let inner = format!("{path}.{name}");
                add_paths(field, &inner, paths);
                paths.insert(inner);
            }
        }
        _ => {}
    }
}

#[test]
fn the_fixtures_hold_every_variant_that_the_release_can_store() {
    let mut absent = Vec::new();
    for (file, enums) in [("caller.jsonl", CALLER), ("callee.jsonl", CALLEE), ("gateway.jsonl", GATEWAY)] {
        let mut paths = BTreeSet::new();
        for line in read_fixture(file).lines() {
            add_paths(&serde_json::from_str(line).unwrap(), "", &mut paths);
        }
        for line in enums.trim().lines() {
            let (place, variants) = line.trim().split_once(": ").unwrap();
            for variant in variants.split(' ') {
                let ending = format!(".{place}.{variant}");
                if !paths.iter().any(|path| path.ends_with(&ending)) {
                    absent.push(format!("{file}: {place}: {variant}"));
                }
            }
        }
    }
    assert!(absent.is_empty(), "{absent:#?}");
}
