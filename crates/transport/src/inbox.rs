//! The STOMP server: it takes SEND for a server's own queues and nothing else.

use std::{
    io,
    net::{IpAddr, SocketAddrV4},
    sync::Arc,
    time::Duration,
};

use bytes::{BufMut, BytesMut};
use futures_util::{FutureExt, StreamExt, future::BoxFuture, stream::FuturesUnordered};
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt},
    net::{TcpListener, TcpStream},
    time::{Instant, sleep, timeout},
};
use tokio_rustls::TlsAcceptor;
use tokio_util::{sync::CancellationToken, task::TaskTracker};
use tracing::{debug, error, warn};

use crate::{
    Certificate, Consumer, Directory, Incoming, Live, Shares,
    frame::{self, Decoder, Frame},
    heart_beat::{BRISK_MILLIS, INTERVAL_MILLIS, Pulse, reach},
    profile,
};

/// A provider needs one connection for each of its servers.
const CONNECTIONS_PER_ADDRESS: usize = 256;
/// Beyond this many undecided messages, a connection is not read.
const MOST_IN_FLIGHT: usize = 1024;
const HANDSHAKE: Duration = Duration::from_secs(10);
/// From a frame's first byte to its last.
const ONE_FRAME: Duration = Duration::from_secs(30);
const WRITE: Duration = Duration::from_secs(10);
/// For a client without heart-beats, whose end may have vanished. §12.1.1 has it reconnect.
const LONGEST_SILENCE: Duration = Duration::from_secs(60 * 60);
/// Closing with input unread would reset the connection, and the client might never see the ERROR.
const LINGER: Duration = Duration::from_secs(2);

pub struct Inbox {
    listener: TcpListener,
    host: Arc<str>,
    certificate: Live<Certificate>,
    directory: Live<Directory>,
    /// Shown to clients, so that a former owner can learn of its successor without the database.
    pub token: Option<i64>,
}

impl Inbox {
    pub async fn bind(
        address: SocketAddrV4,
        host: &str,
        certificate: Live<Certificate>,
        directory: Live<Directory>,
    ) -> io::Result<Self> {
        Ok(Self {
            listener: TcpListener::bind(address).await?,
            host: host.into(),
            certificate,
            directory,
            token: None,
        })
    }

    /// Runs until `stopping`, and then until each message that it has taken has its verdict.
    pub async fn serve(self, consumer: Arc<dyn Consumer>, stopping: CancellationToken) {
        let connections = TaskTracker::new();
        let (places, token) = (Shares::new(CONNECTIONS_PER_ADDRESS), self.token);
        let mut next_complaint = Instant::now();
        while let Some(accepted) = stopping.run_until_cancelled(self.listener.accept()).await {
            let (socket, source) = match accepted {
                Ok((socket, address)) => (socket, address.ip()),
                Err(cause) => {
                    error!(%cause, "the inbox cannot accept a connection");
                    sleep(Duration::from_millis(100)).await;
                    continue;
                }
            };
            let place = if self.directory.get().admits(source) {
                places.try_take(source, 1).ok_or("it has too many connections")
            } else {
                Err("no provider in the directory connects from it")
            };
            match place {
                Ok(place) => {
                    let acceptor = TlsAcceptor::from(Arc::new(self.certificate.get().without_tickets()));
                    let (host, consumer, stopping) = (self.host.clone(), consumer.clone(), stopping.clone());
                    connections.spawn(async move {
                        if let Err(cause) =
                            attend(socket, source, acceptor, (&host, token), consumer, stopping).await
                        {
                            debug!(%source, %cause, "a STOMP connection broke");
                        }
                        drop(place);
                    });
                }
                Err(cause) if Instant::now() >= next_complaint => {
                    next_complaint = Instant::now() + Duration::from_secs(1);
                    warn!(%source, "an address was turned away: {cause}");
                }
                Err(_) => {}
            }
        }
        drop(self.listener);
        connections.close();
        connections.wait().await;
    }
}

