//! Each kind of frame and request is charged to its sender, and other people's calls go through meanwhile.
//! How long those calls take is measured by `net119 bench noise`.

use std::time::Duration;

use futures_util::future::join_all;
use serde_json::json;
use tokio::{io::AsyncWriteExt, time::timeout};

use crate::support::{installation::Installation, phone::reply, talking};

/// More than the kernel's buffers and any party's budget hold together.
const FLOOD_BYTES: usize = 24 << 20;

/// Sends `first` and then `repeated` without end. Says whether the server took all of it without a long stop.
async fn is_read_freely(url: String, first: &[u8], repeated: &[u8]) -> bool {
    let (mut socket, _) = tokio_tungstenite::connect_async(url).await.unwrap();
    let flood = [first, &repeated.repeat(FLOOD_BYTES / repeated.len())].concat();
    matches!(timeout(Duration::from_secs(10), socket.get_mut().write_all(&flood)).await, Ok(Ok(())))
}

#[tokio::test(flavor = "multi_thread")]
async fn pongs_pings_and_fragments_past_a_senders_budget_are_not_read_and_another_citizen_calls() {
    let site = Installation::demo().await;
    let phone = site.text("/users/sakai/url").replacen("http", "ws", 1) + "/ws";
    let terminal = site.text("/centres/sakai/terminal");
    let pong: &[u8] = b"\x8a\x88\0\0\0\0\0\0\0\0\0\0\0\x01";
    let ping: &[u8] = b"\x89\x80\0\0\0\0";
    let (first_fragment, next_fragment): (&[u8], &[u8]) = (b"\x01\x80\0\0\0\0", b"\x00\x80\0\0\0\0");
    let mut floods = Vec::new();
    for url in [&phone, terminal] {
        for (first, repeated) in [(pong, pong), (ping, ping), (first_fragment, next_fragment)] {
            floods.push(is_read_freely(url.to_owned(), first, repeated));
        }
    }
    let (are_read, _) = tokio::join!(join_all(floods), talking(&site));
    assert_eq!(are_read, [false; 6]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_route_that_is_asked_for_too_often_gives_429_and_the_same_link_and_terminal_still_make_a_call() {
    let site = Installation::demo().await;
    let http = site.http_keeping(200);
    let page = site.text("/users/tokyo/url");
    let origin = page.split("/u/").next().unwrap();
    for (url, count) in [
        (format!("{page}/manifest.json"), 100),
        (format!("{origin}/photos/{:032}.jpg", 0), 100),
        (format!("{}/phrases", site.text("/centres/osaka/console")), 200),
        (format!("{}/incidents", site.text("/vehicle/desk")), 200),
    ] {
        let replies = join_all((0..count).map(|_| reply(http.get(&url)))).await;
        let refused = replies.iter().filter(|(status, _)| *status == 429).count();
        assert!((1..count).contains(&refused), "{url}: {refused}");
    }
    talking(&site).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn guessed_links_leave_their_address_the_connections_for_a_citizens_first_call() {
    let mut site = Installation::stopped().await;
    site.edit("east/caller.toml", "[web]", "[web]\nconnections_per_address = 16");
    site.start(&["east/caller"]).await;
    let phone = site.phone("tokyo");
    // Each guesser keeps its connection for as long as the server lets it.
    let mut guessers = Vec::new();
    for number in 0..40 {
        let http = site.http_keeping(1);
        let guess = format!("{}/u/{number:032x}/call", site.https("east/caller"));
        assert_eq!(reply(http.post(guess)).await.0, 404);
        guessers.push(http);
    }
    assert_eq!(phone.call(json!({ "mode": "training" })).await["mode"], "training");
}
