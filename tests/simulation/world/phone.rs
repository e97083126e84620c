//! What a citizen's phone does and sees.

use std::collections::BTreeMap;

use net119_caller::logic::{
    Caller, Contact, Denial, Happening, Order, Reason, Saying, State, Step, View, Visit,
};
use net119_protocol::{Address, LiveLocation, Positioning};

use super::{Observation, World, cast, cast::Citizen};

/// The phones that have placed a call, each with the Session-ID and last `seq` that it has been shown.
pub(super) type Phones = BTreeMap<Citizen, (Address, String, u64)>;

/// What the page says of one of the citizen's messages.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Mark {
    Sending,
    /// A centre's server has taken it.
    Taken,
    Reached,
    GivenUp,
}

impl Mark {
    /// The `seq` of the message that an event marks, and its new mark.
    pub fn given_by(what: &Happening) -> Option<(u64, Self)> {
        match *what {
            Happening::Delivery { of, is_delivered: true } => Some((of, Self::Taken)),
            Happening::Delivery { of, is_delivered: false } => Some((of, Self::GivenUp)),
            Happening::Reached { of } => Some((of, Self::Reached)),
            _ => None,
        }
    }

    pub fn of(seq: u64, view: &View) -> Self {
        let mut marks = view.events.iter().filter_map(|event| Self::given_by(&event.what));
        marks.rfind(|(of, _)| *of == seq).map_or(Self::Sending, |(_, mark)| mark)
    }
}

fn host_of(citizen: Citizen) -> &'static str {
    cast::caller_of(citizen.home)
}

impl World {
    /// Brings pages up to date as the real ones are: after a notice, or all of them after a restart.
    pub(super) fn refresh_phones(&mut self, host: &str, notices: Option<&[Address]>) {
        let Some(caller) = self.callers[Self::side(host)].role() else { return };
        for (citizen, (user, call, last_seq)) in &mut self.phones {
            if host_of(*citizen) != host || notices.is_some_and(|notices| !notices.contains(user)) {
                continue;
            }
            let Some(mut view) = caller.view(user, Some(*last_seq)) else { continue };
            if view.call != *call {
                view = caller.view(user, None).unwrap();
                call.clone_from(&view.call);
            }
            *last_seq = view.last_seq;
            self.observations.push(Observation::Shown(*citizen, Box::new(view)));
        }
    }

    /// `None` if the phone gets no response.
    pub fn act<T>(
        &mut self,
        citizen: Citizen,
        act: impl FnOnce(&mut Caller, &Address, &mut Step) -> T,
    ) -> Option<T> {
        let result = self.caller(host_of(citizen), |caller, step| act(caller, &citizen.address(), step));
        self.settle();
        result
    }

    /// The phone then stays connected.
    pub fn place(&mut self, citizen: Citizen, order: Order) -> Option<()> {
        self.phones.entry(citizen).or_insert_with(|| (citizen.address(), String::new(), 0));
        self.act(citizen, |caller, user, step| {
            caller.place(order, step);
            caller.visit(user, Visit::Waiting, step);
        })
    }

    pub fn call(&mut self, citizen: Citizen, centre: &str) {
        self.place(citizen, citizen.order(centre)).unwrap();
    }

    pub fn visit(&mut self, citizen: Citizen, visit: Visit) {
        self.act(citizen, |caller, user, step| caller.visit(user, visit, step));
    }

    pub fn say(&mut self, citizen: Citizen, body: &str) -> Option<Result<u64, Denial>> {
        self.act(citizen, |caller, user, step| caller.say(user, body.into(), Saying::Text(body.into()), step))
    }

    pub fn send_photo(&mut self, citizen: Citizen, token: &str) -> Option<Result<u64, Denial>> {
        let photo = Saying::Photo(token.into());
        self.act(citizen, |caller, user, step| caller.say(user, token.into(), photo, step))
    }

    pub fn walk(&mut self, citizen: Citizen, metres_north: f64) {
        self.report_fix(citizen, 34.7 + metres_north / 111_195.0, 135.5, 10.0);
    }

    pub fn report_fix(&mut self, citizen: Citizen, latitude: f64, longitude: f64, accuracy: f64) {
        let fix = LiveLocation { provider: Positioning::Gps, latitude, longitude, accuracy, date: self.now };
        self.act(citizen, |caller, user, step| caller.report_position(user, fix, step));
    }

    /// Each of the citizen's calls, from the disk: what is not there could be lost.
    pub fn views(&self, citizen: Citizen) -> Vec<View> {
        let disk = &self.callers.iter().find(|server| server.host == host_of(citizen)).unwrap().disk;
        let user = citizen.address().to_string();
        let rows = disk.sessions.values().filter(|row| row.citizen == user);
        rows.map(|row| Caller::stored_view(&disk.read(row), None, self.now).unwrap()).collect()
    }

    pub fn view(&self, citizen: Citizen) -> View {
        self.views(citizen).pop().unwrap()
    }

    pub fn standing(&self, citizen: Citizen) -> (State, String, Option<Reason>) {
        let standing = self.view(citizen).standing;
        (standing.state, standing.centre.to_string(), standing.reason)
    }

    /// The second of each change of contact in the latest call.
    pub fn contacts(&self, citizen: Citizen) -> Vec<(u64, Contact)> {
        let mut changes = Vec::new();
        for event in self.view(citizen).events {
            if let Happening::Contact(contact) = event.what {
                changes.push((Self::second(event.at), contact));
            }
        }
        changes
    }

    /// What the page says of each of the citizen's messages in the latest call.
    pub fn marks(&self, citizen: Citizen) -> Vec<Mark> {
        let view = self.view(citizen);
        let said = view.events.iter().filter(|event| matches!(event.what, Happening::Said { .. }));
        said.map(|event| Mark::of(event.seq, &view)).collect()
    }

    /// The chat on the phone, as `who: what`.
    pub fn chat(&self, citizen: Citizen) -> Vec<String> {
        let line = |what| match what {
            Happening::Said { saying: Saying::Text(body) | Saying::Photo(body), .. } => {
                Some(format!("me: {body}"))
            }
            Happening::Heard { centre, body, .. } => Some(format!("{centre}: {body}")),
            _ => None,
        };
        self.view(citizen).events.into_iter().filter_map(|event| line(event.what)).collect()
    }
}
