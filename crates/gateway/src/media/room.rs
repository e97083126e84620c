//! One call's media. Between two people sound is passed on as it comes, which adds no delay.

use std::{collections::BTreeMap, future::poll_fn, net::SocketAddr, sync::Arc, task::Poll, time::Duration};

use bytes::Bytes;
use net119_server::{Alarm, Monitor, SessionId};
use tokio::{
    sync::mpsc,
    time::{Instant, MissedTickBehavior, interval, sleep_until},
};

use super::{
    Channel, End, PACKET,
    mixer::Mixer,
    rtp::Rtp,
    text::{self, BETWEEN_PACKETS, Typist},
};
use crate::{Finding, Report};

const PACKET_TIME: Duration = Duration::from_millis(20);
const SAMPLES_A_MILLISECOND: u32 = 8;
/// After a longer gap our timestamps follow the clock again.
const PAUSE: Duration = Duration::from_millis(200);
/// How long an answered call may be without its Callee's connection before the operator is told.
const UNHEARD: Duration = Duration::from_secs(10);

pub enum Order {
    Wire(Vec<(usize, End)>),
    Plug(usize, mpsc::Sender<Bytes>),
    Type(usize, String),
}

#[derive(Default)]
struct Seat {
    ear: Option<mpsc::Sender<Bytes>>,
    is_answered_desk: bool,
    audio: Option<Rtp>,
    text: Option<Rtp>,
    unsent: Vec<u8>,
    /// When the last audio packet was sent, and its timestamp.
    last_sent: Option<(Instant, u32)>,
    typist: Typist,
}

impl Seat {
    fn hears(&self) -> bool {
        self.audio.is_some() || self.ear.as_ref().is_some_and(|ear| !ear.is_closed())
    }

    fn play(&mut self, sound: Bytes) {
        let Some(rtp) = &mut self.audio else {
            return drop(self.ear.as_ref().map(|ear| ear.try_send(sound)));
        };
        self.unsent.extend(sound);
        for packet in self.unsent.chunks_exact(PACKET) {
            let (now, gap) = (Instant::now(), self.last_sent.map(|(at, _)| at.elapsed()));
            let pause = gap.filter(|gap| *gap > PAUSE);
            let step = pause
                .map_or(PACKET as u32, |gap| (gap.as_millis() as u32).wrapping_mul(SAMPLES_A_MILLISECOND));
            let timestamp =
                self.last_sent.map_or_else(|| fastrand::u32(..), |(_, last)| last.wrapping_add(step));
            rtp.send(rtp.channel.stream.payload, timestamp, gap.is_none() || pause.is_some(), packet);
            self.last_sent = Some((now, timestamp));
        }
        self.unsent.drain(..self.unsent.len() / PACKET * PACKET);
    }

    fn type_on(&mut self, timestamp: u32) {
        // Text waits while it has nowhere to go, as on hold.
        let Some(rtp) = self.text.as_mut().filter(|rtp| self.typist.is_busy() && rtp.destination().is_some())
        else {
            return;
        };
        let (stream, is_first) = (rtp.channel.stream, self.typist.has_paused());
        let payload = self.typist.next(stream.redundant.map(|_| stream.payload));
        rtp.send(stream.redundant.unwrap_or(stream.payload), timestamp, is_first, &payload);
    }
}

pub struct Room {
    call: SessionId,
    reports: mpsc::Sender<Report>,
    seats: BTreeMap<usize, Seat>,
    mixer: Mixer,
    look_at: Option<Instant>,
    monitor: Arc<Monitor>,
}

impl Room {
    pub(crate) fn new(call: SessionId, reports: mpsc::Sender<Report>, monitor: Arc<Monitor>) -> Self {
        Self { call, reports, seats: BTreeMap::new(), mixer: Mixer::default(), look_at: None, monitor }
    }

