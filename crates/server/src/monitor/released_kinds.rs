//! Operators' alert rules and webhooks match on the names of alarm kinds, so those of a release must stay.

use super::{Alarm, Kind, Monitor, MonitorSettings};

const RELEASED_NAMES: &str = include_str!("../../../../tests/surface/0.1.0/alarms.txt");
const KINDS: [Kind; 17] = [
    Kind::NoTerminal,
    Kind::Unattended,
    Kind::PeerDown,
    Kind::Database,
    Kind::Broker,
    Kind::Takeover,
    Kind::NoStandby,
    Kind::Mail,
    Kind::Certificate,
    Kind::NoAreas,
    Kind::Reload,
    Kind::Retention,
    Kind::Backup,
    Kind::Webhook,
    Kind::HandOver,
    Kind::Fault,
    Kind::Test,
];

#[test]
fn every_released_alarm_kind_keeps_its_name_in_the_metrics() {
    let monitor = Monitor::new(&MonitorSettings::default(), "caller", "caller.example").unwrap();
    for kind in KINDS {
        monitor.raise(Alarm::new(kind, "subject", "detail"));
    }
    let metrics = monitor.metrics.encode(&monitor.board().entries()).unwrap();
    for name in RELEASED_NAMES.lines() {
        assert!(metrics.contains(&format!("net119_alarm{{kind=\"{name}\"")), "no alarm kind is named {name}");
    }
}
