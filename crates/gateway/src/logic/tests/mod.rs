//! The gateway between a scripted carrier and a scripted Callee, on virtual time.

mod calls_out;
mod incoming;
mod released;
mod vehicles;

use std::{collections::BTreeMap, path::Path, time::Duration};

use net119_protocol::{Address, Dialog};
use net119_server::{Action, ConfigFile, Mint, Work};
use net119_transport::{Directory, DirectoryFile};
use serde_json::{Value, json};

use super::*;
use crate::{
    Finding,
    sip::{Echo, sockets::Transport},
};

const DIRECTORY: &str = r#"provider = [{ id = "west", allow = ["127.0.0.1"], host = [{ name = "west" }], gateway = [{ id = "sip" }],
    centre = [{ id = "osaka", name = "大阪", tel = "1" }, { id = "sakai", name = "堺", tel = "1" }] }]"#;
const PLAN: &str = r#"
    sip = { listen = "127.0.0.1:5060", domain = "west.example" }
    carrier = [
        { name = "one", domain = "one.example", allow = ["192.0.2.1"], most_sessions = 3, reserved_sessions = 2 },
        { name = "two", domain = "two.example", allow = ["192.0.2.2"], address = "192.0.2.2:5060", most_sessions = 9 },
        { name = "three", domain = "three.example", allow = ["192.0.2.3"], address = "192.0.2.3:5060", most_sessions = 9, drill_centre = "sakai" },
    ]
    centre = [{ id = "osaka", number = "06-0000-0119" }, { id = "sakai", number = "+81720000119" }, { id = "kobe", number = "+81780000119", carrier = "two" }]"#;
const SDP: &str = "v=0\no=- 1 1 IN IP4 192.0.2.1\ns=-\nc=IN IP4 192.0.2.1\nt=0 0\nm=audio 4000 RTP/AVP 0\nm=text 4002 RTP/AVP 98\na=rtpmap:98 t140/1000\n";
const INVITE: &str = "INVITE urn:service:sos.fire SIP/2.0
Via: SIP/2.0/UDP 192.0.2.1:5060;branch=z9hG4bKa
Route: <sip:+81600000119@west.example;user=phone;lr>
To: <urn:service:sos.fire>
From: <sip:+819000000001@one.example;user=phone>;tag=theirs
Call-ID: first
CSeq: 1 INVITE
Contact: <sip:192.0.2.1:5060>
P-Asserted-Identity: <tel:+819000000001>
Allow: INVITE,ACK,BYE,CANCEL,PRACK,UPDATE
Supported: 100rel,timer
Session-Expires: 300;refresher=uac

";

fn invite(changes: &[(&str, &str)]) -> String {
    changes.iter().fold([INVITE, SDP].concat(), |text, (old, new)| {
        assert!(text.contains(old), "{old}");
        text.replace(old, new)
    })
}

fn read(text: &str) -> sip::Message {
    sip::Message::read(text.as_bytes()).unwrap()
}

#[track_caller]
fn assert_holds(text: &str, phrases: &[&str]) {
    assert!(phrases.iter().all(|phrase| text.contains(phrase)), "{text}\nlacks one of {phrases:?}");
}

struct Rig {
    gateway: Gateway,
    step: Step,
    stored: BTreeMap<String, StoredSession>,
    /// The last byte of the carrier's address.
    carrier: u8,
    to_carrier: Vec<(Hop, String)>,
    to_centres: Vec<Message>,
    typed: Vec<(usize, String)>,
    look_ups: Vec<(SessionId, usize, String)>,
    requests: u32,
    /// Who is in each room.
    rooms: HashMap<Place, Vec<usize>>,
    posts: Vec<(usize, CentreId, Value)>,
    alarms: Vec<String>,
}

fn gateway(look_up: Option<crate::settings::EnumSettings>) -> Gateway {
    #[derive(serde::Deserialize)]
    struct File {
        sip: SipSettings,
        carrier: Vec<Carrier>,
        centre: Vec<crate::plan::Centre>,
    }
    let file = |text| ConfigFile::of(Path::new(""), text);
    let directory =
        Live::new(Directory::try_from(file(DIRECTORY).parse::<DirectoryFile>().unwrap()).unwrap());
    let File { mut sip, carrier: carriers, centre: centres } = file(PLAN).parse().unwrap();
    sip.look_up = look_up;
    Gateway::new(Context {
        id: "sip".parse().unwrap(),
        station: Station { provider: "west".parse().unwrap(), host: "west".into(), relay: None, directory },
        timers: Timers::default(),
        plan: Live::new(Plan { carriers, centres }),
        agency: Live::new(None),
        ports: Ports::new([127, 0, 0, 1].into(), None),
        voice_prefix: "https://west/voice/".into(),
        sessions: RefCell::default(),
        sip,
    })
}

