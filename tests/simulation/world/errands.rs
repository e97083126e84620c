//! The mails and photo downloads that call logic asks for, which take time and may fail.

use std::collections::HashMap;

use net119_protocol::{Request, Time};
use net119_server::Role;
use serde_json::Value;

use super::{Event, World};

/// How an errand ends, after whatever retries the real server would make.
#[derive(Clone, Copy, Default)]
pub struct Outcome {
    pub after_millis: u64,
    pub is_given_up: bool,
}

#[derive(Default)]
pub struct Errands {
    pub mail: Outcome,
    pub download: Outcome,
    /// Every errand that was started.
    pub started: Vec<(Time, Value)>,
    /// The token of each photo, by the token of a Callee's copy of it.
    originals: HashMap<String, String>,
}

pub struct Running {
    host: &'static str,
    life: u32,
    job: String,
    errand: Value,
    succeeds: bool,
}

fn token_in(url: &str) -> Option<&str> {
    url.strip_suffix(".jpg")?.rsplit('/').next()
}

impl Errands {
    /// A message's text, or the token that the citizen's phone gave its photo.
    pub fn words_in(&self, request: &Request) -> String {
        let body = request.text("Body").unwrap_or_default();
        match token_in(body) {
            Some(token) => self.originals.get(token).map_or(token, String::as_str).to_owned(),
            None => body.to_owned(),
        }
    }
}

impl World {
    pub(super) fn start_errand(&mut self, host: &'static str, job: String, errand: Value) {
        let outcome = if host.starts_with("caller") { self.errands.mail } else { self.errands.download };
        if let (Some(copy), Some(original)) =
            (errand["token"].as_str(), errand["url"].as_str().and_then(token_in))
        {
            self.errands.originals.insert(copy.into(), original.into());
        }
        self.errands.started.push((self.now, errand.clone()));
        let running = Running { host, life: self.life(host), job, errand, succeeds: !outcome.is_given_up };
        self.after(outcome.after_millis, Event::ErrandDone(running));
    }

    pub(super) fn finish_errand(&mut self, Running { host, life, job, errand, succeeds }: Running) {
        if life != self.life(host) {
            return;
        }
        let reported = if host.starts_with("caller") {
            let mail = serde_json::from_value(errand).unwrap();
            self.caller(host, |caller, step| caller.on_errand_result(&mail, succeeds, step))
        } else {
            let download = serde_json::from_value(errand).unwrap();
            self.callee(host, |callee, step| callee.on_errand_result(&download, succeeds, step))
        };
        if reported.is_some() {
            self.disk(host).jobs.remove(&job);
        }
    }

    /// The second, subject and centre of each mail.
    pub fn mails(&self) -> Vec<(u64, &str, &str)> {
        let errands = self.errands.started.iter();
        errands
            .filter_map(|(at, mail)| {
                Some((Self::second(*at), mail["subject"].as_str()?, mail["centre"].as_str()?))
            })
            .collect()
    }
}
