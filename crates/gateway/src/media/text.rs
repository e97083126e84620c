//! Real-time text (RFC 4103), with the redundancy of RFC 2198.

use std::{collections::VecDeque, time::Duration};

pub const BETWEEN_PACKETS: Duration = Duration::from_millis(300);
/// RFC 4103's default of 30 characters a second.
const LETTERS_AT_ONCE: usize = 9;
const LOST: &str = "\u{fffd}";
const LINE_END: &str = "\u{2028}";

/// Oldest first.
fn blocks(payload: &[u8]) -> Option<Vec<&[u8]>> {
    let (mut lengths, mut rest) = (Vec::new(), payload);
    while let [128..=255, _, high, low, after @ ..] = rest {
        lengths.push(usize::from(u16::from_be_bytes([high & 3, *low])));
        rest = after;
    }
    let mut rest = rest.get(1..)?;
    let mut blocks =
        lengths.into_iter().map(|length| rest.split_off(..length)).collect::<Option<Vec<_>>>()?;
    blocks.push(rest);
    Some(blocks)
}

/// What is new in a packet that comes after `missed` lost ones. A loss that cannot be made good is marked.
pub fn read(payload: &[u8], is_redundant: bool, missed: u16) -> String {
    let Some(blocks) = (if is_redundant { blocks(payload) } else { Some(vec![payload]) }) else {
        return LOST.into();
    };
    let first_new = blocks.len().checked_sub(usize::from(missed) + 1);
    let text = String::from_utf8_lossy(&blocks[first_new.unwrap_or(0)..].concat()).replace(LINE_END, "\n");
    let is_shown =
        |letter: &char| matches!(letter, '\n' | '\u{8}') || !(letter.is_control() || *letter == '\u{feff}');
    if first_new.is_none() { LOST } else { "" }.chars().chain(text.chars().filter(is_shown)).collect()
}

#[derive(Default)]
pub struct Typist {
    waiting: VecDeque<char>,
    /// The last two packets' own text, oldest first.
    sent: [String; 2],
}

impl Typist {
    pub fn add(&mut self, text: &str) {
        self.waiting.extend(text.replace('\n', LINE_END).chars());
    }

    pub fn is_busy(&self) -> bool {
        !self.waiting.is_empty() || !self.has_paused()
    }

    pub fn has_paused(&self) -> bool {
        self.sent.iter().all(String::is_empty)
    }

    /// The next payload. `redundant_of` is the payload type of plain text, if redundancy is in use.
    pub fn next(&mut self, redundant_of: Option<u8>) -> Vec<u8> {
        let text: String = self.waiting.drain(..self.waiting.len().min(LETTERS_AT_ONCE)).collect();
        let mut payload = Vec::new();
        if let Some(kind) = redundant_of {
            for (age, block) in [2, 1].into_iter().zip(&self.sent) {
                let offset = age * BETWEEN_PACKETS.as_millis() as u32;
                payload
                    .extend((u32::from(kind | 128) << 24 | offset << 10 | block.len() as u32).to_be_bytes());
            }
            payload.push(kind);
            payload.extend(self.sent.concat().bytes());
        }
        payload.extend(text.bytes());
        self.sent = [std::mem::take(&mut self.sent[1]), text];
        payload
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn redundancy_makes_good_two_lost_packets_and_a_third_is_marked() {
        let text = "あいうえおかきくけこさしすせそたちつてとなにぬねのはひふへほまみむめもやゆよ\n";
        let mut typist = Typist::default();
        typist.add(text);
        let packets: Vec<_> =
            std::iter::from_fn(|| typist.is_busy().then(|| typist.next(Some(98)))).collect();
        assert_eq!(packets[0][..9], [0xe2, 0x09, 0x60, 0, 0xe2, 0x04, 0xb0, 0, 98]);
        let after_losing = |lost: usize| {
            let kept = packets.iter().enumerate().filter(|(index, _)| !(1..=lost).contains(index));
            kept.map(|(index, packet)| read(packet, true, if index == lost + 1 { lost as u16 } else { 0 }))
                .collect::<String>()
        };
        assert_eq!([after_losing(0), after_losing(2)], [text, text]);
        assert_eq!(after_losing(3), text.replace("こさしすせそたちつ", LOST));
        assert_eq!(read(&[0xe2, 0, 0, 9, 98, b'a'], true, 0), LOST);
        assert_eq!(read("\u{feff}a\u{8}\r\n".as_bytes(), false, 1), "\u{fffd}a\u{8}\n");
    }
}
