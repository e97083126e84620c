//! The loop that runs a role's call logic: take what has come, commit it as one group, and only then act.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::Arc,
    time::Duration,
};

use anyhow::Result;
use net119_protocol::Time;
use net119_store::Write;
use tokio::{sync::mpsc, time::timeout};
use tracing::info;

use super::{Clock, Courier, Driver, Input, Role, Writer};
use crate::{Alarm, Milestone, Mint, Step, now, ownership::Tenure};

const LARGEST_GROUP: usize = 512;
/// With this many inputs waiting, calls in progress come before new ones.
const OVERLOADED: usize = 8_192;
/// Also how soon a step of the clock is noticed.
const LONGEST_SLEEP: Duration = Duration::from_secs(1);

pub(super) struct Turning<R: Role, D> {
    pub role: R,
    pub writer: Writer,
    pub courier: Arc<Courier<R, D>>,
    pub tenure: Option<Arc<Tenure>>,
    pub has_standby: bool,
    pub clock: Clock,
}

impl<R: Role, D: Driver<R>> Turning<R, D> {
    pub async fn run(self, mut inputs: mpsc::Receiver<Input<R>>) -> Result<()> {
        let Self { mut role, writer, courier, tenure, has_standby, mut clock } = self;
        let mut step = Step::new(now(), Mint::random());
        let (mut group, mut jobs_done) = (Vec::new(), Vec::new());
        let mut was_down = false;
        loop {
            let millis_left =
                role.deadline().map(|deadline| (deadline.millis() - now().millis()).max(0).unsigned_abs());
            let sleep = millis_left.map_or(LONGEST_SLEEP, Duration::from_millis).min(LONGEST_SLEEP);
            let is_idle = timeout(sleep, inputs.recv_many(&mut group, LARGEST_GROUP)).await.is_err();
            (step.now, step.is_overloaded) = (now(), inputs.len() > OVERLOADED);
            let shift = clock.follow(step.now, &courier.monitor);
            if shift != 0 {
                role.rewrite(shift, &mut step.writes);
            }
            if tenure.as_ref().is_some_and(|tenure| tenure.take_rewinding()) {
                role.rewrite(0, &mut step.writes);
            }
            let mut replies = Vec::new();
            for input in group.drain(..) {
                match input {
                    Input::Change(change) => {
                        match catch_unwind(AssertUnwindSafe(|| change(&mut role, &mut step))) {
                            Ok(reply) => replies.push(reply),
                            Err(_) => step.raise(Alarm::fault("a bug has failed one request")),
                        }
                    }
                    Input::JobDone(id) => jobs_done.push(Write::JobDone(id)),
                }
            }
            // After the inputs, so that a response that waited in the queue beats its timer.
            role.on_time(&mut step);
            // A rewrite goes on over many turns, which a server that is stopping does not have.
            while courier.stopping.has_begun() && role.deadline() == Some(Time::from_millis(0)) {
                role.on_time(&mut step);
            }
            // A job that is done twice does no harm, so its end is not worth a sync of its own.
            if is_idle
                || courier.stopping.has_begun()
                || !step.writes.is_empty()
                || jobs_done.len() > LARGEST_GROUP
            {
                step.writes.append(&mut jobs_done);
            }
            writer.commit(std::mem::take(&mut step.writes)).await;
            // Nothing leaves a former owner, not even an answer from memory.
            if let Some(tenure) = &tenure {
                if !std::mem::replace(&mut was_down, writer.is_down()) && was_down && has_standby {
                    clock.stopped_for(tenure.rule_out_a_successor()).await;
                }
                tenure.confirm().await;
            }
            step.actions.drain(..).for_each(|action| courier.perform(action));
            step.notices.drain(..).for_each(|notice| courier.driver.notify(notice));
            for alarm in step.alarms.drain(..) {
                courier.monitor.raise(alarm);
            }
            for Milestone { phase, centre, call_id } in step.milestones.drain(..) {
                courier.monitor.metrics.calls.with_label_values(&[phase.as_str()]).inc();
                info!(state = phase.as_str(), %centre, %call_id, "call");
            }
            courier
                .monitor
                .metrics
                .calls_in_progress
                .set(role.calls_in_progress().try_into().unwrap_or(i64::MAX));
            courier.monitor.note_turn();
            replies.into_iter().for_each(|reply| reply());
        }
    }
}