async fn attend(
    socket: TcpStream,
    source: IpAddr,
    acceptor: TlsAcceptor,
    identity: Identity<'_>,
    consumer: Arc<dyn Consumer>,
    stopping: CancellationToken,
) -> io::Result<()> {
    socket.set_nodelay(true)?;
    let stream = timeout(HANDSHAKE, acceptor.accept(socket)).await?;
    let stream = stream.inspect_err(|cause| warn!(%source, %cause, "a TLS handshake failed"))?;
    Connection::new(stream, source, consumer).run(identity, stopping).await
}

/// The server's name, and its fencing token.
type Identity<'a> = (&'a str, Option<i64>);

/// The end of one SEND: the receipt that it asked for, and the consumer's verdict.
type Outcome = (Option<String>, Result<(), String>);

struct Connection<S> {
    stream: S,
    source: IpAddr,
    consumer: Arc<dyn Consumer>,
    decoder: Decoder,
    input: BytesMut,
    output: BytesMut,
    in_flight: FuturesUnordered<BoxFuture<'static, Outcome>>,
    stays_open: bool,
    /// When the frame that has been begun must be whole.
    frame_due: Option<Instant>,
}

impl<S: AsyncRead + AsyncWrite + Unpin> Connection<S> {
    fn new(stream: S, source: IpAddr, consumer: Arc<dyn Consumer>) -> Self {
        let (decoder, input, output, in_flight) = Default::default();
        Self {
            stream,
            source,
            consumer,
            decoder,
            input,
            output,
            in_flight,
            stays_open: false,
            frame_due: None,
        }
    }

    async fn run(mut self, identity: Identity<'_>, stopping: CancellationToken) -> io::Result<()> {
        let last = match timeout(HANDSHAKE, self.greet(identity)).await?? {
            Ok(pulse) => self.converse(pulse, &stopping).await?,
            Err(cause) => (None, Err(cause)),
        };
        // Nothing may follow an ERROR or the receipt for DISCONNECT, so those go last.
        let mut outcomes: Vec<Outcome> = self.in_flight.by_ref().collect().await;
        let is_refusal = last.1.is_err();
        outcomes.insert(if is_refusal { 0 } else { outcomes.len() }, last);
        let first_refusal = outcomes.iter().position(|(_, verdict)| verdict.is_err());
        let closing = first_refusal.map(|index| outcomes.remove(index));
        for outcome in outcomes.into_iter().filter(|(_, verdict)| verdict.is_ok()).chain(closing) {
            self.report(outcome);
        }
        self.flush().await?;
        timeout(LINGER, async {
            self.stream.shutdown().await?;
            tokio::io::copy(&mut self.stream, &mut tokio::io::sink()).await.map(drop)
        })
        .await?
    }

    async fn greet(&mut self, (host, token): Identity<'_>) -> io::Result<Result<Pulse, String>> {
        let frame = loop {
            match self.decoder.decode(&mut self.input) {
                Ok(Some(frame)) => break frame,
                Ok(None) if self.stream.read_buf(&mut self.input).await? > 0 => {}
                Ok(None) => return Err(io::ErrorKind::UnexpectedEof.into()),
                Err(cause) => return Ok(Err(cause.to_string())),
            }
        };
        self.stays_open = frame.header(profile::STAY_OPEN).is_some();
        Ok(profile::check_connect(&frame, host).inspect(|_| {
            let heart_beat = format!("{BRISK_MILLIS},{INTERVAL_MILLIS}");
            let mut headers = vec![("version", "1.2"), ("heart-beat", &heart_beat), ("server", "net119")];
            let token = token.map(|token| token.to_string());
            headers.extend(token.as_deref().map(|token| (profile::TOKEN, token)));
            frame::encode("CONNECTED", &headers, "", &mut self.output);
        }))
    }

