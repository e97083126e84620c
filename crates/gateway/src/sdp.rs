//! Offers and answers (RFC 3264) for G.711 µ-law and for real-time text (RFC 4103).

use std::net::{IpAddr, SocketAddr};

use sdp_types::{Media, Session};
use serde::{Deserialize, Serialize};

const PCMU: u8 = 0;

/// One stream, as the other side has described it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Stream {
    /// `None` if it has given a name, or none yet.
    pub address: Option<SocketAddr>,
    pub payload: u8,
    /// The payload type of text with redundancy.
    pub redundant: Option<u8>,
    pub sends: bool,
    pub receives: bool,
}

/// An answer has a line for each of the offer's, in its order.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Slot {
    Audio,
    Text,
    Refused(String),
}

#[derive(Serialize, Deserialize)]
pub struct Description {
    pub audio: Option<Stream>,
    pub text: Option<Stream>,
    slots: Vec<Slot>,
}

/// A status code, and its cause.
pub type Refusal = (u16, &'static str);

impl Description {
    /// What we offer.
    pub fn blank(has_text: bool) -> Self {
        let audio = Stream { address: None, payload: PCMU, redundant: None, sends: true, receives: true };
        let text = has_text.then_some(Stream { payload: 98, redundant: Some(100), ..audio });
        Self {
            audio: Some(audio),
            text,
            slots: [Slot::Audio].into_iter().chain(text.map(|_| Slot::Text)).collect(),
        }
    }

    pub fn read(sdp: &[u8]) -> Result<Self, Refusal> {
        let session =
            Session::parse(sdp.trim_ascii()).map_err(|_| (400, "the session description is malformed"))?;
        let mut found = Self { audio: None, text: None, slots: Vec::new() };
        for media in &session.medias {
            let (kept, slot, codec) = match media.media.as_str() {
                "text" => (&mut found.text, Slot::Text, "t140/1000"),
                _ => (&mut found.audio, Slot::Audio, "pcmu/8000"),
            };
            let usable = stream(&session, media, codec).filter(|_| kept.is_none() && media.media != "video");
            *kept = kept.or(usable);
            let refused = || {
                Slot::Refused(
                    format!("m={} 0 {} {}", media.media, media.proto, media.fmt)
                        .replace(char::is_control, " "),
                )
            };
            found.slots.push(if usable.is_some() { slot } else { refused() });
        }
        // Text alone will do, but not for a caller who expects to be heard.
        let wants_audio = session.medias.iter().any(|media| media.media == "audio" && media.port != 0);
        let is_usable = found.audio.is_some() || (found.text.is_some() && !wants_audio);
        if is_usable { Ok(found) } else { Err((488, "PCMU/8000 over RTP/AVP is needed")) }
    }

    /// Our side's lines after the origin.
    pub fn ours(&self, host: IpAddr, audio_port: u16, text_port: u16) -> String {
        let mut lines = vec!["s=-".into(), format!("c={}", connection(host)), "t=0 0".into()];
        for slot in &self.slots {
            let stream = match (slot, self.audio, self.text) {
                (Slot::Audio, Some(audio @ Stream { payload, .. }), _) => {
                    lines.extend([
                        format!("m=audio {audio_port} RTP/AVP {payload}"),
                        format!("a=rtpmap:{payload} PCMU/8000"),
                        "a=ptime:20".into(),
                    ]);
                    audio
                }
                (Slot::Text, _, Some(text @ Stream { payload, redundant, .. })) => {
                    let first = redundant.map(|red| format!("{red} ")).unwrap_or_default();
                    lines.extend([
                        format!("m=text {text_port} RTP/AVP {first}{payload}"),
                        format!("a=rtpmap:{payload} t140/1000"),
                    ]);
                    lines.extend(redundant.into_iter().flat_map(|red| {
                        [
                            format!("a=rtpmap:{red} red/1000"),
                            format!("a=fmtp:{red} {payload}/{payload}/{payload}"),
                        ]
                    }));
                    text
                }
                (Slot::Refused(line), ..) => {
                    lines.push(line.clone());
                    continue;
                }
                _ => continue,
            };
            let direction = DIRECTIONS
                .iter()
                .find(|(_, sends, receives)| (*sends, *receives) == (stream.receives, stream.sends));
            lines.extend(direction.map(|(name, ..)| format!("a={name}")));
        }
        lines.join("\r\n") + "\r\n"
    }
}

const DIRECTIONS: [(&str, bool, bool); 4] = [
    ("sendrecv", true, true),
    ("sendonly", true, false),
    ("recvonly", false, true),
    ("inactive", false, false),
];

pub fn connection(host: IpAddr) -> String {
    format!("IN IP{} {host}", if host.is_ipv4() { 4 } else { 6 })
}

fn stream(session: &Session, media: &Media, codec: &str) -> Option<Stream> {
    let payload_of = |codec: &str| {
        media.fmt.split(' ').find_map(|format| {
            let maps = media.attributes.iter().filter(|attribute| attribute.attribute == "rtpmap");
            let named = maps
                .filter_map(|map| map.value.as_ref()?.split_once(' '))
                .find(|(number, _)| *number == format);
            let name = named.map_or(if format == "0" { "pcmu/8000" } else { "" }, |(_, name)| name.trim());
            format
                .parse()
                .ok()
                .filter(|number| *number < 128 && name.trim_end_matches("/1").eq_ignore_ascii_case(codec))
        })
    };
    let payload = payload_of(codec).filter(|_| media.port != 0 && media.proto.starts_with("RTP/AVP"))?;
    let host = media.connections.first().or(session.connection.as_ref());
    let host = host.and_then(|host| host.connection_address.trim_matches(['[', ']']).parse::<IpAddr>().ok());
    let mut attributes = media.attributes.iter().chain(&session.attributes);
    let direction = attributes
        .find_map(|attribute| DIRECTIONS.into_iter().find(|(name, ..)| *name == attribute.attribute));
    let (_, sends, receives) = direction.unwrap_or(DIRECTIONS[0]);
    Some(Stream {
        address: host.map(|host| SocketAddr::new(host, media.port)),
        payload,
        redundant: payload_of("red/1000"),
        sends,
        // The old way to put a call on hold.
        receives: receives && !host.is_some_and(|host| host.is_unspecified()),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn answer(media: &str) -> Result<String, u16> {
        let offer = format!("v=0\no=- 1 1 IN IP6 2001:db8::1\ns=-\nc=IN IP6 2001:db8::1\nt=0 0\n{media}\n")
            .replace('\n', "\r\n");
        let ours = Description::read(offer.as_bytes()).map_err(|(code, _)| code)?.ours(
            [192, 0, 2, 1].into(),
            4000,
            4002,
        );
        Ok(ours.lines().skip(3).collect::<Vec<_>>().join("|"))
    }

    #[test]
    fn an_answer_has_a_line_for_each_offered_and_takes_only_pcmu_and_text() {
        let offer = "m=video 2 RTP/AVP 99\nm=audio 4 RTP/AVP 97 0\na=rtpmap:97 AMR/8000\na=sendonly\n\
                     m=text 6 RTP/AVP 112 111\na=rtpmap:111 T140/1000\na=rtpmap:112 red/1000";
        assert_eq!(
            answer(offer).unwrap(),
            "m=video 0 RTP/AVP 99|m=audio 4000 RTP/AVP 0|a=rtpmap:0 PCMU/8000|a=ptime:20|a=recvonly|\
             m=text 4002 RTP/AVP 112 111|a=rtpmap:111 t140/1000|a=rtpmap:112 red/1000|a=fmtp:112 111/111/111|a=sendrecv"
        );
        assert!(answer("m=text 6 RTP/AVP 98\na=rtpmap:98 t140/1000").is_ok());
        for unusable in [
            "m=audio 4 RTP/AVP 8",
            "m=audio 4 RTP/SAVP 0",
            "m=audio 0 RTP/AVP 0",
            "m=audio 4 RTP/AVP 8\nm=text 6 RTP/AVP 98\na=rtpmap:98 t140/1000",
        ] {
            assert_eq!(answer(unusable), Err(488), "{unusable}");
        }
        assert_eq!(answer("m=audio"), Err(400));
    }
}
