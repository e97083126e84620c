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
        let line = |start| answer.lines().find(|line| line.starts_with(start)).unwrap();
        let address = |start| format!("127.0.0.1:{}", line(start).split(' ').nth(1).unwrap()).parse().ok();
        (self.to, self.audio.gateway, self.text.gateway) =
            (line("To:").into(), address("m=audio"), address("m=text"));
        self.request("ACK", 1, "").await;
    }
}