    /// Takes frames until one ends the connection, and returns that one's outcome.
    async fn converse(&mut self, mut pulse: Pulse, stopping: &CancellationToken) -> io::Result<Outcome> {
        loop {
            if let Some(last) = self.take_frames() {
                return Ok(last);
            }
            if !self.output.is_empty() {
                self.flush().await?;
                pulse.last_sent = Instant::now();
            }
            let has_room = self.in_flight.len() < MOST_IN_FLIGHT;
            let death = pulse.time_of_death().unwrap_or(pulse.last_heard + LONGEST_SILENCE);
            let is_in_frame = has_room && (!self.input.is_empty() || self.decoder.has_begun());
            self.frame_due = is_in_frame.then(|| self.frame_due.unwrap_or(Instant::now() + ONE_FRAME));
            self.input.reserve(4096);
            tokio::select! {
                biased;
                Some(outcome) = self.in_flight.next() => {
                    let mut ready = Some(outcome);
                    while let Some(outcome) = ready {
                        if outcome.1.is_err() && !self.stays_open {
                            return Ok(outcome);
                        }
                        self.report(outcome);
                        ready = self.in_flight.next().now_or_never().flatten();
                    }
                }
                // What has not been read gets no receipt, so its sender keeps it.
                () = stopping.cancelled() => return Ok((None, Ok(()))),
                () = reach(pulse.next_beat()) => self.output.put_u8(b'\n'),
                () = reach(self.frame_due) => {
                    return Ok((None, Err(format!("a frame must be sent within {} s", ONE_FRAME.as_secs()))));
                }
                read = self.stream.read_buf(&mut self.input), if has_room => match read? {
                    0 => return Ok((None, Ok(()))),
                    _ => pulse.last_heard = Instant::now(),
                },
                () = reach(Some(death)), if has_room => {
                    return Ok((None, Err("no frame or heart-beat came in time".into())));
                }
            }
        }
    }

    fn take_frames(&mut self) -> Option<Outcome> {
        while self.in_flight.len() < MOST_IN_FLIGHT {
            let frame: Frame = match self.decoder.decode(&mut self.input) {
                Ok(frame) => frame?,
                Err(cause) => {
                    return Some((self.decoder.receipt().map(str::to_owned), Err(cause.to_string())));
                }
            };
            self.frame_due = None;
            let receipt = frame.header("receipt").map(str::to_owned);
            if frame.command == "DISCONNECT" {
                return Some((receipt, Ok(())));
            }
            match profile::check_send(&frame, |queue| self.consumer.has_queue(queue)) {
                Ok(queue) => {
                    let verdict = self.consumer.accept(Incoming {
                        queue,
                        body: frame.body,
                        source: self.source.into(),
                    });
                    self.in_flight.push(
                        verdict.map(|verdict| (receipt, verdict.map_err(|cause| cause.to_string()))).boxed(),
                    );
                }
                Err(cause) if self.stays_open => self.report((receipt, Err(cause))),
                Err(cause) => return Some((receipt, Err(cause))),
            }
        }
        None
    }

    fn report(&mut self, (receipt, verdict): Outcome) {
        let mut headers: Vec<_> = receipt.iter().map(|receipt| ("receipt-id", receipt.as_str())).collect();
        match &verdict {
            Ok(()) if headers.is_empty() => {}
            Ok(()) => frame::encode("RECEIPT", &headers, "", &mut self.output),
            Err(cause) => {
                warn!(source = %self.source, "a STOMP frame was refused: {cause}");
                headers.extend([
                    ("message", cause.as_str()),
                    ("version", "1.2"),
                    ("content-type", "text/plain"),
                ]);
                frame::encode("ERROR", &headers, cause, &mut self.output);
            }
        }
    }

    async fn flush(&mut self) -> io::Result<()> {
        timeout(WRITE, async {
            self.stream.write_all_buf(&mut self.output).await?;
            self.stream.flush().await
        })
        .await?
    }
}

#[cfg(test)]
mod tests {
    use net119_protocol::Queue;
    use tokio::io::DuplexStream;

    use super::*;
    use crate::{Declined, Verdict};

    /// Decides on a message after as many seconds as its body says, and refuses any other body.
    struct Slow;

