//! One client's connection to the inbox.
//!
//! STOMP has a server close the connection after an ERROR, and most clients drop it when they read one. One
//! bad message would then interrupt every call on that connection. So a refused SEND never closes it here,
//! and its ERROR waits for a moment at which a client that drops the connection loses nothing.

use std::{io, net::IpAddr, sync::Arc, time::Duration};

use bytes::{BufMut, Bytes, BytesMut};
use futures_util::{FutureExt, StreamExt, future::BoxFuture, stream::FuturesUnordered};
use net119_protocol::Queue;
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt},
    time::{Instant, timeout},
};
use tokio_util::sync::CancellationToken;
use tracing::warn;

use crate::{
    Consumer, Declined, Incoming, Refused,
    frame::{self, Decoder, Frame},
    heart_beat::{BRISK_MILLIS, INTERVAL_MILLIS, Pulse, reach},
    link::DELIVERY,
    profile,
};

pub(super) const HANDSHAKE: Duration = Duration::from_secs(10);
/// Beyond this many undecided messages, a connection is not read.
const MOST_IN_FLIGHT: usize = 1024;
/// Beyond this, ERROR frames wait no longer.
const MOST_ERROR_BYTES: usize = 64 * 1024;
/// After this many refusals in one second, a connection is not read for the rest of it. Each costs a log line.
/// A read that brings nothing but heart-beats counts as one, so that those cannot be sent without end either.
const MOST_REFUSALS_A_SECOND: u32 = 256;
/// From a frame's first byte to its last.
const ONE_FRAME: Duration = Duration::from_secs(30);
const WRITE: Duration = Duration::from_secs(10);
/// For a client without heart-beats, whose end may have vanished. §12.1.1 has it reconnect.
const LONGEST_SILENCE: Duration = Duration::from_secs(60 * 60);
/// How long a closing connection is still read. Closing with input unread would reset it, and lose that input.
const LINGER: Duration = Duration::from_secs(2);
/// A client that has sent no frame for this long has none on its way, and can reconnect without loss.
const QUIET: Duration = Duration::from_secs(2);
/// A net119 client redials when it hears nothing, so a verdict that takes longer than this is preceded by a
/// heart-beat.
const SLOW_VERDICT: Duration = Duration::from_millis(200);

/// The server's name, and its fencing token.
pub(super) type Identity<'a> = (&'a str, Option<i64>);

/// What is kept of a SEND until its verdict.
struct Submission {
    receipt: Option<String>,
    queue: Option<Queue>,
    body: Bytes,
}

/// Why a connection ends.
enum Ending {
    /// The client has sent DISCONNECT, with the receipt that it asks for.
    Disconnect(Option<String>),
    /// The client has broken the profile with something other than a SEND.
    Violation {
        receipt: Option<String>,
        cause: String,
    },
    TimedOut(String),
    /// The client has gone, or the server is stopping.
    Closed,
}

pub(super) struct Connection<S> {
    stream: S,
    source: IpAddr,
    consumer: Arc<dyn Consumer>,
    decoder: Decoder,
    input: BytesMut,
    output: BytesMut,
    in_flight: FuturesUnordered<BoxFuture<'static, (Submission, Result<(), Declined>)>>,
    /// Whether the client keeps the connection after an ERROR.
    stays_open: bool,
    /// ERROR frames that wait for the receipts of the messages in flight, and until when at most.
    errors: BytesMut,
    errors_due: Option<Instant>,
    /// Why the latest message without a receipt header was refused, if its sender has had no response.
    untold_refusal: Option<String>,
    /// The number of refusals in the current second, and when that second ends.
    refusals: u32,
    refusals_until: Instant,
    last_frame: Instant,
    /// When the frame that has been begun must be whole.
    frame_due: Option<Instant>,
    /// When the client must hear something of the messages in flight.
    sign_due: Option<Instant>,
}

