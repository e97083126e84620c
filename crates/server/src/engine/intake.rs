//! From the STOMP inbox to the call logic.

use futures_util::FutureExt;
use net119_protocol::Queue;
use net119_transport::{Consumer, Incoming, Verdict};

use super::{Engine, Role};
use crate::{Direction, MessageLog, Refusal, Station, now};

pub(super) struct Intake<R: Role> {
    pub engine: Engine<R>,
    pub queues: Vec<Queue>,
    pub station: Station,
    pub log: MessageLog,
}

impl<R: Role> Consumer for Intake<R> {
    fn has_queue(&self, queue: &Queue) -> bool {
        self.queues.contains(queue)
    }

    fn accept(&self, Incoming { queue, body, source, .. }: Incoming) -> Verdict {
        let checked = self.station.receive(&queue, &body, source, now());
        let (log, text) = (self.log.clone(), String::from_utf8_lossy(&body).into_owned());
        let verdict = self.engine.call(move |role, step| {
            let is_practice = match &checked {
                Ok(received) => role.is_practice(&queue, &received.message),
                Err(_) => net119_protocol::says_practice(&text),
            };
            log.record(Direction::Received, format!("{source} {}", queue.path()), text, is_practice);
            match checked {
                Ok(received) => role.on_message(received, step),
                Err(Refusal::Answered(response)) => step.post(response),
                Err(Refusal::Unanswerable(cause)) => return Err(cause),
            }
            Ok(())
        });
        verdict.map(|verdict| verdict.map_err(|unavailable| unavailable.to_string())?).boxed()
    }
}
