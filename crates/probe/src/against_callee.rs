//! The probe as a Caller. Every INVITE that it sends is made here, and is a practice or a test.

use std::time::Duration;

use net119_protocol::{
    Address, CallInformation, CallMode, Content, Dialog, Fields, LiveLocation, Message, Method, Ping,
    Positioning, Queue, Request, Side, Status,
};
use net119_server::now;
use serde_json::json;
use tokio::time::Instant;

use crate::{
    inbox::Heard,
    line::{Leg, Line, PROMPTLY},
    rules,
};

/// Each with 2 s to spare.
const FIRST_RING: Duration = Duration::from_secs(17);
const RINGING: Duration = Duration::from_secs(152);
const BETWEEN_RINGS: Duration = Duration::from_secs(4);
const RINGS_HEARD: usize = 3;
/// For a script's next line.
const SCRIPT: Duration = Duration::from_secs(30);
const LONGEST_SCRIPT: usize = 40;
const REQUEST: &str = "これは接続試験です。出動は不要です。返信を1つ送り、任意のセンターへ転送（話中になります）してから、切断し、呼び返しをしてください。";

pub(crate) async fn run(line: &mut Line) {
    if !ping(line).await {
        return;
    }
    practice(line).await;
    if line.plan.test_calls && ring(line).await {
        converse(line).await;
    }
}

/// Says whether they take our messages at all.
async fn ping(line: &mut Line) -> bool {
    let queue = Queue::callee(&line.plan.centre);
    let mut ping = json!([
        "ping",
        Message::Ping(Ping::new(&queue, &line.plan.via(&line.plan.own_centre, Side::Caller), now())).fields()
    ]);
    ping[1]["Via"][0]["x-probe"] = "kept".into();
    if !line.post(&queue.path(), &ping.to_string()).await {
        return false;
    }
    match line.wait(PROMPTLY, |heard| matches!(heard.message, Message::Pong(_))).await {
        Some(pong) => {
            let is_theirs = pong.message.fields().get("Responded-By") == Some(&json!(queue));
            line.verdicts.judge(rules::PONG, is_theirs, format!("Responded-By is not {queue}"), &pong.text);
            line.observer.observe_way_back(Some(&ping[1]["Via"]), &pong);
        }
        None => line.verdicts.fault(rules::PONG, "none came; can they reach --listen?", &ping.to_string()),
    }
    true
}

async fn invite(line: &mut Line, mode: CallMode) -> (Leg, Request) {
    let (plan, call_id) = (&line.plan, line.new_call_id());
    let information: CallInformation = serde_json::from_value(json!({
        "mode": mode, "is_test": true, "is_secure": true, "rescuee": "caller", "service": "ambulance",
        "language": "ja", "user_agent": "net119 probe", "locations": [],
        "caller": {
            "region": plan.own_centre, "uid": "probe", "email": "probe@example.invalid", "last-modified": now().to_string(),
            "personal-information": {
                "name": "接続試験", "kana": "セツゾクシケン", "address": "接続試験のため出動は不要", "tel": "0000000000", "sex": "male",
                "birthday": "1900-01-01", "location": { "latitude": 0, "longitude": 0 },
            },
            "region-information": { "name": "接続試験", "tel": "0000000000" },
        },
    }))
    .expect("it is our own text, with a centre that has been checked");
    let user = Address::of_user(&information.caller.uid, &plan.own_centre);
    let dialog = Dialog::calling(call_id.clone(), &user, &Address::of_centre(&plan.centre));
    let mut leg = Leg { dialog, via: plan.via(&plan.own_centre, Side::Caller), own_queue: user.queue };
    let invite = leg.request(Method::Invite, information.invite_fields(&call_id, None));
    line.send(&invite).await;
    (leg, invite)
}

/// The next response beyond 100, and its code.
async fn progress(line: &mut Line, invite: &Request, patience: Duration) -> Option<(u16, Heard)> {
    let heard = line.wait(patience, |heard| heard.code_for(invite) > Some(100)).await?;
    Some((heard.code_for(invite)?, heard))
}

async fn hang_up(line: &mut Line, leg: &mut Leg, invite: &Request) {
    line.send(&invite.companion(Method::Ack, now())).await;
    if !line.has_ended(invite.call_id()) {
        line.ask(&leg.request(Method::Bye, Fields::new()), 200, rules::TAKES_BYE).await;
    }
}

/// Gives the final response, and leaves no call behind.
async fn cancel(line: &mut Line, leg: &mut Leg, invite: &Request) -> Option<Heard> {
    line.send(&invite.companion(Method::Cancel, now())).await;
    let last = line.wait(PROMPTLY, |heard| heard.code_for(invite) >= Some(200)).await?;
    if last.code_for(invite) == Some(200) {
        hang_up(line, leg, invite).await;
    }
    Some(last)
}

async fn answered_practice(line: &mut Line) -> Option<(Leg, Request)> {
    let (mut leg, invite) = invite(line, CallMode::Training).await;
    let (code, text) = progress(line, &invite, FIRST_RING)
        .await
        .map_or((0, invite.to_string()), |(code, heard)| (code, heard.text));
    let problem = if code == 0 { "no response came" } else { "the first response is not 200" };
    if line.verdicts.judge(rules::PRACTICE_ANSWERED, code == 200, problem, &text) {
        return Some((leg, invite));
    }
    cancel(line, &mut leg, &invite).await;
    None
}

