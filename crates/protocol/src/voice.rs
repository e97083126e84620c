//! Voice calls, which the standard does not have. Their INVITE has an extra field, which other
//! implementations ignore (§6).

use std::time::Duration;

use crate::Request;

/// The field with the URL of the call's sound.
pub const VOICE: &str = "X-Voice";

/// It takes the place of the time that a call may last without chat.
pub const LONGEST_VOICE_CALL: Duration = Duration::from_secs(12 * 3600);

impl Request {
    #[doc(hidden)]
    pub fn voice(&self) -> Option<&str> {
        self.text(VOICE)
    }
}
