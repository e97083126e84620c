//! The scripted dispatcher of a practice call (§5.15).

use std::collections::BTreeMap;

use net119_protocol::{Content, Cutoff, Fields, MessageId, Method, Queue, Time, Timer, with_ruby};
use net119_server::ConfigFile;
use net119_transport::Mistake;
use serde::{Deserialize, Serialize};

use super::{
    Context, Step,
    call::{Call, Ending},
};

const FALLBACK_LANGUAGE: &str = "ja";

/// What the dispatcher says, by language and service.
#[derive(Deserialize)]
pub struct Script(BTreeMap<String, Scenes>);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Scenes {
    ambulance: Vec<Line>,
    fire: Vec<Line>,
    other: Option<Vec<Line>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Line {
    say: String,
    #[serde(default)]
    options: Vec<String>,
    /// A line with options always waits.
    #[serde(default)]
    wait: bool,
}

impl Script {
    pub const BUILT_IN: &str = include_str!("../../practice.toml");

    pub fn read(file: &ConfigFile) -> anyhow::Result<Self> {
        let script: Self = file.parse()?;
        script.check().map(|()| script).map_err(|mistake| file.blame(mistake))
    }

    fn check(&self) -> Result<(), Mistake> {
        if !self.0.contains_key(FALLBACK_LANGUAGE) {
            return Err(Mistake::new(FALLBACK_LANGUAGE, "is missing; every script needs its Japanese part"));
        }
        for (language, scenes) in &self.0 {
            for (service, lines) in [
                ("ambulance", Some(&scenes.ambulance)),
                ("fire", Some(&scenes.fire)),
                ("other", scenes.other.as_ref()),
            ] {
                if lines.is_some_and(|lines| {
                    lines.is_empty() || lines.iter().any(|line| line.say.trim().is_empty())
                }) {
                    return Err(Mistake::new(
                        format!("{language}.{service}"),
                        "has no line, or an empty one",
                    ));
                }
            }
        }
        Ok(())
    }

    fn line(&self, language: Option<String>, service: Option<&str>, number: usize) -> Option<&Line> {
        let scenes =
            language.and_then(|language| self.0.get(&language)).or_else(|| self.0.get(FALLBACK_LANGUAGE))?;
        match service {
            Some("ambulance") => &scenes.ambulance,
            Some("fire") => &scenes.fire,
            _ => scenes.other.as_ref().unwrap_or(&scenes.ambulance),
        }
        .get(number)
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Practice {
    lines_said: usize,
    pub next_at: Option<Time>,
    awaits_reply: bool,
}

impl Call {
    pub fn script_deadline(&self) -> Option<Time> {
        self.practice.as_ref()?.next_at.filter(|_| self.is_talking())
    }

    pub fn hear_reply(&mut self, context: &Context, now: Time) {
        if let Some(practice) = self.practice.as_mut().filter(|practice| practice.awaits_reply) {
            practice.awaits_reply = false;
            practice.next_at = Some(now + context.settings.timers.get(Timer::PracticePause));
        }
    }

    pub fn play_script(&mut self, context: &Context, step: &mut Step) {
        let is_under_way = self.is_talking() && self.ack_wait.is_none();
        let is_due = |practice: &&Practice| is_under_way && practice.next_at.is_none_or(|at| at <= step.now);
        let Some(&Practice { lines_said, awaits_reply, .. }) = self.practice.as_ref().filter(is_due) else {
            return;
        };
        if awaits_reply {
            return self.cut_off(Cutoff::Idle, context, step);
        }
        let (invite, policy) = (self.invite(), context.settings.centres.get(&self.centre));
        let line = policy.and_then(|policy| {
            policy.script.line(invite.language(), invite.text("Request-Service"), lines_said)
        });
        let Some(line) = line else {
            self.send_to_caller(Method::Bye, Fields::new(), None, context, step.now);
            return self.end(Ending::HungUp, step.now);
        };
        let options = line.options.iter().map(|option| with_ruby(option)).collect();
        let mut payload = Content::Text { body: with_ruby(&line.say), options }.fields();
        let message_id = MessageId::numbered(&Queue::callee(&self.centre), lines_said as u64 + 1);
        payload.insert("Message-ID".into(), message_id.as_str().into());
        self.send_to_caller(Method::Message, payload, None, context, step.now);
        let awaits_reply = line.wait || !line.options.is_empty();
        let pause = context.settings.timers.get(if awaits_reply {
            Timer::PracticePatience
        } else {
            Timer::PracticePause
        });
        self.practice =
            Some(Practice { lines_said: lines_said + 1, next_at: Some(step.now + pause), awaits_reply });
    }
}