impl<S: AsyncRead + AsyncWrite + Unpin> Connection<S> {
    pub fn new(stream: S, source: IpAddr, consumer: Arc<dyn Consumer>) -> Self {
        Self {
            stream,
            source,
            consumer,
            decoder: Decoder::tolerant(),
            input: BytesMut::new(),
            output: BytesMut::new(),
            in_flight: FuturesUnordered::new(),
            stays_open: false,
            errors: BytesMut::new(),
            errors_due: None,
            untold_refusal: None,
            refusals: 0,
            refusals_until: Instant::now(),
            last_frame: Instant::now(),
            frame_due: None,
            sign_due: None,
        }
    }

    pub async fn run(mut self, identity: Identity<'_>, stopping: CancellationToken) -> io::Result<()> {
        let greeting = timeout(HANDSHAKE, self.greet(identity)).await??;
        let is_connected = greeting.is_ok();
        let ending = match greeting {
            Ok(pulse) => self.converse(pulse, &stopping).await.unwrap_or(Ending::Closed),
            Err(cause) => Ending::Violation { receipt: None, cause },
        };
        let is_sending = is_connected && !matches!(ending, Ending::Disconnect(_));
        let closed = self.close(ending).await;
        // The time limit is the usual way out if the client keeps its end open.
        let _ = timeout(LINGER, self.linger(is_sending, &stopping)).await;
        self.await_verdicts().await;
        closed
    }

    async fn greet(&mut self, (host, token): Identity<'_>) -> io::Result<Result<Pulse, String>> {
        let mut frame = loop {
            match self.decoder.decode(&mut self.input) {
                Ok(Some(frame)) => break frame,
                Ok(None) if self.stream.read_buf(&mut self.input).await? > 0 => {}
                Ok(None) => return Err(io::ErrorKind::UnexpectedEof.into()),
                Err(cause) => return Ok(Err(cause.to_string())),
            }
        };
        profile::normalise(&mut frame);
        self.stays_open = frame.header(profile::STAY_OPEN).is_some();
        Ok(profile::check_connect(&frame, host).inspect(|_| {
            let heart_beat = format!("{BRISK_MILLIS},{INTERVAL_MILLIS}");
            let mut headers = vec![("version", "1.2"), ("heart-beat", &heart_beat), ("server", "net119")];
            let token = token.map(|token| token.to_string());
            headers.extend(token.as_deref().map(|token| (profile::TOKEN, token)));
            frame::encode("CONNECTED", &headers, "", &mut self.output);
        }))
    }

    /// Takes frames until something ends the connection.
    async fn converse(&mut self, mut pulse: Pulse, stopping: &CancellationToken) -> io::Result<Ending> {
        // CONNECTED goes first, so that it does not count as a sign of life for the frames behind CONNECT.
        self.flush().await?;
        loop {
            if let Some(ending) = self.take_frames() {
                return Ok(ending);
            }
            if self.in_flight.is_empty() || self.errors.len() > MOST_ERROR_BYTES {
                self.release_errors();
            }
            if !self.output.is_empty() {
                self.flush().await?;
                pulse.last_sent = Instant::now();
                self.sign_due = None;
            }
            let paused_until = self.paused_until();
            let has_room = self.in_flight.len() < MOST_IN_FLIGHT && paused_until.is_none();
            let death = pulse.time_of_death().unwrap_or(pulse.last_heard + LONGEST_SILENCE);
            let is_in_frame = has_room && (!self.input.is_empty() || self.decoder.has_begun());
            self.frame_due = is_in_frame.then(|| self.frame_due.unwrap_or(Instant::now() + ONE_FRAME));
            let next_beat = pulse.next_beat().into_iter().chain(self.sign_due).min();
            let may_tell = self.untold_refusal.is_some() && self.in_flight.is_empty() && !is_in_frame;
            self.input.reserve(4096);
            tokio::select! {
                biased;
                Some((submission, verdict)) = self.in_flight.next() => {
                    self.report(submission, verdict);
                    while let Some(Some((submission, verdict))) = self.in_flight.next().now_or_never() {
                        self.report(submission, verdict);
                    }
                }
                () = stopping.cancelled() => return Ok(Ending::Closed),
                () = reach(next_beat) => self.output.put_u8(b'\n'),
                () = reach(paused_until) => {}
                () = reach(self.errors_due) => self.release_errors(),
                () = reach(self.frame_due) => {
                    return Ok(Ending::TimedOut(format!("a frame must be sent within {} s", ONE_FRAME.as_secs())));
                }
                read = self.stream.read_buf(&mut self.input), if has_room => match read? {
                    0 => return Ok(Ending::Closed),
                    _ => {
                        pulse.last_heard = Instant::now();
                        if !self.decoder.has_begun() && self.input.iter().all(|byte| matches!(byte, b'\r' | b'\n')) {
                            self.count_refusal();
                        }
                    }
                },
                () = reach(Some(self.last_frame + QUIET)), if may_tell => self.tell_refusal(),
                () = reach(Some(death)), if has_room => {
                    return Ok(Ending::TimedOut("no frame or heart-beat came in time".into()));
                }
            }
        }
    }

