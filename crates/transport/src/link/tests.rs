//! A link against a scripted peer, on virtual time.

use bytes::BytesMut;
use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream};

use super::*;
use crate::frame::{Decoder, Frame};

struct Rig {
    queue: mpsc::UnboundedSender<Parcel>,
    dialled: mpsc::UnboundedReceiver<DuplexStream>,
}

struct Peer {
    stream: DuplexStream,
    decoder: Decoder,
    input: BytesMut,
}

impl Rig {
    fn new() -> Self {
        let ((queue, parcels), (dials, dialled)) = (mpsc::unbounded_channel(), mpsc::unbounded_channel());
        tokio::spawn(Link::new("west", parcels).run(move || {
            let (ours, theirs) = tokio::io::duplex(1 << 16);
            let dialled = dials.send(theirs).map_err(|_| io::Error::other("refused"));
            async move {
                Client::connect(dialled.map(|()| ours)?, "west", None, crate::heart_beat::INTERVAL_MILLIS)
                    .await
            }
        }));
        Self { queue, dialled }
    }

    fn send(&self, body: &str) -> oneshot::Receiver<Result<(), String>> {
        let (verdict, receiver) = oneshot::channel();
        let (destination, deadline) = ("/queue/osaka.callee".into(), Instant::now() + DELIVERY);
        self.queue
            .send(Parcel { destination, body: body.into(), deadline, writes: 0, verdict, _room: None })
            .unwrap();
        receiver
    }

    async fn accept(&mut self, heart_beat: &str) -> Peer {
        let stream = self.dialled.recv().await.unwrap();
        let mut peer = Peer { stream, decoder: Decoder::default(), input: BytesMut::new() };
        let connect = peer.frame().await.unwrap();
        assert_eq!((connect.header("host"), connect.header("login")), (Some("west"), None));
        peer.say(&format!("CONNECTED\nversion:1.2\nheart-beat:{heart_beat}")).await;
        peer
    }
}

impl Peer {
    async fn frame(&mut self) -> Option<Frame> {
        loop {
            if let Some(frame) = self.decoder.decode(&mut self.input).unwrap() {
                return Some(frame);
            }
            if self.stream.read_buf(&mut self.input).await.unwrap() == 0 {
                return None;
            }
        }
    }

    async fn say(&mut self, head: &str) {
        self.stream.write_all(format!("{head}\n\n\0").as_bytes()).await.unwrap();
    }

    async fn answer(&mut self, body: &str, command: &str) {
        let frame = self.frame().await.unwrap();
        assert_eq!(frame.body, body);
        self.say(&format!("{command}\nreceipt-id:{}", frame.header("receipt").unwrap())).await;
    }
}

#[tokio::test(start_paused = true)]
async fn one_connection_opens_with_the_first_message_and_disconnects_when_idle() {
    let mut rig = Rig::new();
    assert!(timeout(IDLE, rig.dialled.recv()).await.is_err());
    let verdicts = [rig.send("1"), rig.send("2")];
    let mut peer = rig.accept("0,0").await;
    peer.answer("1", "RECEIPT").await;
    peer.answer("2", "RECEIPT").await;
    for verdict in verdicts {
        assert_eq!(verdict.await, Ok(Ok(())));
    }
    assert_eq!(peer.frame().await.unwrap().command, "DISCONNECT");
    assert!(rig.dialled.is_empty());
}

#[tokio::test(start_paused = true)]
async fn a_message_without_a_receipt_goes_again_on_a_new_connection() {
    let mut rig = Rig::new();
    let verdict = rig.send("1");
    rig.accept("0,0").await.frame().await;
    let mut peer = rig.accept("0,0").await;
    peer.answer("1", "RECEIPT").await;
    assert_eq!(verdict.await, Ok(Ok(())));
}

#[tokio::test(start_paused = true)]
async fn a_refusal_fails_its_own_message_alone_even_if_a_receipt_follows() {
    let mut rig = Rig::new();
    let verdicts = [rig.send("1"), rig.send("2"), rig.send("3")];
    let mut peer = rig.accept("0,0").await;
    peer.answer("1", "ERROR\nmessage:named").await;
    peer.answer("2", "ERROR\nmessage:unnamed\n\n\0RECEIPT").await;
    let mut peer = rig.accept("0,0").await;
    peer.answer("3", "RECEIPT").await;
    let expected = [Err("refused it: named".into()), Err("refused it: unnamed".into()), Ok(())];
    for (verdict, expected) in verdicts.into_iter().zip(expected) {
        assert_eq!(verdict.await, Ok(expected));
    }
}

#[tokio::test(start_paused = true)]
async fn a_silent_peer_is_dropped_whether_it_owes_a_receipt_or_a_heart_beat() {
    for (heart_beat, gives_receipt, seconds) in [("0,0", false, 6), ("5000,5000", true, 15)] {
        let mut rig = Rig::new();
        drop(rig.send("1"));
        let (mut peer, start) = (rig.accept(heart_beat).await, Instant::now());
        if gives_receipt {
            peer.answer("1", "RECEIPT").await;
        }
        let mut heard = Vec::new();
        peer.stream.read_to_end(&mut heard).await.unwrap();
        assert_eq!(start.elapsed().as_secs(), seconds);
        assert_eq!(heard == b"\n\n\n", gives_receipt, "our own heart-beats");
    }
}

#[tokio::test(start_paused = true)]
async fn a_host_that_cannot_be_reached_fails_its_messages_at_once() {
    let mut rig = Rig::new();
    rig.dialled.close();
    let start = Instant::now();
    assert_eq!(rig.send("1").await, Ok(Err("cannot be reached: refused".into())));
    assert_eq!(start.elapsed(), Duration::ZERO);
}