async fn practice(line: &mut Line) -> Option<()> {
    let (mut leg, invite) = answered_practice(line).await?;
    let (call_id, is_repeated) = (invite.call_id(), progress(line, &invite, PROMPTLY).await.is_some());
    line.verdicts.judge(rules::ANSWER_REPEATED, is_repeated, "it came once in 5 s", "");
    line.send(&invite.companion(Method::Ack, now())).await;
    let position = LiveLocation {
        provider: Positioning::Gps,
        latitude: 0.0,
        longitude: 0.0,
        accuracy: 50.0,
        date: now(),
    };
    for content in [Content::Presence { is_online: true }, Content::Location(position)] {
        if !line.has_ended(call_id) {
            line.ask(&leg.request(Method::Notify, content.fields()), 200, rules::TAKES_NOTIFY).await;
        }
    }
    let mut has_spoken = false;
    for _ in 0..LONGEST_SCRIPT {
        let heard = line
            .wait(SCRIPT, |heard| heard.is(Method::Message, call_id) || heard.is(Method::Bye, call_id))
            .await;
        let Some(Content::Text { options, .. }) = heard.as_ref().and_then(|heard| heard.request()?.content())
        else {
            break;
        };
        has_spoken = true;
        if !line.has_ended(call_id) {
            line.ask(
                &leg.message(options.first().map_or("はい", String::as_str), &[]),
                200,
                rules::TAKES_MESSAGE,
            )
            .await;
        }
    }
    line.verdicts.judge(rules::PRACTICE_SPEAKS, has_spoken, "no MESSAGE came", &invite.to_string());
    if !line.verdicts.judge(rules::PRACTICE_ENDS, line.has_ended(call_id), "no BYE came", &invite.to_string())
    {
        hang_up(line, &mut leg, &invite).await;
    }
    line.ask(&leg.request(Method::Bye, Fields::new()), 481, rules::NO_DIALOG).await;

    let (mut leg, invite) = answered_practice(line).await?;
    line.send(&invite.companion(Method::Ack, now())).await;
    line.try_odd_messages(&mut leg, "はい").await;
    line.send(&invite.companion(Method::Cancel, now())).await;
    let undone = line.wait(PROMPTLY / 5, |heard| heard.code_for(&invite) > Some(200)).await;
    line.verdicts.judge(
        rules::LATE_CANCEL,
        undone.is_none(),
        "the INVITE got a second final response",
        undone.as_ref().map_or("", |heard| &heard.text),
    );
    hang_up(line, &mut leg, &invite).await;
    Some(())
}

/// Says whether a terminal is there to ring.
async fn ring(line: &mut Line) -> bool {
    eprintln!("A test call rings at {}. Let it ring.", line.plan.centre);
    let (began, (mut leg, invite)) = (Instant::now(), invite(line, CallMode::Emergency).await);
    let mut latest = progress(line, &invite, FIRST_RING).await;
    line.verdicts.judge(
        rules::FIRST_RING,
        latest.is_some(),
        "no response beyond 100 came",
        &invite.to_string(),
    );
    let mut rings = 0;
    while let Some((180..200, last)) = &latest
        && began.elapsed() < RINGING
        && (line.plan.long_timers || rings < RINGS_HEARD)
    {
        let (text, next) = (last.text.clone(), progress(line, &invite, BETWEEN_RINGS).await);
        line.verdicts.judge(rules::RING_REPEATED, next.is_some(), "none followed this one in 4 s", &text);
        (latest, rings) = (next, rings + 1);
    }
    match latest {
        Some((200, _)) => hang_up(line, &mut leg, &invite).await,
        Some((code @ 201.., heard)) if began.elapsed() > RINGING - PROMPTLY => {
            _ = line.verdicts.judge(rules::RING_LIMIT, code == 487, "it is not 487", &heard.text)
        }
        Some((201.., _)) => {}
        _ => {
            if began.elapsed() >= RINGING {
                line.verdicts.fault(rules::RING_LIMIT, "it went on ringing", &invite.to_string());
            }
            // A 200 may cross the CANCEL.
            let last = cancel(line, &mut leg, &invite).await;
            let holds = last.as_ref().is_some_and(|last| matches!(last.code_for(&invite), Some(200 | 487)));
            line.verdicts.judge(
                rules::CANCELLED,
                holds,
                "no 487 came",
                &last.map_or(invite.to_string(), |last| last.text),
            );
        }
    }
    rings > 0
}

async fn converse(line: &mut Line) {
    eprintln!("A second test call rings. Answer it, and do as its first message says.");
    let ((mut leg, invite), patience) = (invite(line, CallMode::Emergency).await, line.plan.patience());
    let answer = line.wait(patience, |heard| heard.code_for(&invite) >= Some(200)).await;
    if answer.and_then(|heard| heard.code_for(&invite)) != Some(200) {
        cancel(line, &mut leg, &invite).await;
        return;
    }
    line.send(&invite.companion(Method::Ack, now())).await;
    line.ask(&leg.message(REQUEST, &[]), 200, rules::TAKES_MESSAGE).await;
    let call_id = invite.call_id();
    let is_next_step = |heard: &Heard| heard.is(Method::Refer, call_id) || heard.is(Method::Bye, call_id);
    if line.wait(patience, is_next_step).await.is_some() && !line.has_ended(call_id) {
        // No other centre is called.
        line.ask(
            &leg.request(Method::Notify, Content::ReferProgress(Status::BUSY_HERE).fields()),
            200,
            rules::TAKES_NOTIFY,
        )
        .await;
        line.wait(patience, |heard| heard.is(Method::Bye, call_id)).await;
    }
    if line.has_ended(call_id) {
        line.wait(patience, |heard| {
            heard.request().is_some_and(|request| request.method() == Method::Callback)
        })
        .await;
    } else {
        hang_up(line, &mut leg, &invite).await;
    }
}
