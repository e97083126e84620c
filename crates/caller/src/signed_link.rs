//! The links in mails (§7.6). They are signed and not stored, and work any number of times until they
//! expire, since mail scanners open them first.

use net119_protocol::{Address, CentreId, Time, Timer, Timers};
use net119_registration::LinkKeys;
use net119_server::hex;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct SignedLink {
    pub user: Address,
    /// The centre that the link calls. Without one it only leads back to the citizen's page.
    pub callback: Option<CentreId>,
    /// In whole seconds.
    pub expires: Time,
}

impl SignedLink {
    /// A new report URL is issued when a phone is lost, and that phone holds the old mails too. So this link
    /// works only with a report URL that had been issued by this time.
    pub fn signed_by(&self) -> i64 {
        let lifetime = Timers::default().get(Timer::CallbackLink).as_secs().cast_signed();
        self.expires.millis() - (lifetime - 1) * 1000
    }

    pub fn sign(&self, keys: &LinkKeys) -> String {
        let callback = self.callback.as_ref().map_or("0", CentreId::as_str);
        let claim = format!(
            "{}-{}-{callback}-{}",
            self.user.queue.centre,
            self.user.user,
            self.expires.millis() / 1000
        );
        format!("{claim}-{}", hex(&keys.sign(&claim)))
    }

    /// A report URL's token has no hyphen.
    pub fn is_signed(token: &str) -> bool {
        token.contains('-')
    }

    pub fn verify(token: &str, keys: &LinkKeys) -> Option<Self> {
        let (claim, written_tag) = token.rsplit_once('-')?;
        let tag = u128::from_str_radix(written_tag, 16).ok()?.to_be_bytes();
        let is_genuine = keys.has_signed(claim, &tag);
        let [region, uid, callback, seconds] = claim.split('-').collect::<Vec<_>>()[..] else { return None };
        (is_genuine && hex(&tag) == written_tag).then_some(Self {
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
        let token = link(Some("osaka")).sign(&keys("a"));
        assert_eq!(SignedLink::verify(&token, &keys("a")), Some(link(Some("osaka"))));
        for (index, original) in token.char_indices() {
            for other in ['0', 'b', 'B', '-', '+'].into_iter().filter(|other| *other != original) {
                let changed = format!("{}{other}{}", &token[..index], &token[index + 1..]);
                assert_eq!(SignedLink::verify(&changed, &keys("a")), None, "{changed}");
            }
        }
    }

    #[test]
    fn an_old_key_verifies_until_it_is_removed_and_only_the_first_signs() {
        let old_token = link(None).sign(&keys("a"));
        assert_eq!(SignedLink::verify(&old_token, &keys("ba")), Some(link(None)));
        assert_eq!(SignedLink::verify(&old_token, &keys("b")), None);
        assert_eq!(link(None).sign(&keys("ba")), link(None).sign(&keys("b")));
        assert!(LinkKeys::parse("# none\n").is_err() && LinkKeys::parse("short").is_err());
    }
}
