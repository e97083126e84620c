//! What was acknowledged in a run, and the checks that account for it once the run has settled.
//!
//! Some faults never heal, so a party is owed only what could still get to it.

use std::collections::{BTreeMap, BTreeSet};

use net119_caller::logic::{Contact, Happening, Reason, Saying, State, View};
use net119_protocol::{Method, Request};

use super::{
    truth::{Call, Origin, Truth},
    watch::Watch,
};
use crate::world::{
    World,
    cast::{self, CENTRES, Citizen, PEER, PEER_CENTRE},
    desk::{Desk, Dialog, DialogId, Stage, is_automatic},
    phone::Mark,
};

/// A photo's token is `<sender>-shows-<turn>`.
pub const PHOTO_VERB: &str = "-shows-";

#[derive(Default)]
pub struct Ledger {
    /// By Session-ID.
    pub placed: BTreeSet<String>,
    pub cancelling: BTreeSet<Citizen>,
    said: BTreeMap<String, BTreeSet<String>>,
}

/// How often each thing happened. A count of 0 over many runs shows that a check is never put to work.
#[derive(Debug, Default)]
pub struct Totals(pub BTreeMap<&'static str, usize>);

impl Totals {
    pub fn count(&mut self, what: &'static str, times: impl Into<usize>) {
        *self.0.entry(what).or_default() += times.into();
    }

    pub fn add(&mut self, other: Self) {
        for (what, times) in other.0 {
            self.count(what, times);
        }
    }
}

fn dialogs_of<'a>(
    world: &'a World,
    session: &'a str,
) -> impl Iterator<Item = (DialogId, &'a Desk, &'a Dialog)> {
    world.dialogs().filter(move |(_, _, dialog)| dialog.session == session)
}

/// Whether nothing stands between this dispatcher and the citizen's Caller.
fn is_sound(world: &World, desk: &Desk, dialog: &Dialog) -> bool {
    desk.is_working() && world.can_converse(dialog.caller(), desk.host())
}

/// What people wrote, out of the requests that a party has heard.
fn chat_in(world: &World, heard: &[Request]) -> Vec<String> {
    let chat = heard.iter().filter(|request| request.method() == Method::Message && !is_automatic(request));
    chat.map(|request| world.errands.words_in(request)).collect()
}

fn shown_on(phone: &View) -> Vec<String> {
    let content = |what: &Happening| match what {
        Happening::Said { saying: Saying::Text(content) | Saying::Photo(content), .. }
        | Happening::Heard { body: content, is_automatic: false, .. } => Some(content.clone()),
        _ => None,
    };
    phone.events.iter().filter_map(|event| content(&event.what)).collect()
}

/// Each text is `<sender> says <turn>`, so a sender's turns must rise strictly. The other provider does not
/// wait for a response before it sends again, so the network may reorder what it sends.
fn assert_once_and_in_order(shown: &[String], is_order_owed: bool) {
    assert_eq!(shown.iter().collect::<BTreeSet<_>>().len(), shown.len(), "doubled: {shown:?}");
    let mut latest = BTreeMap::new();
    for (sender, turn) in shown.iter().filter_map(|body| body.split_once(" says ")) {
        let turn: usize = turn.parse().unwrap();
        let is_in_order = latest.insert(sender, turn) < Some(turn);
        assert!(is_in_order || !is_order_owed || sender.starts_with(PEER_CENTRE), "out of order: {shown:?}");
    }
}

/// The dispatcher's texts that got a 200.
fn confirmed_in(dialog: &Dialog) -> impl Iterator<Item = String> {
    let taken = dialog.asked.iter().filter(|(_, codes)| codes.first() == Some(&200));
    taken.filter_map(|(fields, _)| Some(fields["Body"].as_str()?.to_owned()))
}

impl Ledger {
    pub fn acknowledge(&mut self, call: &str, content: &str) {
        self.said.entry(call.into()).or_default().insert(content.into());
    }

    /// The citizen of each live call has written once more since the last fault.
    pub fn check_settled(&self, world: &World, watch: &Watch, views: &[View], totals: &mut Totals) {
        for call in &self.placed {
            assert!(views.iter().any(|view| view.call == *call), "an acknowledged call is gone");
        }
        for view in views {
            let call = &watch.truth.calls[watch.truth.index_of(&view.call).unwrap()];
            let state = view.standing.state;
            assert!(!matches!(state, State::Calling | State::Ringing), "the citizen is left waiting");
            check_who_is_in_the_call(world, call);
            check_that_contact_has_healed(world, call, totals);
            self.check_messages(world, view, totals);
            totals.count("calls", 1_usize);
            totals.count("failed, and said so", state == State::Failed);
            totals.count("lost contact, and said so", call.was_lost);
            totals.count("cut off, and said so", view.standing.reason == Some(Reason::Lost));
        }
        for call in &watch.truth.calls {
            check_photos(world, call, totals);
            check_call_of_peer(world, call, totals);
        }
        check_callbacks(world, watch, totals);
    }

