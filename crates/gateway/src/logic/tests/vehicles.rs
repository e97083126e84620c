use net119_areas::Import;

use super::*;
use crate::agency::notification::Notification;

const AGENCY: &str = r#"
    id = "SAMPLE"
    name = "見本接続機関"
    number = "0600000100"
    carrier = "two"
    fire_areas = "fire.bin"
    police_areas = "police.bin"
    source = [{ name = "maker", token = "00000000000000000000000000000000" }]
    desk = [{ name = "desk", token = "11111111111111111111111111111111", allow = ["::1"] }]
    organisation = [
        { id = "sakai", name = "堺", branch = "fire", data = "console" },
        { id = "kobe", name = "神戸", branch = "fire", data = "sheet", number = "0780000100", ordinary_line = true },
        { id = "called", name = "府警", branch = "police", data = "post", url = "https://police.example", secret = "22222222222222222222222222222222", number = "0600000110" },
        { id = "posted", name = "県警", branch = "police", data = "post", url = "https://police.example", secret = "22222222222222222222222222222222", datum = "tokyo", notation = "dms" },
    ]"#;
const VEHICLE: &str = "INVITE sip:+819000000009;npdi@two.example";

fn crash() -> Value {
    json!({
        "trigger": "automatic", "position": { "latitude": 34.5733, "longitude": 135.483, "accuracy": 8 }, "heading": 90,
        "track": [{ "latitude": 34.5733, "longitude": 135.482 }], "vehicle_type": "乗用車", "chassis_number": "MIHON-1",
        "registration_number": "堺 000 み 0001", "fuel": "電気", "time": "2027-01-15T08:00:00Z",
        "callback_number": "09000000009", "holder_name": "見本 車太郎",
    })
}

impl Rig {
    pub(super) fn with_agency() -> Self {
        let (mut rig, folder) = (Self::new(), tempfile::tempdir().unwrap());
        // Fire's border runs north of the crash, and the police's south of it.
        for (name, south, north, border) in
            [("fire", "sakai", "kobe", 34.6), ("police", "posted", "called", 34.5)]
        {
            let band = |code, low, high| {
                let ring = [[135.0, low], [136.0, low], [136.0, high], [135.0, high], [135.0, low]];
                json!({ "type": "Feature", "properties": { "code": code }, "geometry": { "type": "Polygon", "coordinates": [ring] } })
            };
            let (mut import, table) = (Import::default(), folder.path().join("table.csv"));
            let features = [band("27201", 34.0, border), band("27202", border, 35.0)];
            import
                .add_geojson(name, &json!({ "type": "FeatureCollection", "features": features }).to_string())
                .unwrap();
            std::fs::write(&table, format!("code,centre\n27201,{south}\n27202,{north}\n")).unwrap();
            let areas = import.finish(Some(&net119_areas::CentreTable::read(&table).unwrap())).unwrap().0;
            areas.save(&folder.path().join(format!("{name}.bin"))).unwrap();
        }
        let (file, context) =
            (ConfigFile::of(&folder.path().join("gateway.toml"), AGENCY), &rig.gateway.context);
        context.agency.set(Some(
            file.parse::<Agency>().unwrap().loaded(&file, &context.station, &context.plan.get()).unwrap(),
        ));
        rig.carrier = 2;
        rig
    }

    pub(super) fn notify(&mut self, notification: &Value) -> bool {
        let ((notification, _), mut is_new) =
            (Notification::read(notification.to_string().as_bytes()).unwrap(), false);
        self.turn(|gateway, step| {
            is_new =
                Incident::take(&mut gateway.incidents, "maker".into(), notification, &gateway.context, step)
                    .unwrap()
                    .1
        });
        is_new
    }

    fn incident(&self) -> &Incident {
        self.gateway.incidents.of_centre(&self.gateway.context.id).last().unwrap()
    }

    pub(super) fn desk_shows(&self) -> Value {
        self.incident().for_desk(&self.gateway.context.agency.get()).unwrap()
    }

