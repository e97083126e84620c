//! A line's streams: what the carrier has described, and our ports for them.

use std::io;

use net119_transport::Network;
use serde::{Deserialize, Serialize};

use super::Context;
use crate::{
    media::{Channel, End, Port},
    sdp::{Description, Refusal, Stream, connection},
};

#[derive(Serialize, Deserialize)]
pub struct Media {
    pub remote: Description,
    /// For audio, and for text.
    ports: [Option<Port>; 2],
    id: i64,
    version: u32,
    described: String,
}

impl Media {
    pub fn new(remote: Description, id: i64, context: &Context) -> Result<Self, Refusal> {
        let mut media = Self {
            remote: Description::blank(false),
            ports: [None, None],
            id,
            version: 0,
            described: String::new(),
        };
        media.follow(remote, context).map(|()| media)
    }

    /// A refusal leaves everything as it was.
    pub fn adopt(&mut self, sdp: &[u8], context: &Context) -> Result<(), Refusal> {
        self.follow(Description::read(sdp)?, context)
    }

    fn follow(&mut self, remote: Description, context: &Context) -> Result<(), Refusal> {
        for (port, stream) in self.ports.iter_mut().zip([remote.audio, remote.text]) {
            if stream.is_some() && port.is_none() {
                *port = Some(context.ports.open().ok_or((503, "no RTP port is free"))?);
            }
        }
        self.remote = remote;
        Ok(())
    }

    /// Its version rises only when it changes (RFC 3264 §8).
    pub fn describe(&mut self, context: &Context) -> String {
        let host = context.sip.address().ip();
        let [audio, text] = self.ports.each_ref().map(|port| port.as_ref().map_or(0, |port| port.number));
        let lines = self.remote.ours(host, audio, text);
        self.version += u32::from(lines != self.described);
        self.described = lines;
        format!("v=0\r\no=- {} {} {}\r\n{}", self.id, self.version, connection(host), self.described)
    }

    /// After a restart.
    pub fn reopen(&mut self, context: &Context) -> io::Result<()> {
        let mut closed = self.ports.iter_mut().flatten().filter(|port| port.socket.is_none());
        closed.try_for_each(|port| context.ports.reopen(port.number).map(|opened| *port = opened))
    }

    pub fn close(&mut self) {
        self.ports = [None, None];
    }

    pub fn end(&self, listed: Vec<Network>) -> End {
        let channel = |port: &Option<Port>, stream: Option<Stream>| {
            Some(Channel { socket: port.as_ref()?.socket.clone()?, stream: stream?, listed: listed.clone() })
        };
        End::Line {
            audio: channel(&self.ports[0], self.remote.audio),
            text: channel(&self.ports[1], self.remote.text),
        }
    }
}
