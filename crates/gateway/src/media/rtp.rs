//! One RTP stream with a carrier.

use std::{
    io,
    net::SocketAddr,
    sync::Arc,
    task::{Context, Poll},
};

use net119_transport::Network;
use rtp_types::{RtpPacket, RtpPacketBuilder};
use tokio::{io::ReadBuf, net::UdpSocket};

use crate::sdp::Stream;

/// Further back than this, a number is not a late packet's but a new start (RFC 3550 §A.1).
const MOST_MISORDER: u16 = 100;

#[derive(Clone)]
pub struct Channel {
    pub socket: Arc<std::net::UdpSocket>,
    pub stream: Stream,
    /// The carrier's hosts.
    pub listed: Vec<Network>,
}

impl PartialEq for Channel {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.socket, &other.socket) && self.stream == other.stream
    }
}

impl Channel {
    pub fn lists(&self, peer: SocketAddr) -> bool {
        self.listed.iter().any(|network| network.contains(peer.ip()))
    }
}

pub struct Packet<'a> {
    pub payload_type: u8,
    pub payload: &'a [u8],
    /// How many were lost just before it.
    pub missed: u16,
}

pub struct Rtp {
    pub channel: Channel,
    socket: UdpSocket,
    /// Where its packets come from, for a carrier that has described an address which we may not use.
    seen_at: Option<SocketAddr>,
    last_heard: Option<(u32, u16)>,
    ssrc: u32,
    sequence: u16,
}

impl Rtp {
    /// Goes on from `earlier` if that has the same socket.
    pub fn new(channel: Channel, earlier: Option<Self>) -> io::Result<Self> {
        if let Some(earlier) = earlier.filter(|earlier| Arc::ptr_eq(&earlier.channel.socket, &channel.socket))
        {
            return Ok(Self { channel, ..earlier });
        }
        let socket = UdpSocket::from_std(channel.socket.try_clone()?)?;
        Ok(Self {
            channel,
            socket,
            seen_at: None,
            last_heard: None,
            ssrc: fastrand::u32(..),
            sequence: fastrand::u16(..),
        })
    }

    pub fn poll(&self, context: &mut Context, buffer: &mut [u8]) -> Poll<io::Result<(usize, SocketAddr)>> {
        let mut buffer = ReadBuf::new(buffer);
        self.socket.poll_recv_from(context, &mut buffer).map_ok(|source| (buffer.filled().len(), source))
    }

    /// `None` for a stranger's packet, a late one and a repeated one.
    pub fn take<'a>(&mut self, datagram: &'a [u8], source: SocketAddr) -> Option<Packet<'a>> {
        let packet = RtpPacket::parse(datagram).ok().filter(|_| self.channel.lists(source))?;
        let (ssrc, number) = (packet.ssrc(), packet.sequence_number());
        let missed = match self.last_heard.filter(|(earlier, _)| *earlier == ssrc) {
            Some((_, last)) if last.wrapping_sub(number) < MOST_MISORDER => return None,
            Some((_, last)) => number.wrapping_sub(last) - 1,
            None => 0,
        };
        (self.last_heard, self.seen_at) = (Some((ssrc, number)), Some(source));
        let start = packet.payload_offset();
        Some(Packet {
            payload_type: packet.payload_type(),
            payload: datagram.get(start..start + packet.payload_len())?,
            missed,
        })
    }

    pub fn destination(&self) -> Option<SocketAddr> {
        let Stream { address, receives, .. } = self.channel.stream;
        address.filter(|address| self.channel.lists(*address)).or(self.seen_at).filter(|_| receives)
    }

    pub fn send(&mut self, payload_type: u8, timestamp: u32, is_first: bool, payload: &[u8]) {
        let Some(destination) = self.destination() else { return };
        self.sequence = self.sequence.wrapping_add(1);
        let packet = RtpPacketBuilder::<&[u8], &[u8]>::new().payload_type(payload_type).ssrc(self.ssrc);
        let packet =
            packet.sequence_number(self.sequence).timestamp(timestamp).marker_bit(is_first).payload(payload);
        // As if the network had lost it.
        let _ = packet.write_vec().map(|datagram| self.channel.socket.send_to(&datagram, destination));
    }
}
