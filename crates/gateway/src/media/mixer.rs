//! Three or more people in one call, as during a transfer. Each hears all the others.

use std::collections::{BTreeMap, VecDeque};

use audio_codec_algorithms::{decode_ulaw, encode_ulaw};

use super::PACKET;

/// Older sound is dropped, so that a burst leaves no lasting delay.
const MOST_WAITING: usize = 5 * PACKET;

#[derive(Default)]
pub struct Mixer(BTreeMap<usize, VecDeque<u8>>);

impl Mixer {
    pub fn add(&mut self, leg: usize, sound: &[u8]) {
        let waiting = self.0.entry(leg).or_default();
        waiting.extend(sound);
        waiting.drain(..waiting.len().saturating_sub(MOST_WAITING));
    }

    /// The next 20 ms, as a function from a leg to what it hears.
    pub fn next(&mut self) -> impl Fn(usize) -> Vec<u8> + use<> {
        let ready = self.0.iter_mut().filter(|(_, waiting)| waiting.len() >= PACKET);
        let voices: Vec<(usize, Vec<i16>)> =
            ready.map(|(leg, waiting)| (*leg, waiting.drain(..PACKET).map(decode_ulaw).collect())).collect();
        move |listener| {
            let others = || voices.iter().filter(|(leg, _)| *leg != listener);
            (0..PACKET)
                .map(|at| encode_ulaw(others().fold(0_i16, |sum, (_, voice)| sum.saturating_add(voice[at]))))
                .collect()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_of_three_hears_the_sum_of_the_others() {
        let mut mixer = Mixer::default();
        mixer.add(0, &[encode_ulaw(1000); PACKET]);
        mixer.add(1, &[encode_ulaw(4000); PACKET]);
        let heard_by = mixer.next();
        assert_eq!(
            [0, 1, 2].map(&heard_by),
            [4000, 1000, 5000].map(|level| vec![encode_ulaw(level); PACKET])
        );
        assert_eq!(mixer.next()(2), [encode_ulaw(0); PACKET]);
    }
}
