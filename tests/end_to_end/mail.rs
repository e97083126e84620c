//! Mail through a real SMTP exchange.

use mail_parser::MessageParser;
use serde_json::json;
use tokio::{
    io::{AsyncBufReadExt, AsyncRead, AsyncWrite, AsyncWriteExt, BufReader},
    net::TcpListener,
};
use tokio_rustls::TlsAcceptor;

use crate::support::{
    assert_holds,
    installation::{Installation, SERVERS},
    phone::Phone,
    soon, talking,
    terminal::Terminal,
};

/// Answers each line with the next reply, and gives all that was said. After 354 it reads a whole mail.
async fn converse(stream: impl AsyncRead + AsyncWrite + Unpin, replies: &[&str]) -> String {
    let (mut stream, mut said, mut ending) = (BufReader::new(stream), String::new(), "\n");
    for reply in replies {
        while stream.read_line(&mut said).await.unwrap() > 0 && !said.ends_with(ending) {}
        stream.write_all(format!("{reply}\r\n").as_bytes()).await.unwrap();
        ending = if reply.starts_with("354") { "\r\n.\r\n" } else { "\n" };
    }
    said
}

/// One connection, with STARTTLS and a login.
async fn receive(listener: &TcpListener, tls: &TlsAcceptor, replies: &[&str]) -> String {
    let (mut socket, _) = listener.accept().await.unwrap();
    socket.write_all(b"220 ready\r\n").await.unwrap();
    assert!(converse(&mut socket, &["250-hello\r\n250 STARTTLS", "220 go"]).await.ends_with("STARTTLS\r\n"));
    let replies = [&["250-hello\r\n250 AUTH PLAIN", "235 welcome", "250 ok"], replies].concat();
    converse(tls.accept(socket).await.unwrap(), &replies).await
}

/// Has the east Caller send its mail to the listener.
async fn use_own_mail_server(site: &Installation) -> TcpListener {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let own = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    site.write("certificates/127.0.0.1.pem", own.cert.pem());
    site.write("certificates/127.0.0.1.key", own.signing_key.serialize_pem());
    site.write("east/password", "secret\n");
    let smtp = format!(
        "[mail.smtp]\nhost = '127.0.0.1'\nport = {}\nca = '../certificates/127.0.0.1.pem'\nuser = 'u'\npassword_file = 'password'",
        listener.local_addr().unwrap().port()
    );
    site.edit("east/caller.toml", "folder = \"../mail\"", &smtp);
    site.write("east/caller.toml", site.read("east/caller.toml") + "\n[timers]\ncallback_mail = 0.1\n");
    listener
}

async fn ask_for_callback(site: &mut Installation) -> (Phone, Terminal) {
    site.start(&SERVERS).await;
    let (phone, mut osaka) = talking(site).await;
    osaka.hang_up().await;
    phone.until_state("ended").await;
    osaka.request("CALLBACK", json!({}));
    (phone, osaka)
}

#[tokio::test]
async fn callback_mail_is_tried_again_after_a_quota_and_its_dispatcher_is_told_when_it_is_given_up() {
    let mut site = Installation::stopped().await;
    let listener = use_own_mail_server(&site).await;
    let (_phone, mut osaka) = ask_for_callback(&mut site).await;
    osaka.next("200 CALLBACK").await;
    let tls = site.acceptor("127.0.0.1");
    soon(receive(&listener, &tls, &["550 5.4.5 The day's quota is used up"])).await;
    let mut failure = std::pin::pin!(osaka.next("500 CALLBACK"));
    let response = loop {
        tokio::select! {
            response = &mut failure => break response,
            _ = receive(&listener, &tls, &["550 5.1.1 No such mailbox"]) => {}
        }
    };
    assert_holds(response["Status"].as_str().unwrap(), &["the mail to the citizen could not be sent"]);
}

#[tokio::test]
async fn callback_mail_goes_by_starttls_outlives_a_refusal_and_a_crash_and_its_link_calls_that_centre() {
    let mut site = Installation::stopped().await;
    let listener = use_own_mail_server(&site).await;
    let (phone, mut osaka) = ask_for_callback(&mut site).await;
    osaka.next("200 CALLBACK").await;

    let tls = site.acceptor("127.0.0.1");
    for _ in 0..2 {
        soon(receive(&listener, &tls, &["451 try later"])).await;
    }
    let address = listener.local_addr().unwrap();
    site.running.remove("east/caller");
    // A connection that the killed server had opened must not be taken for the new one's.
    drop(listener);
    let listener = TcpListener::bind(address).await.unwrap();
    site.start(&["east/caller"]).await;
    let said = soon(receive(&listener, &tls, &["250 ok", "354 go", "250 queued"])).await;
    assert_holds(
        &said,
        &["AUTH PLAIN AHUAc2VjcmV0", "FROM:<net119@east.example>", "TO:<tokyo01@example.com>"],
    );
    let (_, data) = said.trim_end_matches(".\r\n").split_once("DATA\r\n").unwrap();
    let mail = MessageParser::default().parse(data).unwrap();
    assert_eq!(mail.subject(), Some("【NET119】大阪デモ消防から呼び返しです"));
    let body = mail.body_text(0).unwrap();
    let link = body.split_whitespace().find(|word| word.starts_with("http")).unwrap();
    let expires: i64 = link.rsplit('-').nth(1).unwrap().parse().unwrap();
    assert!((10_500..=10_800).contains(&(expires - net119_server::now().millis() / 1000)));
    phone.at(link).call(json!({})).await;
    assert_eq!(osaka.next("INVITE").await["Request-Service"], "callback");
}
