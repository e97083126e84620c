//! Voice calls, which the standard does not have. Their INVITE has an extra field, which other
//! implementations ignore (§6).

use std::time::Duration;

use crate::Request;

/// The field with the URL of the call's sound.
pub const VOICE: &str = "X-Voice";

/// It takes the place of the time that a call may last without chat.
pub const LONGEST_VOICE_CALL: Duration = Duration::from_secs(12 * 3600);

impl Request {
    /// The URL of the call's sound. Another provider may use the field's name for something else, so it counts
    /// only as a gateway writes it: a URL, beside the telephone's details.
    #[doc(hidden)]
    pub fn voice(&self) -> Option<&str> {
        let is_from_gateway =
            self.fields.get("X-Telephone").is_some_and(|details| details["standing"].is_string());
        self.text(VOICE).filter(|url| is_from_gateway && url.contains("://"))
    }
}