impl Rig {
    fn new() -> Self {
        let (stored, to_carrier, to_centres, typed, look_ups) = Default::default();
        let step = Step::new(Time::from_millis(1_800_000_000_000), Mint::seeded(b""));
        Self {
            gateway: gateway(None),
            step,
            stored,
            carrier: 1,
            to_carrier,
            to_centres,
            typed,
            look_ups,
            rooms: HashMap::new(),
            posts: Vec::new(),
            alarms: Vec::new(),
            requests: 0,
        }
    }

    fn turn(&mut self, change: impl FnOnce(&mut Gateway, &mut Step)) {
        change(&mut self.gateway, &mut self.step);
        self.gateway.on_time(&mut self.step);
        for write in self.step.writes.drain(..) {
            match write {
                Write::Session(row) => {
                    let blank =
                        StoredSession { id: row.id.clone(), state: String::new(), entries: Vec::new() };
                    self.stored.entry(row.id).or_insert(blank).state = row.state;
                }
                Write::Entry { session, entry, .. } => {
                    self.stored.get_mut(&session).unwrap().entries.push(entry)
                }
                _ => {}
            }
        }
        for action in self.step.actions.drain(..) {
            if let Action::Send { post, .. }
            | Action::Start(net119_server::Job { work: Work::Post(post), .. }) = action
            {
                self.to_centres.push(post.text.parse().unwrap());
            }
        }
        let unattended =
            self.step.alarms.drain(..).filter(|alarm| alarm.kind == net119_server::Kind::Unattended);
        self.alarms.extend(unattended.map(|alarm| alarm.detail));
        for notice in self.step.notices.drain(..) {
            match notice {
                Notice::Sip(hop, text) => self.to_carrier.push((hop, text)),
                Notice::Wire { place, ends, .. } => {
                    _ = self.rooms.insert(place, ends.iter().map(|(leg, _)| *leg).collect())
                }
                Notice::Post { leg, to, post, .. } => {
                    self.posts.push((leg, to, serde_json::from_str(&post.body).unwrap()))
                }
                Notice::Type { leg, text, .. } => self.typed.push((leg, text)),
                Notice::LookUp { call, leg, number } => self.look_ups.push((call, leg, number)),
            }
        }
    }

    fn wait(&mut self, seconds: f64) {
        let end = self.step.now + Duration::from_secs_f64(seconds);
        while self.step.now < end {
            self.step.now = self.gateway.deadline().map_or(end, |deadline| deadline.min(end));
            self.turn(|_, _| {});
        }
    }

    /// From what was committed, after `seconds` with no server.
    fn restart(&mut self, seconds: u64) {
        let agency = self.gateway.context.agency.clone();
        (self.gateway, self.rooms) = (gateway(None), HashMap::new());
        self.gateway.context.agency = agency;
        self.step.now = self.step.now + Duration::from_secs(seconds);
        self.stored.values().for_each(|stored| self.gateway.restore(stored, self.step.now).unwrap());
        self.turn(|_, _| {});
    }

    fn sip(&mut self, text: &str) {
        let address = ([192, 0, 2, self.carrier], 5060).into();
        let message = read(&text.replace("\r\n", "\n").replace('\n', "\r\n"));
        self.turn(|gateway, step| {
            gateway.on_sip(&message, Hop { address, transport: Transport::Udp, listener: address }, step)
        });
    }

    /// A request in the dialog that our `response` has made.
    fn follow(&mut self, response: &str, cseq: &str, rest: &str) {
        let (response, method) = (read(response), cseq.rsplit(' ').next().unwrap());
        let copied = ["Via", "To", "From", "Call-ID"]
            .map(|name| format!("{name}: {}\n", response.header(name).unwrap()));
        self.sip(&format!("{method} sip:127.0.0.1 SIP/2.0\n{}CSeq: {cseq}\n{rest}\n", copied.concat()));
    }

