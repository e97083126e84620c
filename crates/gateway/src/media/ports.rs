//! The UDP ports for RTP. One must be ours before a session description names it.

use std::{
    cell::Cell,
    io,
    net::{IpAddr, UdpSocket},
    sync::Arc,
};

use serde::{Deserialize, Serialize};

/// Open for as long as it is kept. Only its number is stored.
#[derive(Serialize, Deserialize)]
pub struct Port {
    pub number: u16,
    #[serde(skip)]
    pub socket: Option<Arc<UdpSocket>>,
}

pub struct Ports {
    host: IpAddr,
    range: Option<(u16, u16)>,
    /// They are used in turn, so that an ended call's last packets reach no other.
    tried: Cell<usize>,
}

impl Ports {
    pub fn new(host: IpAddr, range: Option<(u16, u16)>) -> Self {
        Self { host, range, tried: Cell::new(0) }
    }

    pub fn reopen(&self, number: u16) -> io::Result<Port> {
        let socket = UdpSocket::bind((self.host, number))?;
        socket.set_nonblocking(true)?;
        Ok(Port { number: socket.local_addr()?.port(), socket: Some(socket.into()) })
    }

    /// An even one, since the carrier sends its RTCP to the next.
    pub fn open(&self) -> Option<Port> {
        let Some((first, last)) = self.range else {
            return (0..64).map_while(|_| self.reopen(0).ok()).find(|port| port.number % 2 == 0);
        };
        let even = (first.checked_next_multiple_of(2)?..=last).step_by(2);
        let count = even.len();
        (0..count).find_map(|_| {
            self.reopen(even.clone().nth(self.tried.replace(self.tried.get() + 1) % count)?).ok()
        })
    }
}