    /// Until when the connection is not read, because too many of its frames have been refused.
    fn paused_until(&self) -> Option<Instant> {
        let is_paused = self.refusals >= MOST_REFUSALS_A_SECOND && Instant::now() < self.refusals_until;
        is_paused.then_some(self.refusals_until)
    }

    fn count_refusal(&mut self) {
        if self.refusals_until <= Instant::now() {
            self.refusals = 0;
            self.refusals_until = Instant::now() + Duration::from_secs(1);
        }
        self.refusals += 1;
    }

    /// The next frame among the bytes that were read. One that cannot be decoded is refused and skipped.
    fn next_frame(&mut self) -> Option<Frame> {
        loop {
            match self.decoder.decode(&mut self.input) {
                Ok(frame) => {
                    let mut frame = frame?;
                    self.frame_due = None;
                    self.last_frame = Instant::now();
                    profile::normalise(&mut frame);
                    return Some(frame);
                }
                Err(cause) => {
                    let receipt = self.decoder.receipt().map(str::to_owned);
                    self.decoder.skip_frame();
                    self.frame_due = None;
                    self.last_frame = Instant::now();
                    let submission = Submission { receipt, queue: None, body: Bytes::new() };
                    self.report(submission, Err(Declined::ForGood(cause.to_string())));
                }
            }
        }
    }

    fn take_frames(&mut self) -> Option<Ending> {
        while self.in_flight.len() < MOST_IN_FLIGHT {
            let frame = self.next_frame()?;
            let receipt = || frame.header("receipt").map(str::to_owned);
            match frame.command.as_str() {
                "SEND" => self.submit(frame),
                "DISCONNECT" => return Some(Ending::Disconnect(receipt())),
                _ => {
                    let cause = profile::check_send(&frame, |_| false).err().unwrap_or_default();
                    return Some(Ending::Violation { receipt: receipt(), cause });
                }
            }
        }
        None
    }

    fn submit(&mut self, mut frame: Frame) {
        let receipt = frame.header("receipt").map(str::to_owned);
        let wants_verdict = receipt.is_some();
        if !wants_verdict {
            profile::overlook_labels(&mut frame);
        }
        match profile::check_send(&frame, |queue| self.consumer.has_queue(queue)) {
            Ok(queue) => {
                let submission = Submission { receipt, queue: Some(queue.clone()), body: frame.body.clone() };
                let incoming =
                    Incoming { queue, body: frame.body, source: self.source.into(), wants_verdict };
                self.in_flight
                    .push(self.consumer.accept(incoming).map(|verdict| (submission, verdict)).boxed());
                if self.stays_open {
                    self.sign_due.get_or_insert(self.last_frame + SLOW_VERDICT);
                }
            }
            Err(cause) => {
                let queue = frame.header("destination").and_then(|destination| destination.parse().ok());
                self.report(Submission { receipt, queue, body: frame.body }, Err(Declined::ForGood(cause)));
            }
        }
    }

