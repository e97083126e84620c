//! The Caller's sessions and jobs. In each, a registrant of Tokyo has called Kyoto.

use futures_util::future::join_all;
use serde_json::{Value, json};

use super::{
    peer::Peer,
    stored::{ReleasedDatabase, StoredCall, assert_all_was_read, parse_calls, read_fixture, secrets},
};
use crate::support::{
    assert_holds,
    guest::via,
    installation::Installation,
    phone::{Phone, chat, jpeg_of, reply},
    terminal::{DATE, merged},
};

const PHOTO: &str = "0123456789abcdef0123456789abcdef.jpg";

#[tokio::test]
async fn every_call_and_job_that_the_released_caller_stored_goes_on() {
    let mut site = Installation::stopped().await;
    let peer = Peer::of(&mut site, "east", "tokyo.caller").await;
    let stored_calls = parse_calls(&read_fixture("caller.jsonl"));
    let mut database = ReleasedDatabase::install(&site, "east", "caller").await;
    for stored in &stored_calls {
        database.insert(stored).await;
    }
    database.close().await;
    site.write(&format!("east/caller/photos/{PHOTO}"), jpeg_of(1000));
    site.start(&["east/caller"]).await;
    assert_all_was_read(&site, "east/caller");

    let links = &secrets()["links"];
    let any_phone = site.phone("tokyo");
    let origin = site.https("east/caller");
    join_all(stored_calls.iter().map(|stored| {
        let phone = any_phone.at(format!("{origin}{}", links[&stored.name].as_str().unwrap()));
        Call { stored, phone, site: &site, peer: &peer }.carry_on()
    }))
    .await;
}

struct Call<'a> {
    stored: &'a StoredCall,
    phone: Phone,
    site: &'a Installation,
    peer: &'a Peer,
}

