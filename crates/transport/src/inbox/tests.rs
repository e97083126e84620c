//! One connection to the inbox, on virtual time.

use net119_protocol::Queue;
use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream};

use super::*;
use crate::{Incoming, Verdict};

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
    assert_eq!(replies[1], "ERROR\nreceipt-id:bad\nmessage:no number");
}

#[tokio::test(start_paused = true)]
async fn frames_behind_any_refused_send_get_their_receipts_before_its_error() {
    for bad in [
        send("bad", "x"),
        send("bad", "0").replace("osaka.callee", "x"),
        send("bad", "0").replace("application/json", "text/plain"),
        send("bad", &"0".repeat(crate::LARGEST_FRAME)),
    ] {
        let (replies, _) = replies("", &[bad, send("good", "1"), disconnect()]).await;
        assert_eq!(replies[0], "RECEIPT\nreceipt-id:good");
        assert!(replies[1].starts_with("ERROR\nreceipt-id:bad\nmessage:"), "{replies:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn an_error_for_a_send_without_a_receipt_waits_until_the_client_is_quiet() {
    let (mut client, server) = tokio::io::duplex(1 << 16);
    let connection = Connection::new(server, [127, 0, 0, 1].into(), Arc::new(Slow));
    tokio::spawn(connection.run(("west", None), CancellationToken::new()));
    let bad = send("", "x");
    let opening = format!("CONNECT\naccept-version:1.2\nhost:west\n\n\0{bad}");
    client.write_all(opening.as_bytes()).await.unwrap();
    for receipt in ["1", "2", "3"] {
        sleep(Duration::from_secs(1)).await;
        client.write_all(send(receipt, "0").as_bytes()).await.unwrap();
    }
    sleep(Duration::from_secs(60)).await;
    client.write_all((send("4", "0") + &disconnect()).as_bytes()).await.unwrap();
    let mut text = String::new();
    client.read_to_string(&mut text).await.unwrap();
    let commands: Vec<_> = text.split('\0').filter_map(|frame| frame.lines().next()).collect();
    assert_eq!(commands, ["CONNECTED", "RECEIPT", "RECEIPT", "RECEIPT", "ERROR", "RECEIPT", "RECEIPT"]);
}

#[tokio::test(start_paused = true)]
async fn a_flood_of_refused_frames_slows_its_connection_and_still_costs_no_other_frame() {
    let flood = send("", "x").repeat(3000);
    let start = Instant::now();
    let (replies, _) = replies("", &[flood, send("good", "0"), disconnect()]).await;
    assert_eq!(replies[0], "RECEIPT\nreceipt-id:good");
    assert_eq!(replies.len(), 3);
    assert!(start.elapsed() >= Duration::from_secs(1), "the whole flood was read at once");
}

#[tokio::test(start_paused = true)]
async fn habits_of_stomp_libraries_are_taken() {
    let odd = "send\nDestination: /queue/osaka.callee\nContent-Type:application/json;charset=UTF-8\n\
                   transaction:\ncontent-length:0\nreceipt:odd\n\n00\0\n";
    let (replies, _) = replies("login:\npasscode:\nheart-beat:\n", &[odd.into(), disconnect()]).await;
    assert_eq!(replies, ["RECEIPT\nreceipt-id:odd", "RECEIPT\nreceipt-id:bye"]);
}

#[tokio::test(start_paused = true)]
async fn a_net119_client_hears_at_once_that_the_connection_lives_while_its_verdict_is_slow() {
    let (mut client, server) = tokio::io::duplex(1 << 16);
    let connection = Connection::new(server, [127, 0, 0, 1].into(), Arc::new(Slow));
    tokio::spawn(connection.run(("west", None), CancellationToken::new()));
    let opening = "CONNECT\naccept-version:1.2\nhost:west\nx-net119-stay-open:true\n\n\0";
    client.write_all((opening.to_owned() + &send("slow", "3")).as_bytes()).await.unwrap();
    sleep(Duration::from_millis(300)).await;
    let mut heard = Vec::new();
    client.read_buf(&mut heard).await.unwrap();
    while !heard.contains(&0) {
        client.read_buf(&mut heard).await.unwrap();
    }
    assert!(heard.ends_with(b"\0\n"), "{heard:?}");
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
        assert_eq!((replies, seconds), (vec!["ERROR\nmessage:a frame must be sent within 30 s".into()], 30));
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
