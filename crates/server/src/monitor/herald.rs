//! Tells people of alarms: in the log, by mail and by webhook. Each way keeps what it could not deliver.

use std::{collections::VecDeque, sync::Arc, time::Duration};

use anyhow::Result;
use net119_transport::{Live, Trust};
use reqwest::Url;
use serde_json::json;
use tokio::{sync::mpsc, time::sleep};

use super::{
    Kind, Monitor, MonitorSettings,
    board::{Board, Entry, State},
};
use crate::{ConfigFile, Postbox, Running, http_client, is_mail_address, now};

const LOOK_EVERY: Duration = Duration::from_millis(250);
const ONE_POST: Duration = Duration::from_secs(10);
/// Enough for every centre of Japan to go down and come back.
const MOST_WAITING: usize = 2048;

#[derive(Clone)]
enum Way {
    Mail(Arc<Postbox>, String),
    Webhook(Url, Live<Trust>),
}

pub(crate) struct Herald {
    monitor: Arc<Monitor>,
    ways: Vec<Way>,
}

impl Herald {
    pub fn new(
        settings: &MonitorSettings,
        file: &ConfigFile,
        monitor: Arc<Monitor>,
        postbox: Option<&Arc<Postbox>>,
        trust: &Live<Trust>,
    ) -> Result<Self> {
        let mut ways = Vec::new();
        for (index, to) in settings.mail_to.iter().enumerate() {
            let fault = |problem| file.fault(&format!("monitor.mail_to[{index}]"), problem);
            is_mail_address(to).then_some(()).ok_or_else(|| fault("must be a bare mail address"))?;
            ways.push(Way::Mail(postbox.ok_or_else(|| fault("needs a [mail] table"))?.clone(), to.clone()));
        }
        if let Some(text) = &settings.webhook {
            let url = crate::secure_url(text).map_err(|problem| file.fault("monitor.webhook", problem))?;
            ways.push(Way::Webhook(url, trust.clone()));
        }
        Ok(Self { monitor, ways })
    }

    pub fn reaches_nobody(&self) -> bool {
        self.ways.is_empty()
    }

    /// Sends an alarm that says it is a test. Gives each way's name, and how it went.
    pub async fn test(&self) -> Vec<(String, Result<(), String>)> {
        let mut board = Board::default();
        board.incident(Kind::Test, "net119 check", "this is a test".into(), now());
        let mut outcomes = Vec::new();
        for way in &self.ways {
            let name =
                if let Way::Mail(_, to) = way { format!("by mail to {to}") } else { "by webhook".into() };
            outcomes.push((name, way.tell(&self.monitor, &board.entries()).await));
        }
        outcomes
    }

    pub fn start(self, running: &mut Running) {
        let mut queues = Vec::new();
        for way in self.ways {
            let (queue, news) = mpsc::channel(MOST_WAITING);
            queues.push(queue);
            running.spawn("the sending of alarms", way.insist(self.monitor.clone(), news));
        }
        running.spawn("the alarms", async move {
            loop {
                let news = self.monitor.board().news(now());
                news.iter().for_each(log);
                for queue in queues.iter().filter(|_| !news.is_empty()) {
                    // The other end empties it at each try, and the log has the news anyway.
                    let _ = queue.try_send(news.clone());
                }
                sleep(LOOK_EVERY).await;
            }
        });
    }
}

fn log(Entry { kind, subject, state, detail, .. }: &Entry) {
    match state {
        // `Monitor::raise` has logged it.
        State::Raised if *kind == Kind::Fault.words().0 => {}
        State::Raised => tracing::error!(kind, subject, detail, "ALARM raised"),
        _ => tracing::info!(kind, subject, "alarm cleared"),
    }
}

impl Way {
    /// All that waits goes in one message, and two messages are at least one interval apart.
    async fn insist(self, monitor: Arc<Monitor>, mut news: mpsc::Receiver<Vec<Entry>>) -> Result<()> {
        let mut waiting = VecDeque::new();
        loop {
            if waiting.is_empty() {
                let Some(first) = news.recv().await else { return Ok(()) };
                waiting.extend(first);
            }
            waiting.extend(std::iter::from_fn(|| news.try_recv().ok()).flatten());
            waiting.drain(..waiting.len().saturating_sub(MOST_WAITING));
            let outcome = self.tell(&monitor, waiting.make_contiguous()).await;
            match &outcome {
                Ok(()) => waiting.clear(),
                Err(cause) => tracing::warn!(cause, "an alarm was not delivered, and will be tried again"),
            }
            match (&self, outcome) {
                (Self::Webhook(..), Ok(())) => monitor.retain(Kind::Webhook, |_| false),
                (Self::Webhook(..), failed) => monitor.observe(Kind::Webhook, "monitor.webhook", failed),
                (Self::Mail(_, to), Ok(())) => monitor.retain(Kind::Mail, |subject| subject != to),
                (Self::Mail(_, to), failed) => monitor.observe(Kind::Mail, to, failed),
            }
            sleep(monitor.interval).await;
        }
    }

    async fn tell(&self, monitor: &Monitor, entries: &[Entry]) -> Result<(), String> {
        let (headline, text) = wording(monitor, entries);
        match self {
            Self::Mail(postbox, to) => {
                postbox.send(to, &headline, &text).await.map_err(|failure| failure.to_string())
            }
            Self::Webhook(url, trust) => {
                let mut trust = Trust::clone(&trust.get());
                // A receiver with a private authority needs none of them.
                let _ = trust.add_system_roots();
                let body =
                    json!({ "text": text, "host": monitor.host, "role": monitor.role, "alarms": entries });
                let post = async {
                    http_client(&trust, ONE_POST).build()?.post(url.clone()).json(&body).send().await
                };
                match post.await.map_err(crate::http_cause)?.status() {
                    status if status.is_success() => Ok(()),
                    status => Err(format!("the receiver answered {status}")),
                }
            }
        }
    }
}

fn wording(monitor: &Monitor, entries: &[Entry]) -> (String, String) {
    let title = |Entry { kind, subject, state, .. }: &Entry| {
        format!("{} {kind}: {subject}", if *state == State::Raised { "ALARM" } else { "cleared" })
    };
    let worst = entries.iter().min_by_key(|entry| entry.state).map(title).unwrap_or_default();
    let more = if entries.len() > 1 { format!(" and {} more", entries.len() - 1) } else { String::new() };
    let paragraphs = entries.iter().map(|entry| match entry.state {
        State::Raised => {
            format!("{}\nSince {}: {}\n{}\n\n", title(entry), entry.since, entry.detail, entry.advice)
        }
        _ => format!("{}\nAt {}\n\n", title(entry), entry.since),
    });
    let signature = format!("net119-{} on {}\n", monitor.role, monitor.host);
    (format!("[NET119 {}] {worst}{more}", monitor.host), paragraphs.chain([signature]).collect())
}
