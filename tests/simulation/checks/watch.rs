//! The rules that hold after every step of a run, whatever has healed and whatever never will.

use std::collections::{BTreeMap, BTreeSet};

use net119_caller::logic::{Contact, Happening, Reason, Saying, State, View};
use net119_protocol::{Cutoff, Message, Method, Request, Time};
use net119_server::Kind;

use super::truth::{Centres, Origin, Truth, Word};
use crate::world::{
    Observation, World,
    cast::{self, ALL_CENTRES, Citizen, PEER, PEER_CENTRE},
    desk::{DialogId, Stage, is_automatic},
    network::{Faults, Header},
    phone::Mark,
};

// Every time here is in milliseconds.

/// How long a screen may claim what is not true.
const LONGEST_FALSE_CLAIM: i64 = 45_000;
/// How long a citizen whom nobody reads, and who hears nothing, may be without the offer of a new call.
const LONGEST_TRAP: i64 = 45_000;
/// How long a dispatcher may stay in a call that is over. A BYE can wait a minute for its next try.
const LONGEST_STRANDING: i64 = 90_000;
/// A Callee gives up on an ACK after 32 s, which are counted from a later moment than these.
const LATE_ACK: i64 = 30_000;
/// §4.3.5
const IDLE: i64 = 30 * 60_000;

/// Adds up the time during which a condition holds, until it is reset.
#[derive(Default, Clone, Copy)]
struct Stopwatch {
    elapsed: i64,
    is_running: bool,
}

impl Stopwatch {
    /// Adds the time since the last step if it was running, and gives the total.
    fn tick(&mut self, millis: i64) -> i64 {
        self.elapsed += if self.is_running { millis } else { 0 };
        self.elapsed
    }
}

/// For how long each of a call's claims has been false.
#[derive(Default)]
struct Stopwatches {
    /// The citizen is shown as connected, and no centre in the chat reads them.
    connected: Stopwatch,
    /// No centre reads them or says anything, and a new call would still join this one.
    trapped: Stopwatch,
    /// The call is over, and a message that no desk has is not shown as given up.
    untold: Stopwatch,
    /// How many messages the other provider's Caller had heard at the last step.
    heard_by_peer: usize,
    /// Whether the Caller's latest try to hand chat over to the other provider has failed.
    is_peer_unreachable: bool,
}

#[derive(Default)]
pub struct Watch {
    pub truth: Truth,
    /// The sessions in which a Caller has said that a callback failed, and those in which a Callee has heard it.
    pub callback_failures_sent: BTreeSet<usize>,
    pub callback_failures_taken: BTreeSet<(usize, &'static str)>,
    /// By the index of the call.
    stopwatches: Vec<Stopwatches>,
    alarms_owed: BTreeMap<(&'static str, Kind), usize>,
    last_step: Option<Time>,
    are_deadlines_over: bool,
}

fn centre_named(name: &str) -> &'static str {
    ALL_CENTRES.into_iter().find(|centre| *centre == name).unwrap()
}

impl Watch {
    /// Takes what has happened in the last step, and checks every rule.
    pub fn check_step(&mut self, world: &mut World) {
        let since = self.last_step.replace(world.now).unwrap_or(world.now);
        self.check_stopwatches(world.now.millis() - since.millis(), world);
        let mut observations = std::mem::take(&mut world.observations);
        for observation in observations.drain(..) {
            self.observe(observation, world);
        }
        world.observations = observations;
        if !self.are_deadlines_over {
            self.set_stopwatches(world);
            self.check_that_no_dispatcher_is_stranded(world);
        }
    }

    /// Stops the rules that have a deadline, since the servers' timers are about to run late.
    pub fn end_deadlines(&mut self) {
        self.are_deadlines_over = true;
        self.stopwatches.fill_with(Stopwatches::default);
    }

