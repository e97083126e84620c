//! A carrier's SIP calls over UDP, and a far end that answers them for a proxy.

use anyhow::{Context, Result};
use tokio::net::UdpSocket;

use super::{number_after, terminal::ITEM};
use crate::{
    load::{Schedule, Tally},
    site::number_of,
};

fn header<'a>(message: &'a str, name: &str) -> &'a str {
    message.lines().find(|line| line.starts_with(name)).unwrap_or_default()
}

fn with_sdp(head: &str, media_port: u16) -> String {
    let sdp = format!(
        "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\nm=audio {media_port} RTP/AVP 0\r\na=ptime:20\r\n"
    );
    format!("{head}Content-Type: application/sdp\r\nContent-Length: {}\r\n\r\n{sdp}", sdp.len())
}

async fn next(socket: &UdpSocket) -> Result<(String, std::net::SocketAddr)> {
    let mut datagram = [0; 4096];
    let (length, source) = socket.recv_from(&mut datagram).await?;
    Ok((str::from_utf8(&datagram[..length])?.into(), source))
}

pub(crate) struct Carrier {
    sip: UdpSocket,
    pub rtp: UdpSocket,
    centres: usize,
}

impl Carrier {
    pub async fn new(port: u16, centres: usize) -> Result<Self> {
        let (sip, rtp) = (UdpSocket::bind("127.0.0.1:0").await?, UdpSocket::bind("127.0.0.1:0").await?);
        sip.connect(("127.0.0.1", port)).await?;
        Ok(Self { sip, rtp, centres })
    }

    fn head(&self, (method, number): (&str, u32), item: usize, to: &str) -> Result<String> {
        let own = self.sip.local_addr()?;
        Ok(format!(
            "{method} urn:service:sos.fire SIP/2.0\r\nVia: SIP/2.0/UDP {own};branch=z9hG4bK{method}{item}\r\nMax-Forwards: 70\r\n{to}\r\n\
             From: <sip:+819000000001@one.example;user=phone>;tag=1\r\nCall-ID: {ITEM}{item}@{own}\r\nCSeq: {number} {method}\r\nContact: <sip:{own}>\r\n"
        ))
    }

    async fn invite(&self, item: usize) -> Result<()> {
        let more = format!(
            "Route: <sip:{}@west.example;user=phone;lr>\r\nP-Asserted-Identity: <tel:+819000000001>\r\n\
             Allow: INVITE,ACK,BYE,CANCEL,PRACK,UPDATE\r\nSupported: timer\r\nSession-Expires: 300;refresher=uac\r\n",
            number_of(item % self.centres)
        );
        let head = self.head(("INVITE", 1), item, "To: <urn:service:sos.fire>")? + &more;
        Ok(self.sip.send(with_sdp(&head, self.rtp.local_addr()?.port()).as_bytes()).await.map(drop)?)
    }

    async fn follow(&self, request: (&str, u32), answer: &str) -> Result<()> {
        let item = number_after(ITEM, answer.as_bytes()).context("a response has no Call-ID of ours")?;
        let text = self.head(request, item, header(answer, "To:"))? + "Content-Length: 0\r\n\r\n";
        Ok(self.sip.send(text.as_bytes()).await.map(drop)?)
    }

    /// Each call is ended as soon as it is answered, and counted when its BYE is. It never returns by itself.
    pub async fn call_all(&self, schedule: Schedule, ended: &Tally) -> Result<()> {
        let mut batches = schedule.batches();
        loop {
            tokio::select! {
                Some(batch) = batches.recv() => for item in batch {
                    self.invite(item).await?;
                },
                response = next(&self.sip) => match response?.0 {
                    response if !response.starts_with("SIP/2.0 200") => {}
                    response if response.contains("2 BYE") => number_after(ITEM, response.as_bytes()).into_iter().for_each(|item| ended.note(item)),
                    answer => {
                        self.follow(("ACK", 1), &answer).await?;
                        self.follow(("BYE", 2), &answer).await?;
                    }
                },
            }
        }
    }

    /// A call that stays, with `rtp` connected to its other end.
    pub async fn call(&self) -> Result<()> {
        self.invite(0).await?;
        loop {
            let (response, _) = next(&self.sip).await?;
            if let Some(port) = number_after("m=audio ", response.as_bytes()) {
                self.rtp.connect(("127.0.0.1", u16::try_from(port)?)).await?;
                return self.follow(("ACK", 1), &response).await;
            }
        }
    }
}

/// Rings and answers every call, as the terminals do.
pub(crate) async fn answer_all(socket: &UdpSocket) -> Result<()> {
    loop {
        let (request, proxy) = next(socket).await?;
        let is_copied =
            |line: &&str| ["Via:", "From:", "Call-ID:", "CSeq:"].iter().any(|name| line.starts_with(name));
        let copied: String = request.lines().filter(is_copied).flat_map(|line| [line, "\r\n"]).collect();
        let head = |status| format!("SIP/2.0 {status}\r\n{copied}To: <urn:service:sos.fire>;tag=2\r\n");
        let bare = |status| head(status) + "Content-Length: 0\r\n\r\n";
        let responses = match request.split(' ').next() {
            Some("INVITE") => {
                vec![bare("180 Ringing"), with_sdp(&head("200 OK"), socket.local_addr()?.port())]
            }
            Some("BYE") => vec![bare("200 OK")],
            _ => Vec::new(),
        };
        for response in responses {
            socket.send_to(response.as_bytes(), proxy).await?;
        }
    }
}
