//! A WebSocket with bounds, whose liveness is the server's pings: a hidden tab's own timers barely run.

use std::time::Duration;

use axum::{
    body::Bytes,
    extract::ws::{CloseFrame, Message, WebSocket, WebSocketUpgrade, close_code},
};
use net119_transport::LARGEST_FRAME;
use tokio::time::{Instant, Interval, MissedTickBehavior, interval_at, sleep_until, timeout};
use tokio_util::task::task_tracker::TaskTrackerToken;

use super::SocketBudget;
use crate::Stopping;

/// One frame of a voice call: a quarter of a second.
pub const LARGEST_SOUND: usize = 2000;
/// A voice connection that takes nothing for this long is given up.
pub const SOUND_STALL: Duration = Duration::from_secs(5);

const PINGS_MISSED_WHEN_DEAD: u32 = 3;
const PROBE: Duration = Duration::from_secs(3);

/// Replaces the library's limits, which are far too generous for ten thousand sockets.
pub fn bounded(upgrade: WebSocketUpgrade) -> WebSocketUpgrade {
    upgrade
        .read_buffer_size(2048)
        .write_buffer_size(0)
        .max_write_buffer_size(64 * LARGEST_FRAME)
        .max_message_size(LARGEST_FRAME)
        .max_frame_size(LARGEST_FRAME)
}

pub enum Heard {
    Data(Bytes),
    /// The other end has read everything up to the ping with this payload.
    Pong(Bytes),
    /// It is time for a ping.
    Tick,
}

pub struct Socket {
    socket: WebSocket,
    budget: SocketBudget,
    /// Whether the next message has been charged already.
    is_next_paid: bool,
    ticks: Interval,
    last_heard: Instant,
    probe_until: Option<Instant>,
    last_words: Option<CloseFrame>,
    stopping: Stopping,
    _hold: TaskTrackerToken,
}

impl Socket {
    /// `budget` must also be among the extensions of the response that upgrades the connection.
    pub fn new(socket: WebSocket, budget: SocketBudget, ping_every: Duration, stopping: &Stopping) -> Self {
        let mut ticks = interval_at(Instant::now() + ping_every, ping_every);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let (stopping, _hold) = (stopping.clone(), stopping.hold());
        Self {
            socket,
            budget,
            is_next_paid: false,
            ticks,
            last_heard: Instant::now(),
            probe_until: None,
            last_words: None,
            stopping,
            _hold,
        }
    }

    fn patience(&self) -> Duration {
        self.ticks.period() * PINGS_MISSED_WHEN_DEAD
    }

    /// `None` when the other end is gone. Safe to cancel.
    ///
    /// Every message, ping and pong is charged before it is read. A sender who is over the limit is slowed down
    /// and not refused, since the next message may be an answer to a call.
    pub async fn next(&mut self) -> Option<Heard> {
        let patience = self.patience();
        loop {
            let paid_message = async {
                if !self.is_next_paid {
                    self.budget.pay_for_message().await;
                    self.is_next_paid = true;
                }
                self.socket.recv().await
            };
            let message = tokio::select! {
                biased;
                () = self.stopping.begun() => {
                    self.last_words = Some(CloseFrame { code: close_code::RESTART, reason: "the server is stopping".into() });
                    return None;
                }
                message = paid_message => message?,
                () = sleep_until(self.probe_until.unwrap_or(self.last_heard)), if self.probe_until.is_some() => return None,
                _ = self.ticks.tick() => return (self.last_heard.elapsed() < patience).then_some(Heard::Tick),
            };
            self.is_next_paid = false;
            (self.last_heard, self.probe_until) = (Instant::now(), None);
            match message {
                Ok(Message::Text(text)) => return Some(Heard::Data(text.into())),
                Ok(Message::Binary(bytes)) => return Some(Heard::Data(bytes)),
                Ok(Message::Pong(payload)) => return Some(Heard::Pong(payload)),
                Ok(Message::Ping(_) | Message::Close(_)) => {}
                Err(cause) => {
                    let reason: String = cause.to_string().chars().filter(char::is_ascii).take(120).collect();
                    self.last_words = Some(CloseFrame { code: close_code::POLICY, reason: reason.into() });
                    return None;
                }
            }
        }
    }

    /// `None` when the other end is gone.
    pub async fn send(&mut self, text: String) -> Option<()> {
        self.write(Message::text(text)).await
    }

    pub async fn ping(&mut self, payload: Bytes) -> Option<()> {
        self.write(Message::Ping(payload)).await
    }

    /// A ping that must be answered within 3 s.
    pub async fn probe(&mut self) -> Option<()> {
        self.probe_until.get_or_insert(Instant::now() + PROBE);
        self.ping(Bytes::new()).await
    }

    /// Tells the other end why, if we know.
    pub async fn close(mut self) {
        let last_words = self.last_words.take();
        self.write(Message::Close(last_words)).await;
    }

    async fn write(&mut self, message: Message) -> Option<()> {
        timeout(self.patience(), self.socket.send(message)).await.ok()?.ok()
    }
}