    fn check_messages(&self, world: &World, view: &View, totals: &mut Totals) {
        let mut acknowledged = self.said.get(&view.call).cloned().unwrap_or_default();
        for (_, _, dialog) in dialogs_of(world, &view.call) {
            acknowledged.extend(confirmed_in(dialog));
        }
        let on_phone = shown_on(view);
        assert_once_and_in_order(&on_phone, true);
        assert_eq!(acknowledged.iter().find(|body| !on_phone.contains(body)), None, "lost to the phone");
        for ((id, index), desk, dialog) in dialogs_of(world, &view.call) {
            let shown = chat_in(world, &dialog.heard);
            // A message that was refused comes again after later ones.
            assert_once_and_in_order(&shown, !dialog.has_refused);
            let written: Vec<_> =
                dialogs_of(world, &view.call).flat_map(|(.., other)| &other.asked).collect();
            let is_written = |body: &String| written.iter().any(|(fields, _)| fields["Body"] == **body);
            let stray = shown.iter().find(|body| !on_phone.contains(body) && !is_written(body));
            assert_eq!(stray, None, "from another call");
            let has_stayed = dialog.stage == Stage::Talking && is_sound(world, desk, dialog);
            // What the other provider has refused is given up, and the citizen is told.
            if !has_stayed || (desk.is_peer() && dialog.has_refused) {
                continue;
            }
            let own = format!("{}{id}.{index} ", desk.centre);
            // A terminal that refuses a photo may lack the feature, and is not sent it again.
            let is_excused = |content: &str| dialog.has_refused && content.contains(PHOTO_VERB);
            for content in acknowledged.iter().filter(|one| !one.starts_with(&own) && !is_excused(one)) {
                assert!(shown.contains(content), "lost to a centre: {content:?} at {own}in {}", view.call);
                totals.count("deliveries checked", 1_usize);
            }
            totals.count("transfers that lasted", dialog.invite.text("Referred-By").is_some());
            totals.count("take-overs that lasted", dialog.invite.text("X-Takeover-Of").is_some());
        }
        totals.count("acknowledged messages", acknowledged.len());
    }

    /// Three hours have passed, so every call is over and every timer has run out.
    pub fn check_endings(&self, world: &World, truth: &Truth, views: &[View], totals: &mut Totals) {
        assert!(world.is_at_rest(), "a session, timer or job is left");
        for view in views {
            let call = &truth.calls[truth.index_of(&view.call).unwrap()];
            match view.standing.reason.expect("a call has not ended") {
                Reason::HungUp => {
                    let mut dialogs = dialogs_of(world, &view.call);
                    assert!(
                        dialogs.any(|(.., dialog)| dialog.stage == Stage::HungUp),
                        "no dispatcher hung up"
                    );
                }
                Reason::Cancelled => assert!(
                    self.cancelling.iter().any(|citizen| call.origin == Origin::Ours(*citizen)),
                    "the citizen did not cancel"
                ),
                _ => {}
            }
            for word in &call.words {
                let mark = Mark::of(word.seq, view);
                let content = &word.content;
                assert_ne!(mark, Mark::Sending, "a message's fate was never told: {content:?}");
                assert!(
                    mark == Mark::GivenUp || word.may_be_at_a_desk(world),
                    "a message was given up, and the citizen was not told: {content:?} is {mark:?} in {}",
                    view.call
                );
                totals.count("shown as reached", mark == Mark::Reached);
                totals.count("given up, and said so", mark == Mark::GivenUp);
            }
        }
        for (id, _, dialog) in world.dialogs().filter(|(_, desk, _)| !desk.is_peer() && desk.is_working()) {
            assert!(!dialog.is_open(), "a terminal is left in a call: {id:?}");
            assert!(
                dialog.stage == Stage::Forgotten || !dialog.outcomes().contains(&None),
                "a dispatcher never heard how a request ended: {id:?} {:?}",
                dialog.outcomes()
            );
        }
    }
}

/// Where everything works, one desk is in the call at each centre that the page names, and none elsewhere.
fn check_who_is_in_the_call(world: &World, call: &Call) {
    let Origin::Ours(citizen) = call.origin else { return };
    for centre in CENTRES {
        let dialogs: Vec<_> =
            dialogs_of(world, &call.session).filter(|(_, desk, _)| desk.centre == centre).collect();
        // A terminal that never responds does not say that it has forgotten the call either.
        let is_candid =
            |desk: &Desk, dialog: &Dialog| dialog.stage != Stage::Forgotten || !desk.habits.never_responds;
        if world.can_converse(cast::caller_of(citizen.home), cast::callee_of(centre))
            && dialogs.iter().all(|(_, desk, dialog)| desk.is_working() && is_candid(desk, dialog))
        {
            let talking = dialogs.iter().filter(|(.., dialog)| dialog.stage == Stage::Talking).count();
            assert_eq!(
                usize::from(call.is_shown_with(centre)),
                talking,
                "the phone and the terminals disagree on who is in the call: {} at {centre}",
                call.session
            );
        }
    }
}