    fn reply(&mut self, request: &str, code: u16, headers: &[(&str, &str)]) {
        let request = read(request);
        let draft = Echo::of(&request, ([127, 0, 0, 1], 5060).into(), "far")
            .reply(code)
            .header("Contact", "<sip:far@192.0.2.9>");
        let draft = headers.iter().fold(draft, |draft, (name, value)| draft.header(name, value));
        let is_answer = code == 200 && request.method() == Some(sip::Method::Invite);
        self.sip(&if is_answer { draft.with_sdp(&SDP.replace('\n', "\r\n")) } else { draft.finish() });
    }

    /// Takes all that the carrier has been sent, which must be of these kinds, such as `BYE` or `200 INVITE`.
    #[track_caller]
    fn carrier_gets<const N: usize>(&mut self, wanted: [&str; N]) -> [String; N] {
        let texts: Vec<_> = self.to_carrier.drain(..).map(|(_, text)| text).collect();
        let kind = |text: &String| {
            let message = read(text);
            let method = message.header("CSeq").unwrap_or_default().rsplit(' ').next().unwrap();
            message.code().map_or(method.into(), |code| format!("{code} {method}"))
        };
        assert_eq!(texts.iter().map(kind).collect::<Vec<_>>(), wanted);
        texts.try_into().unwrap()
    }

    #[track_caller]
    fn centres_get<const N: usize>(&mut self, wanted: [&str; N]) -> [Message; N] {
        let kind = |message: &Message| match message {
            Message::Request(request) => request.method().to_string(),
            Message::Response(response) => format!("{} {}", response.status().code(), response.cseq().method),
            _ => unreachable!(),
        };
        assert_eq!(self.to_centres.iter().map(kind).collect::<Vec<_>>(), wanted);
        std::mem::take(&mut self.to_centres).try_into().unwrap()
    }

    fn centre_sends(&mut self, about: &Message, make: impl FnOnce(&Request, &Address, Time) -> Message) {
        let Message::Request(request) = about else { unreachable!() };
        let centre: Address = request.text("To").unwrap().parse().unwrap();
        let (message, queue) = (make(request, &centre, self.step.now), "sip.caller".parse().unwrap());
        self.turn(|gateway, step| {
            gateway.on_message(Received { queue, speaker: centre.queue.centre, message }, step)
        });
    }

    fn respond(&mut self, request: &Message, status: Status) {
        self.centre_sends(request, |request, _, now| Message::Response(request.respond(status, now)));
    }

    fn ask(&mut self, invite: &Message, method: Method, payload: Value) {
        self.requests += 1;
        let (number, via) =
            (self.requests, self.gateway.context.station.via(&"osaka.callee".parse().unwrap()));
        self.centre_sends(invite, |invite, centre, now| {
            let request = Dialog::called(invite, centre).request(
                method,
                payload.as_object().unwrap().clone(),
                now,
                &via,
            );
            Message::Request(if method == Method::Callback {
                request
            } else {
                request.numbered_after(number)
            })
        });
    }

    /// Gives the centre's INVITE, and our 200 to the carrier.
    fn talking(&mut self, changes: &[(&str, &str)]) -> (Message, String) {
        self.sip(&invite(changes));
        let [rung] = self.centres_get(["INVITE"]);
        self.respond(&rung, Status::OK);
        let ([_, answer], _) = (self.carrier_gets(["100 INVITE", "200 INVITE"]), self.centres_get(["ACK"]));
        self.follow(&answer, "1 ACK", "");
        (rung, answer)
    }

    /// A call that its caller has ended.
    fn ended(&mut self, changes: &[(&str, &str)]) -> Message {
        let (rung, answer) = self.talking(changes);
        self.follow(&answer, "2 BYE", "");
        let (_, [bye]) = (self.carrier_gets(["200 BYE"]), self.centres_get(["BYE"]));
        self.respond(&bye, Status::OK);
        rung
    }

    fn type_in(&mut self, text: &str) {
        let call = self.stored.keys().last().unwrap().as_str().into();
        self.turn(|gateway, step| {
            gateway.on_report(Report { call, leg: 0, finding: Finding::Typed(text.into()) }, step)
        });
    }
}