    impl Consumer for Slow {
        fn has_queue(&self, _: &Queue) -> bool {
            true
        }

        fn accept(&self, incoming: Incoming) -> Verdict {
            Box::pin(async move {
                let seconds = String::from_utf8_lossy(&incoming.body)
                    .parse()
                    .map_err(|_| Declined::ForGood("no number".into()))?;
                sleep(Duration::from_secs(seconds)).await;
                Ok(())
            })
        }
    }

    /// Everything that the inbox says until it closes, and after how many seconds that is.
    async fn replies(connect_headers: &str, frames: &[String]) -> (Vec<String>, u64) {
        let (mut client, server): (DuplexStream, _) = tokio::io::duplex(1 << 16);
        tokio::spawn(
            Connection::new(server, [127, 0, 0, 1].into(), Arc::new(Slow))
                .run(("west", None), CancellationToken::new()),
        );
        let connect = format!("CONNECT\naccept-version:1.2\nhost:west\n{connect_headers}\n\0");
        client.write_all((connect + &frames.concat()).as_bytes()).await.unwrap();
        let (start, mut text) = (Instant::now(), String::new());
        client.read_to_string(&mut text).await.unwrap();
        let frames = text.split_terminator('\0').skip(1);
        let summary = |frame: &str| frame.split("\nversion").next().unwrap().trim_end().to_owned();
        (frames.map(summary).collect(), start.elapsed().as_secs())
    }

    fn send(receipt: &str, body: &str) -> String {
        format!(
            "SEND\ndestination:/queue/osaka.callee\ncontent-type:application/json\nreceipt:{receipt}\n\n{body}\0"
        )
    }

    fn disconnect() -> String {
        "DISCONNECT\nreceipt:bye\n\n\0".into()
    }

    #[tokio::test(start_paused = true)]
    async fn a_slow_message_delays_only_its_own_receipt_and_that_for_disconnect() {
        let (replies, seconds) = replies("", &[send("slow", "3"), send("quick", "0"), disconnect()]).await;
        assert_eq!(replies, ["quick", "slow", "bye"].map(|id| format!("RECEIPT\nreceipt-id:{id}")));
        assert_eq!(seconds, 3);
    }

    #[tokio::test(start_paused = true)]
    async fn messages_taken_before_a_refusal_get_their_receipts_before_the_error() {
        let (replies, _) = replies("", &[send("good", "1"), send("bad", "x"), disconnect()]).await;
        assert_eq!(replies.first().unwrap(), "RECEIPT\nreceipt-id:good");
        assert_eq!(replies.last().unwrap(), "ERROR\nreceipt-id:bad\nmessage:no number");
    }

    #[tokio::test(start_paused = true)]
    async fn a_client_that_asks_to_stay_open_outlives_a_refusal() {
        let unknown_queue = send("bad", "0").replace("osaka.callee", "x");
        let (replies, _) =
            replies("x-net119-stay-open:1\n", &[unknown_queue, send("good", "1"), disconnect()]).await;
        assert_eq!(replies[1..], ["RECEIPT\nreceipt-id:good", "RECEIPT\nreceipt-id:bye"]);
    }

    #[tokio::test(start_paused = true)]
    async fn a_frame_that_is_never_finished_is_refused_after_30_s() {
        for start in ["SEN", "SEND\n", "SEND\ndestination:x\n\n[1"] {
            let (replies, seconds) = replies("", &[start.into()]).await;
            assert_eq!(
                (replies, seconds),
                (vec!["ERROR\nmessage:a frame must be sent within 30 s".into()], 30)
            );
        }
    }

    #[tokio::test(start_paused = true)]
    async fn a_client_gets_heart_beats_and_is_dropped_after_missing_three() {
        let (replies, seconds) = replies("heart-beat:5000,5000\n", &[]).await;
        assert_eq!(
            (replies, seconds),
            (vec!["\n\n\nERROR\nmessage:no frame or heart-beat came in time".into()], 15)
        );
    }
}
