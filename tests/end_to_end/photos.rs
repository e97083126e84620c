//! Photos, from the phone to the centre's own copy.

use std::sync::{Arc, Mutex};

use serde_json::json;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpListener,
};

use crate::support::{
    assert_holds, eventually,
    guest::request,
    installation::{Installation, SERVERS},
    phone::{jpeg_of, reply},
    talking,
    terminal::response_to,
};

const LARGEST: usize = 20 * 1024 * 1024;

#[tokio::test]
async fn jpeg_of_20_mb_is_offered_over_https_and_the_callee_keeps_its_own_copy_and_others_are_refused() {
    let mut site = Installation::stopped().await;
    site.start(&SERVERS).await;
    let (phone, mut osaka) = talking(&site).await;
    let upload = async |bytes: Vec<u8>| {
        reply(phone.post("/photos").header("content-type", "image/jpeg").body(bytes)).await.0
    };
    assert_eq!(upload(b"\x89PNG\r\n\x1a\n".into()).await, 415);
    assert_eq!(upload(jpeg_of(LARGEST + 1)).await, 413);
    assert_eq!(upload(jpeg_of(LARGEST)).await, 200);
    let message = osaka.next("MESSAGE").await;
    assert_eq!(message["Content-Type"], "message/vnd.net119.uri.image");
    let http = site.http();
    let is_the_photo =
        async |url: &str| http.get(url).send().await.unwrap().bytes().await.unwrap() == jpeg_of(LARGEST);
    assert!(is_the_photo(message["Body"].as_str().unwrap()).await);

    osaka.hang_up().await;
    let log = site.message_log("east/caller", ".jpg").await;
    let offered = log.split('"').find(|text| text.ends_with(".jpg")).unwrap();
    assert!(offered.starts_with("https://east.localhost:") && is_the_photo(offered).await);
    assert_eq!(reply(http.get(offered.replace(".jpg", "0.jpg"))).await.0, 404);
    site.running.remove("east/caller");
    assert!(is_the_photo(message["Body"].as_str().unwrap()).await);
}

#[tokio::test]
async fn callee_tries_again_after_a_404_and_tells_of_a_redirect_and_of_what_is_too_large_or_not_jpeg() {
    let site = Installation::demo().await;
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let origin = format!("https://guest.localhost:{}", listener.local_addr().unwrap().port());
    let (acceptor, asked) = (site.acceptor("guest.localhost"), Arc::new(Mutex::new(Vec::new())));
    let noted = asked.clone();
    tokio::spawn(async move {
        while let Ok((socket, _)) = listener.accept().await {
            let (mut stream, mut head) = (acceptor.accept(socket).await.unwrap(), vec![0; 4096]);
            let length = stream.read(&mut head).await.unwrap();
            let path = str::from_utf8(&head[..length]).unwrap().split(' ').nth(1).unwrap().to_owned();
            let (status, body) = match path.as_str() {
                "/moved" => ("302 Found\r\nlocation: /elsewhere", Vec::new()),
                "/huge" => ("200 OK", jpeg_of(LARGEST + 1)),
                "/late" if !noted.lock().unwrap().contains(&path) => ("404 Not Found", Vec::new()),
                "/late" => ("200 OK", jpeg_of(1000)),
                _ => ("200 OK", b"<html>".into()),
            };
            noted.lock().unwrap().push(path);
            let head =
                format!("HTTP/1.1 {status}\r\nconnection: close\r\ncontent-length: {}\r\n\r\n", body.len());
            // The Callee may hang up on a file that is too large.
            let _ = (stream.write_all(&[head.into_bytes(), body].concat()).await, stream.shutdown().await);
        }
    });
    let (mut guest, mut osaka) = (site.stomp("osaka").await, site.terminal("osaka").await);
    guest.send("osaka.callee", request("1 INVITE", json!({}))).await.unwrap();
    let invite = osaka.next("INVITE").await;
    osaka.send(response_to(&invite, "200 OK"));
    let mut at_guest = site.guest_inbox("guest.localhost").await;
    at_guest.next("200 INVITE").await;
    for (number, path) in (2..).zip(["late", "moved", "huge", "page"]) {
        let photo =
            json!({ "Content-Type": "message/vnd.net119.uri.image", "Body": format!("{origin}/{path}") });
        guest.send("osaka.callee", request(&format!("{number} NOTIFY"), photo)).await.unwrap();
    }
    let log = eventually(|| {
        Some(site.output("demo"))
            .filter(|log| log.matches("ALARM: a mail, photo or response was given up").count() == 3)
    })
    .await;
    assert_holds(&log, &["302", "more than 20971520 bytes", "not a JPEG"]);
    let late = osaka.next("MESSAGE").await;
    let copy = site.http().get(late["Body"].as_str().unwrap()).send().await.unwrap();
    assert_eq!(copy.bytes().await.unwrap(), jpeg_of(1000));
    assert_eq!(asked.lock().unwrap().len(), 5);
    assert_eq!(std::fs::read_dir(site.path("west/callee/photos")).unwrap().count(), 1);

    assert_holds(at_guest.next("MESSAGE").await["Body"].as_str().unwrap(), &["写真は消防に届いていません"]);
    while !osaka.next("MESSAGE").await["Body"].as_str().unwrap().contains("受け取れていません") {}
}

#[tokio::test]
async fn photo_that_is_sent_twice_under_one_id_is_one_photo_wherever_the_id_stands_in_the_query() {
    let site = Installation::demo().await;
    let (phone, _osaka) = talking(&site).await;
    let upload = async |query: &str| reply(phone.post(&format!("/photos?{query}")).body(jpeg_of(1000))).await;
    let first = upload("id=a-1").await;
    assert_eq!(first.0, 200);
    assert_eq!(upload("try=2&id=a%2D1").await, first);
    assert_ne!(upload("id=a-2").await, first);
}