    pub(super) fn try_to(&mut self, action: Value) -> Result<(), &'static str> {
        let (id, action, mut outcome) =
            (self.incident().id.clone(), serde_json::from_value(action).unwrap(), None);
        self.turn(|Gateway { incidents, context, .. }, step| {
            outcome = incidents.update(&id, context, step, |incident, step| {
                incident.act("desk".into(), action, context, step)
            });
        });
        outcome.unwrap()
    }

    /// The operator is talking to the vehicle.
    fn picked_up() -> Self {
        let mut rig = Self::with_agency();
        rig.notify(&crash());
        rig.try_to(json!({ "action": "pick_up" })).unwrap();
        rig.answer_call(&[VEHICLE, "cpc=ordinary"]);
        rig
    }

    #[track_caller]
    fn answer_call(&mut self, phrases: &[&str]) {
        let [dialled] = self.carrier_gets(["INVITE"]);
        assert_holds(&dialled, phrases);
        assert!(!dialled.contains("m=text"));
        self.reply(&dialled, 200, &[]);
        self.carrier_gets(["ACK"]);
    }

    pub(super) fn pass_on(&mut self, fire: Option<&str>, police: &str) {
        self.try_to(json!({ "action": "pass_on", "cause": "交通人身", "fire": fire, "police": police }))
            .unwrap();
    }

    pub(super) fn take_post(&mut self, has_arrived: bool) -> Value {
        let ([(leg, to, body)], call) =
            (std::mem::take(&mut self.posts).try_into().unwrap(), self.incident().id.clone());
        self.turn(|gateway, step| {
            gateway.on_report(Report { call, leg, finding: Finding::Posted { to, has_arrived } }, step)
        });
        body
    }
}

#[test]
fn a_notification_reaches_only_the_agency_and_a_repeat_is_the_same_incident() {
    let mut rig = Rig::with_agency();
    let mut fuller = crash();
    fuller["fuel"] = "水素".into();
    assert_eq!([rig.notify(&crash()), rig.notify(&crash())], [true, false]);
    rig.restart(1);
    assert!(!rig.notify(&fuller));
    assert_eq!((rig.desk_shows()["rows"][7][1].as_str(), rig.stored.len()), (Some("水素"), 1));
    assert_eq!(rig.desk_shows()["covering"], json!({ "fire": "sakai", "police": "called" }));
    assert!(rig.to_carrier.is_empty() && rig.to_centres.is_empty() && rig.posts.is_empty());
}

#[test]
fn an_incident_that_nobody_picks_up_or_sees_through_raises_an_alarm() {
    let mut rig = Rig::with_agency();
    rig.notify(&json!({ "position": crash()["position"] }));
    rig.wait(29.9);
    assert!(rig.alarms.is_empty());
    rig.wait(0.2);
    assert!(rig.try_to(json!({ "action": "hang_up" })).is_err());
    rig.try_to(json!({ "action": "pick_up" })).unwrap();
    rig.wait(180.0);
    rig.pass_on(None, "posted");
    rig.wait(180.0);
    let [first, second, third] = &rig.alarms[..] else { panic!("{:?}", rig.alarms) };
    assert!(
        first.contains("no operator")
            && second.contains("nothing has been decided")
            && third.contains("not been told")
    );
}