    fn check_stopwatches(&mut self, millis: i64, world: &World) {
        for (call, watches) in self.truth.calls.iter().zip(&mut self.stopwatches) {
            let session = &call.session;
            let second = World::second(world.now);
            assert!(
                watches.connected.tick(millis) <= LONGEST_FALSE_CLAIM,
                "shown as connected to a centre that cannot read them: {session} by {second} s"
            );
            assert!(
                watches.trapped.tick(millis) <= LONGEST_TRAP,
                "unread, and not offered a new call: {session} by {second} s"
            );
            assert!(
                watches.untold.tick(millis) <= LONGEST_FALSE_CLAIM,
                "a message was given up, and the citizen was not told: {session} by {second} s"
            );
        }
    }

    fn set_stopwatches(&mut self, world: &World) {
        for (call, watches) in self.truth.calls.iter().zip(&mut self.stopwatches) {
            match call.origin {
                // While its Caller is down, a page says that it has no connection.
                Origin::Ours(citizen) if call.is_replaced || !world.is_up(cast::caller_of(citizen.home)) => {
                    *watches = Stopwatches::default();
                }
                Origin::Ours(_) if call.state == State::Talking && call.is_unread() => {
                    watches.connected.is_running = call.contact == Contact::Ok;
                    watches.trapped.is_running = call.contact != Contact::Lost;
                }
                Origin::Ours(_) => {
                    watches.connected = Stopwatch::default();
                    watches.trapped = Stopwatch::default();
                    let is_untold = |word: &Word| word.mark != Mark::GivenUp && !word.may_be_at_a_desk(world);
                    watches.untold.is_running = call.reason.is_some() && call.words.iter().any(is_untold);
                }
                // Only a message can tell this citizen, so the rule holds while messages get through.
                Origin::Peer(index) => {
                    let peer = &world.peer_calls[index];
                    let is_unread = |word: &Word| word.mark == Mark::Taken && word.is_awaited_at(peer.centre);
                    let is_misled = peer.stage == Stage::Talking
                        && std::mem::replace(&mut watches.heard_by_peer, peer.heard.len())
                            == peer.heard.len()
                        && call.words.iter().any(is_unread)
                        && world.network.faults == Faults::default()
                        && !peer.heard.last().is_some_and(is_automatic)
                        && world.can_converse(cast::callee_of(peer.centre), PEER);
                    let elapsed = if is_misled { watches.connected.elapsed } else { 0 };
                    watches.connected = Stopwatch { elapsed, is_running: is_misled };
                }
            }
        }
    }

    fn check_that_no_dispatcher_is_stranded(&mut self, world: &World) {
        for (id, desk, dialog) in world.dialogs().filter(|(_, _, dialog)| dialog.is_open()) {
            let seat = self.truth.seat(id, world);
            let (call, since) = (seat.call, seat.stranded_since);
            let call = &self.truth.calls[call];
            assert!(
                since.is_none_or(|since| world.now.millis() - since.millis() <= LONGEST_STRANDING),
                "a dispatcher is left in a call that has failed: {} at {id:?} since {:?} s",
                call.session,
                since.map(World::second)
            );
            let is_gone = match call.origin {
                Origin::Ours(_) => !call.is_shown_with(desk.centre),
                Origin::Peer(index) => world.peer_calls[index].stage == Stage::Closed,
            };
            // The other provider sends its 200 once, and nobody can end a call of which they do not know.
            let is_known =
                || !desk.is_peer() || self.truth.legs[dialog.invite.call_id()].has_caller_had_answer;
            let is_stranded = is_gone
                && desk.is_working()
                && world.network.faults == Faults::default()
                && is_known()
                && world.can_converse(dialog.caller(), desk.host());
            self.truth.seat(id, world).stranded_since = is_stranded.then(|| since.unwrap_or(world.now));
        }
    }

