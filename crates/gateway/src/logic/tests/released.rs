//! Telephone calls and vehicle incidents as the release stored them, each carried on by today's gateway.

use serde::Deserialize;

use super::*;

const FIXTURE: &str = include_str!("../../../../../tests/fixtures/format-3/gateway.jsonl");

#[derive(Deserialize)]
struct Stored {
    name: String,
    stored_at: Time,
    sessions: Vec<Row>,
    jobs: Vec<net119_server::Job<()>>,
    /// What the carrier and the centres need to go on with the call. The gateway has not stored it.
    remembered: BTreeMap<String, Value>,
}

#[derive(Deserialize)]
struct Row {
    id: String,
    state: Value,
    entries: Vec<Value>,
}

/// Lets the system choose each RTP port, since another test may have the stored one.
fn release_ports(state: &mut Value) {
    for leg in state["legs"].as_array_mut().unwrap() {
        let ports = leg.pointer_mut("/party/line/media/ports").and_then(Value::as_array_mut);
        for port in ports.into_iter().flatten().filter(|port| port.is_object()) {
            port["number"] = 0.into();
        }
    }
}

/// A gateway that has started on the stored rows, with what the other parties remember.
struct Restored {
    rig: Rig,
    name: String,
    remembered: BTreeMap<String, Value>,
}

fn restore_each(is_wanted: impl Fn(&str) -> bool) -> impl Iterator<Item = Restored> {
    let all = FIXTURE.lines().map(|line| serde_json::from_str::<Stored>(line).unwrap());
    all.filter(move |stored| is_wanted(&stored.name)).map(|stored| {
        // A failing test prints this, and so names the fixture.
        println!("{}", stored.name);
        let mut rig = if stored.name.starts_with("vehicle-") { Rig::with_agency() } else { Rig::new() };
        rig.step = Step::new(stored.stored_at, Mint::seeded(b"after the upgrade"));
        rig.requests = 100;
        for Row { id, mut state, entries } in stored.sessions {
            release_ports(&mut state);
            let entries = entries.iter().map(Value::to_string).collect();
            rig.stored.insert(id.clone(), StoredSession { id, state: state.to_string(), entries });
        }
        rig.step.actions.extend(stored.jobs.into_iter().map(Action::Start));
        rig.restart(1);
        Restored { rig, name: stored.name, remembered: stored.remembered }
    })
}

impl Restored {
    fn remembered(&self, what: &str) -> String {
        self.remembered[what].as_str().unwrap().into()
    }

    /// The INVITE with which a centre was rung before the upgrade.
    fn earlier_invite(&self) -> Message {
        self.remembered("invite").parse().unwrap()
    }

    /// Takes the oldest SIP message that holds each of `phrases`.
    #[track_caller]
    fn carrier_gets(&mut self, phrases: &[&str]) -> String {
        let sent = &mut self.rig.to_carrier;
        let found = sent.iter().position(|(_, text)| phrases.iter().all(|phrase| text.contains(phrase)));
        let index = found.unwrap_or_else(|| panic!("nothing has {phrases:?} in {sent:#?}"));
        sent.remove(index).1
    }

    /// Takes the oldest message for a centre that holds each of `phrases`.
    #[track_caller]
    fn centre_gets(&mut self, phrases: &[&str]) -> Message {
        let sent: Vec<_> = self.rig.to_centres.iter().map(Message::to_string).collect();
        let found = sent.iter().position(|text| phrases.iter().all(|phrase| text.contains(phrase)));
        let index = found.unwrap_or_else(|| panic!("nothing has {phrases:?} in {sent:#?}"));
        self.rig.to_centres.remove(index)
    }

    #[track_caller]
    fn centre_takes(&mut self, phrases: &[&str]) -> Message {
        let request = self.centre_gets(&[&["[\"request\""], phrases].concat());
        self.rig.respond(&request, Status::OK);
        request
    }

    #[track_caller]
    fn carrier_takes(&mut self, phrases: &[&str]) {
        let request = self.carrier_gets(phrases);
        self.rig.reply(&request, 200, &[]);
    }

    #[track_caller]
    fn assert_in_room(&self, place: Place, legs: &[usize]) {
        assert_eq!(self.rig.rooms[&place], legs);
    }

    /// The carrier acknowledges our 200, and later hangs up.
    #[track_caller]
    fn talk_and_hang_up(&mut self) {
        let answer = self.carrier_gets(&["SIP/2.0 200", "1 INVITE"]);
        self.rig.follow(&answer, "1 ACK", "");
        self.assert_in_room(Place::Open, &[0, 1]);
        self.rig.follow(&answer, "9 BYE", "");
        self.carrier_gets(&["SIP/2.0 200", "9 BYE"]);
        self.centre_takes(&[" BYE\""]);
    }

