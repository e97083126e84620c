//! A carrier's side of one telephone call, over UDP.

use std::net::SocketAddr;

use tokio::net::UdpSocket;

use super::{installation::Installation, soon};

pub struct Stream {
    pub socket: UdpSocket,
    pub gateway: Option<SocketAddr>,
    sent: u16,
}

impl Stream {
    pub async fn at(host: &str) -> Self {
        Self { socket: UdpSocket::bind((host, 0)).await.unwrap(), gateway: None, sent: 0 }
    }

    pub async fn send(&mut self, payload_type: u8, payload: &[u8]) {
        self.sent += 1;
        let packet = [&[0x80, payload_type], &self.sent.to_be_bytes()[..], &[7; 8], payload].concat();
        self.socket.send_to(&packet, self.gateway.unwrap()).await.unwrap();
    }

    pub async fn next(&self) -> Vec<u8> {
        let mut datagram = vec![0; 4096];
        let length = soon(self.socket.recv(&mut datagram)).await.unwrap();
        datagram[..length].into()
    }

    pub async fn next_payload(&self) -> Vec<u8> {
        self.next().await.split_off(12)
    }
}

fn line<'a>(message: &'a str, start: &str) -> &'a str {
    message.lines().find(|line| line.starts_with(start)).unwrap()
}

fn media_address(message: &str, start: &str) -> Option<SocketAddr> {
    format!("127.0.0.1:{}", line(message, start).split(' ').nth(1)?).parse().ok()
}

pub struct Carrier {
    pub sip: Stream,
    pub audio: Stream,
    pub text: Stream,
    to: String,
}

impl Carrier {
    /// From `host`, which is a loopback address.
    pub async fn calling(site: &Installation, centre: &str, host: &str) -> Self {
        let (sip, audio, text) = (Stream::at(host).await, Stream::at(host).await, Stream::at(host).await);
        let mut carrier = Self { sip, audio, text, to: "To: <urn:service:sos.fire>".into() };
        carrier.sip.gateway = site.text("/sip/address").parse().ok();
        let [audio, text] =
            [&carrier.audio, &carrier.text].map(|stream| stream.socket.local_addr().unwrap().port());
        let route = format!(
            "Route: <sip:{}@west.example;user=phone;lr>\n",
            site.text(&format!("/sip/numbers/{centre}"))
        );
        let sdp = format!(
            "v=0\no=- 1 1 IN IP4 {host}\ns=-\nc=IN IP4 {host}\nt=0 0\nm=audio {audio} RTP/AVP 0\nm=text {text} RTP/AVP 98\na=rtpmap:98 t140/1000\n"
        );
        carrier.request("INVITE", 1, &format!("{route}Content-Type: application/sdp\n\n{sdp}")).await;
        carrier
    }

    /// Answers the next call that the gateway makes to the demo's distant carrier, which this then is.
    pub async fn answering(site: &Installation) -> Self {
        let sip = Stream {
            socket: UdpSocket::bind(site.text("/sip/distant")).await.unwrap(),
            gateway: None,
            sent: 0,
        };
        let mut carrier = Self {
            sip,
            audio: Stream::at("127.0.0.1").await,
            text: Stream::at("127.0.0.1").await,
            to: String::new(),
        };
        let (invite, port) =
            (carrier.next("INVITE sip:").await, carrier.audio.socket.local_addr().unwrap().port());
        carrier.audio.gateway = media_address(&invite, "m=audio");
        let [via, from, call_id, cseq, to] =
            ["Via:", "From:", "Call-ID:", "CSeq:", "To:"].map(|name| line(&invite, name));
        let answer = format!(
            "SIP/2.0 200 OK\n{via}\n{from}\n{call_id}\n{cseq}\n{to};tag=1\n\n\
             v=0\no=- 1 1 IN IP4 127.0.0.1\ns=-\nc=IN IP4 127.0.0.1\nt=0 0\nm=audio {port} RTP/AVP 0\n"
        );
        carrier
            .sip
            .socket
            .send_to(answer.replace('\n', "\r\n").as_bytes(), site.text("/sip/address"))
            .await
            .unwrap();
        carrier.next("ACK sip:").await;
        carrier
    }

    pub async fn request(&self, method: &str, number: u32, rest: &str) {
        let own = self.sip.socket.local_addr().unwrap();
        let text = format!(
            "{method} urn:service:sos.fire SIP/2.0\nVia: SIP/2.0/UDP {own};branch=z9hG4bK{method}\n{}\n\
             From: <tel:+819000000001>;tag=1\nCall-ID: {own}\nCSeq: {number} {method}\n{rest}\n",
            self.to
        );
        self.sip
            .socket
            .send_to(text.replace('\n', "\r\n").as_bytes(), self.sip.gateway.unwrap())
            .await
            .unwrap();
    }

    pub async fn next(&self, holding: &str) -> String {
        loop {
            let text = String::from_utf8(self.sip.next().await).unwrap();
            if text.contains(holding) {
                return text;
            }
        }
    }

    pub async fn be_answered(&mut self) {
        let answer = self.next("SIP/2.0 200").await;
        self.to = line(&answer, "To:").into();
        [self.audio.gateway, self.text.gateway] =
            ["m=audio", "m=text"].map(|start| media_address(&answer, start));
        self.request("ACK", 1, "").await;
    }
}
