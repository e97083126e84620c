//! Each limit in docs/security.md, passed on purpose while calls run and every process has its cap on memory.

use std::{net::SocketAddr, process::Command, time::Duration};

use futures_util::future::join_all;
use serde_json::{Value, json};
use tokio::{
    io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWriteExt, BufReader},
    net::{TcpSocket, TcpStream},
    time::timeout,
};

use crate::{
    rig::{Layout, MEMORY_CAP, Trial, services::run},
    support::{
        assert_holds,
        guest::request,
        installation::{Installation, command, outcome},
        phone::{jpeg_of, reply},
    },
};

/// All that comes until the other end closes.
async fn last_words(mut stream: impl AsyncRead + Unpin) -> String {
    let mut bytes = Vec::new();
    let _ = timeout(Duration::from_secs(70), stream.read_to_end(&mut bytes)).await.expect("it stays open");
    String::from_utf8_lossy(&bytes).into()
}

impl Installation {
    /// The first frame that comes in return. The connection may stay open after it.
    async fn raw_stomp(&self, bytes: &str) -> String {
        let mut stream = BufReader::new(self.stomp("osaka").await.0.into_inner());
        let _ = stream.write_all(bytes.as_bytes()).await;
        let mut frame = Vec::new();
        let _ = timeout(Duration::from_secs(70), stream.read_until(0, &mut frame)).await.expect("none comes");
        String::from_utf8_lossy(&frame).into()
    }

    async fn raw_http(&self, bytes: String) -> String {
        let mut stream = self.dial(&self.https("east/caller"), self.client_config()).await.unwrap();
        let _ = stream.write_all(bytes.as_bytes()).await;
        last_words(stream).await
    }
}

fn nested(depth: usize) -> Value {
    (0..depth).fold(json!(1), |inner, _| json!([inner]))
}