    /// The telephone answers our callback, and so does the centre that has asked for it.
    #[track_caller]
    fn complete_callback(&mut self, dialled: &str) {
        self.rig.reply(dialled, 200, &[]);
        self.carrier_gets(&["ACK sip:"]);
        self.centre_takes(&["1 INVITE", "callback"]);
        self.assert_in_room(Place::Open, &[0, 1]);
    }

    #[track_caller]
    fn operator(&mut self, action: Value) {
        self.rig.try_to(action).unwrap();
    }

    /// Takes an incident from the operator's talk with the vehicle to its end.
    #[track_caller]
    fn tell_police_and_close(&mut self) {
        assert_eq!(self.rig.desk_shows()["talksTo"], "vehicle");
        self.rig.pass_on(None, "posted");
        self.take_post_and_close();
    }

    #[track_caller]
    fn take_post_and_close(&mut self) {
        assert_eq!(self.rig.take_post(true)["items"]["holder_name"], "見本 車太郎");
        self.hang_up_and_close();
    }

    #[track_caller]
    fn hang_up_and_close(&mut self) {
        while !self.rig.desk_shows()["talksTo"].is_null() {
            self.operator(json!({ "action": "hang_up" }));
        }
        assert_eq!(self.rig.desk_shows()["isOpen"], false);
    }
}

fn is_call_out(name: &str) -> bool {
    name == "ended" || name.starts_with("callback-") || name.starts_with("transfer-")
}

#[test]
fn every_call_from_a_carrier_that_the_release_stored_goes_on() {
    for mut call in restore_each(|name| !is_call_out(name) && !name.starts_with("vehicle-")) {
        match call.name.clone().as_str() {
            "inviting" => {
                call.centre_takes(&["1 INVITE", "ambulance", "+819000000001"]);
                call.talk_and_hang_up();
            }
            "inviting-over-tcp" => {
                call.centre_takes(&["1 INVITE"]);
                assert_eq!(call.rig.to_carrier[0].0.transport, Transport::Tcp);
                call.carrier_gets(&["SIP/2.0 200"]);
            }
            "awaiting-prack" => {
                let ringing = call.carrier_gets(&["SIP/2.0 180", "RSeq: 1"]);
                call.rig.follow(&ringing, "2 PRACK", "RAck: 1 1 INVITE\n");
                call.centre_takes(&["1 INVITE", "withheld"]);
                call.talk_and_hang_up();
            }
            "awaiting-ack" => call.talk_and_hang_up(),
            "chatting" => {
                // This response is the stored job.
                call.centre_gets(&["200 OK", "1 MESSAGE"]);
                call.centre_takes(&["MESSAGE", "駅"]);
                call.centre_takes(&["MESSAGE", "の前"]);
                // The centre repeats its question, which the stored hash must show to be a repeat.
                let invite = call.earlier_invite();
                let question = call.remembered("question").parse().unwrap();
                call.rig.centre_sends(&invite, |_, _, _| question);
                call.centre_gets(&["200 OK", "1 MESSAGE"]);
                call.rig.ask(
                    &invite,
                    Method::Message,
                    json!({ "Content-Type": "text/plain", "Body": "はい" }),
                );
                assert_eq!(call.rig.typed, [(0, "はい\n".into())]);
            }
            "refreshing" => {
                call.carrier_takes(&["UPDATE sip:"]);
                call.rig.wait(150.0);
                call.carrier_takes(&["UPDATE sip:"]);
                call.assert_in_room(Place::Open, &[0, 1]);
            }
            "hanging-up" => call.carrier_takes(&["BYE sip:"]),
            "cancelled" => {
                call.carrier_gets(&["SIP/2.0 487"]);
                call.centre_takes(&["1 CANCEL"]);
                // An answer that crosses the CANCEL must not leave a dispatcher in the call.
                call.rig.respond(&call.earlier_invite(), Status::OK);
                call.centre_takes(&[" BYE\""]);
            }
            refused => {
                let code = match refused {
                    "refused-busy" => "486",
                    "refused-no-answer" | "refused-no-voice" => "480",
                    "refused-unknown" | "refused-unreachable" => "503",
                    _ => panic!("no test carries this call on"),
                };
                let refusal = call.carrier_gets(&[&format!("SIP/2.0 {code}")]);
                call.rig.follow(&refusal, "1 ACK", "");
                call.rig.wait(5.0);
                call.rig.carrier_gets([]);
            }
        }
    }
}

