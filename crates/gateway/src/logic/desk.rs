//! One TS-1022 dialog with a centre, in which the gateway is the Caller.

use std::time::Duration;

use net119_protocol::{
    Address, CallId, CentreId, Cutoff, Dialog, Fields, Identity, Method, Queue, Request, Response, Status,
    Time, Timer, Transactions, VOICE,
};
use net119_server::{Alarm, FollowUp, SessionId, token_hash};
use serde::{Deserialize, Serialize};

use super::{
    Context, Step,
    invitation::address,
    leg::{Failure, News, Stage},
};

/// Outlasts a standby's takeover, and leaves the carrier time to try another way.
const FIRST_RESPONSE: Duration = Duration::from_secs(6);

pub fn name(call_id: &CallId) -> String {
    format!("desk {call_id}")
}

#[derive(Serialize, Deserialize)]
pub struct Desk {
    pub centre: CentreId,
    pub dialog: Dialog,
    pub stage: Stage,
    pub transactions: Transactions<()>,
    /// The requests taken from the centre, with the status that a repeat gets again.
    pub taken: Vec<(Identity, Status)>,
    /// Of the token in the URL of its sound, if it has any.
    pub token_hash: Option<String>,
    pub give_up_at: Time,
    /// It has the INVITE's headers, which a CANCEL needs too.
    ack: Request,
    has_rung: bool,
    #[serde(default)]
    was_answered: bool,
}

impl Desk {
    /// `sound_of` is the session whose sound the centre is to have.
    pub fn new(
        centre: &CentreId,
        mut fields: Fields,
        sound_of: Option<&SessionId>,
        context: &Context,
        step: &mut Step,
    ) -> Self {
        let (now, user, token) = (step.now, address(context), step.mint.token());
        fields.extend(
            sound_of.map(|call| (VOICE.into(), format!("{}{call}/{token}", context.voice_prefix).into())),
        );
        let token_hash = sound_of.map(|_| token_hash(&token));
        let call_id = CallId::generate(now, &step.mint.name(), &context.station.host);
        let mut dialog = Dialog::calling(call_id, &user, &Address::of_centre(centre));
        let invite = dialog.request(Method::Invite, fields, now, &context.station.via(&user.queue));
        let (ack, mut transactions) = (invite.companion(Method::Ack, now), Transactions::default());
        transactions.start(invite, (), now, now + context.timers.get(Timer::Idle));
        let (centre, stage, give_up_at) = (centre.clone(), Stage::Inviting, now + FIRST_RESPONSE);
        Self {
            centre,
            dialog,
            stage,
            transactions,
            taken: Vec::new(),
            token_hash,
            give_up_at,
            ack,
            has_rung: false,
            was_answered: false,
        }
    }

    pub fn send(&mut self, method: Method, payload: Fields, context: &Context, now: Time) {
        let request =
            self.dialog.request(method, payload, now, &context.station.via(&Queue::caller(&context.id)));
        self.transactions.start(request, (), now, now + context.timers.get(Timer::Idle));
    }

    fn send_cancel(&mut self, context: &Context, now: Time) {
        if !self.transactions.has(Method::Cancel) {
            let expires = now + context.timers.get(Timer::Ringing);
            self.transactions.start(self.ack.companion(Method::Cancel, now), (), now, expires);
        }
    }

    pub fn close(&mut self) {
        self.stage = Stage::Closed;
        self.transactions.abandon(|_| true);
    }

    /// A BYE waits its turn behind the caller's last words.
    pub fn hang_up(&mut self, cutoff: Option<Cutoff>, context: &Context, now: Time) {
        match self.stage {
            Stage::Inviting => {
                self.close();
                self.stage = Stage::Cancelled;
                self.send_cancel(context, now);
            }
            Stage::Talking => {
                self.stage = Stage::Closed;
                self.send(Method::Bye, Cutoff::fields(cutoff), context, now);
            }
            Stage::Cancelled | Stage::Closed => {}
        }
    }

    pub fn on_response(&mut self, response: &Response, context: &Context, step: &mut Step) -> Option<News> {
        let (status, now, timer) = (response.status(), step.now, |timer| context.timers.get(timer));
        let has_ended = self.transactions.on_response(response, now, &context.timers).is_some();
        match (response.cseq().method, self.stage) {
            (Method::Invite, _) if status.is_success() => return self.on_answer(context, step),
            (Method::Invite, Stage::Inviting) if status.is_final() => {
                self.close();
                let lacks_voice = status.code() == Status::NOT_ACCEPTABLE_HERE.code();
                return Some(News::Failed(if lacks_voice {
                    Failure::NoVoice
                } else {
                    Failure::of(status.code())
                }));
            }
            // The Callee ends the ringing itself, and repeats its 180 until then.
            (Method::Invite, Stage::Inviting) if status.code() == Status::RINGING.code() => {
                self.give_up_at = now + timer(Timer::NoResponse);
                return (!std::mem::replace(&mut self.has_rung, true)).then_some(News::Rings);
            }
            (Method::Invite, Stage::Cancelled) if status.is_final() => self.close(),
            // The CANCEL was lost, or overtook its INVITE.
            (Method::Invite, Stage::Cancelled) => self.send_cancel(context, now),
            (_, Stage::Talking) if has_ended && status.code() == Status::NO_SUCH_DIALOG.code() => {
                self.close();
                return Some(News::Ended(Some(Cutoff::TerminalLost)));
            }
            (Method::Message, _) if has_ended && !status.is_success() => {
                step.raise(Alarm::fault("a centre has not taken a chat message").caused_by(&self.centre));
            }
            _ => {}
        }
        None
    }

    /// Every 200 gets an ACK (§5.5), and one that comes after the leg has failed gets a BYE as well (§7.3).
    pub fn on_answer(&mut self, context: &Context, step: &mut Step) -> Option<News> {
        let ack = self.ack.companion(Method::Ack, step.now).to_string();
        step.post(context.station.post(&Queue::callee(&self.centre), ack, FollowUp::None));
        self.transactions.abandon(|method| matches!(method, Method::Invite | Method::Cancel));
        let before = self.stage;
        let is_first = !std::mem::replace(&mut self.was_answered, true);
        let is_late = is_first && matches!(before, Stage::Cancelled | Stage::Closed);
        if before == Stage::Inviting || is_late {
            self.stage = Stage::Talking;
        }
        if is_late {
            self.hang_up(Some(Cutoff::Cancelled), context, step.now);
        }
        (before == Stage::Inviting).then_some(News::Answered)
    }

    pub fn watch(&mut self, context: &Context, now: Time) -> Option<News> {
        (self.stage == Stage::Inviting && self.give_up_at <= now).then(|| {
            self.hang_up(None, context, now);
            News::Failed(Failure::Unreachable)
        })
    }

    pub fn transmit(&mut self, call: &SessionId, context: &Context, step: &mut Step) {
        let due = self.transactions.poll(step.now);
        for request in &due.to_send {
            step.post(context.station.request(&Queue::callee(&self.centre), request, call));
        }
        if !due.expired.is_empty() && self.stage == Stage::Talking {
            step.raise(Alarm::fault("a centre has not taken a chat message").caused_by(&self.centre));
        }
    }

    pub fn resume(&mut self, now: Time) {
        self.transactions.restart(now);
        self.give_up_at = self.give_up_at.max(now + FIRST_RESPONSE);
    }

    pub fn deadline(&self) -> Option<Time> {
        self.transactions
            .deadline()
            .into_iter()
            .chain((self.stage == Stage::Inviting).then_some(self.give_up_at))
            .min()
    }
}