#[test]
fn a_false_alarm_goes_to_nobody_and_a_later_press_of_the_button_is_a_new_incident() {
    let (mut rig, press) = (Rig::picked_up(), json!({ "callback_number": "09000000009" }));
    assert!(rig.try_to(json!({ "action": "false_alarm", "cause": " " })).is_err());
    rig.try_to(json!({ "action": "false_alarm", "cause": "誤操作" })).unwrap();
    let [bye] = rig.carrier_gets(["BYE"]);
    rig.reply(&bye, 200, &[]);
    assert!(!rig.notify(&crash()));
    rig.wait(25.0 * 3600.0);
    assert!(
        rig.to_carrier.is_empty()
            && rig.to_centres.is_empty()
            && rig.posts.is_empty()
            && rig.alarms.is_empty()
    );
    assert_eq!(rig.gateway.deadline(), None);
    assert_eq!([rig.notify(&press), rig.notify(&press)], [true, false]);
    rig.try_to(json!({ "action": "pick_up" })).unwrap();
    rig.try_to(json!({ "action": "false_alarm", "cause": "誤操作" })).unwrap();
    assert!(rig.notify(&press));
    // Nor does an id that is used again hide a later crash.
    for time in ["2027-01-16T08:00:00Z", "2027-01-16T09:00:00Z"] {
        assert!(rig.notify(&json!({ "id": "1", "time": time, "callback_number": "09000000009" })));
        rig.try_to(json!({ "action": "pick_up" })).unwrap();
        rig.try_to(json!({ "action": "false_alarm", "cause": "誤操作" })).unwrap();
    }
}

#[test]
fn fire_is_told_first_and_then_police_by_an_emergency_call_and_a_post() {
    let mut rig = Rig::picked_up();
    rig.pass_on(Some("sakai"), "called");
    let [rung] = rig.centres_get(["INVITE"]);
    assert_eq!(
        rung.fields()["X-Vehicle"]["rows"].as_array().unwrap().iter().filter(|row| row[1] != "不明").count(),
        15
    );
    assert!(
        rig.posts.is_empty() && rig.try_to(json!({ "action": "false_alarm", "cause": "誤操作" })).is_err()
    );
    rig.respond(&rung, Status::OK);
    assert_eq!(rig.take_post(true)["fire"], "informed");
    rig.carrier_gets([]);
    rig.ask(&rung, Method::Bye, json!({}));
    rig.answer_call(&[
        "INVITE urn:service:sos.police",
        "Route: <sip:+81600000110@two.example;user=phone;lr>",
        "<tel:+81600000100;",
    ]);
    for talks_to in ["police", "vehicle"] {
        assert_eq!(rig.desk_shows()["talksTo"], talks_to);
        rig.try_to(json!({ "action": "hang_up" })).unwrap();
    }
    assert_eq!(rig.desk_shows()["isOpen"], false);
}

#[test]
fn when_fire_is_busy_police_hear_first_and_hear_so_and_fire_is_tried_until_reached() {
    let mut rig = Rig::picked_up();
    rig.pass_on(Some("sakai"), "called");
    let [rung] = rig.centres_get(["INVITE"]);
    rig.respond(&rung, Status::BUSY_HERE);
    assert_eq!(rig.take_post(true)["fire"], "not_yet_informed");
    rig.answer_call(&["urn:service:sos.police"]);
    rig.wait(20.0);
    rig.restart(5);
    rig.centres_get([]);
    rig.try_to(json!({ "action": "hang_up" })).unwrap();
    for _ in 0..40 {
        let [rung] = rig.centres_get(["INVITE"]);
        rig.respond(&rung, Status::BUSY_HERE);
        rig.wait(5.0);
    }
    // Its consoles have no microphone, so they get the data alone.
    let [rung] = rig.centres_get(["INVITE"]);
    rig.respond(&rung, Status::NOT_ACCEPTABLE_HERE);
    let [rung] = rig.centres_get(["INVITE"]);
    assert!(!rung.fields().contains_key("X-Voice"));
    rig.respond(&rung, Status::OK);
    rig.wait(60.0);
    rig.centres_get(["ACK"]);
}

#[test]
fn fire_that_only_rings_counts_as_busy_after_30_s() {
    let mut rig = Rig::picked_up();
    rig.pass_on(Some("kobe"), "posted");
    let [dialled] = rig.carrier_gets(["INVITE"]);
    rig.reply(&dialled, 180, &[]);
    rig.wait(29.9);
    assert!(rig.posts.is_empty());
    rig.wait(0.2);
    rig.carrier_gets(["CANCEL"]);
    assert_eq!(rig.take_post(true)["fire"], "not_yet_informed");
}

