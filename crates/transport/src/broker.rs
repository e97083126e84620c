//! Taking a server's messages from its provider's broker. Each is ACKed only after its verdict.

use std::{io, sync::Arc, time::Duration};

use futures_util::{FutureExt, StreamExt, future::BoxFuture, stream::FuturesUnordered};
use net119_protocol::{ProviderId, Queue};
use tokio::{
    io::{AsyncRead, AsyncWrite},
    time::{Instant, sleep},
};
use tokio_util::sync::CancellationToken;
use tracing::{info, warn};

use crate::{
    Consumer, Declined, Incoming, Links, Refused, Source,
    client::{Client, Reply, Settlement},
    dial::connect,
    heart_beat::{Pulse, reach},
};

const MOST_IN_FLIGHT: usize = 256;
const RECONNECT: Duration = Duration::from_millis(250);
/// A broker sets a message aside after some deliveries, which must not all fall into one busy moment.
const BEFORE_REDELIVERY: Duration = Duration::from_secs(1);

/// The broker that holds all of a provider's queues.
pub struct Broker {
    /// A host of the directory, and the name of the virtual host.
    pub host: String,
    pub user: String,
    pub password: String,
}

/// Each other provider's messages wait in a queue of their own, so that its flood holds up nobody else's.
pub(crate) fn queue_for(sender: &ProviderId, own: &ProviderId, path: &str) -> String {
    match path.strip_prefix(Queue::PATH_PREFIX).filter(|_| sender != own) {
        Some(name) => format!("{}{sender}.{name}", Queue::PATH_PREFIX),
        None => path.into(),
    }
}

/// A consumer's place at the broker, which outlives any one connection.
pub struct Subscription {
    pub links: Arc<Links>,
    pub queues: Vec<Queue>,
    pub consumer: Arc<dyn Consumer>,
    pub stopping: CancellationToken,
}

impl Subscription {
    /// Runs until `stopping`, and then until each message that it has taken has its verdict. `report` is
    /// told again and again whether it is subscribed.
    pub async fn run(self, report: impl Fn(Result<(), String>)) {
        let mut last_cause = String::new();
        while let Err(cause) = self.connect_and_take(&report).await {
            let cause = cause.to_string();
            if cause != last_cause {
                warn!(cause, "no messages come from the broker");
            }
            report(Err(cause.clone()));
            last_cause = cause;
            sleep(RECONNECT).await;
        }
    }

    async fn connect_and_take(&self, report: &impl Fn(Result<(), String>)) -> io::Result<()> {
        let (Links { broker, directory, trust, .. }, unlisted) = (&*self.links, "it is not in the directory");
        let (directory, trust) = (directory.get(), trust.get());
        let host = broker.as_ref().and_then(|broker| directory.host(&broker.host));
        let host = host.ok_or_else(|| io::Error::other(unlisted))?;
        let connecting = connect(host, &trust, broker.as_deref());
        let Some(connected) = self.stopping.run_until_cancelled(connecting).await else { return Ok(()) };
        let (client, pulse) = connected.map_err(io::Error::other)?;
        let pairs = self.queues.iter().flat_map(|queue| directory.providers().map(move |from| (queue, from)));
        let queues: Vec<_> = pairs
            .map(|(queue, from)| (queue.clone(), queue_for(from, &host.provider, &queue.path())))
            .collect();
        let providers_changing = async {
            while self.links.directory.get().providers().eq(directory.providers()) {
                sleep(RECONNECT).await;
            }
            Err(io::Error::other("the directory's providers have changed"))
        };
        tokio::select! {
            ending = take(client, pulse, (&queues, &*self.consumer), &self.stopping, report) => ending,
            ending = providers_changing => ending,
        }
    }
}

