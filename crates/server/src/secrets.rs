//! Unguessable tokens, and names that are never used twice.

use sha2::{Digest, Sha256};

/// In hexadecimal, because mail programs cut a link short at a final `-` or `_`.
const TOKEN_BYTES: usize = 16;

fn random<const N: usize>() -> [u8; N] {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).expect("every supported system has a source of randomness");
    bytes
}

pub fn new_token() -> String {
    hex(&random::<TOKEN_BYTES>())
}

/// What is stored and compared in a token's place, so that neither a backup nor timing gives it away.
pub fn token_hash(token: &str) -> String {
    hex(&Sha256::digest(token))
}

pub fn hex(bytes: &[u8]) -> String {
    bytes
        .iter()
        .flat_map(|byte| [byte >> 4, byte & 15])
        .filter_map(|digit| char::from_digit(digit.into(), 16))
        .collect()
}

/// Makes names and tokens from a seed, so that call logic needs no source of randomness.
pub struct Mint {
    seed: [u8; 32],
    count: u64,
}

impl Mint {
    pub fn seeded(seed: &[u8]) -> Self {
        Self { seed: Sha256::digest(seed).into(), count: 0 }
    }

    pub(crate) fn random() -> Self {
        Self::seeded(&random::<32>())
    }

    fn next(&mut self) -> [u8; 32] {
        self.count += 1;
        Sha256::new().chain_update(self.seed).chain_update(self.count.to_be_bytes()).finalize().into()
    }

    /// 16 hexadecimal digits.
    pub fn name(&mut self) -> String {
        hex(&self.next()[..8])
    }

    pub fn token(&mut self) -> String {
        hex(&self.next()[..TOKEN_BYTES])
    }

    /// A name that sorts after every earlier one, as long as the clock does not go back.
    pub(crate) fn serial(&mut self, millis: i64) -> String {
        let name = self.name();
        format!("{millis:013}-{:010}-{name}", self.count)
    }
}