#[test]
fn a_post_has_all_15_items_in_its_readers_datum_and_is_repeated_until_taken_and_fire_can_be_left_out() {
    let mut rig = Rig::picked_up();
    rig.pass_on(None, "posted");
    rig.take_post(false);
    rig.wait(5.0);
    rig.posts.pop().unwrap();
    rig.restart(20);
    let body = rig.take_post(true);
    assert_eq!([&body["fire"], &body["datum"]], ["not_needed", "tokyo"]);
    // The coordinates are PROJ's.
    assert_eq!(
        body["items"],
        json!({
            "trigger": "automatic", "position": { "latitude": "N34°34'12.15\"", "longitude": "E135°29'08.97\"" }, "accuracy": 8.0, "heading": 90.0,
            "track": [{ "latitude": "N34°34'12.15\"", "longitude": "E135°29'05.37\"", "accuracy": null, "heading": null }],
            "vehicle_type": "乗用車", "chassis_number": "MIHON-1", "fuel": "電気", "time": "2027-01-15T17:00:00+09:00",
            "callback_number": "+819000000009", "holder_name": "見本 車太郎", "registration_number": "堺 000 み 0001",
            "agency_id": "SAMPLE", "agency_number": "+81600000100", "cause": "交通人身",
        })
    );
    rig.wait(60.0);
    assert!(rig.posts.is_empty() && rig.to_centres.is_empty());
}

#[test]
fn an_organisation_that_has_asked_is_called_on_an_ordinary_line_and_its_sheet_keeps_the_incident_open() {
    let mut rig = Rig::picked_up();
    rig.pass_on(Some("kobe"), "posted");
    rig.answer_call(&["INVITE sip:+81780000100;npdi@two.example", "cpc=ordinary"]);
    rig.take_post(true);
    (0..2).for_each(|_| rig.try_to(json!({ "action": "hang_up" })).unwrap());
    assert_eq!(rig.desk_shows()["isOpen"], true);
    rig.try_to(json!({ "action": "sheet_sent", "branch": "fire" })).unwrap();
    assert_eq!(rig.desk_shows()["isOpen"], false);
}

#[test]
fn the_operator_is_never_in_a_room_with_both_the_vehicle_and_an_organisation() {
    let mut rig = Rig::picked_up();
    let rooms = |rig: &Rig| Place::ALL.map(|place| rig.rooms.get(&place).cloned().unwrap_or_default());
    assert_eq!(rooms(&rig), [vec![0, 3], vec![], vec![]]);
    rig.pass_on(Some("sakai"), "called");
    let [rung] = rig.centres_get(["INVITE"]);
    rig.respond(&rung, Status::OK);
    assert_eq!(rooms(&rig), [vec![1, 3], vec![], vec![0]]);
    rig.try_to(json!({ "action": "connect", "branch": "fire" })).unwrap();
    rig.answer_call(&["urn:service:sos.police"]);
    rig.restart(1);
    assert_eq!(rooms(&rig), [vec![2, 3], vec![0, 1], vec![]]);
    rig.ask(&rung, Method::Bye, json!({}));
    rig.carrier_gets(["BYE"]);
    assert_eq!(rooms(&rig), [vec![2, 3], vec![], vec![]]);

    rig.to_centres.clear();
    (0..2).for_each(|_| rig.ask(&rung, Method::Callback, json!({})));
    let [again, ..] = rig.centres_get(["INVITE", "200 CALLBACK", "200 CALLBACK"]);
    rig.respond(&again, Status::OK);
    let [dialled] = rig.carrier_gets(["INVITE"]);
    rig.reply(&dialled, 480, &[]);
    let [_, progress] = rig.centres_get(["ACK", "NOTIFY"]);
    assert_eq!(progress.fields()["Body"], "487 Request Terminated");
}
