//! Terminals on interface (C) that answer every call at once.

use anyhow::Result;
use futures_util::{FutureExt, SinkExt, StreamExt};
use net119_protocol::{Address, Dialog, Fields, Message, Method, Request, Status, Via};
use net119_server::now;
use tokio::{sync::mpsc, task::JoinSet};

use super::number_after;
use crate::{load::Tally, site::Site};

/// What comes before a message's number in its body, and a call's in its memo.
pub(crate) const ITEM: &str = "item";

#[derive(Clone, Default)]
pub(crate) struct Desks {
    pub hangs_up: bool,
    /// Makes them take voice, and gets the Call-ID of each call that they have answered.
    pub voice_calls: Option<mpsc::UnboundedSender<String>>,
    pub rung: Tally,
    pub told: Tally,
}

impl Desks {
    /// One for each centre, until they are dropped.
    pub async fn open(&self, site: &Site) -> Result<JoinSet<Result<()>>> {
        self.open_some(site, site.centres).await
    }

    /// One for each of the first `centres`.
    pub async fn open_some(&self, site: &Site, centres: usize) -> Result<JoinSet<Result<()>>> {
        let mut tasks = JoinSet::new();
        for index in 0..centres {
            let mut socket = site
                .tls
                .websocket(index, site.ports.callee_web, &format!("/t/{}/ws", site.token(index)))
                .await?;
            if self.voice_calls.is_some() {
                socket.send(r#"["voice",{"ready":true}]"#.into()).await?;
            }
            let desks = self.clone();
            tasks.spawn(async move {
                while let mut next @ Some(_) = socket.next().await {
                    while let Some(frame) = next {
                        if let Ok(request) = frame?.to_text().unwrap_or_default().parse() {
                            for reply in desks.replies(&request)? {
                                socket.feed(reply.into()).await?;
                            }
                        }
                        next = socket.next().now_or_never().flatten();
                    }
                    socket.flush().await?;
                }
                Ok(())
            });
        }
        Ok(tasks)
    }

    fn replies(&self, request: &Request) -> Result<Vec<String>> {
        let respond = |status| request.respond(status, now()).to_string();
        let note = |tally: &Tally, text: Option<&str>| {
            text.and_then(|text| number_after(ITEM, text.as_bytes()))
                .into_iter()
                .for_each(|item| tally.note(item))
        };
        Ok(match request.method() {
            Method::Invite => {
                note(
                    &self.rung,
                    request.fields().get("Locations").and_then(|places| places[0]["memo"].as_str()),
                );
                vec![respond(Status::RINGING), respond(Status::OK)]
            }
            Method::Ack if self.hangs_up => {
                let centre: Address = request.text("To").unwrap_or_default().parse()?;
                let via = Via::new("desk", &centre.queue, &"west".parse()?);
                vec![
                    Message::Request(Dialog::called(request, &centre).request(
                        Method::Bye,
                        Fields::new(),
                        now(),
                        &via,
                    ))
                    .to_string(),
                ]
            }
            Method::Ack => {
                self.voice_calls.iter().try_for_each(|calls| calls.send(request.call_id().to_string()))?;
                Vec::new()
            }
            _ => {
                note(&self.told, request.text("Body"));
                vec![respond(Status::OK)]
            }
        })
    }
}
