//! That the benchmark runs and counts. No time is asserted here.

use serde_json::Value;

use crate::support::installation::command;

#[test]
fn every_scenario_runs_at_a_hundredth_and_what_is_left_out_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let mut bench = command("net119");
    let output = bench
        .args("bench --json --no-peers --percent 1 --seconds 1".split(' '))
        .current_dir(&folder)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    let counts = |section: &Value| {
        section["rows"].as_array().unwrap().iter().map(|row| row["count"].clone()).collect::<Value>()
    };
    let all: Value = report["scenarios"].as_array().unwrap().iter().map(counts).collect();
    assert_eq!(
        all,
        serde_json::json!([[80, 80], [100], [2, 2], [], [2, 20], [2, 2], [50, 50, 2, 2], vec![1; 10]])
    );
    assert_eq!(report["scenarios"][1]["not_measured"][0], "RabbitMQ: --no-peers");
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 0);
}