#[tokio::test(flavor = "multi_thread")]
async fn frame_header_body_depth_and_pixels_past_their_limits_are_refused_with_the_cause() {
    let trial = Trial::running(Layout::Sqlite).await;
    let (site, phone) = (&trial.site, trial.site.phone("tokyo"));
    for (frame, cause) in [
        ("SEND\ncontent-length:4000000000\n\n".into(), "the limit is 256 KiB"),
        (format!("SEND\n\n{}", "x".repeat(300_000)), "the limit is 256 KiB"),
        (format!("SEND\nx:{}", "x".repeat(20_000)), "64 headers and 16 KiB"),
        (format!("SEND\n{}", "x:x\n".repeat(65)), "64 headers and 16 KiB"),
    ] {
        // A SEND that asks for a receipt is told at once.
        let frame = frame.replacen("SEND\n", "SEND\nreceipt:1\n", 1);
        assert_holds(&site.raw_stomp(&frame).await, &["ERROR", cause]);
    }
    let deep = request("1 INVITE", json!({ "X": 0 }))
        .to_string()
        .replace("\"X\":0", &format!("\"X\":{}", "[".repeat(50_000) + &"]".repeat(50_000)));
    let mut inbox = site.guest_inbox("guest.localhost").await;
    match site.stomp("osaka").await.send("osaka.callee", deep).await {
        Ok(()) => assert_holds(&inbox.next("400 INVITE").await["Status"].to_string(), &["recursion limit"]),
        Err(cause) => assert_holds(&cause, &["recursion limit"]),
    }

    assert_holds(&site.raw_http(format!("GET / HTTP/1.1\r\nx: {}", "x".repeat(70_000))).await, &["431"]);
    phone.call(json!({ "mode": "training" })).await;
    let mut huge = jpeg_of(1000);
    let size = huge.windows(2).position(|marker| marker == [0xff, 0xc0]).unwrap() + 5;
    huge[size..size + 4].copy_from_slice(&[0x3f, 0xff, 0x3f, 0xff]);
    for (request, status, cause) in [
        (phone.post("/messages").body("x".repeat(70_000)), 413, "length limit"),
        (phone.post("/messages").json(&nested(200)), 400, "recursion limit"),
        (
            phone.post("/messages").json(&json!({ "id": "1", "body": "x".repeat(4001) })),
            400,
            "4000 characters",
        ),
        (phone.post("/photos").body(jpeg_of(21 << 20)), 413, "over 20 MB"),
        (phone.post("/photos").body(huge), 415, "120 megapixels"),
    ] {
        let (given, body) = reply(request).await;
        assert!(given == status && body["cause"].as_str().unwrap().contains(cause), "{given} {body}");
    }
    trial.finish_cleanly().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn messages_beyond_a_calls_rate_are_refused_and_the_call_goes_on() {
    let trial = Trial::running(Layout::Sqlite).await;
    let (mut phone, mut sakai) = (trial.site.phone("sakai"), trial.site.terminal("sakai").await);
    phone.http = trial.site.http_keeping(100);
    phone.call(json!({})).await;
    sakai.answer().await;
    // A repeat counts too, and keeps the call short.
    let say = |_| reply(phone.post("/messages").json(&json!({ "id": "1", "body": "あ" })));
    let flood = async {
        loop {
            if let Some(refusal) = join_all((0..100).map(say)).await.into_iter().find(|reply| reply.0 != 200)
            {
                return refusal;
            }
        }
    };
    let (status, body) = timeout(Duration::from_secs(120), flood).await.unwrap();
    assert_eq!((status, &body["cause"]), (429, &json!("a call may have 20 messages a second")));
    sakai.tell("続けます", &[]).await;
    trial.finish_cleanly().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn slow_senders_are_cut_off_and_hold_no_place_that_another_needs() {
    let mut trial = Trial::running(Layout::Sqlite).await;
    let (other, site) = (trial.register("tokyo", 99), &trial.site);
    let path = format!("/u/{}", site.phone("tokyo").url.rsplit('/').next().unwrap());
    let begun = |route: &str| {
        site.raw_http(format!("POST {path}{route} HTTP/1.1\r\nhost: x\r\ncontent-length: 9999\r\n\r\nx"))
    };
    let silent = async |origin: String| {
        last_words(
            TcpStream::connect(format!("127.0.0.1:{}", origin.rsplit(':').next().unwrap())).await.unwrap(),
        )
        .await
    };
    let meanwhile = async {
        tokio::time::sleep(Duration::from_secs(3)).await;
        let phone = site.phone("tokyo").at(&other);
        phone.call(json!({ "mode": "training" })).await;
        reply(phone.post("/photos").body(jpeg_of(20 << 20))).await.0
    };
    let (frame, message, photos, _, _, _, others_photo) = tokio::join!(
        site.raw_stomp("SEND\ndestination:"),
        begun("/messages"),
        join_all((0..40).map(|_| begun("/photos"))),
        site.raw_http("GET / HTTP/1.1\r\nhost".into()),
        silent(site.https("east/caller")),
        silent(site.text("/centres/osaka/stomp/address").into()),
        meanwhile,
    );
    assert_holds(&frame, &["a frame must be sent within 30 s"]);
    assert_holds(&message, &["400", "timeout"]);
    assert_eq!(
        (photos.iter().filter(|reply| reply.contains("2 photos at once")).count(), others_photo),
        (38, 200)
    );
    trial.progress().await;
    trial.finish_cleanly().await;
}

/// How many of `count` connections from one address are kept open.
async fn kept_of(count: usize, origin: &str) -> (usize, Vec<TcpStream>) {
    let (mut sockets, port) = (Vec::new(), origin.rsplit(':').next().unwrap().parse::<u16>().unwrap());
    for _ in 0..count {
        let socket = TcpSocket::new_v4().unwrap();
        socket.bind(([127, 0, 9, 9], 0).into()).unwrap();
        sockets.push(socket.connect(SocketAddr::from(([127, 0, 0, 1], port))).await.unwrap());
    }
    let closed = sockets
        .iter_mut()
        .map(|socket| async { timeout(Duration::from_secs(2), socket.read_u8()).await.is_ok() });
    (count - join_all(closed).await.into_iter().filter(|is_closed| *is_closed).count(), sockets)
}

#[tokio::test(flavor = "multi_thread")]
async fn one_address_gets_its_share_of_connections_and_other_addresses_get_in() {
    let trial = Trial::prepared(Layout::Sqlite).await;
    trial.site.edit(
        "west/directory.toml",
        "\"guest\"\nallow = [\"127.0.0.1\"]",
        "\"guest\"\nallow = [\"127.0.9.9\"]",
    );
    let (newcomer, trial) = (trial.register("tokyo", 99), trial.started().await);
    let (web, _held) = kept_of(1100, &trial.site.https("east/caller")).await;
    let (stomp, _held) = kept_of(300, trial.site.text("/centres/osaka/stomp/address")).await;
    assert_eq!((web, stomp), (1024, 256));
    trial.site.stomp("osaka").await;
    trial.new_call_connects(&newcomer).await;
    trial.finish_cleanly().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn overload_gives_new_calls_486_or_503_and_calls_in_progress_go_on() {
    let trial = Trial::prepared(Layout::Sqlite).await;
    trial.site.edit("west/callee.toml", "id = \"sakai\"", "id = \"sakai\"\nmost_calls = 1");
    trial.site.edit("west/caller.toml", "id = \"sakai\"", "id = \"sakai\"\nmost_calls = 1");
    let (neighbour, trial) = (trial.register("sakai", 99), trial.started().await);
    let (phone, mut sakai) = (trial.site.phone("sakai"), trial.site.terminal("sakai").await);
    phone.call(json!({})).await;
    sakai.answer().await;
    let (status, body) = reply(phone.at(neighbour).post("/call")).await;
    assert_eq!((status, &body["error"]), (503, &json!("overloaded")));
    let (mut inbox, mut guest) =
        (trial.site.guest_inbox("guest.localhost").await, trial.site.stomp("sakai").await);
    guest
        .send("sakai.callee", request("1 INVITE", json!({ "To": "net119:fire@sakai.callee" })))
        .await
        .unwrap();
    inbox.next("486 INVITE").await;
    assert_eq!(phone.call(json!({})).await["state"], "talking");
    sakai.tell("続けます", &[]).await;
    trial.finish_cleanly().await;
}

#[test]
fn zip_bombs_are_refused_under_the_cap() {
    let folder = tempfile::tempdir().unwrap();
    for (name, member, mebibytes, arguments) in [
        ("a.xlsx", "xl/workbook.xml", 300, "users check a.xlsx"),
        ("a.zip", "a.geojson", 2100, "areas import a.zip --out a.bin"),
    ] {
        let script = format!(
            "import zipfile\nwith zipfile.ZipFile('{name}', 'w', 8, compresslevel=1) as z, z.open('{member}', 'w', force_zip64=True) as m:\n \
             for _ in range({mebibytes}): m.write(b' ' * 2**20)"
        );
        run(Command::new("python3").args(["-c", &script]).current_dir(&folder));
        let mut capped = Command::new("prlimit");
        capped
            .arg(MEMORY_CAP)
            .arg(command("net119").get_program())
            .args(arguments.split(' '))
            .current_dir(&folder);
        let (has_worked, said) = outcome(&mut capped);
        assert!(!has_worked && said.contains("unpacks to more than"), "{said}");
    }
}