#[test]
fn every_callback_and_transfer_that_the_release_stored_goes_on() {
    for mut call in restore_each(is_call_out) {
        match call.name.clone().as_str() {
            "ended" => {
                call.rig.ask(&call.earlier_invite(), Method::Callback, json!({}));
                let dialled = call.carrier_gets(&["INVITE sip:+819000000001", "psap-callback"]);
                call.complete_callback(&dialled);
            }
            "callback-sent" => {
                let dialled = call.carrier_gets(&["INVITE sip:+819000000001", "psap-callback"]);
                call.complete_callback(&dialled);
                call.centre_gets(&["200 OK", "1 CALLBACK"]);
            }
            "callback-proceeding" | "callback-ringing" => call.complete_callback(&call.remembered("sip")),
            "callback-talking" => {
                call.assert_in_room(Place::Open, &[0, 1]);
                call.rig.ask(&call.earlier_invite(), Method::Bye, json!({}));
                call.carrier_takes(&["BYE sip:"]);
            }
            "callback-given-up" => {
                // A telephone that answers now must not be left on the line with nobody.
                call.rig.reply(&call.remembered("sip"), 200, &[]);
                call.carrier_takes(&["BYE sip:"]);
            }
            "transfer-to-centre" => {
                call.centre_takes(&["1 INVITE", "fire@sakai", "至急"]);
                call.centre_takes(&["NOTIFY", "fire@osaka", "200 OK"]);
                call.centre_takes(&["MESSAGE", "fire@sakai", "火事"]);
            }
            "transfer-to-network" | "transfer-looking-up" => {
                // The result of a look-up is lost in a restart, so the call goes by the usual carrier.
                call.rig.wait(2.0);
                call.rig.carrier = 2;
                call.carrier_takes(&["INVITE urn:service:sos.fire", "+81780000119", "User-to-User"]);
                call.centre_takes(&["NOTIFY", "200 OK"]);
                call.assert_in_room(Place::Open, &[0, 1, 2]);
            }
            _ => panic!("no test carries this call on"),
        }
    }
}

#[test]
fn every_vehicle_incident_that_the_release_stored_goes_on() {
    let to_vehicle = ["INVITE sip:+819000000009"];
    for mut incident in restore_each(|name| name.starts_with("vehicle-")) {
        match incident.name.clone().strip_prefix("vehicle-").unwrap() {
            "notified" => {
                let is_new = incident.rig.notify(&incident.remembered["notification"]);
                assert!(!is_new);
                incident.rig.wait(30.0);
                assert_eq!(incident.rig.alarms.len(), 1);
                incident.operator(json!({ "action": "pick_up" }));
                incident.carrier_takes(&to_vehicle);
                incident.tell_police_and_close();
            }
            "not-reached" => {
                assert_eq!(incident.rig.desk_shows()["hasVehicleFailed"], true);
                incident.operator(json!({ "action": "call_vehicle" }));
                incident.carrier_takes(&to_vehicle);
                incident.tell_police_and_close();
            }
            "dialled-again" => {
                incident.carrier_takes(&to_vehicle);
                incident.tell_police_and_close();
            }
            "talking" => incident.tell_police_and_close(),
            "false-alarm" => {
                incident.carrier_takes(&["BYE sip:"]);
                assert_eq!(incident.rig.desk_shows()["cause"], "誤操作");
                incident.hang_up_and_close();
            }
            "ringing-fire" | "fire-without-voice" => {
                let invite = incident.centre_takes(&["1 INVITE", "fire@sakai", "見本 車太郎"]);
                incident.rig.ask(&invite, Method::Bye, json!({}));
                incident.take_post_and_close();
            }
            "fire-busy" => {
                // Fire is tried again after 5 s, and a post whose outcome is lost is sent again later.
                incident.rig.wait(5.0);
                incident.centre_takes(&["1 INVITE", "fire@sakai"]);
                incident.rig.wait(15.0);
                incident.take_post_and_close();
            }
            "calling-police" => {
                incident.carrier_takes(&["INVITE urn:service:sos.police"]);
                incident.rig.wait(20.0);
                incident.take_post_and_close();
            }
            "sheet-to-fax" => {
                assert_eq!(incident.rig.desk_shows()["reports"][0]["data"], "to_be_faxed");
                incident.operator(json!({ "action": "sheet_sent", "branch": "fire" }));
                incident.hang_up_and_close();
            }
            "sheet-sent" => incident.hang_up_and_close(),
            "with-fire" => {
                incident.assert_in_room(Place::Private, &[0, 1]);
                incident.rig.ask(&incident.earlier_invite(), Method::Bye, json!({}));
                incident.carrier_takes(&["BYE sip:"]);
                incident.hang_up_and_close();
            }
            name @ ("closed" | "asked-for") => {
                if name == "closed" {
                    incident.rig.ask(&incident.earlier_invite(), Method::Callback, json!({}));
                }
                incident.centre_takes(&["1 INVITE", "callback"]);
                incident.carrier_takes(&to_vehicle);
                incident.assert_in_room(Place::Private, &[0, 1]);
            }
            _ => panic!("no test carries this incident on"),
        }
    }
}
