//! One noisy citizen, terminal or peer beside other people's calls. Delays are printed beside the quiet ones.

use std::{
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use futures_util::{SinkExt, StreamExt};
use serde_json::{Value, json};
use tokio::{io::AsyncWriteExt, net::TcpListener, task::JoinSet, time::sleep};

use crate::{
    rig::{Layout, Trial},
    support::{
        eventually,
        guest::{JSON, request, send_frame, via},
        phone::reply,
        terminal::DATE,
    },
};

const EACH_PART: Duration = Duration::from_secs(8);

/// The different causes for which the noise was refused.
#[derive(Clone, Default)]
struct Refusals(Arc<Mutex<std::collections::BTreeSet<String>>>);

impl Refusals {
    fn note(&self, cause: impl ToString) {
        self.0.lock().unwrap().insert(cause.to_string());
    }

    async fn until(&self, causes: &[&str]) {
        let has = |cause: &&str| self.0.lock().unwrap().iter().any(|given| given.contains(cause));
        eventually(|| causes.iter().all(has).then_some(())).await;
    }
}

impl Trial {
    async fn delays(&mut self) -> [Duration; 2] {
        let start = Instant::now();
        sleep(EACH_PART).await;
        self.progress().await;
        self.ledger.delays_since(start)
    }

    /// No call may fail meanwhile, as some would if their INVITE had to wait.
    async fn endure(mut self, quiet: [Duration; 2], mut noise: JoinSet<()>) {
        let noisy = self.delays().await;
        assert!(noise.try_join_next().is_none(), "the noise has stopped");
        drop(noise);
        let peak = |pid| {
            let status = std::fs::read_to_string(format!("/proc/{pid}/status")).unwrap();
            status.split_once("VmHWM:").unwrap().1.split_whitespace().next().unwrap().parse::<u32>().unwrap()
                / 1024
        };
        let memory = self.site.running.values().map(|process| peak(process.0.id())).max().unwrap();
        println!(
            "others' answers, median and longest: {quiet:.0?} quiet, {noisy:.0?} in the noise; at most {memory} MiB a server"
        );
        assert_eq!(self.ledger.account().failed, 0);
        self.finish_cleanly().await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn citizen_who_floods_with_messages_polls_and_guessed_links_fails_no_other_call() {
    let mut trial = Trial::running(Layout::Sqlite).await;
    let (quiet, refusals, mut noise) = (trial.delays().await, Refusals::default(), JoinSet::new());
    let (mut phone, mut sakai) = (trial.site.phone("sakai"), trial.site.terminal("sakai").await);
    phone.http = trial.site.http_keeping(40);
    phone.call(json!({})).await;
    sakai.answer().await;
    for worker in 0..40 {
        let (phone, refusals) = (phone.clone(), refusals.clone());
        noise.spawn(async move {
            for number in 0.. {
                let request = match worker % 4 {
                    0 => phone
                        .post("/messages")
                        .json(&json!({ "id": format!("{worker} {number}"), "body": "あ".repeat(100) })),
                    1 => phone.get("/events"),
                    2 => phone.post("/call"),
                    _ => phone.get(&format!("{number}/events")),
                };
                refusals.note(&reply(request).await.1["cause"]);
                sleep(Duration::from_millis(20)).await;
            }
        });
    }
    refusals.until(&["2 calls a second", "not one of ours"]).await;
    trial.endure(quiet, noise).await;
}

fn ping(padding: usize) -> Value {
    let mut via = via("kyoto.caller");
    via[0]["organization"] = "x".repeat(padding).into();
    json!(["ping", { "Destination": "osaka.callee", "Date": DATE, "Via": via }])
}

#[tokio::test(flavor = "multi_thread")]
async fn terminal_that_floods_never_reads_and_keeps_reconnecting_fails_no_other_call() {
    let mut trial = Trial::running(Layout::Sqlite).await;
    let (quiet, refusals, mut noise) = (trial.delays().await, Refusals::default(), JoinSet::new());
    for worker in 0..6 {
        let (url, refusals) = (trial.site.text("/centres/sakai/terminal").to_owned(), refusals.clone());
        noise.spawn(async move {
            loop {
                match tokio_tungstenite::connect_async(&url).await {
                    Ok((mut socket, _)) if worker < 3 => {
                        while socket.send(ping([1, 1000, 200_000][worker]).to_string().into()).await.is_ok() {
                        }
                    }
                    Ok(_) => {}
                    Err(refusal) => refusals.note(refusal),
                }
                sleep(Duration::from_millis(20)).await;
            }
        });
    }
    refusals.until(&["429"]).await;
    trial.endure(quiet, noise).await;
}

async fn peer_floods_and_never_reads(layout: Layout) {
    let mut trial = Trial::running(layout).await;
    let (quiet, mut noise) = (trial.delays().await, JoinSet::new());
    let (listener, tls) = (
        TcpListener::bind(trial.site.text("/guest/address")).await.unwrap(),
        trial.site.acceptor("guest.localhost"),
    );
    noise.spawn(async move {
        let mut never_read = Vec::new();
        while let Ok(mut stream) = tls.accept(listener.accept().await.unwrap().0).await {
            stream.write_all(b"CONNECTED\nversion:1.2\n\n\0").await.unwrap();
            never_read.push(stream);
        }
    });
    let sent = Arc::new(std::sync::atomic::AtomicUsize::new(0));
    for worker in 0..3 {
        let (address, tls, sent) =
            (trial.site.setting("west/relay", "stomp.listen"), trial.site.client_config(), sent.clone());
        noise.spawn(async move {
            loop {
                let socket = tokio::net::TcpStream::connect(&address).await.unwrap();
                let stream = tokio_rustls::TlsConnector::from(Arc::new(tls.clone())).connect("west.localhost".try_into().unwrap(), socket);
                let mut client = crate::support::guest::Stomp::over(stream.await.unwrap());
                client.exchange(crate::support::guest::connect_frame("west.localhost", None)).await.unwrap();
                let (mut frames, replies) = client.0.split::<async_stomp::Message<async_stomp::ToServer>>();
                let flood = async {
                    loop {
                        let number = sent.fetch_add(1, std::sync::atomic::Ordering::SeqCst);
                        let call = json!({ "To": "net119:fire@sakai.callee", "Call-ID": format!("call-{number}.guest.localhost") });
                        let (queue, body) = match worker {
                            0 => ("osaka.callee", ping(1)),
                            1 => ("osaka.callee", ping(100_000)),
                            _ => ("sakai.callee", request("1 INVITE", call)),
                        };
                        if frames.send(send_frame(queue, body.to_string(), JSON).into()).await.is_err() {
                            break;
                        }
                        sleep(Duration::from_millis([1, 50, 1][worker])).await;
                    }
                };
                tokio::select! { () = flood => {}, _ = replies.count() => {} }
            }
        });
    }
    trial.until_alarm("west/callee", "hand_over", "west.localhost").await;
    trial.endure(quiet, noise).await;
    println!("the peer has sent {sent:?} messages");
}

#[tokio::test(flavor = "multi_thread")]
async fn peer_that_floods_and_never_reads_fails_no_other_call() {
    peer_floods_and_never_reads(Layout::Sqlite).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn peer_that_floods_and_never_reads_fails_no_other_call_behind_a_broker() {
    peer_floods_and_never_reads(Layout::TwoSitesAndBroker).await;
}