impl Call<'_> {
    async fn carry_on(self) {
        match self.stored.name.as_str() {
            "calling" => {
                let invite = self.answer_at("kyoto").await;
                assert_holds(&invite.to_string(), &["\"fire\"", "見本駅", "北口", "見本 花子"]);
                self.centre_gets("MESSAGE", &["火事です"]).await;
                self.chat_both_ways(&invite).await;
            }
            "ringing" => self.chat_both_ways(&self.answer_at("kyoto").await).await,
            "falling-back" => {
                self.centre_gets("CANCEL", &["fire@kyoto"]).await;
                self.chat_both_ways(&self.answer_at("nara").await).await;
            }
            "cancelling" => {
                let cancel = self.centre_gets("CANCEL", &[]).await;
                self.assert_over("ended", "cancelled").await;
                // An answer that crosses the CANCEL must not leave a dispatcher in the call.
                // The relay has added its Via to the INVITE, as it has to the CANCEL.
                let invite =
                    merged(self.stored.remembered["invite"].clone(), json!({ "Via": cancel["Via"] }));
                self.peer.respond(&invite, "200 OK").await;
                self.centre_gets("BYE", &[]).await;
            }
            "talking" => {
                // The centre repeats its message, which the stored hash must show to be a repeat.
                self.peer.send(&self.stored.remembered["request"]).await;
                self.centre_gets("200 MESSAGE", &[]).await;
                let view = self.phone.events().await;
                assert_eq!(chat(&view), ["kyoto: 意識はありますか", "me: はい"]);
                assert_holds(&view.to_string(), &["いいえ"]);
                self.chat_both_ways(self.dialog()).await;
            }
            "practice" | "returned-call" | "refused-chat" => self.chat_both_ways(self.dialog()).await,
            "pending-chat" => {
                self.centre_gets("MESSAGE", &["\"二\""]).await;
                assert_eq!(self.centre_gets("MESSAGE", &[]).await["Body"], "一");
            }
            "pending-photo" => {
                self.centre_gets("MESSAGE", &[PHOTO]).await;
                let url = format!("{}/photos/{PHOTO}", self.site.https("east/caller"));
                let response = self.phone.http.get(url).send().await.unwrap();
                assert_eq!(response.bytes().await.unwrap(), jpeg_of(1000));
            }
            "pending-position" => _ = self.centre_gets("NOTIFY", &["35.01"]).await,
            "pending-presence" => _ = self.centre_gets("NOTIFY", &["offline"]).await,
            "pending-bye" => {
                self.centre_gets("BYE", &["idle"]).await;
                self.assert_over("ended", "idle").await;
            }
            "transferring" => {
                self.centre_gets("NOTIFY", &["fire@kyoto", "180 Ringing"]).await;
                assert_holds(&self.answer_at("nara").await.to_string(), &["申し送り"]);
                self.centre_gets("NOTIFY", &["fire@kyoto", "200 OK"]).await;
                self.centre_gets("MESSAGE", &["fire@nara", "はい"]).await;
            }
            "transferred" => {
                self.chat_both_ways(self.dialog()).await;
                self.centre_gets("MESSAGE", &["fire@nara", "聞こえます"]).await;
            }
            "unseen-message" | "mail-of-message" => {
                self.assert_mail_leads_to("メッセージです", "talking").await
            }
            "unseen-end" | "mail-of-end" => self.assert_mail_leads_to("終わりました", "ended").await,
            "unseen-failure" | "mail-of-failure" => {
                self.assert_mail_leads_to("できていません", "failed").await
            }
            "mail-of-callback" => {
                self.centre_gets("200 CALLBACK", &[]).await;
                self.phone_from_mail("呼び返し").await.call(json!({})).await;
                assert_eq!(self.answer_at("kyoto").await["Request-Service"], "callback");
            }
            "response-job" => _ = self.centre_gets("200 MESSAGE", &[]).await,
            "retired" => {
                self.assert_over("ended", "hung_up").await;
                assert_eq!(chat(&self.phone.events().await), ["kyoto: 意識はありますか"]);
            }
            ending => {
                let (state, reason) = ending.split_once('-').unwrap();
                self.assert_over(state, &reason.replace('-', "_")).await;
                self.centre_sends(self.dialog(), "1 CALLBACK", json!({})).await;
                self.centre_gets("200 CALLBACK", &[]).await;
                self.phone_from_mail("呼び返し").await;
            }
        }
    }

    /// The From, To and Call-ID of the call's first INVITE.
    fn dialog(&self) -> &Value {
        &self.stored.remembered["dialog"]
    }

    async fn centre_gets(&self, kind: &str, phrases: &[&str]) -> Value {
        let citizen = self.dialog()["From"].as_str().unwrap();
        self.peer.received.first(kind, &[&[citizen], phrases].concat()).await
    }

    async fn centre_sends(&self, invite: &Value, cseq: &str, payload: Value) {
        let (_, queue) = invite["To"].as_str().unwrap().split_once('@').unwrap();
        let headers = json!({
            "CSeq": cseq, "To": invite["From"], "From": invite["To"], "Call-ID": invite["Call-ID"],
            "Date": DATE, "Via": via(queue),
        });
        self.peer.send(&json!(["request", merged(headers, payload)])).await;
    }

    /// Gives the INVITE.
    async fn answer_at(&self, centre: &str) -> Value {
        let address = format!("fire@{centre}");
        let invite = self.centre_gets("INVITE", &[&address]).await;
        self.peer.respond(&invite, "200 OK").await;
        self.centre_gets("ACK", &[&address, invite["Call-ID"].as_str().unwrap()]).await;
        invite
    }

    async fn chat_both_ways(&self, invite: &Value) {
        let words =
            json!({ "Message-ID": "callee-kyoto-9", "Content-Type": "text/plain", "Body": "聞こえますか" });
        self.centre_sends(invite, "9 MESSAGE", words).await;
        let view = self.phone.until(|view| view.to_string().contains("聞こえますか")).await;
        assert_eq!(view["state"], "talking", "{}", self.stored.name);
        self.phone.say("聞こえます").await;
        self.centre_gets("MESSAGE", &["聞こえます\"", invite["Call-ID"].as_str().unwrap()]).await;
    }

    async fn assert_over(&self, state: &str, reason: &str) {
        let view = self.phone.events().await;
        assert_eq!([&view["state"], &view["reason"]], [state, reason], "{}", self.stored.name);
    }

    /// Waits for the mail with these words, and follows its link.
    async fn phone_from_mail(&self, words: &str) -> Phone {
        let mail = self.site.mail_to(&format!("{}@example.com", self.stored.name), words).await;
        let phone = self.phone.at(mail.split_whitespace().find(|word| word.contains("/u/")).unwrap());
        assert_eq!(reply(phone.get("")).await.0, 200, "{}", self.stored.name);
        phone
    }

    async fn assert_mail_leads_to(&self, words: &str, state: &str) {
        let view = self.phone_from_mail(words).await.events().await;
        assert_eq!(view["state"], state, "{}", self.stored.name);
    }
}
