//! The Callee's sessions and jobs. In each, Kyoto's Caller has called Osaka.

use futures_util::future::join_all;
use serde_json::{Value, json};
use tokio::{
    io::{AsyncBufReadExt, AsyncWriteExt, BufReader},
    net::TcpListener,
};

use super::{
    peer::{Peer, Received},
    stored::{ReleasedDatabase, StoredCall, assert_all_was_read, parse_calls, read_fixture},
};
use crate::support::{
    assert_holds,
    guest::request,
    installation::Installation,
    phone::{jpeg_of, reply},
    terminal::{DATE, Terminal, merged, response_to},
};

/// It has every key that the release took in a script. The stored practice is at the third line.
const PRACTICE_SCRIPT: &str = r#"[ja]
ambulance = [{ say = "一" }, { say = "二", wait = true }, { say = "練習の続き", options = ["はい"] }]
fire = [{ say = "火事" }]
other = [{ say = "その他" }]
"#;

#[tokio::test]
async fn every_call_and_job_that_the_released_callee_stored_goes_on() {
    let mut site = Installation::stopped().await;
    site.write("west/practice.toml", PRACTICE_SCRIPT);
    site.edit("west/callee.toml", "id = \"osaka\"", "id = \"osaka\"\npractice_script = \"practice.toml\"");
    let peer = Peer::of(&mut site, "west", "osaka.callee").await;
    let photo_host = format!("guest.localhost:{}", serve_photo(&site).await);
    let stored_calls =
        parse_calls(&read_fixture("callee.jsonl").replace("guest.localhost:8443", &photo_host));
    let mut database = ReleasedDatabase::install(&site, "west", "callee").await;
    for stored in &stored_calls {
        database.insert(stored).await;
    }
    database.close().await;
    site.start(&["west/callee"]).await;
    assert_all_was_read(&site, "west/callee");

    let mut terminal = site.terminal("osaka").await;
    let at_terminal = Received::by_terminal(&mut terminal);
    let search = site.http().post(format!("{}/history", site.text("/centres/osaka/console")));
    let (_, history) = reply(search.json(&json!({}))).await;
    assert_eq!(history["unreadable"], 0);
    let centre = Centre { site, terminal, at_terminal, history };
    join_all(stored_calls.iter().map(|stored| Call { stored, centre: &centre, peer: &peer }.carry_on()))
        .await;
}

/// Plays the guest's host for photos, and gives its port.
async fn serve_photo(site: &Installation) -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let port = listener.local_addr().unwrap().port();
    let acceptor = site.acceptor("guest.localhost");
    tokio::spawn(async move {
        while let Ok((socket, _)) = listener.accept().await {
            let mut stream = BufReader::new(acceptor.accept(socket).await.unwrap());
            let mut head = String::new();
            while !head.ends_with("\r\n\r\n") && stream.read_line(&mut head).await.unwrap() > 0 {}
            stream.write_all(b"HTTP/1.1 200 OK\r\ncontent-length: 1000\r\n\r\n").await.unwrap();
            stream.write_all(&jpeg_of(1000)).await.unwrap();
            stream.flush().await.unwrap();
        }
    });
    port
}

struct Centre {
    site: Installation,
    terminal: Terminal,
    at_terminal: Received,
    history: Value,
}

struct Call<'a> {
    stored: &'a StoredCall,
    centre: &'a Centre,
    peer: &'a Peer,
}

fn words(id: &str, body: &str) -> Value {
    json!({ "Message-ID": id, "Content-Type": "text/plain", "Body": body })
}

