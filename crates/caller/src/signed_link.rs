//! The links in mails (§7.6). They are signed and not stored, and work any number of times until they
//! expire, since mail scanners open them first.

use hmac::{Hmac, KeyInit, Mac};
use net119_protocol::{Address, CentreId, Time};
use net119_server::hex;
use sha2::Sha256;

const SHORTEST_KEY: usize = 32;
const TAG_BYTES: usize = 16;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct SignedLink {
    pub user: Address,
    /// The centre that the link calls. Without one it only leads back to the citizen's page.
    pub callback: Option<CentreId>,
    /// In whole seconds.
    pub expires: Time,
}

/// The first key signs and every key verifies, so a key can be replaced without breaking a link.
pub(crate) struct LinkKeys(Vec<Hmac<Sha256>>);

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

    pub fn sign(&self, link: &SignedLink) -> String {
        let callback = link.callback.as_ref().map_or("0", CentreId::as_str);
        let claim = format!(
            "{}-{}-{callback}-{}",
            link.user.queue.centre,
            link.user.user,
            link.expires.millis() / 1000
        );
        let tag = self.0[0].clone().chain_update(&claim).finalize().into_bytes();
        format!("{claim}-{}", hex(&tag[..TAG_BYTES]))
    }

    /// A report URL's token has no hyphen.
    pub fn is_signed(token: &str) -> bool {
        token.contains('-')
    }

    pub fn verify(&self, token: &str) -> Option<SignedLink> {
        let (claim, written_tag) = token.rsplit_once('-')?;
        let tag = u128::from_str_radix(written_tag, 16).ok()?.to_be_bytes();
        // `verify_truncated_left` compares in constant time.
        let is_genuine =
            self.0.iter().any(|key| key.clone().chain_update(claim).verify_truncated_left(&tag).is_ok());
        let [region, uid, callback, seconds] = claim.split('-').collect::<Vec<_>>()[..] else { return None };
        (is_genuine && hex(&tag) == written_tag).then_some(SignedLink {
            user: Address::of_user(&uid.parse().ok()?, &region.parse().ok()?),
            callback: callback.parse().ok(),
            expires: Time::from_millis(seconds.parse::<i64>().ok()?.checked_mul(1000)?),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn keys(letters: &str) -> LinkKeys {
        LinkKeys::parse(
            &letters.chars().map(|letter| letter.to_string().repeat(32) + "\r\n").collect::<String>(),
        )
        .unwrap()
    }

    fn link(callback: Option<&str>) -> SignedLink {
        let (user, callback) =
            ("net119:u1@tokyo.caller".parse().unwrap(), callback.map(|id| id.parse().unwrap()));
        SignedLink { user, callback, expires: Time::from_millis(1_800_000_000_000) }
    }

    #[test]
    fn a_link_with_any_one_character_changed_is_refused() {
        let token = keys("a").sign(&link(Some("osaka")));
        assert_eq!(keys("a").verify(&token), Some(link(Some("osaka"))));
        for (index, original) in token.char_indices() {
            for other in ['0', 'b', 'B', '-', '+'].into_iter().filter(|other| *other != original) {
                let changed = format!("{}{other}{}", &token[..index], &token[index + 1..]);
                assert_eq!(keys("a").verify(&changed), None, "{changed}");
            }
        }
    }

    #[test]
    fn an_old_key_verifies_until_it_is_removed_and_only_the_first_signs() {
        let old_token = keys("a").sign(&link(None));
        assert_eq!(keys("ba").verify(&old_token), Some(link(None)));
        assert_eq!(keys("b").verify(&old_token), None);
        assert_eq!(keys("ba").sign(&link(None)), keys("b").sign(&link(None)));
        assert!(LinkKeys::parse("# none\n").is_err() && LinkKeys::parse("short").is_err());
    }
}
