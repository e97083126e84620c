//! From the STOMP inbox to the call logic.

use std::sync::Arc;

use futures_util::FutureExt;
use net119_protocol::{Message, ProviderId, Queue};
use net119_transport::{Consumer, Declined, Incoming, Refused, Shares, Verdict, weight};

use super::{Driver, Engine, Role};
use crate::{Direction, MessageLog, Monitor, Received, Refusal, Station, now, text_of};

/// What one provider may have waiting for the call logic.
pub(super) const WAITING_KIB: usize = 8 * 1024;

pub(super) struct Intake<R: Role, D> {
    pub driver: Arc<D>,
    pub monitor: Arc<Monitor>,
    pub engine: Engine<R>,
    pub queues: Vec<Queue>,
    pub station: Station,
    pub log: MessageLog,
    pub waiting: Shares<Option<ProviderId>>,
}

impl<R: Role, D: Driver<R>> Consumer for Intake<R, D> {
    fn has_queue(&self, queue: &Queue) -> bool {
        self.queues.contains(queue)
    }

    fn accept(&self, Incoming { queue, body, source, .. }: Incoming) -> Verdict {
        let checked = self.station.receive(&queue, &body, source, now());
        if matches!(checked, Err(Refusal::Answered(_))) {
            let cause = Declined::ForGood("a request was malformed, and was answered with 400 or 501".into());
            self.station.raise_refusal(&body, source, &cause, &self.monitor);
        }
        let directory = self.station.directory.get();
        let provider = checked.as_ref().ok().and_then(|received| directory.provider_of(&received.speaker));
        let Some(share) =
            self.waiting.try_take(provider.map(|provider| provider.id.clone()), weight(body.len()))
        else {
            return std::future::ready(Err(Declined::ForNow(
                "this provider has too many messages waiting".into(),
            )))
            .boxed();
        };
        // They belong to no call, and would drown the log of those that do.
        let is_ping = matches!(&checked, Ok(Received { message: Message::Ping(_) | Message::Pong(_), .. }));
        if let Ok(Received { speaker, message: Message::Pong(pong), .. }) = &checked {
            self.driver.on_pong(speaker, pong.has_terminal());
        }
        self.monitor.metrics.messages.with_label_values(&["received"]).inc_by((!is_ping).into());
        let (log, text) = (self.log.clone(), text_of(&body));
        let verdict = self.engine.call(move |role, step| {
            drop(share);
            let is_practice = match &checked {
                Ok(received) => role.is_practice(&queue, &received.message),
                Err(_) => net119_protocol::says_practice(&text),
            };
            if !is_ping {
                log.record(Direction::Received, format!("{source} {}", queue.path()), text, is_practice);
            }
            match checked {
                Ok(received) => role.on_message(received, step),
                Err(Refusal::Answered(response)) => step.post(response),
                Err(Refusal::Unanswerable(cause)) => return Err(Declined::ForGood(cause)),
            }
            Ok(())
        });
        verdict
            .map(|verdict| verdict.map_err(|unavailable| Declined::ForNow(unavailable.to_string()))?)
            .boxed()
    }

    fn on_refusal(&self, refused: Refused<'_>) -> bool {
        let Some(response) = self.station.report_refusal(&refused, &self.monitor) else { return false };
        drop(self.engine.call(move |_, step| step.post(response)));
        true
    }
}