    fn report(&mut self, Submission { receipt, queue, body }: Submission, verdict: Result<(), Declined>) {
        let Err(cause) = verdict else { return self.put_receipt(receipt) };
        warn!(source = %self.source, "a STOMP frame was refused: {cause}");
        self.count_refusal();
        // A sender that learns of a passing failure from the ERROR may try again, which a response would end.
        let will_retry = receipt.is_some() && (self.stays_open || matches!(cause, Declined::ForNow(_)));
        let is_answered = self.consumer.on_refusal(Refused {
            source: self.source.into(),
            cause: &cause,
            queue: queue.as_ref(),
            body: &body,
            wants_response: !will_retry,
        });
        if self.stays_open && receipt.is_some() {
            encode_error(receipt.as_deref(), &cause.to_string(), &mut self.output);
        } else if receipt.is_some() {
            encode_error(receipt.as_deref(), &cause.to_string(), &mut self.errors);
            self.errors_due.get_or_insert(Instant::now() + DELIVERY);
        } else if !is_answered {
            self.untold_refusal = Some(cause.to_string());
        }
    }

    fn put_receipt(&mut self, receipt: Option<String>) {
        if let Some(receipt) = receipt {
            frame::encode("RECEIPT", &[("receipt-id", &receipt)], "", &mut self.output);
        }
    }

    fn release_errors(&mut self) {
        self.output.extend_from_slice(&self.errors);
        self.errors.clear();
        self.errors_due = None;
    }

    fn tell_refusal(&mut self) {
        if let Some(cause) = self.untold_refusal.take() {
            encode_error(None, &cause, &mut self.output);
        }
    }

    async fn await_verdicts(&mut self) {
        while let Some((submission, verdict)) = self.in_flight.next().await {
            self.report(submission, verdict);
        }
    }

    /// Writes every verdict that is owed, receipts first, and then closes our direction.
    async fn close(&mut self, ending: Ending) -> io::Result<()> {
        self.await_verdicts().await;
        self.release_errors();
        self.tell_refusal();
        match ending {
            Ending::Disconnect(receipt) => self.put_receipt(receipt),
            Ending::Violation { receipt, cause } => {
                warn!(source = %self.source, "a STOMP frame was refused: {cause}");
                encode_error(receipt.as_deref(), &cause, &mut self.output);
                self.consumer.on_refusal(Refused::connection(self.source, &Declined::ForGood(cause)));
            }
            Ending::TimedOut(cause) => {
                warn!(source = %self.source, "a STOMP connection was closed: {cause}");
                encode_error(None, &cause, &mut self.output);
            }
            Ending::Closed => {}
        }
        self.flush().await?;
        timeout(WRITE, self.stream.shutdown()).await?
    }

    /// Reads until the client closes too. If `is_sending`, it may have written messages before it learnt of
    /// the end, and those are taken. A stopping server leaves those whose sender misses their receipt.
    async fn linger(&mut self, is_sending: bool, stopping: &CancellationToken) -> io::Result<()> {
        loop {
            while is_sending && let Some(frame) = self.next_frame() {
                let will_come_again = stopping.is_cancelled() && frame.header("receipt").is_some();
                if frame.command == "SEND" && !will_come_again {
                    self.submit(frame);
                }
                if self.in_flight.len() >= MOST_IN_FLIGHT {
                    self.await_verdicts().await;
                }
            }
            if !is_sending {
                self.input.clear();
            }
            // Nothing more can be written.
            self.output.clear();
            self.errors.clear();
            self.input.reserve(4096);
            if self.stream.read_buf(&mut self.input).await? == 0 {
                return Ok(());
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

fn encode_error(receipt: Option<&str>, cause: &str, output: &mut BytesMut) {
    let mut headers = Vec::from_iter(receipt.map(|receipt| ("receipt-id", receipt)));
    headers.extend([("message", cause), ("version", "1.2"), ("content-type", "text/plain")]);
    frame::encode("ERROR", &headers, cause, output);
}