/// A centre that reads everything and says so is not left in doubt.
fn check_that_contact_has_healed(world: &World, call: &Call, totals: &mut Totals) {
    let is_read = dialogs_of(world, &call.session).any(|(_, desk, dialog)| {
        call.is_shown_with(desk.centre)
            && dialog.stage == Stage::Talking
            && !desk.habits.never_responds
            && is_sound(world, desk, dialog)
    });
    if is_read {
        assert_eq!(call.contact, Contact::Ok, "the centre is back, and the page doubts it: {}", call.session);
        totals.count("contact came back", call.was_lost);
    }
}

/// Both people in a call hear of a photo that its Callee could not fetch.
fn check_photos(world: &World, call: &Call, totals: &mut Totals) {
    if !world.errands.download.is_given_up {
        return;
    }
    for (id, desk, dialog) in dialogs_of(world, &call.session) {
        if desk.is_peer() || dialog.stage != Stage::Talking || !is_sound(world, desk, dialog) {
            continue;
        }
        // While a terminal has not confirmed the link, the page's mark stays and a message tells the citizen.
        for photo in call.words.iter().filter(|word| word.is_photo) {
            assert!(
                dialog.heard.iter().any(is_automatic),
                "the dispatcher was not told of a lost photo: {id:?}"
            );
            assert!(
                photo.mark == Mark::GivenUp
                    || photo.may_be_at_a_desk(world)
                    || (call.has_notice && desk.habits.never_responds),
                "the citizen was not told of a lost photo: {} is {:?}",
                photo.content,
                photo.mark
            );
            totals.count("photos lost, and said so", 1_usize);
        }
    }
}

fn check_call_of_peer(world: &World, call: &Call, totals: &mut Totals) {
    let Origin::Peer(index) = call.origin else { return };
    let peer = &world.peer_calls[index];
    let heard = chat_in(world, &peer.heard);
    assert_once_and_in_order(&heard, true);
    for (id, desk, dialog) in dialogs_of(world, &call.session) {
        assert_eq!(
            confirmed_in(dialog).find(|body| !heard.contains(body)),
            None,
            "lost to the other provider"
        );
        let shown = chat_in(world, &dialog.heard);
        assert_once_and_in_order(&shown, false);
        if dialog.stage == Stage::Talking && desk.is_working() {
            for word in call.words.iter().filter(|word| word.mark == Mark::Taken) {
                assert!(shown.contains(&word.content), "lost to a centre: {:?} at {id:?}", word.content);
                totals.count("deliveries checked", 1_usize);
            }
        }
    }
    totals.count("calls from the other provider", 1_usize);
    totals.count("warnings to the other provider", peer.heard.iter().any(is_automatic));
}

/// The codes of the responses to each CALLBACK.
fn callbacks_in(dialog: &Dialog) -> impl Iterator<Item = &Vec<u16>> {
    dialog.asked.iter().filter(|(fields, _)| fields["CSeq"] == "1 CALLBACK").map(|(_, codes)| codes)
}

/// A dispatcher whose callback got a 200 hears that its mail was given up. The Caller cannot know whether
/// that second response arrives, so each end answers for its own part.
fn check_callbacks(world: &World, watch: &Watch, totals: &mut Totals) {
    if !world.errands.mail.is_given_up {
        return;
    }
    for (id, desk, dialog) in world.dialogs().filter(|(.., dialog)| dialog.caller() != PEER) {
        let call = watch.truth.index_of(&dialog.session).unwrap();
        let at_centre =
            dialogs_of(world, &dialog.session).filter(|(_, other, _)| other.centre == desk.centre);
        // Every CALLBACK has one CSeq, so a Callee cannot tell which of several a late failure is about.
        if at_centre.flat_map(|(.., other)| callbacks_in(other)).count() > 1 {
            continue;
        }
        for codes in callbacks_in(dialog) {
            let is_told = codes.iter().any(|code| *code >= 400);
            totals.count("callbacks failed, and said so", is_told);
            if codes.contains(&200) && !is_told {
                let could_hear = desk.is_working() && !dialog.was_disconnected;
                let is_kept_back = could_hear && watch.callback_failures_taken.contains(&(call, desk.centre));
                assert!(
                    watch.callback_failures_sent.contains(&call) && !is_kept_back,
                    "a callback's mail was given up, and the dispatcher was not told: {id:?}"
                );
            }
        }
    }
}
