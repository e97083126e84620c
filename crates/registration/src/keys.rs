//! The Caller's link keys, which stay outside the database so that a backup gives no link away.

use hmac::{Hmac, KeyInit, Mac};
use net119_server::{hex, new_token, token_hash};
use serde::{Deserialize, Serialize};
use sha2::Sha256;

const SHORTEST_KEY: usize = 32;

type Tag = [u8; 16];

/// The first key signs and every key verifies, so a key can be replaced without breaking a link.
pub struct LinkKeys(Vec<Hmac<Sha256>>);

/// What is stored of a token that must be mailed or printed later. Only a key turns it into the token.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Sealed {
    pub seed: String,
    pub hash: String,
}

fn tag(key: &Hmac<Sha256>, text: &str) -> Tag {
    let whole = key.clone().chain_update(text).finalize().into_bytes();
    std::array::from_fn(|index| whole[index])
}

/// No signed claim holds a space, so neither can pass for the other.
fn token(key: &Hmac<Sha256>, seed: &str) -> String {
    hex(&tag(key, &format!("token {seed}")))
}

impl LinkKeys {
    /// One key a line.
    pub fn parse(text: &str) -> Result<Self, String> {
        let lines = (1..)
            .zip(text.lines().map(str::trim))
            .filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
        let key = |(number, line): (u32, &str)| {
            let key = Hmac::new_from_slice(line.as_bytes()).ok().filter(|_| line.len() >= SHORTEST_KEY);
            key.ok_or_else(|| format!("the key in line {number} has fewer than {SHORTEST_KEY} characters"))
        };
        let keys = lines.map(key).collect::<Result<Vec<_>, _>>()?;
        if keys.is_empty() {
            Err("holds no key; make one with `openssl rand -hex 32`".into())
        } else {
            Ok(Self(keys))
        }
    }

    pub fn sign(&self, claim: &str) -> Tag {
        tag(&self.0[0], claim)
    }

    /// Compares in constant time.
    pub fn has_signed(&self, claim: &str, tag: &Tag) -> bool {
        self.0.iter().any(|key| key.clone().chain_update(claim).verify_truncated_left(tag).is_ok())
    }

    pub(crate) fn mint(&self) -> (String, Sealed) {
        let seed = new_token();
        let token = token(&self.0[0], &seed);
        let hash = token_hash(&token);
        (token, Sealed { seed, hash })
    }

    /// `None` if its key has been removed.
    pub(crate) fn unseal(&self, Sealed { seed, hash }: &Sealed) -> Option<String> {
        self.0.iter().map(|key| token(key, seed)).find(|token| token_hash(token) == *hash)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sealed_token_comes_back_under_its_own_key_and_no_other() {
        let keys = |letters: &[&str]| {
            LinkKeys::parse(&letters.iter().map(|key| key.repeat(32) + "\n").collect::<String>()).unwrap()
        };
        let (token, sealed) = keys(&["a"]).mint();
        assert_eq!(keys(&["b", "a"]).unseal(&sealed), Some(token));
        assert_eq!(keys(&["b"]).unseal(&sealed), None);
    }
}