    fn observe(&mut self, observation: Observation, world: &World) {
        match observation {
            Observation::Shown(citizen, view) => self.on_shown(citizen, &view, world),
            Observation::Sent(host, message) => self.on_sent(host, &message, world),
            Observation::Taken(host, header) => self.on_taken(host, &header, world),
            Observation::HandOver(ticket, succeeded) => {
                let Some(leg) = self.truth.legs.get(&ticket.call_id) else { return };
                if leg.centre == PEER_CENTRE && (succeeded || ticket.cseq.method == Method::Message) {
                    self.stopwatches[leg.call].is_peer_unreachable = !succeeded;
                }
            }
            Observation::Refused(dialog) => {
                let call = self.truth.seat(dialog, world).call;
                self.truth.calls[call].has_refusal = true;
            }
            Observation::Read(dialog, content) => self.on_read(dialog, &content, world),
            Observation::Spoke { dialog, confirms_chat } => {
                self.on_terminal_frame(dialog, confirms_chat, world)
            }
        }
    }

    fn call_of(&mut self, session: &str, origin: Origin, now: Time) -> usize {
        self.truth.index_of(session).unwrap_or_else(|| {
            self.stopwatches.push(Stopwatches::default());
            self.truth.add_call(session, origin, now)
        })
    }

    fn require_alarm(&mut self, host: &'static str, kind: Kind, world: &World) {
        let owed = self.alarms_owed.entry((host, kind)).or_default();
        *owed += 1;
        assert!(world.alarms_of(host, kind).len() >= *owed, "no alarm: {kind:?} at {host}");
    }

    fn on_shown(&mut self, citizen: Citizen, view: &View, world: &World) {
        world.trace_view(citizen, view);
        let index = self.call_of(&view.call, Origin::Ours(citizen), world.now);
        let call = &mut self.truth.calls[index];
        for event in &view.events {
            match &event.what {
                Happening::Said { saying, .. } => {
                    let (Saying::Text(content) | Saying::Photo(content)) = saying;
                    call.words.push(Word::new(
                        event.seq,
                        content.clone(),
                        matches!(saying, Saying::Photo(_)),
                    ));
                    call.last_chat = event.at;
                }
                Happening::Heard { is_automatic: false, .. } => call.last_chat = event.at,
                Happening::Heard { is_automatic: true, .. } => call.has_notice = true,
                what => {
                    let Some((seq, mark)) = Mark::given_by(what) else { continue };
                    let word = call.words.iter_mut().find(|word| word.seq == seq).unwrap();
                    word.mark = mark;
                    assert!(
                        mark != Mark::Reached || word.is_at_our_terminal(world),
                        "shown as reached, and no terminal has it: {:?} in {} at {} s",
                        word.content,
                        call.session,
                        World::second(world.now)
                    );
                }
            }
        }
        let mut talking = Centres::default();
        for centre in &view.standing.talking {
            talking.add(centre.as_str());
        }
        let was_talking = std::mem::replace(&mut call.talking, talking);
        let is_newly_lost = view.contact == Contact::Lost && !call.was_lost;
        let is_newly_over = call.reason.is_none() && view.standing.reason.is_some();
        call.was_lost |= is_newly_lost;
        call.state = view.standing.state;
        call.reason = view.standing.reason;
        call.contact = view.contact;
        for centre in was_talking.iter().filter(|centre| !talking.has(centre)) {
            self.check_grounds_of_caller(index, centre, world);
        }
        if is_newly_lost {
            self.require_alarm(cast::caller_of(citizen.home), Kind::ContactLost, world);
        }
        if is_newly_over {
            Self::check_alarm_of_ending(citizen, view, world);
        }
    }

    /// Either end may be the one that tells of a call that failed or was cut off.
    fn check_alarm_of_ending(citizen: Citizen, view: &View, world: &World) {
        let kind = match (view.standing.state, view.standing.reason) {
            (State::Failed, _) => Kind::MissedCall,
            (_, Some(Reason::Lost)) => Kind::CallCutOff,
            _ => return,
        };
        let ends = [cast::caller_of(citizen.home), cast::callee_of(view.standing.centre.as_str())];
        let latest = ends.into_iter().flat_map(|host| world.alarms_of(host, kind)).max();
        assert!(latest >= Some(World::second(view.started_at)), "no alarm: {kind:?} for {}", view.call);
    }

