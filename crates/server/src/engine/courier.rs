//! Carries out what a committed step has decided.

use std::{sync::Arc, time::Duration};

use net119_transport::{Links, SendError};
use tracing::{error, warn};

use super::{Driver, Engine, Failure, Input, Role};
use crate::{Action, Direction, FollowUp, Job, MessageLog, Post, Work, now};

const FIRST_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(30);

pub(super) struct Courier<R: Role, D> {
    pub engine: Engine<R>,
    pub driver: Arc<D>,
    pub links: Arc<Links>,
    pub log: MessageLog,
}

impl<R: Role, D: Driver<R>> Courier<R, D> {
    pub fn perform(&self, action: Action<R::Errand>) {
        let (post, is_practice) = match action {
            Action::Send { post, is_practice } => (post, is_practice),
            Action::Start(job) => return self.start(job),
        };
        let (receipt, engine) = (self.send(&post, is_practice), self.engine.clone());
        tokio::spawn(async move {
            let receipt = receipt.await.inspect_err(|cause| warn!(%cause, "a message was not handed over"));
            if let FollowUp::Report(ticket) = post.follow_up {
                engine.tell(move |role, step| role.on_hand_over(&ticket, receipt.is_ok(), step));
            }
        });
    }

    fn send(
        &self,
        post: &Post,
        is_practice: bool,
    ) -> impl Future<Output = Result<(), SendError>> + use<R, D> {
        self.log.record(
            Direction::Sent,
            format!("{} {}", post.host, post.destination),
            post.text.clone(),
            is_practice,
        );
        self.links.send(&post.host, &post.destination, post.text.clone())
    }

    pub fn start(&self, job: Job<R::Errand>) {
        // The first try is queued here, to keep its place among the other messages. A response has no
        // content, so there is nothing to keep out of the log.
        let mut first_try = match &job.work {
            Work::Post(post) => Some(self.send(post, false)),
            Work::Errand(_) => None,
        };
        let (engine, driver, links, log) =
            (self.engine.clone(), self.driver.clone(), self.links.clone(), self.log.clone());
        let courier = Self { engine, driver, links, log };
        tokio::spawn(async move {
            let mut pause = FIRST_PAUSE;
            loop {
                let result = match &job.work {
                    Work::Post(post) => {
                        let receipt = first_try.take().unwrap_or_else(|| courier.send(post, false));
                        receipt.await.map_err(|cause| Failure::Temporary(cause.to_string()))
                    }
                    Work::Errand(errand) => courier.driver.run(errand).await,
                };
                match result {
                    Ok(()) => break,
                    Err(Failure::Temporary(cause)) if now() + pause < job.expires => {
                        warn!(job = job.id, cause, "a job will be tried again");
                    }
                    Err(Failure::Temporary(cause) | Failure::Permanent(cause)) => {
                        error!(job = job.id, cause, "ALARM: a job was given up");
                        break;
                    }
                }
                tokio::time::sleep(pause).await;
                pause = LONGEST_PAUSE.min(pause * 3 / 2);
            }
            courier.engine.push(Input::JobDone(job.id));
        });
    }
}