    pub async fn run(
        mut self,
        mut orders: mpsc::UnboundedReceiver<Order>,
        mut sounds: mpsc::Receiver<(usize, Bytes)>,
    ) {
        let (mut mixing, mut typing) = (interval(PACKET_TIME), interval(BETWEEN_PACKETS));
        mixing.set_missed_tick_behavior(MissedTickBehavior::Skip);
        typing.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let (mut buffer, began) = (vec![0; 2048], Instant::now());
        loop {
            tokio::select! {
                // Orders come first, so that one who has left the room is heard no more.
                biased;
                order = orders.recv() => match order {
                    Some(order) => self.obey(order),
                    None => return,
                },
                Some((leg, sound)) = sounds.recv() => if self.seats.contains_key(&leg) {
                    self.spread(leg, sound);
                },
                _ = mixing.tick(), if self.needs_mixing() => {
                    let heard_by = self.mixer.next();
                    self.seats.iter_mut().for_each(|(leg, seat)| seat.play(heard_by(*leg).into()));
                }
                _ = typing.tick(), if self.seats.values().any(|seat| seat.typist.is_busy()) => {
                    self.seats.values_mut().for_each(|seat| seat.type_on(began.elapsed().as_millis() as u32));
                }
                () = sleep_until(self.look_at.unwrap_or(began)), if self.look_at.is_some() => {
                    self.look_at = None;
                    if self.seats.values().any(|seat| seat.is_answered_desk && seat.ear.is_none()) {
                        let what = "a centre has answered a voice call, and its Callee has not connected for the sound";
                        self.monitor.raise(Alarm::fault(what));
                    }
                }
                (leg, is_text, length, source) = self.next_datagram(&mut buffer) => {
                    self.on_datagram(leg, is_text, &buffer[..length], source).await;
                }
            }
        }
    }

    fn obey(&mut self, order: Order) {
        match order {
            Order::Plug(leg, ear) => self.seats.entry(leg).or_default().ear = Some(ear),
            Order::Type(leg, text) => self.seats.entry(leg).or_default().typist.add(&text),
            Order::Wire(ends) => {
                self.seats.retain(|leg, _| ends.iter().any(|(wired, _)| wired == leg));
                self.look_at = Some(Instant::now() + UNHEARD);
                for (leg, end) in ends {
                    let seat = self.seats.entry(leg).or_default();
                    match end {
                        End::Desk { is_answered, .. } => seat.is_answered_desk = is_answered,
                        End::Operator { .. } => {}
                        End::Line { audio, text } => {
                            seat.audio = open(audio, seat.audio.take(), &self.monitor);
                            seat.text = open(text, seat.text.take(), &self.monitor);
                        }
                    }
                }
            }
        }
    }

    fn needs_mixing(&self) -> bool {
        self.seats.values().filter(|seat| seat.hears()).count() > 2
    }

    fn spread(&mut self, from: usize, sound: Bytes) {
        if self.needs_mixing() {
            return self.mixer.add(from, &sound);
        }
        self.seats.iter_mut().filter(|(leg, _)| **leg != from).for_each(|(_, seat)| seat.play(sound.clone()));
    }

    /// Text first, so that a flood of sound cannot hold it up.
    async fn next_datagram(&self, buffer: &mut [u8]) -> (usize, bool, usize, SocketAddr) {
        poll_fn(|context| {
            for (leg, seat) in &self.seats {
                for (rtp, is_text) in [(&seat.text, true), (&seat.audio, false)] {
                    match rtp.as_ref().map(|rtp| rtp.poll(context, buffer)) {
                        Some(Poll::Ready(Ok((length, source)))) => {
                            return Poll::Ready((*leg, is_text, length, source));
                        }
                        // Some systems report here that an earlier packet of ours was refused.
                        Some(Poll::Ready(Err(_))) => context.waker().wake_by_ref(),
                        _ => {}
                    }
                }
            }
            Poll::Pending
        })
        .await
    }

    async fn on_datagram(
        &mut self,
        leg: usize,
        is_text: bool,
        datagram: &[u8],
        source: SocketAddr,
    ) -> Option<()> {
        let seat = self.seats.get_mut(&leg)?;
        let rtp = if is_text { &mut seat.text } else { &mut seat.audio }.as_mut()?;
        let (stream, packet) = (rtp.channel.stream, rtp.take(datagram, source)?);
        let is_redundant = is_text && stream.redundant == Some(packet.payload_type);
        if !is_redundant && packet.payload_type != stream.payload {
            return None;
        }
        if !is_text {
            self.spread(leg, Bytes::copy_from_slice(packet.payload));
            return None;
        }
        let typed = Some(text::read(packet.payload, is_redundant, packet.missed))
            .filter(|typed| !typed.is_empty())?;
        self.reports.send(Report { call: self.call.clone(), leg, finding: Finding::Typed(typed) }).await.ok()
    }
}

fn open(channel: Option<Channel>, earlier: Option<Rtp>, monitor: &Monitor) -> Option<Rtp> {
    let channel = channel?;
    if channel.stream.receives && channel.stream.address.is_some_and(|address| !channel.lists(address)) {
        monitor
            .raise(Alarm::fault("a carrier wants RTP at an address that is not in its `media` or `allow`"));
    }
    Rtp::new(channel, earlier)
        .inspect_err(|cause| monitor.raise(Alarm::fault("a call's RTP port cannot be used").caused_by(cause)))
        .ok()
}