async fn take<S: AsyncRead + AsyncWrite + Unpin>(
    mut client: Client<S>,
    mut pulse: Pulse,
    (queues, consumer): (&[(Queue, String)], &dyn Consumer),
    stopping: &CancellationToken,
    report: &impl Fn(Result<(), String>),
) -> io::Result<()> {
    (0..).zip(queues).try_for_each(|(number, (_, path))| client.put_subscribe(path, number))?;
    let (mut in_flight, mut unconfirmed) = (FuturesUnordered::new(), queues.len());
    let ending = loop {
        let reply = if in_flight.len() < MOST_IN_FLIGHT { client.reply() } else { Ok(None) };
        match reply {
            Ok(Some(Reply::Message { subscription, ack, body })) => {
                let queue =
                    subscription.and_then(|number| queues.get(number)).map(|(queue, _)| queue.clone());
                let queue = queue.ok_or_else(|| io::Error::other("it sent what we have not asked for"))?;
                in_flight.push(judge(
                    consumer,
                    Incoming { queue, body, source: Source::Broker, wants_verdict: true },
                    ack,
                ));
                continue;
            }
            Ok(Some(Reply::Receipt(_))) => {
                unconfirmed = unconfirmed.saturating_sub(1);
                if unconfirmed == 0 {
                    info!("subscribed at the broker");
                }
                continue;
            }
            Ok(Some(Reply::Error { cause, .. })) => return Err(io::Error::other(cause)),
            // What came before an unreadable frame is settled, so that it does not share that one's fate.
            Err(cause) => break Err(cause),
            Ok(None) => {}
        }
        pulse.last_sent = client.flush().await?.unwrap_or(pulse.last_sent);
        let has_room = in_flight.len() < MOST_IN_FLIGHT;
        if unconfirmed == 0 {
            report(Ok(()));
        }
        tokio::select! {
            biased;
            Some((ack, settlement)) = in_flight.next() => {
                client.put_settlement(ack, settlement)?;
                while let Some(Some((ack, settlement))) = in_flight.next().now_or_never() {
                    client.put_settlement(ack, settlement)?;
                }
            }
            () = stopping.cancelled() => break Ok(()),
            read = client.read(), if has_room => pulse.last_heard = read.map(|()| Instant::now())?,
            () = reach(pulse.next_beat()) => client.put_heart_beat()?,
            () = reach(pulse.time_of_death()), if has_room => return Err(io::Error::other("it has fallen silent")),
        }
    };
    while let Some((ack, settlement)) = in_flight.next().await {
        client.put_settlement(ack, settlement)?;
    }
    client.disconnect().await.and(ending)
}

fn judge(consumer: &dyn Consumer, incoming: Incoming, ack: String) -> BoxFuture<'_, (String, Settlement)> {
    let verdict = consumer.accept(incoming.clone());
    Box::pin(async move {
        let queue = &incoming.queue;
        match verdict.await {
            Ok(()) => (ack, Settlement::Taken),
            Err(cause @ Declined::ForGood(_)) => {
                warn!(%queue, %cause, "a message in the broker cannot be read, and was set aside");
                consumer.on_refusal(Refused::message(&incoming, &cause));
                (ack, Settlement::SetAside)
            }
            Err(Declined::ForNow(cause)) => {
                warn!(%queue, cause, "a message goes back to the broker");
                sleep(BEFORE_REDELIVERY).await;
                (ack, Settlement::Again)
            }
        }
    })
}

#[cfg(test)]
mod tests {
    use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};

    use super::*;
    use crate::Verdict;

    struct Picky;

    impl Consumer for Picky {
        fn has_queue(&self, _: &Queue) -> bool {
            true
        }

        fn accept(&self, incoming: Incoming) -> Verdict {
            Box::pin(async move {
                match &incoming.body[..] {
                    b"poison" => Err(Declined::ForGood(String::new())),
                    b"busy" => Err(Declined::ForNow(String::new())),
                    _ => {
                        sleep(Duration::from_secs(2)).await;
                        Ok(())
                    }
                }
            })
        }
    }

    #[tokio::test(start_paused = true)]
    async fn a_message_is_acked_only_after_its_verdict_and_poison_is_set_aside_at_once() {
        let (ours, mut broker) = tokio::io::duplex(1 << 16);
        let message =
            |body| format!("MESSAGE\ndestination:d\nmessage-id:m\nsubscription:0\nack:{body}\n\n{body}\0");
        let frames = ["good", "poison", "busy"].map(message).concat();
        broker.write_all(format!("CONNECTED\nversion:1.2\n\n\0{frames}").as_bytes()).await.unwrap();
        tokio::spawn(async move {
            let (client, pulse) = Client::connect(ours, "west", None, 0).await.unwrap();
            let queues = [("osaka.callee".parse().unwrap(), "d".into())];
            take(client, pulse, (&queues, &Picky), &CancellationToken::new(), &drop).await
        });
        let (start, mut frames, mut heard) = (Instant::now(), BufReader::new(broker).split(0), Vec::new());
        for _ in 0..5 {
            let frame = String::from_utf8(frames.next_segment().await.unwrap().unwrap()).unwrap();
            heard.push(format!("{} {}", start.elapsed().as_secs(), frame.trim().replace('\n', " ")));
        }
        assert!(heard[1].contains("ack:client-individual"), "{heard:?}");
        assert_eq!(
            heard[2..],
            ["0 NACK id:poison requeue:false", "1 NACK id:busy requeue:true", "2 ACK id:good"]
        );
    }
}
