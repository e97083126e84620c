//! The probe as a Callee. Only a person at the other provider can start the call.

use net119_protocol::{
    Address, CallId, CentreId, Content, Dialog, Fields, Method, Queue, Referral, Request, Side, Status,
};
use serde_json::Value;

use crate::{
    inbox::Heard,
    line::{Leg, Line, PROMPTLY},
    rules,
};

const MEMO: &str = "接続試験の転送です";
/// §5.13
const CALL_INFORMATION: [&str; 10] = [
    "Session-ID",
    "Call-Mode",
    "Call-Test",
    "Secure-Call",
    "Rescuee",
    "Request-Service",
    "Language",
    "Locations",
    "User-Agent",
    "Caller",
];

pub(crate) async fn run(line: &mut Line) {
    ask_about_nothing(line).await;
    let kind = if line.plan.test_calls { "practice or test" } else { "practice" };
    eprintln!("Waiting {} s for a {kind} call to {}.", line.plan.wait, line.plan.own_centre);
    let is_invite = |heard: &Heard| heard.request().is_some_and(|request| request.method() == Method::Invite);
    let heard = line.wait(line.plan.patience(), is_invite).await;
    let Some(invite) = heard.as_ref().and_then(Heard::request) else {
        return line.verdicts.fault(
            rules::INVITES,
            format!("no {kind} call came to {}", line.plan.own_centre),
            "",
        );
    };
    line.verdicts.pass(rules::INVITES);
    let Some(mut leg) = answer(line, invite, &line.plan.own_centre.clone()).await else { return };
    let question = leg.message("これは接続試験です。「はい」を押してください。", &["はい"]);
    line.ask(&question, 200, rules::TAKES_MESSAGE).await;
    let reply = line.wait(line.plan.patience(), |heard| heard.is(Method::Message, invite.call_id())).await;
    line.try_odd_messages(&mut leg, "試験を続けます。そのままお待ちください。").await;
    if let Some(target) = line.plan.transfer_to.clone().filter(|_| !invite.is_practice()) {
        let chat = [Some(&question), reply.as_ref().and_then(Heard::request)];
        transfer(line, (&mut leg, invite), &target, chat.into_iter().flatten()).await;
    }
    line.ask(&leg.request(Method::Bye, Fields::new()), 200, rules::TAKES_BYE).await;
    if !invite.is_practice() {
        let callback = leg.request(Method::Callback, Fields::new());
        line.ask(&callback, 200, rules::TAKES_CALLBACK).await;
        if let Some(ringing) = line.wait(PROMPTLY / 5, |heard| heard.code_for(&callback) == Some(180)).await {
            line.verdicts.fault(rules::TAKES_CALLBACK, "it got 180", &ringing.text);
        }
    }
}

fn leg_at(line: &Line, centre: &CentreId, dialog: Dialog) -> Leg {
    Leg { dialog, via: line.plan.via(centre, Side::Callee), own_queue: Queue::callee(centre) }
}

/// No call has this Call-ID, so nobody is mailed.
async fn ask_about_nothing(line: &mut Line) {
    let (own, user) = (line.plan.own_centre.clone(), "probe".parse().expect("it is letters"));
    let dialog = Dialog::calling(
        line.new_call_id(),
        &Address::of_centre(&own),
        &Address::of_user(&user, &line.plan.centre),
    );
    let mut leg = leg_at(line, &own, dialog);
    line.ask(&leg.request(Method::Callback, Fields::new()), 404, rules::NO_CALLBACK).await;
    line.ask(&leg.request(Method::Bye, Fields::new()), 481, rules::NO_DIALOG).await;
}