    fn is_idle(&self, call: usize, world: &World) -> bool {
        // The two ends count from moments that differ by a message's way, so half of the time is proof enough.
        world.now.millis() - self.truth.calls[call].last_chat.millis() >= IDLE / 2
    }

    fn check_grounds_of_caller(&self, call: usize, centre: &str, world: &World) {
        let legs = self.truth.legs.values().filter(|leg| (leg.call, leg.centre) == (call, centre));
        let has_grounds = legs.into_iter().any(|leg| leg.may_caller_end) || self.is_idle(call, world);
        assert!(has_grounds, "silence alone made the Caller hang up: {}", self.truth.calls[call].session);
    }

    fn check_grounds_of_callee(&self, bye: &Request, world: &World) {
        let leg = &self.truth.legs[bye.call_id()];
        let session = &self.truth.calls[leg.call].session;
        let has_terminal_ended = world.dialogs().any(|(_, desk, dialog)| {
            let has_ended = matches!(dialog.stage, Stage::HungUp | Stage::Forgotten);
            desk.centre == leg.centre
                && dialog.session == *session
                && (has_ended || dialog.has_refused || dialog.was_disconnected)
        });
        let lacks_ack = leg.acked_at.is_none_or(|at| at.millis() - leg.invited_at.millis() > LATE_ACK);
        let has_grounds =
            has_terminal_ended || lacks_ack || leg.may_callee_end || self.is_idle(leg.call, world);
        assert!(
            has_grounds,
            "silence alone made the Callee hang up: {session} at {} s",
            World::second(world.now)
        );
    }

    fn on_sent(&mut self, host: &'static str, message: &Message, world: &World) {
        let is_our_callee = host.starts_with("callee");
        match message {
            Message::Request(invite) if invite.method() == Method::Invite => {
                self.on_invite(host, invite, world)
            }
            Message::Request(bye) if is_our_callee && bye.method() == Method::Bye => {
                let leg = self.truth.legs.get_mut(bye.call_id()).unwrap();
                if !std::mem::replace(&mut leg.has_callee_ended, true) {
                    self.check_grounds_of_callee(bye, world);
                    if matches!(bye.cutoff(), Some(Cutoff::TerminalLost | Cutoff::CallerLost)) {
                        self.require_alarm(host, Kind::CallCutOff, world);
                    }
                }
            }
            Message::Response(refusal) => {
                let Some(leg) = self.truth.legs.get_mut(refusal.call_id()) else { return };
                if refusal.cseq().method == Method::Callback {
                    self.callback_failures_sent.insert(leg.call);
                } else if is_our_callee
                    && !std::mem::replace(&mut leg.has_callee_ended, true)
                    && !leg.may_callee_end
                {
                    self.require_alarm(host, Kind::MissedCall, world);
                }
            }
            _ => {}
        }
    }

    fn on_invite(&mut self, host: &str, invite: &Request, world: &World) {
        if self.truth.legs.contains_key(invite.call_id()) {
            return;
        }
        let session = invite.text("Session-ID").unwrap();
        let call = if host == PEER {
            self.call_of(session, Origin::Peer(world.peer_calls.len() - 1), world.now)
        } else {
            self.truth.index_of(session).expect("a call is placed that its page does not show")
        };
        let centre = centre_named(invite.text("To").unwrap().split(['@', '.']).nth(1).unwrap());
        self.truth.add_leg(invite.call_id(), call, centre, world.now);
    }