impl Call<'_> {
    async fn carry_on(self) {
        match self.stored.name.as_str() {
            "ringing" => {
                let invite = self.terminal_gets("INVITE", &[]).await;
                assert_holds(&invite.to_string(), &["見本 花子", "ambulance", "135.7"]);
                self.centre.terminal.send(response_to(&invite, "200 OK"));
                self.acknowledge_and_chat().await;
            }
            "awaiting-ack" => self.acknowledge_and_chat().await,
            "talking" => {
                // Each side repeats its message, which the journal must show to be a repeat.
                self.peer.send(&self.stored.remembered["from_caller"]).await;
                self.caller_gets("200 MESSAGE", &[]).await;
                self.centre.terminal.send(&self.stored.remembered["from_terminal"]);
                self.terminal_gets("200 MESSAGE", &[]).await;
                self.chat_both_ways().await;
                for received in [&self.peer.received, &self.centre.at_terminal] {
                    assert_eq!(received.all("MESSAGE", &[&self.quoted_call_id()])[0]["Body"], "聞こえますか");
                }
            }
            "unconfirmed" => {
                self.terminal_gets("MESSAGE", &["胸が痛い"]).await;
                self.terminal_gets("NOTIFY", &["offline"]).await;
            }
            "pending-message" => {
                self.caller_gets("MESSAGE", &["意識はありますか"]).await;
                self.terminal_gets("200 MESSAGE", &[]).await;
            }
            "pending-refer" => {
                let refer = self.caller_gets("REFER", &["nara", "申し送り"]).await;
                self.peer.respond(&refer, "202 Accepted").await;
                self.terminal_gets("202 REFER", &[]).await;
            }
            "pending-bye" => {
                self.caller_gets("MESSAGE", &["救急車が向かいます"]).await;
                self.caller_gets("BYE", &[]).await;
            }
            "pending-callback" => self.take_callback().await,
            "unreported-outcome" => _ = self.terminal_gets("200 MESSAGE", &[]).await,
            "practice" => {
                self.caller_sends("2 MESSAGE", words("caller-kyoto-1", "はい")).await;
                self.caller_gets("MESSAGE", &["練習の続き"]).await;
            }
            "photo-job" => {
                let message = self.terminal_gets("MESSAGE", &[".jpg"]).await;
                let (_, name) = message["Body"].as_str().unwrap().rsplit_once('/').unwrap();
                let site = &self.centre.site;
                let copy = site.http().get(format!("{}/photos/{name}", site.https("west/callee")));
                assert_eq!(copy.send().await.unwrap().bytes().await.unwrap(), jpeg_of(1000));
            }
            "response-job" => _ = self.caller_gets("200 MESSAGE", &[]).await,
            "retired" => assert_eq!(self.ending_in_history(), "hung_up"),
            "ended-missed" => self.call_back_after(json!({ "missed": 487 })).await,
            "ended-cancelled" => self.call_back_after(json!("cancelled")).await,
            "ended-hung-up" => self.call_back_after(json!("hung_up")).await,
            "ended-caller-hung-up" => self.call_back_after(json!("caller_hung_up")).await,
            "ended-cutoff-cancelled" => self.call_back_after(json!({ "cutoff": "cancelled" })).await,
            name => self.call_back_after(json!({ "cutoff": name.strip_prefix("ended-").unwrap() })).await,
        }
    }

    /// With its quotes, since one Call-ID may be the end of another.
    fn quoted_call_id(&self) -> String {
        self.stored.remembered["call_id"].to_string()
    }

    async fn caller_gets(&self, kind: &str, phrases: &[&str]) -> Value {
        self.peer.received.first(kind, &[&[self.quoted_call_id().as_str()], phrases].concat()).await
    }

    async fn terminal_gets(&self, kind: &str, phrases: &[&str]) -> Value {
        self.centre.at_terminal.first(kind, &[&[self.quoted_call_id().as_str()], phrases].concat()).await
    }

    async fn caller_sends(&self, cseq: &str, payload: Value) {
        let fields = merged(json!({ "Call-ID": self.stored.remembered["call_id"] }), payload);
        self.peer.send(&request(cseq, fields)).await;
    }

    fn terminal_sends(&self, cseq: &str, payload: Value) {
        let headers = json!({
            "CSeq": cseq, "To": "net119:user1@kyoto.caller", "From": "net119:fire@osaka.callee",
            "Call-ID": self.stored.remembered["call_id"], "Date": DATE, "Via": [],
        });
        self.centre.terminal.send(json!(["request", merged(headers, payload)]));
    }

    async fn acknowledge_and_chat(&self) {
        self.caller_gets("200 INVITE", &[]).await;
        self.caller_sends("1 ACK", json!({})).await;
        self.terminal_gets("ACK", &[]).await;
        self.chat_both_ways().await;
    }

    async fn chat_both_ways(&self) {
        self.caller_sends("9 MESSAGE", words("caller-kyoto-9", "聞こえますか")).await;
        self.terminal_gets("MESSAGE", &["聞こえますか"]).await;
        self.terminal_sends("9 MESSAGE", words("callee-osaka-9", "聞こえますか"));
        self.caller_gets("MESSAGE", &["聞こえますか"]).await;
        self.terminal_gets("200 MESSAGE", &["9 MESSAGE"]).await;
    }

    fn ending_in_history(&self) -> &Value {
        let calls = self.centre.history["calls"].as_array().unwrap();
        &calls.iter().find(|call| call["id"] == self.stored.id).expect(&self.stored.name)["ending"]
    }

    async fn call_back_after(&self, ending: Value) {
        assert_eq!(self.ending_in_history(), &ending, "{}", self.stored.name);
        self.terminal_sends("1 CALLBACK", json!({}));
        self.take_callback().await;
    }

    async fn take_callback(&self) {
        let callback = self.caller_gets("CALLBACK", &[]).await;
        self.peer.respond(&callback, "200 OK").await;
        self.terminal_gets("200 CALLBACK", &[]).await;
    }
}
