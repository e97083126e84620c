//! What has really happened to each call, gathered from the models and the network.

use std::collections::{HashMap, HashSet};

use net119_caller::logic::{Contact, Reason, State};
use net119_protocol::{CallId, Time};

use crate::world::{
    World,
    cast::{ALL_CENTRES, Citizen, PEER_CENTRE},
    desk::DialogId,
    phone::Mark,
};

/// A set of centres, as one bit for each.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Centres(u8);

impl Centres {
    fn bit(centre: &str) -> u8 {
        1 << ALL_CENTRES.iter().position(|other| *other == centre).unwrap()
    }

    pub fn add(&mut self, centre: &str) {
        self.0 |= Self::bit(centre);
    }

    pub fn has(self, centre: &str) -> bool {
        self.0 & Self::bit(centre) != 0
    }

    pub fn iter(self) -> impl Iterator<Item = &'static str> {
        ALL_CENTRES.into_iter().filter(move |centre| self.has(centre))
    }
}

/// A text or photo of the citizen.
pub struct Word {
    pub seq: u64,
    /// The text, or the photo's token.
    pub content: String,
    pub is_photo: bool,
    pub mark: Mark,
    /// The centres whose Callee has been given it.
    pub taken_by: Centres,
    /// The centres where a desk has shown it.
    pub read_by: Centres,
    /// The centres of which nobody can know whether they have read it: a desk that has never responded to
    /// chat has sent something else since.
    pub unknowable_at: Centres,
}

impl Word {
    pub fn new(seq: u64, content: String, is_photo: bool) -> Self {
        let none = Centres::default();
        Self {
            seq,
            content,
            is_photo,
            mark: Mark::Sending,
            taken_by: none,
            read_by: none,
            unknowable_at: none,
        }
    }

    pub fn is_awaited_at(&self, centre: &str) -> bool {
        !self.read_by.has(centre) && !self.unknowable_at.has(centre)
    }

    /// A photo's URL is of no use to a terminal unless its Callee has the photo.
    fn is_usable(&self, world: &World) -> bool {
        !(self.is_photo && world.errands.download.is_given_up)
    }

    pub fn is_at_our_terminal(&self, world: &World) -> bool {
        self.is_usable(world) && self.read_by.iter().any(|centre| centre != PEER_CENTRE)
    }

    /// Whether a desk has it, or one of our terminals may have it for all that anybody can know.
    pub fn may_be_at_a_desk(&self, world: &World) -> bool {
        let is_presumed = self.unknowable_at.iter().any(|centre| centre != PEER_CENTRE);
        self.read_by.has(PEER_CENTRE)
            || self.is_at_our_terminal(world)
            || (is_presumed && self.is_usable(world))
    }
}

/// Whose call it is.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Ours(Citizen),
    /// The index in `World::peer_calls`.
    Peer(usize),
}

/// One session.
pub struct Call {
    pub session: String,
    pub origin: Origin,

    pub last_chat: Time,
    pub words: Vec<Word>,
    /// Whether the citizen's page has gone on to a later call.
    pub is_replaced: bool,
    pub state: State,
    pub reason: Option<Reason>,
    pub contact: Contact,
    pub was_lost: bool,
    /// Whether a desk has refused a message.
    pub has_refusal: bool,
    /// Whether the page has shown a message that a server wrote.
    pub has_notice: bool,
    /// The centres that the page shows in the chat.
    pub talking: Centres,
}

impl Call {
    pub fn is_shown_with(&self, centre: &str) -> bool {
        !self.is_replaced && self.talking.has(centre)
    }

    pub fn is_shown_talking(&self) -> bool {
        !self.is_replaced && self.state == State::Talking
    }

    /// Whether no centre in the chat has read the citizen's newest words. A desk that refuses a photo
    /// may only lack the feature, so after a refusal photos do not count.
    pub fn is_unread(&self) -> bool {
        let newest = self.words.iter().rfind(|word| !(word.is_photo && self.has_refusal));
        newest.is_some_and(|word| self.talking.iter().all(|centre| word.is_awaited_at(centre)))
    }

    pub fn word(&mut self, content: &str) -> Option<&mut Word> {
        self.words.iter_mut().find(|word| word.content == content)
    }
}

/// One dialog between a Caller and a Callee.
pub struct Leg {
    /// The index in `Truth::calls`.
    pub call: usize,
    pub centre: &'static str,
    pub invited_at: Time,
    /// When the Callee was first given an ACK.
    pub acked_at: Option<Time>,
    pub has_caller_had_answer: bool,
    pub receipts: HashSet<String>,
    pub has_caller_had_response_to_chat: bool,
    /// Whether that end has been given a BYE, a CANCEL, or a refusal of one of its requests.
    pub may_caller_end: bool,
    pub may_callee_end: bool,
    /// Whether the Callee has sent a BYE or refused the INVITE.
    pub has_callee_ended: bool,
}

/// One dialog of a desk.
pub struct Seat {
    /// The index in `Truth::calls`.
    pub call: usize,
    pub has_confirmed_chat: bool,
    /// Since when it has been in a call that the citizen is not in, with nothing to stop it being told.
    pub stranded_since: Option<Time>,
}

#[derive(Default)]
pub struct Truth {
    pub calls: Vec<Call>,
    pub legs: HashMap<CallId, Leg>,
    /// By desk, and then by dialog.
    seats: Vec<Vec<Seat>>,
}

impl Truth {
    pub fn index_of(&self, session: &str) -> Option<usize> {
        self.calls.iter().rposition(|call| call.session == session)
    }

    /// The call that the citizen's page shows.
    pub fn shown_to(&self, citizen: Citizen) -> Option<&Call> {
        self.calls.iter().rfind(|call| call.origin == Origin::Ours(citizen))
    }

    pub fn add_call(&mut self, session: &str, origin: Origin, now: Time) -> usize {
        for earlier in self.calls.iter_mut().filter(|call| call.origin == origin) {
            earlier.is_replaced = true;
        }
        self.calls.push(Call {
            session: session.into(),
            origin,

            last_chat: now,
            words: Vec::new(),
            is_replaced: false,
            state: State::Calling,
            reason: None,
            contact: Contact::Ok,
            was_lost: false,
            has_refusal: false,
            has_notice: false,
            talking: Centres::default(),
        });
        self.calls.len() - 1
    }

    pub fn add_leg(&mut self, call_id: &CallId, call: usize, centre: &'static str, now: Time) {
        let leg = Leg {
            call,
            centre,
            invited_at: now,
            acked_at: None,
            has_caller_had_answer: false,
            receipts: HashSet::new(),
            has_caller_had_response_to_chat: false,
            may_caller_end: false,
            may_callee_end: false,
            has_callee_ended: false,
        };
        self.legs.insert(call_id.clone(), leg);
    }

    pub fn seat(&mut self, (desk, index): DialogId, world: &World) -> &mut Seat {
        self.seats.resize_with(world.desks.len(), Vec::new);
        for dialog in &world.desks[desk].dialogs[self.seats[desk].len()..] {
            let call = self.index_of(&dialog.session).expect("a desk rings for a call that nobody placed");
            self.seats[desk].push(Seat { call, has_confirmed_chat: false, stranded_since: None });
        }
        &mut self.seats[desk][index]
    }
}