    fn on_taken(&mut self, host: &str, header: &Header, world: &World) {
        // A Caller that crashed before it sent an INVITE, and was then cancelled, sends only the CANCEL.
        let Some(leg) = self.truth.legs.get_mut(&header.call_id) else { return };
        let call = &mut self.truth.calls[leg.call];
        let is_ending = match (header.method, header.code) {
            (Method::Bye | Method::Cancel, None) => true,
            (Method::Message | Method::Notify | Method::Refer, Some(code)) => code >= 400,
            _ => false,
        };
        if host == cast::callee_of(leg.centre) {
            leg.may_callee_end |= is_ending;
            if header.method == Method::Ack {
                leg.acked_at.get_or_insert(world.now);
            }
            if header.method == Method::Callback && header.code >= Some(400) {
                self.callback_failures_taken.insert((leg.call, leg.centre));
            }
            let Some(content) = &header.words else { return };
            if matches!(call.origin, Origin::Peer(_)) && call.word(content).is_none() {
                call.words.push(Word::new(0, content.clone(), false));
            }
            // Only now can the centre begin to wait for its terminal, so the citizen's wait begins anew.
            let oldest = call.words.iter().find(|word| word.is_awaited_at(leg.centre));
            if oldest.is_some_and(|word| word.content == *content && !word.taken_by.has(leg.centre)) {
                self.stopwatches[leg.call].trapped.elapsed = 0;
            }
            if let Some(word) = call.word(content) {
                word.taken_by.add(leg.centre);
            }
            return;
        }
        let is_success = header.code.is_some_and(|code| (200..300).contains(&code));
        leg.may_caller_end |= is_ending;
        let is_answer = header.method == Method::Invite && is_success;
        // A centre that joins the chat has had no chance to read yet, so the wait for it begins at its answer.
        if is_answer && !leg.has_caller_had_answer {
            self.stopwatches[leg.call].trapped.elapsed = 0;
        }
        leg.has_caller_had_answer |= is_answer;
        leg.has_caller_had_response_to_chat |= header.method == Method::Message && is_success;
        // Anything from a centre is a sign of life, unless the Caller can know that the words have not got there.
        let watches = &mut self.stopwatches[leg.call];
        let is_sign_of_life = if leg.centre == PEER_CENTRE {
            !watches.is_peer_unreachable || (header.method == Method::Message && is_success)
        } else if let Some(receipt) = &header.receipt {
            // The Caller cannot know for how long the news of a terminal's reading has been on its way.
            !receipt.contains("refused") && leg.receipts.insert(receipt.clone())
        } else {
            header.code.is_none() && call.words.iter().all(|word| word.taken_by.has(leg.centre))
        };
        if is_sign_of_life {
            watches.connected.elapsed = 0;
            watches.trapped.elapsed = 0;
        }
        if is_sign_of_life && leg.centre == PEER_CENTRE && !leg.has_caller_had_response_to_chat {
            for word in &mut call.words {
                word.unknowable_at.add(PEER_CENTRE);
            }
        }
        if let Origin::Peer(index) = call.origin {
            for (content, _) in world.peer_calls[index].said.iter().filter(|(_, codes)| codes.contains(&200))
            {
                call.word(content).unwrap().mark = Mark::Taken;
            }
        }
    }

    fn on_read(&mut self, dialog: DialogId, content: &str, world: &World) {
        let index = self.truth.seat(dialog, world).call;
        let centre = world.desks[dialog.0].centre;
        let call = &mut self.truth.calls[index];
        let is_news = call.word(content).is_none_or(|word| !word.read_by.has(centre));
        if let Some(word) = call.word(content) {
            word.read_by.add(centre);
        }
        // The centre has shown that it can read, however far behind it is.
        if is_news {
            self.stopwatches[index].connected.elapsed = 0;
            self.stopwatches[index].trapped.elapsed = 0;
        }
    }

    fn on_terminal_frame(&mut self, dialog: DialogId, confirms_chat: bool, world: &World) {
        let seat = self.truth.seat(dialog, world);
        seat.has_confirmed_chat |= confirms_chat;
        let stage = world.desks[dialog.0].dialogs[dialog.1].stage;
        if seat.has_confirmed_chat || !matches!(stage, Stage::Talking | Stage::HungUp | Stage::Forgotten) {
            return;
        }
        let index = seat.call;
        let centre = world.desks[dialog.0].centre;
        for word in self.truth.calls[index].words.iter_mut().filter(|word| word.taken_by.has(centre)) {
            word.unknowable_at.add(centre);
        }
    }
}
