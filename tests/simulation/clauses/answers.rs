use std::time::Duration;

use net119_caller::logic::{Denial, Happening, Order, ReplyHints, Saying};
use net119_protocol::Method;

use super::{NEVER_RESPONDS, talking, talking_with_peer};
use crate::world::{
    World,
    cast::TOKYOITE,
    desk::{DeskId, Habits},
};

const DOOR: &str = "かぎを開けられますか？";
const BREATH: &str = "息をしていますか？";
const YES_TO_DOOR: &str = "「かぎを開けられますか？」への答え：はい";

/// Asks a question, and gives its `seq` on the phone.
fn ask(world: &mut World, desk: DeskId, question: &str) -> u64 {
    world.tell(desk, question);
    let events = world.view(TOKYOITE).events;
    events.iter().rfind(|event| matches!(event.what, Happening::Heard { .. })).unwrap().seq
}

fn reply(world: &mut World, id: &str, hints: ReplyHints) -> Result<u64, Denial> {
    let yes = Saying::Text("はい".into());
    world.act(TOKYOITE, |caller, user, step| caller.reply(user, id.into(), yes, &hints, step)).unwrap()
}

fn tap_yes(world: &mut World, question: u64) -> Result<u64, Denial> {
    reply(world, &question.to_string(), ReplyHints { answers: Some(question), ..ReplyHints::default() })
}

#[test]
fn answer_is_bare_while_its_question_is_the_latest_and_quotes_it_otherwise() {
    for (mut world, desk) in [talking(), talking_with_peer(Habits::default())] {
        let door = ask(&mut world, desk, DOOR);
        let breath = ask(&mut world, desk, BREATH);
        tap_yes(&mut world, door).unwrap();
        tap_yes(&mut world, breath).unwrap();
        world.until(1);
        assert_eq!(world.dialog(desk).bodies(Method::Message), [YES_TO_DOOR, "はい"]);
        let answers = world.dialog(desk).heard.iter().filter_map(|request| request.fields().get("X-Answers"));
        assert_eq!(answers.map(|field| field["question"].clone()).collect::<Vec<_>>(), [DOOR, BREATH]);
        assert_eq!(world.chat(TOKYOITE)[2..], ["me: はい", "me: はい"]);
    }
}

#[test]
fn callee_quotes_the_question_of_an_answer_that_has_crossed_the_next_one() {
    let (mut world, osaka) = talking();
    let door = ask(&mut world, osaka, DOOR);
    world.network.black_holes.push(vec!["request", "X-Answers"]);
    tap_yes(&mut world, door).unwrap();
    world.tell(osaka, BREATH);
    world.network.black_holes.clear();
    world.until(60);
    assert!(world.wire("osaka.callee", "MESSAGE").iter().all(|(_, sent)| sent["Body"] == "はい"));
    assert_eq!(world.dialog(osaka).bodies(Method::Message), [YES_TO_DOOR]);
}

#[test]
fn caller_quotes_the_question_of_an_answer_that_was_still_waiting_when_the_next_one_came() {
    let (mut world, kyoto) = talking_with_peer(Habits::default());
    let door = ask(&mut world, kyoto, DOOR);
    world.network.black_holes.push(vec!["request", "くるしい"]);
    world.say(TOKYOITE, "くるしい");
    tap_yes(&mut world, door).unwrap();
    world.tell(kyoto, BREATH);
    world.network.black_holes.clear();
    world.until(60);
    assert!(world.dialog(kyoto).bodies(Method::Message).contains(&YES_TO_DOOR.into()));
}

#[test]
fn terminal_that_was_away_gets_an_answer_with_its_question() {
    let (mut world, osaka) = talking();
    let door = ask(&mut world, osaka, DOOR);
    world.unplug(osaka, 2);
    tap_yes(&mut world, door).unwrap();
    world.until(3);
    world.plug(osaka);
    world.until(4);
    assert_eq!(world.dialog(osaka).bodies(Method::Message), [YES_TO_DOOR]);
}

