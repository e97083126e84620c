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
        self.enqueue(body, false)
    }

    fn enqueue(&self, body: &str, is_held: bool) -> oneshot::Receiver<Result<(), String>> {
        let (verdict, receiver) = oneshot::channel();
        let destination = "/queue/osaka.callee".into();
        let deadline = Instant::now() + if is_held { crate::links::HOLD } else { DELIVERY };
        self.queue
            .send(Parcel {
                destination,
                body: body.into(),
                deadline,
                is_held,
                losses: 0,
                verdict,
                _room: None,
            })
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

#[tokio::test(start_paused = true)]
async fn a_forgotten_connection_is_replaced_within_a_second_with_or_without_heart_beats() {
    for heart_beat in ["0,0", "5000,5000"] {
        let mut rig = Rig::new();
        drop(rig.send("1"));
        let mut forgotten = rig.accept(heart_beat).await;
        forgotten.answer("1", "RECEIPT").await;
        sleep(Duration::from_secs(2)).await;
        let start = Instant::now();
        let verdicts = [rig.send("2"), rig.send("3")];
        let mut peer = rig.accept(heart_beat).await;
        peer.answer("2", "RECEIPT").await;
        peer.answer("3", "RECEIPT").await;
        for verdict in verdicts {
            assert_eq!(verdict.await, Ok(Ok(())));
        }
        assert_eq!(start.elapsed(), SHORTEST_PATIENCE);
    }
}

#[tokio::test(start_paused = true)]
async fn a_slow_receipt_on_a_replaced_connection_still_counts() {
    let mut rig = Rig::new();
    drop(rig.send("1"));
    let mut slow = rig.accept("0,0").await;
    slow.answer("1", "RECEIPT").await;
    sleep(Duration::from_secs(2)).await;
    let verdict = rig.send("2");
    let _second = rig.accept("0,0").await;
    sleep(Duration::from_secs(1)).await;
    slow.answer("2", "RECEIPT").await;
    assert_eq!(verdict.await, Ok(Ok(())));
}

#[tokio::test(start_paused = true)]
async fn a_peer_that_gives_no_receipts_gets_each_message_once_and_never_on_a_silent_connection() {
    let mut rig = Rig::new();
    let mut peers = Vec::new();
    for body in ["1", "2", "3"] {
        drop(rig.send(body));
        let mut peer = rig.accept("0,0").await;
        assert_eq!(peer.frame().await.unwrap().body, body);
        peers.push(peer);
        sleep(Duration::from_secs(2)).await;
    }
    for mut peer in peers {
        assert!(peer.frame().await.is_none_or(|frame| frame.command == "DISCONNECT"));
    }
    assert!(rig.dialled.is_empty());
}

#[tokio::test(start_paused = true)]
async fn held_messages_outlast_15_s_without_a_host_and_keep_their_order() {
    let mut rig = Rig::new();
    let verdicts = [rig.enqueue("1", true), rig.send("not held"), rig.enqueue("2", true)];
    let back_at = Instant::now() + Duration::from_secs(15);
    while Instant::now() < back_at {
        drop(rig.dialled.recv().await);
    }
    let mut peer = rig.accept("0,0").await;
    peer.answer("1", "RECEIPT").await;
    peer.answer("2", "RECEIPT").await;
    for (verdict, is_delivered) in verdicts.into_iter().zip([true, false, true]) {
        assert_eq!(verdict.await.unwrap().is_ok(), is_delivered);
    }
}

#[tokio::test(start_paused = true)]
async fn a_message_outlives_any_number_before_it_that_make_the_peer_close() {
    let mut rig = Rig::new();
    let bad = ["1", "2", "3", "4"];
    let _refused = bad.map(|body| rig.send(body));
    let verdict = rig.send("good");
    for body in bad {
        rig.accept("0,0").await.answer(body, "ERROR").await;
    }
    let mut peer = rig.accept("0,0").await;
    peer.answer("good", "RECEIPT").await;
    assert_eq!(verdict.await, Ok(Ok(())));
}
