//! Rate limits. They hold for registration only, and never for a call.

use std::{net::IpAddr, time::Duration};

use net119_protocol::Address;
use net119_server::{Limit, subscriber};

pub(super) struct Limits {
    pages_of_address: Limit,
    public_pages: Limit,
    tiles_of_address: Limit,
    mails_to_mailbox: Limit,
    mails_of_address: Limit,
    mails: Limit,
    notices: Limit,
    logins_of_address: Limit,
    logins: Limit,
}

impl Default for Limits {
    /// A roomful of applicants on one Wi-Fi, or an office at nine o'clock, stays within them.
    fn default() -> Self {
        let (millis, seconds) = (Duration::from_millis, Duration::from_secs);
        Self {
            pages_of_address: Limit::for_strangers(120, millis(200)),
            public_pages: Limit::for_strangers(200, millis(50)),
            tiles_of_address: Limit::for_strangers(300, millis(50)),
            mails_to_mailbox: Limit::for_strangers(3, seconds(20 * 60)),
            mails_of_address: Limit::for_strangers(30, seconds(2 * 60)),
            mails: Limit::for_strangers(100, seconds(6)),
            notices: Limit::for_strangers(3, seconds(20 * 60)),
            logins_of_address: Limit::for_strangers(20, seconds(6)),
            logins: Limit::for_strangers(40, millis(250)),
        }
    }
}

/// The narrowest limit comes first, so that one address cannot use up everybody's share.
impl Limits {
    pub fn admits(&self, address: IpAddr, is_staff: bool) -> bool {
        self.pages_of_address.admits(subscriber(address)) && (is_staff || self.public_pages.admits(()))
    }

    /// Tiles are counted apart, so that moving a map about cannot get the form refused.
    pub fn admits_tile(&self, address: IpAddr) -> bool {
        self.tiles_of_address.admits(subscriber(address))
    }

    /// For a mail to an address that nobody has shown to be theirs.
    pub fn admits_mail(&self, address: IpAddr, mailbox: &str) -> bool {
        self.mails_of_address.admits(subscriber(address))
            && self.mails_to_mailbox.admits(mailbox.to_ascii_lowercase())
            && self.mails.admits(())
    }

    /// Spares a registrant the news of each of a dozen small corrections.
    pub fn admits_notice(&self, registrant: &Address) -> bool {
        self.notices.admits(registrant)
    }

    pub fn admits_login(&self, address: IpAddr) -> bool {
        self.logins_of_address.admits(subscriber(address)) && self.logins.admits(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_subscriber_gets_thirty_mails_from_all_its_ipv6_addresses_and_one_mailbox_three() {
        let limits = Limits::default();
        let from = |number: u16| IpAddr::from([0x2001, 0xdb8, 0, 0, 0, 0, 0, number]);
        assert_eq!(
            (0..99)
                .filter(|number| limits.admits_mail(from(*number), &format!("{number}@example.jp")))
                .count(),
            30
        );
        let limits = Limits::default();
        let mailbox = |number| if number % 2 == 0 { "a@example.jp" } else { "A@example.jp" };
        assert_eq!(
            (0..9).filter(|number| limits.admits_mail([192, 0, 2, *number].into(), mailbox(*number))).count(),
            3
        );
    }
}