async fn answer(line: &mut Line, invite: &Request, centre: &CentreId) -> Option<Leg> {
    let call_id: &CallId = invite.call_id();
    line.respond(invite, Status::TRYING).await;
    line.respond(invite, Status::RINGING).await;
    if let Some(early) = line
        .wait(PROMPTLY / 5, |heard| heard.is(Method::Bye, call_id) || heard.is(Method::Cancel, call_id))
        .await
    {
        line.verdicts.judge(
            rules::NO_EARLY_BYE,
            early.is(Method::Cancel, call_id),
            "it should have been CANCEL",
            &early.text,
        );
        line.respond(invite, Status::TERMINATED).await;
        return None;
    }
    line.verdicts.pass(rules::NO_EARLY_BYE);
    for which in ["first", "repeated"] {
        line.respond(invite, Status::OK).await;
        let ack = line.wait(PROMPTLY, |heard| heard.is(Method::Ack, call_id)).await;
        let number = ack.as_ref().and_then(Heard::request).map(|ack| ack.cseq().number);
        let text = ack.map_or(invite.to_string(), |ack| ack.text);
        line.verdicts.judge(
            rules::ACKS,
            number == Some(invite.cseq().number),
            format!("the {which} 200 got no such ACK"),
            &text,
        );
    }
    Some(leg_at(line, centre, Dialog::called(invite, &Address::of_centre(centre))))
}

async fn transfer(
    line: &mut Line,
    (leg, first): (&mut Leg, &Request),
    target: &CentreId,
    chat: impl Iterator<Item = &Request>,
) -> Option<()> {
    let referral = Referral { by: line.plan.own_centre.clone(), memo: MEMO.into() }.fields();
    let refer = leg.request(
        Method::Refer,
        referral.clone().into_iter().chain([("Refer-To".into(), target.as_str().into())]).collect(),
    );
    let is_secure = first.fields().get("Secure-Call") != Some(&Value::Bool(false));
    line.ask(&refer, if is_secure { 202 } else { 405 }, rules::ACCEPTS_REFER)
        .await
        .filter(|response| response.status().is_success())?;
    let is_new = |heard: &Heard| {
        heard
            .request()
            .is_some_and(|request| request.method() == Method::Invite && request.call_id() != first.call_id())
    };
    let heard = line.wait(PROMPTLY, is_new).await;
    line.verdicts.judge(
        rules::TRANSFERS,
        heard.is_some(),
        "no INVITE with a new Call-ID came",
        &refer.to_string(),
    );
    let second = heard.as_ref()?.request()?;
    let wanted = CALL_INFORMATION
        .map(|name| (name, first.fields().get(name)))
        .into_iter()
        .chain(referral.iter().map(|(name, value)| (&**name, Some(value))));
    let changed =
        wanted.into_iter().find(|(name, value)| second.fields().get(*name) != *value).map(|(name, _)| name);
    line.verdicts.judge(
        rules::TRANSFERS,
        changed.is_none(),
        format!("{} differs", changed.unwrap_or_default()),
        &second.to_string(),
    );

    let mut other = answer(line, second, target).await?;
    for code in [180, 200] {
        let reports = |heard: &Heard| matches!(heard.request().and_then(Request::content), Some(Content::ReferProgress(status)) if status.code() == code);
        let has_come = line.wait(PROMPTLY, reports).await.is_some();
        line.verdicts.judge(
            rules::REPORTS,
            has_come,
            format!("the {code} was not reported"),
            &refer.to_string(),
        );
    }
    let queue = other.own_queue.path();
    let copy_of = async |line: &mut Line, said: &Request| {
        line.wait(PROMPTLY, |heard| {
            heard.destination == queue
                && heard.request().is_some_and(|copy| copy.text("Body") == said.text("Body"))
        })
        .await
    };
    for said in chat {
        let copy = copy_of(line, said).await;
        let is_true = copy
            .as_ref()
            .and_then(Heard::request)
            .is_some_and(|copy| (copy.date(), copy.message_id()) == (said.date(), said.message_id()));
        line.verdicts.judge(
            rules::REPLAYS,
            is_true,
            "it did not come as it was",
            &copy.map_or(said.to_string(), |copy| copy.text),
        );
    }
    let said = leg.message("これで試験を終わります。", &[]);
    line.ask(&said, 200, rules::TAKES_MESSAGE).await;
    let has_come = copy_of(line, &said).await.is_some();
    line.verdicts.judge(rules::BROADCASTS, has_come, "the other centre did not get it", &said.to_string());
    line.ask(&other.request(Method::Bye, Fields::new()), 200, rules::TAKES_BYE).await.map(drop)
}
