//! What a citizen's phone does and sees.

use net119_caller::logic::{Caller, Denial, Happening, Order, Reason, Saying, State, Step, View, Visit};
use net119_protocol::{Address, LiveLocation, Positioning};

use super::{World, cast, cast::Citizen};

fn host_of(citizen: Citizen) -> &'static str {
    if cast::provider_of(citizen.home) == "east" { "caller.east" } else { "caller.west" }
}

impl World {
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

    pub fn walk(&mut self, citizen: Citizen, metres_north: f64) {
        let (latitude, date) = (34.7 + metres_north / 111_195.0, self.now);
        let fix =
            LiveLocation { provider: Positioning::Gps, latitude, longitude: 135.5, accuracy: 10.0, date };
        self.act(citizen, |caller, user, step| caller.report_position(user, fix, step));
    }

    /// Each of the citizen's calls, from the disk: what is not there could be lost.
    pub fn views(&self, citizen: Citizen) -> Vec<View> {
        let disk = &self.callers.iter().find(|server| server.host == host_of(citizen)).unwrap().disk;
        let rows = disk.sessions.values().filter(|row| row.citizen == citizen.address().to_string());
        rows.map(|row| Caller::stored_view(&disk.read(row), None, self.now).unwrap()).collect()
    }

    pub fn view(&self, citizen: Citizen) -> View {
        self.views(citizen).pop().unwrap()
    }

    pub fn standing(&self, citizen: Citizen) -> (State, String, Option<Reason>) {
        let standing = self.view(citizen).standing;
        (standing.state, standing.centre.to_string(), standing.reason)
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
