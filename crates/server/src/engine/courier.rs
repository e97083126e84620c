//! Carries out what a committed step has decided.

use std::{sync::Arc, time::Duration};

use net119_protocol::ProviderId;
use net119_store::Write;
use net119_transport::{Links, SendError, Shares, weight};
use tokio::time::Instant;
use tracing::warn;

use super::{Driver, Engine, Failure, Input, Role};
use crate::{Action, Alarm, Direction, FollowUp, Job, Kind, MessageLog, Monitor, Post, Stopping, Work, now};

const FIRST_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(30);
/// The responses that are insisted on for one provider. Past this each gets one try.
pub(super) const INSISTING_KIB: usize = 32 * 1024;

pub(super) struct Courier<R: Role, D> {
    pub engine: Engine<R>,
    pub driver: Arc<D>,
    pub links: Arc<Links>,
    pub log: MessageLog,
    pub monitor: Arc<Monitor>,
    pub stopping: Stopping,
    pub insisting: Shares<Option<ProviderId>>,
}

impl<R: Role, D: Driver<R>> Courier<R, D> {
    pub fn perform(self: &Arc<Self>, action: Action<R::Errand>) {
        let (post, is_practice) = match action {
            Action::Send { post, is_practice } => (post, is_practice),
            Action::Start(job) => return self.start(job),
        };
        let (receipt, engine, hold) =
            (self.send(&post, is_practice), self.engine.clone(), self.stopping.hold());
        tokio::spawn(async move {
            let receipt = receipt.await.inspect_err(|cause| warn!(%cause, "a message was not handed over"));
            if let FollowUp::Report(ticket) = post.follow_up {
                engine.tell(move |role, step| role.on_hand_over(&ticket, receipt.is_ok(), step));
            }
            drop(hold);
        });
    }

    fn send(
        &self,
        post: &Post,
        is_practice: bool,
    ) -> impl Future<Output = Result<(), SendError>> + use<R, D> {
        let watched = (!post.text.starts_with(r#"["pong""#)).then(|| {
            let peer = format!("{} {}", post.host, post.destination);
            self.log.record(Direction::Sent, peer, post.text.clone(), is_practice);
            (self.monitor.clone(), post.host.clone())
        });
        let receipt = self.links.send(&post.host, &post.destination, post.text.clone());
        async move {
            let receipt = receipt.await;
            if let Some((monitor, host)) = watched {
                monitor.metrics.hand_over(receipt.is_ok());
                // The cause stays in the log, since a peer's refusal may quote what it refuses.
                if receipt.is_err() {
                    let detail = "it did not take a message, or could not pass it on";
                    monitor.raise(Alarm::new(Kind::HandOver, host, detail));
                }
            }
            receipt
        }
    }

    pub fn start(self: &Arc<Self>, job: Job<R::Errand>) {
        // The first try is queued here, to keep its place among the other messages. A response has no
        // content, so there is nothing to keep out of the log.
        let first_try = match &job.work {
            Work::Post(post) if now() < job.expires => Some(self.send(post, false)),
            _ => None,
        };
        let share = match &job.work {
            Work::Post(post) => self
                .insisting
                .try_take(self.links.addressee(&post.destination), weight(post.text.len()))
                .map(Some),
            Work::Errand(_) => Some(None),
        };
        // By the monotonic clock from here on, which does not step.
        let left = Duration::from_millis((job.expires.millis() - now().millis()).try_into().unwrap_or(0));
        let expires = Instant::now() + left;
        let (courier, mut hold) = (self.clone(), Some(self.stopping.hold()));
        tokio::spawn(async move {
            let (mut first_try, mut pause) = (first_try, FIRST_PAUSE);
            loop {
                let trying = hold.take().unwrap_or_else(|| courier.stopping.hold());
                let result = match &job.work {
                    // As after a restore from an old backup.
                    _ if expires <= Instant::now() => Err(Failure::Permanent("its time is over".into())),
                    Work::Post(post) => {
                        let receipt = first_try.take().unwrap_or_else(|| courier.send(post, false));
                        receipt.await.map_err(|cause| Failure::Temporary(cause.to_string()))
                    }
                    Work::Errand(errand) => courier.driver.run(errand).await,
                };
                match result {
                    Err(Failure::Temporary(cause)) if share.is_some() && Instant::now() + pause < expires => {
                        warn!(job = job.id, cause, "a job will be tried again");
                    }
                    outcome => return courier.finish(job, outcome).await,
                }
                drop(trying);
                tokio::time::sleep(pause).await;
                pause = LONGEST_PAUSE.min(pause * 3 / 2);
            }
        });
    }

    async fn finish(&self, job: Job<R::Errand>, outcome: Result<(), Failure>) {
        if let Err(cause) = &outcome {
            let alarm = Alarm::fault("a mail, photo or response was given up");
            self.monitor.raise(alarm.caused_by(format_args!("job {}: {cause}", job.id)));
        }
        if let Work::Errand(errand) = job.work {
            if outcome.is_err() {
                self.driver.on_given_up(&errand).await;
            }
            // The job stays stored until its result is, so that a crash cannot leave a failure untold.
            return self.engine.tell(move |role, step| {
                role.on_errand_result(&errand, outcome.is_ok(), step);
                step.writes.push(Write::JobDone(job.id));
            });
        }
        self.engine.push(Input::JobDone(job.id));
    }
}