#[test]
fn replay_reads_rightly_and_an_answer_to_one_centre_is_quoted_after_the_others_question() {
    let (mut world, osaka) = talking();
    let sakai = world.add_desk("sakai");
    let door = ask(&mut world, osaka, DOOR);
    let breath = ask(&mut world, osaka, BREATH);
    tap_yes(&mut world, door).unwrap();
    tap_yes(&mut world, breath).unwrap();
    world.transfer(osaka, "sakai");
    world.answer(sakai);
    assert_eq!(world.dialog(sakai).bodies(Method::Message), [DOOR, BREATH, YES_TO_DOOR, "はい"]);

    let walk = ask(&mut world, osaka, "歩けますか？");
    ask(&mut world, sakai, "ひとりですか？");
    tap_yes(&mut world, walk).unwrap();
    for desk in [osaka, sakai] {
        assert_eq!(
            world.dialog(desk).bodies(Method::Message).last().unwrap(),
            "「歩けますか？」への答え：はい"
        );
    }
}

#[test]
fn unread_answer_takes_its_question_into_the_next_call() {
    let (mut world, kyoto) = talking_with_peer(NEVER_RESPONDS);
    let tokyo = world.add_desk("tokyo");
    let door = ask(&mut world, kyoto, DOOR);
    world.network.black_holes.push(vec!["request", "X-Answers"]);
    tap_yes(&mut world, door).unwrap();
    world.until(40);
    world.place(TOKYOITE, Order { is_again: true, ..TOKYOITE.order("tokyo") });
    world.network.black_holes.clear();
    world.answer(tokyo);
    assert_eq!(world.dialog(tokyo).bodies(Method::Message), [YES_TO_DOOR]);
}

#[test]
fn typed_text_says_when_it_was_written_if_it_is_late_or_has_crossed_a_message() {
    let (mut world, osaka) = talking();
    let door = ask(&mut world, osaka, DOOR);
    world.until(100);
    let hints =
        |seen, seconds| ReplyHints { answers: None, seen: Some(seen), age: Duration::from_secs(seconds) };
    reply(&mut world, "in time", hints(door, 9)).unwrap();
    reply(&mut world, "late", hints(door, 60)).unwrap();
    reply(&mut world, "crossed", hints(door - 1, 0)).unwrap();
    let heard: Vec<_> =
        world.dialog(osaka).heard.iter().filter(|one| one.method() == Method::Message).collect();
    let dates: Vec<_> = heard.iter().map(|message| message.date().unwrap()).collect();
    assert_eq!(dates.iter().map(|date| World::second(*date)).collect::<Vec<_>>(), [91, 40, 100]);
    let clock = |index: usize| dates[index].in_japan("%H:%M:%S");
    assert_eq!(
        world.dialog(osaka).bodies(Method::Message),
        [
            "はい".into(),
            format!("はい\n（{} に書かれ、遅れて届きました）", clock(1)),
            format!("はい\n（{} に、「{DOOR}」を読む前に書かれました）", clock(2)),
        ]
    );
}

#[test]
fn one_id_cannot_answer_two_questions_and_a_restart_keeps_the_quotation() {
    let (mut world, osaka) = talking();
    let door = ask(&mut world, osaka, DOOR);
    let breath = ask(&mut world, osaka, BREATH);
    world.network.black_holes.push(vec!["request", "X-Answers"]);
    let seq = tap_yes(&mut world, door);
    world.crash("caller.east");
    world.network.black_holes.clear();
    world.start("caller.east");
    assert_eq!(tap_yes(&mut world, door), seq);
    let other = ReplyHints { answers: Some(breath), ..ReplyHints::default() };
    assert_eq!(reply(&mut world, &door.to_string(), other), Err(Denial::IdInUse));
    world.until(10);
    assert_eq!(world.dialog(osaka).bodies(Method::Message), [YES_TO_DOOR]);
}
